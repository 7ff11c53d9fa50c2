package migrate

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
)

// Dates survive only an ingest, so a changed object is purged and ingested anew.
// Before the purge both the source's and the target's copy are on disk, in a
// folder that appears by one rename. Such a folder is the journal: while it is
// there the replacement is unfinished, and each step can be taken again.

const (
	replacementPrefix = "replace-"
	partialPrefix     = "partial-"
	planFile          = "plan.json"
	newFile, oldFile  = "new.xml", "old.xml"
	tombstoneTag      = "hatband-replacement"
)

// A replacement is stored as JSON. New and Old are fingerprints.
type replacement struct {
	PID string `json:"pid"`
	New string `json:"new"`
	Old string `json:"old"`
	dir string
}

func (m *migration) replace(ctx context.Context, o *original, there *present) error {
	if err := m.prepare(o); err != nil {
		return err
	}
	if err := fedora.ValidObject(o.Object.Object); err != nil {
		return err
	}
	if !m.DryRun {
		r, err := m.stage(o, there)
		if err != nil {
			return err
		}
		// An interruption waits for this, or the object would be missing until the next run.
		remarks, err := m.finish(context.WithoutCancel(ctx), r)
		if err != nil {
			return err
		}
		o.remarks = append(o.remarks, remarks...)
	}
	m.arrived(o, false)
	return nil
}

