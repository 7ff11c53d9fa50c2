package hatbandtest

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"
)

// FileServer is a web server on loopback for content that is given by URL.
type FileServer struct {
	URL string

	mu    sync.Mutex
	files map[string]string
	hits  int
}

// NewFileServer starts a server that ends with the test.
func NewFileServer(t testing.TB) *FileServer {
	f := &FileServer{files: map[string]string{}}
	server := httptest.NewServer(http.HandlerFunc(f.serve))
	t.Cleanup(server.Close)
	f.URL = server.URL
	return f
}

// Add serves content under a name, in place of any before, and returns its URL.
func (f *FileServer) Add(name, content string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	path := url.URL{Path: "/" + name}
	f.files[path.Path] = content
	return f.URL + path.EscapedPath()
}

// Hits returns the number of requests so far.
func (f *FileServer) Hits() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.hits
}

func (f *FileServer) serve(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	content, ok := f.files[r.URL.Path]
	f.hits++
	f.mu.Unlock()
	if !ok {
		http.NotFound(w, r)
		return
	}
	http.ServeContent(w, r, r.URL.Path, time.Time{}, strings.NewReader(content))
}
