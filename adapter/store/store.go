// Package store keeps the model's objects in Fedora in three layouts behind one
// contract (layout.go). It is a part of the service, not a
// library. It decides nothing about callers or life cycles, and expects its
// user to let one writer at a time near an object.
//
// A commit is one version of an object's RELS-EXT. It pins each part and each
// component by the date of a datastream version and its SHA-256, and a
// component's RELS-EXT pins its file and records in the same way. Whatever no
// commit pins does not exist. docs/reference/storage.md describes the format.
package store

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/locks"
	"hatband/adapter/mapping"
	"hatband/adapter/model"
	"hatband/cache"
	"hatband/fedora"
	"hatband/internal/upstream/census"
	"hatband/internal/upstream/transport"
)

const (
	// parallelCalls bounds the calls to Fedora for one read or write.
	parallelCalls = 8
	// pidBlock is how many PIDs are taken from Fedora at a time.
	pidBlock = 100
)

// Store is safe for concurrent use.
type Store struct {
	// Mappings are for foreign objects. They are set before the first call.
	Mappings mapping.Set
	// Reserved, which is too, returns the highest number in a namespace that must not be minted.
	Reserved func(ctx context.Context, namespace string) (int64, error)
	// Census, which is too, lists Fedora's objects.
	Census *census.Census
	// Locks keeps searches and purges apart.
	Locks locks.Table
	// Undone, if set, returns the closing that an object's state in Fedora has lost, or nil.
	Undone func(context.Context, *model.State) (*model.Closing, error)
	// NamedBy, likewise, returns the works that name a foreign object as their part, sorted.
	NamedBy func(ctx context.Context, part string) ([]string, error)
	// Retitle, likewise, may correct what was derived when a version was written, before it is cached.
	Retitle func(context.Context, *model.Object) error
	// ListedBy, likewise, returns the containers that state a foreign object as their member.
	ListedBy func(ctx context.Context, member string) ([]string, error)
	// OwnerOf, likewise, returns the item that holds a component, or "".
	OwnerOf func(ctx context.Context, component string) (string, error)

	fedora    client
	cache     *cache.Cache
	namespace string
	// fresh is how long a head is trusted, and so how long a change made
	// directly in Fedora can go unseen.
	fresh time.Duration

	pidsMu sync.Mutex
	pids   []string
}

// New returns a store that mints ids in the given PID namespace.
func New(f *fedora.Client, c *cache.Cache, namespace string, fresh time.Duration) *Store {
	return &Store{fedora: client{f}, cache: c, namespace: namespace, fresh: fresh}
}

// MintIDs returns n ids that Fedora has given to nobody else.
func (s *Store) MintIDs(ctx context.Context, n int) ([]string, error) {
	if n == 0 {
		return nil, nil
	}
	var ids []string
	for {
		// A migration may have begun since the block was taken.
		reserved, err := s.Reserved(ctx, s.namespace)
		if err != nil {
			return nil, err
		}
		s.pidsMu.Lock()
		s.pids = slices.DeleteFunc(s.pids, func(id string) bool { return Serial(id) <= reserved })
		take := min(n-len(ids), len(s.pids))
		ids, s.pids = append(ids, s.pids[:take]...), s.pids[take:]
		s.pidsMu.Unlock()
		if len(ids) == n {
			return ids, nil
		}
		// Unlocked, so that a hung Fedora makes nobody wait twice.
		block, err := s.fedora.GetNextPID(ctx, s.namespace, max(pidBlock, n-len(ids)))
		if err != nil {
			return nil, failed(err)
		}
		s.pidsMu.Lock()
		s.pids = append(s.pids, block...)
		s.pidsMu.Unlock()
	}
}

// dropIDs forgets the block of PIDs, after someone has ingested into its range.
func (s *Store) dropIDs() {
	s.pidsMu.Lock()
	defer s.pidsMu.Unlock()
	s.pids = nil
}

// Check fails unless Fedora serves an object that every Fedora has.
func (s *Store) Check(ctx context.Context) error { return failed(s.fedora.Check(ctx)) }

// failed gives an error of Fedora's its code.
func failed(err error) error {
	if err == nil || model.CodeOf(err) != model.ErrInternal {
		return err
	}
	if errors.Is(err, fedora.ErrUnavailable) && !fedora.OutcomeUnknown(err) {
		return model.Errorf(model.ErrFedora, "%w: %w", model.ErrOutage, err)
	}
	return model.Errorf(model.ErrFedora, "the call to Fedora failed: %w", err)
}

func damaged(format string, args ...any) error {
	return model.Errorf(model.ErrIntegrity, format, args...)
}

func missing(err error) bool { return errors.Is(err, fedora.ErrNotFound) }

// each runs work for 0 to n-1 in parallel, and returns the first error. After
// one it starts no more, but lets the running ones end: a write that is cut off
// has an unknown outcome.
func each(n int, work func(i int) error) error {
	if n == 1 {
		return work(0)
	}
	group, stopped := errgroup.WithContext(context.Background())
	group.SetLimit(parallelCalls)
	for i := 0; i < n && stopped.Err() == nil; i++ {
		group.Go(func() error { return work(i) })
	}
	return group.Wait()
}

// FedoraVersion asks Fedora which release it is. It fails unless API-M takes our credentials
// too. The calls queue behind no other work.
func (s *Store) FedoraVersion(ctx context.Context) (string, error) {
	about, err := s.fedora.Examine(transport.Checking(ctx))
	return about.Version, err
}
