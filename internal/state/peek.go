package state

import (
	"context"
	"database/sql"
	"fmt"
	"path/filepath"

	"github.com/jackc/pgx/v5/stdlib"
)

// Peek opens a store that exists, for reading alone. Unlike [Location.Open] it leaves
// the tables as they are, which may be those of a running server of another release.
func (l Location) Peek(ctx context.Context) (*DB, error) {
	db := &DB{dialect: SQLite, dir: l.Dir}
	if l.URL != "" {
		db.dialect = PostgreSQL
	}
	var err error
	if db.readers, err = l.readers(); err != nil {
		return nil, fmt.Errorf("read the state store in %s: %w", l, err)
	}
	db.writer = db.readers
	if err := db.readers.PingContext(ctx); err != nil {
		_ = db.Close() // the first error says more
		return nil, fmt.Errorf("read the state store in %s: %w", l, err)
	}
	return db, nil
}

func (l Location) readers() (*sql.DB, error) {
	if l.URL == "" {
		path, err := filepath.Abs(filepath.Join(l.Dir, fileName))
		if err != nil {
			return nil, err
		}
		return sqlitePool(path, readerOptions+"&mode=rw", maxReaders)
	}
	config, err := parseURL(l.URL)
	if err != nil {
		return nil, err
	}
	return pool(connector{stdlib.GetConnector(*withSettings(config, `SET default_transaction_read_only = on`))}, postgresReaders), nil
}
