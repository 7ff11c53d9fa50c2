package console

import (
	"strings"

	"hatband/adapter/derive"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/web/routing"
)

const (
	pageSize = 24
	// maxChoices bounds a list that is offered whole, such as that of the contexts.
	maxChoices = 500

	statusIndex        = "/properties/public-status"
	versionStatusIndex = "/properties/version/status"
	titleIndex         = "/title"
	createdIndex       = "/properties/creation-date"
	changedIndex       = "/last-modification-date"
)

var deposited = []model.Kind{model.Item, model.Container}

// card is an object in a list.
type card struct {
	*model.Object
	Caption, Date, Byline, Summary string
	// Work is what it is a part of, in a list that does not make that plain.
	Work *model.Object
	// Picture is the address of a thumbnail that the caller may see.
	Picture string
	Href    string
	excerpts
}

func (c card) Stage() model.Status { return stage(c.Object) }

type list struct {
	Cards []card
	Pager pager
}

// standing leaves out what has been withdrawn, which only its own address still shows.
func standing(n cql.Node) cql.Node {
	return cql.Not(n, cql.OneOf(statusIndex, string(model.Withdrawn)))
}

func sorted(n cql.Node, by string, descending bool) *cql.Query {
	return &cql.Query{Root: n, Sort: []cql.SortKey{cql.SortBy(by, descending)}}
}

// noteIndex comes before a search whose hits the page shows.
func (v *visit) noteIndex() {
	v.incomplete = v.incomplete || routing.NoteIndex(v.ctx, v.w.Header(), v.repo)
}

// list returns the page of hits that the visit asks for.
func (v *visit) list(q index.Query) (list, error) {
	v.noteIndex()
	q.Offset, q.Limit = v.offset(pageSize), pageSize
	found, err := v.repo.Search(v.ctx, v.caller, q)
	return list{v.cards(found.Objects), v.pager(found.Total, pageSize)}, err
}

// all returns the objects of a kind by their titles.
func (v *visit) all(kind model.Kind) ([]*model.Object, error) {
	v.noteIndex()
	found, err := v.repo.Search(v.ctx, v.caller, index.Query{Kinds: []model.Kind{kind}, CQL: sorted(nil, titleIndex, false), Limit: maxChoices})
	return found.Objects, err
}

func (v *visit) cards(objects []*model.Object) []card {
	cards := make([]card, len(objects))
	for i, o := range objects {
		// A card can do without its description and its picture.
		d, _ := v.repo.Description(v.ctx, v.caller, o)
		c := card{Object: o, Href: v.prefix + objectPath(o.ID), Caption: o.Label(), Date: d.Date(), Byline: byline(d, 2), Summary: o.Description}
		if len(d.Abstracts) > 0 {
			c.Summary = d.Abstracts[0].Value
		}
		c.Summary = shorten(c.Summary, 200)
		if cover, _ := v.repo.CoverOf(v.ctx, v.caller, o, derive.Thumbnail); cover.ID != "" {
			c.Picture = v.prefix + objectPath(refTo(o).String(), thumbnail)
		}
		cards[i] = c
	}
	return cards
}

func refTo(o *model.Object) model.Ref {
	if o.Version.Number == o.Latest.Number {
		return model.Ref{ID: o.ID}
	}
	return model.Ref{ID: o.ID, Version: o.Version.Number}
}

func shorten(s string, most int) string {
	if letters := []rune(s); len(letters) > most {
		return strings.TrimSpace(string(letters[:most-1])) + "…"
	}
	return s
}
