package auth

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"hash"
	"log/slog"
	"net/netip"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"hatband/adapter/model"
	"hatband/cache"
	"hatband/internal/account"
	"hatband/internal/state/cluster"
)

// verifiedFor bounds how long memory holds a digest that is quicker to guess
// at than the stored hash.
const verifiedFor = 15 * time.Minute

var errWrongPassword = model.Errorf(model.ErrUnauthenticated, "the login name or the password is wrong, or the account is disabled")

// passwords checks passwords, slowly the first time and quickly after that.
type passwords struct {
	accounts *account.Store
	log      *slog.Logger
	failures *Limiter
	// hashing leaves processors free for requests that need no hash.
	hashing *semaphore.Weighted
	// verified holds digests, under a key, of passwords with their stored
	// hashes. A changed password has another hash, and so finds nothing.
	verified *cache.Cache
	// macs have the key, which takes longer to set than a digest does.
	macs sync.Pool
}

func newPasswords(accounts *account.Store, o Options) *passwords {
	key := []byte(rand.Text())
	return &passwords{
		accounts: accounts,
		log:      o.Log,
		failures: NewLimiter(o.Cluster, cluster.FailedLogin),
		hashing:  semaphore.NewWeighted(int64(max(1, runtime.GOMAXPROCS(0)/2))),
		verified: cache.New(1 << 20),
		macs:     sync.Pool{New: func() any { return hmac.New(sha256.New, key) }},
	}
}

func (p *passwords) check(ctx context.Context, addr netip.Addr, user, password string) (account.Account, error) {
	login := account.LoginKey(user)
	try, err := p.failures.Begin(addr, user)
	if err != nil {
		return account.Account{}, err
	}
	acct, err := p.accounts.ByLogin(ctx, login)
	if err != nil && !errors.Is(err, model.ErrAccountNotFound) {
		return account.Account{}, err
	}
	// An unknown or disabled account takes the way of a wrong password.
	var hash account.Hash
	if acct.Active {
		hash = acct.Password
	}
	digest := p.digest(hash, login, password)
	_, err = cache.Get(ctx, p.verified, digest, verifiedFor, func(ctx context.Context) (struct{}, int64, error) {
		return struct{}{}, 0, try.Check(ctx, digest, func() (bool, error) { return p.verify(ctx, hash, password) })
	})
	if errors.Is(err, errWrongPassword) {
		// Not the name as it was typed, which may be a misplaced password.
		p.log.InfoContext(ctx, "login failed", "account", acct.ID, "client", addr.String())
	}
	if err != nil {
		return account.Account{}, err
	}
	return acct, nil
}

// verify takes an attempt that its client has abandoned for a failed one.
func (p *passwords) verify(ctx context.Context, hash account.Hash, password string) (failed bool, _ error) {
	if err := p.hashing.Acquire(ctx, 1); err != nil {
		return true, err
	}
	defer p.hashing.Release(1)
	if !p.accounts.Matches(hash, password) {
		return true, errWrongPassword
	}
	return false, nil
}

func (p *passwords) digest(stored account.Hash, login, password string) string {
	mac := p.macs.Get().(hash.Hash)
	defer p.macs.Put(mac)
	mac.Reset()
	text := []byte(string(stored) + "\x00" + login + "\x00" + password)
	mac.Write(text)
	return string(mac.Sum(text[:0]))
}
