package index

import (
	"context"
	"database/sql"
)

// A Companion keeps tables of its own about the objects in the index. It changes them
// in the index's transactions, so the two never disagree.
type Companion interface {
	// Putting does what it can before the write begins, as others wait for that.
	// What it returns is called only if the index takes the entry.
	Putting(*Entry) func(context.Context, Change) error
	// Removing is also called for an object that the index never had.
	Removing(context.Context, Change) error
}

// Change is the write of one object to the index. No other runs beside it.
type Change struct {
	Tx *sql.Tx
	ID string
	// Number is the object's in search_object, and never becomes another's.
	Number uint32
	// WasDue says that the object has been hidden until this write.
	WasDue bool
	// Known says that the index had the object before.
	Known bool
	// Sequence is higher than that of any write before, and is a [Sight]'s from then on.
	Sequence int64

	writer *writer
}

// NumberOf returns another object's number, which the index need not have met yet.
func (c Change) NumberOf(id string) (uint32, error) {
	return c.writer.numbers([]string{id})[id], c.writer.err
}

// File is one that may hold text. What the strings say is not for the index to know.
type File struct {
	// Version is the same only for the same bytes in the same place.
	Version   string
	Component string
	// Leaf is the same for those of an object's files that are copies of the same pages.
	Leaf int
	// Source says how to read it.
	Source string
	// Audiences say who may read it in each of [Entry.Versions], or are "" where it is not.
	Audiences [2]string
}

// Accompany adds a companion. It must be called before the index is used.
func (ix *Index) Accompany(c Companion) { ix.companions = append(ix.companions, c) }

// tell lets a companion take its part in the write.
func (w *writer) tell(id string, row objectRow, change func(context.Context, Change) error) {
	if w.err == nil {
		w.err = change(w.ctx, Change{
			Tx: w.tx, ID: id, Number: row.number, WasDue: row.due, Known: row.present, Sequence: w.sequence, writer: w,
		})
	}
}
