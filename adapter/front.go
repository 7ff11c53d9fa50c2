package adapter

import (
	"context"

	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/rdf"
)

// Standing says whose a Fedora object is.
type Standing = store.Standing

// Managed covers what Hatband or eSciDoc wrote, components and tombstones included.
const (
	Absent    = store.Absent
	Unmanaged = store.Unmanaged
	Managed   = store.Managed
)

// Standing asks Fedora whose an object is.
func (r *Front) Standing(ctx context.Context, pid string) (Standing, error) {
	return r.store.Standing(ctx, pid)
}

// MarksManaged reports whether a triple in its RELS-EXT would make an object pass for a managed one.
func MarksManaged(t rdf.Triple) bool { return store.Marks(t) }

// MarksCommit reports whether a datastream's alternate ids would do the same.
func MarksCommit(altIDs string) bool { return store.MarksCommit(altIDs) }

// Write runs write, which changes an object in Fedora by its own means,
// once it is the object's only writer. For a managed object it fails with
// model.ErrForbidden instead.
func (r *Front) Write(ctx context.Context, pid string, write func(Standing) error) error {
	if err := r.Writable(); err != nil {
		return err
	}
	return r.locks.Do(ctx, func(held *locks.Set) error {
		if err := held.Need(pid, locks.Exclusive); err != nil {
			return err
		}
		standing, err := r.Standing(ctx, pid)
		if err != nil {
			return err
		}
		if standing == Managed {
			return model.Errorf(model.ErrForbidden,
				"Hatband manages %s, and a write through Fedora's API would break its versions; change it through eSciDoc, SCAPE or Trident", pid)
		}
		done, err := r.cluster.Writing(ctx, pid)
		if err != nil {
			return model.Errorf(model.ErrBusy, "%w", err)
		}
		defer r.Written(ctx, pid)
		defer done()
		return write(standing)
	})
}

// Purging comes before a purge of an object, and keeps the repository's own searches,
// which would fail at it, off until done is called.
func (r *Front) Purging(ctx context.Context) (done func()) { return r.store.Purging(ctx) }

// Written tells of a write that may have changed an object. [Front.Write]
// does so itself; an ingest that leaves the PID to Fedora cannot go through it.
func (r *Front) Written(ctx context.Context, pid string) { r.noteWritten(ctx, pid) }

func (r *indexer) noteWritten(ctx context.Context, pid string) {
	if err := r.indexWritten(ctx, pid); err != nil {
		r.log.WarnContext(ctx, "a change is not in the index yet", "object", pid, "error", err)
	}
}

// OnWrite has wrote called after each write of the repository's own to a Fedora
// object, before the change that it belongs to returns.
func (r *Front) OnWrite(wrote func(pid string)) { r.store.OnWrite(wrote) }
