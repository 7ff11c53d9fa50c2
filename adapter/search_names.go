package adapter

import (
	"context"

	"hatband/adapter/access"
	"hatband/adapter/alias"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// Translate turns a query in eSciDoc's index names into one for the index. What it
// looks up for that, such as the contexts of some name, is only what the caller finds.
func (f *Finder) Translate(ctx context.Context, c access.Caller, names alias.Names, q *cql.Query) (alias.Translation, error) {
	return f.objects.translate(ctx, c, names, q)
}

func (r *reader) translate(ctx context.Context, c access.Caller, names alias.Names, q *cql.Query) (alias.Translation, error) {
	return names.Translate(q, alias.Lookup{
		IDs: func(kind model.Kind, query cql.Node) ([]string, error) {
			q := index.Query{Kinds: []model.Kind{kind}, CQL: &cql.Query{Root: query}, Limit: alias.MaxIDs + 1}
			found, err := inTurn(ctx, r, c, q, r.index.Search)
			return hitIDs(found), err
		},
		Values: func(kind model.Kind, name string) (values []string, _ error) {
			terms, err := r.scan(ctx, c, index.Query{Kinds: []model.Kind{kind}}, index.Scan{Index: name, After: alias.MaxIDs + 1})
			for _, term := range terms {
				values = append(values, term.Value)
			}
			return values, err
		},
	})
}

// Scan lists the terms of an index among the objects that the caller finds with a query.
func (f *Finder) Scan(ctx context.Context, c access.Caller, q index.Query, asked index.Scan) ([]index.Term, error) {
	return f.objects.scan(ctx, c, q, asked)
}

func (r *reader) scan(ctx context.Context, c access.Caller, q index.Query, asked index.Scan) ([]index.Term, error) {
	return inTurn(ctx, r, c, q, func(ctx context.Context, scope access.Scope, q index.Query) ([]index.Term, error) {
		return r.index.Scan(ctx, scope, q, asked)
	})
}
