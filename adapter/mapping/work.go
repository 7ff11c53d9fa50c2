package mapping

import (
	"slices"

	"hatband/rdf"
)

// A work, such as a book, closes its parts. A collection does not close its members.

// These say by their names that the container is a collection.
const (
	isMemberOfCollection = "info:fedora/fedora-system:def/relations-external#isMemberOfCollection"
	hasCollectionMember  = "info:fedora/fedora-system:def/relations-external#hasCollectionMember"
)

// Whole is an object that another belongs to, and that may be its work.
type Whole struct {
	ID string
	// AsPart is false if the other is only said to be a member.
	AsPart bool
}

// Wholes returns those that an object's RELS-EXT names, each once.
func (m *Mapping) Wholes(id string, relsExt rdf.Graph) []Whole {
	var wholes []Whole
	for _, t := range relsExt {
		other, predicate := target(t), t.Predicate.Value
		asPart := slices.Contains(m.PartOf, predicate)
		asMember := slices.Contains(m.MemberOf, predicate) && predicate != isMemberOfCollection
		if other == "" || other == id || !asPart && !asMember {
			continue
		}
		if i := slices.IndexFunc(wholes, func(w Whole) bool { return w.ID == other }); i >= 0 {
			wholes[i].AsPart = wholes[i].AsPart || asPart
		} else {
			wholes = append(wholes, Whole{other, asPart})
		}
	}
	return wholes
}

// IsWork reports whether an object with this mapping closes one that names it as w.
func (m *Mapping) IsWork(w Whole) bool { return m.Work || w.AsPart && !m.Collection }

// Parts returns the objects that a RELS-EXT names as parts of its own object, sorted.
func (m *Mapping) Parts(id string, relsExt rdf.Graph) []string {
	var parts []string
	for _, t := range relsExt {
		other, predicate := target(t), t.Predicate.Value
		asPart := slices.Contains(m.HasPart, predicate)
		asMember := slices.Contains(m.HasMember, predicate) && predicate != hasCollectionMember
		if other != "" && other != id && (asPart || asMember) && m.IsWork(Whole{id, asPart}) {
			parts = append(parts, other)
		}
	}
	slices.Sort(parts)
	return slices.Compact(parts)
}
