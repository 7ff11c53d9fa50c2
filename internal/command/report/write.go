package report

import (
	"bufio"
	"bytes"
	"cmp"
	_ "embed"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
)

//go:embed page.html
var pageText string

var page = template.Must(template.New("page").Funcs(template.FuncMap{"count": count}).Parse(pageText))

// count spells a number for people. One whose name says that it is bytes gets a unit.
func count(name string, n int64) string {
	if strings.HasPrefix(name, "bytes") {
		return humanize.IBytes(uint64(max(n, 0)))
	}
	return humanize.Comma(n)
}

// A summary is a report without its findings.
type summary struct {
	Title             string
	Facts             []Fact
	Started, Finished time.Time
	Totals            []Total
	Tables            []*Table
	Kinds             []*group
	Failures          int64
	Stopped           string
}

// Outcome is "stopped", "failed" or "passed".
func (s summary) Outcome() string {
	switch {
	case s.Stopped != "":
		return "stopped"
	case s.Failures > 0:
		return "failed"
	}
	return "passed"
}

func (r *Report) read(use func(summary) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return fmt.Errorf("keeping the report's findings: %w", r.err)
	}
	slices.SortFunc(r.groups, func(a, b *group) int {
		return cmp.Or(slices.Index(severities, a.Severity)-slices.Index(severities, b.Severity), cmp.Compare(a.Code, b.Code))
	})
	return use(summary{
		Title: r.title, Facts: r.facts, Totals: r.totals, Tables: r.tables, Kinds: r.groups,
		Started: r.started.UTC().Truncate(time.Second), Finished: time.Now().UTC().Truncate(time.Second),
		Failures: r.findings(Failure), Stopped: r.stopped,
	})
}

// writeJSON writes one JSON object. Each of its findings takes one line.
func (r *Report) writeJSON(w io.Writer) error {
	return r.read(func(s summary) error {
		head, err := s.json()
		if err != nil {
			return err
		}
		out, separator := bufio.NewWriter(w), ""
		fmt.Fprintf(out, "%s,\n  \"findings\": [", bytes.TrimSuffix(head, []byte("\n}")))
		for _, g := range s.Kinds {
			if err := g.each(func(f Finding) error {
				line, err := json.Marshal(struct {
					Code     string   `json:"code"`
					Severity Severity `json:"severity"`
					Finding
					Remedy string `json:"remedy"`
				}{g.Code, g.Severity, f, g.Remedy})
				fmt.Fprintf(out, "%s\n    %s", separator, line)
				separator = ","
				return err
			}); err != nil {
				return err
			}
		}
		fmt.Fprint(out, "\n  ]\n}\n")
		return out.Flush()
	})
}

func (s summary) json() ([]byte, error) {
	facts, totals := map[string]string{}, map[string]int64{}
	for _, f := range s.Facts {
		facts[f.Name] = f.Value
	}
	for _, t := range s.Totals {
		totals[t.Name] = t.Count
	}
	tables := map[string][]map[string]any{}
	for _, t := range s.Tables {
		tables[t.Code] = t.json()
	}
	return json.MarshalIndent(struct {
		Title    string                      `json:"title"`
		Outcome  string                      `json:"outcome"`
		Stopped  string                      `json:"stopped,omitempty"`
		Started  time.Time                   `json:"started"`
		Finished time.Time                   `json:"finished"`
		Facts    map[string]string           `json:"facts"`
		Totals   map[string]int64            `json:"totals"`
		Tables   map[string][]map[string]any `json:"tables,omitempty"`
		Kinds    []*group                    `json:"kinds"`
	}{s.Title, s.Outcome(), s.Stopped, s.Started, s.Finished, facts, totals, tables, append([]*group{}, s.Kinds...)}, "", "  ")
}

// writeHTML writes a page that loads nothing and runs nothing.
func (r *Report) writeHTML(w io.Writer) error {
	return r.read(func(s summary) error {
		out := bufio.NewWriter(w)
		err := page.ExecuteTemplate(out, "head", s)
		for _, g := range s.Kinds {
			shown := min(g.Count, cmp.Or(r.shown, g.Count))
			err = cmp.Or(err, page.ExecuteTemplate(out, "kind", g),
				g.first(shown, func(f Finding) error { return page.ExecuteTemplate(out, "finding", f) }),
				page.ExecuteTemplate(out, "end of kind", g.Count-shown))
		}
		return cmp.Or(err, page.ExecuteTemplate(out, "foot", nil), out.Flush())
	})
}

// examples is how many findings of one kind a terminal gets.
const examples = 10

// blankControls keeps a user's text from steering the terminal.
func blankControls(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

// Printable does the same by escaping, for a line in which a name must stay exact.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if strconv.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// writeText writes the totals, and the first findings of each kind, for a terminal.
func (r *Report) writeText(w io.Writer) error {
	return r.read(func(s summary) error {
		out := bufio.NewWriter(w)
		for _, t := range s.Totals {
			fmt.Fprintf(out, "%12d  %s\n", t.Count, t.Name)
		}
		for _, g := range s.Kinds {
			fmt.Fprintf(out, "%s: %s (%d)\n", g.Severity, g.Title, g.Count)
			if err := g.first(examples, func(f Finding) error {
				fmt.Fprintf(out, "  %s\n", strings.Map(blankControls, strings.TrimSpace(f.Object+" "+f.Part)+": "+f.Cause))
				return nil
			}); err != nil {
				return err
			}
			if g.Count > examples {
				fmt.Fprintln(out, "  ...")
			}
		}
		return out.Flush()
	})
}
