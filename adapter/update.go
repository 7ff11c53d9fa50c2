package adapter

import (
	"cmp"
	"context"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// Change is an update of an object's content.
type Change struct {
	// Seen is the last-modification-date that the caller knows. The zero time
	// waives optimistic locking.
	Seen    time.Time
	Comment string
	// Partial marks the update of one record or component, which is refused
	// while the latest version is released.
	Partial bool
	// Always makes a version even if nothing would differ.
	Always bool
	// Reopen sends a submitted version that the change leaves incomplete back to
	// its depositor, if the caller may, instead of refusing the change.
	Reopen bool
	// Context and Model are ids that the caller sent along. They cannot change.
	Context, Model string
	// Admit, if set, may refuse the change once the adapter's own checks of the
	// latest version have passed. It must not change the object.
	Admit func(*model.Object) error
	// Edit is given a copy of the latest content, and changes what the protocol
	// can express; the rest is thereby kept. It may be called more than once.
	Edit func(*model.Content) error
}

// Update makes a new version of an object, unless nothing would differ. It does
// not change a container's members.
func (r *Repository) Update(ctx context.Context, c access.Caller, ref model.Ref, ch Change) (*model.Object, error) {
	if c.MayCreate(model.ContentModel, "") {
		// A stock type can be given its rules before anything is deposited under it.
		if err := r.provideStockType(ctx, ref.ID); err != nil {
			return nil, err
		}
	}
	return change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		s, err := op.begin(ctx, ref, access.Update, ch.Seen)
		if err != nil {
			return nil, err
		}
		if err := ch.check(c, s.Object); err != nil {
			return nil, err
		}
		sent := s.Clone()
		if err := ch.Edit(&sent); err != nil {
			return nil, err
		}
		w := s.write()
		if err := op.fill(ctx, w, sent); err != nil {
			return nil, err
		}
		if !ch.Always && sameContent(&s.Content, &w.After.Content) {
			return op.withOriginal(ctx, c, s.Object)
		}
		if err := op.succeed(ctx, w, ch.Comment); err != nil {
			return nil, err
		}
		if err := op.reopenIncomplete(ctx, w, ch.Reopen); err != nil {
			return nil, err
		}
		if err := op.enforce(ctx, &w.After, stageOf(w.After.Latest.Status)); err != nil {
			return nil, err
		}
		return op.commitForCaller(ctx, w)
	})
}

func (ch Change) check(c access.Caller, o *model.Object) error {
	s := &o.State
	switch {
	case changeable(s) != nil && (!c.Exact || s.Kind != model.OrganizationalUnit): // eSciDoc lets a closed unit be edited.
		return changeable(s)
	case ch.Partial && s.Latest.Status == model.Released && s.Can(model.TakeTasks):
		return model.Errorf(model.ErrInvalidStatus, "the latest version of %s is released; update the whole %s to start a new one", s.ID, s.Kind.Noun())
	case ch.Context != "" && ch.Context != s.Context.ID:
		return model.Errorf(model.ErrInvalidContext, "%s lies in context %s, and an update cannot move it", s.ID, s.Context.ID)
	case ch.Model != "" && ch.Model != s.Model.ID:
		return model.Errorf(model.ErrInvalidModel, "%s has the content model %s, which cannot change", s.ID, s.Model.ID)
	case ch.Admit != nil:
		return ch.Admit(o)
	}
	return nil
}

// succeed makes the caller's write the next version.
func (op *operation) succeed(ctx context.Context, w *store.Write, comment string) error {
	if _, err := op.rulingModel(ctx, &w.After.State); err != nil {
		return err
	}
	if err := op.nextVersion(ctx, w, op.caller.Link(), comment); err != nil {
		return err
	}
	if w.After.Latest.Status == model.Released {
		// Without versioning the change is public at once.
		return op.permit(ctx, op.caller, access.Release, w.Base)
	}
	return nil
}

// nextVersion makes a write an update. A released version is followed by a
// pending one, and every other status carries over.
func (r *writer) nextVersion(ctx context.Context, w *store.Write, agent model.Link, comment string) error {
	o := &w.After
	w.Remark = comment
	m, err := r.modelOf(ctx, &o.State)
	if err != nil {
		return err
	}
	sign(w, model.EventUpdate, agent, cmp.Or(comment, string(o.Kind)+" "+o.ID+" updated."))
	switch {
	case !o.Kind.Versioned():
	case !m.rules.Versioned():
		w.Overwrite = true
	default:
		o.Latest.Number, o.Latest.PID = o.Latest.Number+1, ""
		if o.Latest.Status == model.Released {
			o.Latest.Status = model.Pending
		}
	}
	return nil
}
