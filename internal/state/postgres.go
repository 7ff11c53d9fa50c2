package state

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	// PostgreSQL allows 100 connections unless told otherwise.
	postgresReaders = 8
	postgresWriters = 8

	connectTimeout = 10 * time.Second
	// A writer that has gone silent holds up the others for no longer than this.
	longestIdleWriter = "20s"
)

// errBadURL quotes nothing, since a parser's complaint may hold the password.
var errBadURL = errors.New("must be a URL such as postgres://hatband@db.example.org/hatband, " +
	"with special characters in the password percent-encoded, and with settings and files that PostgreSQL's clients accept")

// CheckURL refuses what does not name a PostgreSQL database.
func CheckURL(s string) error {
	_, err := parseURL(s)
	return err
}

func parseURL(s string) (*pgx.ConnConfig, error) {
	u, err := url.Parse(s)
	// An @ further on is the end of a password whose start was taken for the host.
	if err != nil || u.Scheme != "postgres" && u.Scheme != "postgresql" || u.Opaque != "" || strings.Contains(s, "#") ||
		strings.Contains(u.EscapedPath()+u.RawQuery, "@") {
		return nil, errBadURL
	}
	config, err := pgx.ParseConfig(s)
	if err != nil {
		return nil, errBadURL
	}
	return config, nil
}

func describe(s string) string {
	config, err := parseURL(s)
	if err != nil {
		return "PostgreSQL"
	}
	return fmt.Sprintf("the PostgreSQL database %s at %s",
		cmp.Or(config.Database, config.User), net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port))))
}

func openPostgres(ctx context.Context, l Location) (*DB, error) {
	config, err := parseURL(l.URL)
	if err != nil {
		return nil, err
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "hatband")
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.RuntimeParams["default_transaction_isolation"] = "read committed"
	// Idle connections are kept for long, but not those to a machine that has gone.
	config.RuntimeParams["idle_session_timeout"] = "0"
	config.RuntimeParams["tcp_keepalives_idle"] = "60"
	config.RuntimeParams["tcp_keepalives_interval"] = "10"
	db := &DB{dialect: PostgreSQL, dir: l.Dir, config: config}
	config.DialFunc = db.lines.through(config.DialFunc)
	reading, writing := config.Copy(), config.Copy()
	reading.RuntimeParams["default_transaction_read_only"] = "on"
	writing.RuntimeParams["idle_in_transaction_session_timeout"] = longestIdleWriter
	db.readers, db.writer = connect(reading, postgresReaders), connect(writing, postgresWriters)
	if err := db.checkEncoding(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if err := db.migrate(ctx, migrations); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func (db *DB) checkEncoding(ctx context.Context) error {
	var encoding string
	err := db.QueryRowContext(ctx, `SHOW server_encoding`).Scan(&encoding)
	if err == nil && encoding != "UTF8" {
		err = fmt.Errorf("its encoding is %s; create it with the encoding UTF8", encoding)
	}
	return err
}

func connect(config *pgx.ConnConfig, size int) *sql.DB {
	db := sql.OpenDB(connector{stdlib.GetConnector(*config)})
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db
}

type connector struct{ driver.Connector }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return connection{conn.(*stdlib.Conn)}, nil
}

type connection struct{ *stdlib.Conn }

// CheckNamedValue puts U+FFFD for what PostgreSQL's text cannot hold. A name
// with a NUL in it is then a name that is not found, as in SQLite, and no error.
func (connection) CheckNamedValue(arg *driver.NamedValue) error {
	if s, ok := arg.Value.(string); ok {
		arg.Value = strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")
	}
	return nil
}

func beginPostgres(ctx context.Context, conn *sql.Conn, lazily bool) (*sql.Tx, error) {
	tx, err := conn.BeginTx(ctx, nil)
	if err != nil || !lazily {
		return tx, err
	}
	if _, err := tx.ExecContext(ctx, `SET LOCAL synchronous_commit = off`); err != nil {
		_ = tx.Rollback() // the first error is the one to report
		return nil, err
	}
	return tx, nil
}
