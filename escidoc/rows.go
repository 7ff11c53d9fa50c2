package escidoc

import (
	"cmp"
	"errors"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/cql"
	"hatband/internal/web/sru"
)

// A table answers SRU requests about what eSciDoc kept in SQL, and as its SQL did: a term is the whole
// value, an empty term finds the rows that have none, and a bad query is an exception.
type table[T any] struct {
	title string
	// schema is the namespace of the records.
	schema  string
	columns []column[T]
}

// A column is one index of a table.
type column[T any] struct {
	// names are the one that explain lists first, and others that mean the same.
	names []string
	kind  columnKind
	// value is empty for a row that has none.
	value func(T) string
	// also gives further values that find the row, if the column is a [reference].
	also func(T) []string
}

type columnKind int

const (
	wholeText columnKind = iota
	// maskedText takes % for any characters and _ for one.
	maskedText
	truthValue
	instant
	// reference takes only = and an id.
	reference
)

// property returns the names of an index that has a path, and a URI from before eSciDoc 1.3.
func property(path string) []string {
	return []string{"/properties/" + path, coreSpace + "/properties/" + strings.TrimSuffix(path, "/id")}
}

func idColumn[T any](value func(T) string) column[T] {
	return column[T]{names: []string{idIndex, "http://purl.org/dc/elements/1.1/identifier"}, kind: wholeText, value: value}
}

func textColumn[T any](path string, value func(T) string) column[T] {
	return column[T]{names: property(path), kind: maskedText, value: value}
}

// agentColumn is for created-by and the like.
func agentColumn[T any](name string, value func(T) string) column[T] {
	return column[T]{names: append(property(name+"/id"), coreSpace+"/structural-relations/"+name), value: value}
}

func dateColumn[T any](path string, value func(T) time.Time) column[T] {
	return column[T]{names: property(path), kind: instant, value: func(row T) string {
		if t := value(row); !t.IsZero() {
			return wire.FormatTime(t)
		}
		return ""
	}}
}

func truthColumn[T any](names []string, value func(T) bool) column[T] {
	return column[T]{names: names, kind: truthValue, value: func(row T) string { return strconv.FormatBool(value(row)) }}
}

// answer is the SRU response, with its XML declaration. It calls load only for a sound query, and may change what that returns.
func (t table[T]) answer(c *call, load func() ([]T, error), render func(T) ([]byte, error)) ([]byte, error) {
	if c.body != nil && c.links == wire.ObjIDs {
		return nil, model.Errorf(model.ErrInvalidQuery, "the query must be a map of SRU parameters")
	}
	request, err := t.service().Parse(c.params)
	if err == nil && (request.Explain || c.params.Has("explain")) {
		address, err := url.Parse(c.dialect.Base + c.path)
		if err != nil {
			return nil, err
		}
		return request.Explanation(address), nil
	}
	var rows []T
	if err == nil {
		rows, err = t.find(cmp.Or(request.Query, new(cql.Query)), load)
	}
	if _, ok := errors.AsType[*cql.Diagnostic](err); ok {
		return nil, model.Errorf(model.ErrInvalidQuery, "%w", err)
	} else if err != nil {
		return nil, err
	}
	page := rows[min(request.Offset, len(rows)):]
	records := make([][]byte, min(request.Limit, len(page)))
	for i := range records {
		if records[i], err = render(page[i]); err == nil {
			records[i], err = c.dialectOf("").SearchRecord(records[i])
		}
		if err != nil {
			return nil, err
		}
	}
	return request.Results(len(rows), records), nil
}

func (t table[T]) service() *sru.Service {
	s := &sru.Service{
		Version: "1.1", Title: t.title, Schemas: []sru.Schema{{Name: "default", Identifier: t.schema}},
		DefaultRecords: maxPage, MaxRecords: maxPage, QueryOptional: true,
	}
	for _, col := range t.columns {
		for _, name := range col.names {
			s.Indexes = append(s.Indexes, sru.Index{Name: name, Title: name, Sortable: true})
		}
	}
	return s
}

func (t table[T]) find(q *cql.Query, load func() ([]T, error)) ([]T, error) {
	matches, err := t.condition(q.Root)
	if err != nil {
		return nil, err
	}
	order, err := t.order(q.Sort)
	if err != nil {
		return nil, err
	}
	rows, err := load()
	rows = slices.DeleteFunc(rows, func(row T) bool { return !matches(row) })
	slices.SortStableFunc(rows, order)
	return rows, err
}

func (t table[T]) column(index string) (column[T], error) {
	for _, col := range t.columns {
		if slices.ContainsFunc(col.names, func(name string) bool { return strings.EqualFold(name, index) }) {
			return col, nil
		}
	}
	return column[T]{}, cql.Errorf(cql.UnsupportedIndex, index, "this list has no index %.80q; explain names those that it has", index)
}

