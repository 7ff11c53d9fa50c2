package adapter

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"hatband/adapter/description"
	"hatband/adapter/model"
)

// A Fact is one term of a description in a reader's words, with its values.
type Fact struct {
	Term   string
	Values []FactValue
}

// FactValue is one value of a term.
type FactValue struct {
	description.Text
	// URL leads to what the value names, and Note says more of it.
	URL, Note string
	// Element is the one of Dublin Core by which others with this name or subject are found.
	Element string
}

type facts []Fact

func (fs *facts) add(term string, value FactValue) {
	if value.Value == "" {
		return
	}
	first, length := utf8.DecodeRuneInString(term)
	term = string(unicode.ToUpper(first)) + term[length:]
	i := slices.IndexFunc(*fs, func(f Fact) bool { return f.Term == term })
	if i < 0 {
		i, *fs = len(*fs), append(*fs, Fact{Term: term})
	}
	(*fs)[i].Values = append((*fs)[i].Values, value)
}

func (fs *facts) addTexts(term string, texts []description.Text) {
	for _, t := range texts {
		fs.add(term, FactValue{Text: t})
	}
}

func (fs *facts) addPlain(term, value, url string) {
	fs.add(term, FactValue{Text: description.Text{Value: value}, URL: url})
}

var identifierTerms = map[string]string{
	description.DOI: "DOI", description.Handle: "Handle", description.ISBN: "ISBN", description.ISSN: "ISSN", description.URN: "URN",
}

// Facts lists an object's description but for its title and abstracts, which have places of their own.
func Facts(o *model.Object, d description.Description) []Fact {
	var fs facts
	for i, t := range d.Titles {
		// A page's heading is made from its main title, which is often a bare number.
		if t.Value != o.Label() && (i > 0 || o.Genre != model.Page) {
			fs.add(cmp.Or(t.Type, "other")+" title", FactValue{Text: t.Text})
		}
	}
	for _, n := range d.Names {
		element := "contributor"
		if n.Creator {
			element = "creator"
		}
		note := description.Join("; ", append([]string{n.Dates}, n.Affiliations...)...)
		fs.add(cmp.Or(strings.Join(n.Roles, ", "), element), FactValue{Text: n.Text, Note: note, Element: element})
	}
	for _, date := range d.Dates {
		fs.add(description.Join(" ", "Date", date.Type), FactValue{Text: date.Text})
	}
	fs.addPlain("Published in", d.Host.String(), "")
	for _, id := range d.Host.Identifiers {
		fs.addPlain("Published in", description.Join(" ", identifierTerms[id.Type], id.Value), id.URL())
	}
	fs.addPlain("Degree", description.Join(", ", d.Thesis.Degree, d.Thesis.Discipline, d.Thesis.Grantor), "")
	fs.addTexts("Publisher", d.Publishers)
	if len(d.Publishers) == 0 {
		fs.addPlain("Publisher", d.Host.Publisher, "")
	}
	fs.addTexts("Place", d.Places)
	for _, s := range d.Subjects {
		fs.add("Subject", FactValue{Text: s, Element: "subject"})
	}
	fs.addTexts("Coverage", d.Coverage)
	fs.addTexts("Type", d.Types)
	fs.addTexts("Format", d.Formats)
	fs.addTexts("Language", d.Languages)
	fs.addTexts("Note", d.Notes)
	fs.addTexts("Source", d.Sources)
	fs.addTexts("Related", d.Relations)
	for _, h := range d.Holdings {
		fs.addPlain("Location", h.Location, "")
		fs.addPlain("Shelf mark", h.ShelfMark, "")
	}
	for _, r := range d.Rights {
		fs.add("Rights", FactValue{Text: description.Text{Value: cmp.Or(r.Value, r.URL), Language: r.Language}, URL: r.URL})
	}
	for _, id := range d.Identifiers {
		if id.Value != o.ID {
			fs.addPlain(cmp.Or(identifierTerms[id.Type], "Identifier"), id.Value, id.URL())
		}
	}
	return fs
}
