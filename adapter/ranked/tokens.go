package ranked

import (
	"iter"
	"slices"
)

// A token is a word after a tag, which is a letter that says where the word stands.
const (
	anywhere = "w"
	// often is for a word that a passage has at least oftenTimes.
	often      = "f"
	oftenTimes = 3
	// looseYear is for the years of a date that the index cannot read.
	looseYear = "y"
	// gap stands around each value, so that no phrase runs from one into the next.
	gap = "x"
)

// Field is a part of the description. The zero Field is all of it, and the text too.
type Field string

// The fields, named as their indexes are in CQL.
const (
	Title       Field = "dc.title"
	Creator     Field = "dc.creator"
	Contributor Field = "dc.contributor"
	Subject     Field = "dc.subject"
)

var fieldTags = map[Field]string{Title: "t", Creator: "c", Contributor: "o", Subject: "s"}

func (t term) tagged(tag string) term {
	tokens := make([]string, len(t.words))
	for i, w := range t.words {
		tokens[i] = tag + w
	}
	return term{tokens, t.open}
}

// appendValue appends the tokens of a value, and a gap.
func appendValue(tokens []string, tag, value string) []string {
	words := slices.Collect(wordsOf(value))
	if len(words) == 0 {
		return tokens
	}
	for _, w := range words {
		tokens = append(tokens, tag+w.folded)
	}
	for _, number := range numbersAmong(words, value) {
		tokens = append(tokens, gap, tag+number.folded)
	}
	return append(tokens, gap)
}

// A tsvector holds 1 MB, 16,383 positions, and 255 of them for one token. A passage
// gains tokens after it has been cut, so rows stay well within the first two.
const (
	rowTokens  = 2000
	rowRepeats = 255
	// rowOverlap puts each phrase, with its gaps, whole into one row.
	rowOverlap = maxPhrase + 1
)

// rowsOf cuts so many tokens into rows.
func rowsOf(count int, token func(i int) string) iter.Seq[Range] {
	return func(yield func(Range) bool) {
		for from := 0; from < count; {
			to, repeats := from, map[string]int{}
			for ; to < min(count, from+rowTokens) && repeats[token(to)] < rowRepeats; to++ {
				repeats[token(to)]++
			}
			if !yield(Range{from, to}) || to == count {
				return
			}
			from = to - rowOverlap
		}
	}
}

// The id of a row is its owner's number, then its page, and then its number on the page. A
// description is owned by its view in the index, and has only the page 0.
const (
	ownerShift = 31
	pageShift  = 15
	maxPages   = 1 << (ownerShift - pageShift)
	maxRows    = 1 << pageShift
)

func rowID(owner uint32, page, row int) int64 {
	return int64(owner)<<ownerShift | int64(page)<<pageShift | int64(row)
}

func ownerOf(id int64) uint32 { return uint32(id >> ownerShift) }

func pageOf(id int64) int { return int(id>>pageShift) % maxPages }

// ownedBy returns the rows of the owners from one to another.
func ownedBy(first, last uint32) span { return span{rowID(first, 0, 0), rowID(last+1, 0, 0)} }

var allRows = span{0, 1<<63 - 1}

// A passage is a page of text, or a stretch of a long one.
type passage struct {
	id            int64
	text, encoded string
}

// passagesOf cuts the text of a file into rows.
func passagesOf(e engine, file uint32, pages []string) iter.Seq[passage] {
	return func(yield func(passage) bool) {
		for page, text := range pages[:min(len(pages), maxPages)] {
			row := 0
			for stretch := range stretchesOf(storable(text)) {
				if row == maxRows || !yield(passage{rowID(file, page, row), stretch, e.encode(textTokens(stretch))}) {
					return
				}
				row++
			}
		}
	}
}

// stretchesOf splits a window at a time, as a page may have millions of words.
func stretchesOf(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for {
			var words []word
			for w := range wordsOf(text) {
				if words = append(words, w); len(words) > rowTokens {
					break
				}
			}
			end := 0
			for row := range rowsOf(len(words), func(i int) string { return words[i].folded }) {
				end = row.To
				break
			}
			if end == len(words) {
				_ = end > 0 && yield(text)
				return
			}
			if !yield(text[:words[end-1].to]) {
				return
			}
			// One character can fold into many words, which all begin where it does.
			text = text[max(words[end-rowOverlap].from, words[0].to):]
		}
	}
}

func textTokens(text string) []string {
	tokens, counts := appendValue(nil, anywhere, text), map[string]int{}
	for _, token := range tokens {
		if counts[token]++; counts[token] == oftenTimes && token != gap {
			tokens = append(tokens, often+token[len(anywhere):])
		}
	}
	return tokens
}
