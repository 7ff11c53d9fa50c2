package cluster

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// keptPagings bounds the searches that are kept. The longest unused go first.
const keptPagings = 2000

// A Paging is how far a caller has paged through a search, so that any instance can go on.
type Paging struct {
	// Page grows with each page.
	Page int
	// State replaces that of the page before, and Added follows what those added.
	State, Added []byte
}

// SavePaging reports false if the search has come as far already.
func (in *Instance) SavePaging(ctx context.Context, id string, p Paging) (saved bool, err error) {
	err = in.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
		err := tx.QueryRowContext(ctx, `
			WITH saved AS (
				INSERT INTO pagings (id, page, state, used) VALUES ($1, $2, $3, now())
				ON CONFLICT (id) DO UPDATE SET page = $2, state = $3, used = now() WHERE pagings.page < $2 RETURNING id)
			INSERT INTO paging_steps SELECT id, $2, coalesce($4, ''::bytea) FROM saved RETURNING TRUE`, id, p.Page, p.State, p.Added).Scan(&saved)
		if errors.Is(err, sql.ErrNoRows) {
			return nil
		} else if err != nil || p.Page > 0 {
			return err
		}
		_, err = tx.ExecContext(ctx, `
			DELETE FROM pagings WHERE id IN (SELECT id FROM pagings
				WHERE used <= (SELECT used FROM pagings ORDER BY used DESC OFFSET $1 LIMIT 1) FOR UPDATE SKIP LOCKED)`, keptPagings)
		return err
	})
	return saved, err
}

// LoadPaging returns the latest page of a search that was used within the given
// time, with all that the pages after a known one added. State is nil if there is none.
func (in *Instance) LoadPaging(ctx context.Context, id string, known int, within time.Duration) (p Paging, err error) {
	err = in.db.QueryRowContext(ctx, `
		SELECT page, state, (SELECT string_agg(added, '' ORDER BY page) FROM paging_steps WHERE paging = id AND page > $2)
		FROM pagings WHERE id = $1 AND used + $3 > now()`, id, known, within).Scan(&p.Page, &p.State, &p.Added)
	if errors.Is(err, sql.ErrNoRows) {
		err = nil
	}
	return p, err
}
