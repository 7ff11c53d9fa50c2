package adapter

import (
	"context"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/internal/format/cql"
)

// ESciDocBuild is the release of eSciDoc that Hatband stands in for.
const ESciDocBuild = "1.4.6"

// About is what anybody is told of the repository.
type About struct {
	// Earliest is the creation date of the oldest object that the caller finds, or zero.
	Earliest time.Time
	// SchemaFits is false once a newer Hatband has changed the state store.
	SchemaFits bool
}

// About describes the repository as the caller sees it.
func (r *Status) About(ctx context.Context, c access.Caller) (About, error) {
	oldestFirst := &cql.Query{Root: cql.All(), Sort: []cql.SortKey{cql.SortBy("/properties/creation-date", false)}}
	about := About{SchemaFits: r.db.CheckSchema(ctx) == nil}
	found, err := inTurn(ctx, r.reader, c, index.Query{CQL: oldestFirst, Limit: 1}, r.index.Search)
	if err != nil || len(found.Hits) == 0 {
		return about, err
	}
	switch oldest, err := r.view(ctx, c, model.Ref{ID: found.Hits[0].ID}); {
	case err == nil:
		about.Earliest = oldest.Created
	case !unseen(err) && !store.Unreadable(err):
		return about, err
	}
	return about, nil
}

// PermitInspection refuses a caller who may not see how the service is set up.
func (r *Status) PermitInspection(c access.Caller) error {
	if !c.MayInspect() {
		return c.Refusal("see the state of the service")
	}
	return nil
}
