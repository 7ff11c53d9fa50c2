package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/description"
	"hatband/adapter/locks"
	"hatband/adapter/model"
)

// A rule that spans two units holds under racing requests because the one that is
// changed is locked exclusively, and the other is held. Only what a change alters is
// checked, so that a unit which broke a rule before can still be edited and mended.

// holdUnit reads a unit, and keeps it as it is until the operation ends.
func (op *operation) holdUnit(ctx context.Context, id string) (subject, error) {
	if err := op.lock(id, locks.Shared); err != nil {
		return subject{}, err
	}
	return op.referenced(ctx, model.OrganizationalUnit, id)
}

// holdUnits is holdUnit for stored links, of which it skips those that lead nowhere.
func (op *operation) holdUnits(ctx context.Context, ids []string) (units []subject, err error) {
	for _, id := range ids {
		unit, err := op.holdUnit(ctx, id)
		if errors.Is(err, model.ErrUnitNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		units = append(units, unit)
	}
	return units, nil
}

// checkUnits returns a context's units or a unit's parents without repetitions, if the new ones exist.
func (op *operation) checkUnits(ctx context.Context, kind model.Kind, before, sent []model.Link) ([]model.Link, error) {
	var units []model.Link
	for _, unit := range sent {
		if holds(units, unit.ID) {
			continue
		}
		if !holds(before, unit.ID) {
			s, err := op.holdUnit(ctx, unit.ID)
			if err != nil {
				return nil, err
			}
			if kind == model.Context && op.caller.Exact && s.Status != model.Opened {
				return nil, model.Errorf(model.ErrInvalidStatus, "organizational unit %s is %s; only an opened one takes contexts", s.ID, s.Status)
			}
		}
		units = append(units, model.Link{ID: unit.ID, Kind: model.OrganizationalUnit})
	}
	return units, nil
}

// added returns the ids of the links that were not there before.
func added(before, after []model.Link) []string {
	return slices.DeleteFunc(linkIDs(after), func(id string) bool { return holds(before, id) })
}

// fillUnit checks a unit that has been given its parents and its description.
func (op *operation) fillUnit(ctx context.Context, o, before *model.Object, sent model.Content) (err error) {
	if isNew := before.Revision == ""; !hasName(o) && (isNew || hasName(before)) {
		return model.Errorf(model.ErrMissingValue, "an organizational unit needs a name: give its record %q a dc:title", model.MainRecord)
	}
	if err := op.permitParents(ctx, o, before); err != nil {
		return err
	}
	if err := op.checkParents(ctx, o, before); err != nil {
		return err
	}
	o.Predecessors, err = op.checkPredecessors(ctx, before, sent.Predecessors)
	return err
}

// hasName does not count an alternative title, which is an abbreviation.
func hasName(unit *model.Object) bool {
	titles := description.Read(unit.Parts.Data(model.Record, model.MainRecord)).Titles
	return slices.ContainsFunc(titles, func(t description.Title) bool { return t.Type != "alternative" })
}

// permitParents keeps the administrator of a unit from moving one out of their reach.
func (op *operation) permitParents(ctx context.Context, o, before *model.Object) error {
	if before.Revision == "" || slices.Equal(o.Units, before.Units) {
		return nil
	}
	above, err := op.unitsAbove(ctx, op.caller, o.Kind, o.Units)
	if err != nil {
		return err
	} else if !op.caller.May(access.Update, access.Target{State: &o.State, Ancestors: above}) {
		return op.caller.Refusal("move organizational unit " + o.ID + " out of the units that they administer")
	}
	return op.checkUnitGain(ctx, o, before)
}

func (op *operation) checkParents(ctx context.Context, o, before *model.Object) error {
	parents, err := op.holdUnits(ctx, added(before.Units, o.Units))
	if err != nil {
		return err
	}
	passed := make(map[string]bool)
	for _, parent := range parents {
		if below, err := op.liesBelow(ctx, parent, o.ID, passed); err != nil {
			return err
		} else if below {
			return model.Errorf(model.ErrHierarchy, "%s cannot be a parent of %s, which would then lie below itself", parent.ID, o.ID)
		}
		if parent.Status == model.Closed {
			return model.Errorf(model.ErrInvalidStatus, "organizational unit %s is closed, and takes no children", parent.ID)
		}
	}
	if o.Status != model.Created && len(parents)+len(added(o.Units, before.Units)) > 0 {
		return model.Errorf(model.ErrInvalidStatus, "organizational unit %s is %s, so its parents cannot change any more", o.ID, o.Status)
	}
	return nil
}

// liesBelow reports whether a unit is the one with the id, or a descendant of it.
func (op *operation) liesBelow(ctx context.Context, unit subject, id string, passed map[string]bool) (bool, error) {
	if unit.ID == id || holds(unit.Units, id) {
		return true, nil
	}
	if passed[unit.ID] {
		return false, nil
	}
	passed[unit.ID] = true
	parents, err := op.holdUnits(ctx, linkIDs(unit.Units))
	for _, parent := range parents {
		if below, err := op.liesBelow(ctx, parent, id, passed); below || err != nil {
			return below, err
		}
	}
	return false, err
}

// checkPredecessors returns the predecessors as they are stored.
func (op *operation) checkPredecessors(ctx context.Context, before *model.Object, sent []model.Succession) ([]model.Succession, error) {
	var all []model.Succession
	for _, p := range sent {
		if p.Unit = (model.Link{ID: p.Unit.ID, Kind: model.OrganizationalUnit}); !slices.Contains(all, p) {
			all = append(all, p)
		}
	}
	isNew := func(p model.Succession) bool { return !slices.Contains(before.Predecessors, p) }
	if len(all) == len(before.Predecessors) && !slices.ContainsFunc(all, isNew) {
		return before.Predecessors, nil
	}
	for _, p := range all {
		var err error
		switch {
		case !slices.Contains(model.Forms, p.Form):
			err = model.Errorf(model.ErrInvalidContent, "%.80q is no form of succession; the forms are %v", p.Form, model.Forms)
		case p.Unit.ID == before.ID:
			err = model.Errorf(model.ErrInvalidStatus, "organizational unit %s cannot be its own predecessor", before.ID)
		case isNew(p):
			_, err = op.holdUnit(ctx, p.Unit.ID)
		}
		if err = cmp.Or(err, checkForm(p.Form, len(all))); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func checkForm(form model.Form, predecessors int) error {
	switch {
	case form == model.Fusion && predecessors == 1:
		return model.Errorf(model.ErrInvalidStatus, "a fusion needs more than one predecessor")
	case form != model.Fusion && predecessors > 1:
		return model.Errorf(model.ErrInvalidStatus, "several predecessors must all have the form fusion, but one has the form %s", form)
	}
	return nil
}

// checkUnitTask lets units open from the top down, and close from the bottom up.
func (op *operation) checkUnitTask(ctx context.Context, s subject, action access.Action) error {
	if s.Kind != model.OrganizationalUnit {
		return nil
	}
	relation, ids := "parent", linkIDs(s.Units)
	var unsure error
	if action == access.Close {
		if err := op.currentIndex(s.ID); err != nil {
			return err
		}
		relation = "child"
		ids, unsure = op.catalogue.ChildUnits(ctx, s.ID)
	}
	others, err := op.holdUnits(ctx, ids)
	for _, other := range others {
		if want := transitions[action].to; other.Status != want && other.ID != s.ID {
			return model.Errorf(model.ErrInvalidStatus, "cannot %s organizational unit %s: its %s %s is %s, not %s",
				action, s.ID, relation, other.ID, other.Status, want)
		}
	}
	return cmp.Or(err, unsure)
}

// checkUnitUnused refuses the deletion of a unit that something belongs to.
func (op *operation) checkUnitUnused(ctx context.Context, id string) error {
	children, unsure := op.catalogue.ChildUnits(ctx, id)
	if len(children) > 0 {
		return model.Errorf(model.ErrHasChildren, "cannot delete organizational unit %s: it is a parent of %s", id, children[0])
	}
	contexts, err := op.catalogue.ContextsOf(ctx, id)
	if len(contexts) > 0 {
		return model.Errorf(model.ErrInUse, "cannot delete organizational unit %s: context %s belongs to it", id, contexts[0])
	}
	return cmp.Or(unsure, err)
}
