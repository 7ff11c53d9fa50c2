package loader_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/internal/command/loader"
	"hatband/internal/testkit/hatbandtest"
)

// A site is a folder, a real Hatband, and a proxy between the loader and it.
type site struct {
	*hatbandtest.Server
	loader.Options
	t *testing.T

	mu sync.Mutex
	// fault may answer a request itself. It is told how many of its method came before.
	fault    func(w http.ResponseWriter, r *http.Request, before int, pass http.Handler) bool
	requests map[string]int
	created  int
}

func newSite(t *testing.T, options ...hatbandtest.Option) *site {
	t.Parallel()
	s := &site{Server: hatbandtest.Start(t, options...), t: t, requests: map[string]int{}}
	target, _ := url.Parse(s.Server.URL)
	pass := httputil.NewSingleHostReverseProxy(target)
	pass.ModifyResponse = func(r *http.Response) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		if r.StatusCode == http.StatusCreated {
			s.created++
		}
		return nil
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		fault, before := s.fault, s.requests[r.Method]
		s.requests[r.Method]++
		s.mu.Unlock()
		if fault == nil || !fault(w, r, before, pass) {
			pass.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)
	s.Options = loader.Options{
		Dir: t.TempDir(), URL: proxy.URL, User: s.Admin.Login, Password: s.Admin.Password,
		Parallel: 3, Retries: 3, Pause: time.Millisecond,
	}
	return s
}

func (s *site) inject(fault func(w http.ResponseWriter, r *http.Request, before int, pass http.Handler) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = fault
}

// counts checks the uploads and the successful ingests so far.
func (s *site) counts(uploads, created int) {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if uploads >= 0 && s.requests[http.MethodPut] != uploads || s.created != created {
		s.t.Errorf("%d uploads and %d entities, want %d and %d", s.requests[http.MethodPut], s.created, uploads, created)
	}
}

func (s *site) write(path, content string) {
	s.t.Helper()
	path = filepath.Join(s.Dir, path)
	s.check(os.MkdirAll(filepath.Dir(path), 0o700))
	s.check(os.WriteFile(path, []byte(content), 0o600))
}

func (s *site) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// load runs the loader. It wants, for each SIP, its status and a part of its detail.
func (s *site) load(want map[string]string) map[string]loader.Result {
	s.t.Helper()
	results, err := loader.Run(s.t.Context(), s.Options)
	s.check(err)
	byPath := map[string]loader.Result{}
	for _, r := range results {
		byPath[r.Path] = r
		if status, detail, _ := strings.Cut(want[r.Path], ": "); string(r.Status) != status || !strings.Contains(r.Detail, detail) {
			s.t.Errorf("%+v, want %q", r, want[r.Path])
		}
	}
	if len(results) != len(want) {
		s.t.Fatalf("%d results, want %d: %+v", len(results), len(want), results)
	}
	return byPath
}

// file fetches the nth file of an entity that was made from sip.
func (s *site) file(id string, n int) *hatbandtest.Response {
	s.t.Helper()
	return s.Admin.Get(fmt.Sprintf("/scape/file/%s/rep/f%d", url.PathEscape(id), n))
}

func (s *site) holds(id string, contents ...string) {
	s.t.Helper()
	for i, want := range contents {
		if got := s.file(id, i).OK().String(); got != want {
			s.t.Errorf("file %d of %s is %q, want %q", i, id, got, want)
		}
	}
}

// sip returns METS with one file for each location, and no OBJID if id is empty.
func sip(id string, locations ...string) string {
	var files, pointers string
	for i, location := range locations {
		files += fmt.Sprintf("\n<file ID='f%d'><FLocat LOCTYPE='URL' xlink:href='%s'/></file>", i, location)
		pointers += fmt.Sprintf("<fptr FILEID='f%d'/>", i)
	}
	if id != "" {
		id = " OBJID='" + id + "'"
	}
	return `<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"` + id + `>` +
		`<dmdSec ID="d"><mdWrap MDTYPE="DC"><xmlData><title xmlns="http://purl.org/dc/elements/1.1/">Grüße</title></xmlData></mdWrap></dmdSec>` +
		`<fileSec><fileGrp>` + files + `</fileGrp></fileSec>` +
		`<structMap><div TYPE="Intellectual entity"><div TYPE="Representation" ID="rep">` + pointers + `</div></div></structMap></mets>`
}
