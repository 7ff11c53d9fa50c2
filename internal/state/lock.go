package state

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// LockServer claims the folder for one server, until unlock is called or the
// process ends. Commands run beside it.
func LockServer(dir string) (unlock func(), err error) {
	lock, err := newLock(dir, "serve.lock")
	if err != nil {
		return nil, fmt.Errorf("create the data folder: %w", err)
	}
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("lock the data folder %s: %w", dir, err)
	case !locked:
		return nil, fmt.Errorf("another Hatband server is using the data folder %s; stop it, or choose another --data-dir", dir)
	}
	return func() { _ = lock.Close() }, nil
}

// TryLockCommand claims the store for one command that writes to Fedora, until
// unlock is called or the process ends. If another has it, unlock is nil.
func (db *DB) TryLockCommand() (unlock func(), err error) {
	lock, err := newLock(db.dir, "command.lock")
	if err != nil {
		return nil, err
	}
	if locked, err := lock.TryLock(); !locked {
		return nil, err
	}
	return func() { _ = lock.Close() }, nil
}

// LockCommand is [DB.TryLockCommand] for a command that cannot do without. It
// waits a moment, since a server takes the lock briefly to clear up after a command.
func (db *DB) LockCommand() (unlock func(), err error) {
	for range 20 {
		if unlock, err := db.TryLockCommand(); unlock != nil || err != nil {
			return unlock, err
		}
		time.Sleep(50 * time.Millisecond)
	}
	return nil, fmt.Errorf("another Hatband command is writing through the data folder %s; wait until it has ended", db.dir)
}

const openingLock = "open.lock"

func lockOpening(ctx context.Context, dir string) (unlock func(), err error) {
	lock, err := newLock(dir, openingLock)
	if err != nil {
		return nil, err
	}
	if _, err := lock.TryLockContext(ctx, 10*time.Millisecond); err != nil {
		return nil, err
	}
	return func() { _ = lock.Close() }, nil
}

func newLock(dir, name string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	return flock.New(filepath.Join(dir, name), flock.SetPermissions(0o600)), nil
}
