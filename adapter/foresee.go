package adapter

import (
	"context"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// Forecast is what a task would do.
type Forecast struct {
	// Changed has members before their container, and the object itself last.
	Changed []model.Link
	Skipped []Skipped
}

// Foresee plans a step in the life cycle as [Repository.Perform] does, and
// writes nothing. It fails where the step would, but asks for no comment.
func (r *Repository) Foresee(ctx context.Context, c access.Caller, ref model.Ref, action access.Action) (Forecast, error) {
	return change(ctx, r.writer, c, func(op *operation) (f Forecast, err error) {
		t := Task{Action: action}
		s, err := op.begin(ctx, ref, t.Action, t.Seen)
		if err != nil {
			return f, err
		}
		plan := op.newCascade(t)
		if err := plan.add(ctx, s); err != nil {
			return f, err
		}
		for _, step := range plan.steps {
			if s, err = op.latest(ctx, step.Object); err != nil {
				return f, err
			}
			f.Changed = append(f.Changed, s.Link())
		}
		f.Skipped = plan.skipped
		return f, nil
	})
}

// Offered returns the actions that the caller's roles, and an object's status and
// lock, leave open. Its rules or its members may still refuse one.
func (r *Repository) Offered(ctx context.Context, c access.Caller, ref model.Ref) (map[access.Action]bool, error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	may := func(action access.Action) bool { return v.Can(action.Needs()) && c.May(action, v.target) }
	offered := map[access.Action]bool{access.ManageGrants: may(access.ManageGrants)}
	if r.readOnly || v.Version.Number != v.Latest.Number || lockedOut(c, &v.State) != nil {
		return offered, nil //nolint:nilerr // A lock leaves nothing to offer.
	}
	for action := range transitions {
		offered[action] = may(action) && checkTransition(&v.State, action) == nil && checkStatementAction(&v.State, action) == nil
	}
	// An editor may have to add the record that it edits.
	offered[access.Update] = may(access.Update) && v.Can(model.Reshape) && changeable(&v.State) == nil
	offered[access.ChangeMembers] = v.Kind == model.Container && may(access.ChangeMembers) && changeable(&v.State) == nil
	offered[access.Delete] = may(access.Delete) && deletable(v.Object) == nil
	return offered, nil
}
