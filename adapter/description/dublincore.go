package description

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

const oaiNS = "http://www.openarchives.org/OAI/2.0/oai_dc/"

// Element is one Dublin Core value.
type Element struct{ Name, Language, Value string }

// DublinCore is a list of values of the fifteen elements.
type DublinCore []Element

// DublinCore returns as much of the description as the fifteen elements can hold.
func (d Description) DublinCore() DublinCore {
	var dc DublinCore
	seen := make(map[Element]bool)
	put := func(name string, texts ...Text) {
		for _, t := range texts {
			if e := (Element{name, t.Language, t.Value}); t.Value != "" && !seen[e] {
				dc, seen[e] = append(dc, e), true
			}
		}
	}
	putNames := func(name string, creators bool) {
		for _, n := range d.Names {
			if n.Creator == creators {
				put(name, Text{Join(", ", n.Value, n.Dates), n.Language})
			}
		}
	}
	for _, t := range d.Titles {
		put("title", t.Text)
	}
	putNames("creator", true)
	put("subject", d.Subjects...)
	put("description", slices.Concat(d.Abstracts, d.Notes)...)
	put("publisher", d.Publishers...)
	putNames("contributor", false)
	for _, date := range d.Dates {
		// Without its type, the day of a scan or a correction would pass for that of the work.
		if date.ofTheWork() {
			put("date", date.Text)
		}
	}
	put("type", d.Types...)
	put("format", d.Formats...)
	for _, i := range d.Identifiers {
		put("identifier", i.stated)
	}
	put("source", d.Sources...)
	put("language", d.Languages...)
	put("relation", Text{Value: d.Host.String()})
	put("relation", d.Relations...)
	put("coverage", d.Coverage...)
	for _, r := range d.Rights {
		if put("rights", r.Text); r.URL != r.Value {
			put("rights", Text{Value: r.URL})
		}
	}
	return dc
}

// First returns the first value of an element, or "".
func (r DublinCore) First(name string) string {
	for _, e := range r {
		if e.Name == name {
			return e.Value
		}
	}
	return ""
}

// With returns the record with one more value, unless that is empty or there.
func (r DublinCore) With(name, value string) DublinCore {
	if value == "" || slices.ContainsFunc(r, func(e Element) bool { return e.Name == name && e.Value == value }) {
		return r
	}
	return append(slices.Clip(r), Element{Name: name, Value: value})
}

// SpacedAs gives each value back the white space that it has inside a Dublin Core element of the record.
func (r DublinCore) SpacedAs(record []byte) DublinCore {
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return r
	}
	written := make(map[string]string)
	for e := range root.Descendants() {
		if e.Space == elementsNS && len(e.Children) == 0 {
			written[spaced(e.Text())] = strings.TrimSpace(e.Text())
		}
	}
	r = slices.Clone(r)
	for i, e := range r {
		r[i].Value = cmp.Or(written[e.Value], e.Value)
	}
	return r
}

var languageTag = regexp.MustCompile(`^[\w-]{1,64}$`)

// Abridged returns the record as Fedora can take it: with about limit characters
// of each element, and with no language but a plain tag, since it does not escape those.
func (r DublinCore) Abridged(limit int) DublinCore {
	var short DublinCore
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
func (r DublinCore) XML() []byte {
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

// AsInESciDoc returns the description from which eSciDoc's Dublin Core follows: persons
// have their given names first, and the host publication is a source.
func (d Description) AsInESciDoc() Description {
	d.Names = slices.Clone(d.Names)
	for i, n := range d.Names {
		if family, given, suffix := n.Parts(); n.Bearer == Person && family != "" {
			d.Names[i].Value = Join(" ", given, family, suffix)
		}
	}
	d.Sources = append(slices.Clone(d.Sources), Text{Value: d.Host.Title})
	return d
}
