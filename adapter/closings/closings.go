// Package closings remembers in the state store what has been closed to the
// public, so that a Fedora that is restored to an earlier day does not publish it
// again. It is a part of the service, not a library.
package closings

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/internal/state"
)

// Ledger has at most one closing for each object. It is safe for concurrent use.
type Ledger struct {
	db  *state.DB
	log *slog.Logger
}

// New returns the ledger in a state store.
func New(db *state.DB, log *slog.Logger) *Ledger { return &Ledger{db, log} }

// Of returns an object's closing, or nil.
func (l *Ledger) Of(ctx context.Context, id string) (*model.Closing, error) {
	c, _, err := l.find(ctx, id)
	return c, err
}

func (l *Ledger) find(ctx context.Context, id string) (_ *model.Closing, undone bool, _ error) {
	var r row
	err := l.db.QueryRowContext(ctx, selectAll+` WHERE id = $1`, id).Scan(r.columns()...)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, fmt.Errorf("read the closing of %s: %w", id, err)
	}
	return new(r.closing()), r.undone, nil
}

// Check returns the closing that a state from Fedora has lost, or nil. It keeps
// the answer for [Ledger.Undone].
func (l *Ledger) Check(ctx context.Context, s *model.State) (*model.Closing, error) {
	c, was, err := l.find(ctx, s.ID)
	if c == nil {
		return nil, err
	}
	undone := c.UndoneIn(s)
	if undone != was {
		// The object stays closed without the mark, which the next check tries again.
		_ = l.mark(ctx, s.ID, undone)
	}
	if !undone {
		return nil, nil
	} else if !was {
		l.log.WarnContext(ctx, "Fedora has lost a closing, as after a restore; the object is kept closed, and /admin lists it",
			"object", s.ID, "closing", c.String())
	}
	return c, nil
}

// Regain takes an object off the list of [Ledger.Undone] if a state has its closing
// again, and returns the closing or nil. Unlike [Ledger.Check], it takes a state that is out of date.
func (l *Ledger) Regain(ctx context.Context, s *model.State) (*model.Closing, error) {
	c, undone, err := l.find(ctx, s.ID)
	if undone && !c.UndoneIn(s) {
		err = l.mark(ctx, s.ID, false)
	}
	return c, err
}

func (l *Ledger) mark(ctx context.Context, id string, undone bool) error {
	return l.db.ExecLazily(ctx, `UPDATE closings SET undone = $1 WHERE id = $2`, undone, id)
}

// Undone returns how many closings Fedora was last seen to have lost, and the first of them.
func (l *Ledger) Undone(ctx context.Context, limit int) (total int, first []model.Closing, err error) {
	err = l.db.View(ctx, func(tx *sql.Tx) error {
		if err := tx.QueryRowContext(ctx, `SELECT count(*) FROM closings WHERE undone`).Scan(&total); err != nil {
			return err
		}
		var r row
		return state.Each(ctx, tx, r.columns(), func() error {
			first = append(first, r.closing())
			return nil
		}, selectAll+` WHERE undone ORDER BY id LIMIT $1`, limit)
	})
	return total, first, err
}

// Put keeps a closing, unless the ledger has a later one of that object.
func (l *Ledger) Put(ctx context.Context, c model.Closing) error {
	return l.db.UpdateLazily(ctx, func(tx *sql.Tx) error { return Insert(ctx, tx, c) })
}

// Lift forgets an object's closing, unless it is later than the date.
func (l *Ledger) Lift(ctx context.Context, id string, date time.Time) error {
	return l.db.ExecLazily(ctx, `DELETE FROM closings WHERE id = $1 AND date <= $2`, id, state.Nanoseconds(date))
}

// Insert is [Ledger.Put] within a transaction.
func Insert(ctx context.Context, tx *sql.Tx, c model.Closing) error {
	_, err := tx.ExecContext(ctx, `
		INSERT INTO closings (id, created, date, withdrawn, comment, hidden, files, grounds) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
		ON CONFLICT (id) DO UPDATE SET created = $2, date = $3, withdrawn = $4, comment = $5, hidden = $6, files = $7, grounds = $8, undone = FALSE
		WHERE closings.date <= $3`,
		c.Object, state.Nanoseconds(c.Created), state.Nanoseconds(c.Date), c.Withdrawn, c.Comment, c.Hidden, strings.Join(c.Files, " "), c.Grounds)
	return err
}

// Known reports whether the store has this closing, or a later one of its object.
func Known(ctx context.Context, tx *sql.Tx, c model.Closing) (known bool, err error) {
	err = tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM closings WHERE id = $1 AND date >= $2)`, c.Object, state.Nanoseconds(c.Date)).Scan(&known)
	return known, err
}

// Each visits all closings, for a backup.
func Each(ctx context.Context, tx *sql.Tx, visit func(model.Closing) error) error {
	var r row
	return state.Each(ctx, tx, r.columns(), func() error { return visit(r.closing()) }, selectAll+` ORDER BY id`)
}

const selectAll = `SELECT id, created, date, withdrawn, comment, hidden, files, grounds, undone FROM closings`

// A row is what selectAll gives.
type row struct {
	c             model.Closing
	created, date int64
	files         string
	undone        bool
}

func (r *row) columns() []any {
	return []any{&r.c.Object, &r.created, &r.date, &r.c.Withdrawn, &r.c.Comment, &r.c.Hidden, &r.files, &r.c.Grounds, &r.undone}
}

func (r *row) closing() model.Closing {
	c := r.c
	c.Created, c.Date, c.Files = state.Instant(r.created), time.Unix(0, r.date).UTC(), strings.Fields(r.files)
	return c
}
