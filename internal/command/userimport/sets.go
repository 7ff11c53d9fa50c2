package userimport

import (
	"cmp"
	"context"
	"errors"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/harvest"
	"hatband/adapter/model"
	"hatband/internal/command/report"
	"hatband/internal/format/csvin"
)

// TotalSets is the name of the report's total of set definitions.
const TotalSets = "set definitions added"

var kindSetQuery = report.Warning.Kind("set-query", "Hatband cannot run the query of a set definition",
	"The definition was imported, and its set is empty. Delete it, and create it again with a query that works.")

// The first names are those of oai.set_definition.
var setColumns = []csvin.Column{
	required("id", "objid"),
	required("specification", "spec", "setspec"),
	required("name"),
	required("query"),
	optional("description"),
	optional("creator_id"), optional("creator_title"), optional("creation_date"),
	optional("modified_by_id"), optional("modified_by_title"), optional("last_modification_date"),
}

func (im importer) addSet(ctx context.Context, r row) (string, error) {
	d := harvest.Definition{
		ID: r.Get("id"), Spec: r.Get("specification"), Query: r.Get("query"), Name: r.Get("name"), Description: r.Get("description"),
		Creator: agentIn(r, "creator", access.System.Link()),
	}
	d.Modifier = agentIn(r, "modified_by", d.Creator)
	switch there, err := im.Repository.Sets.Definition(ctx, access.System, d.ID); {
	case err == nil && there.Spec == d.Spec:
		return TotalPresent, nil
	case err == nil:
		return "", invalid("the id %s belongs to the set %s", d.ID, there.Spec)
	case !errors.Is(err, model.ErrNotFound):
		return "", err
	}
	d.Created = im.dateIn(r, "creation_date", time.Now().UTC().Truncate(time.Millisecond))
	d.Modified = im.dateIn(r, "last_modification_date", d.Created)
	badQuery, err := im.Commands.ImportSet(ctx, d)
	if err == nil && badQuery != nil {
		im.report.Add(kindSetQuery, r.finding("%s: %v", d.Spec, badQuery))
	}
	return TotalSets, err
}

func agentIn(r row, role string, otherwise model.Link) model.Link {
	if id := r.Get(role + "_id"); id != "" {
		return model.Link{ID: id, Title: r.Get(role + "_title")}
	}
	return otherwise
}

func (im importer) dateIn(r row, column string, otherwise time.Time) time.Time {
	date, known := parseDate(r.Get(column))
	if text := r.Get(column); text != "" && !known {
		im.report.Add(kindAssumed, r.finding("%q is no date of the form 2012-03-31 14:30:00, so %s is %s", text, column, otherwise.Format(time.DateOnly)))
	}
	return cmp.Or(date, otherwise)
}
