package store

import (
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/upstream/foxml"
)

// checkComponent follows the pins of a component's RELS-EXT to its parts.
func (in *inspector) checkComponent(k *Specimen, needed []need) {
	in.Findings = append(in.Findings, k.Findings...)
	var parts []model.Pin
	for pin := range in.pins[k.PID] {
		v := k.version(pin)
		if v == nil {
			continue
		}
		doc, err := contentOf(v)
		var stored *component
		if err == nil {
			stored, err = decodeComponent(pin, doc)
		}
		if err != nil {
			in.Note(model.Unreadable, k.PID, Place(relsExt, pin.Date), "%v", err)
			continue
		}
		parts = append(parts, pinsOf(stored.Parts)...)
		if i := slices.IndexFunc(needed, func(n need) bool { return n.Pin == pin }); i >= 0 {
			for _, part := range pinsOf(stored.Parts) {
				needed = append(needed, need{part, needed[i].version})
			}
		}
	}
	in.hold(parts)
	// If items were made to share it, the others' commits are no leftovers.
	for _, v := range relsExtVersions(k.Object) {
		if item := tagOf(v, itemTag); item != "" && item != in.owner.PID {
			in.commits[tagOf(v, commitTag)] = true
		}
	}
	slices.SortStableFunc(needed, func(a, b need) int { return b.version - a.version })
	in.check(k, needed)
}

// check compares the owner or one of its components with the pins.
func (in *inspector) check(o *Specimen, needed []need) {
	for _, n := range needed {
		if n.Datastream != "" {
			in.checkPin(o, n)
		}
	}
	held, used := make(map[*fedora.Version]bool), make(map[string]bool)
	for pin := range in.pins[o.PID] {
		held[o.version(pin)], used[pin.Datastream] = true, true
	}
	for i := range o.Datastreams {
		d := &o.Datastreams[i]
		for j := range d.Versions {
			if v := &d.Versions[j]; !held[v] && (o != in.owner || d.ID != relsExt) {
				in.checkUnpinned(o, d.ID, v, used[d.ID])
			}
		}
	}
	if !in.ours.IsZero() && o.State != fedora.Active {
		in.Note(model.Bypassed, o.PID, "", "the object has been put in state %s", o.State)
	}
	if o == in.owner && in.last.native() {
		in.checkSettings(o, relsExt)
	}
	in.checkPurges(o, used)
}

func (in *inspector) checkPin(o *Specimen, n need) {
	v, place := o.version(n.Pin), Place(n.Datastream, n.Date)
	if v == nil {
		in.Note(model.Lost, o.PID, place, "version %d of %s holds it, but Fedora does not", n.version, in.owner.PID)
		return
	}
	if sum := o.Digests[v]; sum != "" && n.SHA256 != "" && sum != n.SHA256 {
		in.Note(model.Corrupt, o.PID, place, "version %d of %s pins the SHA-256 %s, but the content has %s", n.version, in.owner.PID, n.SHA256, sum)
	}
	if n.version == in.last.Latest.Number {
		in.checkSettings(o, n.Datastream)
	}
}

// checkSettings looks at a datastream that the next change may write to.
func (in *inspector) checkSettings(o *Specimen, id string) {
	switch d := o.Datastream(id); {
	case !d.Versionable:
		in.Note(model.Bypassed, o.PID, id, "versioning has been turned off, so the next change would destroy a version")
	case d.State != fedora.Active:
		in.Note(model.Bypassed, o.PID, id, "the datastream has been put in state %s", d.State)
	}
}

// checkUnpinned judges a version that no commit holds. used says that commits
// hold other versions of its datastream.
func (in *inspector) checkUnpinned(o *Specimen, id string, v *fedora.Version, used bool) {
	commit, place := tagOf(v, commitTag), Place(id, v.Created)
	switch {
	case commit != "" && !in.commits[commit]:
		switch {
		case !v.Created.Before(in.Settled):
		case !in.HasFailed(commit):
			in.Note(model.OrphanedVersion, o.PID, place, "no commit of %s holds it, which may have been set back; it is at %s?asOfDateTime=%s",
				in.owner.PID, contentPath(o.PID, id), formatDate(v.Created))
		default:
			in.Note(model.Leftover, o.PID, place, "a change to %s that failed left this version", in.owner.PID)
			if !slices.Contains(in.Failed, commit) {
				in.Failed = append(in.Failed, commit)
			}
		}
	case isDraft(v.AltIDs):
	case in.ours.IsZero():
		_, isPart := legacyPart(o.PID, o.profile(id, v))
		if (isPart || id == relsExt) && v.Created.After(in.lastChange(o)) && v.Created.Before(in.Settled) {
			in.Note(model.Interrupted, o.PID, place, "it was written after eSciDoc's last change to %s, and no version shows it", in.owner.PID)
		}
	case used && id != dublinCore && v.Created.After(in.ours):
		in.Note(model.Bypassed, o.PID, place, "Hatband did not write this version, and does not serve it")
	}
}

// lastChange is when eSciDoc last ended a change to the owner or its component.
func (in *inspector) lastChange(o *Specimen) time.Time {
	if !in.last.Kind.Versioned() {
		return in.Settled
	}
	// A component that was ingested without its dates is younger than its item.
	if versions := relsExtVersions(o.Object); len(versions) > 0 && versions[0].Created.After(in.last.instant) {
		return versions[0].Created
	}
	return in.last.instant
}

// checkPurges finds what no pin can, such as the purge of the latest commit.
func (in *inspector) checkPurges(o *Specimen, used map[string]bool) {
	trail, err := foxml.AuditTrail(o.Object)
	if err != nil {
		in.Note(model.Unreadable, o.PID, foxml.AuditDatastream, "%v", err)
	}
	for _, r := range trail {
		// DC is derived, and a migration purges a version of its own there.
		if r.Action != foxml.Purge || r.Datastream == dublinCore || strings.HasPrefix(r.Justification, sweepMessage) {
			continue
		}
		if r.Datastream == relsExt || used[r.Datastream] || in.last.MadeByESciDoc() {
			in.Note(model.Purged, o.PID, r.Datastream+", purge of "+formatDate(r.Date), "by %s: %s", r.User, r.Justification)
		}
	}
}
