package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"hatband/internal/command/migrate"
	"hatband/internal/command/report"
	"hatband/internal/command/userimport"
	"hatband/internal/config"
	"hatband/internal/server"
)

// commandCache is ample for a command, which reads each object once.
const commandCache = 2 << 20

func migrateCommand() *cobra.Command {
	var o migrate.Options
	cmd := &cobra.Command{
		Use:   "migrate --from URL|DIR",
		Short: "Copy objects into Fedora, with every version",
		Long: `Copy objects into Fedora with their PIDs, every datastream version and its date,
and the audit trail. The source is only read. It is a running Fedora, or a folder
with FOXML exports, with Fedora's own stores, or with eSciDoc's XML documents.

Run it again to go on after an interruption, or to copy what has changed. It never
replaces an object that was made or changed in the target. A server on the same
data folder keeps answering meanwhile.

A source's password has no flag: set HATBAND_FROM_PASSWORD.`,
		Example: "  hatband migrate --from http://old.example.org:8080/fedora --fedora-url http://localhost:8080/fedora --dry-run",
		Args:    cobra.NoArgs,
	}
	flags := cmd.Flags()
	flags.StringVar(&o.From, "from", "", "`URL` of the Fedora to copy from, or a folder")
	flags.StringSliceVar(&o.Contexts, "context", nil, "copy only the context with this `id`, its objects and what they need (repeatable)")
	flags.StringSliceVar(&o.PIDs, "pid", nil, "copy only the objects that match a `pattern` such as 'escidoc:12*', and their components (repeatable)")
	flags.IntVar(&o.Workers, "workers", migrate.DefaultWorkers, "`number` of objects to copy at a time")
	flags.BoolVar(&o.DryRun, "dry-run", false, "read and check everything, and write nothing to Fedora")
	flags.BoolVar(&o.AcceptMismatch, "accept-mismatch", false, "copy content that lacks its recorded digest or size, without that digest")
	flags.BoolVar(&o.CopyDeleted, "copy-deleted", false, "copy again what was migrated and then deleted in the target")
	addReportFlag(cmd)
	config.AddFlags(flags, "fedora-url", "fedora-user", "from-user", "data-dir", "database-url", "mappings", "fetch-allow", "pid-namespace", "log-level", "log-format", "audit-log")

	cmd.RunE = configured(func(cmd *cobra.Command, cfg *config.Config, _ []string) error {
		if err := o.Check(cfg); err != nil {
			return err
		}
		title, facts := "Migration", []report.Fact{
			{Name: "source", Value: o.From}, {Name: "selection", Value: strings.Join(slices.Concat(o.Contexts, o.PIDs), ", ")},
		}
		if cfg.ReadOnly = o.DryRun; o.DryRun {
			title = "Dry run of a migration"
			fmt.Fprintln(cmd.OutOrStdout(), "This is a dry run: the totals say what a migration would do.")
		}
		return runReported(cmd, cfg, title, facts, func(ctx context.Context, s *server.Service, progress func(int, int), r *report.Report) error {
			o.Progress = progress
			o.Log = cfg.Logger(cmd.ErrOrStderr())
			return migrate.Run(ctx, s, cfg, o, r)
		})
	})
	return cmd
}

func importCommand() *cobra.Command {
	var files userimport.Files
	cmd := &cobra.Command{
		Use:   "import",
		Short: "Import eSciDoc's accounts, groups, grants and locks from CSV files",
		Long: `Import eSciDoc's accounts, groups, grants and locks from CSV files, and list the
users that objects name but that have no account. Without a file it only lists them.

It only adds, so it can be run again. A server on the same data folder keeps
answering meanwhile.`,
		Example: "  hatband import --accounts accounts.csv --grants grants.csv --locks locks.csv --fedora-url http://localhost:8080/fedora",
		Args:    cobra.NoArgs,
	}
	flags := cmd.Flags()
	flags.StringVar(&files.Accounts, "accounts", "", "`file` with the columns id, loginname, and perhaps name, active, password")
	flags.StringVar(&files.Attributes, "attributes", "", "`file` with the columns user_id, name, value")
	flags.StringVar(&files.Preferences, "preferences", "", "`file` with the columns user_id, name, value")
	flags.StringVar(&files.Groups, "groups", "", "`file` with the columns id, label, and perhaps name, description, active")
	flags.StringVar(&files.Selectors, "selectors", "", "`file` with the columns user_group_id, type, name, value")
	flags.StringVar(&files.Grants, "grants", "", "`file` with the columns user_id, role_id, object_id, and perhaps group_id, revocation_date")
	flags.StringVar(&files.Locks, "locks", "", "`file` with the columns objid, owner, and perhaps ownertitle, locked, lock_timestamp")
	flags.StringVar(&files.Sets, "set-definitions", "", "`file` with the columns id, specification, name, query, and perhaps description")
	flags.StringVar(&files.Encoding, "encoding", "", "`name` of the encoding of files that are neither Unicode nor Windows-1252")
	addReportFlag(cmd)
	config.AddFlags(flags, "fedora-url", "fedora-user", "data-dir", "database-url", "mappings", "log-level", "log-format", "audit-log")

	cmd.RunE = configured(func(cmd *cobra.Command, cfg *config.Config, _ []string) error {
		facts := []report.Fact{
			{Name: "accounts", Value: files.Accounts}, {Name: "attributes", Value: files.Attributes}, {Name: "preferences", Value: files.Preferences},
			{Name: "groups", Value: files.Groups}, {Name: "selectors", Value: files.Selectors}, {Name: "grants", Value: files.Grants},
			{Name: "locks", Value: files.Locks}, {Name: "set definitions", Value: files.Sets},
		}
		return runReported(cmd, cfg, "Import of accounts", facts, func(ctx context.Context, s *server.Service, progress func(int, int), r *report.Report) error {
			return userimport.Run(ctx, s, files, progress, r)
		})
	})
	return cmd
}

func addReportFlag(cmd *cobra.Command) {
	cmd.Flags().String("report", "", "write the report to `NAME`.json and NAME.html, not to the data folder")
}

// runReported does a command's work on the service, and files the report however that ends.
func runReported(cmd *cobra.Command, cfg *config.Config, title string, facts []report.Fact,
	work func(context.Context, *server.Service, func(done, total int), *report.Report) error,
) error {
	filing := report.Filing{
		Activity: title, Running: "the command is still running, or was killed",
		Before: "writing the report: ", After: "writing the report: ",
		Place: "The report is in", Failures: "failures: %d; the report says what to do about each",
	}
	cfg.CacheSize = min(cfg.CacheSize, commandCache)
	return withService(cmd, cfg, server.OpenToWrite, func(service *server.Service) error {
		name := cmd.Flag("report").Value.String()
		if name == "" {
			name = filepath.Join(cfg.DataDir, "reports", cmd.Name()+time.Now().UTC().Format("-20060102T150405.000Z"))
		}
		r := report.New(title, append(facts, report.Fact{Name: "target", Value: cfg.FedoraURL}, report.Fact{Name: "Hatband", Value: version()})...)
		err := filing.Run(r, name, cmd.OutOrStdout(), func(progress func(done, total int)) error {
			err := work(cmd.Context(), service, progress, r)
			if err != nil && cmd.Context().Err() != nil {
				return errors.New("interrupted; run the command again to go on")
			}
			return err
		})
		return errors.Join(err, r.Close())
	})
}
