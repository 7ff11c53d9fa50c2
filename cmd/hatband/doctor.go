package main

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"

	"hatband/internal/command/doctor"
	"hatband/internal/command/report"
	"hatband/internal/config"
)

func doctorCommand() *cobra.Command {
	var printPolicy bool
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check the set-up, and say how to mend it",
		Long: `Check Fedora's version, the credentials, the clocks, whether anyone can read
Fedora, the index, the mappings and the XML tools. It takes the settings of
serve, and writes nothing to Fedora. The exit status is 1 if a check fails.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if printPolicy {
				_, err := io.WriteString(cmd.OutOrStdout(), doctor.Policy)
				return err
			}
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			r := doctor.Examine(cmd.Context(), cfg)
			return cmp.Or(r.Print(cmd.OutOrStdout()), report.Failed("checks that failed: %d", r.Failures()))
		},
	}
	cmd.Flags().BoolVar(&printPolicy, "print-policy", false, "print the XACML policy that closes Fedora to anonymous callers, and check nothing")
	config.AddFlags(cmd.Flags())
	return cmd
}
