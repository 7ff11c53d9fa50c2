package adapter

import (
	"context"
	"errors"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/locks"
	"hatband/adapter/model"
)

// This file has the rules for a content relation that is an object of its own.
// It has no versions, and goes the way of an item as far as the release.

// fillStatement takes the description. The statement is given at creation, and stays.
func (op *operation) fillStatement(ctx context.Context, o, before *model.Object, sent model.Content) error {
	if o.Description = strings.TrimSpace(sent.Description); before.Revision != "" {
		return nil
	}
	o.Statement = sent.Statement
	if o.Statement.Ends() == nil {
		return model.Errorf(model.ErrMissingValue, "a content relation needs a subject, a type and an object")
	}
	for _, end := range o.Statement.Ends() {
		if err := op.resolveEnd(ctx, end); err != nil {
			return err
		}
	}
	return op.checkRegistered(o.Statement.Predicate)
}

// resolveEnd gives an end its kind. The caller need not be able to read it, as a
// relation changes nothing at its ends, and names them only by id.
// A component is the exception, since its link shows which item holds it.
func (op *operation) resolveEnd(ctx context.Context, end *model.End) error {
	if err := op.lockPlace(end.ID, locks.Shared); err != nil {
		return err
	}
	missing := model.Errorf(model.ErrReferenceNotFound, "there is no object %q to relate", end.String())
	head, kind, err := op.grantedObject(ctx, end.ID)
	switch {
	case errors.Is(err, model.ErrNotFound), kind == access.Component && end.Version != 0:
		return missing
	case err != nil:
		return err
	case kind == access.Component:
		if err = op.permitSight(ctx, op.caller, "relate", head); unseen(err) {
			return missing
		}
		end.Kind, end.Item = "", head.ID
		return err
	}
	// How many versions there are is only for its readers to know.
	if end.Kind, end.Item = kind, ""; end.Version > head.Latest.Number && op.permitSight(ctx, op.caller, "relate", head) == nil {
		return missing
	}
	return nil
}

// checkStatementAction refuses what a content relation does not take, at all or in its status.
func checkStatementAction(s *model.State, action access.Action) error {
	switch {
	case s.Kind != model.ContentRelation:
	case slices.Contains([]access.Action{access.Withdraw, access.Move, access.Open, access.Close}, action):
		return model.Errorf(model.ErrOperationNotFound, "nobody can %s content relation %s", action, s.ID)
	case action == access.AssignPID && s.PID != "":
		return model.Errorf(model.ErrPIDAssigned, "content relation %s has the PID %s already, which cannot change", s.ID, s.PID)
	case s.Status == model.Released && (action == access.Update || action == access.Lock):
		return model.Errorf(model.ErrInvalidStatus, "cannot %s content relation %s: it is released", action, s.ID)
	}
	return nil
}
