// Package edge knows what lies between a client and the protocols: which proxies
// to believe, the client's address, the request's identifier, and the URL at which
// the client sees the server. It is a part of the service, not a library.
package edge

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"hatband/internal/observe/logs"
)

// IDHeader holds a request's identifier: from a proxy, in the answer, and to Fedora.
const IDHeader = "X-Request-Id"

// Config says how clients reach the server.
type Config struct {
	// BaseURL is the server's URL as clients see it. Empty takes it from each request.
	BaseURL string
	// Proxies are the networks whose headers are believed.
	Proxies []netip.Prefix
	// FollowsPrefix, if set, must agree before the path of BaseURL is taken off a
	// request's. It is for a prefix with which the server's own paths begin too.
	FollowsPrefix func(r *http.Request, rest string) bool
}

// Edge admits requests.
type Edge struct {
	Config
	// site and host are those of BaseURL, as a browser writes them.
	site, host string
	// steps are the segments of its path.
	steps []string
}

// New returns an Edge. The configuration has checked the URL.
func New(cfg Config) *Edge {
	e := &Edge{Config: cfg}
	if u, err := url.Parse(strings.TrimRight(cfg.BaseURL, "/")); err == nil && u.Host != "" {
		e.BaseURL = u.String()
		e.host = strings.TrimSuffix(strings.ToLower(u.Host), map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
		e.site, e.steps = u.Scheme+"://"+e.host, strings.Split(u.Path, "/")[1:]
	}
	return e
}

// Visit is what is known of a request besides its own content. It is the request's context.
type Visit struct {
	logs.RequesterContext
	// Route is the template of the path, once a protocol has matched one.
	Route string

	base   string
	client netip.Addr
	// proxied says that the peer is a trusted proxy, and hidden that client is
	// the address of a proxy that has not said whom it speaks for, or is not believed.
	proxied, hidden bool
	// direct says that client made the request itself, and passed none but trusted proxies.
	direct bool
	id     [1]string
}

type key struct{}

// Value implements [context.Context].
func (v *Visit) Value(k any) any {
	if k == (key{}) {
		return v
	}
	return v.RequesterContext.Value(k)
}

// IDValues is the value of [IDHeader].
func (v *Visit) IDValues() []string { return v.id[:] }

// Admit returns the request as the protocols are to see it: with a Visit, and without the path prefix.
func (e *Edge) Admit(r *http.Request) (*http.Request, *Visit) {
	v := &Visit{base: e.BaseURL}
	v.Context = r.Context()
	e.locate(v, r)
	if v.proxied {
		v.id[0] = offeredID(r.Header)
	}
	if v.id[0] == "" {
		v.id[0] = newID()
	}
	v.Requester.Request = v.id[0]

	r = r.WithContext(v)
	site, host := e.site, e.host
	if v.base == "" && v.proxied {
		site, host = forwardedSite(r)
		v.base = site
	}
	// The check against forged requests compares these two, and a proxy may have replaced Host.
	if from := r.Header["Origin"]; site != "" && len(from) == 1 && from[0] == site {
		r.Host = host
	}
	if len(e.steps) > 0 {
		// A client that appends a link's path to the base URL names the prefix twice.
		r.URL = e.strip(r, e.strip(r, r.URL))
	}
	return r, v
}

// visitOf also serves a request that no Edge has admitted, as one that came through no proxy.
func visitOf(r *http.Request) *Visit {
	v, ok := r.Context().Value(key{}).(*Visit)
	if !ok {
		_, v = new(Edge).Admit(r)
	}
	return v
}

// SetRoute names a request's route in the metrics. The template must not come from the request.
func SetRoute(r *http.Request, template string) { visitOf(r).Route = template }

// newID need not be secret, only unique.
func newID() string {
	var (
		random [12]byte
		text   [2 * len(random)]byte
	)
	binary.BigEndian.PutUint64(random[:], rand.Uint64())
	binary.BigEndian.PutUint32(random[8:], rand.Uint32())
	hex.Encode(text[:], random[:])
	return string(text[:])
}

// offeredID admits what proxies and load balancers make, and nothing that could disturb a log.
func offeredID(h http.Header) string {
	if ids := h[IDHeader]; len(ids) == 1 && len(ids[0]) <= 128 && madeOf(ids[0], "-_.:=+/@") {
		return ids[0]
	}
	return ""
}

// madeOf reports whether s has only ASCII letters, digits and the given marks.
func madeOf(s, marks string) bool {
	for _, c := range []byte(s) {
		if (c|0x20 < 'a' || c|0x20 > 'z') && (c < '0' || c > '9') && strings.IndexByte(marks, c) < 0 {
			return false
		}
	}
	return true
}
