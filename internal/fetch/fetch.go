// Package fetch reads URLs that callers supply, from public addresses and from
// the places that the operator lists in --fetch-allow, and from nowhere else.
// It is a part of the Hatband service, not a library.
package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// The errors of this package wrap one of these, or the error of a context that
// has ended. They never show a URL's credentials or query.
var (
	ErrInvalidURL  = errors.New("invalid URL")
	ErrForbidden   = errors.New("forbidden URL")
	ErrUnreachable = errors.New("unreachable URL")
)

const (
	connectTimeout = 5 * time.Second
	headerTimeout  = 20 * time.Second
	stallTimeout   = 60 * time.Second
)

// Fetcher is safe for concurrent use.
type Fetcher struct {
	policy    policy
	transport *http.Transport
	stall     time.Duration
	barred    []netip.AddrPort
}

// Response is the content of a URL.
type Response struct {
	// Body holds the bytes as served, from the requested offset on. A transfer
	// that is cut or stalls ends in an error. The caller closes it.
	Body     io.ReadCloser
	Size     int64  // of the whole content, whatever the offset; -1 if unknown
	MIMEType string // as the source states it; may be empty
	FileName string // without folders; may be empty
}

// New returns a fetcher for public addresses and for those in allow. Each entry
// is a CIDR range, an address or host name with or without a port, or a folder
// for file: URLs, which is absolute or starts with "./" or "../".
func New(allow []string) (*Fetcher, error) {
	f := &Fetcher{stall: stallTimeout}
	for _, entry := range allow {
		if err := f.policy.add(strings.TrimSpace(entry)); err != nil {
			return nil, fmt.Errorf("--fetch-allow: %w", err)
		}
	}
	// No Proxy: it would connect on our behalf, unchecked.
	f.transport = &http.Transport{
		DialContext:            f.dial,
		DisableCompression:     true,
		TLSHandshakeTimeout:    2 * connectTimeout,
		ResponseHeaderTimeout:  headerTimeout,
		MaxResponseHeaderBytes: 256 << 10,
		MaxIdleConns:           32,
		MaxIdleConnsPerHost:    8,
		IdleConnTimeout:        30 * time.Second,
	}
	return f, nil
}

// Open starts to read an http:, https: or file: URL at offset.
func (f *Fetcher) Open(ctx context.Context, rawURL string, offset int64) (*Response, error) {
	u, err := parse(rawURL)
	if err != nil {
		return nil, err
	}
	if offset < 0 {
		return nil, failure(ErrInvalidURL, u, "negative offset %d", offset)
	}
	if u.Scheme == "file" {
		return f.openFile(ctx, u, offset)
	}
	return f.openHTTP(ctx, u, offset)
}

// Check reports whether Open would be allowed to try the URL. It resolves the
// host's name but does not connect, so it knows nothing of redirects.
func (f *Fetcher) Check(ctx context.Context, rawURL string) error {
	u, err := parse(rawURL)
	if err != nil {
		return err
	}
	if u.Scheme == "file" {
		return f.checkFile(u)
	}
	port := portOf(u)
	listed := f.policy.listsHost(u.Hostname(), port)
	lookupCtx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	addrs, err := net.DefaultResolver.LookupNetIP(lookupCtx, "ip", u.Hostname())
	if err != nil && listed {
		return nil
	}
	for _, addr := range addrs {
		if err = f.admit(netip.AddrPortFrom(addr, port), listed); err == nil {
			return nil
		}
	}
	return networkFailure(ctx, u, err)
}

// Bar keeps the fetcher from the server of a URL, whatever is allowed. It is for
// Fedora, which shows everything to whoever reaches it. Call it before first use.
func (f *Fetcher) Bar(ctx context.Context, rawURL string) error {
	u, err := parse(rawURL)
	if err != nil {
		return err
	}
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip", u.Hostname())
	if err != nil {
		return networkFailure(ctx, u, err)
	}
	for _, addr := range withAliases(addrs, ownAddrs()) {
		f.barred = append(f.barred, canonical(netip.AddrPortFrom(addr, portOf(u))))
	}
	return nil
}

// withAliases adds all of this machine's addresses to those of a server that
// runs on it, since Tomcat listens on each.
func withAliases(server, own []netip.Addr) []netip.Addr {
	isOwn := func(a netip.Addr) bool {
		return a.IsLoopback() || a.IsUnspecified() || slices.Contains(own, a.Unmap().WithZone(""))
	}
	if !slices.ContainsFunc(server, isOwn) {
		return server
	}
	return slices.Concat(server, own, []netip.Addr{netip.IPv6Loopback()})
}

