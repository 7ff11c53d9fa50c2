package adapter

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
)

// ClaimNamespace refuses a PID namespace under which chosen identifiers would no
// longer lead to their items, and otherwise records it for the next start.
func (r *Background) ClaimNamespace(ctx context.Context) error {
	var last string
	if err := r.db.QueryRowContext(ctx, `SELECT namespace FROM site`).Scan(&last); err != nil || last == r.namespace {
		return err
	}
	inUse, err := r.index.IdentifierNamespaces(ctx)
	if err != nil {
		return err
	}
	if last == "" && len(inUse) > 0 {
		// The store is new, or of a release that kept no record.
		if minted, err := r.index.HasOwnIn(ctx, r.namespace); err != nil {
			return err
		} else if !minted {
			last = inUse[0]
		}
	}
	if slices.Contains(inUse, last) && !slices.Contains(inUse, r.namespace) {
		return fmt.Errorf("pid-namespace: it is %q, but this repository's SCAPE identifiers were stored under %q. "+
			"They would no longer be found, and could be given twice: set it to %[2]q", r.namespace, last)
	}
	return r.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE site SET namespace = $1`, r.namespace)
		return err
	})
}

// warnOfOtherNamespaces is for a new state store, which could not tell at the start.
func (r *Background) warnOfOtherNamespaces(ctx context.Context) {
	inUse, err := r.index.IdentifierNamespaces(ctx)
	if others := slices.DeleteFunc(inUse, func(n string) bool { return n == r.namespace }); err == nil && len(others) > 0 {
		r.log.ErrorContext(ctx, "SCAPE identifiers were stored under another pid-namespace; they are not found, and could be given twice",
			"pid-namespace", r.namespace, "stored-under", others[:min(len(others), 10)])
	}
}
