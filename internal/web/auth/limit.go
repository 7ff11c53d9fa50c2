package auth

import (
	"context"
	"hash/crc32"
	"hash/maphash"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/state/cluster"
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

// A Limiter counts the failed logins to one set of accounts, in bounded memory.
type Limiter struct {
	seed    maphash.Seed
	cluster *cluster.Instance
	topic   cluster.Topic

	mu sync.Mutex
	// debts holds, by a hash of who failed, when all will have been forgiven.
	debts map[uint64]time.Time
	// checking counts the running checks of each guess.
	checking map[uint64]int
}

// NewLimiter returns one that shares its counts with the other instances, if there are any.
func NewLimiter(in *cluster.Instance, topic cluster.Topic) *Limiter {
	l := &Limiter{seed: maphash.MakeSeed(), cluster: in, topic: topic, debts: make(map[uint64]time.Time), checking: make(map[uint64]int)}
	in.Listen(topic, func(who string) {
		tag, addr, _ := strings.Cut(who, " ")
		client, _ := netip.ParseAddr(addr) // the zero Addr is a client too
		l.mu.Lock()
		defer l.mu.Unlock()
		if a := (Attempt{l, client, tag}); a.refusal() == nil { // an allowance that is used up stays so
			a.charge(1)
		}
	})
	return l
}

// An Attempt is one try at a password.
type Attempt struct {
	limiter *Limiter
	client  netip.Addr
	// tag stands for the login name, which may be a misplaced password. Names
	// with the same tag only share the allowance of one client.
	tag string
}

// Begin refuses a client that has failed too often. It must come before any
// cache of checked passwords, or the cache would answer guesses.
func (l *Limiter) Begin(client netip.Addr, login string) (Attempt, error) {
	tag := crc32.ChecksumIEEE([]byte(account.LoginKey(login)))
	a := Attempt{l, edge.Subscriber(client), strconv.FormatUint(uint64(tag), 36)}
	l.mu.Lock()
	defer l.mu.Unlock()
	return a, a.refusal()
}

// Check runs verify, which says whether the attempt has failed. Meanwhile the guess
// counts as a failure, so that guesses sent in parallel are limited too. Equal
// guesses count as one, or a busy client with the right password would be refused.
func (a Attempt) Check(ctx context.Context, guess string, verify func() (failed bool, err error)) error {
	key := maphash.Comparable(a.limiter.seed, struct {
		Attempt
		guess string
	}{a, guess})
	if err := a.enter(key); err != nil {
		return err
	}
	failed, err := verify()
	if a.leave(key, failed); failed {
		a.limiter.cluster.Announce(ctx, a.limiter.topic, a.tag+" "+a.client.String())
	}
	return err
}

func (a Attempt) enter(guess uint64) error {
	l := a.limiter
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.checking[guess] == 0 {
		if err := a.refusal(); err != nil {
			return err
		}
		a.charge(1)
	}
	l.checking[guess]++
	return nil
}

func (a Attempt) leave(guess uint64, failed bool) {
	l := a.limiter
	l.mu.Lock()
	defer l.mu.Unlock()
	l.checking[guess]--
	last := l.checking[guess] == 0
	if last {
		delete(l.checking, guess)
	}
	// The last check of a guess keeps or returns what the first was charged.
	switch {
	case last && !failed:
		a.charge(-1)
	case !last && failed:
		a.charge(1)
	}
}

type draw struct {
	key uint64
	allowance
}

func (a Attempt) draws() [2]draw {
	return [2]draw{
		{maphash.Comparable(a.limiter.seed, a), perLoginAndClient},
		{maphash.Comparable(a.limiter.seed, a.client), perClient},
	}
}

// charge adds failures, or takes them back. It needs mu.
func (a Attempt) charge(failures int) {
	l, draws, now := a.limiter, a.draws(), time.Now()
	if len(l.debts)+len(draws) > maxDebts {
		l.forgetSmallerHalf()
	}
	for _, d := range draws {
		if debt := l.debt(d, now) + time.Duration(failures)*d.interval; debt > 0 {
			l.debts[d.key] = now.Add(debt)
		} else {
			delete(l.debts, d.key)
		}
	}
}

// refusal is nil unless one of the attempt's allowances is used up. It needs mu.
func (a Attempt) refusal() error {
	var wait time.Duration
	now := time.Now()
	for _, d := range a.draws() {
		wait = max(wait, a.limiter.debt(d, now)-time.Duration(d.failures-1)*d.interval)
	}
	if wait > 0 {
		return model.Errorf(model.ErrTooManyAttempts, "too many failed logins; try again in %.0f s", math.Ceil(wait.Seconds()))
	}
	return nil
}

func (l *Limiter) debt(d draw, now time.Time) time.Duration {
	return max(0, l.debts[d.key].Sub(now))
}

// forgetSmallerHalf makes room in such a way that a flood of single failures
// does not free those who have used up their allowance.
func (l *Limiter) forgetSmallerHalf() {
	ends := slices.SortedFunc(maps.Values(l.debts), time.Time.Compare)
	median := ends[len(ends)/2]
	maps.DeleteFunc(l.debts, func(_ uint64, end time.Time) bool { return !end.After(median) })
}
