package index

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"time"
)

// A writer is one transaction, beside which no other writes to the index. After
// its first error it does nothing.
type writer struct {
	session
	tx      *sql.Tx
	err     error
	merging merging
	// now is by the store's clock, which all instances share, and which is so far ahead of this one's.
	now, ahead int64
	// These are the last numbers that were given out.
	sequence, lastSegment int64
	lastNumber            map[shelf]uint32
	recent                recent
	// changed has the terms of the views that it has changed, or "" for those that it has deleted.
	changed map[shelf]map[doc]string
}

func (ix *Index) write(ctx context.Context, fn func(*writer)) error {
	return failed("update", ix.dialect.update(ix.db, ctx, func(tx *sql.Tx) error {
		w := &writer{
			session: session{ctx: ctx, dialect: ix.dialect, querier: tx}, tx: tx, merging: ix.merging,
			lastNumber: map[shelf]uint32{}, changed: map[shelf]map[doc]string{objectShelf: {}, pieceShelf: {}},
		}
		w.scan(ix.dialect.openWrite, nil, &w.sequence, &w.recent.views[0], &w.recent.views[1], &w.recent.bytes, &w.lastSegment, &w.now)
		here := time.Now().UnixNano()
		w.now = cmp.Or(w.now, here)
		w.ahead = w.now - here
		// The transaction ends with ctx, so the statements that do not wait need not watch it.
		w.ctx = context.WithoutCancel(ctx)
		before := w.sequence
		fn(w)
		if w.sequence != before {
			w.settle()
			w.exec(`UPDATE search_state SET sequence = $1, segment = $2, recent_views = $3, recent_pieces = $4, recent_bytes = $5`,
				w.sequence, w.lastSegment, w.recent.views[0], w.recent.views[1], w.recent.bytes)
		}
		if w.err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		return w.err
	}))
}

// exec reports whether it changed a row.
func (w *writer) exec(query string, args ...any) bool {
	var changed int64
	if w.err == nil {
		var result sql.Result
		if result, w.err = w.tx.ExecContext(w.ctx, w.dialect.translate(query, args), args...); w.err == nil {
			changed, w.err = result.RowsAffected()
		}
	}
	return changed > 0
}

// insert runs a statement that has three dots for its rows.
func (w *writer) insert(statement string, rows [][]any) {
	if len(rows) == 0 {
		return
	}
	columns := len(rows[0])
	for w.dialect.manyRows && len(rows) > 1 {
		n := rowsAtOnce
		for n > len(rows) {
			n /= 2
		}
		w.exec(withValues(statement, n, columns), slices.Concat(rows[:n]...)...)
		rows = rows[n:]
	}
	statement = withValues(statement, 1, columns)
	for _, row := range rows {
		w.exec(statement, row...)
	}
}

// scan reports whether there was a row.
func (w *writer) scan(query string, args []any, dest ...any) (found bool) {
	if w.err == nil {
		found, w.err = w.row(query, args, dest...)
	}
	return found && w.err == nil
}

func (w *writer) each(query string, args, dest []any, fn func() error) {
	if w.err == nil {
		w.err = w.session.each(query, args, dest, fn)
	}
}

// newNumber gives out the next for an object or a piece. A sequence of the
// database would leave gaps, which cost room in every bitmap.
func (w *writer) newNumber(sh shelf) uint32 {
	last, known := w.lastNumber[sh]
	if !known {
		w.scan(`SELECT coalesce(max(number), 0) FROM `+sh.owners, nil, &last)
	}
	w.lastNumber[sh] = last + 1
	return last + 1
}

// setView stores a view, or without terms deletes it, and reports whether that changed it.
func (w *writer) setView(sh shelf, d doc, terms string) (changed bool) {
	if terms == "" {
		changed = w.exec(`DELETE FROM `+sh.views+` WHERE doc = $1`, d)
	} else {
		changed = w.exec(`INSERT INTO `+sh.views+` AS v VALUES ($1, $2)
			ON CONFLICT (doc) DO UPDATE SET terms = excluded.terms WHERE v.terms <> excluded.terms`, d, verbatim(terms))
	}
	if changed {
		w.changed[sh][d] = terms
	}
	return changed
}
