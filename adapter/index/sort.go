package index

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/internal/cql"
)

const maxSortKeys = 8

type ordering struct {
	// prefix is that of the terms to sort by.
	prefix              string
	indexed, descending bool
}

func readOrder(q *cql.Query) ([]ordering, error) {
	if len(q.Sort) > maxSortKeys {
		return nil, cql.Errorf(cql.TooManySortKeys, strconv.Itoa(maxSortKeys), "sortBy takes %d keys at most", maxSortKeys)
	}
	var prefixes []cql.Prefix
	if q.Root != nil {
		prefixes = q.Root.Assignments()
	}
	order := make([]ordering, len(q.Sort))
	for i, key := range q.Sort {
		name, err := cql.Resolve(key.Index, prefixes)
		if err != nil {
			return nil, err
		}
		f, ok := findField(name)
		if !ok {
			return nil, cql.Errorf(cql.UnsupportedIndex, key.Index, "there is no index %q to sort by; explain lists them", key.Index)
		}
		if order[i], err = readOrdering(f, key.Modifiers); err != nil {
			return nil, err
		}
	}
	return order, nil
}

func readOrdering(f field, modifiers []cql.Modifier) (o ordering, err error) {
	if !f.sortable() {
		return o, cql.Errorf(cql.UnsupportedSortPath, f.name, "hits cannot be sorted by %s", f.name)
	}
	as := f
	for _, m := range modifiers {
		name := strings.TrimPrefix(strings.TrimPrefix(m.Name, "sort."), "cql.")
		switch t, typed := typeModifiers[name]; {
		case name == "ascending" || name == "descending":
			o.descending = name == "descending"
		case typed && (f.valueType == text || f.valueType == t):
			as.valueType = t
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
	o.indexed = f.ordered && o.prefix == f.prefix()
	return o, nil
}

// sorted returns the first n of the views. Ties fall by view number, in the
// direction of the first key.
func (s *snapshot) sorted(docs *roaring.Bitmap, order []ordering, n int) ([]doc, error) {
	if order[0].indexed {
		leading, err := s.walk(docs, order[0], n, len(order) > 1)
		switch {
		case err != nil:
			return nil, err
		case len(leading) >= n && len(order) == 1:
			return leading, nil
		case len(leading) >= n:
			docs = roaring.BitmapOf(leading...)
		}
	}
	return s.sortByReading(docs, order, n)
}

// walk follows search_order until it has met n of the views and, if asked to,
// all that tie with the last. Where reading the views would be quicker, because
// they are few or lie far back, it gives up and returns fewer.
func (s *snapshot) walk(docs *roaring.Bitmap, o ordering, n int, ties bool) ([]doc, error) {
	const rowsPerView = 8 // reading a view costs about as much as passing so many rows
	budget := rowsPerView * docs.GetCardinality()
	query := `SELECT doc, key FROM search_order WHERE key >= ? AND key < ? ORDER BY key, doc`
	if o.descending {
		query = `SELECT doc, key FROM search_order WHERE key >= ? AND key < ? ORDER BY key DESC, doc DESC`
	}
	var met []doc
	var d doc
	var key, lastKey string
	err := each(s.ctx, s.tx, query, []any{o.prefix, o.prefix + lastRune}, []any{&d, &key}, func() error {
		switch budget--; {
		case len(met) >= n && (!ties || key != lastKey):
			return errEnough
		case budget == 0:
			met = nil
			return errEnough
		case docs.Contains(d):
			met, lastKey = append(met, d), key
		}
		return nil
	})
	return met, err
}

func (s *snapshot) sortByReading(docs *roaring.Bitmap, order []ordering, n int) ([]doc, error) {
	var best []sortable
	trim := func() {
		slices.SortFunc(best, func(a, b sortable) int { return a.compare(b, order) })
		best = best[:min(n, len(best))]
	}
	err := s.read(docs, func(d doc, terms []string) {
		keys := make([]string, len(order))
		for i, o := range order {
			keys[i] = strings.Clone(firstKey(terms, o.prefix))
		}
		if best = append(best, sortable{d, keys}); len(best) > 2*n+256 {
			trim()
		}
	})
	trim()
	sorted := make([]doc, len(best))
	for i, b := range best {
		sorted[i] = b.doc
	}
	return sorted, err
}

type sortable struct {
	doc  doc
	keys []string
}

func (a sortable) compare(b sortable, order []ordering) int {
	for i, o := range order {
		x, y := a.keys[i], b.keys[i]
		// A missing value is the least string, and comes last in both directions.
		if o.descending || x == "" || y == "" {
			x, y = y, x
		}
		if c := strings.Compare(x, y); c != 0 {
			return c
		}
	}
	if order[0].descending {
		a, b = b, a
	}
	return cmp.Compare(a.doc, b.doc)
}
