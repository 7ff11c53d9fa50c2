package transport

import (
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

// An Outage is the failure of a request that got an answer, but not Fedora's:
// Tomcat's while Fedora is not deployed, or a proxy's.
type Outage struct {
	Status int
	cause  string
}

func (o *Outage) Error() string { return o.cause }

// Unsent reports whether a request that failed with err was surely not carried out.
func Unsent(err error) bool {
	if o, ok := errors.AsType[*Outage](err); ok {
		// A proxy may put any other answer in the place of one that it waited for in vain.
		return o.Status >= http.StatusBadRequest && o.Status < http.StatusInternalServerError
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Op == "dial" || op.Op == "proxyconnect"
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return untrusted
}

// Genuine returns a transport that gives only Fedora's own answers, and an
// [*Outage] for any other. Where an answer does not show whose it is, Fedora must
// describe itself. The transport also keeps the sessions of those who call.
func Genuine(base *url.URL, next http.RoundTripper) http.RoundTripper {
	return &genuine{base: strings.TrimRight(base.String(), "/"), path: strings.TrimRight(base.Path, "/"), next: next}
}

type genuine struct {
	base, path string
	next       http.RoundTripper
	sessions   sessions
	// away is set from an outage until the next login.
	away atomic.Bool
}

func (g *genuine) CloseIdleConnections() {
	if pool, ok := g.next.(interface{ CloseIdleConnections() }); ok {
		pool.CloseIdleConnections()
	}
}

func (g *genuine) RoundTrip(req *http.Request) (*http.Response, error) {
	if err := g.awaitComeback(req); err != nil {
		if req.Body != nil {
			req.Body.Close()
		}
		return nil, err
	}
	resp, err := g.exchange(req)
	if _, outage := errors.AsType[*Outage](err); outage || Unsent(err) {
		g.away.Store(true)
	}
	return resp, err
}

func (g *genuine) exchange(req *http.Request) (*http.Response, error) {
	who, asked, cookie := loginOf(req), time.Now(), ""
	if req.Context().Value(afreshKey{}) == nil {
		cookie = g.sessions.cookie(who, asked)
	}
	r, err := g.send(req, cookie)
	if err == nil && cookie != "" && r.refused() && g.spoilt(req, cookie) {
		g.sessions.forget()
		r.Body.Close()
		if !reads(req) {
			return nil, &Outage{r.StatusCode, "Fedora has just been restarted"}
		}
		cookie = ""
		r, err = g.send(req, cookie)
	}
	if err != nil {
		return nil, err
	}
	if !g.fromFedora(req, r, cookie) {
		r.Body.Close()
		return nil, r.outage()
	}
	if cookie == "" {
		g.sessions.keep(who, r.Response, asked)
	}
	return r.Response, nil
}

func (g *genuine) fromFedora(req *http.Request, r reply, cookie string) bool {
	v := r.verdict()
	return v == fedoras || v == unsure && g.present(req, cookie)
}

func reads(req *http.Request) bool {
	return req.Method == http.MethodGet || req.Method == http.MethodHead
}

// send reads the start of an answer whose text the verdict needs.
func (g *genuine) send(req *http.Request, cookie string) (reply, error) {
	if cookie != "" {
		req = req.Clone(req.Context())
		req.Header.Set("Cookie", cookie)
	}
	resp, err := g.next.RoundTrip(req) //nolint:bodyclose // The reply has it.
	if err != nil {
		return reply{}, err
	}
	resp.Request = req
	r := reply{Response: resp, path: strings.TrimPrefix(req.URL.Path, g.path)}
	if r.succeeded() && (r.verdict() != unsure || stored.MatchString(r.path)) {
		return r, nil
	}
	return r, r.peek()
}

// peek fills in the text, and leaves the body whole. After an error it is closed.
func (r *reply) peek() error {
	const enough = 1 << 10
	start, err := io.ReadAll(io.LimitReader(r.Body, enough))
	if err != nil {
		r.Body.Close()
		return err
	}
	r.text = string(start)
	r.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), r.Body), r.Body}
	return nil
}

// ask makes a small read with the credentials of a request. The answer is closed.
func (g *genuine) ask(as *http.Request, target, cookie string) (reply, error) {
	req, err := http.NewRequestWithContext(as.Context(), http.MethodGet, g.base+target, nil)
	if err != nil {
		return reply{}, err
	}
	req.Header["Authorization"], req.Header["User-Agent"] = as.Header["Authorization"], as.Header["User-Agent"]
	r, err := g.send(req, cookie)
	if err != nil {
		return r, err
	}
	defer r.Body.Close()
	_, err = io.Copy(io.Discard, io.LimitReader(r.Body, 64<<10)) // so that the connection is used again
	return r, err
}

// present reports whether Fedora is there to have given an answer.
func (g *genuine) present(req *http.Request, cookie string) bool {
	described, err := g.ask(req, "/describe?xml=true", cookie)
	return err == nil && described.describes()
}

// spoilt reports whether a session is one that Tomcat has restored. Fedora fails
// to name the user of such a session, but names the user of a new one.
func (g *genuine) spoilt(req *http.Request, cookie string) bool {
	if old, err := g.ask(req, "/user", cookie); err != nil || old.StatusCode != http.StatusInternalServerError {
		return false
	}
	fresh, err := g.ask(req, "/user", "")
	return err == nil && fresh.succeeded()
}

func (r reply) outage() *Outage {
	cause := fmt.Sprintf("there is no Fedora behind the answer %d %s", r.StatusCode, http.StatusText(r.StatusCode))
	if location := r.Header.Get("Location"); location != "" {
		cause += ", which redirected to " + location
	}
	return &Outage{r.StatusCode, cause + ": Fedora is not deployed, or a proxy answers in its place or replaces its error pages"}
}
