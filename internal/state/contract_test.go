package state_test

import (
	"database/sql"
	"testing"

	"golang.org/x/sync/errgroup"

	"hatband/internal/state"
	"hatband/internal/state/statetest"
)

func TestStoresOpenAtOnce(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		var group errgroup.Group
		for range 4 {
			group.Go(func() error {
				db, err := at.Open(t.Context())
				if err != nil {
					return err
				}
				defer db.Close()
				return db.View(t.Context(), func(tx *sql.Tx) error {
					return tx.QueryRow(`SELECT count(*) FROM accounts WHERE id = $1`, "a\x00\xff").Scan(new(int))
				})
			})
		}
		if err := group.Wait(); err != nil {
			t.Fatal(err)
		}
	})
}
