package main

import (
	"errors"
	"fmt"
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
		return load(cmd, o, *report)
	}
	return cmd
}

func load(cmd *cobra.Command, o loader.Options, reportPath string) error {
	// Opened now to fail early, but emptied only when there is a new report.
	report, err := os.OpenFile(reportPath, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return fmt.Errorf("the report: %w", err)
	}
	defer report.Close()
	counts := map[loader.Status]int{}
	o.Progress = func(r loader.Result, p loader.Progress) {
		counts[r.Status]++
		cmd.PrintErrln(progressLine(r, p))
	}
	results, err := loader.Run(cmd.Context(), o)
	if len(results) == 0 {
		return err
	}
	_ = report.Truncate(0) // a pipe or a device has nothing to empty
	err = errors.Join(err, loader.WriteReport(report, results), report.Close())
	fmt.Fprintf(cmd.OutOrStdout(), "SIPs: %d. Ingested: %d. Already present: %d. Failed: %d. Report: %s\n",
		len(results), counts[loader.Ingested], counts[loader.Present], counts[loader.Failed], reportPath)
	if err == nil && counts[loader.Failed] > 0 {
		err = fmt.Errorf("SIPs that failed: %d", counts[loader.Failed])
	}
	return err
}

func progressLine(r loader.Result, p loader.Progress) string {
	left := ""
	if p.Left > 0 {
		left = fmt.Sprintf(", %s left", max(p.Left.Round(time.Second), time.Second))
	}
	line := fmt.Sprintf("[%d/%d%s] %s %s", p.Done, p.Total, left, r.Status, r.Path)
	if r.Status != loader.Failed {
		line += " as " + r.ID
	}
	if r.Detail != "" {
		line += ": " + r.Detail
	}
	return printable(line)
}
