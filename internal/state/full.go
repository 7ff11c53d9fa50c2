package state

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// DiskFull reports whether a write to the store, or to a file, failed for lack of space.
func DiskFull(err error) bool {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		// The second is the failure to grow the index of the write-ahead log.
		return e.Code() == sqlite3.SQLITE_FULL || e.Code() == sqlite3.SQLITE_IOERR_SHMSIZE
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		const diskFull = "53100"
		return e.Code == diskFull
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

const (
	// ballastSize is more than a login writes, which may not fit where a few bytes still do.
	ballastSize = 32 << 10
	// roomLasts keeps anybody who asks often from causing many writes.
	roomLasts = 2 * time.Second
	// roomPatience is how long a check waits for other writers. They show that there is room.
	roomPatience = 200 * time.Millisecond
)

// roomCheck is what the last writes tell of the disk.
type roomCheck struct {
	// checked is when a check last began, in Unix nanoseconds.
	checked atomic.Int64
	full    atomic.Bool
}

func (c *roomCheck) heed(err error) {
	if DiskFull(err) {
		c.full.Store(true)
	}
}

// HasRoom reports whether the store can be written to, or its disk is full. Only a
// write can tell that, so it makes one unless it has just done so.
func (db *DB) HasRoom(ctx context.Context) (bool, error) {
	last, now := db.room.checked.Load(), time.Now().UnixNano()
	if time.Duration(now-last).Abs() < roomLasts || !db.room.checked.CompareAndSwap(last, now) {
		return !db.room.full.Load(), nil
	}
	ballast := make([]byte, ballastSize)
	_, _ = rand.Read(ballast) // it never fails
	done := make(chan error, 1)
	go func() {
		// Cutting a write short would cost its connection, so it is left to end.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), roomLasts)
		defer cancel()
		err := db.UpdateLazily(ctx, func(tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, `UPDATE site SET ballast = $1`, ballast)
			return err
		})
		if err == nil {
			db.room.full.Store(false)
		}
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil && !DiskFull(err) {
			return false, err
		}
	case <-time.After(roomPatience):
	}
	return !db.room.full.Load(), nil
}
