package index

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
)

// Entry is what the index takes of one object.
type Entry struct {
	// Released is the latest release: nil if there is none, and perhaps Latest itself.
	Latest, Released *model.Object
	// DublinCore and ReleasedDublinCore are oai_dc documents.
	DublinCore, ReleasedDublinCore []byte
	// VersionPIDs adds the PIDs of older versions to those already known.
	VersionPIDs map[int]string
	// Read is for a rebuild: the time just before it read the object from
	// Fedora. An entry that was read after the index last heard of the object
	// is taken whatever its dates, so a restored backup can be indexed.
	Read time.Time
	// Basis is for an existing object.
	Basis model.Basis
}

// Put stores the entries, all or none. It ignores an entry that is older than
// what the index has, or whose object has been removed since. It may be repeated.
func (ix *Index) Put(ctx context.Context, entries ...Entry) error {
	views, pieces := make([][2]*view, len(entries)), make([][2][]*piece, len(entries))
	for i := range entries {
		views[i], pieces[i] = entries[i].views(), entries[i].pieces()
	}
	return ix.write(ctx, func(w *writer) {
		for i := range entries {
			w.put(&entries[i], views[i], pieces[i])
		}
	})
}

// Remove takes an object out. Containers keep it as a member, and relations
// keep it as a target, until their owners are put without it.
func (ix *Index) Remove(ctx context.Context, id string) error {
	return ix.write(ctx, func(w *writer) {
		row := w.row(id)
		if !row.present {
			row.modified = w.now
		}
		w.sequence++
		w.exec(`UPDATE search_object SET kind = NULL, model = NULL, modified = ?, written = ?, sequence = ? WHERE number = ?`,
			row.modified, w.now, w.sequence, row.number)
		w.setViews(row, [2]*view{})
		w.setPieces(row.number, id, [2][]*piece{}, false)
		w.setMembers(row.number, nil, nil)
		w.setBasis(row, nil)
		w.exec(`DELETE FROM search_pid WHERE object = ?`, row.number)
	})
}

// A writer is one transaction. After its first error it does nothing.
type writer struct {
	ctx           context.Context
	tx            *sql.Tx
	err           error
	statements    map[string]*sql.Stmt
	sequence, now int64
	// FTS5 empties its buffer whenever another table is written, so its rows
	// wait until the end. No terms stands for a view to delete.
	pending       map[doc]pendingView
	pendingPieces map[doc]pendingPiece
}

type pendingView struct{ old, terms string }

func (ix *Index) write(ctx context.Context, fn func(*writer)) error {
	return failed("update", ix.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
		// The transaction ends with ctx, so each statement need not watch it.
		w := &writer{
			ctx: context.WithoutCancel(ctx), tx: tx, now: time.Now().UnixNano(),
			statements: map[string]*sql.Stmt{}, pending: map[doc]pendingView{}, pendingPieces: map[doc]pendingPiece{},
		}
		w.scan(`SELECT sequence FROM search_state`, nil, &w.sequence)
		fn(w)
		w.exec(`UPDATE search_state SET sequence = ?`, w.sequence)
		w.flush()
		if w.err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		return w.err
	}))
}

func (w *writer) statement(query string) *sql.Stmt {
	if w.err == nil && w.statements[query] == nil {
		w.statements[query], w.err = w.tx.PrepareContext(w.ctx, query)
	}
	return w.statements[query]
}

// exec returns the rowid of an inserted row.
func (w *writer) exec(query string, args ...any) (rowid int64) {
	if s := w.statement(query); w.err == nil {
		var result sql.Result
		if result, w.err = s.ExecContext(w.ctx, args...); w.err == nil {
			rowid, w.err = result.LastInsertId()
		}
	}
	return rowid
}

// scan reports whether there was a row.
func (w *writer) scan(query string, args []any, dest ...any) bool {
	if s := w.statement(query); w.err == nil {
		err := s.QueryRowContext(w.ctx, args...).Scan(dest...)
		if errors.Is(err, sql.ErrNoRows) {
			return false
		}
		w.err = err
	}
	return w.err == nil
}

type objectRow struct {
	number            uint32
	present, existing bool
	modified, written int64
}

// row finds an id's row, or makes it.
func (w *writer) row(id string) (row objectRow) {
	if !w.scan(`SELECT number, kind IS NOT NULL, due IS NOT NULL, modified, written FROM search_object WHERE id = ?`,
		[]any{id}, &row.number, &row.present, &row.existing, &row.modified, &row.written) {
		row.number = uint32(w.exec(`INSERT INTO search_object (id) VALUES (?)`, id))
	}
	return row
}

