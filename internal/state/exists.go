package state

import (
	"cmp"
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// Exists reports whether there is a store already. Open would create one.
func (l Location) Exists(ctx context.Context) (found bool, err error) {
	if l.URL == "" {
		return Exists(l.Dir), nil
	}
	config, err := parseURL(l.URL)
	if err != nil {
		return false, err
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return false, fmt.Errorf("look into %s: %w", l, err)
	}
	defer conn.Close(ctx)
	err = conn.QueryRow(ctx, `SELECT to_regclass('migrations') IS NOT NULL AND to_regclass('grants') IS NOT NULL`).Scan(&found)
	return found, err
}
