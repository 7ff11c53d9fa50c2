package faults

import (
	"bytes"
	"database/sql"
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

// insideVariable tells a test that it runs in a mount namespace of its own.
const insideVariable = "HATBAND_FAULTS_INSIDE"

// rerunInside runs the test again where it may mount without being root, and
// where no mount can outlast it.
func rerunInside(t *testing.T) {
	self, err := os.Executable()
	must(t, err)
	fedora := testcontainers.Shared(t)
	cmd := exec.CommandContext(t.Context(), self, "-test.v", "-test.run", "^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), insideVariable+"=1", "HATBAND_TEST_FEDORA_URL="+fedora.URL,
		"HATBAND_TEST_FEDORA_USER="+fedora.User, "HATBAND_TEST_FEDORA_PASSWORD="+fedora.Password)
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS, Pdeathsig: syscall.SIGKILL,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := cmd.CombinedOutput()
	switch {
	case cmd.Process == nil:
		t.Skipf("this system gives no user namespace, in which a small disk could be mounted: %v", err)
	case err != nil:
		t.Fatalf("%v\n%s", err, out)
	case bytes.Contains(out, []byte("--- SKIP")):
		t.Skipf("%s", out)
	}
	t.Logf("%s", out)
}

// A disk is a small file system for a data folder.
type disk struct{ dir string }

func mountDisk(t *testing.T) disk {
	d := disk{t.TempDir()}
	if err := syscall.Mount("tmpfs", d.dir, "tmpfs", 0, "size=12m"); err != nil {
		t.Skipf("this system lets no tmpfs be mounted: %v", err)
	}
	t.Cleanup(func() { must(t, syscall.Unmount(d.dir, syscall.MNT_DETACH)) })
	return d
}

func (d disk) ballast() string { return filepath.Join(d.dir, "ballast") }

// fill takes all free space, and then what SQLite has to spare in its files.
func (d disk) fill(t *testing.T, r *rig) {
	if err := os.WriteFile(d.ballast(), make([]byte, 12<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("the disk is not full: %v", err)
		return
	}
	for err := error(nil); err == nil; {
		err = r.DB.UpdateLazily(t.Context(), func(tx *sql.Tx) error {
			_, err := tx.ExecContext(t.Context(), `CREATE TABLE IF NOT EXISTS ballast (b); INSERT INTO ballast VALUES (zeroblob(500))`)
			return err
		})
	}
}

func wantNoRoom(answer *hatbandtest.Response) {
	answer.Fails(http.StatusServiceUnavailable, answer.Exception()).Contains("disk is full")
}

func checkFullDiskIsTold(s *scene) {
	visitor := s.Anonymous.For(s.t)
	eventually(s.t, "the server is not ready", func() bool { return visitor.Get("/readyz").Status == http.StatusServiceUnavailable })
	visitor.Get("/readyz").Contains("disk of the state store is full")
	s.admin.Get("/admin").Contains("Disk full")
	for _, login := range []request{
		form(http.MethodPost, "/aa/j_spring_security_check", "j_username", s.admin.Login, "j_password", s.admin.Password),
		form(http.MethodPost, "/login", "j_username", s.admin.Login, "j_password", s.admin.Password),
	} {
		wantNoRoom(visitor.With("Content-Type", login.contentType).Post(login.path, login.body))
	}
}

// TestFullDisk fills the data folder's disk before a write, and at each of its calls that write.
func TestFullDisk(t *testing.T) {
	t.Parallel()
	if os.Getenv(insideVariable) == "" {
		rerunInside(t)
		return
	}
	sample := []string{"update a record and a file", "create a member item", "SCAPE queued ingest", "Trident add a component"}
	for _, w := range writes {
		if !everything() && !slices.Contains(sample, w.name) || w.inPlace {
			continue
		}
		t.Run(w.name, func(t *testing.T) { fillDisk(t, w) })
	}
}

// fillDisk gives each write a disk of its own, which all of them together would fill for good.
func fillDisk(t *testing.T, w write) {
	d := mountDisk(t)
	r := newRig(t, testcontainers.Shared(t), hatbandtest.Setting("data-dir", filepath.Join(d.dir, "data")), hatbandtest.Setting("database-url", ""))
	// A queued ingest is answered before its call fills the disk.
	var filling sync.WaitGroup
	makeRoom := func(s *scene, answer *hatbandtest.Response) {
		filling.Wait()
		defer os.Remove(d.ballast())
		switch told(answer, nil) {
		case failed:
			wantNoRoom(answer)
		case promised, open:
			answer.Fails(http.StatusInternalServerError, answer.Exception()).Contains("disk is full")
		case acknowledged:
		}
		s.admin.Get("/ir/context/" + s.Context).OK()
		s.hits("/ir/items", `"/title"=`+s.old())
	}
	before := fault{name: "full before", lift: func(s *scene, answer *hatbandtest.Response) {
		defer makeRoom(s, answer)
		wantNoRoom(answer)
		wantNoRoom(s.admin.Put("/st/staging-file", "bytes"))
		checkFullDiskIsTold(s)
	}, arm: atOnce(func(r *rig, _ match) *faultproxy.Rule {
		d.fill(t, r)
		return nil
	})}
	during := fault{name: "full", lift: makeRoom, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.Alter(func(c faultproxy.Call) bool {
			reached := at(c)
			if reached {
				filling.Add(1)
			}
			return reached
		}, func(*http.Request) {
			defer filling.Done()
			d.fill(t, r)
		})
	})}

	ref := r.rehearse(t, w)
	t.Run(before.name, func(t *testing.T) { r.try(t, w, ref, before, point{}) })
	eventually(t, "the server is ready again", func() bool { return r.Anonymous.For(t).Get("/readyz").Status == http.StatusOK })
	points := slices.DeleteFunc(ref.points, func(p point) bool { return !p.call.IsWrite() })
	if !everything() {
		points = points[:1]
	}
	for _, p := range points {
		t.Run(during.name+" at "+p.String(), func(t *testing.T) { r.try(t, w, ref, during, p) })
	}
}
