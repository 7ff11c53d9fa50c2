package store

import (
	"context"

	"hatband/adapter/model"
)

// A layout is one way in which an object lies in Fedora: [native], [legacy] or [foreign].
// Each reads into the one model and writes from it. What else sets it apart, it states
// as the abilities of its heads.
type layout interface {
	// current returns a cached head as it holds at this instant.
	current(ctx context.Context, head *Commit) (*Commit, error)
	// read returns a version that the object has, whole, with the state of the head.
	read(ctx context.Context, head *Commit, number int) (*model.Object, error)
	// history returns the versions, newest first.
	history(ctx context.Context, head *Commit) ([]model.HistoryEntry, error)
	// visibility returns a component's in the latest version or, if that no longer
	// holds it, when it was last written.
	visibility(ctx context.Context, head *Commit, component string) (string, error)

	// groundwork returns a write that must land before w can, or nil. It can be repeated.
	groundwork(ctx context.Context, w *Write) (*Write, error)
	// prepare refuses a write that the layout cannot store. It changes no object.
	prepare(ctx context.Context, w *Write) (Intent, error)
	// commit takes effect with one call, which is conditional on what was read. It must
	// not be repeated.
	commit(ctx context.Context, w *Write) error
}

// layoutOf takes nil for an object that is yet to be created.
func (s *Store) layoutOf(head *Commit) layout {
	switch {
	case head == nil || head.native():
		return native{s}
	case head.foreign != nil:
		return foreign{s}
	}
	return legacy{native{s}}
}

// Read returns a version of an object, whole, with the state of the given head.
func (s *Store) Read(ctx context.Context, head *Commit, number int) (*model.Object, error) {
	if number < 1 || number > head.Latest.Number {
		return nil, model.Ref{Kind: head.Kind, ID: head.ID, Version: number}.NotFound()
	}
	return s.layoutOf(head).read(ctx, head, number)
}

// History returns an object's versions up to the given head, newest first.
func (s *Store) History(ctx context.Context, head *Commit) ([]model.HistoryEntry, error) {
	return s.layoutOf(head).history(ctx, head)
}

// LatestVisibility returns the visibility that a component was last given.
func (s *Store) LatestVisibility(ctx context.Context, head *Commit, component string) (string, error) {
	return s.layoutOf(head).visibility(ctx, head, component)
}

// Groundwork returns a write that must land before w, or nil. See [Write.Rebase].
func (s *Store) Groundwork(ctx context.Context, w *Write) (*Write, error) {
	return s.layoutOf(w.Base).groundwork(ctx, w)
}

// Prepare readies a write, refuses it, or fails with [ErrNoChange]. The caller records
// the intent durably before it calls [Store.Commit].
func (s *Store) Prepare(ctx context.Context, w *Write) (_ Intent, err error) {
	w.intent, err = s.layoutOf(w.Base).prepare(ctx, w)
	return w.intent, err
}

// Commit carries a prepared write out. After an error, [MayHaveLanded] tells
// whether it needs [Store.Settle], and [Store.SweepFailed] removes what it left.
func (s *Store) Commit(ctx context.Context, w *Write) error { return s.layoutOf(w.Base).commit(ctx, w) }

// Require refuses a step for which the object lacks an ability. The reason names the step.
func (c *Commit) Require(a model.Ability, reason string) error {
	if c.Can(a) {
		return nil
	}
	return refused(c.ID, reason)
}
