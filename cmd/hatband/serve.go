package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"hatband/internal/command/demo"
	"hatband/internal/config"
	"hatband/internal/server"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve a Fedora repository",
		Long: `Serve a Fedora repository until SIGINT or SIGTERM.

Each flag is also a variable (--fedora-url is HATBAND_FEDORA_URL) and a key in
the --config file. Fedora's password has no flag: set HATBAND_FEDORA_PASSWORD,
or fedora-password in the file.`,
		Example: "  HATBAND_FEDORA_PASSWORD=... hatband serve --fedora-url http://localhost:8080/fedora",
		Args:    cobra.NoArgs,
		RunE: configured(func(cmd *cobra.Command, cfg *config.Config, _ []string) error {
			return server.Serve(cmd.Context(), cfg, serverLog(cmd, cfg))
		}),
	}
	config.AddFlags(cmd.Flags())
	return cmd
}

// serverLog also becomes the log of the packages that are handed none.
func serverLog(cmd *cobra.Command, cfg *config.Config) *slog.Logger {
	log := cfg.Logger(cmd.ErrOrStderr())
	slog.SetDefault(log)
	return log
}

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Try Hatband on a disposable Fedora",
		Long: `Start a real Fedora 3.8.1 and Hatband with sample content, and print the URLs
and logins. Ctrl-C stops both and deletes their data.

Fedora needs Java 17 and, the first time, Maven. The passwords are random unless
HATBAND_DEMO_PASSWORD gives one.`,
		Args: cobra.NoArgs,
		RunE: configured(func(cmd *cobra.Command, cfg *config.Config, _ []string) error {
			return demo.Run(cmd.Context(), *cfg, cmd.OutOrStdout(), serverLog(cmd, cfg))
		}),
	}
	config.AddFlags(cmd.Flags(), "listen", "fetch-allow", "log-level", "log-format")
	return cmd
}
