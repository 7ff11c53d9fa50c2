package verify

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/source"
	"hatband/internal/upstream/foxml"
)

type versionKey struct {
	pid, datastream, version string
	created                  time.Time
}

// reading is what a version's content came to.
type reading struct {
	// digest is that of a pin, and checksum is of the type on record.
	digest, checksum string
	size             int64
}

func read(group fedora.ControlGroup, v *fedora.Version) (r reading, err error) {
	content, err := v.Content.Open()
	if err != nil {
		return r, err
	}
	defer content.Close()
	if group == fedora.Inline {
		r.size = max(v.Content.Size, 0)
		r.digest, err = foxml.InlineDigest(content)
		return r, err
	}
	own := sha256.New()
	recorded, both := own, io.Writer(own)
	if other := v.Checksum.NewHash(); other != nil && v.Checksum.Type != fedora.SHA256 {
		recorded, both = other, io.MultiWriter(own, other)
	}
	r.size, err = io.Copy(both, content)
	r.digest, r.checksum = hex.EncodeToString(own.Sum(nil)), hex.EncodeToString(recorded.Sum(nil))
	return r, err
}

// hasDigest passes over what Fedora stores in place of one: nothing, "none", or
// the name of an exception.
func hasDigest(c fedora.Checksum) bool {
	_, err := hex.DecodeString(c.Value)
	return err == nil && c.Value != "" && c.NewHash() != nil
}

func finding(flaw model.Flaw, pid, part, format string, args ...any) model.Finding {
	return model.Finding{Flaw: flaw, Object: pid, Part: part, Cause: fmt.Sprintf(format, args...)}
}

// checkFixity reads each version that Fedora holds itself. It follows no link,
// nor has Fedora do so: what lies elsewhere may change by right.
func (u *unit) checkFixity(ctx context.Context, o *fedora.Object, totals map[string]int64) (*store.Specimen, error) {
	s := &store.Specimen{Object: o, Digests: make(map[*fedora.Version]string), Findings: vanishedVersions(o)}
	totals[totalObjects]++
	for d, v := range source.Versions(o) {
		if d.ID == foxml.AuditDatastream {
			continue
		}
		if v.Content == nil {
			totals[totalLinks]++
			continue
		}
		key := versionKey{o.PID, d.ID, v.ID, v.Created}
		r, passed := u.sound[key]
		if !passed {
			before := len(s.Findings)
			var err error
			if r, err = u.checkVersion(ctx, s, d, v); err != nil {
				return nil, err
			} else if len(s.Findings) == before {
				u.sound[key] = r
			}
		}
		s.Digests[v] = r.digest
		totals[totalVersions]++
		totals[totalBytes] += r.size
		if !hasDigest(v.Checksum) {
			totals[totalUndigested]++
		}
	}
	return s, nil
}

// checkVersion has Fedora check a digest too. Only Fedora knows the form in which
// it digests inline XML. And it announces the size on record, so that a file
// which has grown arrives whole, and one that was cut short never ends.
func (u *unit) checkVersion(ctx context.Context, s *store.Specimen, d *fedora.Datastream, v *fedora.Version) (reading, error) {
	note := func(flaw model.Flaw, format string, args ...any) {
		s.Findings = append(s.Findings, finding(flaw, s.PID, store.Place(d.ID, v.Created), format, args...))
	}
	r, err := read(d.ControlGroup, v)
	if err != nil {
		if fatal := u.fatal(ctx); fatal != nil {
			return r, fatal
		}
		r = reading{}
	}
	recorded, managed := v.Checksum, d.ControlGroup == fedora.Managed
	switch {
	case errors.Is(err, source.ErrNoContent):
		note(model.Unreadable, "Fedora has the version on record, but cannot read its file")
	case err == nil && managed && hasDigest(recorded) && !strings.EqualFold(recorded.Value, r.checksum):
		note(model.Corrupt, "the %s on record is %s, but the content has %s", recorded.Type, recorded.Value, r.checksum)
	case err == nil && managed && !hasDigest(recorded) && v.Size > 0 && v.Size != r.size:
		note(model.Corrupt, "the size on record is %d bytes, but the content has %d", v.Size, r.size)
	default:
		switch doubted, failure := u.fedoraDoubts(ctx, s.PID, d.ID, v); {
		case doubted && managed:
			note(model.Corrupt, "the file has grown or shrunk, and no longer has the %s %s", recorded.Type, recorded.Value)
		case doubted:
			note(inlineChecksum, "Fedora no longer finds the %s %s", recorded.Type, recorded.Value)
		case err != nil || failure != nil:
			note(model.Unreadable, "%v", cmp.Or(err, failure))
		}
	}
	return r, ctx.Err()
}

func (u *unit) fedoraDoubts(ctx context.Context, pid, id string, v *fedora.Version) (bool, error) {
	// Fedora fails each digest in upper case.
	if !hasDigest(v.Checksum) || v.Checksum.Value != strings.ToLower(v.Checksum.Value) {
		return false, nil
	}
	checked, err := u.Fedora.CompareDatastreamChecksum(ctx, pid, id, v.Created)
	if errors.Is(err, fedora.ErrChecksum) {
		// It may have checked another version of the same date.
		return checked == v.Checksum, nil
	}
	return false, err
}

// vanishedVersions finds the datastreams with fewer versions than the audit
// trail has writes, where no purge and no lack of versioning explains that.
func vanishedVersions(o *fedora.Object) (findings []model.Finding) {
	trail, err := foxml.AuditTrail(o)
	if err != nil {
		return []model.Finding{finding(model.Unreadable, o.PID, foxml.AuditDatastream, "%v", err)}
	}
	modified := make(map[string]int)
	for _, r := range trail {
		if r.Action == foxml.Purge || r.Action == foxml.SetVersionable {
			modified[r.Datastream] = 0
		} else if r.Modifies() {
			modified[r.Datastream]++
		}
	}
	for _, d := range o.Datastreams {
		if n := modified[d.ID]; d.Versionable && n > 0 && len(d.Versions) <= n {
			findings = append(findings, finding(model.Lost, o.PID, d.ID,
				"by the audit trail it has at least %d versions, but Fedora holds %d", n+1, len(d.Versions)))
		}
	}
	return findings
}
