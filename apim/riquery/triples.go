package riquery

import (
	"slices"
	"strings"

	"hatband/rdf"
)

// A language spells the parts that go to the index.
type language struct{ name, selects, and, or, open, close string }

var (
	sparql = language{name: "sparql", selects: "SELECT DISTINCT", and: " . ", or: " UNION ", open: "{ ", close: " }"}
	itql   = language{name: "itql", selects: "select", and: " and ", or: " or ", open: "( ", close: " )"}
)

// An operand is a constant, or else the variable of a slot.
type operand struct {
	constant rdf.Term
	slot     int
	// text is how the index is to get it.
	text string
}

func (o operand) isVariable() bool { return o.constant.Kind == 0 }

func (o operand) uses() (s slots) {
	if o.isVariable() {
		return s.with(o.slot)
	}
	return s
}

// A clause is a piece of a part: a triple pattern, a union of such, or a filter.
type clause struct {
	text string
	// binds holds the variables that each match binds, and uses all that it names.
	uses, binds slots
	filter      bool
}

func (c clause) isFilter() bool { return c.filter }

// all returns the clause that holds where each of them does.
func all(clauses []clause, l language) (whole clause) {
	var texts []string
	for _, c := range clauses {
		whole.uses, whole.binds = whole.uses.or(c.uses), whole.binds.or(c.binds)
		texts = append(texts, c.text)
	}
	whole.text = strings.Join(texts, l.and)
	return whole
}

// A triple is a triple pattern.
type triple struct {
	subject, predicate, object operand
	// compares marks a constraint in the graph <#xsd>, and equates one with <mulgara:is>. Neither matches a stored triple.
	compares, equates bool
}

func (t triple) uses() slots { return t.subject.uses().or(t.predicate.uses()).or(t.object.uses()) }

func (t triple) clause() clause {
	c := clause{text: t.subject.text + " " + t.predicate.text + " " + t.object.text, uses: t.uses(), binds: t.uses()}
	if t.compares {
		c.text += " in <#xsd>"
	}
	return c
}

// triples is a pattern that the index solves.
type triples struct {
	patterns []triple
	filters  []*expression
}

func (t *triples) outline(language) (clauses []clause) {
	for _, p := range t.patterns {
		clauses = append(clauses, p.clause())
	}
	for _, f := range t.filters {
		clauses = append(clauses, clause{text: "FILTER(" + f.text + ")", uses: f.uses, filter: true})
	}
	return clauses
}

// maxFilters bounds their text. Mulgara recurses over a filter as far as a row takes it, and could run out of stack on a hidden one.
const maxFilters = 2 << 10

func (t *triples) push(filter *expression) bool {
	var bound slots
	for _, p := range t.patterns {
		bound = bound.or(p.uses())
	}
	size := len(filter.text)
	for _, f := range t.filters {
		size += len(f.text)
	}
	if !filter.uses.within(bound) || size > maxFilters {
		return false
	}
	t.filters = append(t.filters, filter)
	return true
}

func (t *triples) solve(e *evaluation, hints []clause) []row {
	own := t.outline(e.language)
	selected := all(own, e.language).binds
	part := Part{Language: e.language.name}
	for _, p := range t.patterns {
		switch {
		case p.compares || p.equates:
		case p.subject.isVariable():
			part.Subjects = append(part.Subjects, column(p.subject.slot))
		default:
			part.Constants = append(part.Constants, p.subject.constant.Value)
		}
	}
	if selected.empty() {
		part.Language, part.Text = sparql.name, "ASK { "+all(own, sparql).text+" }"
	} else {
		part.Text = e.language.selection(selected, all(narrowed(own, hints), e.language).text)
	}
	return e.ask(part, selected)
}

func (l language) selection(selected slots, where string) string {
	text := l.selects
	for _, slot := range selected.list() {
		text += " $" + column(slot)
	}
	return text + " from <#ri> where " + l.open + where + l.close
}

// narrowed adds the hints that bear on some clauses, so that the index finds the
// labels of one book's pages, say, and not every label. No row that is needed
// is lost by that, so it does not matter whether a hint matches a hidden triple.
func narrowed(clauses, hints []clause) []clause {
	var named, repeated, reached slots
	for _, c := range slices.Concat(clauses, hints) {
		named, repeated = named.or(c.uses), repeated.or(named.and(c.uses))
	}
	for _, c := range clauses {
		reached = reached.or(c.binds)
	}
	// Mulgara goes wrong in a join on a variable that may be unbound.
	hints = slices.DeleteFunc(slices.Clone(hints), func(c clause) bool { return !c.filter && c.uses.without(c.binds).meets(repeated) })
	for count := 0; count < len(clauses); {
		count = len(clauses)
		hints = slices.DeleteFunc(hints, func(c clause) bool {
			bears := c.binds.meets(reached) || c.filter && c.uses.within(reached)
			if bears {
				clauses, reached = append(clauses, c), reached.or(c.binds)
			}
			return bears
		})
	}
	return clauses
}

// A walk follows a predicate from one resource on, as far as it leads. Its rows are the steps.
type walk struct {
	step  triple
	start operand
	// backward goes from objects to subjects.
	backward bool
}

func (walk) outline(language) []clause { return nil }

func (walk) push(*expression) bool { return false }

func (w walk) solve(e *evaluation, _ []clause) (rows []row) {
	from, to := w.step.subject.slot, w.step.object.slot
	first := triple{subject: w.start, predicate: w.step.predicate, object: w.step.object}
	if w.backward {
		from, to = to, from
		first.subject, first.object = w.step.object, w.start
	}
	step := w.step.clause()
	text := itql.selection(step.uses, "walk("+first.clause().text+" and "+step.text+")")
	// The index has also walked through hidden objects, and beyond.
	steps := make(map[id][]row)
	for _, r := range e.ask(Part{Language: itql.name, Text: text, Subjects: []string{column(w.step.subject.slot)}}, step.uses) {
		steps[r[from]] = append(steps[r[from]], r)
	}
	for queue := []id{e.id(w.start.constant)}; len(queue) > 0; queue = queue[1:] {
		for _, r := range steps[queue[0]] {
			rows, queue = append(rows, r), append(queue, r[to])
		}
		delete(steps, queue[0])
	}
	return rows
}

// A path is SPARQL's p+. Its rows are the resources that a walk reaches.
type path struct{ walk }

func (p path) solve(e *evaluation, hints []clause) []row {
	from, to := p.step.subject.slot, p.step.object.slot
	if p.backward {
		from, to = to, from
	}
	rows := distinct(p.walk.solve(e, hints), []int{to})
	for _, r := range rows {
		r[from] = 0
	}
	return rows
}
