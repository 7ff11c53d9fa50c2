// Package report is how a command tells what it did: its progress, its totals and
// findings as JSON, as one self-contained HTML page and as text, and its exit status.
// Findings wait on disk, so memory does not grow with their number. It is a part of
// the service, not a library.
package report

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"hatband/internal/staging"
)

// Severity says how much a finding matters.
type Severity string

// The severities, the gravest first.
const (
	Failure Severity = "failure" // the command's exit status shows it
	Warning Severity = "warning"
	Note    Severity = "note"
)

var severities = []Severity{Failure, Warning, Note}

// A Kind is a class of findings with one remedy. A command has a fixed set of them.
type Kind struct {
	Code     string   `json:"code"` // stable, for scripts: "checksum-mismatch"
	Severity Severity `json:"severity"`
	Title    string   `json:"title"`
	Remedy   string   `json:"remedy"` // what to do about it
}

// Kind returns a kind of this severity.
func (s Severity) Kind(code, title, remedy string) Kind { return Kind{code, s, title, remedy} }

// A Finding is one thing that a person should know.
type Finding struct {
	Object string `json:"object"`         // a PID, a file or a user
	Part   string `json:"part,omitempty"` // where in it: a datastream, a version, a line
	Cause  string `json:"cause"`
}

// A Fact says what the command worked on, such as its source.
type Fact struct{ Name, Value string }

// A Total is a named count.
type Total struct {
	Name  string
	Count int64
}

// A Report is safe for concurrent use. It must be closed.
type Report struct {
	title   string
	facts   []Fact
	started time.Time

	mu     sync.Mutex
	totals []Total
	groups []*group
	tables []*Table
	// shown is how many findings of a kind the HTML page has, or 0 for all.
	shown   int64
	stopped string
	err     error // the first failure to keep a finding
}

// A group holds the findings of one kind, as lines of JSON.
type group struct {
	Kind
	Count int64 `json:"count"`
	file  *staging.Scratch
	size  int64
}

// New starts a report. It leaves out the facts that have no value.
func New(title string, facts ...Fact) *Report {
	facts = slices.DeleteFunc(slices.Clone(facts), func(f Fact) bool { return f.Value == "" })
	return &Report{title: title, facts: facts, started: time.Now()}
}

// AddFact is for one that is known only once the work has begun.
func (r *Report) AddFact(name, value string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.facts = append(r.facts, Fact{name, value})
}

// Abridge leaves all but the first n findings of each kind to the JSON.
func (r *Report) Abridge(n int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.shown = n
}

// Show gives totals their places, in which they stand even if nothing is counted.
func (r *Report) Show(totals ...string) {
	for _, name := range totals {
		r.Count(name, 0)
	}
}

// Count adds n to a total. Totals are shown in the order of their first mention.
func (r *Report) Count(name string, n int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := r.total(name); i >= 0 {
		r.totals[i].Count += n
	} else {
		r.totals = append(r.totals, Total{name, n})
	}
}

func (r *Report) total(name string) int {
	return slices.IndexFunc(r.totals, func(t Total) bool { return t.Name == name })
}

// Total returns one total.
func (r *Report) Total(name string) int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := r.total(name); i >= 0 {
		return r.totals[i].Count
	}
	return 0
}

// Add records a finding. If it cannot be kept, writing the report fails.
func (r *Report) Add(kind Kind, f Finding) {
	r.mu.Lock()
	defer r.mu.Unlock()
	i := slices.IndexFunc(r.groups, func(g *group) bool { return g.Code == kind.Code })
	if i < 0 {
		i, r.groups = len(r.groups), append(r.groups, &group{Kind: kind})
	}
	r.err = cmp.Or(r.err, r.groups[i].add(f))
}

func (g *group) add(f Finding) error {
	g.Count++
	line, err := json.Marshal(f)
	if err == nil && g.file == nil {
		g.file, err = staging.NewScratch("")
	}
	if err != nil {
		return err
	}
	n, err := g.file.Write(append(line, '\n'))
	g.size += int64(n)
	return err
}

func (g *group) each(visit func(Finding) error) error { return g.first(g.Count, visit) }

func (g *group) first(n int64, visit func(Finding) error) error {
	lines := json.NewDecoder(bufio.NewReader(io.NewSectionReader(g.file, 0, g.size)))
	for ; n > 0 && lines.More(); n-- {
		var f Finding
		if err := lines.Decode(&f); err != nil {
			return err
		}
		if err := visit(f); err != nil {
			return err
		}
	}
	return nil
}

// Stop records that the command ended before its work was done, and why. A nil
// cause takes that back.
func (r *Report) Stop(cause error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stopped = ""; cause != nil {
		r.stopped = cause.Error()
	}
}

// Findings returns the number of findings of a severity.
func (r *Report) Findings(s Severity) int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.findings(s)
}

func (r *Report) findings(s Severity) (n int64) {
	for _, g := range r.groups {
		if g.Severity == s {
			n += g.Count
		}
	}
	return n
}

// Each passes every finding to visit, the gravest first. Visit must not use the report.
func (r *Report) Each(visit func(Kind, Finding) error) error {
	return r.read(func(s summary) error {
		for _, g := range s.Kinds {
			if err := g.each(func(f Finding) error { return visit(g.Kind, f) }); err != nil {
				return err
			}
		}
		return nil
	})
}

// Close frees the space that the findings take.
func (r *Report) Close() (err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, g := range r.groups {
		if g.file != nil {
			err = errors.Join(err, g.file.Close())
		}
	}
	r.groups = nil
	return err
}
