package adapter

import (
	"context"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// This file takes out of an object what only staff are shown.

func isClosed(p model.Part) bool { return p.Closed }

func hasSecrets(o *model.Object) bool {
	return o.Restrictions != nil || o.Faults != nil || slices.ContainsFunc(o.Parts, isClosed) ||
		slices.ContainsFunc(o.Components, func(k model.Component) bool { return slices.ContainsFunc(k.Parts, isClosed) })
}

// inSight returns as much of a whole object as the caller is shown.
func (r *reader) inSight(ctx context.Context, c access.Caller, o *model.Object) (*model.Object, error) {
	if !hasSecrets(o) {
		return o, nil
	}
	t, err := r.placed(ctx, c, &o.State)
	if err != nil {
		return nil, err
	} else if c.IsStaff(t) {
		return o, nil
	}
	return seenBy(c, o), nil
}

// seenBy is for a caller who is no staff. It leaves out the closed parts whose restrictions do
// not spare them, the faults, and all of the restrictions but the dates of embargoes.
func seenBy(c access.Caller, o *model.Object) *model.Object {
	if !hasSecrets(o) {
		return o
	}
	open := *o
	open.Content, open.Revision, open.Faults, open.Restrictions = o.Clone(), o.Revision+" public", nil, nil
	hidden := func(p model.Part) bool {
		if !p.Closed {
			return false
		}
		if c.Spared(o.Restrictions, p.Pin.Datastream) {
			open.Revision += " " + p.Pin.Datastream
			return false
		}
		if embargo := c.Embargo(o.Restrictions, p.Pin.Datastream); embargo != nil && !p.Technical {
			open.Restrictions = append(open.Restrictions, *embargo)
		}
		return true
	}
	open.Parts = slices.DeleteFunc(open.Parts, hidden)
	open.Components = slices.DeleteFunc(open.Components, func(k model.Component) bool { return k.File() != nil && hidden(*k.File()) })
	for i, k := range open.Components {
		open.Components[i].Parts = slices.DeleteFunc(k.Parts, hidden)
	}
	return &open
}
