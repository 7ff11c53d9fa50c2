package store

import (
	"strings"

	"hatband/adapter/model"
	"hatband/rdf"
)

// Arc is a triple of RELS-EXT that leads from one object to another.
type Arc struct{ Predicate, To string }

// Arcs returns the arcs that leave a version, but for those to its components.
// Triples that are not ours have no versions, and count for the latest.
func (c *Commit) Arcs(o *model.Object) []Arc {
	var arcs []Arc
	add := func(predicate string, links ...model.Link) {
		for _, l := range links {
			if l.ID != "" {
				arcs = append(arcs, Arc{predicate, l.ID})
			}
		}
	}
	add(inContext, o.Context)
	add(contentModel, o.Model)
	add(hasOrigin, model.Link{ID: o.Origin.ID})
	if o.Kind == model.Context {
		add(inUnit, o.Units...)
	} else {
		add(hasParent, o.Units...)
	}
	for _, p := range o.Predecessors {
		add(formPredicate(p.Form), p.Unit)
	}
	for _, r := range o.Relations {
		add(r.Predicate, r.Target)
	}
	for i, end := range o.Statement.Ends() {
		add(statementEnds[i].id, model.Link{ID: end.ID})
	}
	for _, t := range c.unknown {
		id, ok := strings.CutPrefix(t.Object.Value, fedoraURI)
		// hasModel repeats the content model for Fedora's sake.
		if ok && id != o.Model.ID && t.Object.Kind == rdf.KindIRI && o.Version.Number == c.Latest.Number {
			add(t.Predicate.Value, model.Link{ID: id})
		}
	}
	add(hasMember, o.Members...)
	return arcs
}

// The predicates of the arcs to a member and to a component.
const (
	MemberArc    = hasMember
	ComponentArc = hasComponent
)