// yieldsTo reports whether the entry is at least as new as the row.
func (row objectRow) yieldsTo(e *Entry) bool {
	switch {
	case row.written == 0, nanoseconds(e.Read) > row.written:
		return true
	case !row.present:
		// Only an object that was made anew under the same id comes back.
		return nanoseconds(e.Latest.Created) > row.modified
	case e.Read.IsZero():
		// A lock changes an object, but not its date.
		return nanoseconds(e.Latest.Modified) >= row.modified
	}
	return nanoseconds(e.Latest.Modified) > row.modified
}

func nanoseconds(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixNano()
}

func (w *writer) put(e *Entry, views [2]*view, pieces [2][]*piece) {
	o := e.Latest
	row := w.row(o.ID)
	if row.yieldsTo(e) {
		public, released := e.public(), 0
		if public != nil {
			released = public.Version.Number
		}
		w.sequence++
		w.exec(`UPDATE search_object SET kind = ?, model = nullif(?, ''), latest = ?, released = ?, modified = ?, written = ?, sequence = ?,
			revision = ? WHERE number = ?`,
			string(o.Kind), o.Model.ID, o.Version.Number, released, nanoseconds(o.Modified), w.now, w.sequence, o.Revision, row.number)
		w.setBasis(row, e)
		w.setViews(row, views)
		if row.present || len(pieces[0])+len(pieces[1]) > 0 {
			w.setPieces(row.number, o.ID, pieces, !e.Read.IsZero())
		}
		w.setPIDs(row, o, public)
		if o.Kind == model.Container {
			w.setMembers(row.number, o, public)
		}
	} else if !row.present {
		return
	}
	for version, pid := range e.VersionPIDs {
		w.addPID(row.number, version, "", pid)
	}
}

func (w *writer) setViews(row objectRow, views [2]*view) {
	for i, v := range views {
		d := latestDoc(row.number) + doc(i)
		p, seen := w.pending[d]
		if !seen && row.present {
			w.scan(`SELECT terms FROM search_view WHERE rowid = ?`, []any{d}, &p.old)
			p.terms = p.old
		}
		if v == nil {
			v = new(view)
		}
		terms := strings.Join(v.terms, "\n")
		if terms == p.terms {
			continue
		}
		if p.terms != "" {
			w.exec(`DELETE FROM search_relation WHERE doc = ?`, d)
		}
		for _, target := range v.targets {
			w.exec(`INSERT OR IGNORE INTO search_relation VALUES (?, ?)`, d, target)
		}
		w.pending[d] = pendingView{p.old, terms}
	}
}

// flushOrder inserts in order and in one statement, for the sake of large batches.
func (w *writer) flushOrder() {
	var added [][2]any
	for d, p := range w.pending {
		old, keys := orderKeys(splitTerms(p.old)), orderKeys(splitTerms(p.terms))
		for _, key := range old {
			if !slices.Contains(keys, key) {
				w.exec(`DELETE FROM search_order WHERE key = ? AND doc = ?`, key, d)
			}
		}
		for _, key := range keys {
			if !slices.Contains(old, key) {
				added = append(added, [2]any{key, d})
			}
		}
	}
	if len(added) > 0 {
		rows, _ := json.Marshal(added) // strings and numbers always encode
		w.exec(`INSERT INTO search_order SELECT value ->> 0, value ->> 1 FROM json_each(?) ORDER BY 1, 2`, string(rows))
	}
}

func (w *writer) flush() {
	w.flushOrder()
	w.flushPieces()
	for _, d := range slices.Sorted(maps.Keys(w.pending)) {
		p := w.pending[d]
		if p.old != "" {
			w.exec(`DELETE FROM search_view WHERE rowid = ?`, d)
		}
		if p.terms != "" {
			w.exec(`INSERT INTO search_view (rowid, terms) VALUES (?, ?)`, d, p.terms)
		}
	}
}

// setPIDs keeps those of older versions, which an entry need not bring.
func (w *writer) setPIDs(row objectRow, latest, public *model.Object) {
	if row.present {
		w.exec(`DELETE FROM search_pid WHERE object = ? AND (version = 0 OR version >= ? OR component <> '')`,
			row.number, latest.Version.Number)
	}
	w.addPID(row.number, 0, "", latest.PID)
	for _, v := range []model.Version{latest.Version, latest.Release} {
		w.addPID(row.number, v.Number, "", v.PID)
	}
	for _, c := range ownComponents(latest) {
		w.addPID(row.number, 0, c.ID, c.PID)
	}
	if public == nil {
		return
	}
	w.addPID(row.number, public.Version.Number, "", public.Version.PID)
	for _, c := range ownComponents(public) {
		if now := latest.Component(c.ID); now == nil || now.PID != c.PID {
			w.addPID(row.number, public.Version.Number, c.ID, c.PID)
		}
	}
}

func (w *writer) addPID(object uint32, version int, component, pid string) {
	if pid != "" {
		w.exec(`INSERT OR REPLACE INTO search_pid VALUES (?, ?, ?, ?)`, object, version, component, pid)
	}
}
