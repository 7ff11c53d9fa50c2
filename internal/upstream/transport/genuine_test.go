package transport

import (
	"errors"
	"net/http"
	"net/url"
	"testing"
	"time"

	"hatband/internal/localfedora"
)

func TestARestoredSessionIsGivenUp(t *testing.T) {
	p, err := localfedora.Start(t.Context(), localfedora.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Stop() })
	base, _ := url.Parse(p.URL)
	g := Genuine(base, &http.Transport{DisableKeepAlives: true}).(*genuine)
	request := func(method, path string) *http.Request {
		req, _ := http.NewRequestWithContext(t.Context(), method, p.URL+path, nil)
		req.SetBasicAuth(p.User, p.Password)
		return req
	}
	status := func(through http.RoundTripper, req *http.Request) (int, error) {
		resp, err := through.RoundTrip(req)
		if err != nil {
			return 0, err
		}
		return resp.StatusCode, resp.Body.Close()
	}
	want := func(what string, through http.RoundTripper, req *http.Request, wanted int) {
		t.Helper()
		if got, err := status(through, req); got != wanted {
			t.Fatalf("%s: got %d (%v), want %d", what, got, err, wanted)
		}
	}
	read, write := request("GET", "/objects/fedora-system:FedoraObject-3.0/objectXML"), request("POST", "/objects/test:1")
	want("before the restart", g, read, http.StatusOK)
	cookie := g.sessions.byLogin[loginOf(read)].cookie
	if err := p.Restart(t.Context()); err != nil {
		t.Fatal(err)
	}
	bare := read.Clone(t.Context())
	bare.Header.Set("Cookie", cookie)
	want("Fedora itself, with the old session", g.next, bare, http.StatusUnauthorized)

	// As if the restart had taken no time, so that the session has not run out.
	rejuvenate := func() { g.sessions.byLogin[loginOf(read)] = session{cookie: cookie, began: time.Now().Add(time.Hour)} }
	rejuvenate()
	want("a read", g, read, http.StatusOK)
	rejuvenate()
	_, err = status(g, write)
	if _, outage := errors.AsType[*Outage](err); !outage || !Unsent(err) {
		t.Errorf("a write: got %v, want an outage that changed nothing", err)
	}
	want("the write again", g, write, http.StatusCreated)
}

func TestOneCallRenewsASession(t *testing.T) {
	var s sessions
	began := time.Now()
	s.keep(login{}, &http.Response{Header: http.Header{"Set-Cookie": {"JSESSIONID=A; Path=/fedora/", "route=b", "JSESSIONID=ofAService"}}}, began)
	for i, step := range []struct {
		age  time.Duration
		want string
	}{{0, "JSESSIONID=A; route=b"}, {sessionRenew, ""}, {sessionRenew, "JSESSIONID=A; route=b"}, {sessionLife, ""}} {
		if got := s.cookie(login{}, began.Add(step.age)); got != step.want {
			t.Errorf("step %d: got %q, want %q", i, got, step.want)
		}
	}
	if got := s.cookie(login{1}, began); got != "" {
		t.Errorf("another login got %q", got)
	}
}
