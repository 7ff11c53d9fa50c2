package description

import (
	"cmp"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// Read describes an XML record of any schema. What is not XML yields nothing.
func Read(record []byte) Description {
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return Description{}
	}
	if read := readerOf(root); read != nil {
		return read(root).settled()
	}
	d := fromTerms(termsIn(root))
	// A collection or an envelope is described by the first record in it.
	if held := nearest(root, func(e *xmlin.Element) bool { return readerOf(e) != nil }); held != nil {
		return d.Or(readerOf(held)(held)).settled()
	}
	if len(d.Titles) == 0 {
		d.addTitle("", likeliestTitle(root))
	}
	return d.settled()
}

// Richer reports whether a record is in a schema that says more than Dublin Core can.
func Richer(record []byte) bool {
	root, err := xmlin.ParseBytes(record)
	return err == nil && nearest(root, func(e *xmlin.Element) bool { return readerOf(e) != nil }) != nil
}

// readerOf returns the reader for the schema of which e is a root, or nil.
// Dublin Core has no root of its own.
func readerOf(e *xmlin.Element) func(*xmlin.Element) Description {
	switch {
	case isMODS(e):
		return readMODS
	case isMARC(e):
		return readMARC
	case isPublication(e):
		return readPublication
	}
	return nil
}

// nearest returns the first of the fitting elements that are nearest the root, or nil.
func nearest(root *xmlin.Element, fits func(*xmlin.Element) bool) *xmlin.Element {
	for queue := []*xmlin.Element{root}; len(queue) > 0; queue = append(queue[1:], queue[0].Children...) {
		if fits(queue[0]) {
			return queue[0]
		}
	}
	return nil
}

// textOf has single spaces, and the language that holds at the element.
func textOf(e *xmlin.Element) Text {
	t := Text{Value: valueOf(e)}
	for stated := false; e != nil && !stated; e = e.Parent {
		t.Language, stated = e.LookupAttr(xmlin.XMLNamespace, "lang")
	}
	return t
}

func valueOf(e *xmlin.Element) string { return spaced(e.Text()) }

func spaced(s string) string { return strings.Join(strings.Fields(s), " ") }

// word returns an attribute that holds a term of a vocabulary, in lower case.
func word(e *xmlin.Element, attribute string) string {
	return strings.ToLower(spaced(e.Attr("", attribute)))
}

// children finds the elements at a path of local names, in any namespace.
func children(e *xmlin.Element, path ...string) []*xmlin.Element {
	if len(path) == 0 {
		return []*xmlin.Element{e}
	}
	var found []*xmlin.Element
	for _, child := range e.All(xmlin.Any, path[0]) {
		found = append(found, children(child, path[1:]...)...)
	}
	return found
}

// values returns those at a path that are not empty. Forms leave many that are.
func values(e *xmlin.Element, path ...string) []string {
	var found []string
	for _, child := range children(e, path...) {
		if value := valueOf(child); value != "" {
			found = append(found, value)
		}
	}
	return found
}

func value(e *xmlin.Element, path ...string) string { return cmp.Or(values(e, path...)...) }

// FirstValue is "" if there are no texts.
func FirstValue(texts []Text) string {
	if len(texts) == 0 {
		return ""
	}
	return texts[0].Value
}

func add(list *[]Text, t Text) {
	if t.Value != "" {
		*list = append(*list, t)
	}
}

func (d *Description) addTitle(kind string, t Text) {
	if t.Value != "" {
		d.Titles = append(d.Titles, Title{t, kind})
	}
}

func (d *Description) addName(n Name) {
	if n.Value != "" {
		d.Names = append(d.Names, n)
	}
}

func (d *Description) addDate(kind string, t Text) {
	if t.Value != "" {
		d.Dates = append(d.Dates, Date{t, kind})
	}
}

func addIdentifier(list *[]Identifier, kind string, t Text) {
	if t.Value != "" {
		*list = append(*list, identifier(kind, t))
	}
}

// addRights takes a text that is only a web address as the link too.
func (d *Description) addRights(t Text, link string) {
	if link = cmp.Or(webAddress(link), webAddress(t.Value)); t.Value != "" || link != "" {
		d.Rights = append(d.Rights, Rights{t, link})
	}
}

func (d *Description) addHolding(h Holding) {
	if h != (Holding{}) {
		d.Holdings = append(d.Holdings, h)
	}
}

// pageRange joins a first and a last page, of which either may be missing.
func pageRange(first, last string) string {
	if first == last {
		return first
	}
	return Join("-", first, last)
}

// primary is the type of a title that its record marks as the main one, until it is put first.
const primary = "primary"

// Both lists have the types that come first. All others follow in the record's order.
var (
	titleOrder = []string{primary, "", "uniform", "translated"}
	dateOrder  = []string{"issued", "", "published online", "created", "accepted", "copyrighted"}
)

// settled puts the main title and the date to cite first, and drops what a record repeats.
func (d Description) settled() Description {
	d.Titles, d.Dates, d.Holdings = distinct(d.Titles), distinct(d.Dates), distinct(d.Holdings)
	for _, list := range []*[]Text{&d.Subjects, &d.Coverage, &d.Types, &d.Languages, &d.Publishers, &d.Places} {
		*list = distinct(*list)
	}
	rank := func(order []string, kind string) uint { return uint(slices.Index(order, kind)) } //nolint:gosec // -1 comes last
	slices.SortStableFunc(d.Titles, func(a, b Title) int { return cmp.Compare(rank(titleOrder, a.Type), rank(titleOrder, b.Type)) })
	slices.SortStableFunc(d.Dates, func(a, b Date) int { return cmp.Compare(rank(dateOrder, a.Type), rank(dateOrder, b.Type)) })
	for i := range d.Titles {
		if d.Titles[i].Type == primary {
			d.Titles[i].Type = ""
		}
	}
	return d
}

func distinct[T comparable](list []T) []T {
	var kept []T
	seen := make(map[T]bool)
	for _, v := range list {
		if !seen[v] {
			kept, seen[v] = append(kept, v), true
		}
	}
	return kept
}
