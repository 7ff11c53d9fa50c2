package index

import (
	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// grantedView marks an object that can fall due, and takes grants as long as it is not.
const grantedView = "granted"

// visible matches the one view of each object that the caller searches: the
// latest if the object is in scope, and otherwise the public one.
func (s *snapshot) visible(scope access.Scope) (condition, error) {
	latest, public := viewField.is(latestView), shownTo(scope.Readers)
	if scope.All {
		return latest, nil
	}
	admitted, err := s.admitted(scope, scope.Objects)
	if err != nil {
		return nil, err
	}
	if public, err = s.withoutDue(public); err != nil {
		return nil, err
	}
	if scope.NoCreatedUnits {
		own, err := s.unitsFrom(scope.OwnUnits)
		if err != nil {
			return nil, err
		}
		public = without(public, without(and(ofKind(model.OrganizationalUnit), statusField.is(string(model.Created))), own))
	}
	return or(and(admitted, latest), without(public, admitted)), nil
}

// unitsFrom matches some units, and all that lie below them.
func (s *snapshot) unitsFrom(ids []string) (condition, error) {
	reached := roaring.New()
	for level := idField.is(ids...); len(ids) > 0; level = parentUnitField.is(ids...) {
		views, err := s.matches(level)
		if err != nil {
			return nil, err
		}
		refs, err := s.refs(roaring.AndNot(views, reached).ToArray())
		if err != nil {
			return nil, err
		}
		reached.Or(views)
		ids = nil
		for _, ref := range refs {
			ids = append(ids, ref.ID)
		}
	}
	return listedDocs(reached), nil
}

// admitted is [access.Scope.Admits] as a condition. It rests only on what both
// views of an object have in common. It also admits the items that hold the components.
func (s *snapshot) admitted(scope access.Scope, components []string) (condition, error) {
	members, err := s.members(namedContainers, scope.MembersOf...)
	if err != nil {
		return nil, err
	}
	descendants, err := s.members(nestedContainers, scope.DescendantsOf...)
	if err != nil {
		return nil, err
	}
	statedIn, err := s.statedBelow(scope.MembersOf, false)
	if err != nil {
		return nil, err
	}
	statedBelow, err := s.statedBelow(scope.Below, true)
	if err != nil {
		return nil, err
	}
	// Whether such an object takes grants may have changed if it is due.
	granted, err := s.withoutDue(viewField.is(grantedView))
	if err != nil {
		return nil, err
	}
	own, ownContexts := or(), or()
	if scope.Caller != "" {
		own = creatorField.is(scope.Caller)
	}
	if scope.OwnContexts {
		ownContexts = own
	}
	relations := idField.is(scope.Relations.IDs...)
	if scope.Relations.Own {
		relations = or(relations, own)
	}
	deposits := or(
		among(contextField, scope.Within),
		and(among(contextField, scope.OwnWithin), own),
		without(among(contextField, scope.SubmittedWithin), without(statusField.is(string(model.Pending)), granted)),
		idField.is(scope.Objects...), heldField.is(components...),
		members.docs, descendants.docs, statedIn, statedBelow,
	)
	return or(
		without(and(deposits, ofKind(model.Item, model.Container)), without(viewField.is(ungrantedView), granted)),
		and(or(among(idField, scope.Contexts), ownContexts), ofKind(model.Context)),
		and(relations, ofKind(model.ContentRelation)),
	), nil
}

func among(f field, contexts access.Contexts) condition {
	if contexts.Every {
		return everything
	}
	return f.is(contexts.IDs...)
}

func ofKind(kinds ...model.Kind) condition {
	names := make([]string, len(kinds))
	for i, kind := range kinds {
		names[i] = string(kind)
	}
	return kindField.is(names...)
}
