package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"hatband/internal/config"
	"hatband/internal/server"
	"hatband/internal/state"
)

// loadConfig reads the settings of a command whose flags came from [config.AddFlags].
func loadConfig(cmd *cobra.Command) (*config.Config, error) {
	return config.Load(cmd.Flags(), os.Getenv)
}

// configured hands a command its settings.
func configured(run func(cmd *cobra.Command, cfg *config.Config, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig(cmd)
		if err != nil {
			return err
		}
		return run(cmd, cfg, args)
	}
}

// An opener is [server.Open] or [server.OpenToWrite].
type opener func(context.Context, *config.Config, *slog.Logger) (*server.Service, error)

func withService(cmd *cobra.Command, cfg *config.Config, open opener, use func(*server.Service) error) error {
	service, err := open(cmd.Context(), cfg, cfg.Logger(cmd.ErrOrStderr()))
	if err != nil {
		return err
	}
	return errors.Join(use(service), service.Close())
}

// withStore opens a state store, but makes none.
func withStore(ctx context.Context, at state.Location, use func(*state.DB) error) error {
	if found, err := at.Exists(ctx); err != nil {
		return err
	} else if !found {
		return fmt.Errorf("there is no state store in %s; name the server's with --data-dir or --database-url", at)
	}
	db, err := at.Open(ctx)
	if err != nil {
		return err
	}
	return errors.Join(use(db), db.Close())
}
