package ranked

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// What lies beyond these limits is ignored.
const (
	maxTyped  = 4000
	maxTerms  = 32
	maxPhrase = 64
)

// Query is what somebody has typed into a search box.
type Query struct {
	// A hit has one term of each clause, and none of the unwanted.
	clauses  [][]term
	unwanted []term
	// hopeless says that something was typed, but no word.
	hopeless bool
}

// A term is one word, or several in a row.
type term struct {
	words []string
	// open lets the last word go on.
	open bool
}

const (
	quotes  = `"“”„‟«»＂「」『』`
	minuses = "-−－"
)

// label fits what comes before an identifier, and need not where that is recorded.
var label = regexp.MustCompile(`(?i)^(?:(?:(?:https?://)?(?:dx\.|www\.)?doi\.org/|(?:info:|urn:)?doi[:/ ]\s*)(10\.)|` +
	`(?:(?:https?://)?hdl\.handle\.net/|hdl:\s*)(\d)|(?:urn:)?e?-?is[bs]n(?:-1[03])?:?\s*(\d))`)

// Parse reads words, "phrases", OR, a minus before what is not wanted, and a star
// after the beginning of a word. It makes the best of any text.
func Parse(typed string) (q Query) {
	rest := strings.TrimSpace(typed[:min(len(typed), maxTyped)])
	worded := strings.Trim(rest, "*") != ""
	var or, not bool
	for count := 0; rest != "" && count < maxTerms; rest = strings.TrimSpace(rest) {
		operator, after := cutFunc(rest, unicode.IsSpace)
		if after != "" && (operator == "NOT" || count > 0 && slices.Contains([]string{"OR", "|", "AND"}, operator)) {
			or, not, rest = operator == "OR" || operator == "|", operator == "NOT", after
			continue
		}
		if r, size := utf8.DecodeRuneInString(rest); strings.ContainsRune(minuses, r) && strings.Trim(operator, minuses) != "" {
			not, rest = true, rest[size:]
		}
		var terms []term
		switch terms, rest = cutTerms(rest); {
		case terms == nil:
		case not:
			q.unwanted = append(q.unwanted, terms...)
		case or && len(q.clauses) > 0:
			q.clauses[len(q.clauses)-1] = append(q.clauses[len(q.clauses)-1], terms...)
		default:
			q.clauses = append(q.clauses, terms)
		}
		or, not, count = or && terms == nil, false, count+len(terms)
	}
	q.hopeless = worded && len(q.clauses)+len(q.unwanted) == 0
	return q
}

func isQuote(r rune) bool { return strings.ContainsRune(quotes, r) }

// cutFunc cuts before the first character that fits.
func cutFunc(s string, fits func(rune) bool) (before, rest string) {
	if i := strings.IndexFunc(s, fits); i >= 0 {
		return s[:i], s[i:]
	}
	return s, ""
}

// cutTerms takes a phrase, an identifier or a word off the start, and returns its spellings.
func cutTerms(s string) (spellings []term, rest string) {
	var text string
	if r, size := utf8.DecodeRuneInString(s); isQuote(r) {
		text, rest = cutFunc(s[size:], isQuote)
		_, size = utf8.DecodeRuneInString(rest)
		if rest = rest[size:]; strings.HasPrefix(rest, "*") {
			text += "*"
		}
		text = unlabelled(text)
	} else {
		s = unlabelled(s)
		_, size = numberAt(s)
		text, rest = cutFunc(s[size:], func(r rune) bool { return unicode.IsSpace(r) || isQuote(r) })
		text = s[:size] + text
	}
	words := folded(text)
	if len(words) == 0 {
		return nil, rest
	}
	spellings = []term{{words[:min(len(words), maxPhrase)], strings.HasSuffix(strings.TrimRight(text, " ),."), "*")}}
	// An address may have been copied with its escapes.
	if plain, err := url.PathUnescape(text); err == nil && plain != text && strings.Contains(plain, "/") {
		words = folded(plain)
	} else if number, size := numberAt(text); size > 0 && len(folded(text[size:])) == 0 {
		words = []string{number}
	}
	if words = words[:min(len(words), maxPhrase)]; len(words) > 0 && !slices.Equal(words, spellings[0].words) {
		spellings = append(spellings, term{words: words})
	}
	return spellings, rest
}

func unlabelled(s string) string { return label.ReplaceAllString(s, "$1$2$3") }

// HasWords reports whether the query asks for any word to be there.
func (q Query) HasWords() bool { return len(q.clauses) > 0 }

func (q Query) wanted() []term { return slices.Concat(q.clauses...) }
