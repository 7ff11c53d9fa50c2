package adapter

import (
	"context"
	"math"
	"path"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
)

// This file has what sets the reading of existing objects apart: those that
// neither Hatband nor eSciDoc wrote.

// seenBy leaves out the closed datastreams of an existing object, unless the
// caller sees everything.
func seenBy(c access.Caller, o *model.Object) *model.Object {
	if !o.Existing || c.Scope().All {
		return o
	}
	closed := func(p model.Part) bool { return p.Closed }
	open := *o
	open.Content, open.Revision = o.Clone(), o.Revision+" public"
	open.Parts = slices.DeleteFunc(open.Parts, closed)
	open.Components = slices.DeleteFunc(open.Components, func(k model.Component) bool { return k.File().Closed })
	for i, k := range open.Components {
		open.Components[i].Parts = slices.DeleteFunc(k.Parts, closed)
	}
	return &open
}

// withStatedMembers gives an existing container the members that the caller may
// see. Most state their membership themselves, so only the index knows them.
func (r *Repository) withStatedMembers(ctx context.Context, c access.Caller, o *model.Object) (*model.Object, error) {
	if o.Kind != model.Container {
		return o, nil
	}
	ids, err := r.statedMembers(ctx, o.ID)
	if err != nil {
		return nil, err
	}
	found, err := inTurn(ctx, r, c, index.Query{Within: ids, Limit: math.MaxInt}, r.index.Search)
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

// statedMembers never returns nil, which in a query would stand for all objects.
func (r *Repository) statedMembers(ctx context.Context, container string) ([]string, error) {
	ids, err := r.index.StatedMembers(ctx, container)
	return append([]string{}, ids...), err
}

// reviewUnfollowed reviews all sources but the works that are indexed and whose
// PIDs are followed. Those can be as many as a site has books, and their own
// entries tell their parts of a change.
func (r *Repository) reviewUnfollowed(ctx context.Context, pids string) error {
	unindexed, err := r.index.UnindexedWorks(ctx)
	if err != nil {
		return err
	}
	slices.Sort(unindexed)
	return r.reviewSources(ctx, func(source string) bool {
		id, isWork := strings.CutPrefix(source, model.WorkPrefix)
		followed, _ := path.Match(pids, id)
		_, lacksEntry := slices.BinarySearch(unindexed, source)
		return !isWork || !followed || lacksEntry
	})
}

// notAdopted is the refusal of a change that only objects of ours can have.
func notAdopted(id, why string) error {
	return model.Errorf(model.ErrInvalidStatus,
		"%s is an existing Fedora object, of which only the content of one record at a time can be changed here: %s", id, why)
}
