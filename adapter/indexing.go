package adapter

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// reindex brings the index up to date with an object's head.
func (r *Repository) reindex(ctx context.Context, id string) error {
	defer r.cache.Invalidate(plainModelKey(id))
	s, err := r.latest(ctx, id)
	if errors.Is(err, model.ErrNotFound) {
		return r.index.Remove(ctx, id)
	} else if err != nil {
		return err
	}
	entry, err := r.indexEntry(ctx, s)
	if err != nil {
		return err
	}
	if err := r.index.Put(ctx, entry); err != nil {
		return err
	}
	return r.reindexSurrogates(ctx, s.Object)
}

func (r *Repository) indexEntry(ctx context.Context, s subject) (e index.Entry, err error) {
	if s.Object, err = r.withoutHiddenTitle(ctx, s.Object); err != nil {
		return e, err
	}
	e.Latest, e.Basis = s.Object, s.head.Basis()
	if e.DublinCore, err = r.dublinCoreXML(ctx, s.Object); err != nil || s.Release.Number == 0 {
		return e, err
	}
	if s.Release.Number == s.Latest.Number {
		e.Released, e.ReleasedDublinCore = seenBy(access.Caller{}, e.Latest), e.DublinCore
		return e, nil
	}
	if e.Released, err = r.store.Read(ctx, s.head, s.Release.Number); err != nil {
		return e, err
	}
	if e.Released, err = r.withoutHiddenTitle(ctx, e.Released); err != nil {
		return e, err
	}
	e.ReleasedDublinCore, err = r.dublinCoreXML(ctx, e.Released)
	return e, err
}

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
	done := 0
	for batch := range slices.Chunk(ids, rebuildBatch) {
		if err := r.rebuild(ctx, batch, &result); err != nil {
			return result, err
		}
		if done += len(batch); progress != nil {
			progress(done, len(ids))
		}
	}
	return result, r.index.MarkBuilt(ctx)
}

func (r *Repository) rebuild(ctx context.Context, ids []string, result *Rebuilt) error {
	var (
		mu      sync.Mutex
		entries []index.Entry
	)
	group, readCtx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for _, id := range ids {
		group.Go(func() error {
			entry, err := r.fullEntry(readCtx, id)
			mu.Lock()
			defer mu.Unlock()
			switch {
			case err == nil:
				entries = append(entries, entry)
			case store.Unreadable(err):
				result.Failed[id] = err
			case errors.Is(err, model.ErrNotFound):
				return r.index.Remove(readCtx, id)
			default:
				return err
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	result.Indexed += len(entries)
	return r.index.Put(ctx, entries...)
}

func (r *Repository) fullEntry(ctx context.Context, id string) (index.Entry, error) {
	began := time.Now()
	r.store.Forget(id)
	entry, err := r.entryWithPIDs(ctx, id)
	entry.Read = began
	return entry, err
}

// entryWithPIDs also has the PIDs of older versions, which each commit adds as it goes.
func (r *Repository) entryWithPIDs(ctx context.Context, id string) (index.Entry, error) {
	s, err := r.latest(ctx, id)
	if err != nil {
		return index.Entry{}, err
	}
	entry, err := r.indexEntry(ctx, s)
	if err != nil || s.Latest.Number == 1 || s.Existing {
		return entry, err
	}
	history, err := r.store.History(ctx, s.head)
	entry.VersionPIDs = make(map[int]string)
	for _, version := range history {
		if version.PID != "" {
			entry.VersionPIDs[version.Number] = version.PID
		}
	}
	return entry, err
}
