package index

import (
	"context"
	"math"
	"time"

	"hatband/adapter/model"
	"hatband/internal/state"
)

// The entry of an object that changes without commits can go out of date: a lease
// ends, or a source changes. The entry is then due, and the public does not find the
// object until it has been put again.

// ungrantedView marks both views of an object that can fall due. No grant reaches
// it unless it has a mark for that too. Its value is stored.
const ungrantedView = "existing"

// partView marks both views of a part of a work.
const partView = "part"

func (e *Entry) canFallDue() bool { return !e.Latest.Can(model.Commit) }

// due returns the time from which the entry is due, or nil if it cannot fall due.
func (e *Entry) due() any {
	if !e.canFallDue() {
		return nil
	}
	if until := e.Basis.Until; !until.IsZero() && until.Before(time.Unix(0, math.MaxInt64)) {
		return until.UnixNano()
	}
	return int64(math.MaxInt64)
}

// setBasis replaces what the row's object rests on. The entry is nil for a removal.
func (w *writer) setBasis(row objectRow, e *Entry) {
	w.setWork(row, e)
	if row.canFallDue {
		w.exec(`DELETE FROM search_source WHERE object = $1`, row.number)
		w.exec(`DELETE FROM search_membership WHERE object = $1`, row.number)
	}
	if e == nil || !e.canFallDue() {
		return
	}
	var sources, memberships [][]any
	for source, digest := range e.Basis.Sources {
		sources = append(sources, []any{source, digest, row.number})
	}
	for _, m := range e.Basis.Memberships {
		memberships = append(memberships, []any{m.Container, m.Member, row.number, orNull(m.Position)})
	}
	w.insert(`INSERT INTO search_source VALUES ...`, sources)
	w.insert(`INSERT INTO search_membership VALUES ... ON CONFLICT DO NOTHING`, memberships)
	w.addTerms(e.Basis)
	if w.overtaken(e.Basis) {
		w.exec(`UPDATE search_object SET due = 0 WHERE number = $1`, row.number)
	}
}

// withoutDue takes the objects that are due out of a condition.
func (s *snapshot) withoutDue(c condition) (condition, error) {
	objects, err := column[uint32](s.session, `SELECT number FROM search_object WHERE due <= $1`, time.Now().UnixNano())
	if len(objects) == 0 {
		return c, err
	}
	return without(c, listedDocs(bothViews(objects))), err
}

// MakeDue hides an entry that can fall due from the public until it has been put again.
func (ix *Index) MakeDue(ctx context.Context, id string) error {
	return ix.write(ctx, func(w *writer) {
		w.exec(`UPDATE search_object SET due = 0 WHERE id = $1 AND due IS NOT NULL`, id)
	})
}

// Due returns some of the objects that are due.
func (ix *Index) Due(ctx context.Context, limit int) ([]string, error) {
	return ix.ids(ctx, `SELECT id FROM search_object WHERE due <= $1 ORDER BY due LIMIT $2`, time.Now().UnixNano(), limit)
}

// sourceNames skips to the next name in each step, however many objects share one.
const sourceNames = `WITH RECURSIVE names (name) AS (SELECT min(source) FROM search_source
	UNION ALL SELECT (SELECT min(source) FROM search_source WHERE source > name) FROM names WHERE name IS NOT NULL) `

// Sources returns the name of each source that an object rests on.
func (ix *Index) Sources(ctx context.Context) ([]string, error) {
	return ix.ids(ctx, sourceNames+`SELECT name FROM names WHERE name IS NOT NULL`)
}

// IsSource reports whether any object rests on the source.
func (ix *Index) IsSource(ctx context.Context, source string) (bool, error) {
	found, err := ix.ids(ctx, `SELECT source FROM search_source WHERE source = $1 ORDER BY source LIMIT 1`, source)
	return len(found) > 0, err
}

// SourceIs makes those objects due that were read when a source had another digest.
func (ix *Index) SourceIs(ctx context.Context, source, digest string) error {
	return ix.write(ctx, func(w *writer) { w.sourceIs(source, digest) })
}

func (w *writer) sourceIs(source, digest string) {
	w.exec(`UPDATE search_object SET due = 0 WHERE number IN (
		SELECT object FROM search_source WHERE source = $1 AND digest < $2 UNION ALL
		SELECT object FROM search_source WHERE source = $1 AND digest > $2)`, source, digest)
}

// Known is what the index has of an object. It is zero if it has nothing.
type Known struct {
	Present, Due bool
	// Unstable says that the object changes without commits.
	Unstable bool
	Revision string
	Modified time.Time
}

// Known looks an object up.
func (ix *Index) Known(ctx context.Context, id string) (k Known, err error) {
	var modified int64
	k.Present, err = ix.session(ctx).row(`SELECT due IS NOT NULL, coalesce(due <= $1, FALSE), revision, modified
		FROM search_object WHERE id = $2 AND kind IS NOT NULL`, []any{time.Now().UnixNano(), id}, &k.Unstable, &k.Due, &k.Revision, &modified)
	if k.Present {
		k.Modified = time.Unix(0, modified)
	}
	return k, failed("read", err)
}

// Progress says, by Fedora's clock, up to when its changes are in the index, and
// when all its objects were last compared with the index. Zero means never.
type Progress struct{ Followed, Compared time.Time }

// Progress returns what Advance has recorded.
func (ix *Index) Progress(ctx context.Context) (Progress, error) {
	var followed, compared int64
	err := ix.db.QueryRowContext(ctx, `SELECT followed, compared FROM search_state`).Scan(&followed, &compared)
	return Progress{state.Instant(followed), state.Instant(compared)}, failed("read", err)
}

// Advance records those of the times that are not zero.
func (ix *Index) Advance(ctx context.Context, p Progress) error {
	return ix.write(ctx, func(w *writer) {
		w.exec(`UPDATE search_state SET followed = coalesce($1, followed), compared = coalesce($2, compared)`,
			orNull(state.Nanoseconds(p.Followed)), orNull(state.Nanoseconds(p.Compared)))
	})
}