func (m *migration) stage(o *original, there *present) (replacement, error) {
	name := sha256.Sum256([]byte(o.PID))
	r := replacement{PID: o.PID, New: o.fingerprint, Old: there.fingerprint, dir: filepath.Join(m.dir, replacementPrefix+hex.EncodeToString(name[:12]))}
	partial, err := os.MkdirTemp(m.dir, partialPrefix)
	if err != nil {
		return r, err
	}
	defer os.RemoveAll(partial)
	if err := writeObject(filepath.Join(partial, newFile), o.Object.Object); err != nil {
		return r, err
	}
	// A copy that has lost content cannot be put back, and is better replaced.
	if err := writeObject(filepath.Join(partial, oldFile), there.Object.Object); errors.Is(err, source.ErrNoContent) {
		_ = os.Remove(filepath.Join(partial, oldFile)) // a part of it would fail to be read
	} else if err != nil {
		return r, err
	}
	err = writeFile(filepath.Join(partial, planFile), func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
	if err = cmp.Or(err, syncFolder(partial)); err != nil {
		return r, err
	}
	if err := os.Rename(partial, r.dir); err != nil {
		return r, err
	}
	return r, syncFolder(m.dir)
}

func writeObject(path string, o *fedora.Object) error {
	return writeFile(path, func(w io.Writer) error { return fedora.WriteFOXML(w, o) })
}

func writeFile(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return cmp.Or(write(f), f.Sync(), f.Close())
}

func syncFolder(path string) error {
	if runtime.GOOS == "windows" { // which has no such call
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return cmp.Or(f.Sync(), f.Close())
}

// resumeReplacements finishes those that an earlier run began.
func (m *migration) resumeReplacements(ctx context.Context) error {
	entries, err := os.ReadDir(m.dir)
	for _, e := range entries {
		r := replacement{dir: filepath.Join(m.dir, e.Name())}
		switch {
		case err != nil:
		case strings.HasPrefix(e.Name(), partialPrefix) && !m.DryRun:
			err = os.RemoveAll(r.dir)
		case strings.HasPrefix(e.Name(), replacementPrefix):
			err = m.resume(ctx, r)
		}
	}
	return err
}

func (m *migration) resume(ctx context.Context, r replacement) error {
	plan, err := os.ReadFile(filepath.Join(r.dir, planFile))
	if err = cmp.Or(err, json.Unmarshal(plan, &r)); err != nil {
		return fmt.Errorf("reading the unfinished replacement in %s: %w", r.dir, err)
	}
	if m.DryRun {
		err = fmt.Errorf("%w: both copies are in %s", errUnfinished, r.dir)
	} else {
		_, err = m.finish(context.WithoutCancel(ctx), r)
	}
	switch {
	case err == nil:
		m.report.Add(kindResumed, report.Finding{Object: r.PID, Cause: "an earlier run ended in the middle of its replacement"})
		return m.indexer.index(ctx, []arrival{{pid: r.PID, fingerprint: r.New, indexable: true}})
	case errors.Is(err, errUnfinished):
		m.stuck[r.PID] = true
		m.report.Add(kindUnfinished, report.Finding{Object: r.PID, Cause: err.Error()})
	}
	// Otherwise the target has its old copy, and the run comes to it in its turn.
	return nil
}

// finish takes a staged replacement to its end. Its folder stays, with the error
// [errUnfinished], unless the target holds a whole copy.
func (m *migration) finish(ctx context.Context, r replacement) (remarks []remark, err error) {
	err = retrying(ctx, func(bool) (err error) {
		remarks, err = m.swap(ctx, r)
		return err
	})
	if err != nil && !errors.Is(err, errDiverged) && !errors.Is(err, errRestored) {
		if !errors.Is(err, errUnfinished) {
			err = fmt.Errorf("%w: %w", errUnfinished, err)
		}
		return nil, fmt.Errorf("%w; the copies are in %s", err, r.dir)
	}
	// Half a folder must never look like a replacement.
	spent := filepath.Join(m.dir, partialPrefix+filepath.Base(r.dir))
	if failed := os.Rename(r.dir, spent); failed != nil {
		return nil, fmt.Errorf("%w: %w", errUnfinished, failed)
	}
	return remarks, cmp.Or(err, os.RemoveAll(spent))
}

func (m *migration) swap(ctx context.Context, r replacement) ([]remark, error) {
	fresh, err := m.readStaged(r, newFile, r.New)
	if err != nil {
		return nil, err
	}
	defer fresh.Close()
	if done, err := m.vacate(ctx, r); done || err != nil {
		return nil, err
	}
	refusal := m.ingest(ctx, fresh)
	if refusal == nil || errors.Is(refusal, fedora.ErrUnavailable) || errors.Is(refusal, fedora.ErrExists) {
		return fresh.remarks, refusal
	}
	old, err := m.readStaged(r, oldFile, r.Old)
	if err == nil {
		defer old.Close()
		err = m.ingest(ctx, old)
	}
	if err != nil {
		return nil, errors.Join(refusal, err)
	}
	return nil, fmt.Errorf("%w: %w", errRestored, refusal)
}

// readStaged returns a copy that has been read to its end and checked.
func (m *migration) readStaged(r replacement, name, fingerprint string) (*original, error) {
	staged, err := source.ReadFile(filepath.Join(r.dir, name), m.dir)
	if err != nil {
		return nil, err
	}
	o := &original{Object: staged, fingerprint: fingerprint}
	for d, v := range source.Versions(staged.Object) {
		if d.ControlGroup == fedora.Managed && err == nil {
			_, err = measure(v)
		}
	}
	if err == nil {
		err = m.prepare(o)
	}
	if err != nil {
		return nil, errors.Join(err, staged.Close())
	}
	o.remarks = nil // they were made when it was staged
	return o, nil
}

// vacate frees the PID, or reports that the new copy has it already.
func (m *migration) vacate(ctx context.Context, r replacement) (done bool, err error) {
	there, err := m.inspect(ctx, r.PID)
	if errors.Is(err, source.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer there.Close()
	switch {
	case there.fingerprint == r.New && there.untouched && there.step == stepBegun:
		return true, m.dropDecoy(ctx, there.Object.Object, r.New)
	case there.fingerprint == r.New:
		return true, nil
	case there.step == stepLeaving && !there.untouched:
		return false, m.unbury(ctx, there)
	case there.fingerprint != r.Old || !there.untouched:
		return false, fmt.Errorf("%w: in the target at %s", errDiverged, fedora.FormatTime(there.Modified))
	case there.step != stepLeaving:
		if buried, err := m.bury(ctx, there); err != nil {
			return false, err
		} else if buried {
			// A write to another datastream may have come in just before.
			return m.vacate(ctx, r)
		}
	}
	if err = m.purge(ctx, r.PID); fedora.OutcomeUnknown(err) {
		// The call may still land, and would take the new copy.
		err = fmt.Errorf("%w: %w", errUnfinished, err)
	}
	return false, err
}

// bury shuts Hatband's writers out, since a purge has no precondition. It reports
// false for an object whose RELS-EXT cannot take a tombstone and give it back.
func (m *migration) bury(ctx context.Context, there *present) (bool, error) {
	d := there.Datastream(relsExt)
	if d == nil || !d.Versionable || d.State == fedora.Deleted || d.Current().Content == nil || d.Current().Created.After(there.Modified) {
		return false, nil
	}
	tombstone, err := store.TombstoneFor(there.PID)
	if err != nil {
		return false, err
	}
	_, err = m.Fedora.ModifyDatastreamByValue(ctx, there.PID, relsExt, fedora.Write{
		Content: fedora.Bytes(tombstone), AltIDs: []string{tombstoneTag},
		IfUnmodifiedSince: d.Current().Created, LogMessage: mark(stepLeaving, there.fingerprint),
	})
	if errors.Is(err, fedora.ErrConflict) {
		err = fmt.Errorf("%w: in the target just now", errDiverged)
	}
	return true, err
}

// unbury gives an object back that someone wrote to as it was being replaced.
func (m *migration) unbury(ctx context.Context, there *present) error {
	for d, v := range source.Versions(there.Object.Object) {
		if d.ID != relsExt || !slices.Contains(v.AltIDs, tombstoneTag) {
			continue
		}
		if _, err := m.Fedora.PurgeDatastream(ctx, there.PID, relsExt, v.Created, v.Created, ""); err != nil {
			return err
		}
	}
	return fmt.Errorf("%w: in the target as it was being replaced", errDiverged)
}
