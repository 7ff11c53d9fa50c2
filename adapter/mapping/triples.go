package mapping

import (
	"fmt"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/rdf"
)

const (
	fedoraURI = "info:fedora/"
	hasModel  = "info:fedora/fedora-system:def/model#hasModel"
)

// Models returns the content models that a RELS-EXT names.
func Models(relsExt rdf.Graph) []string {
	var models []string
	for _, t := range relsExt {
		if id := target(t); t.Predicate.Value == hasModel && id != "" && id != BaseModel && !slices.Contains(models, id) {
			models = append(models, id)
		}
	}
	return models
}

// target returns the PID that a triple points to, or "". Some clients write it as a literal.
func target(t rdf.Triple) string {
	id := plainValue(t.Object.Value)
	if !strings.Contains(id, ":") {
		id = strings.Replace(strings.Replace(id, "%3a", "%3A", 1), "%3A", ":", 1)
	}
	if fedora.ValidPID(id) != nil {
		return ""
	}
	return id
}

// Restrictions are known by local name, since their namespaces vary between
// RELS-EXT and RELS-INT and between releases.
func localName(t rdf.Triple) string { return lastSegment(t.Predicate.Value) }

func lastSegment(uri string) string { return uri[strings.LastIndexAny(uri, "#/:")+1:] }

const isGovernedBy = "isGovernedBy"

// Governors returns the objects whose rights a RELS-EXT takes on.
func Governors(relsExt rdf.Graph) []string {
	var governors []string
	for _, t := range relsExt {
		if localName(t) == isGovernedBy && target(t) != "" {
			governors = append(governors, target(t))
		}
	}
	return governors
}

// Restrictions returns those that triples state, whatever their subjects.
func (m *Mapping) Restrictions(triples ...rdf.Triple) Restrictions {
	var rs Restrictions
	for _, t := range triples {
		switch name := localName(t); {
		case strings.HasPrefix(name, "isViewableBy"), name == "inheritXacmlFrom":
			rs = append(rs, Always("it has the relation "+name)...)
		case slices.ContainsFunc(m.RestrictedBy, func(c Condition) bool { return c.holds(term(t)) }):
			rs = append(rs, Always(fmt.Sprintf("it has the relation %s, with the value %.100q", name, term(t).Value))...)
		case name == isGovernedBy && target(t) == "":
			rs = append(rs, Always("it is governed by something outside this Fedora")...)
		case strings.Contains(strings.ToLower(name), "embargo"):
			rs = append(rs, embargo(t.Object.Value))
		}
	}
	return rs
}

// DatastreamRestrictions returns what a triple of RELS-INT is about, and how it restricts that.
func (m *Mapping) DatastreamRestrictions(t rdf.Triple) (datastream string, _ Restrictions) {
	datastream = path.Base(t.Subject.Value)
	if unescaped, err := url.PathUnescape(datastream); err == nil {
		datastream = unescaped
	}
	if localName(t) == isGovernedBy {
		return datastream, Always("it has a governor of its own")
	}
	return datastream, m.Restrictions(t)
}

// Memberships returns those that an object's RELS-EXT states.
func (m *Mapping) Memberships(id string, relsExt rdf.Graph) []model.Membership {
	var found []model.Membership
	for _, t := range relsExt {
		switch other := target(t); {
		case other == "" || other == id:
		case slices.Contains(m.MemberOf, t.Predicate.Value):
			found = append(found, model.Membership{Container: other, Member: id, Position: sequenceNumber(relsExt, other)})
		case slices.Contains(m.HasMember, t.Predicate.Value):
			found = append(found, model.Membership{Container: id, Member: other})
		}
	}
	return found
}

// sequenceNumber reads Islandora's place of a page, or of a part in one compound object.
func sequenceNumber(relsExt rdf.Graph, container string) int {
	for _, name := range []string{"isSequenceNumberOf" + strings.ReplaceAll(container, ":", "_"), "isSequenceNumber"} {
		for _, t := range relsExt {
			if localName(t) != name {
				continue
			}
			if n, err := strconv.Atoi(strings.TrimSpace(t.Object.Value)); err == nil {
				return max(n, 0)
			}
		}
	}
	return 0
}
