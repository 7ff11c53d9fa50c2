package store

import (
	"context"
	"time"

	"hatband/adapter/locks"
)

// longestHold is how long a search keeps purges waiting, or a purge searches.
// Whatever takes longer goes on without its lock.
const longestHold = 5 * time.Second

// Purging keeps searches off until done is called. A search fails at an object that
// is purged after it has begun, even between two pages, since Fedora reads rows ahead.
func (s *Store) Purging(ctx context.Context) (done func()) { return s.enter(ctx, locks.Shared) }

// Searching likewise keeps purges off.
func (s *Store) Searching(ctx context.Context) (done func()) { return s.enter(ctx, locks.Exclusive) }

// AwaitPurges returns once the purges that run now have ended.
func (s *Store) AwaitPurges(ctx context.Context) { s.Searching(ctx)() }

// enter lets in one search, or any number of purges. Who waits holds the turn, so
// that neither a stream of purges nor one of searches shuts the other kind out.
func (s *Store) enter(ctx context.Context, mode locks.Mode) (leave func()) {
	defer s.hold(ctx, "turn to search or purge", locks.Exclusive)()
	return s.hold(ctx, "search or purge", mode)
}

// hold takes a lock if it can do so in time. Since both the wait and the hold are
// bounded, the caller may hold other locks.
func (s *Store) hold(ctx context.Context, name string, mode locks.Mode) (release func()) {
	ctx, cancel := context.WithCancel(ctx)
	limit := time.AfterFunc(2*longestHold, cancel)
	taken, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		defer limit.Stop()
		// Without the lock, the worst is a failed search, which the census's budget is for.
		_ = s.Locks.Do(ctx, func(held *locks.Set) error {
			if err := held.Need(name, mode); err != nil {
				return err
			}
			limit.Reset(longestHold)
			close(taken)
			<-ctx.Done()
			return nil
		})
	}()
	select {
	case <-taken:
	case <-ended:
	}
	return func() {
		cancel()
		<-ended
	}
}
