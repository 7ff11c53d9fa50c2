package console

import (
	"net/url"
	"strings"

	"hatband/adapter"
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

func (v *visit) facts(o *model.Object, d description.Description) (facts []fact) {
	for _, f := range adapter.Facts(o, d) {
		values := make([]factValue, len(f.Values))
		for i, value := range f.Values {
			values[i] = factValue{value.Text, value.URL, value.Note}
			if value.Element != "" && o.Kind.Deposited() {
				values[i].Href = v.prefix + "/search?" + othersWith(value).Encode()
			}
		}
		facts = append(facts, fact{f.Term, values})
	}
	return facts
}

// othersWith is the search for what has the same name or subject.
func othersWith(value adapter.FactValue) url.Values {
	if value.Element == "subject" {
		return url.Values{"f": {"dc.subject:" + value.Value}}
	}
	return url.Values{"in": {"dc." + value.Element}, "q": {value.Value}}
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
	return description.Join(" · ", strings.Join(names, "; "), d.Date())
}
