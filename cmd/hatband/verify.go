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

// errWarnings gives the exit status 2.
var errWarnings = errors.New("there are warnings")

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
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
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

func (f *verifyFlags) run(cmd *cobra.Command) (err error) {
	cfg, err := loadConfig(cmd)
	switch {
	case err != nil:
		return err
	case f.Parallel < 1 || f.MinAge < 0:
		return errors.New("--parallel must be at least 1, and --min-age cannot be negative")
	case f.Repair && cfg.ReadOnly:
		return errors.New("--repair cannot be used while the setting read-only is on")
	}
	open := server.OpenToWrite
	if !f.Repair {
		open, cfg.ReadOnly = server.Open, true
	}
	log := cfg.Logger(cmd.ErrOrStderr())
	service, err := open(cmd.Context(), cfg, log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, service.Close()) }()
	f.Fedora, f.Commands = service.Fedora, service.Commands
	if f.against != "" {
		from := source.Options{User: cfg.FromUser, Password: string(cfg.FromPassword), State: service.DB, Log: log}
		if f.Against, err = source.New(cmd.Context(), f.against, from); err != nil {
			return fmt.Errorf("--against: %w", err)
		}
	}

	r := report.New("Verification", f.facts(cfg)...)
	defer r.Close()
	// Hours of reading must not end at a report that cannot be written.
	r.Stop(errors.New("it is still running, or was killed"))
	if _, _, err := r.Save(f.report); err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	var finish func()
	f.Progress, finish = showProgress("Verifying")
	err = verify.Run(cmd.Context(), f.Options, r)
	finish()
	r.Stop(err)
	return errors.Join(err, f.conclude(cmd, r, err == nil))
}

func (f *verifyFlags) facts(cfg *config.Config) (facts []report.Fact) {
	for _, fact := range [][2]string{
		{"Repository", cfg.FedoraURL}, {"Data folder", cfg.DataDir}, {"PIDs", strings.Join(f.PIDs, " ")}, {"Compared with", f.against},
		{"Repair", map[bool]string{true: "yes", false: "no"}[f.Repair]},
	} {
		if fact[1] != "" {
			facts = append(facts, report.Fact{Name: fact[0], Value: fact[1]})
		}
	}
	return facts
}

func (f *verifyFlags) conclude(cmd *cobra.Command, r *report.Report, complete bool) error {
	jsonPath, htmlPath, err := r.Save(f.report)
	if err := errors.Join(err, r.WriteText(cmd.OutOrStdout())); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Report: %s and %s\n", htmlPath, jsonPath)
	switch failures, warnings := r.Findings(report.Failure), r.Findings(report.Warning); {
	case failures > 0:
		return fmt.Errorf("there are failures: %d", failures)
	case warnings > 0 && complete:
		return fmt.Errorf("%w: %d", errWarnings, warnings)
	}
	return nil
}