func (t table[T]) condition(node cql.Node) (func(T) bool, error) {
	switch n := node.(type) {
	case *cql.Clause:
		if strings.EqualFold(n.Index, cql.AllRecords) {
			break
		}
		col, err := t.column(n.Index)
		if err != nil {
			return nil, err
		}
		test, err := col.kind.test(n)
		return func(row T) bool {
			return test(col.value(row)) || col.also != nil && slices.ContainsFunc(col.also(row), test)
		}, err
	case *cql.Boolean:
		left, leftErr := t.condition(n.Left)
		right, rightErr := t.condition(n.Right)
		if n.Operator == "prox" {
			return nil, cql.Errorf(cql.ProximityUnsupported, "", "prox is not supported")
		}
		return func(row T) bool {
			if n.Operator == "or" {
				return left(row) || right(row)
			}
			return left(row) && right(row) == (n.Operator == "and")
		}, cmp.Or(leftErr, rightErr)
	}
	return func(T) bool { return true }, nil
}

// comparisons says, for each relation, which results of comparing a value with the term satisfy it.
var comparisons = map[string][]int{"=": {0}, "==": {0}, "<>": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}

var escapedCharacter = regexp.MustCompile(`(?s)\\(.)`)

func (k columnKind) test(clause *cql.Clause) (func(value string) bool, error) {
	results, term := comparisons[clause.Relation], escapedCharacter.ReplaceAllString(clause.Term, "$1")
	switch {
	case results == nil, k == reference && !slices.Equal(results, []int{0}):
		return nil, cql.Errorf(cql.UnsupportedRelation, clause.Relation, "the index %q does not take the relation %q", clause.Index, clause.Relation)
	case term == "":
		return func(value string) bool { return (value == "") == (clause.Relation != "<>") }, nil
	case k == reference && strings.Contains(term, "%"):
		return nil, cql.Errorf(cql.MaskingUnsupported, term, "the index %q takes an id, without %%", clause.Index)
	case k == maskedText && clause.Relation == "=":
		return mask(clause.Term)
	case k == truthValue:
		term = strconv.FormatBool(strings.EqualFold(term, "true"))
	case k == instant:
		t, ok := wire.ParseTime(term)
		if !ok {
			if t, ok = wire.ParseTime(term + "T00:00:00"); !ok {
				return nil, cql.Errorf(cql.InvalidTerm, term, "%.80q is no date such as 2012-03-31 or 2012-03-31T14:30:00Z", term)
			}
		}
		term = wire.FormatTime(t)
	}
	return func(value string) bool { return value != "" && slices.Contains(results, strings.Compare(value, term)) }, nil
}

var maskPart = regexp.MustCompile(`(?s)\\.|.`)

// mask is SQL's LIKE, in which a backslash makes the next character plain.
func mask(term string) (func(string) bool, error) {
	pattern, err := regexp.Compile(`(?s)^` + maskPart.ReplaceAllStringFunc(term, func(part string) string {
		switch part {
		case "%":
			return ".*"
		case "_":
			return "."
		}
		return regexp.QuoteMeta(escapedCharacter.ReplaceAllString(part, "$1"))
	}) + `$`)
	if err != nil {
		return nil, cql.Errorf(cql.InvalidTerm, "", "the term %.80q cannot be searched for", term)
	}
	return func(value string) bool { return value != "" && pattern.MatchString(value) }, nil
}

// order puts the rows without a value last, or first when descending, as PostgreSQL does.
func (t table[T]) order(keys []cql.SortKey) (func(a, b T) int, error) {
	if len(keys) == 0 {
		return func(T, T) int { return 0 }, nil
	}
	col, err := t.column(keys[0].Index)
	next, nextErr := t.order(keys[1:])
	direction := 1
	for _, m := range keys[0].Modifiers {
		switch strings.TrimPrefix(m.Name, "sort.") {
		case "ascending":
		case "descending":
			direction = -1
		default:
			err = cql.Errorf(cql.UnsupportedSortSequence, m.Name, "this list is sorted by sort.ascending or sort.descending, not by %.80q", m.Name)
		}
	}
	return func(a, b T) int {
		x, y := col.value(a), col.value(b)
		switch {
		case x == y:
			return next(a, b)
		case x == "" || y == "":
			return direction * cmp.Compare(y, x)
		}
		return direction * cmp.Or(cmp.Compare(strings.ToLower(x), strings.ToLower(y)), cmp.Compare(x, y))
	}, cmp.Or(err, nextErr)
}
