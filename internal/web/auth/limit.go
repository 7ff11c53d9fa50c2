package auth

import (
	"hash/maphash"
	"maps"
	"math"
	"net/netip"
	"slices"
	"sync"
	"time"

	"hatband/adapter/model"
	"hatband/internal/web/edge"
)

// An allowance is a number of failures, of which one is forgiven at each
// interval.
type allowance struct {
	failures int
	interval time.Duration
}

// There is no allowance for a login name alone, because anybody could use it up
// and so lock the owner out.
var (
	perLoginAndClient = allowance{10, 30 * time.Second}
	perClient         = allowance{100, 3 * time.Second}
)

const maxDebts = 1 << 15

// limiter counts failed logins, in bounded memory.
type limiter struct {
	seed maphash.Seed
	mu   sync.Mutex
	// debts holds, by a hash of who failed, when all will have been forgiven.
	debts map[uint64]time.Time
}

func newLimiter() *limiter {
	return &limiter{seed: maphash.MakeSeed(), debts: make(map[uint64]time.Time)}
}

// An attempt is one try at a password, with the allowances that it draws on.
type attempt struct {
	*limiter
	draws [2]draw
}

type draw struct {
	key uint64
	allowance
}

func (l *limiter) attempt(client netip.Addr, login string) attempt {
	type pair struct {
		client netip.Addr
		login  string
	}
	client = edge.Subscriber(client)
	return attempt{l, [2]draw{
		{maphash.Comparable(l.seed, pair{client, login}), perLoginAndClient},
		{maphash.Comparable(l.seed, client), perClient},
	}}
}

// allowed refuses the attempt if one of its allowances is used up.
func (a attempt) allowed() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.refusal(time.Now())
}

// charge counts the attempt as a failure, if it is allowed.
func (a attempt) charge() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	now := time.Now()
	if err := a.refusal(now); err != nil {
		return err
	}
	if len(a.debts)+len(a.draws) > maxDebts {
		a.forgetSmallerHalf()
	}
	for _, d := range a.draws {
		a.debts[d.key] = now.Add(a.debt(d, now) + d.interval)
	}
	return nil
}

// refund undoes charge.
func (a attempt) refund() {
	a.mu.Lock()
	defer a.mu.Unlock()
	now := time.Now()
	for _, d := range a.draws {
		if left := a.debt(d, now) - d.interval; left > 0 {
			a.debts[d.key] = now.Add(left)
		} else {
			delete(a.debts, d.key)
		}
	}
}

func (a attempt) refusal(now time.Time) error {
	var wait time.Duration
	for _, d := range a.draws {
		wait = max(wait, a.debt(d, now)-time.Duration(d.failures-1)*d.interval)
	}
	if wait > 0 {
		return model.Errorf(model.ErrTooManyAttempts, "too many failed logins; try again in %.0f s", math.Ceil(wait.Seconds()))
	}
	return nil
}

func (l *limiter) debt(d draw, now time.Time) time.Duration {
	return max(0, l.debts[d.key].Sub(now))
}

// forgetSmallerHalf makes room in such a way that a flood of single failures
// does not free those who have used up their allowance.
func (l *limiter) forgetSmallerHalf() {
	ends := slices.SortedFunc(maps.Values(l.debts), time.Time.Compare)
	median := ends[len(ends)/2]
	maps.DeleteFunc(l.debts, func(_ uint64, end time.Time) bool { return !end.After(median) })
}
