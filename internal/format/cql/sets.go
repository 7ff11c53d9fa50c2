package cql

import (
	"slices"
	"strings"
)

// ContextSet is a family of indexes, relations and modifiers.
type ContextSet struct {
	// Name is the prefix that the set has without an assignment.
	Name string
	// Identifiers has the present one first.
	Identifiers []string
}

// ContextSets lists the sets that the service knows.
func ContextSets() []ContextSet {
	return []ContextSet{
		{"cql", []string{"info:srw/cql-context-set/1/cql-v1.2", "info:srw/cql-context-set/1/cql-v1.1"}},
		{"dc", []string{"info:srw/cql-context-set/1/dc-v1.1", "http://purl.org/dc/elements/1.1/", "http://www.loc.gov/zing/cql/dc-indexes/v1.0/", "http://www.loc.gov/zing/cql/dc-indexes/"}},
		{"sort", []string{"info:srw/cql-context-set/1/sort-v1.0"}},
	}
}

// Resolve returns an index's name with the usual prefix of its context set in
// place of an assigned one. Paths and URIs belong to no set.
func Resolve(index string, assigned []Prefix) (string, error) {
	if strings.Contains(index, "/") {
		return index, nil
	}
	prefix, name, qualified := strings.Cut(index, ".")
	if !qualified {
		prefix, name = "", index
	}
	for _, p := range slices.Backward(assigned) {
		if !strings.EqualFold(p.Name, prefix) {
			continue
		}
		for _, set := range ContextSets() {
			if slices.Contains(set.Identifiers, p.Identifier) {
				return set.Name + "." + name, nil
			}
		}
		return "", Errorf(UnsupportedContextSet, p.Identifier, "the context set %q is not supported", p.Identifier)
	}
	return index, nil
}
