package ranked

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"hatband/adapter/index"
)

// maxWord is how many bytes of a word count.
const maxWord = 80

// A word is folded, and knows which bytes of its text it came from.
type word struct {
	folded   string
	from, to int
}

// wordsOf splits a text as the index does, but for Korean. That joins its particles
// and compounds, so each syllable is a word, and what is typed is found as a phrase.
func wordsOf(text string) iter.Seq[word] {
	return func(yield func(word) bool) {
		buffer := make([]string, 1)
		for from := 0; from < len(text); {
			size, isWord := nextRun(text[from:])
			if to := from + size; isWord {
				for _, folded := range appendFolded(buffer[:0], text[from:to]) {
					if len(folded) > maxWord {
						folded = strings.ToValidUTF8(folded[:maxWord], "")
					}
					if !yield(word{folded, from, to}) {
						return
					}
				}
			}
			from += size
		}
	}
}

// appendFolded appends the words that a run becomes. Most runs are ASCII, and stay one.
func appendFolded(words []string, run string) []string {
	if utf8.RuneCountInString(run) == len(run) {
		return append(words, strings.ToLower(run))
	}
	return slices.AppendSeq(words, index.Words(run))
}

// nextRun measures the word at the start of a text, or the character if none is there.
func nextRun(text string) (size int, isWord bool) {
	for i, r := range text {
		switch alone := standsAlone(r); {
		case alone && i == 0:
			return max(norm.NFKC.NextBoundaryInString(text, true), utf8.RuneLen(r)), true
		case !alone && inWords(r):
		case i == 0:
			_, size = utf8.DecodeRuneInString(text)
			return size, false
		default:
			return i, true
		}
	}
	return len(text), true
}

func standsAlone(r rune) bool {
	return r >= 0xE00 && (index.StandsAlone(r) || unicode.Is(unicode.Hangul, r))
}

// inWords also holds for what folding removes, such as a soft hyphen.
func inWords(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsNumber(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.M, unicode.Cf)
}

func folded(text string) (words []string) {
	for w := range wordsOf(text) {
		words = append(words, w.folded)
	}
	return words
}

// standardNumber fits an ISBN of either length, and an ISSN.
var standardNumber = regexp.MustCompile(`^(?:97[89](?:[\pP ]?\d){10}|\d(?:[\pP ]?\d){8}[\pP ]?[\dXx]|\d{4}\pP?\d{3}[\dXx])\b`)

// numberAt returns the one spelling of the ISBN or ISSN that a text begins with, and
// its size there. An ISBN has 13 digits in that spelling.
func numberAt(text string) (number string, size int) {
	if text == "" || text[0] < '0' || text[0] > '9' {
		return "", 0
	}
	written := standardNumber.FindString(text)
	number = strings.Join(folded(written), "")
	if len(number) == 13 || len(number) == 8 && checksByEleven(number) {
		return number, len(written)
	} else if len(number) != 10 || !checksByEleven(number) {
		return "", 0
	}
	number, sum := "978"+number[:9], 0
	for i, digit := range number {
		sum += int(digit-'0') * (1 + 2*(i%2))
	}
	return number + string(rune('0'+(10-sum%10)%10)), len(written)
}

func checksByEleven(number string) bool {
	sum := 0
	for i, digit := range number {
		sum += min(int(digit-'0'), 10) * (len(number) - i)
	}
	return sum%11 == 0
}

// numbersAmong returns the ISBNs and ISSNs that begin at words of a text.
func numbersAmong(words []word, text string) (numbers []word) {
	for _, w := range words {
		if number, size := numberAt(text[w.from:]); size > 0 {
			numbers = append(numbers, word{number, w.from, w.from + size})
		}
	}
	return numbers
}
