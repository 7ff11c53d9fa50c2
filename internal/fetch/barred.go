package fetch

import (
	"context"
	"net"
	"net/netip"
	"net/url"
	"slices"
)

// Barred reports whether a URL leads to the server that was given to [Fetcher.Bar].
func (f *Fetcher) Barred(ctx context.Context, u *url.URL) bool {
	port := portOf(u)
	if !slices.ContainsFunc(f.barred, func(b netip.AddrPort) bool { return b.Port() == port }) {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	addrs, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", u.Hostname()) // a name without an address leads nowhere
	return slices.ContainsFunc(addrs, func(addr netip.Addr) bool {
		return slices.Contains(f.barred, canonical(netip.AddrPortFrom(addr, port)))
	})
}
