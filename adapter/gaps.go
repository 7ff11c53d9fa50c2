package adapter

import (
	"context"
	"slices"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/upstream/census"
)

// This file has the three ends of reading an object for the index, each of which
// the catalogue must hear of: it was read, it is gone, or it could not be read.

// putRead puts entries that were read whole.
func (r *indexer) putRead(ctx context.Context, entries ...index.Entry) error {
	if err := r.index.Put(ctx, entries...); err != nil {
		return err
	}
	for _, e := range entries {
		if err := r.arrived(ctx, e.Latest); err != nil {
			return err
		}
	}
	return nil
}

// arrived makes up for what happened while the index lacked an object.
func (r *indexer) arrived(ctx context.Context, o *model.Object) error {
	// An original that was hidden meanwhile could not find this surrogate.
	if now, err := r.withPublicTitle(ctx, o); err != nil {
		return err
	} else if now.Title != o.Title {
		if err := r.reindex(ctx, o.ID); err != nil {
			return err
		}
	}
	if filled, err := r.catalogue.Fill(ctx, o.ID); !filled || err != nil {
		return err
	}
	// The surrogates of an original that could not be read were indexed without its title.
	return r.reindexSurrogates(ctx, o)
}

// drop is for an object that Fedora itself says it does not have.
func (r *indexer) drop(ctx context.Context, id string) error {
	if err := r.index.Remove(ctx, id); err != nil {
		return err
	}
	_, err := r.catalogue.Fill(ctx, id)
	return err
}

// readPastPurges reads an object for the index, and does so again if that fails.
// Fedora fails a read that overlaps the object's purge, which is no reason for a gap.
func (r *indexer) readPastPurges(ctx context.Context, id string, read func() (index.Entry, error)) (index.Entry, error) {
	if entry, err := read(); !store.Unreadable(err) {
		return entry, err
	}
	r.store.AwaitPurges(ctx)
	r.store.Forget(id)
	return read()
}

// miss remembers an object that could not be read, so that it is tried again. If
// the failure is not the object's own, it changes nothing and returns an error
// that is not [store.Unreadable].
func (r *indexer) miss(ctx context.Context, id string, cause error) error {
	if code := model.CodeOf(cause); code == model.ErrInternal && !store.Unreadable(cause) {
		return cause
	}
	if err := r.store.Check(ctx); err != nil {
		return model.Errorf(model.ErrFedora, "%s cannot be read, and nor can any other object: %s", id, err.Error())
	}
	listing, err := r.store.Census.Record(ctx)
	if err != nil {
		return err
	}
	// A 500 alone proves nothing. A refusal, or content that makes no sense, does.
	proved := store.Unreadable(cause) && !fedora.ServerError(cause) ||
		slices.ContainsFunc(listing.Damaged, func(d census.Damage) bool { return d.PID == id })
	if damaged, err := r.catalogue.Miss(ctx, id, cause, proved); !damaged || err != nil {
		return err
	}
	// What an object held still counts, unless it may have been closed without a commit.
	if known, err := r.index.Known(ctx, id); !known.Unstable {
		return err
	}
	return r.index.Remove(ctx, id)
}
