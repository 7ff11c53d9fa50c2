package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"hatband/internal/command/report"
	"hatband/internal/command/survey"
	"hatband/internal/config"
)

var surveyFiling = report.Filing{
	Activity: "Surveying", Running: "it is still running, or was killed", Before: "--report: ",
	Place: "Report:", Failures: "failures: %d; the report says what to do about each",
}

func surveyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "survey",
		Short: "Report what a Fedora holds, and what would be public",
		Long: `Report what a Fedora holds, and list each object and file that a file of mappings
would make public. Without --mappings it drafts such a file, and judges by the draft.

It writes nothing to Fedora, and needs no server. An existing data folder is only
read, for what a server on it would keep closed.`,
		Example: "  hatband survey --fedora-url http://localhost:8080/fedora\n" +
			"  hatband survey --fedora-url http://localhost:8080/fedora --mappings mappings.yaml",
		Args: cobra.NoArgs,
		RunE: configured(runSurvey),
	}
	cmd.Flags().String("report", survey.DefaultName, "write `name`.html, name.json, name.csv and the draft name-mappings.yaml")
	config.AddFlags(cmd.Flags(), "fedora-url", "fedora-user", "mappings", "data-dir", "database-url", "log-level", "log-format")
	return cmd
}

func runSurvey(cmd *cobra.Command, cfg *config.Config, _ []string) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	s, err := survey.Open(ctx, cfg, cmd.Flag("report").Value.String(), cfg.Logger(cmd.ErrOrStderr()))
	if err != nil {
		return err
	}
	r := report.New("Survey", []report.Fact{
		{Name: "repository", Value: cfg.FedoraURL}, {Name: "Hatband", Value: version()}, {Name: "mappings", Value: cfg.Mappings},
	}...)
	err = surveyFiling.Run(r, s.Name, out, func(progress func(done, total int)) error { return s.Run(ctx, r, progress) })
	if s.Draft != "" {
		fmt.Fprintln(out, "Drafted mappings, to be read before they are served:", s.Draft)
	}
	if s.List != "" {
		fmt.Fprintln(out, "All that the mappings would make public:", s.List)
	}
	return errors.Join(err, r.Close(), s.Close())
}
