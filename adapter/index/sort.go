package index

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"hatband/internal/format/cql"
)

const maxSortKeys = 8

// An order is the keys after sortBy.
type order []ordering

type ordering struct {
	// prefix is that of the terms to sort by.
	prefix     string
	descending bool
	// choices stand in for prefix if the key has several fields. The first that a view
	// has a value in counts, or with greatest, the greatest of all its values.
	choices  [][]string
	greatest bool
}

func (s *snapshot) readOrder(q *cql.Query, l Level) (order, error) {
	if len(q.Sort) > maxSortKeys {
		return nil, cql.Errorf(cql.TooManySortKeys, strconv.Itoa(maxSortKeys), "sortBy takes %d keys at most", maxSortKeys)
	}
	var prefixes []cql.Prefix
	if q.Root != nil {
		prefixes = q.Root.Assignments()
	}
	keys := make(order, len(q.Sort))
	for i, key := range q.Sort {
		u, err := s.unionNamed(key.Index, prefixes)
		if err == nil {
			keys[i], err = u.ordering(key.Modifiers, l)
		}
		if err != nil {
			return nil, err
		}
	}
	return keys, nil
}

func (u union) ordering(modifiers []cql.Modifier, l Level) (o ordering, err error) {
	choices := make([][]string, len(u))
	for i, fields := range u {
		for _, f := range fields {
			if !f.sorts(l) {
				return o, cql.Errorf(cql.UnsupportedSortPath, f.name, "these hits cannot be sorted by %s", f.name)
			}
			if o, err = readOrdering(f, modifiers); err != nil {
				return o, err
			}
			choices[i] = append(choices[i], o.prefix)
		}
		slices.Sort(choices[i])
	}
	if len(u) > 1 || len(u[0]) > 1 || o.greatest {
		o.choices = choices
	}
	return o, nil
}

func readOrdering(f field, modifiers []cql.Modifier) (o ordering, err error) {
	as := f
	for _, m := range modifiers {
		name := strings.TrimPrefix(strings.TrimPrefix(m.Name, "sort."), "cql.")
		switch t, typed := typeModifiers[name]; {
		case name == "ascending" || name == "descending":
			o.descending = name == "descending"
		case typed && (f.valueType == text || f.valueType == t):
			as.valueType = t
		case name == "greatest":
			o.greatest = true
		case name == "ignorecase" || name == "ignoreaccents":
		case name == "respectcase":
			return o, cql.Errorf(cql.UnsupportedSortCase, m.Name, "sorting cannot respect case")
		case strings.HasPrefix(name, "missing"):
			return o, cql.Errorf(cql.UnsupportedMissingValue, m.Name, "%s is not supported: hits without a value come last", m.Name)
		default:
			return o, cql.Errorf(cql.UnsupportedSortSequence, m.Name, "the modifier %q is not supported for sorting by %s", m.Name, f.name)
		}
	}
	o.prefix = as.prefix()
	return o, nil
}

// of returns a view's sort key, or "".
func (o ordering) of(terms []string) (key string) {
	if o.choices == nil {
		return firstKey(terms, o.prefix)
	}
	for _, prefixes := range o.choices {
		for _, term := range terms {
			if isWord(term) {
				continue
			}
			prefix := prefixOf(term)
			if _, chosen := slices.BinarySearch(prefixes, prefix); !chosen {
				continue
			}
			if key = max(key, sortKey(prefix, term)[len(prefix):]); !o.greatest {
				return key
			}
		}
	}
	return key
}

// A sortable is a view with its value for each key of an order.
type sortable struct {
	doc  doc
	keys []string
}

func (o order) sortable(d doc, terms []string) sortable {
	keys := make([]string, len(o))
	for i, key := range o {
		keys[i] = strings.Clone(key.of(terms))
	}
	return sortable{d, keys}
}

// compare lets ties fall by view number, in the direction of the first key.
func (o order) compare(a, b sortable) int {
	for i, key := range o {
		x, y := a.keys[i], b.keys[i]
		// A missing value is the least string, and comes last in both directions.
		if key.descending || x == "" || y == "" {
			x, y = y, x
		}
		if c := strings.Compare(x, y); c != 0 {
			return c
		}
	}
	if o[0].descending {
		a, b = b, a
	}
	return cmp.Compare(a.doc, b.doc)
}
