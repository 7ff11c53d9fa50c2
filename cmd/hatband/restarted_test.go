package main

import (
	"database/sql"
	"testing"
	"time"

	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
	"hatband/internal/upstream/census"
)

func TestFedoraRestartedRenewsOneBudget(t *testing.T) {
	at := statetest.New(t, state.SQLite)
	db, now := statetest.Open(t, at), time.Now()
	if err := db.Update(t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), `INSERT INTO failed_searches (fedora, failed) VALUES ('', $1), ('', $1), ('', $2), ('http://old/fedora', $1)`,
			now.UnixMilli(), now.Add(-census.Memory).UnixMilli())
		return err
	}); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		args []string
		want string
	}{
		{[]string{"fedora-restarted", "--from", "http://old/fedora/"}, "count: 1."},
		{[]string{"fedora-restarted"}, "count: 2."},
		{[]string{"fedora-restarted"}, "count: 0."},
	} {
		out, _, err := runState(t, at, "", step.args...)
		if err != nil {
			t.Fatal(err)
		}
		wantTexts(t, out, step.want)
	}
}
