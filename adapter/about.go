package adapter

import (
	"context"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/index"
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
func (r *Repository) About(ctx context.Context, c access.Caller) (About, error) {
	oldestFirst := &cql.Query{Root: cql.All(), Sort: []cql.SortKey{cql.SortBy("/properties/creation-date", false)}}
	page, err := r.Search(ctx, c, index.Query{CQL: oldestFirst, Limit: 1})
	about := About{SchemaFits: r.db.CheckSchema(ctx) == nil}
	if len(page.Objects) > 0 {
		about.Earliest = page.Objects[0].Created
	}
	return about, err
}

// PermitInspection refuses a caller who may not see how the service is set up.
func (r *Status) PermitInspection(c access.Caller) error {
	if !c.MayInspect() {
		return c.Refusal("see the state of the service")
	}
	return nil
}
