package adapter

import (
	"cmp"
	"context"
	"errors"
	"path"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/index"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

const (
	// dueBatch is how many objects that are due are read at a time.
	dueBatch = 64
	// parallelRefreshes leaves most of Fedora to the requests.
	parallelRefreshes = 4
)

// refresh brings the cache and the index up to date with an object that was
// changed or purged by someone else, and with the objects that rest on it. Of
// very many of those, the rest are hidden from searches until Follow has read them.
func (r *indexer) refresh(ctx context.Context, id string) error {
	own := r.reread(ctx, id)
	if store.Unreadable(own) {
		// The change may have closed it.
		own = errors.Join(own, r.index.MakeDue(ctx, id))
	}
	r.tellOthers(ctx, id)
	if source, err := r.index.IsSource(ctx, id); !source {
		return errors.Join(own, err)
	}
	if err := r.reviewSource(ctx, id); err != nil {
		return errors.Join(own, err)
	}
	_, err := r.rereadDue(ctx)
	return errors.Join(own, err)
}

// reviewSource makes the objects due that were read with another state of the source.
func (r *indexer) reviewSource(ctx context.Context, source string) error {
	sum, err := r.store.SourceDigest(ctx, source)
	if err != nil {
		return err
	}
	return r.index.SourceIs(ctx, source, sum)
}

func (r *indexer) reviewSources(ctx context.Context, match func(source string) bool) error {
	sources, err := r.index.Sources(ctx)
	for _, source := range sources {
		if err == nil && match(source) {
			err = r.reviewSource(ctx, source)
		}
	}
	return err
}

// ApplyMappings hides from searches the objects that were indexed under other
// mappings, until [Background.Follow] has read them again. It does not call Fedora.
func (r *Background) ApplyMappings(ctx context.Context) error {
	return r.reviewSources(ctx, store.IsMapping)
}

// rereadDue takes one batch of the entries that are due and the gaps to try again, and
// reports whether there may be more.
func (r *indexer) rereadDue(ctx context.Context) (more bool, err error) {
	ids, err := r.catalogue.Due(ctx, dueBatch)
	if err != nil {
		return false, err
	}
	return len(ids) == dueBatch, r.eachReadable(ctx, ids, r.reread)
}

// eachReadable does work for each object, and goes on past one that cannot be read.
func (r *indexer) eachReadable(ctx context.Context, ids []string, work func(context.Context, string) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelRefreshes)
	for i := 0; i < len(ids) && ctx.Err() == nil; i++ {
		group.Go(func() error {
			err := work(ctx, ids[i])
			if store.Unreadable(err) {
				r.log.WarnContext(ctx, "an object cannot be indexed", "object", ids[i], "error", err)
				return nil
			}
			return err
		})
	}
	// The loop may have ended early only because the caller's context did.
	early := ctx.Err()
	if err := group.Wait(); err != nil {
		return err
	}
	return early
}

// reread puts an object into the index as Fedora has it now. Its lock is not the
// object's own, which an upload may hold for hours.
func (r *indexer) reread(ctx context.Context, id string) error {
	return r.locks.Do(ctx, func(held *locks.Set) error {
		if err := held.Need("entry of "+id, locks.Exclusive); err != nil {
			return err
		}
		for range maxAttempts {
			if settled, err := r.rereadOnce(ctx, id); settled || err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *indexer) rereadOnce(ctx context.Context, id string) (settled bool, err error) {
	began := time.Now()
	r.store.Forget(id)
	r.cache.Invalidate(plainModelKey(id))
	known, err := r.index.Known(ctx, id)
	if err != nil {
		return false, err
	}
	gap, err := r.catalogue.Lacks(ctx, id)
	if err != nil {
		return false, err
	}
	known.Due = known.Due || gap
	entry, err := r.readPastPurges(ctx, id, func() (index.Entry, error) { return r.newerEntry(ctx, id, known) })
	switch {
	case errors.Is(err, model.ErrNotFound) && (known.Present || gap):
		return true, r.drop(ctx, id)
	case errors.Is(err, model.ErrNotFound):
		return true, nil
	case store.Unreadable(err), err != nil && gap:
		return true, cmp.Or(r.miss(ctx, id, err), err)
	case err != nil || entry.Latest == nil:
		return true, err
	}
	entry.Read = began
	if err := r.putRead(ctx, entry); err != nil || entry.Latest.Can(model.Commit) {
		return true, err
	}
	// A source that changed meanwhile may have been reviewed before the entry was there.
	head, err := r.store.KnownHead(ctx, id)
	return err == nil && head.Revision == entry.Latest.Revision, nil
}

// newerEntry returns an empty entry if the index has the object as it is.
func (r *indexer) newerEntry(ctx context.Context, id string, known index.Known) (index.Entry, error) {
	head, err := r.store.KnownHead(ctx, id)
	if err != nil || head.Revision == known.Revision && !known.Due {
		return index.Entry{}, err
	}
	return r.entryWithPIDs(ctx, id)
}

// reviewUnfollowed reviews all sources but the works that are indexed and whose
// PIDs are followed. Those can be as many as a site has books, and their own
// entries tell their parts of a change.
func (r *indexer) reviewUnfollowed(ctx context.Context, pids string) error {
	unindexed, err := r.index.UnindexedWorks(ctx)
	if err != nil {
		return err
	}
	slices.Sort(unindexed)
	return r.reviewSources(ctx, func(source string) bool {
		id, isWork := strings.CutPrefix(source, model.WorkPrefix)
		followed, _ := path.Match(pids, id)
		_, lacksEntry := slices.BinarySearch(unindexed, source)
		return !isWork || !followed || lacksEntry
	})
}
