package state

import (
	"context"
	"crypto/rand"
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
	// checkLasts keeps anybody who asks often from causing many writes.
	checkLasts = 2 * time.Second
	// checkPatience is how long a caller waits for it, and then takes the last result.
	checkPatience = 200 * time.Millisecond
)

// writeCheck is what the last writes tell of the store.
type writeCheck struct {
	// began is when a check last did, in Unix nanoseconds.
	began   atomic.Int64
	failure atomic.Pointer[error]
}

// heed lets any write that meets a full disk count at once.
func (c *writeCheck) heed(err error) {
	if DiskFull(err) {
		c.failure.Store(&err)
	}
}

// CheckWritable fails if the store takes no writes, as with a full disk. Only a
// write can tell that, so it makes one unless it has just done so.
func (db *DB) CheckWritable(ctx context.Context) error {
	c := &db.writes
	if last, now := c.began.Load(), time.Now().UnixNano(); time.Duration(now-last).Abs() >= checkLasts && c.began.CompareAndSwap(last, now) {
		done := make(chan struct{})
		go func() {
			defer close(done)
			// Cutting a write short would cost its connection, so it is left to end.
			db.writeBallast(context.WithoutCancel(ctx))
		}()
		select {
		case <-done:
		case <-time.After(checkPatience):
		}
	}
	if failure := c.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

func (db *DB) writeBallast(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, checkLasts)
	defer cancel()
	ballast := make([]byte, ballastSize)
	_, _ = rand.Read(ballast) // it never fails
	err := db.ExecLazily(ctx, `UPDATE site SET ballast = $1`, ballast)
	// A check that only waited for other writers has learnt nothing.
	if ctx.Err() == nil {
		db.writes.failure.Store(&err)
	}
}
