package state

import (
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/sync/errgroup"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t *testing.T, dir string) *DB {
	t.Helper()
	db, err := Open(t.Context(), dir)
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

func exec(query string) func(*sql.Tx) error {
	return func(tx *sql.Tx) error {
		_, err := tx.Exec(query)
		return err
	}
}

const newCounter = `CREATE TABLE IF NOT EXISTS counter AS SELECT 0 AS n`

func count(t *testing.T, db *DB) (n int) {
	t.Helper()
	check(t, db.QueryRowContext(t.Context(), `SELECT n FROM counter`).Scan(&n))
	return n
}

func TestFilesArePrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	dir := filepath.Join(t.TempDir(), "a ?#%41 ü")
	mustOpen(t, dir)
	_, err := os.Stat(filepath.Join(dir, fileName+"-wal"))
	check(t, err)
	check(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
}

func TestRacingStoresLoseNoUpdate(t *testing.T) {
	const stores, each = 4, 10
	dir := t.TempDir()
	var group errgroup.Group
	for range stores {
		group.Go(func() error {
			db, err := Open(t.Context(), dir)
			if err != nil {
				return err
			}
			err = db.Update(t.Context(), exec(newCounter))
			for range each {
				err = errors.Join(err, db.UpdateLazily(t.Context(), readThenIncrement))
			}
			return errors.Join(err, db.Close())
		})
	}
	check(t, group.Wait())
	if n := count(t, mustOpen(t, dir)); n != stores*each {
		t.Errorf("counted %d, want %d", n, stores*each)
	}
}

func readThenIncrement(tx *sql.Tx) error {
	var n int
	if err := tx.QueryRow(`SELECT n FROM counter`).Scan(&n); err != nil {
		return err
	}
	_, err := tx.Exec(`UPDATE counter SET n = $1`, n+1)
	return err
}

func TestFailedUpdateChangesNothing(t *testing.T) {
	db := mustOpen(t, t.TempDir())
	check(t, db.Update(t.Context(), exec(newCounter)))
	failure := errors.New("no")
	err := db.Update(t.Context(), func(tx *sql.Tx) error { return errors.Join(readThenIncrement(tx), failure) })
	if n := count(t, db); !errors.Is(err, failure) || n != 0 {
		t.Errorf("got %v and a count of %d", err, n)
	}
}

func TestOnlyUpdateWaitsForTheDisk(t *testing.T) {
	const normal, full = 1, 2
	db := mustOpen(t, t.TempDir())
	var lazy, durable int
	check(t, db.UpdateLazily(t.Context(), func(tx *sql.Tx) error { return tx.QueryRow(`PRAGMA synchronous`).Scan(&lazy) }))
	check(t, db.Update(t.Context(), func(tx *sql.Tx) error { return tx.QueryRow(`PRAGMA synchronous`).Scan(&durable) }))
	if lazy != normal || durable != full {
		t.Errorf("synchronous is %d and then %d", lazy, durable)
	}
}

func TestViewIsSteadyAndCannotWrite(t *testing.T) {
	db := mustOpen(t, t.TempDir())
	check(t, db.Update(t.Context(), exec(newCounter)))
	check(t, db.View(t.Context(), func(tx *sql.Tx) error {
		for range 2 {
			var n int
			check(t, tx.QueryRow(`SELECT n FROM counter`).Scan(&n))
			if n != 0 {
				t.Errorf("the view saw a later commit: %d", n)
			}
			check(t, db.Update(t.Context(), readThenIncrement))
		}
		return nil
	}))
	if err := db.View(t.Context(), readThenIncrement); err == nil || count(t, db) != 2 {
		t.Errorf("a view wrote: %v", err)
	}
}

func TestMigrations(t *testing.T) {
	dir := t.TempDir()
	db := mustOpen(t, dir)
	files := fstest.MapFS{}
	released, err := fs.Glob(migrations, db.migrationsDir()+"/*")
	check(t, err)
	add := func(name, script string) { files[db.migrationsDir()+"/"+name] = &fstest.MapFile{Data: []byte(script)} }
	for _, name := range released {
		add(filepath.Base(name), "applied already")
	}

	add("902.sql", newCounter+"; UPDATE counter SET n = n + 1")
	check(t, db.migrate(t.Context(), files))
	add("901.sql", "UPDATE counter SET n = n + 10")
	check(t, db.migrate(t.Context(), files))
	add("903.sql", "UPDATE counter SET n = n + 100")
	add("904.sql", "not SQL")
	if err := db.migrate(t.Context(), files); err == nil || !strings.Contains(err.Error(), "904.sql") {
		t.Errorf("a broken migration gave %v", err)
	}
	if n := count(t, db); n != 11 {
		t.Errorf("the migrations added %d, want 11", n)
	}
	if _, err := Open(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "newer Hatband") {
		t.Errorf("a newer store gave %v", err)
	}
}

func TestOneServerToAFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	unlock, err := LockServer(dir)
	check(t, err)
	if _, err := LockServer(dir); err == nil || !strings.Contains(err.Error(), dir) {
		t.Errorf("a second server got %v", err)
	}
	mustOpen(t, dir)
	unlock()
	unlock, err = LockServer(dir)
	check(t, err)
	unlock()
}
