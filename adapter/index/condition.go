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

// A span matches the terms from one up to, but without, another.
type span struct{ from, to string }

// No term has the byte 0xFF.
var allKeys = span{"", "\xFF"}

func prefixed(prefix string) span { return span{prefix, prefix + lastRune} }

func (r span) key() string { return fmt.Sprintf("%q-%q", r.from, r.to) }

func (r span) holds(_ doc, terms []string) bool {
	return slices.ContainsFunc(terms, func(term string) bool { return r.from <= term && term < r.to })
}

func (r span) load(s *snapshot) (*roaring.Bitmap, error) {
	docs, err := s.having(r, nil)
	return s.withRecent(r, docs, err)
}

// listed matches given views. It stands for what depends on other objects,
// which is looked up before each search, and is named after the result.
type listed struct {
	name string
	set  *roaring.Bitmap
}

func listedDocs(set *roaring.Bitmap) listed { return listed{digest(string(serialized(set))), set} }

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
		// Operands that are cached make no query, which would notice the end of the search.
		if err := s.ctx.Err(); err != nil {
			return nil, err
		}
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
