// Package riquery answers a query for Fedora's Resource Index, in SPARQL or iTQL,
// as if the triples about some subjects were not there. It is a part of the
// service, not a library.
//
// The index is asked only for joins of triple patterns. Each row of such a part
// rests on one triple for each pattern, so the rows that rest on a hidden triple
// can be dropped. All that could tell of a triple by leaving a row out, by
// failing or by the order of rows is then worked out here, from what is left.
package riquery

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"hatband/rdf"
)

// A Query is one that can be answered from some of the index's triples.
type Query struct {
	// Distinct drops the rows that repeat another.
	Distinct bool

	language language
	where    pattern
	// variables names the variable of each slot, and columns are the slots that are selected.
	variables []string
	columns   []int
	asks      bool
	order     []ordering
	// limit is -1 if there is none.
	offset, limit int
	// regexes are the constant ones that only the index can run.
	regexes []regex
}

// A Table is a result. An unbound variable has the zero term.
type Table struct {
	Columns []string
	Rows    [][]rdf.Term
}

// A Part is a query for the index.
type Part struct {
	Language, Text string
	// Subjects are the columns that stand as subjects, and Constants the IRIs that do.
	Subjects, Constants []string
	// MayFail asks for no rows in place of an error, if the index cannot run the part.
	MayFail bool
}

// An Index returns the rows of a part that have no hidden subject.
type Index func(Part) (Table, error)

// ErrTooLarge means that a query has used up its budget.
var ErrTooLarge = errors.New("its result, or a step towards it, is too large")

// Answer works the result out, within a budget of about so many bytes and comparisons.
func (q *Query) Answer(ctx context.Context, index Index, budget int64) (Table, error) {
	e := &evaluation{
		ctx: ctx, index: index, language: q.language, budget: budget,
		width: len(q.variables), terms: make([]rdf.Term, 1), ids: make(map[rdf.Term]id),
		programs: make(map[regex]program), trials: make(map[string]bool),
	}
	// A malformed one fails here, whatever the rows are.
	for _, r := range q.regexes {
		e.ask(r.trial(""), slots{})
	}
	rows := q.where.solve(e, nil)
	if q.asks {
		return Table{[]string{askColumn}, [][]rdf.Term{{boolean(len(rows) > 0)}}}, e.err
	}
	// A column may be selected any number of times.
	var keys []int
	for _, slot := range q.columns {
		if !slices.Contains(keys, slot) {
			keys = append(keys, slot)
		}
	}
	rows = e.sorted(rows, q.order, keys)
	if q.Distinct {
		rows = distinct(rows, keys)
	}
	if rows = rows[min(q.offset, len(rows)):]; q.limit >= 0 {
		rows = rows[:min(q.limit, len(rows))]
	}
	var t Table
	for _, slot := range q.columns {
		t.Columns = append(t.Columns, q.variables[slot])
	}
	for _, r := range rows {
		terms := make([]rdf.Term, len(q.columns))
		for i, slot := range q.columns {
			if terms[i] = e.terms[r[slot]]; !e.spend(termBytes + len(terms[i].Value)) {
				return Table{}, e.err
			}
		}
		t.Rows = append(t.Rows, terms)
	}
	return t, e.err
}

// askColumn is the index's name for the answer to ASK.
const askColumn = "k0"

// An id stands for a term during one evaluation. Zero is unbound.
type id int32

// A row has an id for each slot.
type row []id

// What a term and an empty row take in memory.
const termBytes, rowBytes = 64, 24

// After its first error an evaluation finds no more rows.
type evaluation struct {
	ctx      context.Context
	index    Index
	language language
	budget   int64
	err      error
	width    int
	terms    []rdf.Term
	ids      map[rdf.Term]id
	programs map[regex]program
	trials   map[string]bool
}

// spend reports whether the evaluation may go on.
func (e *evaluation) spend(cost int) bool {
	if e.budget -= int64(cost); e.err == nil {
		if e.err = e.ctx.Err(); e.budget < 0 {
			e.err = ErrTooLarge
		}
	}
	return e.err == nil
}

func (e *evaluation) newRow() row {
	e.spend(rowBytes + 4*e.width)
	return make(row, e.width)
}

func (e *evaluation) id(t rdf.Term) id {
	known, ok := e.ids[t]
	if !ok && t.Kind != 0 {
		e.spend(2*termBytes + len(t.Value))
		known = id(len(e.terms))
		e.terms, e.ids[t] = append(e.terms, t), known
	}
	return known
}

// column is the name by which the index knows a slot's variable.
func column(slot int) string { return "v" + strconv.Itoa(slot) }

// callCost is what a call to the index takes of the budget, besides its text and its rows.
const callCost = 2 << 10

// ask returns the rows of a part that selects some slots.
func (e *evaluation) ask(part Part, selected slots) (rows []row) {
	if !e.spend(callCost + len(part.Text)) {
		return nil
	}
	t, err := e.index(part)
	if e.err = err; err != nil || len(t.Rows) == 0 {
		return nil
	}
	places := make(map[int]int)
	for _, slot := range selected.list() {
		if places[slot] = slices.Index(t.Columns, column(slot)); places[slot] < 0 {
			e.err = fmt.Errorf("the index has left out the column %s", column(slot))
			return nil
		}
	}
	for _, terms := range t.Rows {
		if selected.empty() && !slices.Contains(terms, boolean(true)) {
			continue
		}
		r := e.newRow()
		for slot, place := range places {
			r[slot] = e.id(terms[place])
		}
		rows = append(rows, r)
	}
	return rows
}
