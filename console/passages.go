package console

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
)

// passagesShown is how many places in its text a hit is listed with.
const passagesShown = 3

// excerpts are the places at which a hit's text has the words.
type excerpts struct {
	Passages []passage
	// All leads to the rest of the work's pages that have them.
	All *link
}

type passage struct {
	link
	Snippet []ranked.Span
}

func (v *visit) hits(found []adapter.Found) []card {
	objects := make([]*model.Object, len(found))
	for i, hit := range found {
		objects[i] = hit.Object
	}
	cards := v.cards(objects)
	for i, hit := range found {
		for _, p := range hit.Passages {
			cards[i].Passages = append(cards[i].Passages, passage{v.placeOf(p, hit.Object), p.Snippet})
		}
		// Shorter labels come first, so that page 9 stands before page 10.
		slices.SortStableFunc(cards[i].Passages, func(a, b passage) int { return cmp.Or(len(a.Label)-len(b.Label), strings.Compare(a.Label, b.Label)) })
		if hit.Pages > len(hit.Passages) && hit.Kind == model.Container {
			query := url.Values{"q": {v.words()}, "within": {hit.ID}}
			cards[i].All = &link{v.prefix + "/search?" + query.Encode(), "All " + count(hit.Pages, "page") + " with these words"}
		}
		if hit.Genre == model.Page && len(hit.Passages) > 0 {
			cards[i].Href = v.marking(hit.Object)
		}
	}
	return cards
}

// placeOf links to the page of a PDF, or else to the object whose text it is.
func (v *visit) placeOf(p adapter.Passage, hit *model.Object) link {
	place := link{Href: v.marking(p.Object)}
	if p.Object.ID != hit.ID {
		// A part's heading begins with its work's.
		place.Label = capital(strings.TrimPrefix(p.Object.Label(), hit.Label()+", "))
	}
	k := p.Object.Component(p.Component)
	if k == nil || p.Object.Genre == model.Page {
		place.Label = cmp.Or(place.Label, "Text")
		return place
	}
	place.Href = v.prefix + objectPath(refTo(p.Object).String(), "files", k.ID)
	if place.Label = cmp.Or(place.Label, k.Caption()); p.Page > 0 {
		place.Href, place.Label = fmt.Sprint(place.Href, "#page=", p.Page), fmt.Sprint(place.Label, ", page ", p.Page)
	}
	return place
}

// marking returns the address of a landing page on which the words of the search are marked.
func (v *visit) marking(o *model.Object) string {
	return v.prefix + objectPath(o.ID) + v.keptWords()
}
