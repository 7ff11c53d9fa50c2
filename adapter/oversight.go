package adapter

import (
	"context"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// Oversight is how a caller stands to an object. It is zero for a mere reader.
type Oversight struct {
	// Staff says that the caller is shown the object's closed parts, and why they are closed.
	Staff bool
	// ClosedByRights has the components that rights keep from all but staff, whatever their visibility.
	ClosedByRights map[string]bool
}

// Oversight is for a version that the caller has retrieved.
func (r *Repository) Oversight(ctx context.Context, c access.Caller, o *model.Object) (Oversight, error) {
	if c.Anonymous() {
		return Oversight{}, nil
	}
	v, err := r.view(ctx, c, model.Ref{ID: o.ID, Version: o.Version.Number})
	if err != nil || !c.IsStaff(v.target) {
		return Oversight{}, err
	}
	closure, closed := r.closureOf(v.whole), make(map[string]bool)
	for i := range v.whole.Components {
		if k := &v.whole.Components[i]; closure.covers(k) {
			closed[k.ID] = true
		}
	}
	return Oversight{Staff: true, ClosedByRights: closed}, nil
}
