package index

import (
	"context"
	"strings"
	"time"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/internal/state"
)

// Entry is what the index takes of one object.
type Entry struct {
	// Released is the latest release: nil if there is none, and perhaps Latest itself.
	Latest, Released *model.Object
	// DublinCore and ReleasedDublinCore are oai_dc documents.
	DublinCore, ReleasedDublinCore []byte
	// The descriptions and Files are for the companions.
	Description, ReleasedDescription description.Description
	Files                            []File
	// VersionPIDs adds the PIDs of older versions to those already known.
	VersionPIDs map[int]string
	// Read is for a rebuild: the time just before it read the object from
	// Fedora. An entry that was read after the index last heard of the object
	// is taken whatever its dates, so a restored backup can be indexed.
	Read time.Time
	// Basis is for an entry that can fall due.
	Basis model.Basis
}

// Put stores the entries, all or none. It ignores an entry that is older than
// what the index has, or whose object has been removed since. It may be repeated.
func (ix *Index) Put(ctx context.Context, entries ...Entry) error {
	return ix.write(ctx, putting(entries, ix.companions...))
}

// putting does what it can before the write begins, as others wait for that.
func putting(entries []Entry, companions ...Companion) func(*writer) {
	views, pieces := make([][2]*view, len(entries)), make([][2][]*piece, len(entries))
	changes := make([][]func(context.Context, Change) error, len(entries))
	for i := range entries {
		views[i], pieces[i] = entries[i].views(), entries[i].pieces()
		for _, c := range companions {
			changes[i] = append(changes[i], c.Putting(&entries[i]))
		}
	}
	return func(w *writer) {
		for i := range entries {
			w.put(&entries[i], views[i], pieces[i], changes[i])
		}
	}
}

// Remove takes an object out. Containers keep it as a member, and relations
// keep it as a target, until their owners are put without it.
func (ix *Index) Remove(ctx context.Context, id string) error {
	return ix.write(ctx, func(w *writer) {
		row := w.object(id)
		if !row.present {
			row.modified = w.now
		}
		w.sequence++
		w.exec(`INSERT INTO search_object (number, id, modified, written, sequence) VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (number) DO UPDATE SET kind = NULL, model = NULL, due = NULL, modified = $3, written = $4, sequence = $5`,
			row.number, id, row.modified, w.now, w.sequence)
		w.setViews(row, [2]*view{})
		w.setPieces(row, id, [2][]*piece{}, false)
		w.setMembers(row.number, nil, nil, false)
		w.setBasis(row, nil)
		w.exec(`DELETE FROM search_pid WHERE object = $1`, row.number)
		for _, c := range ix.companions {
			w.tell(id, row, c.Removing)
		}
	})
}

type objectRow struct {
	number                   uint32
	present, canFallDue, due bool
	modified, written        int64
}

// object finds an id's row. If there is none, it gives a number for one, which the caller must write.
func (w *writer) object(id string) (row objectRow) {
	if !w.scan(`SELECT number, kind IS NOT NULL, due IS NOT NULL, coalesce(due <= $1, FALSE), modified, written FROM search_object WHERE id = $2`,
		[]any{w.now, id}, &row.number, &row.present, &row.canFallDue, &row.due, &row.modified, &row.written) {
		row.number = w.newNumber(objectShelf)
	}
	return row
}

func orNull[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

// yieldsTo reports whether the entry is at least as new as the row, whose clock is so far ahead.
func (row objectRow) yieldsTo(e *Entry, ahead int64) bool {
	switch {
	case row.written == 0, !e.Read.IsZero() && e.Read.UnixNano()+ahead > row.written:
		return true
	case !row.present:
		// Only an object that was made anew under the same id comes back.
		return state.Nanoseconds(e.Latest.Created) > row.modified
	case e.Read.IsZero():
		// A lock changes an object, but not its date.
		return state.Nanoseconds(e.Latest.Modified) >= row.modified
	}
	return state.Nanoseconds(e.Latest.Modified) > row.modified
}

func (w *writer) put(e *Entry, views [2]*view, pieces [2][]*piece, changes []func(context.Context, Change) error) {
	o := e.Latest
	row := w.object(o.ID)
	if row.yieldsTo(e, w.ahead) {
		public, released := e.Public(), 0
		if public != nil {
			released = public.Version.Number
		}
		w.sequence++
		w.exec(`INSERT INTO search_object (number, id, kind, model, latest, released, modified, written, sequence, revision, due)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) ON CONFLICT (number) DO UPDATE SET
			kind = $3, model = $4, latest = $5, released = $6, modified = $7, written = $8, sequence = $9, revision = $10, due = $11`,
			row.number, o.ID, string(o.Kind), orNull(o.Model.ID), o.Version.Number, released, state.Nanoseconds(o.Modified), w.now, w.sequence,
			verbatim(o.Revision), e.due())
		w.setBasis(row, e)
		w.setViews(row, views)
		if row.present || len(pieces[0])+len(pieces[1]) > 0 {
			w.setPieces(row, o.ID, pieces, !e.Read.IsZero())
		}
		w.setPIDs(row, o, public)
		if o.Kind == model.Container {
			w.setMembers(row.number, o, public, !e.Read.IsZero())
		}
		for _, change := range changes {
			w.tell(o.ID, row, change)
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
		if v == nil && !row.present {
			continue
		} else if v == nil {
			v = new(view)
		}
		w.addPaths(v)
		d := latestDoc(row.number) + doc(i)
		if !w.setView(objectShelf, d, strings.Join(v.terms, "\n")) {
			continue
		}
		if row.present {
			w.exec(`DELETE FROM search_relation WHERE doc = $1`, d)
		}
		var relations [][]any
		for _, target := range v.targets {
			relations = append(relations, []any{d, target})
		}
		w.insert(`INSERT INTO search_relation VALUES ... ON CONFLICT DO NOTHING`, relations)
	}
}

// setPIDs keeps those of older versions, which an entry need not bring.
func (w *writer) setPIDs(row objectRow, latest, public *model.Object) {
	if row.present {
		w.exec(`DELETE FROM search_pid WHERE object = $1 AND (version = 0 OR version >= $2 OR component <> '')`,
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
		w.exec(`INSERT INTO search_pid VALUES ($1, $2, $3, $4) ON CONFLICT (object, version, component) DO UPDATE SET pid = $4`,
			object, version, component, pid)
	}
}
