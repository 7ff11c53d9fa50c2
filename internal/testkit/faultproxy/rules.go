package faultproxy

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
)

// A Rule applies to the first call that its predicate matches, or after Always to
// each. Predicates run one at a time, so they may count, but must not use the Proxy.
//
// Go's transport repeats a GET whose reused connection closes without an answer,
// so a rule that does that to a read needs Always.
type Rule struct {
	p      *Proxy
	match  func(Call) bool
	act    http.HandlerFunc
	always bool
	hits   int
	then   func()
}

func (p *Proxy) add(match func(Call) bool, act http.HandlerFunc) *Rule {
	p.mu.Lock()
	defer p.mu.Unlock()
	rule := &Rule{p: p, match: match, act: act}
	p.rules = append(p.rules, rule)
	return rule
}

// Always makes the rule apply until Reset.
func (r *Rule) Always() *Rule {
	r.p.mu.Lock()
	defer r.p.mu.Unlock()
	r.always = true
	return r
}

// Then runs hook after the rule has acted, and before it breaks the connection.
func (r *Rule) Then(hook func()) *Rule {
	r.p.mu.Lock()
	defer r.p.mu.Unlock()
	r.then = hook
	return r
}

func (r *Rule) done() {
	r.p.mu.Lock()
	hook := r.then
	r.p.mu.Unlock()
	if hook != nil {
		hook()
	}
}

// Hits returns how many calls the rule was applied to.
func (r *Rule) Hits() int {
	r.p.mu.Lock()
	defer r.p.mu.Unlock()
	return r.hits
}

// Refuse answers with status and does not forward the call.
func (p *Proxy) Refuse(match func(Call) bool, status int) *Rule {
	return p.add(match, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // so that the client gets to read the status
		w.WriteHeader(status)
	})
}

// Drop closes the connection and does not forward the call.
func (p *Proxy) Drop(match func(Call) bool) *Rule {
	return p.add(match, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
}

// Outlast forwards the call and waits for Fedora's answer even if the client has
// gone, so that Fedora has done with it when the proxy is idle.
func (p *Proxy) Outlast(match func(Call) bool) *Rule { return p.add(match, p.forwardToTheEnd) }

func (p *Proxy) forwardToTheEnd(w http.ResponseWriter, r *http.Request) {
	// With a context that cannot end, ReverseProxy would watch the client's connection instead.
	ctx, cancel := context.WithCancel(context.WithoutCancel(r.Context()))
	defer cancel()
	p.forward.ServeHTTP(w, r.WithContext(ctx))
}

// CutRequest gives Fedora the first half of a request's body and then the end of
// the stream. It closes the client's connection once Fedora has dealt with that.
func (p *Proxy) CutRequest(match func(Call) bool) *Rule {
	return p.add(match, func(_ http.ResponseWriter, r *http.Request) {
		if err := p.sendHalf(r); err != nil {
			p.t.Errorf("cut %s %s: %v", r.Method, r.URL.Path, err)
		}
		panic(http.ErrAbortHandler)
	})
}

func (p *Proxy) sendHalf(r *http.Request) error {
	var wire bytes.Buffer
	if err := r.Write(&wire); err != nil {
		return err
	}
	_, body, _ := bytes.Cut(wire.Bytes(), []byte("\r\n\r\n"))
	conn, err := new(net.Dialer).DialContext(p.ended, "tcp", p.target.Host)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := conn.Write(wire.Bytes()[:wire.Len()-(len(body)+1)/2]); err != nil {
		return err
	}
	if err := conn.(*net.TCPConn).CloseWrite(); err != nil {
		return err
	}
	_, _ = io.Copy(io.Discard, conn) // Fedora may answer or hang up
	return nil
}

// Delay closes the connection of the first matching call at once, and keeps the
// call. land sends it to Fedora and waits for the answer, if the call has come.
func (p *Proxy) Delay(match func(Call) bool) (rule *Rule, land func()) {
	kept := make(chan *http.Request, 1)
	rule = p.add(match, func(_ http.ResponseWriter, r *http.Request) {
		if body, err := io.ReadAll(r.Body); err == nil {
			r = r.Clone(p.ended)
			r.Body = io.NopCloser(bytes.NewReader(body))
			kept <- r
		}
		panic(http.ErrAbortHandler)
	})
	return rule, func() {
		select {
		case r := <-kept:
			p.forward.ServeHTTP(&httptest.ResponseRecorder{}, r)
		default:
		}
	}
}

// LoseAnswer forwards the call, and closes the connection once Fedora has answered.
func (p *Proxy) LoseAnswer(match func(Call) bool) *Rule {
	return p.add(match, func(_ http.ResponseWriter, r *http.Request) {
		p.forward.ServeHTTP(&httptest.ResponseRecorder{}, r)
		panic(http.ErrAbortHandler)
	})
}

// CutBody closes the connection after n bytes of an answer's body that is longer.
func (p *Proxy) CutBody(match func(Call) bool, n int64) *Rule {
	return p.add(match, func(w http.ResponseWriter, r *http.Request) {
		p.forward.ServeHTTP(&cutWriter{w, n}, r)
	})
}

type cutWriter struct {
	http.ResponseWriter
	left int64
}

func (c *cutWriter) Write(b []byte) (int, error) {
	if int64(len(b)) > c.left {
		_, _ = c.ResponseWriter.Write(b[:c.left])
		_ = http.NewResponseController(c.ResponseWriter).Flush()
		panic(http.ErrAbortHandler)
	}
	c.left -= int64(len(b))
	return c.ResponseWriter.Write(b)
}

// Alter lets change edit the request before it is forwarded. It may also block,
// or write to Fedora directly to get in ahead of the call.
func (p *Proxy) Alter(match func(Call) bool, change func(*http.Request)) *Rule {
	return p.add(match, func(w http.ResponseWriter, r *http.Request) {
		r = r.Clone(r.Context())
		change(r)
		p.forward.ServeHTTP(w, r)
	})
}

// A Held is a call that waits in the proxy.
type Held struct {
	arrived, released, done chan struct{}
	release                 sync.Once
}

// Hold keeps the first matching call, with its body in memory, until it is
// released. It then goes to Fedora even if its client has given up.
func (p *Proxy) Hold(match func(Call) bool) *Held {
	h := &Held{arrived: make(chan struct{}), released: make(chan struct{}), done: make(chan struct{})}
	p.add(match, func(w http.ResponseWriter, r *http.Request) {
		defer close(h.done)
		body, err := io.ReadAll(r.Body)
		close(h.arrived)
		select {
		case <-h.released:
		case <-p.ended.Done():
			err = p.ended.Err()
		}
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		r = r.Clone(r.Context())
		r.Body = io.NopCloser(bytes.NewReader(body))
		p.forwardToTheEnd(w, r)
	})
	return h
}

// Arrived is closed when the call is waiting.
func (h *Held) Arrived() <-chan struct{} { return h.arrived }

// Release lets the call go and, if it has arrived, returns once Fedora has answered it.
func (h *Held) Release() {
	arrived := false
	select {
	case <-h.arrived:
		arrived = true
	default:
	}
	h.release.Do(func() { close(h.released) })
	if arrived {
		<-h.done
	}
}
