// Package faultproxy puts a reverse proxy in front of a real Fedora, so that a
// test can count calls and make them fail. It is a part of the service's tests,
// not a library.
package faultproxy

import (
	"context"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A Call is a request that reached the proxy.
type Call struct {
	Method string
	Path   string // unescaped, below Fedora's base: /objects/demo:1/datastreams/DC
	Query  url.Values
	// HasBody is false for a call whose arguments are all in its URL.
	HasBody bool
}

// IsWrite reports whether the call can change an object. Uploads, reservations
// of PIDs and Resource Index queries cannot.
func (c Call) IsWrite() bool {
	return c.Method != http.MethodGet && c.Method != http.MethodHead &&
		c.Path != "/upload" && c.Path != "/objects/nextPID" && c.Path != "/risearch"
}

func (c Call) String() string { return c.Method + " " + c.Path }

// Any matches every call.
func Any(Call) bool { return true }

// Match matches the calls with a method whose path ends in suffix.
func Match(method, suffix string) func(Call) bool {
	return func(c Call) bool { return c.Method == method && strings.HasSuffix(c.Path, suffix) }
}

// A Proxy forwards calls to Fedora, streaming, except where a rule applies.
type Proxy struct {
	// URL takes the place of Fedora's base URL.
	URL string

	t       testing.TB
	target  *url.URL
	forward *httputil.ReverseProxy
	addr    string
	ended   context.Context
	conns   atomic.Int64
	active  atomic.Int64

	mu       sync.Mutex
	server   *http.Server // nil while down
	calls    []Call
	rules    []*Rule
	listener net.Listener
}

// New starts a proxy that ends with the test.
func New(t testing.TB, fedoraURL string) *Proxy {
	t.Helper()
	target, err := url.Parse(strings.TrimRight(fedoraURL, "/"))
	if err != nil {
		t.Fatal(err)
	}
	transport := &http.Transport{MaxIdleConnsPerHost: 64, IdleConnTimeout: 10 * time.Second, DisableCompression: true}
	p := &Proxy{t: t, target: target, addr: "127.0.0.1:0", ended: t.Context()}
	p.forward = &httputil.ReverseProxy{
		Rewrite:      func(r *httputil.ProxyRequest) { r.SetURL(&url.URL{Scheme: target.Scheme, Host: target.Host}) },
		Transport:    transport,
		ErrorLog:     log.New(io.Discard, "", 0),
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}
	p.Up()
	p.URL = "http://" + p.addr + target.Path
	t.Cleanup(func() {
		p.Down()
		transport.CloseIdleConnections()
	})
	return p
}

// Down closes every connection and refuses new ones.
func (p *Proxy) Down() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.server != nil {
		p.server.Close()
		p.listener.Close() // in case the server has not begun to use it
		p.server = nil
	}
}

// Up accepts connections again, at the same address.
func (p *Proxy) Up() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.server != nil {
		return
	}
	listener, err := net.Listen("tcp", p.addr)
	if err != nil {
		p.t.Fatal(err)
	}
	p.listener, p.addr = listener, listener.Addr().String()
	p.server = &http.Server{Handler: http.HandlerFunc(p.serve), ErrorLog: p.forward.ErrorLog, ConnState: p.count}
	go func(s *http.Server) { _ = s.Serve(listener) }(p.server) // until Down
}

func (p *Proxy) count(_ net.Conn, state http.ConnState) {
	if state == http.StateNew {
		p.conns.Add(1)
	}
}

// Connections returns how many connections clients have opened.
func (p *Proxy) Connections() int { return int(p.conns.Load()) }

// Idle reports whether no call is on its way through the proxy.
func (p *Proxy) Idle() bool { return p.active.Load() == 0 }

// Calls returns the calls since the last Reset, in order of arrival.
func (p *Proxy) Calls() []Call {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.calls)
}

// Writes returns those of Calls that can change an object.
func (p *Proxy) Writes() []Call {
	return slices.DeleteFunc(p.Calls(), func(c Call) bool { return !c.IsWrite() })
}

// Reset forgets the calls and removes the rules. A call that is held stays so.
func (p *Proxy) Reset() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls, p.rules = nil, nil
}

func (p *Proxy) serve(w http.ResponseWriter, r *http.Request) {
	p.active.Add(1)
	defer p.active.Add(-1)
	// Otherwise the server closes the request's body as the answer begins, under the transport that reads it.
	_ = http.NewResponseController(w).EnableFullDuplex()
	call := Call{r.Method, strings.TrimPrefix(r.URL.Path, p.target.Path), r.URL.Query(), r.ContentLength != 0}
	if rule := p.record(call); rule != nil {
		defer rule.done()
		rule.act(w, r)
		return
	}
	p.forward.ServeHTTP(w, r)
}

func (p *Proxy) record(call Call) *Rule {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls = append(p.calls, call)
	for _, rule := range p.rules {
		if (rule.always || rule.hits == 0) && rule.match(call) {
			rule.hits++
			return rule
		}
	}
	return nil
}
