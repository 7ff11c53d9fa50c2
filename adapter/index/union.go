package index

import (
	"slices"
	"strings"

	"hatband/internal/format/cql"
)

const (
	maxAlternatives = 16
	// fieldSteps is what it costs to look a value up in one more field.
	fieldSteps = 1024
	// spreadSteps is what it costs to read a byte of a term for one more field.
	spreadSteps = 4
)

// A union is the fields that one name in a query stands for: those of each of its
// alternatives, which bars separate. Most names stand for one field.
type union [][]field

// alternatives returns the fields, or patterns, that a name has between its bars.
func alternatives(name string) (named []field, ok bool) {
	parts := strings.SplitN(name, "|", maxAlternatives+1)
	for _, part := range parts {
		f, ok := findField(part)
		if !ok || len(parts) > maxAlternatives || len(parts) > 1 && (f.valueType > text || f.level > Objects) {
			return nil, false
		}
		named = append(named, f)
	}
	return named, true
}

// Knows reports whether a query may name the index.
func Knows(name string) bool {
	_, ok := alternatives(name)
	return ok || strings.EqualFold(name, cql.AllRecords)
}

// Describe says what objects can be sorted by, and scanned for, under a name.
func Describe(name string) Field {
	named, ok := alternatives(name)
	return Field{Name: name, Sortable: ok && named[0].sorts(Objects), Scannable: ok && named[0].scans()}
}

// unionNamed takes a name as a query has it.
func (s *snapshot) unionNamed(index string, prefixes []cql.Prefix) (u union, err error) {
	name, err := resolve(index, prefixes)
	if err != nil {
		return nil, err
	}
	named, ok := alternatives(name)
	if !ok {
		return nil, cql.Errorf(cql.UnsupportedIndex, index, "there is no index %q; explain lists them", index)
	}
	u = make(union, len(named))
	for i := 0; i < len(u) && err == nil; i++ {
		u[i], err = s.fitting(named[i])
	}
	return u, err
}

func (u union) fields() []field { return slices.Concat(u...) }

// asideMark follows the code of a word in a record that is not the main one, if there is a main one.
const asideMark = "+"

// codes say in which fields words are looked for. The zero value stands for all.
type codes struct {
	// sorted is nil for any field.
	sorted []string
	// main leaves out the words that are aside.
	main bool
}

func codesOf(fields []field) (sorted []string) {
	for _, f := range fields {
		sorted = append(sorted, f.code)
	}
	slices.Sort(sorted)
	return sorted
}

func (c codes) all() bool { return c.sorted == nil && !c.main }

// has takes the term of a word.
func (c codes) has(term string) bool {
	code, aside := strings.CutSuffix(term[strings.LastIndexByte(term, ' ')+1:], asideMark)
	_, found := slices.BinarySearch(c.sorted, code)
	return (found || c.sorted == nil) && (!aside || !c.main)
}

// compareAny matches where one of the comparisons does. They differ only in their
// fields. Words are looked up once, however many fields there are.
func (c *compiler) compareAny(comparisons []comparison) (condition, error) {
	if len(comparisons) == 1 {
		return c.compare(comparisons[0])
	}
	var words comparison
	var worded []field
	var others []comparison
	for _, cmp := range comparisons {
		if cmp.byWords() {
			words, worded = cmp, append(worded, cmp.field)
		} else {
			others = append(others, cmp)
		}
	}
	if err := c.meter.spend(len(others) * fieldSteps); err != nil {
		return nil, err
	}
	if worded != nil {
		words.as, words.in.sorted = anyText, codesOf(worded)
		others = append(others, words)
	}
	return joinEach(anyOf, others, comparison.condition)
}
