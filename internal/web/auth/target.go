package auth

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"hatband/adapter/model"
)

var defaultPorts = map[string]string{"http": "80", "https": "443"}

// Site is a place that a login may return to.
type Site struct {
	// An empty scheme admits both, and an empty port the scheme's default.
	scheme, host, port string
}

// ParseSite reads HOST or HOST:PORT, with or without http:// or https://.
func ParseSite(s string) (Site, error) {
	address := s
	if !strings.Contains(s, "://") {
		address = "//" + s
	}
	u, err := url.Parse(strings.TrimSuffix(address, "/"))
	if err != nil || u.Hostname() == "" || strings.Contains(u.Host, "*") ||
		u.Scheme != "" && defaultPorts[u.Scheme] == "" || *u != (url.URL{Scheme: u.Scheme, Host: u.Host}) {
		return Site{}, fmt.Errorf("%q is not a site such as app.example.org or https://app.example.org:8443", s)
	}
	return siteOf(u), nil
}

func siteOf(u *url.URL) Site { return Site{u.Scheme, strings.ToLower(u.Hostname()), u.Port()} }

func (s Site) holds(u *url.URL) bool {
	other := siteOf(u)
	port, web := defaultPorts[other.scheme]
	return web && u.User == nil && s.host == other.host &&
		cmp.Or(s.scheme, other.scheme) == other.scheme && cmp.Or(s.port, port) == cmp.Or(other.port, port)
}

// Target resolves the address that a login or logout is to return to against
// base, the server's own URL. It refuses one on a site that is neither the
// server's nor listed, because a handle would be sent there.
func (a *Authenticator) Target(base, target string) (*url.URL, error) {
	own, err := url.Parse(base)
	if err != nil {
		return nil, err
	}
	u, err := own.Parse(target)
	if err != nil {
		return nil, model.Errorf(model.ErrInvalidContent, "the target %q is not a URL", target)
	}
	if !siteOf(own).holds(u) && !slices.ContainsFunc(a.options.LoginTargets, func(s Site) bool { return s.holds(u) }) {
		return nil, model.Errorf(model.ErrForbidden, "the target %q is neither on this server nor on a site listed in --login-targets", target)
	}
	return u, nil
}
