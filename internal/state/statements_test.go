package state

import (
	"database/sql"
	"slices"
	"testing"
)

func TestKeptStatementsNestAndOutliveErrors(t *testing.T) {
	ctx := t.Context()
	db, err := Location{Dir: t.TempDir()}.Open(ctx)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var got []int
	var above func(tx *sql.Tx, n int) error
	above = func(tx *sql.Tx, n int) error {
		rows, err := tx.QueryContext(ctx, `SELECT n FROM kept WHERE n > $1 ORDER BY n`, n)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			if err := rows.Scan(&n); err != nil {
				return err
			}
			if got = append(got, n); len(got) > 100 {
				t.Fatal("a query began anew within itself")
			}
			if err := above(tx, n); err != nil {
				return err
			}
		}
		return rows.Err()
	}
	err = db.Update(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `CREATE TABLE kept (n INTEGER PRIMARY KEY)`); err != nil {
			return err
		}
		for i, n := range []int{1, 2, 2, 3} {
			if _, err := tx.ExecContext(ctx, `INSERT INTO kept VALUES ($1)`, n); (err != nil) != (i == 2) {
				t.Errorf("insertion %d: %v", i, err)
			}
		}
		return above(tx, 0)
	})
	if want := []int{1, 2, 3, 3, 2, 3, 3}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
}
