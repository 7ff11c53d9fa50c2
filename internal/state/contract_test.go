package state_test

import (
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/sync/errgroup"

	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func exec(query string) func(*sql.Tx) error {
	return func(tx *sql.Tx) error {
		_, err := tx.Exec(query)
		return err
	}
}

const newCounter = `CREATE TABLE IF NOT EXISTS counter AS SELECT 0 AS n`

func count(t *testing.T, db *state.DB) (n int) {
	t.Helper()
	check(t, db.QueryRowContext(t.Context(), `SELECT n FROM counter`).Scan(&n))
	return n
}

func readThenIncrement(tx *sql.Tx) error {
	var n int
	if err := tx.QueryRow(`SELECT n FROM counter`).Scan(&n); err != nil {
		return err
	}
	_, err := tx.Exec(`UPDATE counter SET n = $1`, n+1)
	return err
}

func TestStoresThatOpenAtOnceAndRaceLoseNoUpdate(t *testing.T) {
	const stores, each = 4, 10
	statetest.Each(t, func(t *testing.T, at state.Location) {
		var group errgroup.Group
		for range stores {
			group.Go(func() error {
				db, err := at.Open(t.Context())
				if err != nil {
					return err
				}
				inTurn := func(fn func(*sql.Tx) error) func(*sql.Tx) error {
					return func(tx *sql.Tx) error { return errors.Join(db.Serialize(t.Context(), tx, "counter"), fn(tx)) }
				}
				err = db.Update(t.Context(), inTurn(exec(newCounter)))
				for range each {
					err = errors.Join(err, db.UpdateLazily(t.Context(), inTurn(readThenIncrement)))
				}
				return errors.Join(err, db.Close())
			})
		}
		check(t, group.Wait())
		if n := count(t, statetest.Open(t, at)); n != stores*each {
			t.Errorf("counted %d, want %d", n, stores*each)
		}
	})
}

func TestFailedUpdateChangesNothing(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		db := statetest.Open(t, at)
		check(t, db.Update(t.Context(), exec(newCounter)))
		failure := errors.New("no")
		err := db.Update(t.Context(), func(tx *sql.Tx) error { return errors.Join(readThenIncrement(tx), failure) })
		if n := count(t, db); !errors.Is(err, failure) || n != 0 {
			t.Errorf("got %v and a count of %d", err, n)
		}
	})
}

func TestViewIsSteadyAndCannotWrite(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		db := statetest.Open(t, at)
		check(t, db.Update(t.Context(), exec(newCounter)))
		check(t, db.View(t.Context(), func(tx *sql.Tx) error {
			for range 2 {
				var n int
				check(t, tx.QueryRow(`SELECT n FROM counter`).Scan(&n))
				if n != 0 {
					t.Errorf("the view saw a later commit: %d", n)
				}
				check(t, db.Update(t.Context(), readThenIncrement))
			}
			return nil
		}))
		if err := db.View(t.Context(), readThenIncrement); err == nil || count(t, db) != 2 {
			t.Errorf("a view wrote: %v", err)
		}
	})
}

func TestMigrations(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		db := statetest.Open(t, at)
		files, folder := fstest.MapFS{}, "migrations/"+string(db.Dialect())
		released, err := fs.Glob(os.DirFS("."), folder+"/*")
		check(t, err)
		add := func(name, script string) { files[folder+"/"+name] = &fstest.MapFile{Data: []byte(script)} }
		for _, name := range released {
			add(filepath.Base(name), "applied already")
		}

		add("902.sql", newCounter+"; UPDATE counter SET n = n + 1")
		check(t, db.Migrate(t.Context(), files))
		add("901.sql", "UPDATE counter SET n = n + 10")
		check(t, db.Migrate(t.Context(), files))
		add("903.sql", "UPDATE counter SET n = n + 100")
		add("904.sql", "not SQL")
		if err := db.Migrate(t.Context(), files); err == nil || !strings.Contains(err.Error(), "904.sql") {
			t.Errorf("a broken migration gave %v", err)
		}
		if n := count(t, db); n != 11 {
			t.Errorf("the migrations added %d, want 11", n)
		}
		if _, err := at.Open(t.Context()); err == nil || !strings.Contains(err.Error(), "newer Hatband") {
			t.Errorf("a newer store gave %v", err)
		}
	})
}

func TestAnyTextCanBeLookedUp(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		err := statetest.Open(t, at).QueryRowContext(t.Context(), `SELECT id FROM accounts WHERE id = $1`, "a\x00\xff").Scan(new(string))
		if !errors.Is(err, sql.ErrNoRows) {
			t.Errorf("got %v", err)
		}
	})
}

func TestOnlyUpdateWaitsForTheDiskOfPostgreSQL(t *testing.T) {
	db := statetest.Open(t, statetest.New(t, state.PostgreSQL))
	var lazy, durable string
	check(t, db.UpdateLazily(t.Context(), func(tx *sql.Tx) error { return tx.QueryRow(`SHOW synchronous_commit`).Scan(&lazy) }))
	check(t, db.Update(t.Context(), func(tx *sql.Tx) error { return tx.QueryRow(`SHOW synchronous_commit`).Scan(&durable) }))
	if lazy != "off" || durable != "on" {
		t.Errorf("synchronous_commit is %s and then %s", lazy, durable)
	}
}

func TestNoErrorShowsThePassword(t *testing.T) {
	line := statetest.NewLine(t, statetest.Database(t))
	line.Cut()
	_, place, _ := strings.Cut(line.URL, "@")
	for _, url := range []string{
		"postgres://ada:sesame@" + place,
		"postgres://ada@" + place + "&password=sesame",
		"postgres://ada@" + place + "&password=sesame&connect_timeout=x",
		"postgres://ada:sesame%zz@" + place,
		"postgres://ada:open sesame@" + place,
		"postgres://ada:/sesame@" + place,
		"postgres://ada:?sesame@" + place,
		"postgres://ada:#sesame@" + place,
		"mysql://ada:sesame@" + place,
		"password=sesame",
	} {
		at := state.Location{URL: url}
		if _, err := at.Open(t.Context()); err == nil || strings.Contains(err.Error()+at.String(), "sesame") {
			t.Errorf("%s gave %v", url, err)
		}
	}
}
