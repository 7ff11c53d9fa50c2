package adapter

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// Units reads the hierarchy of organizational units.
type Units struct{ objects *Repository }

// Complete gives a unit or a context that the caller has retrieved what only
// other units tell: their names, and whether any is its child.
func (u *Units) Complete(ctx context.Context, c access.Caller, o *model.Object) (_ *model.Object, err error) {
	r := u.objects
	if o.Kind != model.OrganizationalUnit && o.Kind != model.Context {
		return o, nil
	}
	whole := *o
	whole.Units, whole.Predecessors = slices.Clone(o.Units), slices.Clone(o.Predecessors)
	var links []*model.Link
	for i := range whole.Units {
		links = append(links, &whole.Units[i])
	}
	for i := range whole.Predecessors {
		links = append(links, &whole.Predecessors[i].Unit)
	}
	for _, l := range links {
		unit, err := r.linkedUnit(ctx, c, l.ID)
		if err != nil {
			return nil, err
		} else if unit != nil {
			l.Title = unit.Title
		}
	}
	if o.Kind == model.OrganizationalUnit {
		children, err := r.index.ChildUnits(ctx, o.ID)
		if err != nil {
			return nil, err
		}
		whole.HasChildren = len(children) > 0
	}
	whole.Revision += " " + model.Digest(fmt.Appendf(nil, "%q %q %t", whole.Units, whole.Predecessors, whole.HasChildren))
	return &whole, nil
}

// Parents searches among the units that one belongs to.
func (u *Units) Parents(ctx context.Context, c access.Caller, ref model.Ref, q index.Query) (Page, error) {
	r := u.objects
	o, err := r.retrieve(ctx, c, ref)
	if err != nil {
		return Page{}, err
	}
	q.Within = linkIDs(o.Units)
	return r.Search(ctx, c, q)
}

// Children searches among the units that belong to one.
func (u *Units) Children(ctx context.Context, c access.Caller, ref model.Ref, q index.Query) (Page, error) {
	r := u.objects
	o, err := r.retrieve(ctx, c, ref)
	if err != nil {
		return Page{}, err
	}
	children, err := r.index.ChildUnits(ctx, o.ID)
	if err != nil {
		return Page{}, err
	}
	q.Within = append([]string{}, children...) // nil would admit everything
	return r.Search(ctx, c, q)
}

// linkedUnit returns nil for a link that leads to nothing that the caller can read.
func (r *reader) linkedUnit(ctx context.Context, c access.Caller, id string) (*model.Object, error) {
	v, err := r.view(ctx, c, model.Ref{Kind: model.OrganizationalUnit, ID: id})
	if errors.Is(err, model.ErrUnitNotFound) || unseen(err) || store.Unreadable(err) {
		return nil, nil
	}
	return v.Object, err
}

// Successors returns a unit, and the units that came out of it.
func (u *Units) Successors(ctx context.Context, c access.Caller, ref model.Ref) (*model.Object, []model.Succession, error) {
	r := u.objects
	o, err := r.retrieve(ctx, c, ref)
	if err != nil {
		return nil, nil, err
	}
	ids, err := r.index.Successors(ctx, o.ID)
	if err != nil {
		return nil, nil, err
	}
	var successors []model.Succession
	for _, id := range ids {
		unit, err := r.linkedUnit(ctx, c, id)
		if err != nil {
			return nil, nil, err
		} else if unit == nil {
			continue
		}
		for _, p := range unit.Predecessors {
			if p.Unit.ID == o.ID {
				successors = append(successors, model.Succession{Unit: unit.Link(), Form: p.Form})
			}
		}
	}
	return o, successors, nil
}

// maxPaths bounds a path list, which doubles with each level on which units have two parents.
const maxPaths = 1000

// Paths returns a unit, and each way that leads from it up to a unit without parents.
func (u *Units) Paths(ctx context.Context, c access.Caller, ref model.Ref) (*model.Object, [][]model.Link, error) {
	r := u.objects
	o, err := r.retrieve(ctx, c, ref)
	if err != nil {
		return nil, nil, err
	}
	var paths [][]model.Link
	var climb func(unit *model.Object, path []model.Link) error
	climb = func(unit *model.Object, path []model.Link) error {
		path = append(slices.Clip(path), unit.Link())
		found := len(paths)
		for _, l := range unit.Units {
			if holds(path, l.ID) { // An earlier release let cycles in.
				continue
			}
			parent, err := r.linkedUnit(ctx, c, l.ID)
			if parent != nil {
				err = climb(parent, path)
			}
			if err != nil {
				return err
			}
		}
		if len(paths) == found {
			paths = append(paths, path)
		}
		if len(paths) > maxPaths {
			return model.Errorf(model.ErrTooLarge, "more than %d paths lead up from organizational unit %s", maxPaths, o.ID)
		}
		return nil
	}
	if err := climb(o, nil); err != nil {
		return nil, nil, err
	}
	return o, paths, nil
}

// unitsAbove returns a unit's parents with all their ancestors, if the caller's grants make them matter.
func (r *reader) unitsAbove(ctx context.Context, c access.Caller, kind model.Kind, parents []model.Link) ([]string, error) {
	granted := func(g access.Grant) bool { return g.Role == access.UnitAdministrator }
	if kind != model.OrganizationalUnit || !slices.ContainsFunc(c.Grants, granted) {
		return nil, nil
	}
	above := linkIDs(parents)
	for i := 0; i < len(above); i++ {
		head, err := r.head(ctx, model.Ref{Kind: kind, ID: above[i]})
		if errors.Is(err, model.ErrUnitNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		for _, parent := range head.Units {
			if !slices.Contains(above, parent.ID) {
				above = append(above, parent.ID)
			}
		}
	}
	return above, nil
}
