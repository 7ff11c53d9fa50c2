// Package rdf reads RDF/XML and N-Triples, and writes N-Triples and the part of
// RDF/XML that Fedora 3 accepts in its RELS-EXT and RELS-INT datastreams.
//
// The readers hold the whole graph in memory and set no limit on its size, so
// bound any input that is not trusted. They never fetch anything.
package rdf

import (
	"errors"
	"iter"
)

// Namespaces of RDF's own vocabulary and of the XML Schema datatypes.
const (
	Namespace    = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	XSDNamespace = "http://www.w3.org/2001/XMLSchema#"
)

var (
	// ErrSyntax is wrapped by every error in a document that is read. Errors
	// of the io.Reader are returned as they are.
	ErrSyntax = errors.New("invalid RDF")
	// ErrUnwritable is wrapped by every error about a graph that the format
	// cannot hold or that Fedora would refuse. Nothing has been written then.
	ErrUnwritable = errors.New("cannot write RDF")
)

// Kind tells IRIs, literals and blank nodes apart.
type Kind uint8

// The kinds of term. The zero Term has none of them.
const (
	KindIRI Kind = iota + 1
	KindLiteral
	KindBlank
)

// A Term is a subject, predicate or object. Terms can be compared with ==.
type Term struct {
	Kind Kind
	// Value is the IRI, the literal's text, or the blank node's label.
	Value string
	// A literal has at most one of Datatype and Language, as it was written.
	Datatype, Language string
}

// IRI returns the term for a resource.
func IRI(iri string) Term { return Term{Kind: KindIRI, Value: iri} }

// Blank returns the blank node with the given label.
func Blank(label string) Term { return Term{Kind: KindBlank, Value: label} }

// Literal returns a literal without datatype or language.
func Literal(text string) Term { return Term{Kind: KindLiteral, Value: text} }

// TypedLiteral returns a literal whose datatype is the given IRI.
func TypedLiteral(text, datatype string) Term {
	return Term{Kind: KindLiteral, Value: text, Datatype: datatype}
}

// LangLiteral returns a literal with a language tag.
func LangLiteral(text, language string) Term {
	return Term{Kind: KindLiteral, Value: text, Language: language}
}

// String returns the term as N-Triples spells it.
func (t Term) String() string { return string(appendTerm(nil, t)) }

// A Triple is one statement.
type Triple struct{ Subject, Predicate, Object Term }

// String returns the triple as a line of N-Triples, without the line feed.
func (t Triple) String() string { return string(appendTriple(nil, t)) }

// A Graph is a list of triples. Reading and writing keep their order, and any
// repetitions.
type Graph []Triple

// Add appends a triple.
func (g *Graph) Add(subject, predicate, object Term) {
	*g = append(*g, Triple{subject, predicate, object})
}

// Objects yields the objects of the triples with that subject and predicate.
// Each call passes over the whole graph.
func (g Graph) Objects(subject, predicate Term) iter.Seq[Term] {
	return func(yield func(Term) bool) {
		for i := range g {
			if t := &g[i]; t.Predicate == predicate && t.Subject == subject && !yield(t.Object) {
				return
			}
		}
	}
}

// Object returns the first of Objects, or the zero Term.
func (g Graph) Object(subject, predicate Term) Term {
	for object := range g.Objects(subject, predicate) {
		return object
	}
	return Term{}
}
