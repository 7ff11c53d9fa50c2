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
// or the latest release for a caller who may not see the latest. A container
// that cannot list its members comes without them: see [Repository.WithMembers].
func (r *Repository) Retrieve(ctx context.Context, c access.Caller, ref model.Ref) (*model.Object, error) {
	return r.retrieve(ctx, c, ref)
}

func (r *reader) retrieve(ctx context.Context, c access.Caller, ref model.Ref) (*model.Object, error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	return r.withOriginal(ctx, c, v.whole)
}

// WithMembers completes an object that the caller has retrieved, for a document
// that names every member. Its cost grows with the container, as that of
// [Repository.Members] does not.
func (r *Repository) WithMembers(ctx context.Context, c access.Caller, o *model.Object) (*model.Object, error) {
	return r.withMembers(ctx, c, o, math.MaxInt)
}

// withMembers returns an object with its first members. Of stated ones, these
// are the first that the caller may see.
func (r *reader) withMembers(ctx context.Context, c access.Caller, o *model.Object, limit int) (*model.Object, error) {
	if len(o.Members) > limit {
		cut := *o
		cut.Members = o.Members[:limit:limit]
		return &cut, nil
	}
	if o.Kind != model.Container || o.Can(model.ListMembers) {
		return o, nil
	}
	found, err := inTurn(ctx, r, c, index.Query{MemberOf: o.ID, Limit: limit}, r.index.Search)
	if err != nil {
		return nil, err
	}
	whole := *o
	whole.Members = make([]model.Link, 0, len(found.Hits))
	var names strings.Builder
	for _, hit := range found.Hits {
		whole.Members = append(whole.Members, model.Link{ID: hit.ID, Kind: hit.Kind})
		names.WriteString(hit.ID + " " + string(hit.Kind) + " ")
	}
	whole.Revision += " " + model.Digest([]byte(names.String()))
	return &whole, nil
}
