package admission

import (
	"context"
	"fmt"
	"net/netip"
	"sync"

	"hatband/adapter/model"
	"hatband/internal/web/edge"
)

// A client is whom a request counts against: the account once it is proven, and
// until then the address.
type client struct {
	account string
	address netip.Addr
	// claiming is for an address that has used its share up. Its requests with
	// credentials have a small one besides, in which to prove an account.
	claiming bool
}

func (c client) String() string {
	if c.account != "" {
		return "this account"
	}
	if c.address.Is6() {
		return fmt.Sprintf("the network %s/64", c.address)
	}
	return "the address " + c.address.String()
}

// A quota counts one kind of thing that clients have in use.
type quota struct {
	// what and setting are for the refusal.
	what, setting string
	most          int

	mu    sync.Mutex
	inUse map[client]int
}

func newQuota(most int, what, setting string) *quota {
	return &quota{what: what, setting: setting, most: most, inUse: map[client]int{}}
}

// mostOf returns the share of a limit that one client gets by default. What is
// left keeps the others going, and a site whose visitors all seem to be one
// client, as behind a proxy that is not trusted, keeps most of its capacity.
func mostOf(limit int) int { return limit - limit/4 }

func (q *quota) take(c client) bool {
	most := q.most
	if c.claiming {
		most = (most + 7) / 8
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.inUse[c] >= most {
		return false
	}
	q.inUse[c]++
	return true
}

func (q *quota) give(c client) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.inUse[c]--; q.inUse[c] == 0 {
		delete(q.inUse, c)
	}
}

// A count is what one request has taken of a quota. The zero count is nothing.
type count struct {
	of *quota
	by client
}

func (c *count) giveBack() {
	if c.of != nil {
		c.of.give(c.by)
		*c = count{}
	}
}

// count takes one of the quota for the request's client, unless it has done so. It needs mu.
func (t *ticket) count(q *quota, held *count) error {
	switch {
	case t.exempt || t.closed || held.of != nil:
	case q.take(t.client):
		*held = count{q, t.client}
	default:
		return t.tooMany(q)
	}
	return nil
}

func (t *ticket) tooMany(q *quota) error {
	advice := ""
	if t.client.account == "" && edge.Hidden(t.request) {
		advice = ". It seems to be a proxy, whose clients count as one unless it is in trusted-proxies and sends X-Forwarded-For"
		t.gate.warnOfProxy.Do(func() {
			t.gate.limits.Log.WarnContext(t.request.Context(), "the clients of a proxy count as one, and have reached "+q.setting+
				"; name the proxy in trusted-proxies, and have it send X-Forwarded-For", "proxy", edge.Client(t.request).String())
		})
	}
	t.refusal = model.Errorf(model.ErrTooManyRequests, "too many requests, and nothing was changed: %s has %d %s, which is %s%s",
		t.client, q.most, q.what, q.setting, advice)
	return t.refusal
}

// admitClient counts a request that has just come.
func (t *ticket) admitClient() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	r, g := t.request, t.gate
	t.client = client{address: edge.Subscriber(edge.Client(r))}
	t.exempt = len(g.limits.Exempt) > 0 && edge.From(r, g.limits.Exempt...)
	claimant := client{address: t.client.address, claiming: true}
	switch {
	case t.exempt:
	case g.requests.take(t.client):
		t.open = count{g.requests, t.client}
	case g.limits.HasCredentials(r) && g.requests.take(claimant):
		t.open = count{g.requests, claimant}
	default:
		return t.tooMany(g.requests)
	}
	return nil
}

// Identify counts the request against an account from now on, in place of its
// address. The account must be proven, or anybody could use up its share.
func Identify(ctx context.Context, account string) error {
	t := ticketOf(ctx)
	if t == nil || t.refuser == nil || account == "" {
		return nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.client.account != "" {
		return nil
	}
	t.client = client{account: account}
	t.open.giveBack()
	return t.count(t.gate.requests, &t.open)
}
