package console

import (
	"slices"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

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
