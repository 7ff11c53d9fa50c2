package access

import (
	"slices"

	"hatband/adapter/model"
)

// Scope is what a caller may read beyond what everybody may, as data, so that a
// search can put into its query exactly what [Scope.Admits] decides for one
// object. An object in scope is seen in every version.
//
// Everybody sees the released versions of items and containers that are not
// unpublished, contexts that have been opened, released content relations, content
// models and organizational units.
type Scope struct {
	// All admits every object.
	All bool
	// Caller is the id that "own" refers to.
	Caller string
	// Readers admits nothing whole. It shows the release of an object whose restrictions spare one of them.
	Readers []model.Reader
	// NoCreatedUnits takes the units that are yet to be opened out of what everybody sees,
	// but for OwnUnits and all that lie below them.
	NoCreatedUnits bool
	OwnUnits       []string

	// The rest, but for the last three, admits items and containers, if
	// they can take grants.

	// Within admits all that lie in these contexts.
	Within Contexts
	// OwnWithin admits those that the caller created.
	OwnWithin Contexts
	// SubmittedWithin admits those whose public status is no longer pending, or that have no life cycle.
	SubmittedWithin Contexts
	// Objects admits these, and the items whose latest version holds a
	// component among them.
	Objects []string
	// MembersOf admits the direct members of these containers, and
	// DescendantsOf their members at any depth.
	MembersOf, DescendantsOf []string
	// Below admits what lies at any depth in these containers, if they cannot list their
	// members. Such a book is nothing without its pages.
	Below []string

	// Contexts admits these contexts themselves, and OwnContexts those that
	// the caller created.
	Contexts    Contexts
	OwnContexts bool
	// Relations admits these content relations.
	Relations Relations
}

// Contexts is a set of contexts.
type Contexts struct {
	Every bool
	IDs   []string
}

// Contains reports whether the context is in the set.
func (cs Contexts) Contains(id string) bool { return cs.Every || slices.Contains(cs.IDs, id) }

func (cs *Contexts) add(g Grant) {
	if g.Object == "" {
		cs.Every = true
		return
	}
	cs.IDs = append(cs.IDs, g.Object)
}

// Scope returns what the caller's grants admit.
func (c Caller) Scope() Scope {
	s := Scope{Caller: c.ID, Readers: c.Readers(), NoCreatedUnits: c.Exact && !c.Has(UnitAdministrator)}
	for _, g := range c.Grants {
		switch g.Role {
		case SystemAdministrator, SystemInspector:
			s.All = true
		case Depositor, Ingester:
			s.OwnWithin.add(g)
		case Moderator, MetadataEditor:
			s.SubmittedWithin.add(g)
		case Administrator:
			s.Within.add(g)
			s.Contexts.add(g)
		case ContextModifier:
			s.Contexts.add(g)
		case ContextAdministrator:
			s.OwnContexts = true
		case UnitAdministrator:
			s.OwnUnits = append(s.OwnUnits, g.Object)
		case RelationManager, RelationModifier:
			s.Relations.add(g)
		case Collaborator, Modifier:
			// A grant does not say what kind its object is. Ids are unique
			// across kinds, so at most one of the two readings matches.
			s.Within.add(g)
			s.Objects = append(s.Objects, g.Object)
			s.Below = append(s.Below, g.Object)
		case AddRemoveMembers, UpdateDirectMembers:
			s.Objects = append(s.Objects, g.Object)
			if g.Role == UpdateDirectMembers || !c.Exact { // In eSciDoc, adding members does not show them.
				s.MembersOf = append(s.MembersOf, g.Object)
			}
		case AddRemoveAnyMembers, UpdateAnyMembers:
			s.Objects = append(s.Objects, g.Object)
			s.DescendantsOf = append(s.DescendantsOf, g.Object)
			s.Below = append(s.Below, g.Object)
		}
	}
	return s
}

// NeedsAncestors reports whether decisions for this caller depend on the
// containers above an object, which cost a look-up.
func (c Caller) NeedsAncestors() bool {
	return slices.ContainsFunc(c.Grants, func(g Grant) bool { return g.Role.ReachesMembers() })
}

// Target is an object with the facts that decisions rest on.
type Target struct {
	*model.State
	// Components are the ids of those in the latest version.
	Components []string
	// Parents are the containers that hold the object; Ancestors are these
	// and all above them. See [Caller.NeedsAncestors].
	Parents, Ancestors []string
	// Above are the containers that it is stated to lie in, at any depth.
	Above []string
}

// Admits reports whether the object is in scope.
func (s Scope) Admits(t Target) bool {
	own := s.Caller != "" && t.Creator.ID == s.Caller
	switch {
	case s.All:
		return true
	case t.Kind == model.Context:
		return s.Contexts.Contains(t.ID) || s.OwnContexts && own
	case t.Kind == model.ContentRelation:
		return s.Relations.contains(t.ID, own)
	case !t.Kind.Deposited(), !t.Can(model.TakeGrants):
		return false
	}
	return s.Within.Contains(t.Context.ID) ||
		own && s.OwnWithin.Contains(t.Context.ID) ||
		(t.Status != model.Pending || !t.Can(model.TakeTasks)) && s.SubmittedWithin.Contains(t.Context.ID) ||
		slices.Contains(s.Objects, t.ID) || overlap(s.Objects, t.Components) ||
		overlap(s.MembersOf, t.Parents) || overlap(s.DescendantsOf, t.Ancestors) || overlap(s.Below, t.Above)
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(id string) bool { return slices.Contains(b, id) })
}
