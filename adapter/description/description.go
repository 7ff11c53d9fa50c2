// Package description turns a metadata record of any schema into one
// description, from which pages, search and Dublin Core are made. It is a part
// of the service, not a library.
package description

import "strings"

// Description is what a record says of its object. Any part may be empty. It
// may be shared, and must not be changed.
type Description struct {
	// Record is the name of the record or datastream that it was read from, if any.
	Record string

	// Titles has the main title first.
	Titles []Title
	Names  []Name
	// Dates has the one to cite first.
	Dates       []Date
	Abstracts   []Text
	Notes       []Text
	Subjects    []Text
	Identifiers []Identifier
	Host        Host
	Publishers  []Text
	// Places are where it was published.
	Places  []Text
	Edition string
	// Event is the conference at which it was presented.
	Event string
	Types []Text
	// Coded is the class that the record's codes imply, beside the words of Types. Ask [Description.Class].
	Coded Class
	// Formats has forms, extents and media types.
	Formats   []Text
	Languages []Text
	Coverage  []Text
	Sources   []Text
	// Relations name other works than the host.
	Relations []Text
	Rights    []Rights
	Holdings  []Holding
	Thesis    Thesis
}

// Text is a value with its xml:lang, which may be empty.
type Text struct{ Value, Language string }

// Title is a whole title, with its article, subtitle and parts.
type Title struct {
	Text
	// Type is empty, or a word such as "alternative", "translated" or "uniform".
	Type string
}

// Name is a person, a body or a meeting.
type Name struct {
	// Text has the family name first, if the record tells the parts apart.
	Text
	// Dates are those of a person's life.
	Dates string
	// Roles are words in lower case, such as "author" and "thesis advisor".
	Roles        []string
	Affiliations []string
	// Creator tells a creator from a contributor.
	Creator bool
	// Bearer is empty if the record does not say. Ask [Name.IsBody].
	Bearer Bearer
	// ORCID is a person's, as a URL.
	ORCID string
}

// Date is a date or a range, spelled as its record has it.
type Date struct {
	Text
	// Type is empty, or a word such as "issued", "created" or "accepted".
	Type string
}

// Host is the publication that a work appeared in.
type Host struct {
	Title, Volume, Issue string
	// Pages is a page or a range, such as "12-19".
	Pages       string
	Publisher   string
	Place, Date string
	// Type is a word of the record's, such as "journal" or "series".
	Type        string
	Editors     []Name
	Identifiers []Identifier
}

// Rights is a statement of rights. It has a text, a web address or both.
type Rights struct {
	Text
	URL string
}

// Holding says where the original is kept.
type Holding struct{ Location, ShelfMark string }

// Thesis says for what a work was accepted.
type Thesis struct{ Degree, Discipline, Grantor string }

// Title returns the main title, or "".
func (d Description) Title() string {
	if len(d.Titles) == 0 {
		return ""
	}
	return d.Titles[0].Value
}

// Summary returns the first abstract, or else the first note, or "".
func (d Description) Summary() string {
	for _, texts := range [][]Text{d.Abstracts, d.Notes} {
		if len(texts) > 0 {
			return texts[0].Value
		}
	}
	return ""
}

// Creators returns the names of the creators.
func (d Description) Creators() []Name { return d.named(func(n Name) bool { return n.Creator }) }

// Date returns the date to cite, or "".
func (d Description) Date() string {
	if len(d.Dates) == 0 {
		return ""
	}
	return d.Dates[0].Value
}

// String cites the host, as in "Hats, vol. 3, no. 2, pp. 12-19".
func (h Host) String() string {
	pages := "p. "
	if strings.ContainsAny(h.Pages, "-–,") {
		pages = "pp. "
	}
	return Join(", ", h.Title, numbered("vol. ", h.Volume), numbered("no. ", h.Issue), numbered(pages, h.Pages))
}

// numbered puts a caption before a number that has none.
func numbered(caption, number string) string {
	if number == "" || strings.ContainsAny(number, ". ") && (number[0] < '0' || number[0] > '9') {
		return number
	}
	return caption + number
}

// Join leaves out the parts that are empty.
func Join(separator string, parts ...string) string {
	var b strings.Builder
	for _, part := range parts {
		if part != "" && b.Len() > 0 {
			b.WriteString(separator)
		}
		b.WriteString(part)
	}
	return b.String()
}
