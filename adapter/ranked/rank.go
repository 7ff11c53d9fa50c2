package ranked

import (
	"cmp"
	"math"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// One match in a title outweighs all in the rest of a description, and one there all in the text.
const (
	titleScore       = 1 << 24
	descriptionScore = 1 << 16
	// passageScore is for the first passage, and then for each doubling.
	passageScore = 32
)

func (s *search) score(view, passages uint32) {
	s.textScores[view] += uint32(passageScore * math.Log2(float64(1+passages)))
}

// byRelevance sorts the hits. A score rests only on the hit's own description, and on what the
// caller may read of its text. Besides each term, it counts the words in a row as they were
// typed, a title that is just those, and passages that have a word often.
func (s *search) byRelevance(hits *roaring.Bitmap) []uint32 {
	terms, inRow := s.Query.wanted(), s.Query.inRow()
	if len(s.Query.clauses) > 1 {
		terms = append(terms, inRow)
		s.scoreTexts(inRow, anywhere, hits)
	}
	for _, t := range s.Query.wanted() {
		if len(t.words) == 1 && !t.open {
			s.scoreTexts(t, often, hits)
		}
	}
	title, among := fieldTags[Title], roaring.And(hits, s.selfDescribed)
	titled := []*roaring.Bitmap{s.described(term{words: slices.Concat([]string{gap}, inRow.tagged(title).words, []string{gap})}, among)}
	var described []*roaring.Bitmap
	for _, t := range terms {
		titled = append(titled, s.described(t.tagged(title), among))
		described = append(described, s.described(t.tagged(cmp.Or(fieldTags[s.Field], anywhere)), among))
	}
	// Of equals, the one that was indexed last comes first.
	keys := make([]uint64, 0, hits.GetCardinality())
	for view := range roaring.Values(hits) {
		score := titleScore*countHaving(titled, view) + descriptionScore*countHaving(described, view) + min(s.textScores[view], descriptionScore-1)
		keys = append(keys, ^(uint64(score)<<32 | uint64(view)))
	}
	slices.Sort(keys)
	views := make([]uint32, len(keys))
	for i, key := range keys {
		views[i] = uint32(^key)
	}
	return views
}

func (s *search) scoreTexts(t term, tag string, hits *roaring.Bitmap) {
	found, _ := s.inTexts([]term{t}, tag, hits, s.enough)
	for view, passages := range found {
		s.score(view, passages)
	}
}

func countHaving(sets []*roaring.Bitmap, view uint32) (n uint32) {
	for _, set := range sets {
		if set.Contains(view) {
			n++
		}
	}
	return n
}

// inRow is the first term of each clause, as one phrase.
func (q Query) inRow() (row term) {
	for _, terms := range q.clauses {
		row.words = append(row.words, terms[0].words...)
	}
	row.words = row.words[:min(len(row.words), maxPhrase)]
	return row
}
