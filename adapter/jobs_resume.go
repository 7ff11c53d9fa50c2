package adapter

import (
	"context"
	"errors"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// This file keeps a job from acting on other objects than those it was checked for.
// Nobody can change them while the job lasts, but a journal that is restored from a
// backup brings back jobs that have long ended, and Fedora may be set back under one.

// boundToState reports whether a step is right only for its object as it was. The
// others do nothing, or look for themselves whether an object has been deleted.
func boundToState(step journal.Step) bool {
	return !slices.Contains([]string{stepCreate, stepBar, stepUnlink, stepPurge}, step.Verb)
}

// stillStands reports whether nothing has happened to a step's object but the job's
// own earlier steps, of which it is given the number.
func (r *writer) stillStands(ctx context.Context, job journal.Job, step journal.Step, earlier int) (bool, error) {
	seen := step.Seen
	if seen.IsZero() {
		seen = job.Began
	}
	if seen.IsZero() || !boundToState(step) {
		return true, nil
	}
	r.store.Forget(step.Object)
	head, err := r.store.KnownHead(ctx, step.Object)
	if err == nil && head.Can(model.Commit) && head.Modified.Before(step.Seen) {
		head, err = r.store.ProvenHead(ctx, step.Object)
	}
	switch {
	case errors.Is(err, model.ErrNotFound):
		return true, nil
	case err != nil:
		return false, err
	case head.Modified.Before(step.Seen):
		r.log.WarnContext(ctx, "an object has been set back since a change to it began", "object", step.Object, "step", step.Verb)
		// What was to be closed still is.
		return step.Verb == stepHide || step.Verb == string(access.Withdraw), nil
	case !head.Modified.After(seen):
		return true, nil
	case earlier == 0:
		return false, nil
	}
	events, err := r.eventsSince(ctx, head, seen)
	return events <= earlier, err
}

func (r *writer) eventsSince(ctx context.Context, head *store.Commit, date time.Time) (n int, _ error) {
	history, err := r.store.History(ctx, head)
	for _, version := range history {
		for _, event := range version.Events {
			if event.Date.After(date) {
				n++
			}
		}
	}
	return n, err
}
