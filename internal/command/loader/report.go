package loader

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"hatband/internal/command/report"
)

// RunReported is [Run] with a line on log for each SIP, a report at path and the
// totals on out. It also fails if a SIP does.
func RunReported(ctx context.Context, o Options, path string, out, log io.Writer) error {
	// Opened now to fail early, but emptied only when there is a new report.
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return fmt.Errorf("the report: %w", err)
	}
	defer file.Close()
	counts := map[Status]int{}
	o.Progress = func(r Result, p Progress) {
		counts[r.Status]++
		fmt.Fprintln(log, progressLine(r, p))
	}
	results, err := Run(ctx, o)
	if len(results) == 0 {
		return err
	}
	_ = file.Truncate(0) // a pipe or a device has nothing to empty
	err = errors.Join(err, WriteReport(file, results), file.Close())
	fmt.Fprintf(out, "SIPs: %d. Ingested: %d. Already present: %d. Failed: %d. Report: %s\n",
		len(results), counts[Ingested], counts[Present], counts[Failed], path)
	return cmp.Or(err, report.Failed("SIPs that failed: %d", counts[Failed]))
}

// WriteReport writes results as CSV, with a header.
func WriteReport(w io.Writer, results []Result) error {
	rows := [][]string{{"path", "status", "id", "files", "bytes", "detail"}}
	for _, r := range results {
		rows = append(rows, []string{
			report.Cell(r.Path), string(r.Status), report.Cell(r.ID), strconv.Itoa(r.Files), strconv.FormatInt(r.Bytes, 10), report.Cell(r.Detail),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
