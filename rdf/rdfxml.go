package rdf

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"hatband/internal/format/xmlin"
)

// ReadXML reads an RDF/XML document in any encoding. Relative references are
// resolved against xml:base or else base; with neither, they stay as written.
//
// Like Fedora, it accepts about and resource without the rdf prefix.
func ReadXML(r io.Reader, base string) (Graph, error) {
	root, err := xmlin.Parse(r, xmlin.Stored())
	for _, kind := range []error{xmlin.ErrEmpty, xmlin.ErrMalformed, xmlin.ErrTooDeep, xmlin.ErrTooLarge} {
		if errors.Is(err, kind) {
			return nil, fmt.Errorf("%w: %w", ErrSyntax, err)
		}
	}
	if err != nil {
		return nil, err
	}
	p := xmlParser{ids: make(map[string]bool)}
	if outer := (inherited{base: base}); root.Is(Namespace, "RDF") {
		_, err = p.nodes(root, outer.within(root))
	} else {
		_, err = p.node(root, outer)
	}
	if err != nil {
		return nil, err
	}
	return p.graph, nil
}

// xmlParser follows the grammar in section 7 of "RDF 1.1 XML Syntax".
type xmlParser struct {
	graph  Graph
	ids    map[string]bool // the IRIs made by rdf:ID, which must not repeat
	blanks int
}

// inherited is what an element takes from those around it.
type inherited struct{ base, language string }

func (in inherited) within(e *xmlin.Element) inherited {
	if base, ok := e.LookupAttr(xmlin.XMLNamespace, "base"); ok {
		in.base = resolve(in.base, base)
	}
	if language, ok := e.LookupAttr(xmlin.XMLNamespace, "lang"); ok {
		in.language = language
	}
	return in
}

func own(local string) Term { return IRI(Namespace + local) }

func syntaxError(e *xmlin.Element, format string, args ...any) error {
	return fmt.Errorf("%w: line %d: <%.80s> %s", ErrSyntax, e.Line, qualified(e.Prefix, e.Local), fmt.Sprintf(format, args...))
}

func qualified(prefix, local string) string {
	if prefix == "" {
		return local
	}
	return prefix + ":" + local
}

func hasText(e *xmlin.Element) bool {
	return strings.Trim(e.OwnText(), " \t\r\n") != ""
}

// newBlank labels with a number, which no rdf:nodeID can be.
func (p *xmlParser) newBlank() Term {
	p.blanks++
	return Blank(strconv.Itoa(p.blanks))
}

func (p *xmlParser) nodes(parent *xmlin.Element, in inherited) ([]Term, error) {
	if hasText(parent) {
		return nil, syntaxError(parent, "has text where only descriptions may be")
	}
	subjects := make([]Term, len(parent.Children))
	for i, e := range parent.Children {
		var err error
		if subjects[i], err = p.node(e, in); err != nil {
			return nil, err
		}
	}
	return subjects, nil
}

func (p *xmlParser) node(e *xmlin.Element, in inherited) (Term, error) {
	in = in.within(e)
	if err := checkName(e, "li", "a description"); err != nil {
		return Term{}, err
	}
	a, err := readAttributes(e)
	if err != nil {
		return Term{}, err
	}
	if !a.only(attrID|attrProperty) && !a.only(attrAbout|attrProperty) && !a.only(attrNodeID|attrProperty) {
		return Term{}, syntaxError(e, "may have one of rdf:ID, rdf:about and rdf:nodeID, but has %s", a)
	}
	subject, err := p.identify(e, a, in)
	if err != nil {
		return Term{}, err
	}
	if !a.has(attrID) {
		subject = p.referent(a, in)
	}
	if !e.Is(Namespace, "Description") {
		p.graph.Add(subject, own("type"), IRI(e.Space+e.Local))
	}
	p.propertyAttributes(subject, a, in)
	return subject, p.properties(subject, e, in)
}

// identify returns the IRI that rdf:ID gives, if there is one.
func (p *xmlParser) identify(e *xmlin.Element, a attributes, in inherited) (Term, error) {
	if !a.has(attrID) {
		return Term{}, nil
	}
	iri := resolve(in.base, "#"+a.id)
	if p.ids[iri] {
		return Term{}, syntaxError(e, "repeats the rdf:ID %.80q", a.id)
	}
	p.ids[iri] = true
	return IRI(iri), nil
}

