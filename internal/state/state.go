// Package state is the state store: the SQLite database in the data folder that
// holds what Fedora does not, such as accounts, the job journal and the search
// index. Several processes may have it open at once. It is a part of the
// service, not a library.
package state

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	_ "modernc.org/sqlite" // the driver
)

const (
	fileName = "state.db"
	// Each reader has a page cache of its own, of up to 2 MiB.
	maxReaders = 8

	// A writer waits this long for one in another process.
	busyTimeout   = "_pragma=busy_timeout(30000)"
	readerOptions = busyTimeout + "&_pragma=query_only(1)"
	writerOptions = busyTimeout + "&_pragma=journal_mode(wal)&_pragma=foreign_keys(1)" +
		"&_pragma=journal_size_limit(67108864)&_txlock=immediate"
)

// DB is an open state store. Readers never wait for the writer, and see every
// commit that ended before they began, whichever process made it.
type DB struct {
	dir             string
	readers, writer *sql.DB
}

// Open opens the store in the folder, creating both if need be, and brings its
// tables up to date.
func Open(ctx context.Context, dir string) (*DB, error) {
	db, err := open(ctx, dir)
	if err != nil {
		return nil, fmt.Errorf("open the state store in %s: %w", dir, err)
	}
	return db, nil
}

// Exists reports whether the folder has a state store, or may have one that cannot be seen.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, fileName))
	return !errors.Is(err, os.ErrNotExist)
}

func open(ctx context.Context, dir string) (*DB, error) {
	// SQLite does not wait for another process that is turning a new file to
	// WAL, so processes take turns to open it.
	unlock, err := lockOpening(ctx, dir)
	if err != nil {
		return nil, err
	}
	defer unlock()

	path, err := filepath.Abs(filepath.Join(dir, fileName))
	if err != nil {
		return nil, err
	}
	if err := createPrivate(path); err != nil {
		return nil, err
	}
	db := &DB{dir: dir}
	if db.writer, err = pool(path, writerOptions, 1); err != nil {
		return nil, err
	}
	if db.readers, err = pool(path, readerOptions, min(2*runtime.GOMAXPROCS(0), maxReaders)); err != nil {
		return nil, errors.Join(err, db.writer.Close())
	}
	if err := db.migrate(ctx, migrations); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// createPrivate makes the file before SQLite does, which then gives its other
// files the same mode. It must not open one that exists: closing it would drop
// this process's locks on it.
func createPrivate(path string) error {
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Close()
}

func pool(path, options string, size int) (*sql.DB, error) {
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options}
	db, err := sql.Open("sqlite", uri.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db, nil
}

// Close closes the store.
func (db *DB) Close() error {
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
	tx, err := db.readers.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return fmt.Errorf("read the state store: %w", err)
	}
	return finish(tx, fn)
}

// Update runs fn as the store's only writer, and returns when its changes are
// on disk. If fn fails nothing changes. It must not call Update itself.
func (db *DB) Update(ctx context.Context, fn func(*sql.Tx) error) error {
	return db.update(ctx, "PRAGMA synchronous = FULL", fn)
}

// UpdateLazily is Update without the wait for the disk, for data that can be
// made again. A power cut may undo the last such changes, each as a whole, but
// none that came before an Update.
func (db *DB) UpdateLazily(ctx context.Context, fn func(*sql.Tx) error) error {
	return db.update(ctx, "PRAGMA synchronous = NORMAL", fn)
}

func (db *DB) update(ctx context.Context, durability string, fn func(*sql.Tx) error) error {
	conn, err := db.writer.Conn(ctx)
	if err != nil {
		return fmt.Errorf("write to the state store: %w", err)
	}
	defer conn.Close()
	if _, err := conn.ExecContext(ctx, durability); err != nil {
		return fmt.Errorf("write to the state store: %w", err)
	}
	tx, err := conn.BeginTx(ctx, nil)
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
