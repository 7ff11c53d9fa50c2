package console

import (
	"slices"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

type homePage struct {
	Total               int
	Recent, Collections []card
}

func home(v *visit) error {
	v.noteIndex()
	released := sorted(cql.OneOf(statusIndex, string(model.Released)), "/properties/creation-date", true)
	items, err := v.repo.Search(v.ctx, v.caller, index.Query{Kinds: []model.Kind{model.Item}, CQL: released, Limit: 8})
	if err != nil {
		return err
	}
	collections, err := v.repo.Search(v.ctx, v.caller, index.Query{Kinds: []model.Kind{model.Container}, CQL: released, Limit: 4})
	if err != nil {
		return err
	}
	return v.show("home", "", homePage{items.Total, v.cards(items.Objects), v.cards(collections.Objects)}, nil)
}

type browsePage struct {
	Contexts    []*model.Object
	Collections list
}

func browse(v *visit) (err error) {
	var p browsePage
	if p.Contexts, err = v.all(model.Context); err != nil {
		return err
	}
	p.Collections, err = v.list(index.Query{Kinds: []model.Kind{model.Container}, CQL: sorted(standing(nil), titleIndex, false)})
	if err != nil {
		return err
	}
	return v.show("browse", "Browse", p, nil)
}

func deposits(v *visit) error {
	if err := v.require(!v.caller.Anonymous(), "list deposits"); err != nil {
		return err
	}
	own := cql.OneOf("/properties/created-by/id", v.caller.ID)
	found, err := v.list(index.Query{Kinds: deposited, CQL: sorted(own, changedIndex, true)})
	if err != nil {
		return err
	}
	return v.show("deposits", "My deposits", found, nil)
}

type queuePage struct {
	list
	Status model.Status
	Tabs   []model.Status
}

// queue lists what waits for a moderator, the longest waiting first.
func queue(v *visit) (err error) {
	if err := v.require(!v.caller.Anonymous(), "see the queue"); err != nil {
		return err
	}
	p := queuePage{Status: model.Status(v.value("status")), Tabs: []model.Status{model.Submitted, model.InRevision, model.Withdrawn}}
	if !slices.Contains(p.Tabs, p.Status) {
		p.Status = model.Submitted
	}
	q := sorted(standing(cql.OneOf(versionStatusIndex, string(p.Status))), changedIndex, false)
	if p.Status == model.Withdrawn {
		q = sorted(cql.OneOf(statusIndex, string(p.Status)), changedIndex, true)
	}
	if p.list, err = v.list(index.Query{Kinds: deposited, CQL: q}); err != nil {
		return err
	}
	return v.show("queue", "Review", p, nil)
}
