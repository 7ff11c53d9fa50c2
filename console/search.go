package console

import (
	"cmp"
	"strings"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// option is one of a choice.
type option struct{ Value, Label string }

var (
	searchFields = []option{
		{"", "All fields"}, {"dc.title", "Title"}, {"dc.creator", "Creator"}, {"dc.contributor", "Contributor"}, {"dc.subject", "Subject"},
		{"cql", "CQL query"},
	}
	searchOrders = []order{byNewest, byTitle, byDate}
)

type searchPage struct {
	list
	Words, Field string
	Fields       []option
	Order        order
	Orders       []order
	// Filters are INDEX:VALUE.
	Filters []string
	Chosen  []facetValue
	Facets  []facet
	// WithParts says that the visit asks for pages and other parts too. Else Parts
	// is the number of those that are left out, and ShowParts leads to them.
	WithParts bool
	Parts     int
	ShowParts string
}

func search(v *visit) error {
	p := searchPage{
		Words: strings.TrimSpace(v.value("q")), Field: v.value("in"), Order: v.chosenOrder(searchOrders),
		Fields: searchFields, Orders: searchOrders, Filters: v.r.Form["f"], WithParts: v.value("parts") != "", ShowParts: v.with("parts", "yes"),
	}
	err := p.find(v)
	return v.show("search", cmp.Or(p.Words, "Search"), p, v.explain(err))
}

func (p *searchPage) find(v *visit) error {
	var facets map[string][]index.FacetValue
	defer func() { p.offer(v, facets) }()
	q, err := p.query()
	if err != nil {
		return err
	}
	if q, err = p.leaveOutParts(v, q); err != nil {
		return err
	}
	if p.list, err = v.list(q); err != nil {
		return err
	}
	for i, c := range p.Cards {
		// A hit can do without its work, and a collection is no part of one.
		if isWork(c.Object) {
			if _, above, _ := v.above(c.Object, []string{c.ID}); above != nil && isWork(above) {
				p.Cards[i].Work = above
			}
		}
	}
	facets, err = v.facets(q, facetValues)
	return err
}

// leaveOutParts keeps books from drowning in their pages, unless only those match. Words
// still find the parts that have descriptions of their own, and CQL finds what it says.
func (p *searchPage) leaveOutParts(v *visit, q index.Query) (index.Query, error) {
	if p.WithParts || p.Field == "cql" && p.Words != "" {
		return q, nil
	}
	wholes := q
	if wholes.NoParts = p.Words == ""; !wholes.NoParts {
		wholes.CQL = p.Order.of(cql.Not(q.CQL.Root, pages()))
	}
	all, err := v.repo.Search(v.ctx, v.caller, q)
	if err != nil {
		return q, err
	}
	kept, err := v.repo.Search(v.ctx, v.caller, wholes)
	if err != nil || kept.Total == 0 {
		return q, err
	}
	p.Parts = all.Total - kept.Total
	return wholes, nil
}

func (p *searchPage) query() (index.Query, error) {
	q := p.Order.of(nil)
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
