package statetest

import (
	"log/slog"
	"testing"

	"hatband/internal/state"
	"hatband/internal/state/cluster"
)

// Join opens a store as a server does, until the test ends. The instance is nil for SQLite.
func Join(t testing.TB, at state.Location) (*state.DB, *cluster.Instance) {
	t.Helper()
	db := Open(t, at)
	instance, err := cluster.Join(t.Context(), db, cluster.Options{Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(instance.Close)
	return db, instance
}
