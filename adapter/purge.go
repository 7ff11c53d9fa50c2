package adapter

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/journal"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// purgeBuried removes a tombstone and the given components. A purge has no
// precondition and cannot be shut out, so one that arrived late would take along
// a new object with the same id. Unless Fedora answers, an id that callers can
// choose again is therefore barred for as long as a call may be late.
func (r *writer) purgeBuried(ctx context.Context, id string, components []string) error {
	if store.Serial(id) > 0 {
		return r.store.Purge(ctx, id, components)
	}
	bar, err := r.journal.Begin(ctx, journal.Job{Steps: []journal.Step{{Verb: stepBar, Object: id}}, Due: time.Now().Add(lateTime)})
	if err != nil {
		return err
	}
	err = r.store.Purge(ctx, id, components)
	if !store.MayHaveLeftovers(err) {
		ended := r.journal.End(ctx, bar)
		if ended == nil {
			return err
		}
		err = errors.Join(err, ended)
	}
	r.journal.Leave(ctx, bar)
	return err
}

func (r *writer) checkNotBarred(ctx context.Context, id string) error {
	until, err := r.journal.PutOffUntil(ctx, journal.Step{Verb: stepBar, Object: id})
	if until.IsZero() {
		return err
	}
	return model.Errorf(model.ErrBusy, "%s was deleted by a call that Fedora did not answer, and which could still remove a new object; "+
		"it can be used again after %s", id, until.UTC().Format(timeLayout))
}
