package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"hatband/internal/command/tck"
)

func tckCommand() *cobra.Command {
	var o tck.Options
	cmd := &cobra.Command{
		Use:   "scape-tck URL",
		Short: "Check a server against the SCAPE Connector API",
		Long: "Check each endpoint of a SCAPE Connector API, such as http://127.0.0.1:8090/scape, against the specification.\n" +
			"The check ingests a few small entities, which the API cannot delete.",
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.StringVar(&o.Listen, "files-listen", "127.0.0.1:0", "the address at which to serve the test files")
	flags.StringVar(&o.FilesURL, "files-url", "", "the URL by which the server reaches that address, if it differs")
	flags.DurationVar(&o.Wait, "wait", 30*time.Second, "how long to wait for an answer, an asynchronous ingest or the search index")
	login := remoteLogin(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if o.URL = args[0]; o.Wait <= 0 {
			return errors.New("--wait must be more than 0")
		}
		if o.User, o.Password, err = login(o.URL); err != nil {
			return err
		}
		report, err := tck.Run(cmd.Context(), o)
		if err != nil {
			return err
		}
		return report.Conclude(cmd.OutOrStdout())
	}
	return cmd
}
