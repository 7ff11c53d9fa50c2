package ranked

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/index"
	"hatband/internal/format/cql"
)

const (
	// briefRows is how many rows a brief search may visit.
	briefRows = 200_000
	// queryRows is what a query costs besides its rows.
	queryRows = 100
	// minOpenWord is the least number of bytes before a star that counts in text. An engine
	// holds all the places of all such words in memory.
	minOpenWord = 3
	// The rows of up to maxNarrowed views are scanned alone, in up to maxSpans.
	maxNarrowed = 2000
	maxSpans    = 32
	// A term that is in fewer than rareRows is quicker to scan in one span.
	rareRows = 10_000
)

// match returns the eligible views that the query finds. A hit may have one word in its
// description, another on one page, and a third on another page.
//
// A clause whose words are on too many pages is put off, until the others have narrowed the
// search. If none has, it is the first such pages that count, and the result is incomplete.
func (s *search) match(eligible *roaring.Bitmap) (hits *roaring.Bitmap, complete bool) {
	if hits = eligible.Clone(); s.Query.hopeless {
		return roaring.New(), true
	}
	type clause struct {
		terms     []term
		described *roaring.Bitmap
		found     map[uint32]uint32
	}
	var clauses, putOff []clause
	s.selfDescribed = roaring.New()
	for _, terms := range s.Query.clauses {
		clauses = append(clauses, clause{terms: terms, described: s.inDescriptions(terms, hits)})
		s.selfDescribed.Or(clauses[len(clauses)-1].described)
	}
	narrow := func(c clause) {
		for view, passages := range c.found {
			c.described.Add(view)
			s.score(view, passages)
		}
		hits.And(c.described)
	}
	// Longer words tend to be rarer.
	slices.SortStableFunc(clauses, func(a, b clause) int { return len(b.terms[0].String()) - len(a.terms[0].String()) })
	limit := s.enough
	for _, c := range clauses {
		if c.found, complete = s.inTexts(c.terms, anywhere, hits, limit); complete {
			narrow(c)
			limit = math.MaxInt
		} else {
			putOff = append(putOff, c)
		}
	}
	// Any other order than by relevance would be wrong if it left hits out.
	complete = len(putOff) < len(clauses) || len(putOff) == 0 || s.Order.Index != ""
	for i, c := range putOff {
		if complete || i > 0 {
			c.found, _ = s.inTexts(c.terms, anywhere, hits, math.MaxInt)
		}
		narrow(c)
	}
	hits.AndNot(s.inDescriptions(s.Query.unwanted, hits))
	unwanted, _ := s.inTexts(s.Query.unwanted, anywhere, hits, math.MaxInt)
	for view := range unwanted {
		hits.Remove(view)
	}
	return hits, complete
}

func (t term) String() string { return strings.Join(t.words, " ") }

// inDescriptions returns the views that have any of the terms in the field that is searched.
func (s *search) inDescriptions(terms []term, among *roaring.Bitmap) *roaring.Bitmap {
	views := roaring.New()
	for _, t := range terms {
		views.Or(s.described(t.tagged(cmp.Or(fieldTags[s.Field], anywhere)), among))
		// After an upgrade the index stands in, until it has handed over each description.
		if s.sight.Outdated {
			clause := &cql.Clause{Index: cmp.Or(string(s.Field), cql.ServerChoice), Relation: "adj", Term: t.String()}
			if t.open {
				clause.Term += "*"
			}
			views.Or(s.matching(clause))
		}
	}
	// What is searched in has its description on all its pages, and so on none.
	views.Remove(s.inside)
	return views
}

func (s *search) described(tokens term, among *roaring.Bitmap) *roaring.Bitmap {
	views := roaring.New()
	s.scan(descriptions, tokens, among, maxSpans, func(id int64) error {
		views.Add(ownerOf(id))
		return nil
	})
	views.And(among)
	return views
}

// inTexts counts for each view the passages that have any of the terms, up to a limit for each term.
func (s *search) inTexts(terms []term, tag string, among *roaring.Bitmap, limit int) (found map[uint32]uint32, complete bool) {
	found, complete = map[uint32]uint32{}, true
	for _, t := range terms {
		left, before := limit, s.rows
		s.scanTexts(t, tag, among, func(_ int64, views []uint32) error {
			if left--; left < 0 {
				complete = false
				return errEnough
			}
			for _, view := range views {
				found[view]++
			}
			return nil
		})
		if tag == anywhere && among.GetCardinality() > maxNarrowed && s.rows-before < rareRows {
			s.rare[t.String()] = true
		}
	}
	return found, complete
}

