package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/command/verify"
	"hatband/internal/config"
	"hatband/internal/server"
)

var verifyFiling = report.Filing{
	Activity: "Verifying", Running: "it is still running, or was killed", Before: "--report: ",
	Place: "Report:", Failures: "there are failures: %d", Warnings: true,
}

type verifyFlags struct {
	verify.Options
	against, report string
}

func verifyCommand() *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check every stored byte, pin and link",
		Long: "Check every stored byte, pin and link, while a server keeps running. Without --repair, nothing is changed.\n" +
			"The exit status is 1 after failures, and 2 after warnings alone.",
		Args: cobra.NoArgs,
		RunE: configured(f.run),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.PIDs, "pid", nil, "check only the PIDs that fit this `pattern`, such as 'escidoc:*' (repeatable)")
	flags.StringVar(&f.against, "against", "", "compare each version with this `source` of a migration: a Fedora's URL or a folder")
	flags.BoolVar(&f.Repair, "repair", false, "remove what failed writes left, and mend the search index")
	flags.DurationVar(&f.MinAge, "min-age", 2*time.Hour, "`time` after which the traces of a write count as left over")
	flags.IntVar(&f.Parallel, "parallel", 4, "how many objects to check at once")
	flags.StringVar(&f.report, "report", "hatband-verify", "write the report to `name`.json and name.html")
	config.AddFlags(flags, "fedora-url", "fedora-user", "from-user", "data-dir", "database-url", "log-level", "log-format", "audit-log")
	return cmd
}

func (f *verifyFlags) run(cmd *cobra.Command, cfg *config.Config, _ []string) error {
	switch {
	case f.Parallel < 1 || f.MinAge < 0:
		return errors.New("--parallel must be at least 1, and --min-age cannot be negative")
	case f.Repair && cfg.ReadOnly:
		return errors.New("--repair cannot be used while the setting read-only is on")
	}
	open := server.OpenToWrite
	if !f.Repair {
		open, cfg.ReadOnly = server.Open, true
	}
	return withService(cmd, cfg, open, func(s *server.Service) error { return f.verify(cmd, cfg, s) })
}

func (f *verifyFlags) verify(cmd *cobra.Command, cfg *config.Config, service *server.Service) (err error) {
	f.Fedora, f.Commands = service.Fedora, service.Commands
	if f.against != "" {
		from := source.Options{User: cfg.FromUser, Password: string(cfg.FromPassword), State: service.DB, Log: cfg.Logger(cmd.ErrOrStderr())}
		if f.Against, err = source.New(cmd.Context(), f.against, from); err != nil {
			return fmt.Errorf("--against: %w", err)
		}
	}

	r := report.New("Verification", []report.Fact{
		{Name: "Repository", Value: cfg.FedoraURL}, {Name: "Data folder", Value: cfg.DataDir},
		{Name: "PIDs", Value: strings.Join(f.PIDs, " ")}, {Name: "Compared with", Value: f.against},
		{Name: "Repair", Value: map[bool]string{true: "yes", false: "no"}[f.Repair]},
	}...)
	defer r.Close()
	return verifyFiling.Run(r, f.report, cmd.OutOrStdout(), func(progress func(done, total int)) error {
		f.Progress = progress
		return verify.Run(cmd.Context(), f.Options, r)
	})
}
