// Package xacml reads the policies that Islandora's editor writes: rules that deny
// something to all but some users and roles, and then one that permits the rest.
// It is a part of the service, not a library, and no general engine. Whatever else
// a policy says is an error, so that its object stays closed.
package xacml

import (
	"regexp"
	"slices"
)

// Policy has the rules that deny, by what they are about. All of them apply.
type Policy struct {
	Viewing, Managing []Subjects
	Datastreams       []DatastreamRule
}

// Subjects are those whom a rule spares.
type Subjects struct{ Users, Roles []string }

// DatastreamRule denies the reading of some datastreams.
type DatastreamRule struct {
	Subjects
	ids, types               []string
	idPatterns, typePatterns []*regexp.Regexp
}

// Names reports whether the rule has the datastream's very id.
func (r *DatastreamRule) Names(id string) bool { return slices.Contains(r.ids, id) }

// Fits reports whether the rule covers a datastream by its MIME type or by a pattern.
func (r *DatastreamRule) Fits(id, mimeType string) bool {
	return slices.Contains(r.types, mimeType) || matchesAny(r.idPatterns, id) || matchesAny(r.typePatterns, mimeType)
}

func matchesAny(patterns []*regexp.Regexp, s string) bool {
	return slices.ContainsFunc(patterns, func(p *regexp.Regexp) bool { return p.MatchString(s) })
}

// Roles returns those that any rule names, sorted.
func (p *Policy) Roles() []string { return p.named(func(s Subjects) []string { return s.Roles }) }

// Users returns those that any rule names, sorted.
func (p *Policy) Users() []string { return p.named(func(s Subjects) []string { return s.Users }) }

func (p *Policy) named(field func(Subjects) []string) (names []string) {
	for _, s := range slices.Concat(p.Viewing, p.Managing) {
		names = append(names, field(s)...)
	}
	for _, r := range p.Datastreams {
		names = append(names, field(r.Subjects)...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
