package loader

import (
	"fmt"
	"time"

	"hatband/internal/command/report"
)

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

func progressLine(r Result, p Progress) string {
	left := ""
	if p.Left > 0 {
		left = fmt.Sprintf(", %s left", max(p.Left.Round(time.Second), time.Second))
	}
	line := fmt.Sprintf("[%d/%d%s] %s %s", p.Done, p.Total, left, r.Status, r.Path)
	if r.Status != Failed {
		line += " as " + r.ID
	}
	if r.Detail != "" {
		line += ": " + r.Detail
	}
	return report.Printable(line)
}
