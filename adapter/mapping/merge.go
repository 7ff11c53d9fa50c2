package mapping

import (
	"cmp"
	"slices"

	"hatband/adapter/model"
)

// Mapping is all that applies to one object.
type Mapping struct {
	// Public needs one mapping that says so, and none that says otherwise.
	Public bool
	// History, which needs the same, shows older versions to whoever sees the latest.
	History bool
	// Evaluate, Grants and Users need the same. They have policies evaluated, let
	// grants apply, and take a policy's users for our accounts.
	Evaluate, Grants, Users bool
	// Roles has our groups for the roles in policies.
	Roles map[string][]string
	// NeedsRights keeps an object closed unless Hydra's rights open it.
	NeedsRights bool
	// NeedsWork keeps an object closed until it is known to be part of a work.
	NeedsWork bool
	// Work makes all members of the object its parts, and Collection none. With
	// neither, the predicate decides.
	Work, Collection bool
	// Kind is "item", "container", or empty to go by the object's triples.
	Kind    string
	Context string
	Genre   model.Genre
	// DescribedBy are the datastreams that give the Dublin Core, best first.
	DescribedBy                          []string
	MemberOf, HasMember, PartOf, HasPart []string
	RestrictedBy                         []Condition
	// Default and Own are the rules for datastreams. A content model's SCAPE
	// extension ranks between them.
	Default, Own []Rule
	// Named has the PIDs and collections that make further entries fit some objects of the
	// class, so a change to those lists changes the mapping. ByCollection says that it has collections.
	Named        [][]string
	ByCollection bool
	// ClosedByCollection says that an entry with collections does more than open.
	ClosedByCollection bool
}

// BaseModel is the content model that every Fedora object has.
const BaseModel = "fedora-system:FedoraObject-3.0"

// For merges the entries that fit a class. Later ones override earlier ones.
func (s Set) For(c Class) *Mapping {
	m := &Mapping{Roles: make(map[string][]string)}
	var public, history, policies, grants, users vote
	merge := func(entries []entry, rules *[]Rule) {
		for i := range entries {
			e := &entries[i]
			if (e.PIDs != nil || e.Collections != nil) && e.mayApply(c) {
				m.Named, m.ByCollection = append(m.Named, e.PIDs, e.Collections), m.ByCollection || e.Collections != nil
				m.ClosedByCollection = m.ClosedByCollection || e.Collections != nil && e.mayClose()
			}
			if !e.applies(c) {
				continue
			}
			m.add(e)
			*rules = append(*rules, e.Datastreams...)
			public.add(e.Public)
			history.add(e.History)
			grants.add(e.Grants)
			users.add(e.Users)
			if e.Policies != "" {
				policies.add(new(e.Policies == evaluate))
			}
		}
	}
	merge(defaults().entries, &m.Default)
	merge(s.entries, &m.Own)
	m.Public, m.History = public.carried(), history.carried()
	m.Evaluate, m.Grants, m.Users = policies.carried(), grants.carried(), users.carried()
	return m
}

func (e *entry) mayClose() bool {
	refuses := slices.ContainsFunc([]*bool{e.Public, e.History, e.Grants, e.Users}, func(said *bool) bool { return said != nil && !*said })
	return refuses || e.Policies != "" && e.Policies != evaluate || e.Roles != nil || e.Datastreams != nil ||
		e.NeedsRights != nil || e.NeedsWork != nil || e.Context != ""
}

// A vote on something that opens is carried by one yes, and lost by one no.
type vote struct{ yes, no bool }

func (v *vote) add(said *bool) {
	if said != nil {
		v.yes, v.no = v.yes || *said, v.no || !*said
	}
}

func (v *vote) carried() bool { return v.yes && !v.no }

func (m *Mapping) add(e *entry) {
	if e.NeedsRights != nil {
		m.NeedsRights = *e.NeedsRights
	}
	if e.NeedsWork != nil {
		m.NeedsWork = *e.NeedsWork
	}
	if e.Work != nil {
		m.Work, m.Collection = *e.Work, !*e.Work
	}
	m.Kind, m.Context = cmp.Or(e.Kind, m.Kind), cmp.Or(e.Context, m.Context)
	m.Genre = cmp.Or(e.Genre, m.Genre)
	for role, groups := range e.Roles {
		m.Roles[role] = groups
	}
	if e.DescribedBy != nil {
		m.DescribedBy = e.DescribedBy
	}
	m.MemberOf = append(m.MemberOf, e.MemberOf...)
	m.HasMember = append(m.HasMember, e.HasMember...)
	m.PartOf = append(m.PartOf, e.PartOf...)
	m.HasPart = append(m.HasPart, e.HasPart...)
	m.RestrictedBy = append(m.RestrictedBy, e.RestrictedBy...)
}
