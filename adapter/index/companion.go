package index

import (
	"context"
	"database/sql"
	"time"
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
	// Now is by the store's clock, which all instances share.
	Now time.Time
	// WasDue says that the object has been hidden until this write.
	WasDue bool
}

// Accompany adds a companion. It must be called before the index is used.
func (ix *Index) Accompany(c Companion) { ix.companions = append(ix.companions, c) }

// tell lets a companion take its part in the write.
func (w *writer) tell(id string, row objectRow, change func(context.Context, Change) error) {
	if w.err == nil {
		w.err = change(w.ctx, Change{Tx: w.tx, ID: id, Number: row.number, Now: time.Unix(0, w.now), WasDue: row.due})
	}
}
