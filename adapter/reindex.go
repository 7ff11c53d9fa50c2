package adapter

import (
	"context"
	"sync"
	"time"

	"hatband/adapter/access"
)

// This file lets an administrator have the server rebuild its index.

// Reindexing is the state of the index's builds.
type Reindexing struct {
	// Running counts a build by any instance or command. The rest is known only of this instance's own.
	Running bool
	// Left is the number of objects that are still to be read, or 0 if that is not known.
	Left  int
	Ended time.Time
	// Unread is the number of objects that the last build could not read, and Failure what stopped it.
	Unread  int
	Failure error
}

// reindexer carries one wish for a build to the background.
type reindexer struct {
	// wishes has true for a build that reads the indexed objects too.
	wishes chan bool

	mu    sync.Mutex
	state Reindexing
}

func newReindexer() *reindexer { return &reindexer{wishes: make(chan bool, 1)} }

func (x *reindexer) update(change func(*Reindexing)) Reindexing {
	x.mu.Lock()
	defer x.mu.Unlock()
	change(&x.state)
	return x.state
}

// Reindexing tells whether the index is being built.
func (r *Status) Reindexing(ctx context.Context, c access.Caller) (Reindexing, error) {
	if !c.Has(access.SystemAdministrator) {
		return Reindexing{}, c.Refusal("reindex, or see how far that has come")
	}
	state := r.reindexer.update(func(*Reindexing) {})
	status, err := r.catalogue.Status(ctx)
	state.Running = state.Running || status.Building
	return state, err
}

// Reindex begins a build unless one is running. It reads the objects that the index lacks
// and, with all, the others too. The index is never emptied, and stays in use.
func (r *Status) Reindex(ctx context.Context, c access.Caller, all bool) (begun bool, _ error) {
	if state, err := r.Reindexing(ctx, c); state.Running || err != nil {
		return false, err
	}
	// From here on the other instances report it too.
	if err := r.catalogue.Expect(ctx); err != nil {
		return false, err
	}
	r.reindexer.update(func(s *Reindexing) {
		if begun = !s.Running; begun {
			*s = Reindexing{Running: true}
			r.reindexer.wishes <- all
		}
	})
	return begun, nil
}

// RunReindexing makes the builds that [Status.Reindex] begins, until the context ends.
func (r *Background) RunReindexing(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case all := <-r.reindexer.wishes:
			r.log.InfoContext(ctx, "rebuilding the index at an administrator's request", "all", all)
			result, err := r.rebuildIndex(ctx, all, func(done, total int) {
				r.reindexer.update(func(s *Reindexing) { s.Left = total - done })
			})
			if err != nil {
				r.log.ErrorContext(ctx, "the index could not be rebuilt, and stays as it was", "error", err)
			} else {
				r.log.InfoContext(ctx, "rebuilt the index", "indexed", result.Indexed, "failed", len(result.Failed))
			}
			r.reindexer.update(func(s *Reindexing) { *s = Reindexing{Ended: now(), Unread: len(result.Failed), Failure: err} })
		}
	}
}
