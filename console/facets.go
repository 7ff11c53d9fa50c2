package console

import (
	"cmp"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/index"
	"hatband/adapter/model"
)

const facetValues = 8

// facetOrder names the facets as readers do.
var facetOrder = []option{
	{adapter.CollectionFacet, "Collection"}, {index.ContextFacet, "Context"}, {index.ModelFacet, "Kind"}, {"dc.subject", "Subject"}, {"dc.creator", "Creator"},
	{"dc.type", "Type"}, {"/components/component/properties/mime-type", "File format"}, {"dc.language", "Language"},
	{statusIndex, "Status"},
}

type facet struct {
	Title  string
	Values []facetValue
}

// facetValue links to the same search with the value chosen, or no longer chosen.
type facetValue struct {
	Label, Href string
	Count       int
	Chosen      bool
}

// facets returns the values of each facet's index, labelled for readers.
func (v *visit) facets(q index.Query, limit int) (map[string][]index.FacetValue, error) {
	facets, err := v.repo.Facets(v.ctx, v.caller, q, limit)
	return forReaders(facets), err
}

func forReaders(facets []index.Facet) map[string][]index.FacetValue {
	values := make(map[string][]index.FacetValue)
	for _, f := range facets {
		for _, value := range f.Values {
			if f.Index == statusIndex {
				value.Label = statusName(model.Status(value.Label))
			}
			values[f.Index] = append(values[f.Index], value)
		}
	}
	return values
}

// offer lists the facets that could narrow the search, and the filters that do.
func (p *searchPage) offer(v *visit, facets map[string][]index.FacetValue) {
	labels := make(map[string]string)
	for _, known := range facetOrder {
		shown, narrows := facet{Title: known.Label}, false
		for _, value := range facets[known.Value] {
			filter := known.Value + ":" + value.Value
			link := p.toggle(v, filter, value.Label)
			link.Count, labels[filter] = value.Count, known.Label+": "+link.Label
			shown.Values, narrows = append(shown.Values, link), narrows || link.Chosen || value.Count < p.Pager.Total
		}
		if narrows {
			p.Facets = append(p.Facets, shown)
		}
	}
	for _, filter := range p.Filters {
		_, value, _ := strings.Cut(filter, ":")
		p.Chosen = append(p.Chosen, p.toggle(v, filter, cmp.Or(labels[filter], value)))
	}
	if p.Within != nil {
		p.Chosen = append(p.Chosen, facetValue{Label: "In: " + shorten(p.Within.Label(), 40), Href: v.with("within")})
	}
	if p.From != "" {
		p.Chosen = append(p.Chosen, facetValue{Label: "From " + p.From, Href: v.with("from")})
	}
	if p.To != "" {
		p.Chosen = append(p.Chosen, facetValue{Label: "To " + p.To, Href: v.with("to")})
	}
}

func (p *searchPage) toggle(v *visit, filter, label string) facetValue {
	filters := slices.DeleteFunc(slices.Clone(p.Filters), func(f string) bool { return f == filter })
	chosen := len(filters) < len(p.Filters)
	if !chosen {
		filters = append(filters, filter)
	}
	return facetValue{Label: label, Href: v.with("f", filters...), Chosen: chosen}
}
