package verify

import (
	"context"
	"errors"
	"slices"
	"time"

	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/source"
)

// errComponent puts an object off until the items have been checked.
var errComponent = errors.New("the object is a component")

// unit is the work on one object and its components.
type unit struct {
	*verifier
	pid string
	// stray is set once no item is left that could hold the object.
	stray bool
	// sound has the versions that have passed, so that a second look does not read them again.
	sound map[versionKey]reading
	// totals and examined are those of the latest look.
	totals   map[string]int64
	examined []string
	// absent are the findings about objects that only the source has.
	absent []model.Finding
}

// inspect takes one look.
func (u *unit) inspect(ctx context.Context) (in *store.Inspection, err error) {
	u.totals, u.examined, u.absent = make(map[string]int64), nil, nil
	lab := store.Lab{Examine: u.examine, Settled: time.Now().Add(-u.MinAge)}
	var inner error
	use := func(o *store.Specimen) {
		in, inner = u.Commands.Inspect(ctx, u.pid, o, lab, func(id string) bool { return u.listed[id] })
	}
	found, err := u.examine(ctx, u.pid, use)
	if err == nil && !found {
		use(nil)
	}
	if err = errors.Join(err, inner); err != nil {
		return nil, err
	}
	in.Findings = append(in.Findings, u.absent...)
	if !found && len(in.Findings) == 0 && !u.listed[u.pid] && slices.Contains(u.PIDs, u.pid) {
		in.Note(model.Lost, u.pid, "", "Fedora has no such object")
	}
	// A pin and Fedora's own checksum tell of the same damage.
	seen := make(map[model.Finding]bool)
	in.Findings = slices.DeleteFunc(in.Findings, func(f model.Finding) bool {
		if f.Part != "" && f.Flaw.Damages() {
			f.Cause = ""
		}
		repeated := seen[f]
		seen[f] = true
		return repeated
	})
	return in, nil
}

// examine reads all of an object, and compares it with the source.
func (u *unit) examine(ctx context.Context, pid string, use func(*store.Specimen)) (found bool, err error) {
	// A stray's item has been counted and compared on its own.
	own := pid == u.pid || !u.stray
	_, copied := slices.BinarySearch(u.inSource, pid)
	o, err := u.target.Open(ctx, pid)
	switch {
	case errors.Is(err, source.ErrNotFound) || fedora.ValidPID(pid) != nil:
		if u.examined = append(u.examined, pid); own && copied {
			u.absent = append(u.absent, model.Finding{Flaw: notCopied, Object: pid, Cause: "the repository has no such object"})
		}
		return false, nil
	case err != nil:
		return false, err
	}
	defer o.Close()
	if pid == u.pid && !u.stray && store.ReadsAsComponent(o.Object) {
		return false, errComponent
	}
	totals := u.totals
	if !own {
		totals = make(map[string]int64)
	}
	specimen, err := u.checkFixity(ctx, o.Object, totals)
	if err == nil && own && copied {
		err = u.compare(ctx, specimen)
	}
	if err != nil {
		return true, err
	}
	u.examined = append(u.examined, pid)
	use(specimen)
	return true, nil
}
