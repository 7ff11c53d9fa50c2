package riquery

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"hatband/rdf"
)

func (r row) key(slots []int) string {
	key := make([]byte, 0, 5*len(slots))
	for _, slot := range slots {
		key = append(strconv.AppendInt(key, int64(r[slot]), 36), ' ')
	}
	return string(key)
}

func distinct(rows []row, columns []int) []row {
	seen := make(map[string]bool)
	return slices.DeleteFunc(rows, func(r row) bool {
		key := r.key(columns)
		defer func() { seen[key] = true }()
		return seen[key]
	})
}

// boundInAll returns the variables that each row binds.
func (e *evaluation) boundInAll(rows []row) (bound slots) {
	for slot := range e.width {
		if !slices.ContainsFunc(rows, func(r row) bool { return r[slot] == 0 }) {
			bound = bound.with(slot)
		}
	}
	return bound
}

func (r row) agrees(other row) bool {
	for slot, term := range r {
		if term != 0 && other[slot] != 0 && term != other[slot] {
			return false
		}
	}
	return true
}

// meets reports whether two rows bind a variable in common.
func (r row) meets(other row) bool {
	for slot, term := range r {
		if term != 0 && other[slot] != 0 {
			return true
		}
	}
	return false
}

// pair gives each row on the left to visit, with the rows on the right that agree with it.
func (e *evaluation) pair(left, right []row, visit func(l row, matches []row)) {
	shared := e.boundInAll(left).and(e.boundInAll(right)).list()
	byKey := make(map[string][]row)
	for _, r := range right {
		key := r.key(shared)
		byKey[key] = append(byKey[key], r)
	}
	var matches []row
	for _, l := range left {
		candidates := byKey[l.key(shared)]
		if !e.spend(len(candidates) * (1 + e.width/16)) {
			return
		}
		matches = matches[:0]
		for _, r := range candidates {
			if l.agrees(r) {
				matches = append(matches, r)
			}
		}
		visit(l, matches)
	}
}

func (e *evaluation) merged(l, r row) row {
	both := e.newRow()
	for slot := range both {
		both[slot] = max(l[slot], r[slot])
	}
	return both
}

// An ordering is a key of ORDER BY.
type ordering struct {
	*expression
	descending bool
}

// sorted breaks ties by the selected columns. The index's own order follows the
// age of its terms, and so would tell whether a hidden object has used one before.
func (e *evaluation) sorted(rows []row, order []ordering, columns []int) []row {
	// A row's keys follow its slots.
	for i := 0; i < len(rows) && e.spend(4*len(order)); i++ {
		for _, o := range order {
			rows[i] = append(rows[i], e.id(e.value(o.expression, rows[i])))
		}
	}
	if e.err != nil {
		return nil
	}
	ranks := make([]rank, len(e.terms))
	for i, t := range e.terms {
		ranks[i] = rankOf(t)
	}
	slices.SortFunc(rows, func(a, b row) int {
		for i, o := range order {
			if c := ranks[a[e.width+i]].compare(ranks[b[e.width+i]]); c != 0 && o.descending {
				return -c
			} else if c != 0 {
				return c
			}
		}
		for _, slot := range columns {
			if x, y := a[slot], b[slot]; x != y {
				if order := ranks[x].compare(ranks[y]); order != 0 {
					return order
				}
				return strings.Compare(e.terms[x].String(), e.terms[y].String())
			}
		}
		return 0
	})
	return rows
}

// A rank places a term as Mulgara does: first what reads as a number, whatever
// its type, then texts and IRIs, then what is unbound. Page 10 so follows page 9.
type rank struct {
	class  int
	number float64
	text   string
}

func rankOf(t rdf.Term) rank {
	if t.Kind == 0 {
		return rank{class: 2}
	}
	if text := strings.TrimSpace(t.Value); t.Kind == rdf.KindLiteral && strings.Trim(text, "0123456789+-.eE") == "" {
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			return rank{number: number}
		}
	}
	return rank{class: 1, text: t.Value}
}

func (r rank) compare(other rank) int {
	return cmp.Or(cmp.Compare(r.class, other.class), cmp.Compare(r.number, other.number), strings.Compare(r.text, other.text))
}
