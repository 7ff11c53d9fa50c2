package sru

import (
	"cmp"
	"strconv"

	"hatband/internal/format/cql"
)

const (
	defaultTerms = 20
	maxTerms     = 1000
)

// Scan asks for the terms of an index around one.
type Scan struct {
	Index, Term string
	// Before counts the terms that are less, and After the others.
	Before, After int
	// Beyond leaves the term itself out.
	Beyond bool
}

// Term is one of an index, with the number of records that have it.
type Term struct {
	Value string
	Count int
}

func (s *Scan) read(get func(string) string) error {
	if get("scanClause") == "" {
		return cql.Errorf(cql.MissingParameter, "scanClause", "the parameter scanClause is missing")
	}
	q, err := cql.Parse(get("scanClause"))
	if err != nil {
		return err
	}
	clause, ok := q.Root.(*cql.Clause)
	if !ok || len(q.Sort) > 0 {
		return cql.Errorf(cql.SyntaxError, "scanClause", "scanClause must be one index, a relation and a term")
	}
	terms, err := count("maximumTerms", cmp.Or(get("maximumTerms"), strconv.Itoa(defaultTerms)), 1)
	if err != nil {
		return err
	}
	position, err := count("responsePosition", cmp.Or(get("responsePosition"), "1"), 0)
	terms = min(terms, maxTerms)
	before := min(max(position-1, 0), terms)
	*s = Scan{Index: clause.Index, Term: clause.Term, Before: before, After: terms - before, Beyond: position == 0}
	return err
}

// Terms returns the scanResponse.
func (r *Request) Terms(terms []Term) []byte {
	w := r.open("scanResponse")
	if len(terms) > 0 {
		w.Open("sru:terms")
		for _, term := range terms {
			w.Open("sru:term")
			w.Leaf("sru:value", term.Value)
			w.Leaf("sru:numberOfRecords", strconv.Itoa(term.Count))
			w.Close()
		}
		w.Close()
	}
	w.Close()
	return w.Bytes()
}
