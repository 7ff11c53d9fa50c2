package auth

import (
	"context"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"hatband/adapter/model"
)

// ClientAddr returns the address that a request came from: the last one in
// X-Forwarded-For that a trusted proxy vouches for, or else the peer's.
func (a *Authenticator) ClientAddr(r *http.Request) string {
	addr := r.RemoteAddr
	if !a.trusts(addr) {
		return addr
	}
	hops := strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")
	for _, hop := range slices.Backward(hops) {
		hop = strings.TrimSpace(hop)
		if !a.trusts(addr) || !parseAddr(hop).IsValid() {
			break
		}
		addr = hop
	}
	return addr
}

func (a *Authenticator) trusts(addr string) bool {
	return slices.ContainsFunc(a.options.TrustedProxies, func(p netip.Prefix) bool { return p.Contains(parseAddr(addr)) })
}

// parseAddr reads an address with or without a port. Anything else gives the
// zero Addr, which no network contains.
func parseAddr(s string) netip.Addr {
	withPort, err := netip.ParseAddrPort(s)
	addr := withPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(s)
	}
	return addr.Unmap().WithZone("")
}

// signOnNames returns the values of the sign-on header, if a trusted proxy sent
// any. Proxies send it empty for a visitor who has not signed on.
func (a *Authenticator) signOnNames(r *http.Request) []string {
	if a.options.SignOnHeader == "" || !a.trusts(r.RemoteAddr) {
		return nil
	}
	names := r.Header.Values(a.options.SignOnHeader)
	if len(names) == 1 && names[0] == "" {
		return nil
	}
	return names
}

func (a *Authenticator) bySignOn(ctx context.Context, names []string) (identity, error) {
	if len(names) > 1 {
		return identity{}, model.Errorf(model.ErrUnauthenticated,
			"the header %s came more than once; the proxy must replace it", a.options.SignOnHeader)
	}
	acct, err := a.accounts.ByLogin(ctx, names[0])
	if err != nil && !errors.Is(err, model.ErrAccountNotFound) {
		return identity{}, err
	}
	if !acct.Active {
		return identity{}, model.Errorf(model.ErrUnauthenticated, "%q has signed on, but has no active account here", names[0])
	}
	return identity{Account: acct}, nil
}
