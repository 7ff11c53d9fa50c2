package adapter

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// Task is a change of an object's status or of its lock. It makes no version.
type Task struct {
	Action access.Action
	// Seen is as in [Change].
	Seen    time.Time
	Comment string

	// unvalidated submits the object itself whatever rules it breaks.
	unvalidated bool
}

// Outcome is the result of a task.
type Outcome struct {
	Object *model.Object
	// Skipped are the members that a members-tried rule passed over.
	Skipped []Skipped
}

// Skipped is a member that a cascade did not reach.
type Skipped struct {
	Member model.Link
	Reason error
}

// transition is a step in the life cycle.
type transition struct {
	from  []model.Status
	to    model.Status
	event model.EventType
}

var transitions = map[access.Action]transition{
	access.Submit:   {[]model.Status{model.Pending, model.InRevision}, model.Submitted, model.EventSubmit},
	access.Revise:   {[]model.Status{model.Submitted}, model.InRevision, model.EventRevise},
	access.Release:  {[]model.Status{model.Submitted}, model.Released, model.EventRelease},
	access.Withdraw: {[]model.Status{model.Released}, model.Withdrawn, model.EventWithdraw},
	access.Open:     {[]model.Status{model.Created}, model.Opened, model.EventOpen},
	access.Close:    {[]model.Status{model.Opened}, model.Closed, model.EventClose},
}

// Perform does a task to an object, and to a container's members as its content
// model says.
func (r *Repository) Perform(ctx context.Context, c access.Caller, ref model.Ref, t Task) (Outcome, error) {
	t.Comment = strings.TrimSpace(t.Comment)
	return change(ctx, r.writer, c, func(op *operation) (outcome Outcome, err error) {
		s, err := op.begin(ctx, ref, t.Action, t.Seen)
		if err != nil {
			return outcome, err
		}
		if t.Action == access.Lock || t.Action == access.Unlock {
			outcome.Object, err = op.setLock(ctx, s, t.Action == access.Lock)
			return outcome, err
		}
		plan := op.newCascade(t)
		if err := plan.add(ctx, s); err != nil {
			return outcome, err
		}
		if t.Action == access.Withdraw && s.Kind == model.Item && t.Comment == "" {
			return outcome, model.Errorf(model.ErrMissingValue, "withdrawing an item needs a comment that says why")
		}
		if err := op.takeSteps(ctx, plan.steps); err != nil {
			return outcome, err
		}
		s, err = op.readBack(ctx, s.ID)
		return Outcome{s.Object, plan.skipped}, err
	})
}

// checkTransition refuses an action that an object's status does not allow.
func checkTransition(s *model.State, action access.Action) error {
	name := s.Kind.Noun() + " " + s.ID
	t, known := transitions[action]
	switch {
	case !known || s.Kind == model.ContentModel:
		return model.Errorf(model.ErrOperationNotFound, "nobody can %s %s", action, name)
	case action == access.Withdraw && s.Status == model.Withdrawn:
		return model.Errorf(model.ErrAlreadyWithdrawn, "%s is withdrawn already", name)
	case action == access.Withdraw && s.Status == model.Released:
		return nil
	case action == access.Withdraw && s.Kind == model.Item:
		return model.Errorf(model.ErrNotPublished, "%s has never been released", name)
	case changeable(s) != nil:
		return changeable(s)
	case !slices.Contains(t.from, s.Latest.Status):
		return model.Errorf(model.ErrInvalidStatus, "cannot %s %s: it is %s, not %s", action, name, s.Latest.Status, t.from[0])
	}
	return nil
}

// transitioned returns the write of a task, or nil if the status does not allow it.
func (r *writer) transitioned(s subject, step journal.Step, agent model.Link) *store.Write {
	action := access.Action(step.Verb)
	if checkTransition(&s.State, action) != nil {
		return nil
	}
	t, w := transitions[action], s.write()
	o := &w.After
	comment := cmp.Or(step.Comment, string(s.Kind)+" "+s.ID+" is now "+string(t.to)+".")
	if action == access.Withdraw {
		// Withdrawal is the whole object's, and leaves each version as it was.
		record(w, t.event, agent, comment)
	} else {
		sign(w, t.event, agent, comment)
		o.Latest.Status = t.to
	}
	// The public status follows the versions only until the first release.
	if o.Status != model.Released || action == access.Release || action == access.Withdraw {
		o.Status, o.StatusComment = t.to, comment
	}
	if action == access.Release && o.Kind.Deposited() {
		if r.markReleased(&o.State); step.NoPID {
			o.PID = s.PID
		}
	}
	return w
}

func (r *writer) markReleased(s *model.State) {
	s.Release = model.Version{Number: s.Latest.Number, Date: s.Latest.Date, PID: s.Latest.PID}
	s.PID, s.Unpublished = cmp.Or(s.PID, r.mintPID(s.ID)), false
}

// setLock leaves the last-modification-date as it is, as eSciDoc did.
func (op *operation) setLock(ctx context.Context, s subject, locked bool) (*model.Object, error) {
	if err := changeable(&s.State); err != nil && locked {
		return nil, err
	}
	if locked == (s.Lock != nil) {
		return s.Object, nil
	}
	w := s.write()
	if w.After.Lock = nil; locked {
		w.After.Lock = &model.Lock{Owner: op.caller.Link(), Date: now()}
	}
	return op.commit(ctx, w)
}
