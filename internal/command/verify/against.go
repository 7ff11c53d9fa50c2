package verify

import (
	"context"
	"slices"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/source"
	"hatband/internal/upstream/foxml"
)

// comparison looks for all that the source has of an object. What the
// repository has added since is no difference.
type comparison struct {
	ours   *store.Specimen
	theirs *fedora.Object
}

func (u *unit) compare(ctx context.Context, ours *store.Specimen) error {
	c := comparison{ours: ours}
	theirs, err := u.Against.Open(ctx, ours.PID)
	if err != nil {
		c.note(notCompared, "", "%v", err)
		return ctx.Err()
	}
	defer theirs.Close()
	c.theirs = theirs.Object
	c.properties()
	for d, v := range source.Versions(c.theirs) {
		if d.ID == foxml.AuditDatastream {
			c.auditTrail()
		} else if c.version(d, v) {
			u.totals[totalCompared]++
		}
	}
	return ctx.Err()
}

func (c comparison) note(flaw model.Flaw, part, format string, args ...any) {
	c.ours.Findings = append(c.ours.Findings, finding(flaw, c.ours.PID, part, format, args...))
}

func (c comparison) same(flaw model.Flaw, part, property, theirs, ours string) {
	if theirs != ours {
		c.note(flaw, part, "the %s is %q in the source, and %q here", property, theirs, ours)
	}
}

func (c comparison) properties() {
	c.same(movedOn, "", "label", c.theirs.Label, c.ours.Label)
	c.same(movedOn, "", "state", string(c.theirs.State), string(c.ours.State))
	// Fedora fills in what an ingest leaves out.
	if c.theirs.OwnerID != "" {
		c.same(movedOn, "", "owner", c.theirs.OwnerID, c.ours.OwnerID)
	}
	if !c.theirs.Created.IsZero() {
		c.same(differs, "", "creation date", fedora.FormatTime(c.theirs.Created), fedora.FormatTime(c.ours.Created))
	}
	for _, theirs := range c.theirs.Datastreams {
		if ours := c.ours.Datastream(theirs.ID); ours != nil {
			c.same(movedOn, theirs.ID, "state", string(theirs.State), string(ours.State))
			c.same(differs, theirs.ID, "control group", string(theirs.ControlGroup), string(ours.ControlGroup))
		}
	}
}

func (c comparison) auditTrail() {
	theirs, err := foxml.AuditTrail(c.theirs)
	if err != nil {
		c.note(notCompared, foxml.AuditDatastream, "%v", err)
	}
	ours, _ := foxml.AuditTrail(c.ours.Object) // the fixity check has told of that
	if len(ours) < len(theirs) || !slices.Equal(ours[:len(theirs)], theirs) {
		c.note(notCopied, foxml.AuditDatastream, "the audit trail does not begin with the source's %d records", len(theirs))
	}
}

// counterpart finds a version by its date, and among several by its id.
func (c comparison) counterpart(datastream string, theirs *fedora.Version) (found *fedora.Version) {
	d := c.ours.Datastream(datastream)
	for i := 0; d != nil && i < len(d.Versions); i++ {
		v := &d.Versions[i]
		sameDate := v.Created.Equal(theirs.Created)
		if sameDate && found == nil || v.ID == theirs.ID && (sameDate || theirs.Created.IsZero()) {
			found = v
		}
	}
	return found
}

// version reports whether there was something to compare.
func (c comparison) version(d *fedora.Datastream, theirs *fedora.Version) bool {
	ours := c.counterpart(d.ID, theirs)
	if ours == nil {
		c.note(notCopied, store.Place(d.ID, theirs.Created), "the repository lacks version %s", theirs.ID)
		return false
	}
	place := store.Place(d.ID, ours.Created)
	c.same(differs, place, "label", theirs.Label, ours.Label)
	c.same(differs, place, "MIME type", theirs.MIMEType, ours.MIMEType)
	if !slices.Equal(theirs.AltIDs, ours.AltIDs) {
		c.note(differs, place, "the alternate ids are %q in the source, and %q here", theirs.AltIDs, ours.AltIDs)
	}
	if theirs.FormatURI != "" {
		c.same(differs, place, "format", theirs.FormatURI, ours.FormatURI)
	}
	if theirs.Content == nil {
		c.same(differs, place, "location", theirs.Location, ours.Location)
		return true
	}
	r, err := read(d.ControlGroup, theirs)
	switch digest := c.ours.Digests[ours]; {
	case err != nil:
		c.note(notCompared, place, "%v", err)
		return false
	case digest == "":
		return false
	case digest != r.digest && (d.ID != "DC" || !keepsDublinCore(theirs, ours, c.ours.PID)):
		c.same(differs, place, "SHA-256", r.digest, digest)
	}
	return true
}

// keepsDublinCore allows for Fedora's rewriting DC at an ingest, when it sorts
// the elements and adds the PID.
func keepsDublinCore(theirs, ours *fedora.Version, pid string) bool {
	before, after := elements(theirs), elements(ours)
	return before != nil && !slices.ContainsFunc(before, func(e description.Element) bool { return !slices.Contains(after, e) }) &&
		len(after.With("identifier", pid)) <= len(before.With("identifier", pid).With("title", after.First("title")))
}

func elements(v *fedora.Version) description.DublinCore {
	doc, err := source.ReadAll(v)
	if err != nil {
		return nil
	}
	return append(description.DublinCore{}, description.Stated(doc)...)
}
