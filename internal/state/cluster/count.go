package cluster

import (
	"context"

	"hatband/internal/state"
)

// Count returns how many living processes have joined a store in PostgreSQL.
func Count(ctx context.Context, db *state.DB) (n int, err error) {
	if err := db.UpdateRow(ctx, `SELECT reap(0)`).Scan(new(any)); err != nil {
		return 0, err
	}
	err = db.QueryRowContext(ctx, `SELECT count(*) FROM instances`).Scan(&n)
	return n, err
}
