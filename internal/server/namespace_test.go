package server_test

import (
	"database/sql"
	"log/slog"
	"strings"
	"testing"

	"hatband/internal/command/doctor"
	"hatband/internal/server"
	"hatband/internal/testkit/hatbandtest"
)

func TestNamespaceStaysOnceIdentifiersExist(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	s.Admin.Put("/ir/item", s.Item("Minted")).OK()
	first, second := s.Namespace, s.Namespace+"x"
	s.Config.PIDNamespace = second
	s.Restart()
	s.Admin.Post("/scape/entity", recordedSIP("chosen", s.Serve("f", "words"))).OK()
	s.Stop()

	refused := func(namespace string) {
		t.Helper()
		s.Config.PIDNamespace = namespace
		running, err := server.Start(t.Context(), s.Config, slog.New(slog.DiscardHandler))
		if err == nil {
			noError(t, running.Shutdown())
		}
		if err == nil || !strings.Contains(err.Error(), `pid-namespace: it is "`+namespace) || !strings.Contains(err.Error(), `set it to "`+second) {
			t.Errorf("starting under %s gives %v", namespace, err)
		}
	}
	refused(first)
	var advice strings.Builder
	noError(t, doctor.Examine(t.Context(), s.Config).Print(&advice))
	if !strings.Contains(advice.String(), "stored under "+second+" are not found") {
		t.Errorf("the doctor says:\n%s", &advice)
	}

	// So it is in a store whose index was rebuilt before any server started, and in a release's.
	db := sure(s.Config.Store().Open(t.Context()))
	noError(t, db.Update(t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), `UPDATE site SET namespace = ''`)
		return err
	}))
	noError(t, db.Close())
	refused("escidoc")

	s.Config.PIDNamespace = second
	s.Restart()
	s.Admin.Get("/scape/file/chosen/master/f").OK().Contains("words")
}
