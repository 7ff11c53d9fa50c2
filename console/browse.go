package console

import (
	"net/url"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

const homeCards = 8

type homePage struct {
	Total               int
	Recent, Collections []card
}

func home(v *visit) error {
	v.noteIndex()
	released := cql.OneOf(statusIndex, string(model.Released))
	items := cql.Not(cql.And(released, cql.Or(cql.OneOf("/type", string(model.Item)), works())), pages())
	recent, err := v.repo.Search(v.ctx, v.caller, index.Query{Kinds: deposited, CQL: byNewest.of(items), NoParts: true, Limit: homeCards})
	if err != nil {
		return err
	}
	top, err := v.topCollections(released, homeCards)
	if err != nil {
		return err
	}
	return v.show("home", "", homePage{recent.Total, v.cards(recent.Objects), v.cards(top)}, nil)
}

func collections(among cql.Node) index.Query {
	return index.Query{Kinds: []model.Kind{model.Container}, CQL: byTitle.of(cql.Not(among, works()))}
}

// topCollections returns those that lie in no other. Where one holds all the
// rest, as in Islandora, the collections in it tell a reader more.
func (v *visit) topCollections(among cql.Node, limit int) ([]*model.Object, error) {
	q := collections(among)
	q.Roots, q.Limit = true, limit
	roots, err := v.repo.Search(v.ctx, v.caller, q)
	if err != nil || len(roots.Objects) != 1 {
		return roots.Objects, err
	}
	q.Roots = false
	below, err := v.repo.Members(v.ctx, v.caller, refTo(roots.Objects[0]), q)
	if below.Total < 2 {
		return roots.Objects, err
	}
	return below.Objects, err
}

type browsePage struct {
	// Top is empty if it would only repeat Collections.
	Top         []card
	Types       []facetValue
	Contexts    []*model.Object
	Collections list
}

func browse(v *visit) (err error) {
	var p browsePage
	if p.Contexts, err = v.all(model.Context); err != nil {
		return err
	}
	if p.Collections, err = v.list(collections(standing(nil))); err != nil {
		return err
	}
	top, err := v.topCollections(standing(nil), pageSize)
	if err != nil {
		return err
	}
	if len(top) < p.Collections.Pager.Total && p.Collections.Pager.Page == 1 {
		p.Top = v.cards(top)
	}
	if p.Types, err = v.types(); err != nil {
		return err
	}
	return v.show("browse", "Browse", p, nil)
}

// types links to a search for each content model that has objects.
func (v *visit) types() (values []facetValue, _ error) {
	facets, err := v.facets(index.Query{Kinds: deposited, CQL: &cql.Query{Root: standing(nil)}, NoParts: true}, 2*facetValues)
	for _, value := range facets[index.ModelFacet] {
		href := v.prefix + "/search?" + url.Values{"f": {index.ModelFacet + ":" + value.Value}}.Encode()
		values = append(values, facetValue{Label: value.Label, Href: href, Count: value.Count})
	}
	return values, err
}
