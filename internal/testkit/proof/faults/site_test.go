package faults

import (
	"database/sql"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"hatband/fedora"
	"hatband/internal/server"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// siteFaults befall a whole site rather than one call. Each comes alone, and just after a lost answer.
var siteFaults = []fault{
	{name: "site restart", fits: faultproxy.Call.IsWrite, arm: from(stopped), restarts: true},
	{name: "site restart after a lost answer", fits: faultproxy.Call.IsWrite, arm: afterLostAnswer(stopped), restarts: true},

	{name: "site undeployed", fits: faultproxy.Any, arm: from((*faultproxy.Proxy).Undeploy)},
	{name: "site undeployed after a lost answer", fits: faultproxy.Call.IsWrite, arm: afterLostAnswer((*faultproxy.Proxy).Undeploy)},

	{name: "site stale", fits: modifies, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.Stale(at, faultproxy.OldProfile)
	})},
	{name: "site stale after a lost answer", hides: true, fits: modifies, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		return r.Proxy.Stale(at, faultproxy.NoAnswer)
	})},

	{name: "site Fedora restored", setsBack: true, arm: atOnce(func(*rig, match) *faultproxy.Rule { return nil })},
	{name: "site Fedora restored after a lost answer", setsBack: true, fits: faultproxy.Call.IsWrite, arm: afterLostAnswer(stopped)},

	// The backup has the write's job in its journal.
	{name: "site state restored", fits: faultproxy.Call.IsWrite, last: (*scene).restoreState, arm: atOnce(func(r *rig, at match) *faultproxy.Rule {
		r.backup = make(chan string, 1)
		return r.Proxy.Alter(at, func(*http.Request) { r.backup <- r.copyState() })
	})},
	{
		name: "site state restored after a lost answer", fits: faultproxy.Call.IsWrite, last: (*scene).restoreState, arm: afterLostAnswer(stopped),
		lift: func(s *scene, _ *hatbandtest.Response) {
			s.backup = make(chan string, 1)
			s.backup <- s.copyState()
		},
	},
}

func modifies(c faultproxy.Call) bool {
	return c.Method == http.MethodPut && strings.Contains(c.Path, "/datastreams/")
}

// An absence is how calls are answered while Fedora is away.
type absence = func(*faultproxy.Proxy, match) *faultproxy.Rule

func stopped(p *faultproxy.Proxy, calls match) *faultproxy.Rule {
	return p.Refuse(calls, http.StatusBadGateway)
}

// from has Fedora go away before a call, and stay away until the caller has been told.
func from(away absence) arming {
	return atOnce(func(r *rig, at match) *faultproxy.Rule {
		gone := false
		return away(r.Proxy, func(c faultproxy.Call) bool {
			gone = gone || at(c)
			return gone
		}).Always()
	})
}

// afterLostAnswer has Fedora carry the call out first.
func afterLostAnswer(away absence) arming {
	return atOnce(func(r *rig, at match) *faultproxy.Rule {
		var gone atomic.Bool
		defer away(r.Proxy, func(faultproxy.Call) bool { return gone.Load() }).Always()
		return r.Proxy.LoseAnswer(at).Then(func() { gone.Store(true) })
	})
}

// backUpFedora exports each object before the first write to it. The function
// that it returns stops the server, and puts Fedora back as it was.
func (s *scene) backUpFedora() (restore func()) {
	var (
		mu      sync.Mutex
		objects = make(map[string]*fedora.Object)
		failure error
	)
	s.Proxy.Outlast(func(c faultproxy.Call) bool {
		mu.Lock()
		defer mu.Unlock()
		if !c.IsWrite() || !strings.HasPrefix(c.Path, "/objects/") {
			return false
		}
		pid := strings.Split(c.Path, "/")[2]
		if _, done := objects[pid]; !done && failure == nil {
			objects[pid], failure = s.export(pid)
		}
		return false
	})
	return func() {
		must(s.t, s.process.Stop())
		eventually(s.t, "Fedora has answered", s.Proxy.Idle)
		s.takeCalls()
		mu.Lock()
		defer mu.Unlock()
		must(s.t, failure)
		for pid, o := range objects {
			if err := s.Fedora.PurgeObject(s.t.Context(), pid, ""); !errors.Is(err, fedora.ErrNotFound) {
				must(s.t, err)
			}
			if o != nil {
				_, err := s.Fedora.Ingest(s.t.Context(), o, "")
				must(s.t, err)
			}
		}
		s.reindex()
	}
}

// export returns nil if there is no such object.
func (s *scene) export(pid string) (*fedora.Object, error) {
	body, err := s.Fedora.Export(s.t.Context(), pid, "", fedora.Archive)
	if errors.Is(err, fedora.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer body.Close()
	return fedora.ReadFOXML(body)
}

// reindex is the rebuild that follows a restore, for the scene alone.
func (s *scene) reindex() {
	s.Cache.Clear()
	for _, pid := range s.pids {
		s.Front.Written(s.t.Context(), pid)
	}
}

// checkNothingReopened holds a restored scene to what its write has closed. It
// reports whether the server keeps something closed that Fedora has open again.
func (s *scene) checkNothingReopened(result outcome, before, now, after snapshot) bool {
	s.t.Helper()
	public := func(shot snapshot) (hrefs []string) {
		for _, answer := range s.normalized(shot) {
			// Units and content relations can be deleted while they are public, and a restore undoes a deletion.
			href, ok := strings.CutSuffix(answer, " for the public\n200")
			if ok && !strings.HasPrefix(href, unitsPath) && !strings.HasPrefix(href, "/ir/content-relation/") {
				hrefs = append(hrefs, href)
			}
		}
		return hrefs
	}
	if closed := len(public(before)) - len(public(after)); result == acknowledged && closed > 0 && len(public(now)) > len(public(after)) {
		s.t.Errorf("the public can read %v again", public(now))
	}
	return slices.ContainsFunc(s.verify(s.t, s.pids...), func(finding string) bool { return strings.HasPrefix(finding, "reopened:") })
}

// copyState backs the data folder up while the server runs, and returns the copy.
func (r *rig) copyState() string {
	const database = "state.db"
	dir := r.owner.TempDir()
	db, err := sql.Open("sqlite", filepath.Join(r.Config.DataDir, database)+"?_pragma=busy_timeout(10000)")
	if err == nil {
		defer db.Close()
		_, err = db.ExecContext(r.owner.Context(), `VACUUM INTO $1`, filepath.Join(dir, database))
	}
	if err == nil {
		err = fs.WalkDir(os.DirFS(r.Config.DataDir), ".", func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil, strings.HasPrefix(name, database):
			case entry.IsDir():
				err = os.MkdirAll(filepath.Join(dir, name), 0o700)
			default:
				// The server replaces its other files, and does not change them.
				err = os.Link(filepath.Join(r.Config.DataDir, name), filepath.Join(dir, name))
			}
			if errors.Is(err, fs.ErrNotExist) {
				return nil
			}
			return err
		})
	}
	if err != nil {
		r.owner.Errorf("back the state store up: %v", err)
	}
	return dir
}

// restoreState sets the state store back to its backup, which must change no object.
func (s *scene) restoreState(w write) {
	before := s.snapshot()
	must(s.t, s.process.Stop())
	s.Config.DataDir = <-s.backup
	beside, err := server.Open(s.owner.Context(), s.Config, s.Config.Logger(io.Discard))
	must(s.t, err)
	s.closeRestored()
	s.Service, s.closeRestored = beside, func() { must(s.owner, beside.Close()) }

	s.recover(w)
	s.reindex()
	s.unchanged("the restored state store", before)
	s.checkStore(true)
}
