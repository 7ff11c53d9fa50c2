package doctor

import (
	"net/http"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/testcontainers"
)

func TestShippedAccount(t *testing.T) {
	f := testcontainers.Shared(t)
	cfg, proxy := configFor(t, f), faultproxy.New(t, f.URL)
	cfg.FedoraURL = proxy.URL
	// The local Fedora's set-up removes the account, so the proxy lends it a password that works.
	lend := func(r *http.Request) {
		if user, password, _ := r.BasicAuth(); user == "fedoraIntCallUser" && password == "changeme" {
			r.SetBasicAuth(f.User, f.Password)
		}
	}
	for _, jaas := range []bool{true, false} {
		if proxy.Reset(); !jaas {
			proxy.Refuse(faultproxy.Match(http.MethodGet, "/user"), http.StatusNotFound).Always()
		}
		expect(t, cfg, "shipped user", OK)
		proxy.Alter(faultproxy.Any, lend).Always()
		expect(t, cfg, "shipped user", Warning, "fedora-users.xml")
	}
}
