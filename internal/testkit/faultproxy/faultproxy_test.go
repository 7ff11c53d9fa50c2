package faultproxy_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"hatband/internal/testkit/faultproxy"
)

func TestRules(t *testing.T) {
	var reached atomic.Int64
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reached.Add(1)
		_, _ = io.Copy(w, r.Body)
	}))
	defer echo.Close()
	p := faultproxy.New(t, echo.URL+"/fedora")
	post := func() string {
		resp, err := http.Post(p.URL+"/objects/a%3A1?x=y", "text/plain", strings.NewReader("hello"))
		if err != nil {
			return "no answer"
		}
		defer resp.Body.Close()
		body, _ := io.ReadAll(resp.Body)
		return resp.Status[:4] + string(body)
	}
	expect := func(answer string, forwarded int64) {
		t.Helper()
		if got, n := post(), reached.Swap(0); got != answer || n != forwarded {
			t.Errorf("got %q and %d forwarded, want %q and %d", got, n, answer, forwarded)
		}
	}

	p.Refuse(faultproxy.Match(http.MethodGet, ""), http.StatusConflict)
	expect("200 hello", 1)
	if calls := p.Writes(); len(calls) != 1 || calls[0].String() != "POST /objects/a:1" || calls[0].Query.Get("x") != "y" {
		t.Errorf("got %v", calls)
	}
	p.LoseAnswer(faultproxy.Any)
	expect("no answer", 1)
	p.CutBody(faultproxy.Any, 2)
	expect("200 he", 1)
	p.Refuse(faultproxy.Any, http.StatusServiceUnavailable).Always()
	expect("503 ", 0)
	expect("503 ", 0)
	p.Reset()
	p.Down()
	expect("no answer", 0)
	p.Up()

	held, answer := p.Hold(faultproxy.Any), make(chan string)
	go func() { answer <- post() }()
	<-held.Arrived()
	expect("200 hello", 1)
	held.Release()
	if n, got := reached.Load(), <-answer; n != 1 || got != "200 hello" {
		t.Errorf("after the release: %d forwarded, %q", n, got)
	}
}
