package mapping

import (
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"

	"hatband/adapter/xacml"
	"hatband/rdf"
)

// Statement is what triples say about who may see an object or a datastream.
type Statement struct {
	// fixed hold whatever a policy says.
	fixed Restrictions
	// mirrored are the triples by which Islandora repeats a policy, and viewers those whom they name.
	mirrored Restrictions
	viewers  xacml.Subjects
	inherits bool
	// embargoes are Islandora Scholar's, which lift a policy's rule when they end.
	embargoes Restrictions
}

const scholarEmbargo = "info:islandora/islandora-system:def/scholar#embargo-until"

// Statement returns what triples say, whatever their subjects.
func (m *Mapping) Statement(triples rdf.Graph) (s Statement) {
	for _, t := range triples {
		m.state(&s, t)
	}
	return s
}

// DatastreamStatements returns what a RELS-INT says, by datastream.
func (m *Mapping) DatastreamStatements(triples rdf.Graph) map[string]Statement {
	all := make(map[string]Statement)
	for _, t := range triples {
		id := path.Base(t.Subject.Value)
		if unescaped, err := url.PathUnescape(id); err == nil {
			id = unescaped
		}
		s := all[id]
		if localName(t) == isGovernedBy {
			s.fixed = append(s.fixed, Always("it has a governor of its own")...)
		} else {
			m.state(&s, t)
		}
		all[id] = s
	}
	return all
}

func (m *Mapping) state(s *Statement, t rdf.Triple) {
	name := localName(t)
	switch {
	case slices.ContainsFunc(m.RestrictedBy, func(c Condition) bool { return c.holds(term(t)) }):
		s.fixed = append(s.fixed, Always(fmt.Sprintf("it has the relation %s, with the value %.100q", name, term(t).Value))...)
	case strings.HasPrefix(name, "isViewableBy"), name == "inheritXacmlFrom":
		s.mirrored = append(s.mirrored, Always("it has the relation "+name)...)
		switch name {
		case "isViewableByUser":
			s.viewers.Users = append(s.viewers.Users, t.Object.Value)
		case "isViewableByRole":
			s.viewers.Roles = append(s.viewers.Roles, t.Object.Value)
		case "inheritXacmlFrom":
			s.inherits = true
		default:
			s.fixed = append(s.fixed, Always("it has the relation "+name)...)
		}
	case name == isGovernedBy && target(t) == "":
		s.fixed = append(s.fixed, Always("it is governed by something outside this Fedora")...)
	case t.Predicate.Value == scholarEmbargo:
		s.embargoes = append(s.embargoes, embargo(t.Object.Value))
	case name == "embargo-expiry-notification-date":
		// Scholar sends its mail ten days before the end. That keeps out no reader whom the rule spares.
		s.mirrored = append(s.mirrored, embargo(t.Object.Value))
	case strings.Contains(strings.ToLower(name), "embargo"):
		s.fixed = append(s.fixed, embargo(t.Object.Value))
	}
}
