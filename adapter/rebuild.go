package adapter

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/adapter/store"
	"hatband/internal/upstream/census"
)

// Rebuilt is the result of rebuilding the index.
type Rebuilt struct {
	Indexed int
	// Failed has the objects that could not be read, with the cause. A server tries them again.
	Failed map[string]error
}

// rebuildBatch is how many objects go into the index in one transaction.
const rebuildBatch = 100

// RebuildIndex indexes every object in Fedora, and drops those that are gone.
// The index stays in use meanwhile, by this process or another. If Fedora's list
// may be incomplete, it indexes what is listed and then fails.
func (r *Commands) RebuildIndex(ctx context.Context, progress func(done, total int)) (Rebuilt, error) {
	return r.rebuildIndex(ctx, true, progress)
}

// rebuildIndex without all reads only the objects that the index lacks.
func (r *indexer) rebuildIndex(ctx context.Context, all bool, progress func(done, total int)) (Rebuilt, error) {
	built, err := r.index.Built(ctx)
	if err != nil {
		return Rebuilt{}, err
	}
	all = all || !built // An entry that only a write has made is not whole.
	result, err := r.build(ctx, func(string) bool { return !all }, progress)
	// A page that was read before the book that names it is due.
	for more := true; more && err == nil; {
		more, err = r.rereadDue(ctx)
	}
	if err != nil || !all {
		return result, err
	}
	return result, errors.Join(r.index.MarkRenewed(ctx), r.ranked.Retry(ctx, ranked.Failed))
}

// build reads what Fedora lists and what the index has, but for the entries that
// it is to keep. Progress may be nil.
func (r *indexer) build(ctx context.Context, keep func(id string) bool, progress func(done, total int)) (Rebuilt, error) {
	result := Rebuilt{Failed: make(map[string]error)}
	err := r.catalogue.Build(ctx, func() error {
		if err := r.index.Mend(ctx); err != nil {
			return err
		}
		// Fedora forgets a search that pauses, so it is read to its end first.
		listed, doubt := r.store.Changes(ctx, "*", time.Time{})
		if doubt != nil && !errors.Is(doubt, census.ErrIncomplete) {
			return doubt
		}
		ids, err := r.toRead(ctx, listed, keep)
		if err != nil {
			return err
		}
		err = r.rebuild(ctx, ids, &result, func(done int) error {
			if progress != nil {
				progress(done, len(ids))
			}
			return r.catalogue.Reach(ctx, ids[done-1])
		})
		if err := cmp.Or(err, doubt); err != nil {
			return err
		}
		return r.index.MarkBuilt(ctx)
	})
	return result, err
}

// toRead returns sorted ids. An object that is only in the index is among them:
// it may have been purged, or be newer than the list.
func (r *indexer) toRead(ctx context.Context, listed []store.Change, keep func(id string) bool) ([]string, error) {
	indexed, err := r.index.IDs(ctx, "", math.MaxInt32)
	ids := slices.Clone(indexed)
	for _, c := range listed {
		ids = append(ids, c.ID)
	}
	slices.Sort(ids)
	return slices.DeleteFunc(slices.Compact(ids), func(id string) bool {
		_, present := slices.BinarySearch(indexed, id)
		return present && keep(id)
	}), err
}

// rebuild reads each batch from Fedora while it writes the one before, and then
// tells wrote how many of the ids are done.
func (r *indexer) rebuild(ctx context.Context, ids []string, result *Rebuilt, wrote func(done int) error) error {
	var writing errgroup.Group
	done := 0
	for batch := range slices.Chunk(ids, rebuildBatch) {
		entries, err := r.readBatch(ctx, batch, result.Failed)
		if err := errors.Join(err, writing.Wait()); err != nil {
			return err
		}
		writing.Go(func() error {
			if err := r.putRead(ctx, entries...); err != nil {
				return err
			}
			result.Indexed, done = result.Indexed+len(entries), done+len(batch)
			return wrote(done)
		})
	}
	return writing.Wait()
}

// readBatch returns the entries in the order of the ids. It notes the objects
// that cannot be read, and takes those that are gone out of the index.
func (r *indexer) readBatch(ctx context.Context, ids []string, failed map[string]error) ([]index.Entry, error) {
	var mu sync.Mutex
	entries := make([]index.Entry, len(ids))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for i, id := range ids {
		group.Go(func() error {
			entry, cause := r.fullEntry(ctx, id)
			switch {
			case cause == nil:
				entries[i] = entry
				return nil
			case errors.Is(cause, model.ErrNotFound):
				return r.drop(ctx, id)
			}
			if err := r.miss(ctx, id, cause); err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			failed[id] = cause
			return nil
		})
	}
	err := group.Wait()
	return slices.DeleteFunc(entries, func(e index.Entry) bool { return e.Latest == nil }), err
}

func (r *indexer) fullEntry(ctx context.Context, id string) (index.Entry, error) {
	began := time.Now()
	r.store.Forget(id)
	entry, err := r.readPastPurges(ctx, id, func() (index.Entry, error) { return r.entryWithPIDs(ctx, id) })
	entry.Read = began
	return entry, err
}
