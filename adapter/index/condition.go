package index

import (
	"fmt"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
)

// A condition is a set of views. It can say in two ways which they are, and
// the two must agree: load finds all at once, and holds tests one that changed.
type condition interface {
	// key is the same only for conditions that mean the same.
	key() string
	load(s *snapshot) (*roaring.Bitmap, error)
	holds(d doc, terms []string) bool
}

// A phrase matches terms that follow one another and fit the patterns. With
// first or last, the words must begin or end their value.
type phrase struct {
	patterns    []string
	first, last bool
}

func (p phrase) key() string { return fmt.Sprintf("%q%t%t", p.patterns, p.first, p.last) }

func (p phrase) holds(_ doc, terms []string) bool {
	for start := 0; start+len(p.patterns) <= len(terms); start++ {
		end := start + len(p.patterns)
		if slices.EqualFunc(p.patterns, terms[start:end], fits) &&
			(!p.first || start == 0 || !isWord(terms[start-1])) &&
			(!p.last || end == len(terms) || !isWord(terms[end])) {
			return true
		}
	}
	return false
}

// fits keeps a word that begins with a mask from matching other kinds of term.
func fits(pattern, term string) bool {
	return glob(pattern, term) && (literalPrefix(pattern) != "" || isWord(term))
}

func literalPrefix(pattern string) string {
	return pattern[:strings.IndexAny(pattern+anyRun, wildcards)]
}

func (p phrase) load(s *snapshot) (*roaring.Bitmap, error) {
	if query, ok := p.fts(); ok {
		return s.match(query)
	}
	if len(p.patterns) == 1 && !p.first && !p.last {
		from, to := literalPrefix(p.patterns[0]), lastRune
		if from == "" {
			from = firstWord
		} else {
			to = from + lastRune
		}
		return s.docs(`SELECT doc FROM `+s.shelf.terms+` WHERE term >= ? AND term < ? AND term GLOB ?`, from, to, globEscaper.Replace(p.patterns[0]))
	}
	// FTS5 cannot say it, so the views that have all the words are read.
	var singles []condition
	for _, pattern := range p.patterns {
		singles = append(singles, phrase{patterns: []string{pattern}})
	}
	candidates, err := s.matches(and(singles...))
	if err != nil {
		return nil, err
	}
	found := roaring.New()
	return found, s.read(candidates, func(d doc, terms []string) {
		if p.holds(d, terms) {
			found.Add(d)
		}
	})
}

// fts returns the phrase as an FTS5 query, which has masks only at the ends of terms.
func (p phrase) fts() (query string, ok bool) {
	parts := make([]string, len(p.patterns))
	for i, pattern := range p.patterns {
		literal, open := strings.CutSuffix(pattern, anyRun)
		if literal == "" || strings.ContainsAny(literal, wildcards) {
			return "", false
		}
		if parts[i] = ftsString(literal); open {
			parts[i] += "*"
		}
	}
	const maxOpen = 16 // FTS5 holds the matches of all of a phrase's prefixes in memory
	return strings.Join(parts, " + "), !p.first && !p.last && len(parts) <= maxOpen
}

func ftsString(term string) string { return `"` + strings.ReplaceAll(term, `"`, `""`) + `"` }

// A span matches the terms from one up to, but without, another.
type span struct{ from, to string }

func prefixed(prefix string) span { return span{prefix, prefix + lastRune} }

func (r span) key() string { return fmt.Sprintf("%q-%q", r.from, r.to) }

func (r span) holds(_ doc, terms []string) bool {
	return slices.ContainsFunc(terms, func(term string) bool { return r.from <= term && term < r.to })
}

func (r span) load(s *snapshot) (*roaring.Bitmap, error) {
	return s.docs(`SELECT doc FROM `+s.shelf.terms+` WHERE term >= ? AND term < ?`, r.from, r.to)
}

// listed matches given views. It stands for what depends on other objects,
// which is looked up before each search, and is named after the result.
type listed struct {
	name string
	set  *roaring.Bitmap
}

func listedDocs(set *roaring.Bitmap) listed { return listed{digest(string(serialized(set))), set} }

func serialized(set *roaring.Bitmap) []byte {
	content, _ := set.ToBytes() // a buffer takes every write
	return content
}

func (l listed) key() string                             { return "[" + l.name + "]" }
func (l listed) holds(d doc, _ []string) bool            { return l.set.Contains(d) }
func (l listed) load(*snapshot) (*roaring.Bitmap, error) { return l.set, nil }

type operator string

const (
	allOf     operator = "and"
	anyOf     operator = "or"
	firstOnly operator = "not"
)

// A junction combines conditions.
type junction struct {
	operator operator
	operands []condition
	name     string
}

// and needs at least one operand.
func and(operands ...condition) condition { return join(allOf, operands) }

// or matches nothing if it has no operands.
func or(operands ...condition) condition { return join(anyOf, operands) }

func without(keep, drop condition) condition { return join(firstOnly, []condition{keep, drop}) }

// everything matches each view, as each is the latest or public.
var everything condition = phrase{patterns: []string{viewField.prefix() + anyRun}}

func join(op operator, operands []condition) condition {
	if len(operands) == 1 {
		return operands[0]
	}
	keys := make([]string, len(operands))
	for i, operand := range operands {
		keys[i] = operand.key()
	}
	return &junction{op, operands, string(op) + digest(strings.Join(keys, "\n"))}
}

func (j *junction) key() string { return j.name }

func (j *junction) holds(d doc, terms []string) bool {
	holds := func(c condition) bool { return c.holds(d, terms) }
	switch j.operator {
	case anyOf:
		return slices.ContainsFunc(j.operands, holds)
	case firstOnly:
		return holds(j.operands[0]) && !holds(j.operands[1])
	}
	return !slices.ContainsFunc(j.operands, func(c condition) bool { return !holds(c) })
}

func (j *junction) load(s *snapshot) (*roaring.Bitmap, error) {
	result := roaring.New()
	for i, operand := range j.operands {
		set, err := s.matches(operand)
		switch {
		case err != nil:
			return nil, err
		case i == 0 || result.IsEmpty():
			result = set
		case set.IsEmpty() && j.operator != allOf:
		case j.operator == anyOf:
			result = roaring.Or(result, set)
		case j.operator == allOf:
			result = roaring.And(result, set)
		default:
			result = roaring.AndNot(result, set)
		}
		if result.IsEmpty() && j.operator != anyOf {
			break
		}
	}
	return result, nil
}
