package faults

import (
	"database/sql"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/adapter/index"
	"hatband/internal/command/report"
	"hatband/internal/command/verify"
	"hatband/internal/server"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

// A rig is a Hatband process on which one case runs at a time.
type rig struct {
	*hatbandtest.Server
	process   *hatbandtest.Process
	fedoraURL string
	// ids matches the rig's namespaces and their PIDs, however they are escaped.
	ids *regexp.Regexp
	// eSciDoc writes objects as that server did.
	eSciDoc func() *replay.ESciDoc
	scenes  int
	// unswept are the scenes in which a call may have left something for the second sweep.
	unswept []*scene

	// owner is the test that the rig lasts for.
	owner *testing.T
	// backup yields a copy of the data folder, and closeRestored closes the last that was restored.
	backup        chan string
	closeRestored func()
}

func newRig(t *testing.T, f *testcontainers.Fedora, options ...hatbandtest.Option) *rig {
	// Heads stay cached, so a write's calls do not depend on time, and a stale head stays to be seen.
	s := hatbandtest.Start(t, append(options, hatbandtest.On(f), hatbandtest.Setting("cache-ttl", "1h"))...)
	// The namespace is new, so the index has all of it.
	must(t, index.New(s.DB).MarkBuilt(t.Context()))
	r := &rig{
		owner: t, closeRestored: func() {},
		Server: s, process: s.Spawn(), fedoraURL: f.URL,
		ids:     regexp.MustCompile(s.Namespace + `\d*((:|%3A|_x003A_)[a-zA-Z0-9-]+)?`),
		eSciDoc: sync.OnceValue(func() *replay.ESciDoc { return replay.New(t, s.Fedora, s.Namespace, replay.V14) }),
	}
	t.Cleanup(func() { r.closeRestored() })
	return r
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits for what happens in the background.
func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

// restart leaves the server with a cold cache, no PIDs in hand, and the settings of Config.
func (r *rig) restart(t testing.TB) {
	t.Helper()
	must(t, r.process.Stop())
	must(t, r.process.Start())
}

// useNamespace restarts the server as if a PID namespace had always been its own.
// It would refuse the change, since the SCAPE identifiers of other scenes are then not found.
func (r *rig) useNamespace(t testing.TB, namespace string) {
	t.Helper()
	must(t, r.DB.Update(t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), `UPDATE site SET namespace = $1`, namespace)
		return err
	}))
	r.Config.PIDNamespace = namespace
	r.restart(t)
}

// awaitJobs waits until the server has finished by itself what was left to do on some objects.
func (r *rig) awaitJobs(t testing.TB, ids []string) {
	t.Helper()
	eventually(t, "the journal is worked off", func() bool {
		return !slices.ContainsFunc(ids, func(id string) bool {
			busy, err := r.Commands.Busy(t.Context(), id)
			must(t, err)
			return busy
		}) && r.Proxy.Idle()
	})
}

var jobDates = regexp.MustCompile(`"(began|due)":"[^"]*"`)

// passAnHour makes the jobs due that wait for late calls, and waits for their end.
func (r *rig) passAnHour(t testing.TB) {
	t.Helper()
	must(t, r.process.Stop())
	jobs := r.jobs(t)
	must(t, r.DB.Update(t.Context(), func(tx *sql.Tx) error {
		for id, job := range jobs {
			job = jobDates.ReplaceAllString(job, `"$1":"2001-01-01T00:00:00Z"`)
			if _, err := tx.ExecContext(t.Context(), `UPDATE journal SET job = $1 WHERE id = $2`, job, id); err != nil {
				return err
			}
		}
		return nil
	}))
	must(t, r.process.Start())
	for len(jobs) > 0 {
		left := len(jobs)
		eventually(t, "a further job ends", func() bool {
			now := r.jobs(t)
			maps.DeleteFunc(jobs, func(id, _ string) bool { return now[id] == "" })
			return len(jobs) < left
		})
	}
	// A write that was settled only now has left a job for its second sweep.
	if len(r.jobs(t)) > 0 {
		r.passAnHour(t)
	}
}

func (r *rig) jobs(t testing.TB) map[string]string {
	t.Helper()
	rows, err := r.DB.QueryContext(t.Context(), `SELECT id, job FROM journal`)
	must(t, err)
	defer rows.Close()
	jobs := make(map[string]string)
	for rows.Next() {
		var id, job string
		must(t, rows.Scan(&id, &job))
		jobs[id] = job
	}
	must(t, rows.Err())
	return jobs
}

// verify is "hatband verify --min-age 0" for some PIDs, with no proxy on its
// way. It returns each finding, notes included, with its code first.
func (r *rig) verify(t testing.TB, pids ...string) (findings []string) {
	t.Helper()
	cfg := *r.Config
	cfg.FedoraURL, cfg.ReadOnly = r.fedoraURL, true
	service, err := server.Open(t.Context(), &cfg, cfg.Logger(io.Discard))
	must(t, err)
	defer service.Close()
	result := report.New("Verification")
	defer result.Close()
	must(t, verify.Run(t.Context(), verify.Options{Fedora: service.Fedora, Commands: service.Commands, PIDs: pids}, result))
	must(t, result.Each(func(kind report.Kind, f report.Finding) error {
		// This only says that a PID was asked for which neither Fedora nor the index has.
		if f.Cause != "Fedora has no such object" {
			findings = append(findings, fmt.Sprintf("%s: %s %s: %s", kind.Code, f.Object, f.Part, f.Cause))
		}
		return nil
	}))
	return findings
}

// complaints returns the warnings and errors at the end of the server's log.
func (r *rig) complaints() string {
	lines := slices.DeleteFunc(strings.Split(r.Log(), "\n"), func(line string) bool { return strings.Contains(line, "level=INFO") })
	return strings.Join(lines[max(0, len(lines)-4):], "\n")
}
