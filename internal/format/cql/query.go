// Package cql parses and builds queries in the Contextual Query Language 1.2.
// It is a part of the service, not a library.
package cql

import "strings"

// Indexes that CQL itself defines.
const (
	// ServerChoice is the index of a term that stands alone.
	ServerChoice = "cql.serverChoice"
	AllRecords   = "cql.allRecords"
)

// Query is a condition with an order.
type Query struct {
	// Root is nil in a built query that has no condition.
	Root Node
	Sort []SortKey
}

// Node is a [*Clause] or a [*Boolean].
type Node interface {
	// Assignments returns the prefixes that hold in and below the node,
	// outermost first.
	Assignments() []Prefix
	assign(Prefix)
	write(*strings.Builder)
}

// Prefix gives a context set a short name; without a Name, it makes the set
// the default.
type Prefix struct{ Name, Identifier string }

type prefixes struct{ list []Prefix }

func (p *prefixes) Assignments() []Prefix { return p.list }
func (p *prefixes) assign(outer Prefix)   { p.list = append([]Prefix{outer}, p.list...) }

// Clause compares an index with a term.
type Clause struct {
	prefixes
	Index     string
	Relation  string
	Modifiers []Modifier
	// Term keeps its backslashes, which tell masks from plain characters.
	Term string
}

// Boolean joins two nodes.
type Boolean struct {
	prefixes
	// Operator is and, or, not or prox.
	Operator    string
	Modifiers   []Modifier
	Left, Right Node
}

// Modifier qualifies a relation, an operator or a sort key. Its name is in
// lower case. It has either both a comparison and a value, or neither.
type Modifier struct{ Name, Comparison, Value string }

// SortKey is one index after sortBy.
type SortKey struct {
	Index     string
	Modifiers []Modifier
}

// Match returns a clause in which every character of the value stands for itself.
func Match(index, relation, value string) Node {
	return &Clause{Index: index, Relation: relation, Term: Escape(value)}
}

// OneOf matches where the index has exactly one of the values. Without values
// it matches nothing.
func OneOf(index string, values ...string) Node {
	if len(values) == 0 {
		return Not(nil, All())
	}
	nodes := make([]Node, len(values))
	for i, v := range values {
		nodes[i] = Match(index, "==", v)
	}
	return Or(nodes...)
}

// All matches everything.
func All() Node { return Match(AllRecords, "=", "1") }

// And joins the nodes that are not nil. If there are none, it returns nil.
func And(nodes ...Node) Node { return join("and", nodes) }

// Or joins the nodes that are not nil. If there are none, it returns nil.
func Or(nodes ...Node) Node { return join("or", nodes) }

// Not matches what keep does and drop does not. A nil keep is everything.
func Not(keep, drop Node) Node {
	if keep == nil {
		keep = All()
	}
	return join("not", []Node{keep, drop})
}

func join(operator string, nodes []Node) Node {
	var joined Node
	for _, n := range nodes {
		switch {
		case n == nil:
		case joined == nil:
			joined = n
		default:
			joined = &Boolean{Operator: operator, Left: joined, Right: n}
		}
	}
	return joined
}

// SortBy returns a sort key.
func SortBy(index string, descending bool) SortKey {
	if descending {
		return SortKey{Index: index, Modifiers: []Modifier{{Name: "sort.descending"}}}
	}
	return SortKey{Index: index}
}

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `*`, `\*`, `?`, `\?`, `^`, `\^`)

// Escape returns the term that stands for exactly the value.
func Escape(value string) string { return escaper.Replace(value) }
