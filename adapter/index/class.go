package index

import (
	"context"

	"hatband/adapter/model"
)

// The terms of a class of foreign objects tell whether a closing rule fits any
// of them. They are only ever added to: a rule that has once fitted is no slip.

// maxClassTerm keeps a row within PostgreSQL's indexes.
const maxClassTerm = 1000

func (w *writer) addTerms(b model.Basis) {
	var rows [][]any
	for _, t := range b.Terms {
		if len(t.Datastream)+len(t.Predicate)+len(t.Value) <= maxClassTerm {
			rows = append(rows, []any{b.Class, t.Datastream, t.Predicate, t.Value})
		}
	}
	w.insert(`INSERT INTO search_class VALUES ... ON CONFLICT DO NOTHING`, rows)
}

// ClassTerms returns the terms that the objects of a class have had.
func (ix *Index) ClassTerms(ctx context.Context, class string) ([]model.Term, error) {
	var terms []model.Term
	var t model.Term
	err := ix.session(ctx).each(`SELECT datastream, predicate, value FROM search_class WHERE class = $1`,
		[]any{class}, []any{&t.Datastream, &t.Predicate, &t.Value}, func() error {
			terms = append(terms, t)
			return nil
		})
	return terms, failed("read", err)
}
