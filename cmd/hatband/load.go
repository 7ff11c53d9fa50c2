package main

import (
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"hatband/internal/command/loader"
)

func loadCommand() *cobra.Command {
	o := loader.Options{Pause: time.Second}
	cmd := &cobra.Command{
		Use:   "load DIR --url URL",
		Short: "Ingest a folder of METS documents and their files",
		Long: "Ingest a folder of METS documents, with the files that lie beside them, through the SCAPE Connector API.\n" +
			"Run it again to resume: nothing is ingested twice.",
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.StringVar(&o.URL, "url", os.Getenv("HATBAND_URL"), "the server, such as http://127.0.0.1:8090 (or HATBAND_URL)")
	flags.IntVar(&o.Parallel, "parallel", 4, "how many SIPs to ingest at once")
	flags.IntVar(&o.Retries, "retries", 5, "how often to repeat a request that may succeed later")
	flags.BoolVar(&o.NoUpload, "no-upload", false, "upload no files, and leave every location as it is")
	report := flags.String("report", "hatband-load.csv", "the file for the report")
	login := remoteLogin(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		switch o.Dir = args[0]; {
		case o.URL == "":
			return errors.New("name the server with --url")
		case o.Parallel < 1 || o.Retries < 0:
			return errors.New("--parallel must be at least 1, and --retries at least 0")
		}
		if o.User, o.Password, err = login(o.URL); err != nil {
			return err
		}
		return loader.RunReported(cmd.Context(), o, *report, cmd.OutOrStdout(), cmd.ErrOrStderr())
	}
	return cmd
}
