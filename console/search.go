package console

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/internal/format/cql"
)

// option is one of a choice.
type option struct{ Value, Label string }

const inCQL = "cql"

var (
	searchFields = []option{
		{"", "All fields"}, {string(ranked.Title), "Title"}, {string(ranked.Creator), "Creator"},
		{string(ranked.Contributor), "Contributor"}, {string(ranked.Subject), "Subject"}, {inCQL, "CQL query"},
	}
	// CQL has no ranking, so its best match is the newest.
	searchOrders = []order{
		{option{"best", "Best match"}, createdIndex, true},
		{option{byNewest.Value, "Recently added"}, createdIndex, true},
		byTitle,
		{option{byDate.Value, "Earliest date"}, byDate.index, false},
		{option{"latest", "Latest date"}, byDate.index, true},
	}
	rankedOrders = map[string]adapter.Order{
		"best": adapter.ByRelevance, byNewest.Value: adapter.ByNewest, byTitle.Value: adapter.ByTitle,
		byDate.Value: adapter.ByOldest, "latest": adapter.ByDate,
	}
)

type searchPage struct {
	list
	Words, Field string
	Fields       []option
	Order        order
	Orders       []order
	From, To     string
	// Within is what the search keeps to.
	Within *model.Object
	// Filters are INDEX:VALUE.
	Filters []string
	Chosen  []facetValue
	Facets  []facet
	// AtLeast says that there may be more hits than were counted.
	AtLeast bool
	// Notes say what of the request was left aside.
	Notes []string
	// WithParts says that the visit asks for pages and other parts too. Else Parts
	// is the number of those that are left out, and ShowParts leads to them.
	WithParts bool
	Parts     int
	ShowParts string
}

func search(v *visit) error {
	p := searchPage{
		Words: v.words(), Field: v.value("in"), Order: v.chosenOrder(searchOrders), Fields: searchFields, Orders: searchOrders,
		Filters: v.r.Form["f"], WithParts: v.value("parts") != "", ShowParts: v.with("parts", "yes"),
	}
	find := p.findWords
	if p.Words != "" && (p.Field == inCQL || isOtherIndex(p.Field)) {
		find = p.findCQL
	}
	facets, err := find(v)
	p.offer(v, facets)
	p.nameWorks(v)
	return v.show("search", cmp.Or(shorten(p.Words, 80), "Search"), p, v.explain(err))
}

// isOtherIndex reports whether a link names an index of CQL that the form does not offer.
func isOtherIndex(field string) bool {
	offered := slices.ContainsFunc(searchFields, func(o option) bool { return o.Value == field })
	return !offered && slices.ContainsFunc(index.Objects.Fields(), func(f index.Field) bool {
		return strings.EqualFold(f.Name, field) || strings.EqualFold(f.Name, "dc."+field)
	})
}

// words returns what was typed into a search box.
func (v *visit) words() string { return strings.TrimSpace(strings.ToValidUTF8(v.value("q"), " ")) }

func (p *searchPage) findWords(v *visit) (map[string][]index.FacetValue, error) {
	v.noteIndex()
	p.From, p.To = strings.TrimSpace(v.value("from")), strings.TrimSpace(v.value("to"))
	sought := adapter.Sought{
		Words: p.Words, Field: ranked.Field(p.Field), From: p.From, To: p.To, Filters: p.Filters, Within: v.value("within"), WithParts: p.WithParts,
		Order: rankedOrders[p.Order.Value], Offset: v.offset(pageSize), Limit: pageSize, Passages: passagesShown, FacetValues: facetValues,
	}
	found, err := v.repo.Finder.Search(v.ctx, v.caller, sought)
	// A slip in a date, or a link that has aged, leaves the form to mend it in.
	if errors.Is(err, model.ErrInvalidQuery) || sought.Within != "" && isMissing(err) {
		p.Notes = append(p.Notes, sentence(err.Error()))
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	p.Within, p.AtLeast, p.Parts = found.Within, found.AtLeast, found.Parts
	p.list = list{v.hits(found.Hits), v.pager(found.Total, pageSize)}
	return forReaders(found.Facets), nil
}

func isMissing(err error) bool {
	return slices.Contains(statuses[http.StatusNotFound], model.CodeOf(err))
}

// findCQL finds just what the query says, pages too.
func (p *searchPage) findCQL(v *visit) (_ map[string][]index.FacetValue, err error) {
	parsed := &cql.Query{Root: cql.Match(p.Field, "all", p.Words)}
	if p.Field == inCQL {
		if parsed, err = cql.Parse(p.Words); err != nil {
			return nil, model.Errorf(model.ErrInvalidQuery, "the query cannot be read: %w", err)
		}
	}
	q := p.Order.of(parsed.Root)
	if len(parsed.Sort) > 0 {
		q.Sort = parsed.Sort
	}
	for _, filter := range p.Filters {
		name, value, _ := strings.Cut(filter, ":")
		q.Root = cql.And(q.Root, cql.Match(name, "==", value))
	}
	if v.value("from")+v.value("to")+v.value("within") != "" {
		p.Notes = append(p.Notes, "A CQL query searches everything, and states its own dates.")
	}
	q.Root = standing(q.Root)
	query := index.Query{Kinds: deposited, CQL: q}
	if p.list, err = v.list(query); err != nil {
		return nil, err
	}
	return v.facets(query, facetValues)
}

// nameWorks says of each part what it is a part of, unless that is what is searched in.
func (p *searchPage) nameWorks(v *visit) {
	if p.Within != nil && isWork(p.Within) {
		return
	}
	for i, c := range p.Cards {
		// A hit can do without its work, and a collection is no part of one.
		if isWork(c.Object) {
			if _, above, _ := v.above(c.Object, []string{c.ID}); above != nil && isWork(above) {
				p.Cards[i].Work = above
			}
		}
	}
}
