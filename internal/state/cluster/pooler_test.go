package cluster_test

import (
	"strings"
	"testing"

	"hatband/internal/state"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/statetest"
)

func TestInstancesWorkThroughAPoolerInSessionMode(t *testing.T) {
	t.Parallel()
	s := start(t, 1, hatbandtest.Setting("database-url", statetest.Pooler(t, statetest.Database(t), "session")))
	other := s.Admin.At(s.Another())
	item := s.Admin.Put("/ir/item", s.Item("First")).OK()
	other.Get(item.Href()).OK().Contains(">First<")
	s.Admin.At(s).Put(item.Href(), strings.ReplaceAll(item.String(), ">First<", ">Second<")).OK()
	other.Get(item.Href()).OK().Contains(">Second<")
	other.Get("/readyz").OK()
}

func TestPoolerThatSharesSessionsIsRefused(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"transaction", "statement"} {
		_, err := state.Location{Dir: t.TempDir(), URL: statetest.Pooler(t, statetest.Database(t), mode)}.Open(t.Context())
		if err == nil || !strings.Contains(err.Error(), "pool_mode = session") {
			t.Errorf("in %s mode: %v", mode, err)
		}
	}
}
