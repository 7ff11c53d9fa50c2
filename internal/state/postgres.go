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
	"github.com/jackc/pgx/v5/pgconn"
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
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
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
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "hatband")
	config.RuntimeParams["client_encoding"] = "UTF8"
	if err := checkSessions(ctx, config); err != nil {
		return nil, err
	}
	db := &DB{dialect: PostgreSQL, dir: l.Dir, config: config}
	config.DialFunc = db.lines.through(config.DialFunc)
	reading := withSettings(config, `SET default_transaction_read_only = on`)
	writing := withSettings(config, `SET idle_in_transaction_session_timeout = '`+longestIdleWriter+`'`)
	db.readers = pool(connector{stdlib.GetConnector(*reading)}, postgresReaders)
	db.writer = pool(connector{stdlib.GetConnector(*writing)}, postgresWriters)
	if err := db.checkEncoding(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if err := db.migrate(ctx, migrations); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// commonSettings keep idle connections for long, but not those to a machine that has gone.
const commonSettings = `SET default_transaction_isolation = 'read committed';
	SET idle_session_timeout = 0; SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10; `

// withSettings sends them as statements, since a pooler refuses them as start-up parameters.
func withSettings(config *pgx.ConnConfig, statements string) *pgx.ConnConfig {
	config = config.Copy()
	config.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		ctx, cancel := context.WithTimeout(ctx, config.ConnectTimeout)
		defer cancel()
		return conn.Exec(ctx, commonSettings+statements).Close()
	}
	return config
}

// checkSessions refuses a pooler that lets connections share a session, and with
// it the lock that shows an instance to be alive.
func checkSessions(ctx context.Context, config *pgx.ConnConfig) error {
	var conns [2]*pgx.Conn
	for i := range conns {
		conn, err := pgx.ConnectConfig(ctx, config)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		conns[i] = conn
	}
	var sessions [6]int
	for i := range sessions {
		// Out of turn, as a pooler may hand its sessions out in turn.
		conn := conns[i/2%2]
		if err := conn.QueryRow(ctx, `SELECT pg_backend_pid()`, pgx.QueryExecModeSimpleProtocol).Scan(&sessions[i]); err != nil {
			return err
		}
	}
	if a, b := sessions[0], sessions[2]; a == b || sessions != [6]int{a, a, b, b, a, a} {
		return errors.New("its connections share their sessions, as behind a pooler in transaction or statement mode; " +
			"connect directly, or give PgBouncer pool_mode = session")
	}
	return nil
}

func (db *DB) checkEncoding(ctx context.Context) error {
	var encoding string
	err := db.QueryRowContext(ctx, `SHOW server_encoding`).Scan(&encoding)
	if err == nil && encoding != "UTF8" {
		err = fmt.Errorf("its encoding is %s; create it with the encoding UTF8", encoding)
	}
	return err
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
