package index

import (
	"context"

	"hatband/adapter/access"
	"hatband/internal/format/cql"
)

// Rank is where an object stands among the hits of a search.
type Rank struct {
	// Number counts from 1. It is 0 for an object that is no hit.
	Number, Total int
	// Previous and Next are the ids of the hits beside it, or "".
	Previous, Next string
}

// Rank finds an object among the hits, in the order that the query's MemberOf or
// Within gives them. It needs one of these, and takes no CQL.
func (ix *Index) Rank(ctx context.Context, scope access.Scope, q Query, id string) (rank Rank, err error) {
	q.CQL = new(cql.Query)
	err = ix.view(ctx, func(s *snapshot) (err error) {
		rank, err = s.rank(scope, q, id)
		return err
	})
	return rank, searchError(err)
}

func (s *snapshot) rank(scope access.Scope, q Query, id string) (Rank, error) {
	selected, given, err := s.selection(scope, q)
	if err != nil || given == nil {
		return Rank{}, err
	}
	docs, err := s.matches(selected)
	if err != nil {
		return Rank{}, err
	}
	numbers, err := s.numbered([]string{id})
	if err != nil {
		return Rank{}, err
	}
	rank := Rank{Total: int(docs.GetCardinality())}
	// No view has the number 0, so its reference has no id.
	var previous, next doc
	number, passed := numbers[id], 0
	for d := range given.among(docs) {
		if rank.Number > 0 {
			next = d
			break
		}
		if passed++; d/2 == number {
			rank.Number = passed
		} else {
			previous = d
		}
	}
	if rank.Number == 0 {
		return rank, nil
	}
	beside, err := s.refs([]doc{previous, next})
	rank.Previous, rank.Next = beside[0].ID, beside[1].ID
	return rank, err
}
