package adapter

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/model"
	"hatband/adapter/rules"
)

// cascade plans a task through nested containers. It locks and checks every
// object, and writes nothing.
type cascade struct {
	op   *operation
	task Task
	// steps has members before their container.
	steps   []journal.Step
	skipped []Skipped
	// planned holds the objects that have a step, or are being planned.
	planned map[string]bool
	// refused has the code of each nested container that cannot follow. Planning one again
	// for each way to it could take exponential time.
	refused map[string]model.Code
	// earlier is the plan of a task that is to be done first, if there is one.
	earlier *cascade
}

func (op *operation) newCascade(t Task) *cascade {
	return &cascade{op: op, task: t, planned: make(map[string]bool), refused: make(map[string]model.Code)}
}

// step is the task for one object. In eSciDoc, only a task of its own gives a PID.
func (p *cascade) step(id string) journal.Step {
	return journal.Step{Verb: string(p.task.Action), Object: id, Comment: p.task.Comment, NoPID: p.op.caller.Exact}
}

// leaves returns an object as it will be once the plan, which may be nil, is carried out.
func (p *cascade) leaves(s subject) subject {
	if p == nil || !p.planned[s.ID] {
		return s
	}
	w, head := p.op.transitioned(s, p.step(s.ID), p.op.caller.Link()), *s.head
	head.State = w.After.State
	return subject{&w.After, &head}
}

// add plans the task for an object that the caller may do it to. If it fails,
// the plan is as it was.
func (p *cascade) add(ctx context.Context, s subject) error {
	if err := checkTransition(&s.State, p.task.Action); err != nil {
		return err
	}
	if err := p.op.checkUnitTask(ctx, s, p.task.Action); err != nil {
		return err
	}
	m, err := p.op.rulingModel(ctx, &s.State)
	// No rule bears on withdrawing an object without members, and that may be urgent.
	if errors.Is(err, model.ErrModelNotFound) && p.task.Action == access.Withdraw && len(s.Members) == 0 {
		err = nil
	}
	if err != nil {
		return err
	}
	if isMember := len(p.planned) > 0; p.task.Action == access.Submit && (isMember || !p.task.unvalidated) {
		if broken, err := p.op.allBrokenRules(ctx, s.Object, m, rules.AtSubmit); err != nil {
			return err
		} else if len(broken) > 0 {
			return broken
		}
	}
	steps, skipped := len(p.steps), len(p.skipped)
	p.planned[s.ID] = true
	if err := p.addMembers(ctx, s, m.cascade(p.task.Action)); err != nil {
		for _, step := range p.steps[steps:] {
			delete(p.planned, step.Object)
		}
		delete(p.planned, s.ID)
		p.steps, p.skipped = p.steps[:steps], p.skipped[:skipped]
		return err
	}
	p.steps = append(p.steps, p.step(s.ID))
	return nil
}

// cascade is the model's rule for an action. A model of eSciDoc's that has no
// rules behaves as it did there.
func (m contentModel) cascade(action access.Action) rules.Cascade {
	if m.rules == nil && m.fromESciDoc && (action == access.Release || action == access.Withdraw && m.title == "collection") {
		return rules.MembersTried
	}
	return m.rules.Cascade(action)
}

func (p *cascade) addMembers(ctx context.Context, s subject, rule rules.Cascade) error {
	if rule == rules.Container {
		return nil
	}
	var refused []Skipped
	for _, member := range s.Members {
		if err := p.addMember(ctx, member.ID, rule); refusal(err) {
			refused = append(refused, Skipped{member, err})
		} else if err != nil {
			return err
		}
	}
	if rule == rules.MembersTried || len(refused) == 0 {
		p.skipped = append(p.skipped, refused...)
		return nil
	}
	reasons := make([]string, len(refused))
	for i, r := range refused {
		reasons[i] = r.Member.ID + ": " + r.Reason.Error()
	}
	code := model.CodeOf(refused[0].Reason)
	if code == model.ErrNotPublished {
		code = model.ErrInvalidStatus
	}
	return model.Errorf(code, "cannot %s container %s under the rule %s, because of its members:\n%s",
		p.task.Action, s.ID, rule, strings.Join(reasons, "\n"))
}

func (p *cascade) addMember(ctx context.Context, id string, rule rules.Cascade) error {
	if p.planned[id] {
		return nil
	}
	if code, ok := p.refused[id]; ok {
		return model.Errorf(code, "it was refused already, as a member of another container")
	}
	s, err := p.op.take(ctx, model.Ref{ID: id}, time.Time{})
	if err == nil {
		s = p.earlier.leaves(s)
	}
	switch {
	case errors.Is(err, model.ErrNotFound), err == nil && !s.Can(p.task.Action.Needs()):
		return nil
	case err != nil || reached(&s.State, p.task.Action):
		return err
	case rule == rules.MembersFirst:
		return model.Errorf(model.ErrInvalidStatus, "it is not %s yet", transitions[p.task.Action].to)
	}
	if err := p.op.permit(ctx, p.op.caller, p.task.Action, s.head); err != nil {
		return err
	}
	if err := lockedOut(p.op.caller, &s.State); err != nil {
		return err
	}
	if err = p.add(ctx, s); refusal(err) && len(s.Members) > 0 {
		p.refused[id] = model.CodeOf(err)
	}
	return err
}

// reached reports whether an object is where the action would take it, or beyond.
func reached(s *model.State, action access.Action) bool {
	if s.Status == model.Withdrawn || action == access.Withdraw {
		return s.Status == transitions[action].to
	}
	return s.Latest.Status == transitions[action].to || s.Latest.Status == model.Released
}

// refusal tells a member that cannot follow from a failure of the service.
func refusal(err error) bool {
	return err != nil && slices.Contains([]model.Code{
		model.ErrInvalidStatus, model.ErrNotPublished, model.ErrLocked, model.ErrForbidden, model.ErrRuleBroken,
	}, model.CodeOf(err))
}
