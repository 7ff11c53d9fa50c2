package migrate

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"hatband/fedora"
	"hatband/internal/command/source"
	"hatband/internal/observe/auditlog"
	"hatband/internal/upstream/foxml"
)

const relsExt = "RELS-EXT"

// The steps that a mark in the audit trail records.
const (
	stepBegun   = "begun"   // ingested, with a decoy that is yet to be purged
	stepCopied  = "copied"  // complete
	stepLeaving = "leaving" // hidden, and about to be purged for a replacement
)

var markPattern = regexp.MustCompile(`^hatband migrate: (\w+) ([0-9a-f]{32})`)

func mark(step, fingerprint string) string { return "hatband migrate: " + step + " " + fingerprint }

// present is an object in the target.
type present struct {
	*source.Object
	// step and fingerprint are those of the last mark; empty if there is none.
	step, fingerprint string
	// untouched says that nothing but the migration has happened to it since its ingest.
	untouched bool
}

// inspect fails with [source.ErrNotFound] if the target lacks the object.
func (m *migration) inspect(ctx context.Context, pid string) (*present, error) {
	o, err := m.target.Open(ctx, pid)
	if err != nil {
		return nil, err
	}
	p := &present{Object: o}
	var date time.Time
	for _, record := range auditRecords(o.Object) {
		untouchedBefore := p.untouched
		p.untouched = false
		if found := markPattern.FindStringSubmatch(record.Justification); found != nil {
			date, p.step, p.fingerprint = record.Date, found[1], found[2]
			p.untouched = untouchedBefore || record.Action == "ingest"
		}
	}
	// A change of relationships leaves no record, but moves the object's date.
	p.untouched = p.untouched && date.Equal(o.Modified)
	return p, nil
}

// auditRecords takes an audit trail that cannot be read for an empty one, which proves nothing.
func auditRecords(o *fedora.Object) []foxml.AuditRecord {
	records, _ := foxml.AuditTrail(o)
	return records
}

// equals reports whether the target has the very object, as when its disk was cloned.
func (p *present) equals(o *original) bool {
	fingerprint, err := p.Fingerprint()
	return err == nil && fingerprint == o.fingerprint
}

// precedes tells an object that has moved on, and is now read from another source,
// from a namesake and from a stale export.
func (p *present) precedes(o *original) bool {
	var newest time.Time
	for _, v := range source.Versions(o.Object.Object) {
		if v.Created.After(newest) {
			newest = v.Created
		}
	}
	for _, v := range source.Versions(p.Object.Object) {
		// What the ingest itself added, such as a missing DC, has the object's date.
		if v.Created.After(newest) && v.Created.Before(p.Modified) {
			return false
		}
	}
	return o.Created.Equal(p.Created) && len(auditRecords(o.Object.Object)) >= p.inheritedRecords()
}

// inheritedRecords counts the audit records before those that the migration left.
func (p *present) inheritedRecords() int {
	records := auditRecords(p.Object.Object)
	return max(0, slices.IndexFunc(records, func(r foxml.AuditRecord) bool {
		found := markPattern.FindStringSubmatch(r.Justification)
		return found != nil && found[2] == p.fingerprint
	}))
}

// ingest writes a prepared object.
func (m *migration) ingest(ctx context.Context, o *original) error {
	// Fedora forgets an upload after five minutes, when the next one arrives.
	if hasSlowUploads(o.Object.Object) {
		m.uploads.Lock()
		defer m.uploads.Unlock()
	} else {
		m.uploads.RLock()
		defer m.uploads.RUnlock()
	}
	err := m.send(ctx, o)
	// Fedora digests inline XML in a form of its own, which differs between its
	// releases, and does not say that this is why it refuses.
	refused := fedora.OutcomeUnknown(err) && !errors.Is(err, fedora.ErrUnavailable) && ctx.Err() == nil
	if (refused || errors.Is(err, fedora.ErrChecksum)) && o.dropInlineDigests() {
		err = m.send(ctx, o)
	}
	return err
}

func (m *migration) send(ctx context.Context, o *original) error {
	sent, step := o.Object.Object, stepCopied
	if decoyed := m.withDecoy(sent); decoyed != nil {
		sent, step = decoyed, stepBegun
	}
	pid, err := m.Fedora.Ingest(ctx, sent, mark(step, o.fingerprint))
	m.record(ctx, "migrate", o.PID, err)
	switch {
	case err != nil:
		return err
	case pid != o.PID:
		return errors.Join(fmt.Errorf("the target gave it the PID %s; see retainPIDs in its fedora.fcfg", pid), m.purge(ctx, pid))
	case step == stepBegun:
		return blamePolicy(m.dropDecoy(ctx, sent, o.fingerprint), policyOf(sent))
	}
	return nil
}

// purge takes its turn with Fedora's searches. Without an answer, it looks whether the object is gone.
func (m *migration) purge(ctx context.Context, pid string) error {
	done := m.Front.Purging(ctx)
	err := m.Fedora.PurgeObject(ctx, pid, "")
	done()
	m.record(ctx, "purgeObject", pid, err)
	if fedora.OutcomeUnknown(err) {
		if _, gone := m.Fedora.GetObjectProfile(ctx, pid); errors.Is(gone, fedora.ErrNotFound) {
			return nil
		}
	}
	return err
}

// record gives a write its line in the audit log, unless Fedora has clearly refused it.
func (m *migration) record(ctx context.Context, action, pid string, result error) {
	if result == nil || fedora.OutcomeUnknown(result) {
		m.auditLog.Record(ctx, auditlog.Change{Action: action, Object: pid, Unsure: result != nil})
	}
}

func (o *original) dropInlineDigests() (dropped bool) {
	for d, v := range source.Versions(o.Object.Object) {
		if d.ControlGroup == fedora.Inline && v.Checksum.Value != "" {
			o.remark(kindInlineDigest, v.ID, "the source records the %s %s", v.Checksum.Type, v.Checksum.Value)
			v.Checksum, dropped = fedora.Checksum{}, true
		}
	}
	return dropped
}
