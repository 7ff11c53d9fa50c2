package tck

import (
	"fmt"
	"io"
	"strings"

	"hatband/internal/command/report"
)

// A Verdict is the outcome for one endpoint.
type Verdict string

// The verdicts. Blocked means that another endpoint's failure cut the check short.
const (
	Pass    Verdict = "PASS"
	Fail    Verdict = "FAIL"
	Blocked Verdict = "BLOCKED"
)

// A Result is the verdict on the endpoint of one section of the specification.
type Result struct {
	Section, Endpoint string
	Verdict           Verdict
	Cause             string
}

// A Report has a result for each endpoint, in the specification's order.
type Report struct {
	Results []Result
	// Storage is "managed" or "referenced", or empty if no file could be had.
	Storage string
	// Prefix begins the id of each entity that the kit sent. The API cannot delete them.
	Prefix string
}

// Conclude prints the verdicts, and fails unless every endpoint has passed.
func (r *Report) Conclude(w io.Writer) error {
	passed := 0
	for _, e := range r.Results {
		fmt.Fprintln(w, strings.TrimSpace(fmt.Sprintf("%-7s %-6s %-24s %s", e.Verdict, e.Section, e.Endpoint, report.Printable(e.Cause))))
		if e.Verdict == Pass {
			passed++
		}
	}
	fmt.Fprintf(w, "\nPassed: %d of %d. The ids of the test entities begin with %s.\n", passed, len(r.Results), r.Prefix)
	if r.Storage != "" {
		fmt.Fprintf(w, "Storage: %s.\n", r.Storage)
	}
	return report.Failed("endpoints that did not pass: %d", len(r.Results)-passed)
}
