package riquery

import (
	"slices"
	"strings"
)

// A pattern is a WHERE clause, or a piece of one.
type pattern interface {
	// solve returns the rows. It may leave out those that contradict a hint.
	solve(e *evaluation, hints []clause) []row
	// outline returns clauses that each of the rows satisfies.
	outline(language) []clause
	// push has the index apply a filter where it can, and reports whether that is to all rows.
	push(filter *expression) bool
}

// A join holds patterns that must all match.
type join []pattern

func (j join) solve(e *evaluation, hints []clause) []row {
	if len(j) == 0 {
		return []row{e.newRow()}
	}
	var results [][]row
	for i, p := range j {
		others := slices.Delete(slices.Clone(j), i, i+1)
		rows := p.solve(e, append(others.outline(e.language), hints...))
		if len(rows) == 0 {
			return nil
		}
		results = append(results, rows)
	}
	rows, results := results[0], results[1:]
	for len(results) > 0 {
		// One that shares a variable comes first, since any other multiplies the rows.
		bound := e.boundInAll(rows)
		next := max(0, slices.IndexFunc(results, func(other []row) bool { return bound.meets(e.boundInAll(other)) }))
		var joined []row
		e.pair(rows, results[next], func(l row, matches []row) {
			for _, r := range matches {
				joined = append(joined, e.merged(l, r))
			}
		})
		rows, results = joined, slices.Delete(results, next, next+1)
	}
	return rows
}

func (j join) outline(l language) (clauses []clause) {
	for _, p := range j {
		clauses = append(clauses, p.outline(l)...)
	}
	return clauses
}

func (j join) push(filter *expression) (all bool) {
	for _, p := range j {
		all = p.push(filter) || all
	}
	return all
}

// with adds a pattern. All triples go into one, so that the index joins them.
func (j join) with(p pattern) join {
	switch p := p.(type) {
	case join:
		for _, inner := range p {
			j = j.with(inner)
		}
		return j
	case *triples:
		for _, other := range j {
			if other, ok := other.(*triples); ok {
				other.patterns, other.filters = append(other.patterns, p.patterns...), append(other.filters, p.filters...)
				return j
			}
		}
	}
	return append(j, p)
}

// A union holds alternatives.
type union []pattern

func (u union) solve(e *evaluation, hints []clause) (rows []row) {
	for _, p := range u {
		rows = append(rows, p.solve(e, hints)...)
	}
	return rows
}

func (u union) outline(l language) []clause {
	whole := clause{binds: everySlot}
	var alternatives []string
	for _, p := range u {
		inner := all(slices.DeleteFunc(p.outline(l), clause.isFilter), l)
		if inner.text == "" {
			return nil
		}
		whole.uses, whole.binds = whole.uses.or(inner.uses), whole.binds.and(inner.binds)
		alternatives = append(alternatives, l.open+inner.text+l.close)
	}
	whole.text = l.open + strings.Join(alternatives, l.or) + l.close
	return []clause{whole}
}

func (u union) push(filter *expression) bool {
	all := true
	for _, p := range u {
		all = p.push(filter) && all
	}
	return all
}

// optional extends the rows of its pattern where more matches under the conditions.
type optional struct {
	pattern
	more       pattern
	conditions []*expression
}

func (o optional) solve(e *evaluation, hints []clause) (rows []row) {
	left := o.pattern.solve(e, hints)
	if len(left) == 0 {
		return nil
	}
	// The hints from outside do not go to more: a match that they rule out still takes its row's place.
	e.pair(left, o.more.solve(e, o.outline(e.language)), func(l row, matches []row) {
		before := len(rows)
		for _, r := range matches {
			if both := e.merged(l, r); e.holds(o.conditions, both) {
				rows = append(rows, both)
			}
		}
		if len(rows) == before {
			rows = append(rows, l)
		}
	})
	return rows
}

// minus leaves out the rows of its pattern that match less.
type minus struct {
	pattern
	less pattern
}

func (m minus) solve(e *evaluation, hints []clause) (rows []row) {
	left := m.pattern.solve(e, hints)
	if len(left) == 0 {
		return nil
	}
	e.pair(left, m.less.solve(e, m.outline(e.language)), func(l row, matches []row) {
		if !slices.ContainsFunc(matches, l.meets) {
			rows = append(rows, l)
		}
	})
	return rows
}

// filtered keeps the rows of its pattern for which the conditions hold.
type filtered struct {
	pattern
	conditions []*expression
}

func (f filtered) solve(e *evaluation, hints []clause) []row {
	return slices.DeleteFunc(f.pattern.solve(e, hints), func(r row) bool { return !e.holds(f.conditions, r) })
}
