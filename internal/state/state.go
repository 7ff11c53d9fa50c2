// Package state is the state store, which holds what Fedora does not, such as
// accounts, the job journal and the search index. It is an SQLite database in
// the data folder, or a PostgreSQL database that several instances share.
// Several processes may have either open at once. It is a part of the service,
// not a library.
package state

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
)

// Dialect is the kind of database behind a store.
type Dialect string

// The dialects. Each has a folder of migrations under its name.
const (
	SQLite     Dialect = "sqlite"
	PostgreSQL Dialect = "postgres"
)

// DB is an open state store. Readers never wait for a writer, and see every
// commit that ended before they began, whichever process made it.
type DB struct {
	dialect         Dialect
	dir             string
	readers, writer *sql.DB
	// stamp is for SQLite.
	stamp *os.File

	writes writeCheck

	// These are for PostgreSQL.
	config *pgx.ConnConfig
	lines  lines
	fence  atomic.Pointer[Fence]
}

// Location says where a store is.
type Location struct {
	// Dir is the data folder.
	Dir string
	// URL names a PostgreSQL database, and may hold a password. Without one,
	// the store is in the data folder.
	URL string
}

// Exists reports whether there is a store already. Open would create one.
func (l Location) Exists(ctx context.Context) (found bool, err error) {
	if l.URL == "" {
		return Exists(l.Dir), nil
	}
	config, err := parseURL(l.URL)
	if err != nil {
		return false, err
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return false, fmt.Errorf("look into %s: %w", l, err)
	}
	defer conn.Close(ctx)
	err = conn.QueryRow(ctx, `SELECT to_regclass('migrations') IS NOT NULL AND to_regclass('grants') IS NOT NULL`).Scan(&found)
	return found, err
}

// Open opens the store, creating one in SQLite if need be, and brings its tables up to date.
func (l Location) Open(ctx context.Context) (*DB, error) {
	open := openPostgres
	if l.URL == "" {
		open = openSQLite
	}
	db, err := open(ctx, l)
	if err != nil {
		return nil, fmt.Errorf("open the state store in %s: %w", l, err)
	}
	return db, nil
}

func pool(c driver.Connector, size int) *sql.DB {
	db := sql.OpenDB(c)
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db
}

// String names the place without any password.
func (l Location) String() string {
	if l.URL == "" {
		return l.Dir
	}
	return describe(l.URL)
}

// Dialect says which SQL the store speaks.
func (db *DB) Dialect() Dialect { return db.dialect }

// Close closes the store.
func (db *DB) Close() error {
	_ = db.stamp.Close() // it may be nil, and has nothing to flush
	return errors.Join(db.readers.Close(), db.writer.Close())
}

// QueryContext runs a query that only reads. The readers are few: close the
// rows before making another query.
func (db *DB) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return db.readers.QueryContext(ctx, query, args...)
}

// QueryRowContext runs a query that only reads, and returns its first row.
func (db *DB) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	return db.readers.QueryRowContext(ctx, query, args...)
}

// PrepareContext compiles a query that only reads and is run often. The
// statement lasts until it or the store is closed.
func (db *DB) PrepareContext(ctx context.Context, query string) (*sql.Stmt, error) {
	return db.readers.PrepareContext(ctx, query)
}

// View runs fn on one unchanging view of the store.
func (db *DB) View(ctx context.Context, fn func(*sql.Tx) error) error {
	tx, err := db.readers.BeginTx(ctx, &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return fmt.Errorf("read the state store: %w", err)
	}
	return finish(tx, fn)
}

// Update runs fn in a transaction, and returns when its changes are on disk. If
// fn fails nothing changes. It must not call Update itself, and must end at the
// first statement that fails.
//
// In SQLite fn is the only writer. In PostgreSQL others run beside it, and each
// statement sees what they have committed: what fn reads and then relies on
// needs a row's lock or [DB.Serialize].
func (db *DB) Update(ctx context.Context, fn func(*sql.Tx) error) error {
	err := db.update(ctx, false, fn)
	// A commit that reports a failure may have taken effect.
	return cmp.Or(err, db.restamp())
}

// UpdateLazily is Update without the wait for the disk, for data that can be
// made again. A power cut may undo the last such changes, each as a whole, but
// none that came before an Update.
func (db *DB) UpdateLazily(ctx context.Context, fn func(*sql.Tx) error) error {
	return db.update(ctx, true, fn)
}

// Exec is [DB.Update] for one statement.
func (db *DB) Exec(ctx context.Context, statement string, args ...any) error {
	return db.Update(ctx, running(ctx, statement, args))
}

// ExecLazily is [DB.UpdateLazily] for one statement.
func (db *DB) ExecLazily(ctx context.Context, statement string, args ...any) error {
	return db.UpdateLazily(ctx, running(ctx, statement, args))
}

func running(ctx context.Context, statement string, args []any) func(*sql.Tx) error {
	return func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, statement, args...)
		return err
	}
}

// Serialize makes the transactions that name the same topic run one after
// another, from here to their ends.
func (db *DB) Serialize(ctx context.Context, tx *sql.Tx, topic string) error {
	if db.dialect == SQLite {
		return nil
	}
	_, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(hashtextextended(current_schema() || ' ' || $1, 0))`, topic)
	return err
}

func (db *DB) update(ctx context.Context, lazily bool, fn func(*sql.Tx) error) (err error) {
	defer func() { db.writes.heed(err) }()
	if fence := db.fence.Load(); fence != nil {
		fn = fence.before(ctx, fn)
	}
	conn, err := db.writer.Conn(ctx)
	if err != nil {
		return fmt.Errorf("write to the state store: %w", err)
	}
	defer conn.Close()
	begin := beginSQLite
	if db.dialect == PostgreSQL {
		begin = beginPostgres
	}
	tx, err := begin(ctx, conn, lazily)
	if err != nil {
		return fmt.Errorf("write to the state store: %w", err)
	}
	return finish(tx, fn)
}

func finish(tx *sql.Tx, fn func(*sql.Tx) error) error {
	defer tx.Rollback() //nolint:errcheck // fn's error or panic is the one to report
	if err := fn(tx); err != nil {
		return err
	}
	if err := tx.Commit(); err != nil {
		return fmt.Errorf("commit to the state store: %w", err)
	}
	return nil
}
