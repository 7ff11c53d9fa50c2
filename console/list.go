package console

import (
	"cmp"
	"slices"
	"strings"

	"hatband/adapter/dublincore"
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
	changedIndex       = "/last-modification-date"
)

var deposited = []model.Kind{model.Item, model.Container}

// card is an object in a list.
type card struct {
	*model.Object
	Byline, Summary string
	// Picture is the address of a thumbnail that the caller may see.
	Picture string
}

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
		// A card can do without its description.
		dc, _ := v.dublinCore(o)
		byline := slices.DeleteFunc([]string{dc.First("creator"), dc.First("date")}, func(s string) bool { return s == "" })
		cards[i] = card{o, strings.Join(byline, " · "), shorten(cmp.Or(dc.First("description"), o.Description), 200), v.cover(o)}
	}
	return cards
}

func refTo(o *model.Object) model.Ref {
	if o.Version.Number == o.Latest.Number {
		return model.Ref{ID: o.ID}
	}
	return model.Ref{ID: o.ID, Version: o.Version.Number}
}

func (v *visit) dublinCore(o *model.Object) (dublincore.Record, error) {
	doc, err := v.repo.DublinCore(v.ctx, v.caller, refTo(o))
	return dublincore.Derive(doc), err
}

// coverMembers bounds the members that are tried for a container's picture.
const coverMembers = 4

// cover returns the thumbnail of an item's first image, or of that of a container's first members.
func (v *visit) cover(o *model.Object) string {
	if id, err := v.repo.Cover(v.ctx, v.caller, o); err == nil && id != "" && pictured(*o.Component(id)) {
		return v.prefix + objectPath(refTo(o).String(), "files", id, "thumbnail")
	}
	for _, m := range o.Members[:min(len(o.Members), coverMembers)] {
		if member, err := v.repo.Retrieve(v.ctx, v.caller, model.Ref{Kind: model.Item, ID: m.ID}); err == nil {
			if picture := v.cover(member); picture != "" {
				return picture
			}
		}
	}
	return ""
}

func shorten(s string, most int) string {
	if letters := []rune(s); len(letters) > most {
		return strings.TrimSpace(string(letters[:most-1])) + "…"
	}
	return s
}
