package census_test

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/localfedora"
	"hatband/testcontainers"
)

// The tests share one Fedora, whose files they damage. They run one at a time.
var (
	process *localfedora.Process
	started = sync.OnceValue(func() (err error) {
		process, err = localfedora.Start(context.Background(), localfedora.Options{})
		return err
	})
)

func TestMain(m *testing.M) {
	m.Run()
	if process != nil {
		_ = process.Stop()
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// A site is that Fedora behind a proxy that counts the searches that fail.
type site struct {
	testcontainers.Fedora
	t                *testing.T
	client           *fedora.Client
	failed, requests atomic.Int64
}

func newSite(t *testing.T) *site {
	t.Helper()
	if _, err := localfedora.Java(t.Context()); err != nil {
		t.Skipf("this test needs a Fedora whose files it can reach: %v", err)
	}
	check(started())
	s := &site{t: t}
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: must(url.Parse(process.URL)).Host})
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	proxy.ModifyResponse = func(resp *http.Response) error {
		if s.requests.Add(1); resp.Request.URL.Path == "/fedora/objects" && resp.StatusCode != http.StatusOK {
			s.failed.Add(1)
		}
		return nil
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).EnableFullDuplex()
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	s.Fedora = testcontainers.Fedora{URL: server.URL + "/fedora", User: process.User, Password: process.Password}
	s.client = must(fedora.New(fedora.Config{URL: s.URL, User: s.User, Password: s.Password}))
	return s
}

// numbered returns the PIDs from prefix+1 to prefix+n.
func numbered(prefix string, n int) (pids []string) {
	for i := range n {
		pids = append(pids, prefix+strconv.Itoa(i+1))
	}
	return pids
}

// plant makes objects that last until the test ends.
func (s *site) plant(pids ...string) []string {
	for _, pid := range pids {
		must(s.client.Ingest(s.t.Context(), &fedora.Object{PID: pid}, ""))
		s.t.Cleanup(func() { check(s.client.PurgeObject(context.Background(), pid, "")) })
	}
	return pids
}

func truncate(path string) error { return os.Truncate(path, 500) }

// damage does harm to an object's FOXML file, until mend is called or the test ends.
func (s *site) damage(pid string, harm func(path string) error) (mend func()) {
	var file string
	var whole []byte
	check(filepath.WalkDir(filepath.Join(process.Home, "data/objectStore"), func(path string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			if text := must(os.ReadFile(path)); bytes.Contains(text, []byte(`PID="`+pid+`"`)) {
				file, whole = path, text
			}
		}
		return err
	}))
	check(harm(file))
	mend = func() { check(os.WriteFile(file, whole, 0o600)) }
	s.t.Cleanup(mend)
	// Fedora keeps the last 20 objects that it has read, so others must take their place.
	others := numbered("evict:"+strconv.FormatInt(time.Now().UnixNano(), 36), 21)
	for _, other := range others {
		must(s.client.Ingest(s.t.Context(), &fedora.Object{PID: other}, ""))
		must(s.client.GetObjectProfile(s.t.Context(), other))
	}
	for _, other := range others {
		check(s.client.PurgeObject(s.t.Context(), other, ""))
	}
	if _, err := s.client.GetObjectProfile(s.t.Context(), pid); err == nil {
		s.t.Fatalf("Fedora still loads %s", pid)
	}
	return mend
}

// loseContent removes the managed content of the object whose files have a word in their names.
func (s *site) loseContent(word string) {
	files := must(filepath.Glob(filepath.Join(process.Home, "data/datastreamStore/*/*"+word+"*")))
	if len(files) == 0 {
		s.t.Fatalf("no file is named after %s", word)
	}
	for _, file := range files {
		check(os.Remove(file))
	}
}

// wantFailures checks how many searches have failed since it was last called.
func (s *site) wantFailures(least, most int64) {
	s.t.Helper()
	if n := s.failed.Swap(0); n < least || n > most {
		s.t.Errorf("%d searches failed, want %d to %d", n, least, most)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}
