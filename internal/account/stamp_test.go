package account

import (
	"database/sql"
	"testing"
	"testing/synctest"
	"time"
)

func TestChangeOfAnotherProcessShows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		server, command := newStore(t, dir), newStore(t, dir)
		ada := must(command.Add(t.Context(), Draft{Login: "ada"}))
		active := func() bool { return must(server.ByLogin(t.Context(), "ada")).Active }
		if !active() {
			t.Fatal("a new account is disabled")
		}
		want(t, command.SetActive(t.Context(), ada.ID, false), nil)
		if active() {
			t.Fatal("a change that was acknowledged does not show at once")
		}

		// A lazy update leaves no stamp, like a command that is killed at its commit.
		want(t, command.db.UpdateLazily(t.Context(), func(tx *sql.Tx) error {
			_, err := tx.ExecContext(t.Context(), `UPDATE accounts SET active = TRUE, revision = revision + 1`)
			return err
		}), nil)
		time.Sleep(stampedFor + time.Millisecond)
		if !active() {
			t.Error("a change without a stamp never shows")
		}
	})
}
