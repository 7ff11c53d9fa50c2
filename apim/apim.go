// Package apim is the front for Fedora's own REST and SOAP APIs. It is a part of
// the service, not a library.
//
// Nothing is passed through as it came. A request is matched with a table of
// routes or operations, checked, and then written anew for Fedora from the values
// that were checked, with the caller's own credentials. The service account only
// looks facts up, and none of its answers reaches a caller.
package apim

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"hatband/adapter"
	"hatband/apim/address"
	"hatband/cache"
	"hatband/fedora"
	"hatband/internal/fetch"
	"hatband/internal/observe/auditlog"
	"hatband/internal/staging"
	"hatband/internal/state/cluster"
	"hatband/internal/upstream/transport"
	"hatband/internal/web/admission"
	"hatband/internal/web/auth"
	"hatband/internal/web/edge"
)

// Config is what a Front is made of.
type Config struct {
	FedoraURL string
	// Fedora works as the service account, whose name is FedoraUser.
	Fedora     *fedora.Client
	FedoraUser string
	Adapter    *adapter.Front
	Cache      *cache.Cache
	Fetcher    *fetch.Fetcher
	Staging    *staging.Area
	Cluster    *cluster.Instance
	Log        *slog.Logger
	Audit      *auditlog.Log
	// Wrap stands between the front and its connections to Fedora.
	Wrap func(http.RoundTripper) http.RoundTripper
	// Calls is shared with the service account's client.
	Calls *transport.Limiter

	// Anonymous lets requests without credentials through.
	Anonymous bool
	// Networks may call API-M. Without any, loopback may.
	Networks []netip.Prefix
	// CacheTTL is how long a change made directly in Fedora may go unseen.
	CacheTTL    time.Duration
	MaxXMLBytes int64
}

// Front serves the paths under /fedora.
type Front struct {
	cfg       Config
	upstream  *url.URL
	pool      *http.Transport
	transport http.RoundTripper
	origins   *http.CrossOriginProtection
	failures  *auth.Limiter

	// facts holds what guards need, so that they stay cheap without the cache of answers.
	facts    *cache.Cache
	searches *cache.Cache
	// writes counts the writes to each object, and purges those that removed something.
	writes, purges generations
}

const (
	root = "/fedora"

	factsBytes    = 16 << 20
	searchesBytes = 64 << 20
)

// New returns a front without calling Fedora.
func New(cfg Config) (*Front, error) {
	upstream, err := url.Parse(strings.TrimRight(cfg.FedoraURL, "/"))
	if err != nil {
		return nil, fmt.Errorf("read Fedora's URL: %w", err)
	}
	f := &Front{
		cfg: cfg, upstream: upstream, pool: newTransport(), origins: http.NewCrossOriginProtection(),
		facts: cache.New(factsBytes), searches: cache.New(searchesBytes), failures: auth.NewLimiter(cfg.Cluster, cluster.FailedFedoraLogin),
	}
	f.transport = transport.Genuine(upstream, cfg.Wrap(f.pool))
	cfg.Adapter.OnWrite(f.writes.advance)
	f.join()
	return f, nil
}

// Close releases the idle connections to Fedora.
func (f *Front) Close() { f.pool.CloseIdleConnections() }

// call is one request on its way through the front.
type call struct {
	*Front
	w      http.ResponseWriter
	r      *http.Request
	caller caller
	// addresses leads Fedora's URLs to this front, as the caller reaches it.
	addresses address.Mapping

	// path and params are what goes to Fedora; pid and datastream are what they name.
	path            string
	params          url.Values
	pid, datastream string
	// action is API-M's name for a write, and sent says that it has gone to Fedora.
	action string
	sent   bool
	// soap makes a failure a fault.
	soap bool
	// searchedAgain is set once a call has restarted a search that Fedora had forgotten.
	searchedAgain bool
	// hops counts the locations that have led to the datastream of an [insider].
	hops int

	// suspects name what may have caused a 500, or return "".
	suspects []func(context.Context) string
	spooled  []*staging.File
	inMemory int
	// claimed are the caller's uploads, which a write that succeeds uses up.
	claimed []*staging.File
}

func (f *Front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c := &call{Front: f, w: w, r: r, addresses: address.Mapping{Path: f.upstream.Path, Base: edge.Base(r) + root}}
	defer c.release()
	if err := c.serve(); err != nil && (!errors.Is(r.Context().Err(), context.Canceled) || admission.Refused(r.Context())) {
		c.fail(err)
	} else if err != nil {
		// A client that has only stopped sending must not read an empty success.
		panic(http.ErrAbortHandler)
	}
}

func (c *call) serve() error {
	route, err := c.resolve()
	if err != nil {
		return err
	}
	if err := c.origins.Check(c.r); err != nil {
		return refuse(http.StatusForbidden, "a page of another site may not send this request")
	}
	if err := c.admit(route.audience); err != nil {
		return err
	}
	if route.method != get {
		c.action = actions[route.method+" "+route.pattern]
	}
	return route.serve(c)
}

func (c *call) release() {
	for _, file := range append(c.spooled, c.claimed...) {
		file.Release()
	}
}
