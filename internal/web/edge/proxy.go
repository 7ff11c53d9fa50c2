package edge

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// locate finds the client: the last address in X-Forwarded-For that a trusted
// proxy vouches for, or else the peer.
func (e *Edge) locate(v *Visit, r *http.Request) {
	h := r.Header
	v.client, v.Requester.Client = parseAddr(r.RemoteAddr)
	v.proxied = contains(e.Proxies, v.client)
	forwarded := strings.Join(h["X-Forwarded-For"], ",")
	if !v.proxied || forwarded == "" {
		v.hidden = forwarded != "" || h["Forwarded"] != nil || h["X-Real-Ip"] != nil
		v.direct = !v.proxied && !v.hidden && h["X-Forwarded-For"] == nil && h["Via"] == nil
		return
	}
	for forwarded != "" && contains(e.Proxies, v.client) {
		comma := strings.LastIndexByte(forwarded, ',')
		addr, text := parseAddr(strings.TrimSpace(forwarded[comma+1:]))
		if !addr.IsValid() {
			v.hidden = true
			return
		}
		v.client, v.Requester.Client, forwarded = addr, text, forwarded[:max(comma, 0)]
	}
	v.direct = forwarded == "" && !contains(e.Proxies, v.client)
}

// parseAddr reads an address with or without a port, and returns it and its text.
// Anything else gives the zero Addr, which no network contains.
func parseAddr(s string) (netip.Addr, string) {
	var addr netip.Addr
	if withPort, err := netip.ParseAddrPort(s); err == nil {
		if addr = withPort.Addr(); addr.Is4() {
			return addr, s[:strings.IndexByte(s, ':')] // the usual case needs no allocation
		}
	} else if addr, err = netip.ParseAddr(s); err != nil {
		return netip.Addr{}, ""
	}
	addr = addr.Unmap().WithZone("")
	return addr, addr.String()
}

func contains(networks []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(networks, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// forwardedSite returns the scheme with the host, and the host, that a trusted proxy was asked for.
func forwardedSite(r *http.Request) (site, host string) {
	scheme, host := ownScheme(r), r.Host
	if s := strings.ToLower(lastValue(r.Header, "X-Forwarded-Proto")); s == "http" || s == "https" {
		scheme = s
	}
	if h := lastValue(r.Header, "X-Forwarded-Host"); isHost(h) {
		host = h
	}
	return scheme + "://" + host, host
}

// lastValue is what the nearest proxy wrote. What comes before it may be the client's.
func lastValue(h http.Header, name string) string {
	list := strings.Join(h[name], ",")
	return strings.TrimSpace(list[strings.LastIndexByte(list, ',')+1:])
}

func isHost(s string) bool {
	if s == "" || len(s) > 260 || !madeOf(s, "-_.:[]") {
		return false
	}
	u, err := url.Parse("//" + s)
	return err == nil && u.Hostname() != ""
}

// Client returns the address that a request came from, as far as that can be believed.
func Client(r *http.Request) netip.Addr { return visitOf(r).client }

// Origin is [Client] for opening content to a network. It reports false for any proxy's
// address, trusted or not, since a proxy on the campus may speak for the whole world.
func Origin(r *http.Request) (netip.Addr, bool) {
	v := visitOf(r)
	return v.client, v.direct && v.client.IsValid()
}

// Subscriber returns the address that stands for all of one subscriber's, who under IPv6 has a whole /64.
func Subscriber(addr netip.Addr) netip.Addr {
	if addr.Is6() {
		return netip.PrefixFrom(addr, 64).Masked().Addr()
	}
	return addr
}

// Proxied reports whether the peer is a trusted proxy.
func Proxied(r *http.Request) bool { return visitOf(r).proxied }

// Hidden reports whether [Client] is known to be a proxy's address rather than the client's.
func Hidden(r *http.Request) bool { return visitOf(r).hidden }

// From reports whether the client is in one of the networks, or without any, on
// this machine. A hidden client is in none, wherever its proxy stands.
func From(r *http.Request, networks ...netip.Prefix) bool {
	v := visitOf(r)
	return !v.hidden && (len(networks) == 0 && v.client.IsLoopback() || contains(networks, v.client))
}
