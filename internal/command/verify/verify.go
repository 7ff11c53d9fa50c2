// Package verify checks the fixity and the integrity of a repository, and can
// compare it with the source of a migration. It is a part of the service, not a
// library.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
)

// Options say what to verify.
type Options struct {
	Fedora *fedora.Client
	// Commands must have a cache of its own that is still empty.
	Commands *adapter.Commands
	// PIDs are patterns with the wildcards * and ?. Without any, all is checked.
	PIDs []string
	// Against is nil if there is nothing to compare with.
	Against source.Source
	Repair  bool
	// MinAge is how old the traces of a write must be to count as left over.
	MinAge   time.Duration
	Parallel int
	// Progress may be nil. Its calls do not overlap.
	Progress func(done, total int)
}

var errNoObjects = errors.New("the source holds no Fedora objects; eSciDoc's XML documents have no datastream versions to compare")

type verifier struct {
	Options
	report *report.Report
	target source.Opener
	// listed and inSource do not change once the work has begun.
	listed   map[string]bool
	inSource []string

	mu sync.Mutex
	// pending are the objects that have not been checked, alone or with their item.
	pending map[string]bool
	total   int
}

// Run adds its totals and findings to a report. It fails only if it cannot go on.
func Run(ctx context.Context, o Options, r *report.Report) error {
	if len(o.PIDs) == 0 {
		o.PIDs = []string{"*"}
	}
	v := &verifier{Options: o, report: r, target: source.Fedora(o.Fedora, ""), listed: map[string]bool{}, pending: map[string]bool{}}
	r.Show(totalObjects, totalVersions, totalBytes, totalUndigested, totalLinks)
	owners, components, err := v.list(ctx)
	if err != nil {
		return err
	}
	all := slices.Concat(owners, components)
	if v.total = len(all); v.total == 0 {
		return fmt.Errorf("no object has a PID that fits %q", o.PIDs)
	}
	for _, pid := range all {
		v.pending[pid] = true
	}
	// A component is checked with its item, which has the pins. What remains after that is stray.
	if err := v.each(ctx, owners, false); err != nil {
		return err
	}
	return v.each(ctx, all, true)
}

func (v *verifier) each(ctx context.Context, pids []string, strays bool) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(max(v.Parallel, 1))
	for _, pid := range pids {
		if running.Err() == nil && v.isPending(pid) {
			group.Go(func() error { return v.verify(running, pid, strays) })
		}
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

func (v *verifier) isPending(pid string) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.pending[pid]
}

func (v *verifier) finished(pids ...string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, pid := range pids {
		delete(v.pending, pid)
	}
	if v.Progress != nil {
		v.Progress(v.total-len(v.pending), v.total)
	}
}

func (v *verifier) add(f model.Finding) {
	v.report.Add(kindOf(f.Flaw), report.Finding{Object: f.Object, Part: f.Part, Cause: f.Cause})
}

// fatal tells the failure of one object from one that every other would meet too.
func (v *verifier) fatal(ctx context.Context) error { return cmp.Or(ctx.Err(), v.Fedora.Check(ctx)) }

func (v *verifier) verify(ctx context.Context, pid string, stray bool) error {
	u := &unit{verifier: v, pid: pid, stray: stray, sound: make(map[versionKey]reading)}
	in, err := u.judge(ctx)
	if errors.Is(err, errComponent) {
		return nil
	}
	if err != nil {
		if err := v.fatal(ctx); err != nil {
			return err
		}
		in = new(store.Inspection)
		in.Note(unchecked, pid, "", "%v", err)
	}
	for _, f := range in.Findings {
		v.add(f)
	}
	for name, n := range u.totals {
		v.report.Count(name, n)
	}
	v.finished(append(u.examined, pid)...)
	return nil
}

// judge returns what two looks at an object agree on. A write in flight shows
// in one of them only, or is in the journal between the two.
func (u *unit) judge(ctx context.Context) (*store.Inspection, error) {
	first, err := u.inspect(ctx)
	if errors.Is(err, errComponent) || err == nil && len(first.Findings) == 0 {
		return first, err
	}
	busy, journalErr := u.Commands.Busy(ctx, u.pid)
	second, secondErr := u.inspect(ctx)
	if err != nil && secondErr == nil && len(second.Findings) > 0 {
		first = second
		second, secondErr = u.inspect(ctx)
	}
	if err := cmp.Or(journalErr, secondErr); err != nil || len(second.Findings) == 0 {
		return second, err
	}
	agreed := *second
	seen := setOf(first.Findings)
	agreed.Findings = slices.DeleteFunc(slices.Clone(second.Findings), func(f model.Finding) bool {
		return !seen[f] || busy && f.Flaw != model.Corrupt
	})
	switch {
	case busy:
		agreed.Note(inProgress, u.pid, "", "the journal has a change to it that has not ended")
	case u.Repair && len(agreed.Findings) == len(second.Findings):
		return u.repair(ctx, second)
	}
	return &agreed, nil
}

// repair reports as repaired only what a further look no longer finds.
func (u *unit) repair(ctx context.Context, in *store.Inspection) (*store.Inspection, error) {
	mendable := func(f model.Finding) bool { return f.Flaw == model.Leftover || f.Flaw == model.StaleIndex }
	if !slices.ContainsFunc(in.Findings, mendable) {
		return in, nil
	}
	totals := u.totals
	err := u.Commands.Repair(ctx, u.pid, in)
	var after *store.Inspection
	if err == nil {
		after, err = u.inspect(ctx)
	}
	if u.totals = totals; err != nil {
		in.Note(unchecked, u.pid, "", "the repair failed: %v", err)
		return in, nil
	}
	remaining := setOf(after.Findings)
	for i, f := range in.Findings {
		if mendable(f) && !remaining[f] {
			in.Findings[i].Flaw = repaired
		}
	}
	return in, nil
}

func setOf(findings []model.Finding) map[model.Finding]bool {
	set := make(map[model.Finding]bool, len(findings))
	for _, f := range findings {
		set[f] = true
	}
	return set
}
