package state

import (
	"database/sql"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t *testing.T, dir string) *DB {
	t.Helper()
	db, err := Location{Dir: dir}.Open(t.Context())
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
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
