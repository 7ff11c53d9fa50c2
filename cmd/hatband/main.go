// Hatband serves an existing Fedora 3 repository through eSciDoc, SCAPE, Trident
// and Fedora's own API.
// Run "hatband help" for its commands.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"os/user"
	"syscall"

	"github.com/spf13/cobra"

	"hatband/internal/command/report"
	"hatband/internal/observe/logs"
	"hatband/internal/server"
)

func main() {
	server.PaceCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for an orderly end. A second one ends the process.
	context.AfterFunc(ctx, stop)
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "hatband:", err)
		os.Exit(report.ExitStatus(err))
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "hatband",
		Short:         "Serve a Fedora 3 repository through eSciDoc, SCAPE, Trident and Fedora's own API",
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRun: func(cmd *cobra.Command, _ []string) {
			cmd.SetContext(logs.WithRequester(cmd.Context(), logs.Requester{Protocol: "command", Login: operator()}))
		},
	}
	root.SetVersionTemplate("hatband {{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %q)", err, cmd.CommandPath()+" --help")
	})
	root.AddCommand(
		serveCommand(),
		demoCommand(),
		doctorCommand(),
		indexCommand(),
		loadCommand(),
		tckCommand(),
		migrateCommand(),
		importCommand(),
		surveyCommand(),
		userCommand(),
		groupCommand(),
		stateCommand(),
		verifyCommand(),
		versionCommand(),
	)
	return root
}

// operator is who runs a command, for the audit log.
func operator() string {
	name := os.Getenv("SUDO_USER")
	if current, err := user.Current(); name == "" && err == nil {
		return current.Username
	}
	return name
}
