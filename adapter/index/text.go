package index

import (
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"hatband/internal/format/cql"
)

// In a pattern, masks are control characters, which no term contains.
const (
	anyRun    = "\x01"
	anyOne    = "\x02"
	anchor    = "\x03"
	wildcards = anyRun + anyOne
)

// Letters that readers take for accented ones, but Unicode does not decompose.
var plainLetters = strings.NewReplacer("æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ð", "d", "ħ", "h", "ı", "i", "þ", "th")

// fold removes the differences of case, accents and white space.
func fold(s string) string {
	if plain(s) && !strings.Contains(s, "  ") {
		return strings.TrimSpace(s)
	}
	if strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf }) {
		s = strings.Map(func(r rune) rune {
			if isAccent(r) || unicode.Is(unicode.Cf, r) {
				return -1
			}
			return r
		}, norm.NFKD.String(cases.Fold().String(norm.NFKD.String(s))))
		s = norm.NFC.String(plainLetters.Replace(s))
	}
	return strings.Join(strings.Fields(strings.ToLower(s)), " ")
}

// isAccent holds for the marks that writers leave out at will: those of Latin,
// Greek and Cyrillic, and the points of Hebrew and Arabic. In other scripts a
// mark makes another letter.
func isAccent(r rune) bool { return r >= 0x300 && r < 0x700 && unicode.Is(unicode.Mn, r) }

// words splits folded text; the characters in also count as letters. In scripts
// that put no spaces between words, each character is one, and a word is found
// as a phrase.
func words(s, also string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for run := range strings.FieldsFuncSeq(s, func(r rune) bool {
			return !inWords(r) && !strings.ContainsRune(also, r)
		}) {
			for run != "" {
				end := strings.IndexFunc(run, StandsAlone)
				if end < 0 {
					end = len(run)
				} else if end == 0 {
					_, end = utf8.DecodeRuneInString(run)
				}
				if !yield(run[:end]) {
					return
				}
				run = run[end:]
			}
		}
	}
}

// Words returns the words of a text, folded.
func Words(s string) iter.Seq[string] { return words(fold(s), "") }

func inWords(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsNumber(r) || r >= utf8.RuneSelf && unicode.IsMark(r)
}

// StandsAlone reports whether a character is a word by itself.
func StandsAlone(r rune) bool {
	return r >= 0xE00 && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer)
}

// termWords returns the words of a query's term, with their masks.
func termWords(term string) []string { return slices.Collect(words(fold(term), wildcards)) }

// readTerm resolves the escapes of a CQL term and, if asked to, its masks.
func readTerm(term string, masked bool) string {
	var b strings.Builder
	escaped := false
	for _, r := range term {
		mask := strings.IndexRune("*?^", r)
		switch {
		case r == '\\' && !escaped:
			escaped = true
			continue
		case mask >= 0 && masked && !escaped:
			b.WriteByte((wildcards + anchor)[mask])
		case strings.ContainsRune(wildcards+anchor, r):
			b.WriteRune(utf8.RuneError)
		default:
			b.WriteRune(r)
		}
		escaped = false
	}
	return b.String()
}

// cutAnchors takes the anchors off the ends of a term.
func cutAnchors(term string) (rest string, first, last bool, err error) {
	rest, first = strings.CutPrefix(strings.TrimSpace(term), anchor)
	rest, last = strings.CutSuffix(rest, anchor)
	if strings.Contains(rest, anchor) {
		err = cql.Errorf(cql.MisplacedAnchor, "", `^ may only begin or end a term; write \^ for the character itself`)
	}
	return rest, first, last, err
}

// storedPattern is storedValue for a value that may have masks.
func storedPattern(value string) string {
	if !strings.ContainsAny(value, wildcards) {
		return storedValue(value)
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(wildcards, r) {
			return r
		}
		return storedRune(r)
	}, value)
}

// glob reports whether the term fits the pattern, in time that is at worst the
// product of their lengths.
func glob(pattern, term string) bool {
	var retryPattern, retryTerm string
	for retry := false; ; {
		_, size := utf8.DecodeRuneInString(term)
		switch {
		case strings.HasPrefix(pattern, anyRun):
			pattern = pattern[1:]
			retry, retryPattern, retryTerm = true, pattern, term
		case term == "":
			return pattern == ""
		case strings.HasPrefix(pattern, anyOne):
			pattern, term = pattern[1:], term[size:]
		case strings.HasPrefix(pattern, term[:size]):
			pattern, term = pattern[size:], term[size:]
		case retry:
			_, size = utf8.DecodeRuneInString(retryTerm)
			retryTerm = retryTerm[size:]
			pattern, term = retryPattern, retryTerm
		default:
			return false
		}
	}
}
