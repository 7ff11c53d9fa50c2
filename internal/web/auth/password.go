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
	failures *limiter
	cluster  *cluster.Instance
	// hashing leaves processors free for requests that need no hash.
	hashing *semaphore.Weighted
	// verified holds digests, under a key, of passwords with their stored
	// hashes. A changed password has another hash, and so finds nothing.
	verified *cache.Cache
	// macs have the key, which takes longer to set than a digest does.
	macs sync.Pool
}

func newPasswords(accounts *account.Store, log *slog.Logger) *passwords {
	key := []byte(rand.Text())
	return &passwords{
		accounts: accounts,
		log:      log,
		failures: newLimiter(),
		hashing:  semaphore.NewWeighted(int64(max(1, runtime.GOMAXPROCS(0)/2))),
		verified: cache.New(1 << 20),
		macs:     sync.Pool{New: func() any { return hmac.New(sha256.New, key) }},
	}
}

func (p *passwords) check(ctx context.Context, addr netip.Addr, user, password string) (account.Account, error) {
	login := account.LoginKey(user)
	try := p.failures.attempt(addr, loginTag(login))
	// The limit comes before the cache, or the cache would answer guesses.
	if err := try.allowed(); err != nil {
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
	_, err = cache.Get(ctx, p.verified, p.digest(hash, login, password), verifiedFor,
		func(ctx context.Context) (struct{}, int64, error) {
			return struct{}{}, 0, p.verify(ctx, try, hash, password)
		})
	if errors.Is(err, errWrongPassword) {
		p.tellOthers(ctx, addr, login)
		// Not the name as it was typed, which may be a misplaced password.
		p.log.InfoContext(ctx, "login failed", "account", acct.ID, "client", addr.String())
	}
	if err != nil {
		return account.Account{}, err
	}
	return acct, nil
}

// verify counts the attempt as failed until it has succeeded, so that guesses
// sent in parallel are limited too.
func (p *passwords) verify(ctx context.Context, try attempt, hash account.Hash, password string) error {
	if err := try.charge(); err != nil {
		return err
	}
	if err := p.hashing.Acquire(ctx, 1); err != nil {
		return err
	}
	defer p.hashing.Release(1)
	if !p.accounts.Matches(hash, password) {
		return errWrongPassword
	}
	try.refund()
	return nil
}

func (p *passwords) digest(stored account.Hash, login, password string) string {
	mac := p.macs.Get().(hash.Hash)
	defer p.macs.Put(mac)
	mac.Reset()
	text := []byte(string(stored) + "\x00" + login + "\x00" + password)
	mac.Write(text)
	return string(mac.Sum(text[:0]))
}
