package index

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/RoaringBitmap/roaring/v2"
)

// maxFuzzyWord bounds the work of comparing two words.
const maxFuzzyWord = 64

// near matches the views that have a word which is spelled almost like this one.
type near struct {
	word string
	in   codes
}

func (n near) key() string { return fmt.Sprintf("near %q%v", n.word, n.in) }

func (n near) fits(term string) bool {
	word, _, _ := strings.Cut(term, " ")
	return isWord(term) && alike(n.word, word) && n.in.has(term)
}

func (n near) holds(_ doc, terms []string) bool { return slices.ContainsFunc(terms, n.fits) }

func (n near) load(s *snapshot) (*roaring.Bitmap, error) {
	docs, err := s.having(span{firstWord, lastRune}, func(term []byte) bool { return n.fits(string(term)) })
	return s.withRecent(n, docs, err)
}

// alike lets a word of three to five characters differ by one edit, and a longer one by two.
func alike(asked, word string) bool {
	length := utf8.RuneCountInString(asked)
	edits := min(length/3, 2)
	if longer := utf8.RuneCountInString(word) - length; length > maxFuzzyWord || max(longer, -longer) > edits {
		return asked == word
	}
	// row has the distances of the beginnings of asked from the word so far.
	var row [maxFuzzyWord + 1]int
	for i := range length + 1 {
		row[i] = i
	}
	for _, r := range word {
		diagonal, i := row[0], 0
		row[0]++
		for _, a := range asked {
			if i++; a != r {
				diagonal++
			}
			diagonal, row[i] = row[i], min(diagonal, row[i]+1, row[i-1]+1)
		}
		if slices.Min(row[:length+1]) > edits {
			return false
		}
	}
	return row[length] <= edits
}
