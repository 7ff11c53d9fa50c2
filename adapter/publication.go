package adapter

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/model"
	"hatband/adapter/rules"
	"hatband/adapter/store"
)

// SetStatus takes an object's latest version to Pending, Submitted or Released,
// forwards or backwards. Pending may end as in revision. Any status but Released
// also hides the earlier releases from the public, until the next one.
//
// With override the object need not keep its rules, and the history says so.
// Where it takes several steps, all are checked first, and all are taken.
func (r *Repository) SetStatus(ctx context.Context, c access.Caller, ref model.Ref, to model.Status, override bool) (*model.Object, error) {
	return change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		s, err := op.beginStatus(ctx, ref, to, override)
		if err != nil {
			return nil, err
		}
		task := Task{unvalidated: override}
		if to != model.Pending && s.Latest.Status != model.Released {
			if task.Comment, err = op.validateOrOverride(ctx, s, override); err != nil {
				return nil, err
			}
		}
		steps, err := op.statusSteps(ctx, s, to, task)
		if err != nil || len(steps) == 0 {
			return s.Object, err
		}
		if err := op.takeSteps(ctx, steps); err != nil {
			return nil, err
		}
		s, err = op.readBack(ctx, s.ID)
		return s.Object, err
	})
}

// beginStatus is [operation.begin] for all the actions that a status takes.
func (op *operation) beginStatus(ctx context.Context, ref model.Ref, to model.Status, override bool) (subject, error) {
	c, what := op.caller, "change the status of "+ref.ID
	if c.Anonymous() {
		return subject{}, c.Refusal(what)
	}
	s, err := op.take(ctx, ref, time.Time{})
	if err != nil {
		return s, err
	}
	t, err := op.target(ctx, c, s.head)
	if err != nil {
		return s, err
	}
	allowed := c.May(access.Release, t)
	switch {
	case to != model.Released && isPublic(&s.State), to == model.Pending:
		allowed = c.MayTakeBack(t)
	case to == model.Submitted:
		allowed = allowed || c.May(access.Submit, t)
	}
	switch {
	case !allowed, to != model.Pending && !reached(&s.State, access.Submit) && !c.May(access.Submit, t):
		return s, c.Refusal(what)
	case override && !c.MayOverride(t):
		return s, c.Refusal("override validation, which takes a moderator")
	case !s.Can(model.TakeTasks) || !s.Kind.Deposited():
		return s, model.Errorf(model.ErrInvalidStatus, "%s does not go through submission and release", s.ID)
	case ref.Version != 0 && ref.Version != s.Latest.Number:
		return s, model.Errorf(model.ErrReadonlyVersion, "only the latest version of %s can be changed, which is %d", s.ID, s.Latest.Number)
	case changeable(&s.State) != nil:
		return s, changeable(&s.State)
	}
	return s, lockedOut(op.caller, &s.State)
}

func isPublic(s *model.State) bool { return s.Release.Number > 0 && !s.Unpublished }

// validateOrOverride returns what the history is to say of an override.
func (op *operation) validateOrOverride(ctx context.Context, s subject, override bool) (string, error) {
	m, err := op.rulingModel(ctx, &s.State)
	if err != nil {
		return "", err
	}
	broken, err := op.allBrokenRules(ctx, s.Object, m, rules.AtSubmit)
	switch {
	case err != nil:
		return "", err
	case override && len(broken) > 0:
		return "Validation was overridden; " + broken[:min(len(broken), 20)].Error(), nil
	case override:
		return "Validation was overridden, though no rule is broken.", nil
	case len(broken) > 0:
		return "", broken
	}
	return "", nil
}

// planAfter plans a task that follows an earlier plan, unless the object will be past it.
func (op *operation) planAfter(ctx context.Context, earlier *cascade, s subject, t Task) (*cascade, error) {
	plan := op.newCascade(t)
	if plan.earlier, s = earlier, earlier.leaves(s); reached(&s.State, t.Action) {
		return plan, nil
	}
	return plan, plan.add(ctx, s)
}

// statusSteps plans the way to a status.
func (op *operation) statusSteps(ctx context.Context, s subject, to model.Status, t Task) ([]journal.Step, error) {
	hide := journal.Step{Verb: stepHide, Object: s.ID, Status: to}
	switch {
	case to != model.Pending:
	case isPublic(&s.State):
		return []journal.Step{hide}, nil
	case s.Latest.Status == model.Submitted:
		return []journal.Step{{Verb: string(access.Revise), Object: s.ID}}, nil
	default:
		return nil, nil
	}
	t.Action = access.Submit
	submission, err := op.planAfter(ctx, nil, s, t)
	switch {
	case err != nil:
		return nil, err
	case to == model.Released:
		t.Action = access.Release
		release, err := op.planAfter(ctx, submission, s, t)
		return append(submission.steps, release.steps...), err
	case isPublic(&s.State):
		return append(submission.steps, hide), nil
	}
	return submission.steps, nil
}

// hidden returns the write that takes an object out of the public's sight and
// leaves it pending or submitted, or nil if it is not public.
func (r *writer) hidden(ctx context.Context, s subject, to model.Status, agent model.Link) (*store.Write, error) {
	if !isPublic(&s.State) {
		return nil, nil
	}
	w := s.write()
	if s.Latest.Status == model.Released {
		// The release stays as it was, so that it can be cited again later.
		if err := r.nextVersion(ctx, w, agent, ""); err != nil {
			return nil, err
		}
		w.After.Latest.Status = to
	} else if to == model.Pending && s.Latest.Status == model.Submitted {
		w.After.Latest.Status = model.InRevision
	}
	comment := string(s.Kind) + " " + s.ID + " is hidden from the public."
	sign(w, model.EventUnpublish, agent, comment)
	w.After.Unpublished, w.After.StatusComment = true, comment
	return w, nil
}

// reopenIncomplete is [Change.Reopen].
func (op *operation) reopenIncomplete(ctx context.Context, w *store.Write, wanted bool) error {
	o := &w.After
	if !wanted || o.Latest.Status != model.Submitted {
		return nil
	}
	if err := op.enforce(ctx, o, rules.AtSubmit); !errors.Is(err, model.ErrRuleBroken) {
		return err
	}
	t, err := op.target(ctx, op.caller, w.Base)
	if err == nil && op.caller.MayTakeBack(t) {
		if o.Latest.Status = model.InRevision; o.Status != model.Released {
			o.Status, o.StatusComment = model.InRevision, "A change left it incomplete."
		}
	}
	return err
}

// withoutHiddenTitle keeps the title of an unpublished original out of its surrogate.
func (r *reader) withoutHiddenTitle(ctx context.Context, o *model.Object) (*model.Object, error) {
	if o.Origin.ID == "" {
		return o, nil
	}
	switch head, err := r.store.KnownHead(ctx, o.Origin.ID); {
	case err == nil && head.Unpublished:
		return untitled(o), nil
	case err != nil && !errors.Is(err, model.ErrNotFound) && !store.Unreadable(err):
		return nil, err
	}
	return o, nil
}

// reindexSurrogates follows a commit that may have hidden an original, or shown it again.
func (r *indexer) reindexSurrogates(ctx context.Context, s *model.Object) error {
	if s.Kind != model.Item || s.Origin.ID != "" || !s.Unpublished && s.Latest.Status != model.Released {
		return nil
	}
	ids, err := r.index.Surrogates(ctx, s.ID)
	for _, id := range ids {
		err = errors.Join(err, r.reindex(ctx, id))
	}
	return err
}
