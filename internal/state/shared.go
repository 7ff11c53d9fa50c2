package state

import (
	"context"
	"crypto/tls"
	"database/sql"
	"database/sql/driver"
	"errors"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// This file is what package cluster needs of a store in PostgreSQL.

// Session opens a connection outside the pools. PostgreSQL ends it, and frees
// its advisory locks, when it has been idle for the given time.
func (db *DB) Session(ctx context.Context, idle time.Duration) (*pgx.Conn, error) {
	return pgx.ConnectConfig(ctx, withSettings(db.config, `SET idle_session_timeout = `+strconv.FormatInt(max(1, idle.Milliseconds()), 10)))
}

// UpdateRow runs one statement that writes, in one round trip and past the fence.
func (db *DB) UpdateRow(ctx context.Context, query string, args ...any) *sql.Row {
	return db.writer.QueryRowContext(ctx, query, args...)
}

// A Fence runs at the start of a transaction, and may refuse it.
type Fence func(context.Context, *sql.Tx) error

// SetFence puts a fence before each later Update and UpdateLazily.
func (db *DB) SetFence(f Fence) { db.fence.Store(&f) }

func (f Fence) before(ctx context.Context, fn func(*sql.Tx) error) func(*sql.Tx) error {
	return func(tx *sql.Tx) error {
		if err := f(ctx, tx); err != nil {
			return err
		}
		return fn(tx)
	}
}

// Disconnect cuts every connection, which fails the calls that wait on a silent
// network. Later calls connect anew.
func (db *DB) Disconnect() {
	db.lines.Range(func(l, _ any) bool {
		_ = l.(*line).Close() // it is not to be used either way
		return true
	})
}

// lines is the set of open connections.
type lines struct{ sync.Map }

func (all *lines) through(dial pgconn.DialFunc) pgconn.DialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		l := &line{Conn: conn, all: all}
		all.Store(l, nil)
		return l, nil
	}
}

type line struct {
	net.Conn
	all    *lines
	closed atomic.Bool
}

func (l *line) Close() error {
	l.closed.Store(true)
	l.all.Delete(l)
	return l.Conn.Close()
}

// Close takes a connection that was cut for closed.
func (c connection) Close() error {
	if err := c.Conn.Close(); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}

// ResetSession keeps the pool from handing out a connection that was cut while it was idle.
func (c connection) ResetSession(ctx context.Context) error {
	conn := c.Conn.Conn().PgConn().Conn()
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	if l, ok := conn.(*line); ok && l.closed.Load() {
		return driver.ErrBadConn
	}
	return c.Conn.ResetSession(ctx)
}
