package console

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// An order is a way to sort a list. One without an index leaves members as their container has them.
type order struct {
	option
	index      string
	descending bool
}

var (
	asArranged = order{option: option{"arranged", "As arranged"}}
	byTitle    = order{option{"title", "By title"}, titleIndex, false}
	byDate     = order{option{"date", "By date"}, "dc.date", false}
	byNewest   = order{option{"newest", "Newest"}, createdIndex, true}
)

func (o order) of(n cql.Node) *cql.Query {
	if o.index == "" {
		return &cql.Query{Root: n}
	}
	return sorted(n, o.index, o.descending)
}

// chosenOrder is the first unless the visit asks for another.
func (v *visit) chosenOrder(among []order) order {
	return among[max(slices.IndexFunc(among, func(o order) bool { return o.Value == v.value("order") }), 0)]
}

// contents is a page of a container's members, of what lies in a context, or of what follows a model.
type contents struct {
	list
	Title string
	// Runs divide the cards: a newspaper's by year.
	Runs   []run
	Orders []choice
}

type run struct {
	Title string
	Cards []card
}

// choice links to this page with another value for a parameter.
type choice struct {
	link
	Chosen bool
}

var contentsTitles = map[model.Genre]string{model.Book: "Pages", model.Issue: "Pages", model.Newspaper: "Issues", model.Compound: "Parts"}

func (v *visit) contents(o *model.Object) (c contents, err error) {
	orders := []order{byTitle, byDate, byNewest}
	switch {
	case isWork(o):
		orders = []order{asArranged}
	case o.Genre == model.Collection:
		// Few of these give their members a position.
		orders = append(orders, asArranged)
	case o.Kind == model.Container:
		orders = slices.Insert(orders, 0, asArranged)
	}
	chosen := v.chosenOrder(orders)
	switch q := chosen.of(standing(nil)); o.Kind {
	case model.Container:
		c.list, err = v.members(o, index.Query{CQL: q})
	case model.Context:
		c.list, err = v.list(index.Query{Kinds: deposited, CQL: q, Context: o.ID, NoParts: true})
	case model.ContentModel:
		c.list, err = v.list(index.Query{Kinds: deposited, CQL: q, Models: []string{o.ID}})
	default:
		return c, nil
	}
	for _, other := range orders {
		if len(orders) > 1 && c.Pager.Total > 1 {
			c.Orders = append(c.Orders, choice{link{v.with("order", other.Value), other.Label}, other == chosen})
		}
	}
	c.Title = cmp.Or(contentsTitles[o.Genre], "Contents")
	c.arrange(o, v.offset(pageSize))
	return c, err
}

func (v *visit) members(o *model.Object, q index.Query) (list, error) {
	v.noteIndex()
	q.Kinds, q.Offset, q.Limit = deposited, v.offset(pageSize), pageSize
	found, err := v.repo.Members(v.ctx, v.caller, refTo(o), q)
	return list{v.cards(found.Objects), v.pager(found.Total, pageSize)}, err
}

var year = regexp.MustCompile(`\d{4}`)

func (c *contents) arrange(o *model.Object, offset int) {
	for i, member := range c.Cards {
		var title string
		switch {
		case o.Genre == model.Newspaper:
			if title = year.FindString(member.Date); title == "" && i > 0 && c.Runs[len(c.Runs)-1].Title != "" {
				title = "Undated"
			}
			// The page's heading has the newspaper's name.
			member.Caption, member.Byline = cmp.Or(strings.TrimLeft(strings.TrimPrefix(member.Caption, o.Label()+","), " "), member.Caption), ""
			if !strings.Contains(member.Caption, member.Date) {
				member.Byline = member.Date
			}
		case isWork(o) && member.Genre == model.Page:
			// Pages are mostly labelled by the names of their files.
			member.Caption, member.Byline = fmt.Sprint("Page ", offset+i+1), ""
		}
		if len(c.Runs) == 0 || title != c.Runs[len(c.Runs)-1].Title {
			c.Runs = append(c.Runs, run{Title: title})
		}
		last := &c.Runs[len(c.Runs)-1]
		last.Cards = append(last.Cards, member)
	}
}