func ownAddrs() (own []netip.Addr) {
	addrs, _ := net.InterfaceAddrs() // a sandbox may hide them, which must not stop the server
	for _, addr := range addrs {
		if prefix, err := netip.ParsePrefix(addr.String()); err == nil {
			own = append(own, prefix.Addr().Unmap())
		}
	}
	return own
}

// canonical gives the many addresses of this machine's loopback one spelling.
func canonical(target netip.AddrPort) netip.AddrPort {
	addr := target.Addr().Unmap().WithZone("")
	if addr.IsLoopback() || addr.IsUnspecified() {
		addr = netip.IPv6Loopback()
	}
	return netip.AddrPortFrom(addr, target.Port())
}

// admit decides on an address, whose host's name may be listed.
func (f *Fetcher) admit(target netip.AddrPort, listed bool) error {
	switch {
	case slices.Contains(f.barred, canonical(target)):
		return errBarred
	case !listed && !f.policy.allows(target):
		return errNotPublic
	}
	return nil
}

var (
	errNotPublic = errors.New("not a public address")
	errBarred    = errors.New("the repository's own Fedora is never fetched from")
)

// dial checks the very address that a socket is about to connect to, so a name
// cannot resolve one way for the check and another for the connection.
func (f *Fetcher) dial(ctx context.Context, network, address string) (net.Conn, error) {
	host, port, ok := splitHostPort(address)
	listed := ok && f.policy.listsHost(host, port)
	dialer := net.Dialer{Timeout: connectTimeout, Control: func(_, resolved string, _ syscall.RawConn) error {
		target, err := netip.ParseAddrPort(resolved)
		if err != nil {
			return errNotPublic
		}
		return f.admit(target, listed)
	}}
	return dialer.DialContext(ctx, network, address)
}

func parse(rawURL string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(rawURL))
	if err != nil {
		// The parser's message quotes the URL, secrets included.
		return nil, fmt.Errorf("%w: it has a malformed host, port or %%-escape, or a control character", ErrInvalidURL)
	}
	return u, validate(u)
}

func validate(u *url.URL) error {
	switch u.Scheme {
	case "http", "https":
		if u.Hostname() == "" {
			return fmt.Errorf("%w: it names no host", ErrInvalidURL)
		}
		if portOf(u) == 0 {
			return fmt.Errorf("%w: its port is out of range", ErrInvalidURL)
		}
	case "file":
		if (u.Host != "" && u.Host != "localhost") || !strings.HasPrefix(u.Path, "/") || strings.ContainsRune(u.Path, 0) {
			return fmt.Errorf("%w: a file URL has the form file:///folder/name", ErrInvalidURL)
		}
	default:
		return fmt.Errorf("%w: it must start with http://, https:// or file://", ErrInvalidURL)
	}
	return nil
}

// portOf returns 0 for a port that is out of range.
func portOf(u *url.URL) uint16 {
	if u.Port() != "" {
		_, port, _ := splitHostPort(u.Host)
		return port
	}
	if u.Scheme == "https" {
		return 443
	}
	return 80
}

func splitHostPort(address string) (host string, port uint16, ok bool) {
	host, digits, err := net.SplitHostPort(address)
	if err != nil {
		return "", 0, false
	}
	n, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || n == 0 {
		return "", 0, false
	}
	return host, uint16(n), true
}

// failure is the only place where a URL enters an error.
func failure(kind error, u *url.URL, format string, args ...any) error {
	shown := url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path, RawPath: u.RawPath}
	return fmt.Errorf("%w %s: %s", kind, &shown, fmt.Sprintf(format, args...))
}

func networkFailure(ctx context.Context, u *url.URL, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if errors.Is(err, errBarred) {
		return failure(ErrForbidden, u, "%v", errBarred)
	}
	if errors.Is(err, errNotPublic) {
		return failure(ErrForbidden, u, "the host has no public address; the operator can permit it with --fetch-allow %s", u.Host)
	}
	if errors.Is(err, io.EOF) {
		return failure(ErrUnreachable, u, "the server closed the connection without an answer")
	}
	// These two would otherwise tell a caller the addresses of our network.
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		if dns.IsNotFound {
			return failure(ErrUnreachable, u, "no such host")
		}
		return failure(ErrUnreachable, u, "the host's name could not be resolved")
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	return failure(ErrUnreachable, u, "%v", err)
}
