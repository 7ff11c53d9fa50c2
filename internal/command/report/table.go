package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

const (
	// maxRows bounds a table whatever a repository holds. The rest share one row.
	maxRows     = 1000
	maxExamples = 3
	maxKeyBytes = 500
	others      = "(others)"
)

// A Table adds up counts by their keys. It is not safe for concurrent use.
type Table struct {
	// Code is stable, for scripts. Note says how to read it.
	Code, Title, Note string
	// Keys and Counts name the columns. Rows are ordered by the first count.
	Keys, Counts []string

	rows map[string]*Row
}

// A Row has the first objects that were counted in it as its examples.
type Row struct {
	Keys     []string
	Counts   []int64
	Examples []string
}

// Add adds to the row with the given keys.
func (t *Table) Add(example string, keys []string, counts ...int64) {
	row := t.row(keys)
	for i, n := range counts {
		row.Counts[i] += n
	}
	if len(row.Examples) < maxExamples && !slices.Contains(row.Examples, example) {
		row.Examples = append(row.Examples, example)
	}
}

func (t *Table) row(keys []string) *Row {
	keys = slices.Clone(keys)
	for i, key := range keys {
		keys[i] = strings.ToValidUTF8(key[:min(len(key), maxKeyBytes)], "")
	}
	if t.rows[strings.Join(keys, "\x00")] == nil && len(t.rows) >= maxRows {
		keys = slices.Repeat([]string{others}, len(keys))
	}
	id := strings.Join(keys, "\x00")
	if t.rows == nil {
		t.rows = map[string]*Row{}
	}
	if t.rows[id] == nil {
		t.rows[id] = &Row{Keys: keys, Counts: make([]int64, len(t.Counts))}
	}
	return t.rows[id]
}

// Rows returns them with the largest first.
func (t *Table) Rows() []*Row {
	return slices.SortedFunc(maps.Values(t.rows), func(a, b *Row) int {
		return cmp.Or(cmp.Compare(b.Counts[0], a.Counts[0]), slices.Compare(a.Keys, b.Keys))
	})
}

func (t *Table) json() []map[string]any {
	objects := []map[string]any{}
	for _, row := range t.Rows() {
		object := map[string]any{"examples": row.Examples}
		for i, name := range t.Keys {
			object[name] = row.Keys[i]
		}
		for i, name := range t.Counts {
			object[name] = row.Counts[i]
		}
		objects = append(objects, object)
	}
	return objects
}

// Include shows tables after the totals, as they stand when the report is written.
func (r *Report) Include(tables ...*Table) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tables = append(r.tables, tables...)
}

// Cell puts an apostrophe before text that a spreadsheet would run as a formula,
// and before an apostrophe, so that a program can always take the first one off.
func Cell(text string) string {
	if trimmed := strings.TrimSpace(text); strings.IndexAny(trimmed, "=+-@'") == 0 {
		text = "'" + text
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}
