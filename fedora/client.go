// Package fedora is a typed client for Fedora 3: all of API-M, the reads of
// API-A, the Resource Index, and FOXML.
//
// Bodies stream in both directions. Arguments are checked before they are
// sent, and every failure of a call is an [*Error] that [errors.Is] matches
// with this package's sentinels. A write is never repeated; when one fails,
// [OutcomeUnknown] tells whether it may have taken effect all the same.
//
// Only Fedora's own answers count. Tomcat's page while Fedora is not deployed, or
// a proxy's, is [ErrUnavailable] whatever its status.
package fedora

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-resty/resty/v2"

	"hatband/internal/upstream/transport"
)

// Config says where a Fedora is and how to reach it.
type Config struct {
	// URL is the base of the web application, such as http://localhost:8080/fedora.
	URL string
	// User and Password are sent with every call. Without a User, calls are anonymous.
	User, Password string
	// Timeout is how long Fedora may stay silent, 20 seconds by default. It does
	// not limit a transfer that is moving. A call that makes Fedora copy or read a
	// large file may stay silent for as long as Fedora answers other requests.
	Timeout time.Duration
	// Transport replaces the client's own connection pool.
	Transport http.RoundTripper
	// ReadOnly makes each call that is no read fail with [ErrReadOnly].
	ReadOnly bool
	// Turn, if set, is asked before each call and may make it wait, which does not
	// count towards the Timeout. A long call sends a large file or has Fedora read
	// one. done is called as soon as the answer begins.
	Turn func(ctx context.Context, long bool) (done func(), err error)
}

// A Client calls one Fedora as one user. It is safe for concurrent use.
type Client struct {
	base    string
	timeout time.Duration
	rest    *resty.Client
	clock   clock
	turn    func(context.Context, bool) (func(), error)

	observers observers
}

// New returns a client without calling Fedora; see [Client.Check].
func New(cfg Config) (*Client, error) {
	u, err := url.Parse(cfg.URL)
	switch {
	case err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "":
		return nil, invalid("Fedora's URL must look like http://host:8080/fedora")
	case u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return nil, invalid("Fedora's URL must not hold credentials, a query or a fragment")
	case cfg.Timeout < 0:
		return nil, invalid("the timeout is negative")
	}
	if cfg.Transport == nil {
		cfg.Transport = newTransport()
	}
	cfg.Transport = transport.Genuine(u, cfg.Transport)
	if cfg.ReadOnly {
		cfg.Transport = readOnly{strings.TrimRight(u.EscapedPath(), "/"), cfg.Transport}
	}
	rest := resty.New().
		SetTransport(cfg.Transport).
		SetCookieJar(nil). // The transport keeps the session.
		SetDisableWarn(true).
		SetDoNotParseResponse(true).
		SetHeader("User-Agent", "hatband").
		SetPreRequestHook(attachBody).
		SetRedirectPolicy(resty.RedirectPolicyFunc(func(*http.Request, []*http.Request) error {
			return http.ErrUseLastResponse
		}))
	if cfg.User != "" {
		rest.SetBasicAuth(cfg.User, cfg.Password)
	}
	return &Client{
		base:    strings.TrimRight(u.String(), "/"),
		timeout: cmp.Or(cfg.Timeout, 20*time.Second),
		rest:    rest,
		turn:    cfg.Turn,
	}, nil
}

func newTransport() *http.Transport { return transport.New(64) }

// CloseIdleConnections closes the pooled connections that no call is using.
func (c *Client) CloseIdleConnections() { c.rest.GetClient().CloseIdleConnections() }

// Repository is what a Fedora says about itself.
type Repository struct {
	Name         string   `xml:"repositoryName"`
	BaseURL      string   `xml:"repositoryBaseURL"`
	Version      string   `xml:"repositoryVersion"`
	PIDNamespace string   `xml:"repositoryPID>PID-namespaceIdentifier"`
	RetainPIDs   []string `xml:"repositoryPID>retainPID"`
	AdminEmails  []string `xml:"adminEmail"`
}

// Before reports whether the repository's version is earlier than a release,
// such as 3, 8, 1.
func (r Repository) Before(release ...int) bool {
	var numbers []int
	for part := range strings.FieldsFuncSeq(r.Version, func(c rune) bool { return c < '0' || c > '9' }) {
		n, _ := strconv.Atoi(part)
		numbers = append(numbers, n)
	}
	return slices.Compare(numbers, release) < 0
}

// Describe returns the repository's name, version and PID settings.
func (c *Client) Describe(ctx context.Context) (Repository, error) {
	var r Repository
	err := c.decode(ctx, get("describe", "/describe", params{"xml": {"true"}}), "fedoraRepository", &r)
	return r, err
}

// Check confirms that the URL leads to a Fedora 3 that lets this user call
// API-M from this address. It writes nothing.
func (c *Client) Check(ctx context.Context) error {
	_, err := c.Examine(ctx)
	return err
}

// Examine is Check that also returns what [Client.Describe] would.
func (c *Client) Examine(ctx context.Context) (Repository, error) {
	repo, err := c.Describe(ctx)
	if o, ok := errors.AsType[*transport.Outage](err); ok && o.Status == http.StatusNotFound || errors.Is(err, ErrNotFound) {
		return repo, &Error{Op: "check", Kind: ErrUnavailable, Detail: "there is no Fedora at " + c.base + " (it is not deployed, or the URL is wrong: it usually ends in /fedora)"}
	}
	if err != nil {
		return repo, err
	}
	if !strings.HasPrefix(repo.Version, "3.") {
		return repo, &Error{Op: "check", Kind: ErrUnavailable, Detail: c.base + " is Fedora " + repo.Version + ", not Fedora 3"}
	}
	// A datastream profile counts as API-M, and every Fedora 3 has this object.
	_, err = c.GetDatastream(ctx, "fedora-system:FedoraObject-3.0", "DC", time.Time{})
	if errors.Is(err, ErrNotFound) {
		return repo, nil
	}
	return repo, err
}
