package state

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
)

// A Stamp changes with each [DB.Update], in whichever process, before that returns.
// Reading it is far quicker than a query. A process that dies between its commit
// and its stamp leaves the old one, so what is kept under a stamp must also expire.
type Stamp [8]byte

// stampAt is past the byte that a lock covers on Windows.
const stampAt = 8

// openStamp uses a file that is as old as the store, and so has the same owner.
func openStamp(dir string) (*os.File, error) {
	return os.OpenFile(filepath.Join(dir, openingLock), os.O_RDWR, 0)
}

// Stamp returns the present one. It reports false if there is none, as in PostgreSQL.
func (db *DB) Stamp() (s Stamp, ok bool) {
	if db.stamp == nil {
		return s, false
	}
	_, err := db.stamp.ReadAt(s[:], stampAt)
	return s, err == nil
}

func (db *DB) restamp() error {
	if db.stamp == nil {
		return nil
	}
	var s Stamp
	rand.Read(s[:])
	if _, err := db.stamp.WriteAt(s[:], stampAt); err != nil {
		return fmt.Errorf("stamp the state store: %w", err)
	}
	return nil
}
