package outages_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	"hatband/testcontainers"
)

// A page is what some server answers in Fedora's place.
type page struct {
	name        string
	status      int
	contentType string
	body        string
	header      []string
}

const html = "text/html; charset=utf-8"

var pages = []page{
	{"Tomcat with no application", 404, "", "", nil},
	{"Tomcat 7", 404, html, "<html><head><title>Apache Tomcat/7.0.55 - Error report</title></head><body><h1>HTTP Status 404 - /fedora/objects</h1></body></html>", nil},
	{"Tomcat 9", 404, html, `<!doctype html><html lang="en"><head><title>HTTP Status 404 – Not Found</title></head></html>`, nil},
	{"a router", 404, "text/plain", "404 page not found\n", nil},
	{"Apache denies", 403, html, "<html><head><title>403 Forbidden</title></head></html>", nil},
	{"a gateway denies", 403, "application/json", `{"message":"Forbidden"}`, nil},
	{"a bare 401", 401, "", "", nil},
	{"nginx asks for a password", 401, html, "<html><title>401 Authorization Required</title></html>", []string{"WWW-Authenticate", `Basic realm="staff"`}},
	{"nginx refuses", 400, html, "<html><title>400 The plain HTTP request was sent to HTTPS port</title></html>", nil},
	{"nginx fails", 500, html, "<html><title>500 Internal Server Error</title></html>", nil},
	{"a bare 500", 500, "", "", nil},
	{"nginx has no upstream", 502, html, "<html><title>502 Bad Gateway</title></html>", nil},
	{"a login page", 302, "", "", []string{"Location", "/login"}},
	{"a maintenance page", 200, html, "<html><title>Back soon</title></html>", nil},
	{"a maintenance note", 200, "text/plain", "Back soon", nil},
	{"a maintenance note in XML", 200, "application/xml", "<status>Back soon</status>", nil},
}

// A gateway stands before a real Fedora, and can answer every request with a page.
type gateway struct {
	testcontainers.Fedora
	page atomic.Pointer[page]
}

func newGateway(t *testing.T, f *testcontainers.Fedora) *gateway {
	t.Helper()
	target, err := url.Parse(f.URL)
	if err != nil {
		t.Fatal(err)
	}
	g := &gateway{Fedora: *f}
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: target.Scheme, Host: target.Host})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p := g.page.Load()
		if p == nil {
			_ = http.NewResponseController(w).EnableFullDuplex()
			forward.ServeHTTP(w, r)
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		if p.contentType != "" {
			w.Header().Set("Content-Type", p.contentType)
		}
		if p.header != nil {
			w.Header().Set(p.header[0], p.header[1])
		}
		w.WriteHeader(p.status)
		_, _ = io.WriteString(w, p.body)
	}))
	t.Cleanup(server.Close)
	g.URL = server.URL + target.Path
	return g
}