// scanTexts visits the passages that have a term and that the caller may read, with the
// views that each counts for. Nothing else looks at the rows of text.
func (s *search) scanTexts(t term, tag string, among *roaring.Bitmap, visit func(id int64, views []uint32) error) {
	if s.files == nil {
		return
	}
	if t.open = t.open && len(t.words[len(t.words)-1]) >= minOpenWord; t.open {
		s.spend(len(s.files.files.chunks) * chunkSize / 4)
	}
	most := maxSpans
	if s.rare[t.String()] {
		most = 1
	}
	var file uint32
	var views []uint32
	s.scan(texts, t.tagged(tag), among, most, func(id int64) error {
		if ownerOf(id) != file {
			file = ownerOf(id)
			views = s.credited(views[:0], file, among)
		}
		if len(views) == 0 {
			return nil
		}
		return visit(id, views)
	})
}

// credited appends the views that a file's text counts for: its book's if it has one,
// and its object's unless that is just a part of the book.
func (s *search) credited(views []uint32, file uint32, among *roaring.Bitmap) []uint32 {
	f := s.files.files.get(file)
	own := s.seen(f.object)
	if own == 0 || !s.mayRead(own, file, f.audiences[own%2]) {
		return views
	}
	work := s.seen(f.work)
	inBook := work != 0 && work != s.inside && (s.pages.Contains(own) || s.books.Contains(work) && !s.books.Contains(own))
	if inBook && !s.WithParts && among.Contains(work) {
		views = append(views, work)
	}
	if (!inBook || s.WithParts || s.selfDescribed.Contains(own) || !s.Query.HasWords()) && among.Contains(own) {
		views = append(views, own)
	}
	return views
}

func (s *search) mayRead(view, file, audience uint32) bool {
	if audience != 0 && s.staffed.Contains(view) {
		return true
	}
	if component, ok := s.granted[file]; ok && audience != 0 {
		return s.Admits(s.files.audiences[audience], component)
	}
	admitted, known := s.admitted[audience]
	if !known {
		admitted = s.Admits(s.files.audiences[audience], "")
		s.admitted[audience] = admitted
	}
	return admitted
}

// scan visits at least those rows with the tokens that belong to the views or to their parts.
func (s *search) scan(t table, tokens term, among *roaring.Bitmap, most int, visit func(id int64) error) {
	// An engine gathers all the words that a star stands for anew for each span.
	if tokens.open {
		most = 1
	}
	for _, ids := range s.spans(t, among, most) {
		if s.spend(queryRows); s.err != nil {
			return
		}
		err := s.engine.scan(s.ctx, s.sight.Tx, t, tokens, ids, func(id int64) error {
			if s.spend(1); s.err != nil {
				return s.err
			}
			return visit(id)
		})
		if errors.Is(err, errEnough) {
			return
		}
		s.err = err
	}
}

func (s *search) spend(rows int) {
	if s.rows += rows; s.rows > briefRows && s.Effort == index.Brief && s.err == nil {
		s.err = index.ErrLong
	}
}

// spans returns so many at most, which leave out the widest gaps between the rows of the views.
func (s *search) spans(t table, views *roaring.Bitmap, most int) (spans []span) {
	if views.GetCardinality() > maxNarrowed {
		return []span{allRows}
	}
	var extents []extent
	for _, view := range views.ToArray() {
		if t == descriptions {
			extents = append(extents, extent{view, view})
		} else if e := s.files.extents.get(view / 2); e.first != 0 {
			extents = append(extents, e)
		}
	}
	slices.SortFunc(extents, func(a, b extent) int { return cmp.Compare(a.first, b.first) })
	// Going through so many owners' rows costs less than another query.
	for near := uint32(256); ; near *= 2 {
		spans = spans[:0]
		for _, e := range extents {
			if ids, last := ownedBy(e.first, e.last), len(spans)-1; last >= 0 && ids.from-spans[last].to < rowID(near, 0, 0) {
				spans[last].to = max(spans[last].to, ids.to)
			} else {
				spans = append(spans, ids)
			}
		}
		if len(spans) <= most {
			return spans
		}
	}
}
