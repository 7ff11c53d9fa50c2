package adapter

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// Rebuilt is the result of rebuilding the index.
type Rebuilt struct {
	Indexed int
	// Failed has the objects that are too damaged to be read, with the cause.
	Failed map[string]error
}

// IndexBuilt reports whether a rebuild has ever ended, so that the index also
// knows the objects that were in Fedora before this state store.
func (r *Repository) IndexBuilt(ctx context.Context) (bool, error) { return r.index.Built(ctx) }

// rebuildBatch is how many objects go into the index in one transaction.
const rebuildBatch = 100

// RebuildIndex indexes every object in Fedora, and drops those that are gone.
// The index stays in use meanwhile, by this process or another.
func (r *Repository) RebuildIndex(ctx context.Context, progress func(done, total int)) (Rebuilt, error) {
	result := Rebuilt{Failed: make(map[string]error)}
	if err := r.index.Mend(ctx); err != nil {
		return result, err
	}
	// Fedora forgets a search that pauses, so it is read to its end first.
	ids, err := r.store.IDs(ctx)
	if err != nil {
		return result, err
	}
	// An object that is only in the index is read too: it may be newer than the search.
	for after := ""; ; after = ids[len(ids)-1] {
		indexed, err := r.index.IDs(ctx, after, indexPage)
		if err != nil {
			return result, err
		} else if len(indexed) == 0 {
			break
		}
		ids = append(ids, indexed...)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	if err := r.rebuild(ctx, ids, &result, progress); err != nil {
		return result, err
	}
	return result, r.index.MarkBuilt(ctx)
}

// rebuild reads each batch from Fedora while it writes the one before. Progress may be nil.
func (r *Repository) rebuild(ctx context.Context, ids []string, result *Rebuilt, progress func(done, total int)) error {
	var writing errgroup.Group
	done := 0
	for batch := range slices.Chunk(ids, rebuildBatch) {
		entries, err := r.readBatch(ctx, batch, result.Failed)
		if err := errors.Join(err, writing.Wait()); err != nil {
			return err
		}
		writing.Go(func() error {
			if err := r.index.Put(ctx, entries...); err != nil {
				return err
			}
			if result.Indexed, done = result.Indexed+len(entries), done+len(batch); progress != nil {
				progress(done, len(ids))
			}
			return nil
		})
	}
	return writing.Wait()
}

// readBatch returns the entries in the order of the ids. It notes the objects
// that cannot be read, and takes those that are gone out of the index.
func (r *Repository) readBatch(ctx context.Context, ids []string, failed map[string]error) ([]index.Entry, error) {
	var mu sync.Mutex
	entries := make([]index.Entry, len(ids))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for i, id := range ids {
		group.Go(func() error {
			switch entry, err := r.fullEntry(ctx, id); {
			case err == nil:
				entries[i] = entry
			case store.Unreadable(err):
				mu.Lock()
				defer mu.Unlock()
				failed[id] = err
			case errors.Is(err, model.ErrNotFound):
				return r.index.Remove(ctx, id)
			default:
				return err
			}
			return nil
		})
	}
	err := group.Wait()
	return slices.DeleteFunc(entries, func(e index.Entry) bool { return e.Latest == nil }), err
}

func (r *Repository) fullEntry(ctx context.Context, id string) (index.Entry, error) {
	began := time.Now()
	r.store.Forget(id)
	entry, err := r.entryWithPIDs(ctx, id)
	entry.Read = began
	return entry, err
}
