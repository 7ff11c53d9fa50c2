package adapter

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// reindex brings the index up to date with an object's head.
func (r *indexer) reindex(ctx context.Context, id string) error {
	defer r.cache.Invalidate(plainModelKey(id))
	s, err := r.latest(ctx, id)
	switch {
	case errors.Is(err, model.ErrNotFound):
		return r.index.Remove(ctx, id)
	case err != nil:
		return err
	case !s.Can(model.Commit):
		return r.indexWritten(ctx, id)
	}
	entry, err := r.indexEntry(ctx, s)
	if err != nil {
		return err
	}
	if err := r.index.Put(ctx, entry); err != nil {
		return err
	}
	// An original that changed meanwhile may have had its surrogates indexed before this.
	if now, err := r.withPublicTitle(ctx, s.Object); err != nil {
		return err
	} else if now.Title != entry.Latest.Title {
		return r.reindex(ctx, id)
	}
	return r.reindexSurrogates(ctx, s.Object)
}

// withPublicTitle gives a surrogate that takes its title from its original the
// one that everybody sees there now. Its own copy is as old as its last write.
func (r *indexer) withPublicTitle(ctx context.Context, o *model.Object) (*model.Object, error) {
	if o.Origin.ID == "" || o.Parts.Find(model.Record, model.MainRecord) != nil {
		return o, nil
	}
	original, err := r.original(ctx, access.Caller{}, o.Origin)
	if unseen(err) || store.Unreadable(err) {
		return untitled(o), nil
	} else if err != nil {
		return nil, err
	}
	titled := *o
	titled.Title = original.Title
	return &titled, nil
}

func (r *indexer) indexEntry(ctx context.Context, s subject) (index.Entry, error) {
	e, err := r.describedEntry(ctx, s)
	if err != nil {
		return e, err
	}
	return e, r.addTextFiles(ctx, &e, s.head)
}

func (r *indexer) describedEntry(ctx context.Context, s subject) (e index.Entry, err error) {
	if err := r.noteClosing(ctx, s); err != nil {
		return e, err
	}
	if s.Object, err = r.withPublicTitle(ctx, s.Object); err != nil {
		return e, err
	}
	e.Latest, e.Basis = s.Object, s.head.Basis()
	if e.Description, e.DublinCore, err = r.described(ctx, s.Object); err != nil || s.Release.Number == 0 {
		return e, err
	}
	if s.Release.Number == s.Latest.Number {
		e.Released, e.ReleasedDescription, e.ReleasedDublinCore = seenBy(access.Caller{}, e.Latest), e.Description, e.DublinCore
		return e, nil
	}
	if e.Released, err = r.store.Read(ctx, s.head, s.Release.Number); err != nil {
		return e, err
	}
	if e.Released, err = r.withPublicTitle(ctx, e.Released); err != nil {
		return e, err
	}
	e.ReleasedDescription, e.ReleasedDublinCore, err = r.described(ctx, e.Released)
	return e, err
}

// entryWithPIDs also has the PIDs of older versions, which each commit adds as it goes.
func (r *indexer) entryWithPIDs(ctx context.Context, id string) (index.Entry, error) {
	s, err := r.latest(ctx, id)
	if err != nil {
		return index.Entry{}, err
	}
	entry, err := r.indexEntry(ctx, s)
	if err != nil || s.Latest.Number == 1 || !s.Can(access.AssignPID.Needs()) {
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

// indexWritten brings the cache and the index up to date with a write that has no commit.
func (r *indexer) indexWritten(ctx context.Context, pid string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTime)
	defer cancel()
	r.store.Forget(pid)
	return r.refresh(ctx, pid)
}
