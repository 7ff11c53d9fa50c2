package adapter

import (
	"context"
	"errors"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// Delete removes for good an object that has never been public, with all its
// versions and components, its memberships and the relations that point to it.
// seen is as in [Change].
func (r *Repository) Delete(ctx context.Context, c access.Caller, ref model.Ref, seen time.Time) error {
	_, err := change(ctx, r.writer, c, func(op *operation) (struct{}, error) {
		steps, err := op.planDelete(ctx, ref, seen)
		if err != nil {
			return struct{}{}, err
		}
		if err := op.takeSteps(ctx, steps); err != nil {
			return struct{}{}, err
		}
		if gone, err := op.gone(ctx, ref.ID); err == nil && !gone {
			return struct{}{}, store.ErrBeaten
		}
		return struct{}{}, nil
	})
	return err
}

func (op *operation) planDelete(ctx context.Context, ref model.Ref, seen time.Time) ([]journal.Step, error) {
	// No conditional write stands between this decision and the journal, so it
	// must not rest on the cache.
	op.store.Forget(ref.ID)
	s, err := op.begin(ctx, ref, access.Delete, seen)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(op.lockPlace(s.ID, locks.Exclusive), op.currentIndex(s.ID)); err != nil {
		return nil, err
	}
	if err := op.checkDeletable(ctx, s); err != nil {
		return nil, err
	}
	steps := []journal.Step{{Verb: stepBury, Object: s.ID}}
	referrers, err := op.referrers(ctx, s.ID)
	if err != nil {
		return nil, err
	}
	for _, id := range referrers {
		steps = append(steps, journal.Step{Verb: stepUnlink, Object: id, Other: s.ID})
	}
	var components []string
	if s.Kind == model.Item { // A container may have a commit for each member that it ever had.
		components, err = op.store.AllComponents(ctx, s.ID)
	}
	return append(steps, journal.Step{Verb: stepPurge, Object: s.ID, Components: components}), err
}

// deletable refuses an object whose own state forbids its deletion.
func deletable(o *model.Object) error {
	name := o.Kind.Noun() + " " + o.ID
	switch {
	case o.Kind == model.ContentRelation: // It cannot be withdrawn, so nothing else takes it back.
	case o.Kind == model.Item && (o.Status == model.Released || o.Status == model.Withdrawn):
		return model.Errorf(model.ErrAlreadyPublished, "%s has been released, and can only be withdrawn", name)
	case o.Status != model.Pending && o.Status != model.InRevision && o.Status != model.Created:
		return model.Errorf(model.ErrInvalidStatus, "cannot delete %s: it is %s", name, o.Status)
	case len(o.Members) > 0:
		return model.Errorf(model.ErrInvalidStatus, "cannot delete %s: it has members", name)
	}
	return nil
}

func (op *operation) checkDeletable(ctx context.Context, s subject) error {
	if err := deletable(s.Object); err != nil {
		return err
	}
	if s.Kind == model.OrganizationalUnit {
		return op.checkUnitUnused(ctx, s.ID)
	}
	if s.Kind != model.ContentModel {
		return nil
	}
	users, err := op.catalogue.UsingModel(ctx, s.ID, "", 1)
	if len(users) > 0 {
		return model.Errorf(model.ErrInUse, "%s %s is that of %s", s.Kind.Noun(), s.ID, users[0])
	}
	return err
}

// referrers locks the objects that hold the given one, have a relation to it, or succeed it.
func (op *operation) referrers(ctx context.Context, id string) ([]string, error) {
	parents, err := op.catalogue.Parents(ctx, id)
	if err != nil {
		return nil, err
	}
	related, err := op.catalogue.Referrers(ctx, id)
	if err != nil {
		return nil, err
	}
	successors, err := op.catalogue.Successors(ctx, id)
	if err != nil {
		return nil, err
	}
	var ids []string
	for _, other := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(parents, related, successors)))) {
		s, err := op.take(ctx, model.Ref{ID: other}, time.Time{})
		if other == id || errors.Is(err, model.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		if err := lockedOut(op.caller, &s.State); err != nil {
			return nil, err
		}
		if op.caller.Exact && s.Kind == model.Container && slices.Contains(parents, other) {
			if err := op.permit(ctx, op.caller, access.ChangeMembers, s.head); err != nil {
				return nil, err
			}
		}
		ids = append(ids, other)
	}
	return ids, nil
}

func (r *reader) gone(ctx context.Context, id string) (bool, error) {
	_, err := r.store.KnownHead(ctx, id)
	if errors.Is(err, model.ErrNotFound) {
		return true, nil
	}
	return false, err
}

// bury spares an object that has moved on since the delete was planned, by
// another writer or because the journal comes from a backup. The later steps
// then find nothing to do.
func (r *writer) bury(ctx context.Context, id string) error {
	head, err := r.store.KnownHead(ctx, id)
	if err == nil {
		if !head.Can(model.TakeTasks) || deletable(&head.Object) != nil {
			return nil //nolint:nilerr // The job must still end.
		}
		err = r.store.Bury(ctx, head)
	}
	if err != nil && !errors.Is(err, model.ErrNotFound) {
		return err
	}
	return r.index.Remove(ctx, id)
}

// unlinked returns the write that removes every link to a deleted object, or
// nil if there is none.
func (r *writer) unlinked(ctx context.Context, s subject, deleted string, agent model.Link) (*store.Write, error) {
	if gone, err := r.gone(ctx, deleted); !gone {
		return nil, err
	}
	w := s.write()
	o := &w.After
	o.Members = slices.DeleteFunc(slices.Clone(o.Members), func(l model.Link) bool { return l.ID == deleted })
	o.Relations = slices.DeleteFunc(slices.Clone(o.Relations), func(rel model.Relation) bool { return rel.Target.ID == deleted })
	o.Predecessors = slices.DeleteFunc(slices.Clone(o.Predecessors), func(p model.Succession) bool { return p.Unit.ID == deleted })
	if sameContent(&s.Content, &o.Content) {
		return nil, nil
	}
	return w, r.nextVersion(ctx, w, agent, "Links to the deleted "+deleted+" removed.")
}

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
