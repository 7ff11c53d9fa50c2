package migrate

import (
	"context"
	"database/sql"
	"errors"

	"hatband/internal/state"
)

// The ledger lists the objects that have been migrated.
type ledger struct{ db *state.DB }

// An entry is zero for an object that is not in the ledger.
type entry struct {
	source string
	// indexed is the fingerprint of the copy that the index has, if any.
	indexed string
}

func (l ledger) find(ctx context.Context, pid string) (e entry, err error) {
	// Watching the context would take longer than the query.
	err = l.db.QueryRowContext(context.WithoutCancel(ctx), `SELECT source, indexed FROM migrated WHERE pid = $1`, pid).Scan(&e.source, &e.indexed)
	if errors.Is(err, sql.ErrNoRows) {
		err = nil
	}
	return e, err
}

// put need not wait for the disk: the next run learns the same from the target.
func (l ledger) put(ctx context.Context, entries map[string]entry) error {
	if len(entries) == 0 {
		return nil
	}
	return l.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
		insert, err := tx.PrepareContext(ctx, `
			INSERT INTO migrated (pid, source, indexed) VALUES ($1, $2, $3)
			ON CONFLICT (pid) DO UPDATE SET source = $2, indexed = $3`)
		if err != nil {
			return err
		}
		defer insert.Close()
		for pid, e := range entries {
			if _, err := insert.ExecContext(context.WithoutCancel(ctx), pid, e.source, e.indexed); err != nil {
				return err
			}
		}
		return nil
	})
}

// each visits the objects that came from a source.
func (l ledger) each(ctx context.Context, source string, visit func(pid string) error) error {
	var pid string
	return state.Each(ctx, l.db, []any{&pid}, func() error { return visit(pid) }, `SELECT pid FROM migrated WHERE source = $1`, source)
}
