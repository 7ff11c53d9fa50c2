package console

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"hatband/adapter/description"
	"hatband/adapter/model"
)

// fact is one term of a description, with its values.
type fact struct {
	Term   string
	Values []factValue
}

type factValue struct {
	description.Text
	// Href leads to what the value names, or to what else has it.
	Href string
	Note string
}

type facts []fact

func (fs *facts) add(term string, value factValue) {
	if value.Value == "" {
		return
	}
	i := slices.IndexFunc(*fs, func(f fact) bool { return f.Term == term })
	if i < 0 {
		i, *fs = len(*fs), append(*fs, fact{Term: term})
	}
	(*fs)[i].Values = append((*fs)[i].Values, value)
}

func (fs *facts) addTexts(term string, texts []description.Text) {
	for _, t := range texts {
		fs.add(term, factValue{Text: t})
	}
}

func plain(s string) factValue { return factValue{Text: description.Text{Value: s}} }

var identifierTerms = map[string]string{
	description.DOI: "DOI", description.Handle: "Handle", description.ISBN: "ISBN", description.ISSN: "ISSN", description.URN: "URN",
}

// facts lists a description but for its title and abstracts, which have places of their own.
func (v *visit) facts(o *model.Object, d description.Description) (fs facts) {
	search := func(query url.Values) string {
		if !o.Kind.Deposited() {
			return ""
		}
		return v.prefix + "/search?" + query.Encode()
	}
	for i, t := range d.Titles {
		// A page's heading is made from its main title, which is often a bare number.
		if t.Value != o.Label() && (i > 0 || o.Genre != model.Page) {
			fs.add(capital(cmp.Or(t.Type, "other"))+" title", factValue{Text: t.Text})
		}
	}
	for _, n := range d.Names {
		element := "contributor"
		if n.Creator {
			element = "creator"
		}
		fs.add(capital(cmp.Or(strings.Join(n.Roles, ", "), element)), factValue{
			n.Text, search(url.Values{"in": {"dc." + element}, "q": {n.Value}}), joined("; ", append([]string{n.Dates}, n.Affiliations...)...),
		})
	}
	for _, date := range d.Dates {
		fs.add(joined(" ", "Date", date.Type), factValue{Text: date.Text})
	}
	fs.add("Published in", plain(d.Host.String()))
	for _, id := range d.Host.Identifiers {
		fs.add("Published in", factValue{Text: description.Text{Value: joined(" ", identifierTerms[id.Type], id.Value)}, Href: id.URL()})
	}
	fs.add("Degree", plain(joined(", ", d.Thesis.Degree, d.Thesis.Discipline, d.Thesis.Grantor)))
	fs.addTexts("Publisher", d.Publishers)
	if len(d.Publishers) == 0 {
		fs.add("Publisher", plain(d.Host.Publisher))
	}
	fs.addTexts("Place", d.Places)
	for _, s := range d.Subjects {
		fs.add("Subject", factValue{Text: s, Href: search(url.Values{"f": {"dc.subject:" + s.Value}})})
	}
	fs.addTexts("Coverage", d.Coverage)
	fs.addTexts("Type", d.Types)
	fs.addTexts("Format", d.Formats)
	fs.addTexts("Language", d.Languages)
	fs.addTexts("Note", d.Notes)
	fs.addTexts("Source", d.Sources)
	fs.addTexts("Related", d.Relations)
	for _, h := range d.Holdings {
		fs.add("Location", plain(h.Location))
		fs.add("Shelf mark", plain(h.ShelfMark))
	}
	for _, r := range d.Rights {
		fs.add("Rights", factValue{Text: description.Text{Value: cmp.Or(r.Value, r.URL), Language: r.Language}, Href: r.URL})
	}
	for _, id := range d.Identifiers {
		if id.Value != o.ID {
			fs.add(cmp.Or(identifierTerms[id.Type], "Identifier"), factValue{Text: description.Text{Value: id.Value}, Href: id.URL()})
		}
	}
	return fs
}

// records links to the record that a description was read from, and to its Dublin Core.
func (v *visit) records(o *model.Object, d description.Description) (links []link) {
	ref := refTo(o).String()
	if record := o.Parts.Find(model.Record, d.Record); record != nil && d.Record != "DC" {
		label := record.Name
		if label == model.MainRecord {
			label = "As deposited"
		}
		links = append(links, link{v.prefix + objectPath(ref, "records", record.Name), label})
	} else if k := o.Component(d.Record); k != nil {
		links = append(links, link{v.prefix + objectPath(ref, "files", k.ID), k.ID})
	}
	return append(links, link{v.prefix + objectPath(ref, "dublin-core"), "Dublin Core"})
}

// byline has up to most creators, and the date.
func byline(d description.Description, most int) string {
	var names []string
	for _, n := range d.Creators() {
		if len(names) == most {
			names = append(names, "and others")
			break
		}
		names = append(names, n.Value)
	}
	return joined(" · ", strings.Join(names, "; "), d.Date())
}

// joined leaves out the parts that are empty.
func joined(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), separator)
}