// referent returns the node that the attributes point to, or else a new one.
func (p *xmlParser) referent(a attributes, in inherited) Term {
	switch {
	case a.has(attrAbout | attrResource):
		return IRI(resolve(in.base, a.reference))
	case !a.has(attrNodeID):
		return p.newBlank()
	case strings.HasSuffix(a.nodeID, "."): // N-Triples could not spell it
		return Blank("0" + a.nodeID + "0")
	}
	return Blank(a.nodeID)
}

func (p *xmlParser) propertyAttributes(subject Term, a attributes, in inherited) {
	for _, attr := range a.properties {
		object := LangLiteral(attr.Value, in.language)
		if attr.Space == Namespace && attr.Local == "type" {
			object = IRI(resolve(in.base, attr.Value))
		}
		p.graph.Add(subject, IRI(attr.Space+attr.Local), object)
	}
}

func (p *xmlParser) properties(subject Term, parent *xmlin.Element, in inherited) error {
	if hasText(parent) {
		return syntaxError(parent, "has text where only properties may be")
	}
	members := 0
	for _, e := range parent.Children {
		predicate := IRI(e.Space + e.Local)
		if e.Is(Namespace, "li") {
			members++
			predicate = own("_" + strconv.Itoa(members))
		}
		if err := p.property(subject, predicate, e, in.within(e)); err != nil {
			return err
		}
	}
	return nil
}

func (p *xmlParser) property(subject, predicate Term, e *xmlin.Element, in inherited) error {
	if err := checkName(e, "Description", "a property"); err != nil {
		return err
	}
	a, err := readAttributes(e)
	if err != nil {
		return err
	}
	statement, err := p.identify(e, a, in)
	if err != nil {
		return err
	}
	// The triple takes its place before those that describe its object.
	place := len(p.graph)
	p.graph.Add(subject, predicate, Term{})
	object, err := p.object(e, a, in)
	if err != nil {
		return err
	}
	p.graph[place].Object = object
	if a.has(attrID) {
		p.graph.Add(statement, own("type"), own("Statement"))
		p.graph.Add(statement, own("subject"), subject)
		p.graph.Add(statement, own("predicate"), predicate)
		p.graph.Add(statement, own("object"), object)
	}
	return nil
}

func (p *xmlParser) object(e *xmlin.Element, a attributes, in inherited) (Term, error) {
	switch {
	case a.has(attrParseType) && a.only(attrID|attrParseType):
		return p.parseType(e, a.parseType, in)
	case len(e.Children) > 1 && a.only(attrID):
		return Term{}, syntaxError(e, "holds more than one description")
	case len(e.Children) == 1 && a.only(attrID):
		objects, err := p.nodes(e, in)
		if err != nil {
			return Term{}, err
		}
		return objects[0], nil
	case len(e.Children) > 0:
		return Term{}, syntaxError(e, "cannot have both child elements and %s", a)
	case a.only(attrID):
		return LangLiteral(e.Text(), in.language), nil
	case a.only(attrID | attrDatatype):
		return TypedLiteral(e.Text(), resolve(in.base, a.datatype)), nil
	case !a.only(attrID|attrResource|attrProperty) && !a.only(attrID|attrNodeID|attrProperty):
		return Term{}, syntaxError(e, "cannot be a property with %s", a)
	case hasText(e): // white space is let through: indenting editors leave it, and Fedora stores it
		return Term{}, syntaxError(e, "cannot have both text and %s", a)
	}
	object := p.referent(a, in)
	p.propertyAttributes(object, a, in)
	return object, nil
}

func (p *xmlParser) parseType(e *xmlin.Element, parseType string, in inherited) (Term, error) {
	switch parseType {
	case "Resource":
		object := p.newBlank()
		return object, p.properties(object, e, in)
	case "Collection":
		members, err := p.nodes(e, in)
		return p.list(members), err
	}
	text, err := canonicalContent(e)
	return TypedLiteral(text, Namespace+"XMLLiteral"), err
}

func (p *xmlParser) list(members []Term) Term {
	cells := make([]Term, len(members), len(members)+1)
	for i := range cells {
		cells[i] = p.newBlank()
	}
	cells = append(cells, own("nil"))
	for i, member := range members {
		p.graph.Add(cells[i], own("first"), member)
		p.graph.Add(cells[i], own("rest"), cells[i+1])
	}
	return cells[0]
}
