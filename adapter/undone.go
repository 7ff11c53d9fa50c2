package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/internal/observe/auditlog"
)

// This file keeps closed what a restore of Fedora would open again.

// noteClosing brings the ledger up to date with an object's latest version.
func (r *indexer) noteClosing(ctx context.Context, s subject) error {
	if !s.Kind.Deposited() || s.head.Undone() != nil {
		return nil
	}
	known, err := r.closings.Regain(ctx, &s.State)
	if err != nil {
		return err
	}
	now := r.closingOf(s)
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
func (r *indexer) closingOf(s subject) model.Closing {
	c := model.Closing{Object: s.ID, Created: s.Created, Date: s.Modified, Hidden: s.Unpublished || !s.Can(model.TakeTasks) && s.Release.Number == 0}
	if s.Status == model.Withdrawn {
		c.Withdrawn, c.Comment = true, s.StatusComment
		return c
	} else if s.Release.Number == 0 && s.Can(model.TakeTasks) {
		return c
	}
	grounds := []string{s.head.OwnRestrictions()}
	byRights := closureBy(s.Object, func(p model.Part) bool {
		closes := len(r.closuresIn(p)) > 0
		if closes {
			grounds = append(grounds, model.Digest(p.Data))
		}
		return closes
	})
	for i := range s.Components {
		switch k := &s.Components[i]; {
		case byRights.covers(k):
			c.Files = append(c.Files, k.ID+"/rights")
		case k.Visibility != model.Public:
			c.Files = append(c.Files, k.ID+"/"+strings.Join(strings.Fields(k.Visibility), "-"))
		case s.head.Replaced(k.ID):
			c.Files = append(c.Files, k.ID+"/"+k.File().Pin.Date.UTC().Format("replaced-20060102T150405.000"))
		}
	}
	slices.Sort(c.Files)
	slices.Sort(grounds)
	if all := strings.Join(slices.Compact(grounds), ""); all != "" {
		c.Grounds = model.Digest([]byte(all))[:16]
	}
	return c
}

// closeLostFiles makes the files private whose closing Fedora has lost. Any write
// ends the hiding of the whole object sooner or later, and must not open these.
func closeLostFiles(w *store.Write) {
	if w.Base == nil || w.Base.Undone() == nil || !w.Base.Can(model.Reshape) {
		return
	}
	w.After.Content = w.After.Clone()
	for _, file := range w.Base.Undone().Files {
		id, cause, _ := strings.Cut(file, "/")
		if k := w.After.Component(id); k != nil && k.Visibility != model.Private && k.Visibility != cause {
			k.Visibility, k.Pin = model.Private, model.Pin{}
		}
	}
}

// Undone is a closing that Fedora has lost.
type Undone struct {
	model.Closing
	// Storable says that [Status.CloseAgain] can write it to Fedora.
	Storable bool
}

// UndoneClosings counts those that a read has come upon, and lists the first.
func (r *Status) UndoneClosings(ctx context.Context, c access.Caller, limit int) (total int, first []Undone, err error) {
	if !c.MayInspect() {
		return 0, nil, c.Refusal("list the objects that are kept closed")
	}
	total, listed, err := r.closings.Undone(ctx, limit)
	for _, closing := range listed {
		known, err := r.index.Known(ctx, closing.Object)
		if err != nil {
			return 0, nil, err
		}
		first = append(first, Undone{closing, !known.Unstable})
	}
	return total, first, err
}

// CloseAgain stores in Fedora the closing that it has lost: it withdraws the
// object, or makes the files private and hides it until its next release.
func (r *Status) CloseAgain(ctx context.Context, c access.Caller, id string) error {
	_, err := change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		s, err := op.takeUndone(ctx, id)
		if err != nil {
			return nil, err
		}
		if err := s.head.Require(model.Commit, "it must be closed in Fedora"); err != nil {
			return nil, err
		}
		w := s.write()
		switch {
		case s.head.Undone().Withdrawn:
			record(w, model.EventWithdraw, c.Link(), s.StatusComment)
			return op.commit(ctx, w)
		case s.Release.Number == 0:
			record(w, model.EventUpdate, c.Link(), "Files are closed again after a restore.")
			return op.commit(ctx, w)
		}
		shown := *s.Object
		shown.Unpublished = false
		if w, err = op.hidden(ctx, subject{&shown, s.head}, model.Pending, c.Link()); err != nil {
			return nil, err
		}
		return op.commit(ctx, w)
	})
	return err
}

// ForgetClosing forgets the closing that Fedora has lost, so that Fedora's state counts.
func (r *Status) ForgetClosing(ctx context.Context, c access.Caller, id string) error {
	_, err := operate(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		// The object may have been purged since.
		if _, err := op.takeUndone(ctx, id); err != nil && !errors.Is(err, model.ErrNotFound) {
			return nil, err
		}
		lost, err := r.closings.Of(ctx, id)
		if lost == nil {
			return nil, cmp.Or(err, model.Ref{ID: id}.NotFound())
		}
		if err := r.closings.Lift(ctx, id, lost.Date); err != nil {
			return nil, err
		}
		r.auditLog.Record(ctx, auditlog.Change{Action: "open-again", Object: id, Agent: c.ID})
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
func (r *Commands) inspectClosing(ctx context.Context, id string, in *store.Inspection) error {
	c, err := r.closings.Of(ctx, id)
	if c == nil {
		return err
	}
	if in.Head != nil {
		c, err = r.closings.Check(ctx, &in.Head.State)
	} else {
		// An inspection makes no head of an object without commits.
		r.store.Forget(id)
		head, err := r.store.KnownHead(ctx, id)
		if errors.Is(err, model.ErrNotFound) || store.Unreadable(err) {
			return nil
		} else if err != nil {
			return err
		}
		c = head.Undone()
	}
	if c != nil {
		in.Note(model.Reopened, id, "", "the object %s, and Fedora has an earlier state of it", c)
	}
	return err
}
