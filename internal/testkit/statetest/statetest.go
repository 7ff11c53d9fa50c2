// Package statetest gives tests an empty state store of either kind. It is a
// part of the service's tests, not a library.
//
// The first test of a process that needs PostgreSQL starts a server from the
// system's packages, which ends with the process. HATBAND_TEST_DATABASE_URL
// names a running one instead, with an account that may create databases.
package statetest

import (
	"context"
	"crypto/rand"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"hatband/internal/state"
)

// Each runs a test once for each dialect, on a store that nobody has opened yet.
func Each(t *testing.T, test func(t *testing.T, at state.Location)) {
	t.Helper()
	for _, dialect := range []state.Dialect{state.SQLite, state.PostgreSQL} {
		t.Run(string(dialect), func(t *testing.T) { test(t, New(t, dialect)) })
	}
}

// New returns the place of a store that nobody has opened yet.
func New(t testing.TB, dialect state.Dialect) state.Location {
	t.Helper()
	at := state.Location{Dir: t.TempDir()}
	if dialect == state.PostgreSQL {
		at.URL = Database(t)
	}
	return at
}

// Open opens a store until the test ends.
func Open(t testing.TB, at state.Location) *state.DB {
	t.Helper()
	db, err := at.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

const runningVariable = "HATBAND_TEST_DATABASE_URL"

var server = sync.OnceValues(func() (string, error) {
	if running := os.Getenv(runningVariable); running != "" {
		return running, nil
	}
	return start()
})

// Database returns the URL of an empty PostgreSQL database, which lasts until the test ends.
func Database(t testing.TB) string {
	t.Helper()
	admin, err := server()
	if err != nil {
		t.Fatalf("start PostgreSQL: %v", err)
	}
	u, err := url.Parse(admin)
	if err != nil {
		t.Fatal(runningVariable + " is not a URL")
	}
	name := "test_" + strings.ToLower(rand.Text())
	if err := execute(admin, "CREATE DATABASE "+name); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := execute(admin, "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			t.Error(err)
		}
	})
	u.Path = "/" + name
	return u.String()
}

func execute(database, statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, database)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}
