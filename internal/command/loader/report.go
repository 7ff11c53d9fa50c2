package loader

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"time"
)

// WriteReport writes results as CSV, with a header.
func WriteReport(w io.Writer, results []Result) error {
	rows := [][]string{{"path", "status", "id", "files", "bytes", "detail"}}
	for _, r := range results {
		rows = append(rows, []string{
			cell(r.Path), string(r.Status), cell(r.ID), strconv.Itoa(r.Files), strconv.FormatInt(r.Bytes, 10), cell(r.Detail),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// cell puts an apostrophe before text that a spreadsheet would run as a formula,
// and before an apostrophe, so that a program can always take the first one off.
func cell(text string) string {
	if trimmed := strings.TrimSpace(text); strings.IndexAny(trimmed, "=+-@'") == 0 {
		text = "'" + text
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}

// Progress is how far a run has come.
type Progress struct {
	Done, Total int
	// Left is an estimate, and zero while there is none.
	Left time.Duration
}

// sipCost is the work of a SIP apart from its bytes, in bytes.
const sipCost = 1 << 20

// A meter estimates from the SIPs that were ingested, as the others take no time.
type meter struct {
	Progress
	start        time.Time
	worked, todo int64
}

func newMeter(sips []candidate, now time.Time) *meter {
	m := &meter{Progress: Progress{Total: len(sips)}, start: now}
	for _, c := range sips {
		m.todo += sipCost + c.size
	}
	return m
}

func (m *meter) finish(c candidate, status Status, now time.Time) Progress {
	m.Done++
	m.todo -= sipCost + c.size
	if status == Ingested {
		m.worked += sipCost + c.size
	}
	if m.worked > 0 {
		m.Left = time.Duration(float64(now.Sub(m.start)) * float64(m.todo) / float64(m.worked))
	}
	return m.Progress
}
