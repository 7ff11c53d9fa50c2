package index

import "context"

// An upgrade can change what an entry holds. Its migration then marks all entries as
// outdated. Unlike those that are due, they are still found.

// Outdated returns the first of the objects whose entries are outdated, sorted.
func (ix *Index) Outdated(ctx context.Context, limit int) ([]string, error) {
	after, err := ix.ids(ctx, `SELECT outdated_after FROM search_state WHERE outdated_after IS NOT NULL`)
	if len(after) == 0 || err != nil {
		return nil, err
	}
	return ix.IDs(ctx, after[0], limit)
}

// RenewedUpTo records that the entries up to an id are no longer outdated.
func (ix *Index) RenewedUpTo(ctx context.Context, id string) error {
	return failed("update", ix.db.ExecLazily(ctx, `UPDATE search_state SET outdated_after = $1 WHERE outdated_after IS NOT NULL`, id))
}

// MarkRenewed records that none is.
func (ix *Index) MarkRenewed(ctx context.Context) error {
	return failed("update", ix.db.ExecLazily(ctx, `UPDATE search_state SET outdated_after = NULL WHERE outdated_after IS NOT NULL`))
}
