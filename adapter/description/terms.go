package description

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// This file reads Dublin Core's elements and terms, wherever they stand.

const (
	elementsNS = "http://purl.org/dc/elements/1.1/"
	termsNS    = "http://purl.org/dc/terms/"
	instanceNS = "http://www.w3.org/2001/XMLSchema-instance"
	dukeNS     = "http://library.duke.edu/metadata/dukecore"
	rdfNS      = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
)

var elements = []string{
	"title", "creator", "subject", "description", "publisher", "contributor", "date", "type",
	"format", "identifier", "source", "language", "relation", "coverage", "rights",
}

// refined maps the DCMI terms that refine an element to that element.
var refined = map[string]string{
	"abstract": "description", "tableOfContents": "description",
	"created": "date", "issued": "date", "available": "date",
	"extent": "format", "medium": "format",
	"spatial": "coverage", "temporal": "coverage",
	"license": "rights", "accessRights": "rights",
	"isPartOf": "relation", "hasPart": "relation",
}

// dukeCore has the elements that Duke's schema adds.
var dukeCore = map[string]string{"category": "subject", "collection": "relation"}

// qualified are the terms that would mislead as plain values of their element.
var qualified = map[string]string{
	"alternative": "title", "bibliographicCitation": "identifier",
	"dateAccepted": "date", "dateCopyrighted": "date", "dateSubmitted": "date", "modified": "date", "valid": "date",
}

// A term is one value of an element or a term.
type term struct {
	name string
	Text
	// scheme is an identifier's type, and link a web address that goes with the text.
	scheme, link string
}

// element returns the one that the term is or refines.
func (t term) element() string {
	return cmp.Or(refined[t.name], qualified[t.name], dukeCore[t.name], t.name)
}

func isTerm(space, local string) bool {
	return (space == elementsNS || space == termsNS) && slices.Contains(elements, local) ||
		space == termsNS && cmp.Or(refined[local], qualified[local]) != "" || space == dukeNS && dukeCore[local] != ""
}

func termOf(e *xmlin.Element) term {
	t := term{name: e.Local, Text: textOf(e), link: strings.TrimSpace(e.Attr(rdfNS, "resource"))}
	t.Value = cmp.Or(t.Value, t.link)
	_, t.scheme, _ = strings.Cut(strings.TrimSpace(e.Attr(instanceNS, "type")), ":")
	return t
}

// termsIn takes of each element the values nearest the root, since deeper ones
// describe something else, such as the journal of an article. It leaves an enclosed
// record of another schema to its reader.
func termsIn(root *xmlin.Element) []term {
	var found []term
	seen := make(map[string]bool)
	for level := []*xmlin.Element{root}; len(level) > 0; {
		var below []*xmlin.Element
		above := maps.Clone(seen)
		for _, e := range level {
			if isTerm(e.Space, e.Local) {
				if t := termOf(e); t.Value != "" && !above[t.element()] {
					found, seen[t.element()] = append(found, t), seen[t.element()] || qualified[t.name] == ""
				}
			} else if e == root || readerOf(e) == nil {
				below = append(below, e.Children...)
			}
		}
		level = below
	}
	return found
}

// Stated returns the Dublin Core that a record itself holds, word for word and in its order.
func Stated(record []byte) DublinCore {
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return nil
	}
	var dc DublinCore
	for _, t := range termsIn(root) {
		if qualified[t.name] == "" {
			dc = append(dc, Element{t.element(), t.Language, t.Value})
		}
	}
	return dc
}

func fromTerms(terms []term) Description {
	var d Description
	for _, t := range terms {
		d.addTerm(t)
	}
	return d
}

func (d *Description) addTerm(t term) {
	// A term that refines an element gives the value its type.
	kind := strings.TrimPrefix(strings.ToLower(strings.TrimPrefix(t.name, t.element())), "date")
	switch element := t.element(); {
	case t.name == "tableOfContents", t.name == "bibliographicCitation":
		add(&d.Notes, t.Text)
	case element == "title":
		d.addTitle(kind, t.Text)
	case element == "creator", element == "contributor":
		d.addName(nameWithRoles(t.Text, element == "creator"))
	case element == "date":
		d.addDate(kind, t.Text)
	case element == "identifier":
		addIdentifier(&d.Identifiers, t.scheme, t.Text)
	case element == "rights":
		d.addRights(t.Text, t.link)
	default:
		add(map[string]*[]Text{
			"description": &d.Abstracts, "subject": &d.Subjects, "publisher": &d.Publishers, "type": &d.Types, "format": &d.Formats,
			"language": &d.Languages, "coverage": &d.Coverage, "source": &d.Sources, "relation": &d.Relations,
		}[element], t.Text)
	}
}

// nameWithRoles takes apart the "Name (Role)" that crosswalks from MODS write. Other
// words in brackets, such as a town or first names in full, stay in the name.
func nameWithRoles(t Text, creator bool) Name {
	n := Name{Text: t}
	var roles []string
	for strings.HasSuffix(n.Value, ")") {
		open := strings.LastIndex(n.Value, " (")
		if open < 0 {
			break
		}
		words := strings.Split(n.Value[open+2:len(n.Value)-1], ",")
		if slices.ContainsFunc(words, func(w string) bool { return !isRole(w) }) {
			break
		}
		n.Value, roles = n.Value[:open], append(words, roles...)
	}
	n.setRoles(roles)
	n.Creator = n.Creator || creator
	return n
}
