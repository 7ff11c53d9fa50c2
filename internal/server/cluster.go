package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"hatband/internal/config"
	"hatband/internal/state"
	"hatband/internal/state/cluster"
)

// openStore opens the state store, and joins the others that use it.
func (s *Service) openStore(ctx context.Context, cfg *config.Config, command bool) (err error) {
	setting := "data-dir"
	if cfg.DatabaseURL != "" {
		setting = "database-url"
	}
	if s.DB, err = cfg.Store().Open(ctx); err != nil {
		return fmt.Errorf("%s: %w", setting, err)
	}
	s.Cluster, err = cluster.Join(ctx, s.DB, cluster.Options{Timeout: cfg.InstanceTimeout, Once: command, Log: s.log})
	if err != nil {
		return errors.Join(fmt.Errorf("%s: %w", setting, err), s.DB.Close())
	}
	return nil
}

// lockCommand claims the store for one command that writes to Fedora.
func (s *Service) lockCommand(ctx context.Context) (unlock func(), err error) {
	if s.Cluster == nil {
		return s.DB.LockCommand()
	}
	if unlock, err = s.Cluster.TryDuty(ctx, "command"); unlock == nil && err == nil {
		err = errors.New("another Hatband command is writing through this database; wait until it has ended")
	}
	return unlock, err
}

// lockFolder claims the data folder, unless all that matters is in PostgreSQL.
func (s *Service) lockFolder(dir string) (unlock func(), err error) {
	if s.Cluster != nil {
		return func() {}, nil
	}
	return state.LockServer(dir)
}

// current lets a request in once the instance has forgotten all that others changed before it came.
func (s *Service) current(next http.Handler) http.Handler {
	if s.Cluster == nil {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == healthPath || r.URL.Path == metricsPath {
			next.ServeHTTP(w, r)
			return
		}
		ctx := s.Cluster.Bind(r.Context())
		if err := s.Cluster.Sync(ctx); err != nil {
			unavailable(w, r, "the state store is not available; try again")
			return
		}
		next.ServeHTTP(w, r.WithContext(ctx))
	})
}
