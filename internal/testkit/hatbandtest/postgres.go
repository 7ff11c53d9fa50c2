package hatbandtest

import (
	"os"

	"hatband/internal/config"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

// OnSQLite keeps the server's state in its data folder, whatever HATBAND_TEST_STORE says.
func OnSQLite() Option { return func(s *setup) { s.dialect = state.SQLite } }

func (s *Server) chooseStore(c *config.Config, dialect state.Dialect) {
	s.t.Helper()
	if dialect == "" {
		dialect = state.Dialect(os.Getenv("HATBAND_TEST_STORE"))
	}
	switch dialect {
	case state.PostgreSQL:
		if c.DatabaseURL == "" {
			c.DatabaseURL = config.Secret(statetest.Database(s.t))
		}
	case state.SQLite, "":
	default:
		s.t.Fatalf("HATBAND_TEST_STORE must be %s or %s", state.SQLite, state.PostgreSQL)
	}
}
