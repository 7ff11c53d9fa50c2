package ranked

import (
	"context"
	"math"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/internal/format/cql"
)

// This file serves the clauses of CQL on the text of files. Such a text counts for
// the object that has the file, and not for its book. Of a request, only the caller,
// Admits, and for quotations the query, the passages and the effort are used.

// Phrases returns the query for any of the phrases. A star may end each.
func Phrases(phrases ...string) (q Query) {
	for _, phrase := range phrases[:min(len(phrases), maxTerms)] {
		if words := folded(phrase); len(words) > 0 {
			q.clauses = append(q.clauses, []term{{words[:min(len(words), maxPhrase)], strings.HasSuffix(phrase, "*")}})
		}
	}
	return q
}

// Text returns what answers a caller's clauses on [index.FileText].
func (s *Store) Text(ctx context.Context, r Request) index.Text {
	return func(v *index.Sight, phrase string, open bool) (*roaring.Bitmap, error) {
		r.Effort = v.Effort()
		terms, one, views := Phrases(phrase).wanted(), s.ofFiles(ctx, r, v), roaring.New()
		for i := range terms {
			terms[i].open = open
		}
		found, _ := one.inTexts(terms, anywhere, one.visible, math.MaxInt)
		for view := range found {
			views.Add(view)
		}
		return views, one.err
	}
}

// Quote returns the best passages of those of the objects that a search in the scope sees.
func (s *Store) Quote(ctx context.Context, scope access.Scope, r Request, ids []string) (hits []Hit, err error) {
	err = s.index.Look(ctx, scope, r.Effort, func(v *index.Sight) error {
		one := s.ofFiles(ctx, r, v)
		hits = one.hits(one.matching(cql.OneOf("/id", ids...)).ToArray())
		return one.err
	})
	return hits, err
}

func (s *Store) ofFiles(ctx context.Context, r Request, v *index.Sight) *search {
	r.WithParts = true
	one := s.begin(ctx, r, v)
	one.visible, one.pages, one.books, one.selfDescribed = one.matching(nil), roaring.New(), roaring.New(), roaring.New()
	if s.withText {
		one.openFiles()
	}
	if one.err == nil {
		one.err = s.engine.begin(ctx, v.Tx)
	}
	return one
}
