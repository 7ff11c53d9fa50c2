package state

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"
)

// maxKept is how many compiled statements a connection keeps. Hatband has fewer.
const maxKept = 256

// keeping makes connections to SQLite keep their statements, as those to
// PostgreSQL do. Compiling one takes several times as long as running it.
type keeping struct{ driver.Connector }

type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.SessionResetter
	driver.Validator
}

type statement interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

func (k keeping) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := k.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &keepingConn{conn.(sqliteConn), map[string]statement{}}, nil
}

type keepingConn struct {
	sqliteConn
	// idle lacks a statement while its rows are open.
	idle map[string]statement
}

func (c *keepingConn) take(ctx context.Context, query string) (statement, error) {
	if s, ok := c.idle[query]; ok {
		delete(c.idle, query)
		return s, nil
	}
	s, err := c.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	return s.(statement), nil
}

// release passes on the error of using the statement.
func (c *keepingConn) release(query string, s statement, err error) error {
	// A pragma may take effect when it is compiled.
	if err == nil && c.idle[query] == nil && len(c.idle) < maxKept && !strings.HasPrefix(query, "PRAGMA") {
		c.idle[query] = s
		return nil
	}
	if closeErr := s.Close(); err == nil {
		return closeErr
	}
	return err
}

func (c *keepingConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	s, err := c.take(ctx, query)
	if err != nil {
		return nil, err
	}
	result, err := s.ExecContext(ctx, args)
	return result, c.release(query, s, err)
}

func (c *keepingConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	s, err := c.take(ctx, query)
	if err != nil {
		return nil, err
	}
	rows, err := s.QueryContext(ctx, args)
	if err != nil {
		return nil, c.release(query, s, err)
	}
	return keptRows{rows, func(err error) error { return c.release(query, s, err) }}, nil
}

func (c *keepingConn) Close() (err error) {
	for _, s := range c.idle {
		err = errors.Join(err, s.Close())
	}
	clear(c.idle)
	return errors.Join(err, c.sqliteConn.Close())
}

type keptRows struct {
	driver.Rows
	release func(error) error
}

func (r keptRows) Close() error { return r.release(r.Rows.Close()) }
