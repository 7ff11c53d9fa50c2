package adapter

import (
	"context"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/internal/trail"
)

// This file keeps closed what a restore of Fedora would open again.

// noteClosing brings the ledger up to date with an object's latest version.
func (r *Repository) noteClosing(ctx context.Context, s subject) error {
	if !s.Kind.Deposited() || s.head.Undone() != nil {
		return nil
	}
	known, err := r.closings.Of(ctx, s.ID)
	if err != nil {
		return err
	}
	now := r.closingOf(s.Object)
	if known != nil && !known.IsOf(&s.State) {
		if err := r.closings.Lift(ctx, s.ID, known.Date); err != nil {
			return err
		}
		known = nil
	}
	if known != nil {
		// A file that has been removed stays closed in the versions that hold it.
		for _, file := range known.Files {
			if id, _, _ := strings.Cut(file, "/"); s.Component(id) == nil {
				now.Files = append(now.Files, file)
			}
		}
		slices.Sort(now.Files)
	}
	switch {
	case known == nil && !now.Any():
		return nil
	case !now.Any():
		return r.closings.Lift(ctx, s.ID, s.Modified)
	case known != nil && known.Covers(&now) && (now.Covers(known) || s.Modified.Before(known.Date)):
		return nil
	case known != nil && known.Covers(&now):
		now.Date = known.Date
	}
	return r.closings.Put(ctx, now)
}

// closingOf leaves out an object that was never released, which no restore can publish.
func (r *Repository) closingOf(o *model.Object) model.Closing {
	c := model.Closing{Object: o.ID, Created: o.Created, Date: o.Modified, Hidden: o.Unpublished || o.Existing && o.Release.Number == 0}
	if o.Status == model.Withdrawn {
		c.Withdrawn, c.Comment = true, o.StatusComment
	}
	if c.Withdrawn || o.Release.Number == 0 {
		return c
	}
	byRights := r.closureOf(o)
	for i := range o.Components {
		switch k := &o.Components[i]; {
		case byRights.covers(k):
			c.Files = append(c.Files, k.ID+"/rights")
		case k.Visibility != model.Public:
			c.Files = append(c.Files, k.ID+"/"+strings.Join(strings.Fields(k.Visibility), "-"))
		}
	}
	slices.Sort(c.Files)
	return c
}

// Undone is a closing that Fedora has lost.
type Undone struct {
	model.Closing
	// Storable says that [Repository.CloseAgain] can write it to Fedora.
	Storable bool
}

// UndoneClosings counts those that a read has come upon, and lists the first.
func (r *Repository) UndoneClosings(ctx context.Context, c access.Caller, limit int) (total int, first []Undone, err error) {
	if !c.MayInspect() {
		return 0, nil, c.Refusal("list the objects that are kept closed")
	}
	total, listed, err := r.closings.Undone(ctx, limit)
	for _, closing := range listed {
		known, err := r.index.Known(ctx, closing.Object)
		if err != nil {
			return 0, nil, err
		}
		first = append(first, Undone{closing, !known.Existing})
	}
	return total, first, err
}

// CloseAgain stores in Fedora the closing that it has lost: it withdraws the
// object, or hides it until its next release.
func (r *Repository) CloseAgain(ctx context.Context, c access.Caller, id string) error {
	_, err := change(ctx, r, c, func(op *operation) (*model.Object, error) {
		s, err := op.takeUndone(ctx, id)
		if err != nil {
			return nil, err
		}
		w := s.write()
		if s.head.Undone().Withdrawn {
			record(w, model.EventWithdraw, c.Link(), s.StatusComment)
			return op.commit(ctx, w)
		}
		shown := *s.Object
		shown.Unpublished = false
		if w, err = op.hidden(ctx, subject{&shown, s.head}, model.Pending, c.Link()); err != nil {
			return nil, err
		} else if w == nil {
			return nil, notAdopted(id, "it must be closed in Fedora")
		}
		return op.commit(ctx, w)
	})
	return err
}

// OpenAgain forgets the closing that Fedora has lost, so that Fedora's state counts.
func (r *Repository) OpenAgain(ctx context.Context, c access.Caller, id string) error {
	_, err := operate(ctx, r, c, func(op *operation) (*model.Object, error) {
		s, err := op.takeUndone(ctx, id)
		if err != nil {
			return nil, err
		}
		if err := r.closings.Lift(ctx, id, s.head.Undone().Date); err != nil {
			return nil, err
		}
		r.trail.Record(ctx, trail.Change{Action: "open-again", Object: id, Agent: c.ID})
		return nil, r.refresh(ctx, id)
	})
	return err
}

func (op *operation) takeUndone(ctx context.Context, id string) (subject, error) {
	if !op.caller.Has(access.SystemAdministrator) {
		return subject{}, op.caller.Refusal("decide on an object that is kept closed")
	}
	op.store.Forget(id)
	s, err := op.take(ctx, model.Ref{ID: id}, time.Time{})
	if err == nil && s.head.Undone() == nil {
		err = model.Errorf(model.ErrInvalidStatus, "%s is not kept closed: Fedora has all that the state store knows of it", id)
	}
	return s, err
}

// inspectClosing reports a closing that Fedora has lost.
func (r *Repository) inspectClosing(ctx context.Context, in *store.Inspection) error {
	c, err := r.closings.Check(ctx, &in.Head.State)
	if c != nil {
		in.Note(model.Reopened, c.Object, "", "the object %s, and Fedora has an earlier state of it", c)
	}
	return err
}
