package console

import (
	"slices"

	"hatband/adapter/model"
)

const (
	// maxTrail bounds the containers in a trail, and maxParents those that are tried for each step.
	maxTrail   = 12
	maxParents = 8
)

// lineage is what the caller may read of the containers above an object.
type lineage struct {
	Parents []model.Link
	// Trail leads from the top down to one of the parents.
	Trail []model.Link
	// Work is that parent, if the object is a part of it.
	Work *model.Object
}

func (v *visit) lineage(o *model.Object) (l lineage, _ error) {
	seen := []string{o.ID}
	for at := o; at.Kind.Deposited() && len(l.Trail) < maxTrail; {
		parents, next, err := v.above(at, seen)
		if at == o {
			l.Parents = parents
		}
		if next == nil {
			return l, err
		}
		if at == o && isWork(next) {
			l.Work = next
		}
		l.Trail, seen, at = slices.Insert(l.Trail, 0, next.Link()), append(seen, next.ID), next
	}
	return l, nil
}

// above returns an object's parents, and the one to go up by: a work before a
// collection, and none that has been seen.
func (v *visit) above(o *model.Object, seen []string) (parents []model.Link, best *model.Object, err error) {
	if _, parents, err = v.repo.Parents(v.ctx, v.caller, model.Ref{ID: o.ID}); err != nil {
		return nil, nil, err
	}
	for _, link := range parents[:min(len(parents), maxParents)] {
		if slices.Contains(seen, link.ID) {
			continue
		}
		switch parent, err := v.repo.Retrieve(v.ctx, v.caller, model.Ref{ID: link.ID}); {
		case err != nil:
			return parents, nil, err
		case parent.Status == model.Withdrawn:
		case isWork(parent):
			return parents, parent, nil
		case best == nil:
			best = parent
		}
	}
	return parents, best, nil
}
