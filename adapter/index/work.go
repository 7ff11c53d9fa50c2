package index

import (
	"context"
	"slices"

	"hatband/adapter/model"
)

// A work is a source of all its parts, at any depth. The write that changes its
// entry makes theirs due, so no search finds a part beside its closed work.

const namedBy = `SELECT o.id FROM search_part p CROSS JOIN search_object o ON o.number = p.work WHERE p.part = $1 ORDER BY o.id`

// NamedBy returns the works that name an object as their part, sorted. A work
// that has left the index is among them, or its loss would open its parts.
func (ix *Index) NamedBy(ctx context.Context, part string) ([]string, error) {
	return ix.ids(ctx, namedBy, part)
}

// UnindexedWorks returns the sources that are works which a part found in Fedora,
// but which have no entry. No write here would tell of their purge.
func (ix *Index) UnindexedWorks(ctx context.Context) ([]string, error) {
	return ix.ids(ctx, sourceNames+`SELECT name FROM names WHERE name LIKE $1
		AND NOT EXISTS (SELECT 1 FROM search_object WHERE id = substr(name, length($1)) AND kind IS NOT NULL)
		AND EXISTS (SELECT 1 FROM search_source WHERE source = name AND digest > '')`, model.WorkPrefix+"%")
}

// setWork records how the row's object stands as a work. The entry is nil for a removal.
func (w *writer) setWork(row objectRow, e *Entry) {
	if e == nil {
		var id string
		w.scan(`SELECT id FROM search_object WHERE number = $1`, []any{row.number}, &id)
		w.sourceIs(model.WorkPrefix+id, "")
		w.exec(`UPDATE search_object SET as_work = '' WHERE number = $1`, row.number)
		w.exec(`DELETE FROM search_part WHERE work = $1 AND presumed`, row.number)
		return
	}
	// A new draft opens nothing that was closed for want of it.
	if row.present || e.canFallDue() || e.Released != nil {
		w.sourceIs(model.WorkPrefix+e.Latest.ID, e.Basis.AsWork)
	}
	if e.canFallDue() {
		w.exec(`UPDATE search_object SET as_work = $2 WHERE number = $1`, row.number, e.Basis.AsWork)
		w.setParts(row, e.Basis.Parts)
	}
}

// setParts makes due the parts that the work gains or loses, and theirs.
func (w *writer) setParts(row objectRow, parts []string) {
	var part string
	var presumed bool
	var changed []string
	kept := make(map[string]bool)
	w.each(`SELECT part, presumed FROM search_part WHERE work = $1`, []any{row.number}, []any{&part, &presumed}, func() error {
		if _, named := slices.BinarySearch(parts, part); named && !presumed {
			kept[part] = true
		} else {
			changed = append(changed, part)
		}
		return nil
	})
	for _, part := range changed {
		w.exec(`DELETE FROM search_part WHERE part = $1 AND work = $2`, part, row.number)
	}
	var added [][]any
	for _, part := range parts {
		if !kept[part] {
			added, changed = append(added, []any{part, row.number}), append(changed, part)
		}
	}
	w.insert(`INSERT INTO search_part (part, work) VALUES ...`, added)
	for _, part := range changed {
		w.exec(`UPDATE search_object SET due = 0 WHERE due IS NOT NULL AND number IN (
			SELECT number FROM search_object WHERE id = $1 UNION ALL
			SELECT object FROM search_source WHERE source = $2)`, part, model.WorkPrefix+part)
	}
}

// overtaken reports whether the index has learnt something about an object's
// works since they were read. Their own writes came too early to make it due.
func (w *writer) overtaken(b model.Basis) bool {
	var id string
	for work, read := range b.WorksRead {
		if w.scan(`SELECT id FROM search_object WHERE id = $1 AND written > $2 AND as_work <> $3 AND (due IS NOT NULL OR kind IS NULL)`,
			[]any{work, read.UnixNano() + w.ahead, b.Sources[model.WorkPrefix+work]}, &id) {
			return true
		}
	}
	for part, then := range b.NamedBy {
		var now []string
		w.each(namedBy, []any{part}, []any{&id}, func() error {
			now = append(now, id)
			return nil
		})
		if !slices.Equal(then, now) {
			return true
		}
	}
	return false
}
