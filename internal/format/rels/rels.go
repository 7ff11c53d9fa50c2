// Package rels reads RELS-EXT and RELS-INT as they lie in a Fedora, which accepts
// some documents that are not RDF/XML. It is a part of the service, not a library.
package rels

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/rdf"
)

// Read returns the triples of a document that the object with this PID holds.
func Read(doc []byte, pid string) (rdf.Graph, error) {
	graph, err := rdf.ReadXML(bytes.NewReader(doc), "info:fedora/"+pid)
	if errors.Is(err, rdf.ErrSyntax) {
		var ok bool
		if graph, ok = readFlat(doc); ok {
			err = nil
		}
	}
	return withMisspeltTargets(graph), err
}

// Is reports whether an element has a name of the RDF syntax, in any case.
func Is(e *xmlin.Element, local string) bool {
	return e != nil && e.Space == rdf.Namespace && strings.EqualFold(e.Local, local)
}

// Attr returns an attribute of the RDF syntax, which may lack its prefix.
func Attr(e *xmlin.Element, local string) string {
	if value, ok := e.LookupAttr(rdf.Namespace, local); ok {
		return value
	}
	return e.Attr("", local)
}

var (
	version11 = regexp.MustCompile(`^\x{FEFF}?<\?xml\s+version\s*=\s*["']1\.1["']`)
	control   = regexp.MustCompile(`&#(0*([1-8]|1[124-9]|2\d|3[01])|x0*(?i:[1-8bcef]|1[\da-f]));`)
)

// Parse also takes the control characters of XML 1.1, and replaces them.
func Parse(doc []byte) (*xmlin.Element, error) {
	if version11.Match(doc) {
		doc = control.ReplaceAll(doc, []byte("&#xFFFD;"))
	}
	return xmlin.ParseBytes(doc)
}

// readFlat reads the one shape that Fedora allows: descriptions, with properties that
// hold no elements. It passes over stray text, but fails rather than lose a statement.
func readFlat(doc []byte) (graph rdf.Graph, ok bool) {
	root, _ := Parse(doc) // a nil root has no name
	if !Is(root, "RDF") {
		return nil, false
	}
	for _, description := range root.Children {
		if Is(description, "RDF") && len(description.Children) == 0 {
			continue
		}
		subject := rdf.IRI(Attr(description, "about"))
		if !Is(description, "Description") || subject.Value == "" {
			return nil, false
		}
		addAttributes(&graph, subject, description)
		for i, p := range description.Children {
			if len(p.Children) > 0 {
				return nil, false
			}
			object := objectOf(p, rdf.Blank(strconv.Itoa(len(graph)+i)))
			graph.Add(subject, rdf.IRI(p.Space+p.Local), object)
			if object.Kind != rdf.KindLiteral {
				addAttributes(&graph, object, p)
			}
		}
	}
	return graph, true
}

func objectOf(p *xmlin.Element, blank rdf.Term) rdf.Term {
	switch {
	case Attr(p, "resource") != "":
		return rdf.IRI(Attr(p, "resource"))
	case Attr(p, "datatype") != "":
		return rdf.TypedLiteral(p.Text(), Attr(p, "datatype"))
	case p.Text() == "" && slices.ContainsFunc(p.Attrs, func(a xmlin.Attr) bool { return a.Space != xmlin.XMLNamespace }):
		return blank
	}
	return rdf.LangLiteral(p.Text(), p.Attr(xmlin.XMLNamespace, "lang"))
}

var syntaxAttributes = []string{"about", "resource", "datatype", "ID", "nodeID", "parseType"}

// addAttributes adds the properties that are written as attributes.
func addAttributes(graph *rdf.Graph, subject rdf.Term, e *xmlin.Element) {
	for _, a := range e.Attrs {
		switch {
		case a.Space == "", a.Space == xmlin.XMLNamespace, a.Space == rdf.Namespace && slices.Contains(syntaxAttributes, a.Local):
		case a.Space == rdf.Namespace && a.Local == "type":
			graph.Add(subject, rdf.IRI(a.Space+a.Local), rdf.IRI(a.Value))
		default:
			graph.Add(subject, rdf.IRI(a.Space+a.Local), rdf.LangLiteral(a.Value, ""))
		}
	}
}

// withMisspeltTargets adds what a property with rdf:Resource means. By the grammar it
// points to a blank node, so that a page would lose the book that closes it.
func withMisspeltTargets(graph rdf.Graph) rdf.Graph {
	meant := map[rdf.Term]string{}
	for _, t := range graph {
		if t.Subject.Kind == rdf.KindBlank && strings.EqualFold(t.Predicate.Value, rdf.Namespace+"resource") {
			meant[t.Subject] = t.Object.Value
		}
	}
	for _, t := range graph {
		if target := meant[t.Object]; target != "" {
			graph.Add(t.Subject, t.Predicate, rdf.IRI(target))
		}
	}
	return graph
}
