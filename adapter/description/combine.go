package description

import (
	"cmp"
	"slices"
	"strings"
)

// Or returns d with each part that it lacks taken from a lesser description. Parts
// that crosswalks mix up count as one, so that no value comes twice in two forms.
// Only identifiers add up, since a handle is often written into one record alone.
func (d Description) Or(lesser Description) Description {
	d.Record = cmp.Or(d.Record, lesser.Record)
	if len(d.Abstracts)+len(d.Notes) == 0 {
		d.Abstracts, d.Notes = lesser.Abstracts, lesser.Notes
	}
	if d.Host.String() == "" && len(d.Relations)+len(d.Sources) == 0 {
		d.Host, d.Relations, d.Sources = lesser.Host, lesser.Relations, lesser.Sources
	}
	if len(d.Subjects)+len(d.Coverage) == 0 {
		d.Subjects = lesser.Subjects
	}
	fill(&d.Coverage, lesser.Coverage)
	fill(&d.Titles, lesser.Titles)
	fill(&d.Names, lesser.Names)
	fill(&d.Dates, lesser.Dates)
	d.Identifiers = together(d.Identifiers, lesser.Identifiers)
	fill(&d.Publishers, lesser.Publishers)
	fill(&d.Places, lesser.Places)
	fill(&d.Types, lesser.Types)
	fill(&d.Formats, lesser.Formats)
	fill(&d.Languages, lesser.Languages)
	fill(&d.Rights, lesser.Rights)
	fill(&d.Holdings, lesser.Holdings)
	d.Edition, d.Event, d.Coded = cmp.Or(d.Edition, lesser.Edition), cmp.Or(d.Event, lesser.Event), cmp.Or(d.Coded, lesser.Coded)
	d.Thesis = cmp.Or(d.Thesis, lesser.Thesis)
	return d
}

func together(better, lesser []Identifier) []Identifier {
	known := make(map[string]bool)
	for _, i := range better {
		known[i.Value] = true
	}
	better = slices.Clip(better)
	for _, i := range lesser {
		// Crosswalks put the type before the value.
		if _, bare, _ := strings.Cut(i.Value, ":"); !known[i.Value] && !known[strings.TrimSpace(bare)] {
			better = append(better, i)
		}
	}
	return better
}

func fill[T any](list *[]T, other []T) {
	if len(*list) == 0 {
		*list = other
	}
}

// Named returns the description of what has only a name, and perhaps a few words about it.
func Named(name, about string) Description {
	var d Description
	d.addTitle("", Text{Value: name})
	add(&d.Abstracts, Text{Value: about})
	return d
}

// Without leaves out each title and identifier that is only an object's own id.
// Fedora and its applications put that in where they have nothing to say.
func (d Description) Without(id string) Description {
	d.Titles = slices.DeleteFunc(slices.Clone(d.Titles), func(t Title) bool { return Blank(t.Value, id) })
	d.Identifiers = slices.DeleteFunc(slices.Clone(d.Identifiers), func(i Identifier) bool { return i.stated.Value == id })
	return d
}

// Blank reports whether a title says no more than an object's id.
func Blank(title, id string) bool {
	title = strings.TrimPrefix(strings.TrimSpace(title), "info:fedora/")
	return title == "" || strings.EqualFold(title, id)
}
