package testcontainers

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"
)

// Shared returns the Fedora that all packages of one "go test" command share,
// and starts it for the first that asks. Each set of options has its own.
// Tests must keep to PIDs of their own.
//
// If HATBAND_TEST_FEDORA_URL is set, Shared returns that server instead,
// whatever the options. HATBAND_TEST_FEDORA_USER and HATBAND_TEST_FEDORA_PASSWORD
// name its administrator; both default to fedoraAdmin.
func Shared(t testing.TB, options ...Option) *Fedora {
	t.Helper()
	if url := os.Getenv("HATBAND_TEST_FEDORA_URL"); url != "" {
		return &Fedora{
			URL:      strings.TrimRight(url, "/"),
			User:     cmp.Or(os.Getenv("HATBAND_TEST_FEDORA_USER"), "fedoraAdmin"),
			Password: cmp.Or(os.Getenv("HATBAND_TEST_FEDORA_PASSWORD"), "fedoraAdmin"),
		}
	}
	s := apply(options)
	once, _ := shared.LoadOrStore(s, sync.OnceValues(func() (*Fedora, error) {
		return thisRun.share(context.Background(), s)
	}))
	f, err := once.(func() (*Fedora, error))()
	if err != nil {
		t.Fatal(err)
	}
	return &Fedora{URL: f.URL, User: f.User, Password: f.Password}
}

var (
	// shared holds, by settings, the function that finds or starts a server once.
	shared sync.Map
	// thisRun is read at start-up, because an orphan's parent changes.
	thisRun = findRun()
)

// A run is one "go test" command. The go command builds each test binary in
// WORK/bNNN and removes WORK at the end, so that is where the binaries can meet.
type run struct {
	work  string // empty if this binary was started some other way
	owner int    // the process whose end is the end of the run
}

var workName = regexp.MustCompile(`^go-build\d+$`)

func findRun() run {
	binary, err := os.Executable()
	work := filepath.Dir(filepath.Dir(binary))
	if err != nil || !workName.MatchString(filepath.Base(work)) {
		return run{owner: os.Getpid()}
	}
	return run{work: work, owner: os.Getppid()}
}

// share returns the run's server for s. The first binary to take the lock starts
// it, and leaves its address in a note for the others.
func (r run) share(ctx context.Context, s settings) (*Fedora, error) {
	if r.work == "" {
		return Start(ctx, func(to *settings) { *to = s })
	}
	name := fmt.Sprintf("hatband-%s-%t-%t-%t", filepath.Base(r.work), s.resourceIndex, s.peakSpeed, s.curator)
	note := filepath.Join(r.work, name)
	lock := flock.New(note + ".lock")
	if _, err := lock.TryLockContext(ctx, 50*time.Millisecond); err != nil {
		return nil, fmt.Errorf("wait for the shared Fedora: %w", err)
	}
	defer lock.Close()

	f, err := readNote(note)
	if err != nil {
		return nil, err
	}
	container, err := useContainer(ctx)
	switch {
	case err != nil:
		return nil, err
	case container:
		// Each binary must join the container, or the reaper takes it too soon.
		f, err = startContainer(ctx, s, name, cmp.Or(f.Password, rand.Text()))
	case f.URL == "":
		f, err = startProcess(ctx, s, r.owner)
	}
	if err != nil {
		return nil, err
	}
	return f, writeNote(note, f)
}

// readNote returns an empty Fedora if there is no note yet.
func readNote(path string) (*Fedora, error) {
	var f Fedora
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &f, nil
	}
	if err != nil {
		return nil, err
	}
	return &f, json.Unmarshal(text, &f)
}

func writeNote(path string, f *Fedora) error {
	text, err := json.Marshal(f)
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".partial", text, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".partial", path)
}
