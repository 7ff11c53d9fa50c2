package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"hatband/internal/upstream/census"
)

func restartedCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fedora-restarted",
		Short: "Allow failed searches again, once Fedora has been restarted",
		Long: `Allow failed searches again, once Fedora has been restarted.

A search that fails at a damaged object costs Fedora a database connection until
its restart, so Hatband allows itself only a few. It cannot see a restart.`,
		Args: cobra.NoArgs,
	}
	from := cmd.Flags().String("from", census.Own, "the Fedora is this `URL`, the source of a migration")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		cfg, err := loadConfig(cmd)
		if err != nil {
			return err
		}
		db, err := openExisting(cmd.Context(), cfg.Store())
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, db.Close()) }()
		forgotten, err := census.Renew(cmd.Context(), db, strings.TrimRight(*from, "/"))
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Failed searches that no longer count: %d. Now %d more may fail.\n", forgotten, census.Budget)
		return err
	}
	return cmd
}
