package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/backup"
	"hatband/internal/config"
	"hatband/internal/observe/auditlog"
	"hatband/internal/server"
	"hatband/internal/state"
	"hatband/internal/upstream/census"
)

// piped stands for standard input or output in place of a file.
const piped = "-"

func stateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "state",
		Short: "Back up accounts, grants and groups, restore them, or move them to another store",
		Long: `Back up what Fedora cannot give back: accounts with their password hashes,
grants, groups, reserved ids, what has been closed, and the record of migrations.
A backup restores into SQLite and into PostgreSQL alike. It holds no objects:
those are Fedora's.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	config.AddFlags(cmd.PersistentFlags(), "data-dir", "database-url")
	cmd.AddCommand(backupCommand(), restoreCommand(), reserveCommand(), restartedCommand())
	return cmd
}

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Write a backup to a private file, or with - to standard output",
		Example: `  hatband state backup state.jsonl
  hatband state backup --final - | hatband state restore - --database-url postgres:///hatband`,
		Args: argsAsInUse,
	}
	final := cmd.Flags().Bool("final", false, "refuse if the store is in use or has unfinished work, which a move would lose")
	cmd.RunE = configured(func(cmd *cobra.Command, cfg *config.Config, args []string) error {
		// An empty backup of the wrong place would replace a good one.
		return withStore(cmd.Context(), cfg.Store(), func(db *state.DB) error { return backUp(cmd, cfg.Store(), db, args[0], *final) })
	})
	return cmd
}

func backUp(cmd *cobra.Command, at state.Location, db *state.DB, file string, final bool) error {
	if final {
		unlock, err := backup.LockOut(cmd.Context(), at, db)
		if err != nil {
			return err
		}
		defer unlock()
	}
	left, err := backup.CountUnfinished(cmd.Context(), db)
	if err != nil {
		return err
	} else if final && left.Any() {
		return fmt.Errorf("a move would lose work (%s); let the server finish it, then stop it again", left)
	}

	var contents backup.Contents
	if file == piped {
		contents, err = backup.WritePipe(cmd.Context(), db, cmd.OutOrStdout())
	} else {
		contents, err = backup.WriteFile(cmd.Context(), db, file)
	}
	if err != nil {
		return fmt.Errorf("no backup was made: %w", err)
	}
	if fmt.Fprintf(cmd.ErrOrStderr(), "Backed up %s (%s).\n", at, contents); left.Any() {
		fmt.Fprintf(cmd.ErrOrStderr(), "Work in progress is not part of a backup (%s).\n", left)
	}
	return nil
}

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Put a backup into the store, from a file or with - from standard input",
		Long: `Put a backup into the store, from a file or with - from standard input.

It restores everything or nothing, and can be run again. Accounts and groups that
only the store has stay as they are.`,
		Args: argsAsInUse,
	}
	config.AddFlags(cmd.Flags(), "audit-log")
	overwrite := cmd.Flags().Bool("overwrite", false, "replace accounts that differ, with their passwords and grants, and groups that differ or are gone")
	closings := cmd.Flags().Bool("closings", false, "restore only what was withdrawn or closed, which a restored Fedora may have forgotten")
	cmd.MarkFlagsMutuallyExclusive("overwrite", "closings")
	cmd.RunE = configured(func(cmd *cobra.Command, cfg *config.Config, args []string) (err error) {
		b, err := readBackup(cmd, args[0])
		if err != nil {
			return fmt.Errorf("nothing was restored: %w", err)
		}
		defer b.Close()
		audit, err := auditlog.New(cfg.AuditLog, cfg.Logger(cmd.ErrOrStderr()))
		if err != nil {
			return err
		}
		db, err := cfg.Store().Open(cmd.Context())
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, db.Close()) }()
		if *closings {
			if err := b.RestoreClosings(cmd.Context(), db); err != nil {
				return fmt.Errorf("nothing was restored: %w", err)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Restored the closings of %s into %s: %d.\n", b.Made.Format(time.RFC3339), cfg.Store(), b.Closings)
			return err
		}
		r, err := b.Restore(cmd.Context(), db, audit, *overwrite)
		if err != nil {
			return fmt.Errorf("nothing was restored: %w", err)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Restored the backup of %s into %s (%s).\nAccounts %s.\nGroups %s.\n",
			b.Made.Format(time.RFC3339), cfg.Store(), b.Contents, r.Accounts, r.Groups)
		return err
	})
	return cmd
}

func readBackup(cmd *cobra.Command, name string) (*backup.Backup, error) {
	in := cmd.InOrStdin()
	if name == piped {
		name = "standard input"
	} else {
		f, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		in = f
	}
	b, err := backup.Read(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return b, nil
}

func reserveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reserve-ids ID",
		Short: "Keep the ids up to this one from being minted",
		Long: `Keep the ids up to this one, in its namespace, from being minted.

A Fedora that was restored from a backup has forgotten the ids that it gave out
after that, and would give them to other objects.`,
		Example: "  hatband state reserve-ids escidoc:120000 --fedora-url http://localhost:8080/fedora",
		Args:    argsAsInUse,
	}
	config.AddFlags(cmd.Flags(), "fedora-url", "fedora-user")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		namespace, _, _ := strings.Cut(args[0], ":")
		highest := store.Serial(args[0])
		if highest == 0 || fedora.ValidPID(args[0]) != nil {
			return fmt.Errorf("%q is not an id such as escidoc:120000, with a number that Fedora can count to", args[0])
		}
		cfg, err := loadConfig(cmd)
		if err != nil {
			return err
		}
		return withService(cmd, cfg, server.OpenToWrite, func(s *server.Service) error {
			if err := s.Commands.ReserveIDs(cmd.Context(), namespace, highest); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "No id up to %s:%d will be minted.\n", namespace, highest)
			return err
		})
	}
	return cmd
}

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
	cmd.RunE = configured(func(cmd *cobra.Command, cfg *config.Config, _ []string) error {
		return withStore(cmd.Context(), cfg.Store(), func(db *state.DB) error {
			forgotten, err := census.Renew(cmd.Context(), db, strings.TrimRight(*from, "/"))
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Failed searches that no longer count: %d. Now %d more may fail.\n", forgotten, census.Budget)
			return err
		})
	})
	return cmd
}
