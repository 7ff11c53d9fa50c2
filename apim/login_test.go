package apim_test

import (
	"fmt"
	"net/http"
	"regexp"
	"sync"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// logins starts a front that believes X-Forwarded-For, so that a test can be several clients.
func logins(t *testing.T, cacheTTL string) *site {
	return start(t, hatbandtest.Empty(), hatbandtest.Setting("trusted-proxies", "127.0.0.0/8"), hatbandtest.Setting("cache-ttl", cacheTTL))
}

func (p peer) loginFrom(client string) reply {
	return p.get("/describe?xml=true", "X-Forwarded-For", client)
}

// together counts the statuses of requests that are sent at once.
func together(n int, send func(i int) reply) map[int]int {
	var mu sync.Mutex
	var group sync.WaitGroup
	statuses := make(map[int]int)
	for i := range n {
		group.Go(func() {
			status := send(i).status
			mu.Lock()
			defer mu.Unlock()
			statuses[status]++
		})
	}
	group.Wait()
	return statuses
}

func TestWrongPasswordsAreLimitedAsForAccounts(t *testing.T) {
	s := logins(t, "1h")
	const client = "2001:db8::ff"
	s.curator.loginFrom(client).is(200)
	for i := range 10 {
		s.admin.as([]string{"curator", "CURATOR"}[i%2], "wrong").loginFrom(fmt.Sprint("2001:db8::", i)).is(401)
	}
	// Even a password that is remembered must wait, and for longer than a few seconds.
	if r := s.curator.loginFrom(client).is(429); !regexp.MustCompile(`try again in [123]\d s`).MatchString(r.body) {
		t.Errorf("the refusal is %q", r.body)
	}
	s.curator.loginFrom("2001:db8:1::1").is(200)
	s.admin.loginFrom(client).is(200)

	// The allowance grows back meanwhile, so the last name that passes is not fixed.
	names := 0
	for names < 150 && s.admin.as(fmt.Sprint("user", names), "wrong").loginFrom("192.0.2.1").status == http.StatusUnauthorized {
		names++
	}
	if names < 100 || names == 150 {
		t.Errorf("one client could try %d names", names)
	}
	s.Admin.With("X-Forwarded-For", "192.0.2.1").Get("/aa/user-account/current").OK()

	got := together(30, func(i int) reply { return s.admin.as("guesser", fmt.Sprint(i)).loginFrom("192.0.2.2") })
	if got[401] != 10 || got[429] != 20 {
		t.Errorf("guesses in parallel got %v", got)
	}
}

func TestOnlyWrongPasswordsAreLimited(t *testing.T) {
	s := logins(t, "1ms")
	if got := together(30, func(i int) reply { return s.curator.loginFrom(fmt.Sprint("2001:db8::", i)) }); got[200] != 30 {
		t.Errorf("the right password in parallel got %v", got)
	}
	for range 11 {
		s.Proxy.Refuse(faultproxy.Match("GET", "/user"), http.StatusServiceUnavailable)
		s.admin.loginFrom("192.0.2.1").is(503)
		s.curator.loginFrom("192.0.2.1").is(200)
	}
	s.admin.loginFrom("192.0.2.1").is(200)
}
