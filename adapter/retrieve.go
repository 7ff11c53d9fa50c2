package adapter

import (
	"context"
	"math"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
)

// Retrieve returns a version of an object. Without a version it is the latest,
// or the latest release for a caller who may not see the latest.
func (r *Repository) Retrieve(ctx context.Context, c access.Caller, ref model.Ref) (*model.Object, error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	return r.shown(ctx, c, v.whole)
}

// shown returns a stored version as a caller gets it.
func (r *reader) shown(ctx context.Context, c access.Caller, o *model.Object) (*model.Object, error) {
	o, err := r.withOriginal(ctx, c, o)
	if err != nil || o.Kind != model.Container || o.Can(model.ListMembers) {
		return o, err
	}
	found, err := inTurn(ctx, r, c, index.Query{MemberOf: o.ID, Limit: math.MaxInt}, r.index.Search)
	if err != nil {
		return nil, err
	}
	whole := *o
	var names strings.Builder
	for _, hit := range found.Hits {
		whole.Members = append(whole.Members, model.Link{ID: hit.ID, Kind: hit.Kind})
		names.WriteString(hit.ID + " " + string(hit.Kind) + " ")
	}
	whole.Revision += " " + model.Digest([]byte(names.String()))
	return &whole, nil
}
