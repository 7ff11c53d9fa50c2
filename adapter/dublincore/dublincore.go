// Package dublincore derives the fifteen Dublin Core elements from a metadata
// record of any schema. It is a part of the service, not a library.
package dublincore

import (
	"regexp"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

const (
	elementsNS = "http://purl.org/dc/elements/1.1/"
	termsNS    = "http://purl.org/dc/terms/"
	oaiNS      = "http://www.openarchives.org/OAI/2.0/oai_dc/"
)

var names = []string{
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

// Element is one Dublin Core value.
type Element struct{ Name, Language, Value string }

// Record is a list of Dublin Core values.
type Record []Element

// Derive collects the Dublin Core elements and terms in a record. Of each
// element it takes those nearest the root, since deeper ones describe
// something else, such as the journal of an article. If none is a title, the
// first element called title in any namespace serves, as MODS and TEI have it.
// What is not XML yields nothing.
func Derive(record []byte) Record {
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return nil
	}
	var (
		found      Record
		otherTitle *xmlin.Element
	)
	for level := []*xmlin.Element{root}; len(level) > 0; {
		var below []*xmlin.Element
		above := found.names()
		for _, e := range level {
			switch name := nameOf(e); {
			case name == "":
				below = append(below, e.Children...)
				if otherTitle == nil && e.Local == "title" && textOf(e) != "" {
					otherTitle = e
				}
			case !above[name] && textOf(e) != "":
				found = append(found, Element{name, e.Attr(xmlin.XMLNamespace, "lang"), textOf(e)})
			}
		}
		level = below
	}
	if otherTitle != nil && found.First("title") == "" {
		found = slices.Insert(found, 0, Element{Name: "title", Value: textOf(otherTitle)})
	}
	return found
}

func nameOf(e *xmlin.Element) string {
	if (e.Space == elementsNS || e.Space == termsNS) && slices.Contains(names, e.Local) {
		return e.Local
	}
	if e.Space == termsNS {
		return refined[e.Local]
	}
	return ""
}

func textOf(e *xmlin.Element) string { return strings.Join(strings.Fields(e.Text()), " ") }

func (r Record) names() map[string]bool {
	seen := make(map[string]bool)
	for _, e := range r {
		seen[e.Name] = true
	}
	return seen
}

// First returns the first value of an element, or "".
func (r Record) First(name string) string {
	for _, e := range r {
		if e.Name == name {
			return e.Value
		}
	}
	return ""
}

// With returns the record with one more value, unless that is empty or there.
func (r Record) With(name, value string) Record {
	if value == "" || slices.ContainsFunc(r, func(e Element) bool { return e.Name == name && e.Value == value }) {
		return r
	}
	return append(slices.Clip(r), Element{Name: name, Value: value})
}

var languageTag = regexp.MustCompile(`^[\w-]{1,64}$`)

// Abridged returns the record as Fedora can take it: with about limit characters
// of each element, and with no language but a plain tag, since it does not escape those.
func (r Record) Abridged(limit int) Record {
	var short Record
	used := make(map[string]int)
	for _, e := range r {
		value := []rune(e.Value)
		value = value[:min(len(value), max(limit-used[e.Name], 0))]
		if !languageTag.MatchString(e.Language) {
			e.Language = ""
		}
		if len(value) > 0 {
			used[e.Name] += len(value) + 1
			short = append(short, Element{e.Name, e.Language, string(value)})
		}
	}
	return short
}

// XML returns the record as an oai_dc:dc element.
func (r Record) XML() []byte {
	var w xmlout.Writer
	w.Open("oai_dc:dc", "xmlns:oai_dc", oaiNS, "xmlns:dc", elementsNS)
	for _, e := range r {
		if e.Language == "" {
			w.Leaf("dc:"+e.Name, e.Value)
		} else {
			w.Leaf("dc:"+e.Name, e.Value, "xml:lang", e.Language)
		}
	}
	w.Close()
	return w.Bytes()
}
