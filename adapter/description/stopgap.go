package description

import "hatband/adapter/dublincore"

// Of returns the description that Dublin Core values give.
func Of(dc dublincore.Record) Description {
	var d Description
	lists := map[string]*[]Text{
		"description": &d.Abstracts, "subject": &d.Subjects, "publisher": &d.Publishers, "type": &d.Types, "format": &d.Formats,
		"language": &d.Languages, "coverage": &d.Coverage, "source": &d.Sources, "relation": &d.Relations,
	}
	for _, e := range dc {
		switch t := (Text{e.Value, e.Language}); e.Name {
		case "title":
			d.Titles = append(d.Titles, Title{Text: t})
		case "creator", "contributor":
			d.Names = append(d.Names, Name{Text: t, Creator: e.Name == "creator"})
		case "date":
			d.Dates = append(d.Dates, Date{Text: t})
		case "identifier":
			d.Identifiers = append(d.Identifiers, identifier("", t))
		case "rights":
			d.Rights = append(d.Rights, Rights{t, webAddress(t.Value)})
		default:
			*lists[e.Name] = append(*lists[e.Name], t)
		}
	}
	return d
}
