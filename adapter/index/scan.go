package index

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/access"
	"hatband/internal/format/cql"
)

// Scan asks for the terms of an index around one, which the index need not have.
type Scan struct {
	Index, Term string
	// Before counts the terms that are less, and After the others.
	Before, After int
	// Beyond leaves the term itself out.
	Beyond bool
	// Main leaves out the words of records beside the main one.
	Main bool
}

// Term is a word or a value, with the number of hits that have it.
type Term struct {
	Value string
	Count int
}

// Scan lists terms in order: the words of a text, or else whole values. It sees only
// those of the objects that [Index.Search] finds for the query, and fails as that does.
func (ix *Index) Scan(ctx context.Context, scope access.Scope, q Query, asked Scan) (terms []Term, err error) {
	if q.Level = Objects; q.CQL == nil {
		q.CQL = new(cql.Query)
	}
	err = ix.view(ctx, func(s *snapshot) error {
		selected, _, err := s.selection(scope, q)
		if err == nil {
			terms, err = s.terms(selected, asked)
		}
		return err
	})
	return terms, searchError(err)
}

// A lexicon is the words of some fields, or the whole values of one.
type lexicon struct {
	// prefix is empty for words.
	prefix string
	in     codes
}

// entry returns what a term adds to the lexicon, or "".
func (v lexicon) entry(term string) string {
	value, ok := strings.CutPrefix(term, v.prefix)
	if v.prefix == "" {
		value, _, _ = strings.Cut(term, " ")
		ok = isWord(term) && v.in.has(term)
	}
	if !ok || plainValue(value) == "" {
		return ""
	}
	return value
}

func (s *snapshot) terms(selected condition, asked Scan) ([]Term, error) {
	u, err := s.unionNamed(asked.Index, nil)
	if err != nil {
		return nil, err
	}
	fields, start := u.fields(), readTerm(asked.Term, false)
	v, all := lexicon{in: codes{main: asked.Main}}, span{firstWord, lastRune}
	switch f := fields[0]; {
	case !f.scans():
		return nil, cql.Errorf(cql.UnsupportedIndex, asked.Index, "%s cannot be scanned: only words, keywords and identifiers can", f.name)
	case f.valueType < text && len(fields) == 1:
		v.prefix, all, start = f.prefix(), prefixed(f.prefix()), f.normal(start)
	default:
		if start = append(slices.Collect(Words(start)), "")[0]; f.valueType != anyText {
			v.in.sorted = codesOf(fields)
		}
	}
	start = storedValue(start)
	hits, err := s.matches(selected)
	if err != nil {
		return nil, err
	}
	// The terms of one word go on with a space, and so lie before any longer word.
	at := max(all.from, v.prefix+start)
	before, err := s.entries(v, hits, span{all.from, at}, true, asked.Before, func(entry string) bool { return entry < start })
	if err != nil {
		return nil, err
	}
	after, err := s.entries(v, hits, span{at, all.to}, false, asked.After, func(entry string) bool {
		return entry > start || entry == start && !asked.Beyond
	})
	return append(before, after...), err
}

// entries returns the first or last n of the wanted ones whose terms lie in a span.
func (s *snapshot) entries(v lexicon, hits *roaring.Bitmap, r span, last bool, n int, wanted func(string) bool) ([]Term, error) {
	if n <= 0 {
		return nil, nil
	}
	having := map[string]*roaring.Bitmap{}
	add := func(entry string, docs ...doc) {
		if having[entry] == nil {
			having[entry] = roaring.New()
		}
		having[entry].AddMany(docs)
	}
	list, err := s.segments()
	if err != nil {
		return nil, err
	}
	cursors := make([]*cursor, len(list))
	for i, g := range list {
		cursors[i] = s.cursor(g, r)
		cursors[i].descending = last
	}
	posted := dense(roaring.AndNot(hits, s.recent.on(s.shelf)).ToDense())
	var docs []doc
	err = together(cursors, func(at []*cursor) (err error) {
		entry := v.entry(string(at[0].current.term()))
		if entry == "" || !wanted(entry) {
			return nil
		} else if having[entry] == nil && len(having) == n {
			return errEnough
		}
		for _, c := range at {
			if docs, err = c.current.appendDocs(docs[:0]); err != nil {
				return err
			} else if docs = c.segment.shown(docs, posted); len(docs) > 0 {
				add(entry, docs...)
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	recent, err := s.recentViews()
	for d, terms := range recent {
		for i := 0; i < len(terms) && hits.Contains(d); i++ {
			if entry := v.entry(terms[i]); entry != "" && wanted(entry) {
				add(entry, d)
			}
		}
	}
	entries := slices.Sorted(maps.Keys(having))
	if n = min(n, len(entries)); last {
		entries = entries[len(entries)-n:]
	}
	terms := make([]Term, n)
	for i := range terms {
		terms[i] = Term{plainValue(entries[i]), int(having[entries[i]].GetCardinality())}
	}
	return terms, err
}
