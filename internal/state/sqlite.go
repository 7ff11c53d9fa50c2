package state

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"modernc.org/sqlite"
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

// Exists reports whether the folder has a state store, or may have one that cannot be seen.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, fileName))
	return !errors.Is(err, os.ErrNotExist)
}

func openSQLite(ctx context.Context, l Location) (*DB, error) {
	// SQLite does not wait for another process that is turning a new file to
	// WAL, so processes take turns to open it.
	unlock, err := lockOpening(ctx, l.Dir)
	if err != nil {
		return nil, err
	}
	defer unlock()

	path, err := filepath.Abs(filepath.Join(l.Dir, fileName))
	if err != nil {
		return nil, err
	}
	if err := createPrivate(path); err != nil {
		return nil, err
	}
	db := &DB{dialect: SQLite, dir: l.Dir}
	if db.writer, err = sqlitePool(path, writerOptions, 1); err != nil {
		return nil, err
	}
	if db.readers, err = sqlitePool(path, readerOptions, min(2*runtime.GOMAXPROCS(0), maxReaders)); err != nil {
		return nil, errors.Join(err, db.writer.Close())
	}
	if err := db.migrate(ctx, migrations); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	// The first stamp takes its place on the disk, so that a full one refuses no later stamp.
	if db.stamp, err = openStamp(l.Dir); err == nil {
		err = db.restamp()
	}
	if err != nil {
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

func sqlitePool(path, options string, size int) (*sql.DB, error) {
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options}
	connector, err := sqlite.NewConnector(uri.String())
	if err != nil {
		return nil, err
	}
	return pool(keeping{connector}, size), nil
}

func beginSQLite(ctx context.Context, conn *sql.Conn, lazily bool) (*sql.Tx, error) {
	durability := "PRAGMA synchronous = FULL"
	if lazily {
		durability = "PRAGMA synchronous = NORMAL"
	}
	if _, err := conn.ExecContext(ctx, durability); err != nil {
		return nil, err
	}
	return conn.BeginTx(ctx, nil)
}
