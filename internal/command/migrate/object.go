package migrate

import (
	"context"
	"errors"
	"fmt"
	"time"

	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/upstream/foxml"
)

// maxSilent is how many objects in a row may find no Fedora before the run stops.
const maxSilent = 16

// An original is an object of the source on its way.
type original struct {
	*source.Object
	fingerprint string
	links
	// remarks are reported once the object has arrived.
	remarks []remark
}

type remark struct {
	kind        report.Kind
	part, cause string
}

func (o *original) remark(kind report.Kind, part, format string, args ...any) {
	o.remarks = append(o.remarks, remark{kind, part, fmt.Sprintf(format, args...)})
}

// visit deals with one object, and reports whether it is in the selection.
func (m *migration) visit(ctx context.Context, pid string) (selected bool) {
	if m.stuck[pid] {
		m.report.Count(TotalFailed, 1)
		return true
	}
	var total string
	err := retrying(ctx, func(again bool) (err error) {
		if again {
			m.askFirst.Store(true)
		}
		total, err = m.migrate(ctx, pid)
		return err
	})
	switch {
	case err == nil:
		m.silent.Store(0)
		if total == TotalUnselected {
			return false
		}
		m.report.Count(total, 1)
	case ctx.Err() == nil || errors.Is(err, errUnfinished):
		m.fail(pid, err)
		if !errors.Is(err, fedora.ErrUnavailable) {
			m.silent.Store(0)
		} else if m.silent.Add(1) == maxSilent {
			m.stop(fmt.Errorf("a Fedora has stopped answering: %w", err))
		}
	}
	return true
}

// retrying repeats work after a failure that may pass. Work that has written
// anything must look at the target again.
func retrying(ctx context.Context, work func(again bool) error) error {
	err := work(false)
	for attempt, pause := range []time.Duration{200 * time.Millisecond, 2 * time.Second} {
		switch {
		case errors.Is(err, errUnfinished), errors.Is(err, errRestored), errors.Is(err, source.ErrNoContent), errors.Is(err, fedora.ErrChecksum):
			return err
		case errors.Is(err, fedora.ErrExists):
			pause = 0
		case errors.Is(err, fedora.ErrUnavailable):
		case attempt > 0 || !fedora.OutcomeUnknown(err):
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(pause):
		}
		err = work(true)
	}
	return err
}

// migrate returns the total under which the object counts.
func (m *migration) migrate(ctx context.Context, pid string) (string, error) {
	opened, err := m.source.Open(ctx, pid)
	if err != nil {
		return "", unreadable{err}
	}
	defer opened.Close()
	o, selected := &original{Object: opened}, false
	if o.links, selected, err = m.selects(ctx, o.Object.Object); err != nil || !selected {
		return TotalUnselected, err
	}
	if o.fingerprint, err = o.Fingerprint(); err != nil {
		return "", err
	}
	known, err := ledger{m.DB}.find(ctx, pid)
	if err != nil {
		return "", err
	}
	// Asking costs a call for each object, and Fedora refuses a PID that is taken.
	if known.source != "" || m.DryRun || m.askFirst.Load() || managedBytes(o.Object.Object) > inMemory {
		there, err := m.inspect(ctx, pid)
		if err == nil {
			defer there.Close()
			return m.reconcile(ctx, o, there, known)
		} else if !errors.Is(err, source.ErrNotFound) {
			return "", blamePolicy(err, policyOf(o.Object.Object))
		}
		if known.source != "" && !m.CopyDeleted {
			return "", errDeleted
		}
	}
	if err := m.prepare(o); err != nil {
		return "", err
	}
	if !m.DryRun {
		err = m.ingest(ctx, o)
	}
	if err == nil {
		m.arrived(o, true)
	}
	return TotalCopied, err
}

// reconcile deals with an object whose PID the target has.
func (m *migration) reconcile(ctx context.Context, o *original, there *present, known entry) (string, error) {
	total := TotalUnchanged
	switch same := there.fingerprint == o.fingerprint; {
	case same && there.untouched && there.step == stepBegun && !m.DryRun:
		if err := m.dropDecoy(ctx, there.Object.Object, o.fingerprint); err != nil {
			return "", err
		}
	case same && there.untouched:
	case same:
		total = TotalKept
		m.report.Add(kindKept, report.Finding{Object: o.PID, Cause: "it was changed in the target at " + fedora.FormatTime(there.Modified)})
	case there.equals(o):
	case there.fingerprint == "":
		return "", fmt.Errorf("%w: it is labelled %q and was last changed at %s", errTaken, there.Label, fedora.FormatTime(there.Modified))
	case known.source != m.From && !there.precedes(o):
		return "", fmt.Errorf("%w: it was migrated from another source, and this is not a later state of it", errTaken)
	case !there.untouched:
		return "", fmt.Errorf("%w: in the target at %s", errDiverged, fedora.FormatTime(there.Modified))
	default:
		return TotalReplaced, m.replace(ctx, o, there)
	}
	if known.indexed != o.fingerprint || known.source != m.From {
		m.indexer.add(o, false)
	}
	return total, nil
}

// arrived accounts for an object that has been written, or in a dry run would have.
func (m *migration) arrived(o *original, inHand bool) {
	for _, lost := range o.Lost {
		m.report.Add(kindNotKept, report.Finding{Object: o.PID, Cause: lost})
	}
	for _, r := range o.remarks {
		m.report.Add(r.kind, report.Finding{Object: o.PID, Part: r.part, Cause: r.cause})
	}
	var versions int64
	for d := range source.Versions(o.Object.Object) {
		if d.ID != foxml.AuditDatastream {
			versions++
		}
	}
	m.report.Count(TotalVersions, versions)
	m.report.Count(TotalBytes, managedBytes(o.Object.Object))
	m.indexer.add(o, inHand)
}
