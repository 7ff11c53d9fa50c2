package console

import (
	"cmp"
	"slices"
	"strings"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

const facetValues = 8

// option is one of a choice.
type option struct{ Value, Label string }

var (
	searchFields = []option{
		{"", "All fields"}, {"dc.title", "Title"}, {"dc.creator", "Creator"}, {"dc.subject", "Subject"}, {"cql", "CQL query"},
	}
	searchOrders = []option{{"", "Newest"}, {"title", "By title"}, {"date", "By date"}}
	// facetOrder names the facets as readers do.
	facetOrder = []option{
		{index.ContextFacet, "Context"}, {index.ModelFacet, "Content model"}, {"dc.subject", "Subject"}, {"dc.creator", "Creator"},
		{"dc.type", "Type"}, {"/components/component/properties/mime-type", "File format"}, {"dc.language", "Language"},
		{statusIndex, "Status"},
	}
)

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

type searchPage struct {
	list
	Words, Field, Order string
	Fields, Orders      []option
	// Filters are INDEX:VALUE.
	Filters []string
	Chosen  []facetValue
	Facets  []facet
}

func search(v *visit) error {
	p := searchPage{
		Words: strings.TrimSpace(v.value("q")), Field: v.value("in"), Order: v.value("order"),
		Fields: searchFields, Orders: searchOrders, Filters: v.r.Form["f"],
	}
	q, err := p.query()
	if err == nil {
		p.list, err = v.list(q)
	}
	var facets []index.Facet
	if err == nil {
		facets, err = v.repo.Facets(v.ctx, v.caller, q, facetValues)
	}
	p.offer(v, facets)
	return v.show("search", cmp.Or(p.Words, "Search"), p, v.explain(err))
}

func (p *searchPage) query() (index.Query, error) {
	q := sorted(nil, "/properties/creation-date", true)
	switch p.Order {
	case "title":
		q = sorted(nil, titleIndex, false)
	case "date":
		q = sorted(nil, "dc.date", false)
	}
	switch {
	case p.Words == "":
	case p.Field == "cql":
		parsed, err := cql.Parse(p.Words)
		if err != nil {
			return index.Query{}, model.Errorf(model.ErrInvalidQuery, "the query cannot be read: %w", err)
		}
		if q.Root = parsed.Root; len(parsed.Sort) > 0 {
			q.Sort = parsed.Sort
		}
	default:
		q.Root = cql.Match(cmp.Or(p.Field, cql.ServerChoice), "all", p.Words)
	}
	for _, filter := range p.Filters {
		name, value, _ := strings.Cut(filter, ":")
		q.Root = cql.And(q.Root, cql.Match(name, "==", value))
	}
	q.Root = standing(q.Root)
	return index.Query{Kinds: deposited, CQL: q}, nil
}

// offer lists the facets that could narrow the search, and the filters that do.
func (p *searchPage) offer(v *visit, facets []index.Facet) {
	labels := make(map[string]string)
	for _, known := range facetOrder {
		i := slices.IndexFunc(facets, func(f index.Facet) bool { return f.Index == known.Value })
		if i < 0 {
			continue
		}
		shown, narrows := facet{Title: known.Label}, false
		for _, value := range facets[i].Values {
			filter := known.Value + ":" + value.Value
			link := p.toggle(v, filter, facetLabel(known.Value, value.Label))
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
}

func facetLabel(name, label string) string {
	if name == statusIndex {
		return statusName(model.Status(label))
	}
	return label
}

func (p *searchPage) toggle(v *visit, filter, label string) facetValue {
	filters := slices.DeleteFunc(slices.Clone(p.Filters), func(f string) bool { return f == filter })
	chosen := len(filters) < len(p.Filters)
	if !chosen {
		filters = append(filters, filter)
	}
	return facetValue{Label: label, Href: v.with("f", filters...), Chosen: chosen}
}
