package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/rdf"
)

// This file and the two beside it hold stored objects to the commit rule.

// Lab is what an inspection draws on.
type Lab struct {
	// Examine reads another object and passes it to use. It reports false if there is none.
	Examine func(ctx context.Context, pid string, use func(*Specimen)) (bool, error)
	// Settled is the time after which a write may still be in flight.
	Settled time.Time
	// HasFailed reports whether the journal has the write with a commit id as failed.
	HasFailed func(commit string) bool
	// Witness adds what is known outside Fedora of an object that has a Head.
	Witness func(context.Context, *Inspection) error
}

// Inspection is what was found in an object and in its components.
type Inspection struct {
	Findings []model.Finding
	// Components are those that any commit names.
	Components []string
	// Head is nil unless the object is a live one of ours or eSciDoc's.
	Head *Commit
	// Failed are the commit ids of the failed writes that left something.
	Failed []string
}

// Sound reports whether the commits can be trusted to tell content from leftovers.
func (in *Inspection) Sound() bool {
	return !slices.ContainsFunc(in.Findings, func(f model.Finding) bool { return f.Flaw.Damages() })
}

// Note adds a finding.
func (in *Inspection) Note(flaw model.Flaw, object, part, format string, args ...any) {
	in.Findings = append(in.Findings, model.Finding{Flaw: flaw, Object: object, Part: part, Cause: fmt.Sprintf(format, args...)})
}

// inspector is an inspection under way.
type inspector struct {
	Inspection
	Lab
	owner *Specimen
	// last is the newest RELS-EXT that can be read, and ours the date of our first.
	last *Commit
	ours time.Time
	// commits has the id of each.
	commits map[string]bool
	// pins has what any commit pins, by object; components have an entry in any case.
	pins map[string]map[model.Pin]bool
	// versions has what the last commit of each version holds, which is all that
	// can be read. Without versioning, the earlier commits' content is swept.
	versions map[int][]model.Pin
}

// Inspect checks an object with its components. One that is neither ours nor
// eSciDoc's yields only the findings that it brings.
func (s *Store) Inspect(ctx context.Context, o *Specimen, lab Lab) (*Inspection, error) {
	if ReadsAsComponent(o.Object) {
		return s.inspectStray(ctx, o, lab)
	}
	in, err := s.inspect(ctx, o, lab)
	return &in.Inspection, err
}

func (s *Store) inspect(ctx context.Context, o *Specimen, lab Lab) (*inspector, error) {
	in := &inspector{
		Inspection: Inspection{Findings: slices.Clone(o.Findings)}, Lab: lab, owner: o,
		commits: make(map[string]bool), pins: map[string]map[model.Pin]bool{o.PID: {}}, versions: make(map[int][]model.Pin),
	}
	if !in.isManaged() {
		return in, nil
	}
	in.readCommits()
	in.Components = slices.DeleteFunc(slices.Sorted(maps.Keys(in.pins)), func(id string) bool { return id == o.PID })
	switch {
	case in.last == nil:
		in.Note(model.Lost, o.PID, relsExt, "the object has no commit that can be read")
		return in, nil
	case in.last.deleted:
		in.noteTombstone()
		return in, nil
	}
	if in.last.Kind != "" {
		in.Head = in.last
	}
	needed := in.neededPins()
	in.check(o, needed[o.PID])
	for _, id := range in.Components {
		found, err := lab.Examine(ctx, id, func(k *Specimen) { in.checkComponent(k, needed[id]) })
		if err != nil {
			return in, err
		}
		if !found && len(needed[id]) > 0 {
			in.Note(model.Lost, id, "", "%s holds this component in its version %d, but Fedora has no such object", o.PID, needed[id][0].version)
		}
	}
	return in, s.inspectLegacy(ctx, in)
}

func (in *inspector) isManaged() bool {
	if holdsCommit(in.owner.Object) {
		return true
	}
	versions := relsExtVersions(in.owner.Object)
	if len(versions) == 0 {
		return false
	}
	c, err := in.decode(versions[len(versions)-1])
	return err == nil && c.marked && c.Kind != ""
}

func (in *inspector) decode(v *fedora.Version) (*Commit, error) {
	doc, err := contentOf(v)
	if err != nil {
		return nil, err
	}
	return decodeCommit(in.owner.PID, in.owner.profile(relsExt, v), doc)
}

func (in *inspector) readCommits() {
	var previous *fedora.Version
	for _, v := range relsExtVersions(in.owner.Object) {
		id, place := tagOf(v, commitTag), Place(relsExt, v.Created)
		repeated := in.commits[id] && in.owner.Digests[v] != in.owner.Digests[previous]
		in.commits[id], previous = true, v
		c, err := in.decode(v)
		if err != nil {
			in.Note(model.Unreadable, in.owner.PID, place, "%v", err)
			continue
		}
		if in.ours.IsZero() && c.native() {
			in.ours = c.date
		}
		// Only a fence repeats an id, and it repeats the content too.
		if !in.ours.IsZero() && (id == "" || id != c.id || repeated) {
			in.Note(model.Bypassed, in.owner.PID, place, "this version of RELS-EXT is no commit of Hatband's")
		}
		in.take(c)
	}
}

func (in *inspector) take(c *Commit) {
	in.last = c
	if c.deleted {
		clear(in.versions)
		return
	}
	pins := pinsOf(c.Parts)
	for _, k := range c.Components {
		// A pin of eSciDoc's has nothing but the object.
		k.Pin.Object = k.ID
		pins = append(pins, k.Pin)
	}
	for lost := range c.unknown.Objects(resource(c.ID), rdf.IRI(hasComponent)) {
		pins = append(pins, model.Pin{Object: strings.TrimPrefix(lost.Value, fedoraURI)})
	}
	in.hold(pins)
	in.versions[c.Latest.Number] = pins
}

func pinsOf(parts model.Parts) (pins []model.Pin) {
	for _, p := range parts {
		if p.Pin.Datastream != "" {
			pins = append(pins, p.Pin)
		}
	}
	return pins
}

func (in *inspector) hold(pins []model.Pin) {
	for _, pin := range pins {
		if in.pins[pin.Object] == nil {
			in.pins[pin.Object] = make(map[model.Pin]bool)
		}
		in.pins[pin.Object][pin] = true
	}
}

// need is a pin that must hold, with the latest version that has it.
type need struct {
	model.Pin
	version int
}

// neededPins returns them by object, and notes the versions without a commit.
func (in *inspector) neededPins() map[string][]need {
	needed, seen := make(map[string][]need), make(map[model.Pin]bool)
	numbers := slices.Sorted(maps.Keys(in.versions))
	for _, n := range slices.Backward(numbers) {
		for _, pin := range in.versions[n] {
			if !seen[pin] {
				seen[pin], needed[pin.Object] = true, append(needed[pin.Object], need{pin, n})
			}
		}
	}
	next := max(in.last.adopted, 1)
	for _, n := range numbers {
		if in.last.native() && n > next {
			in.Note(model.Lost, in.owner.PID, fmt.Sprint("version ", next), "RELS-EXT has no commit from this version up to version %d", n)
		}
		next = max(next, n+1)
	}
	return needed
}

func (in *inspector) noteTombstone() {
	switch {
	case in.last.date.After(in.Settled):
	case len(in.commits) == 1:
		in.Note(model.Tombstone, in.owner.PID, "", "the PID was reserved to shut out a create that had failed")
	default:
		in.Note(model.Tombstone, in.owner.PID, "", "the object was deleted on %s, but not purged; its components are %v", formatDate(in.last.date), in.Components)
	}
}

// inspectStray looks at a component that no item has laid claim to. It may be all
// that remains of an item, or of its later versions, so only the journal can prove it a leftover.
func (s *Store) inspectStray(ctx context.Context, k *Specimen, lab Lab) (*Inspection, error) {
	versions := relsExtVersions(k.Object)
	item, commit := tagOf(versions[0], itemTag), tagOf(versions[0], commitTag)
	var (
		owner *inspector
		inner error
	)
	if item != "" {
		if _, err := lab.Examine(ctx, item, func(o *Specimen) { owner, inner = s.inspect(ctx, o, lab) }); err != nil || inner != nil {
			return nil, cmp.Or(err, inner)
		}
	}
	// An item that has lost its latest commits looks sound in itself.
	if owner != nil && owner.Head != nil {
		if err := lab.Witness(ctx, &owner.Inspection); err != nil {
			return nil, err
		}
	}
	in := &Inspection{Findings: slices.Clone(k.Findings)}
	switch {
	case owner != nil && slices.Contains(owner.Components, k.PID):
		in.Findings = slices.DeleteFunc(owner.Findings, func(f model.Finding) bool { return f.Object != k.PID })
	case k.Modified.After(lab.Settled):
	case item == "":
		in.Note(model.Orphan, k.PID, "", "no item that was checked holds it in any version; %s", fileOf(k))
	case owner == nil || owner.last == nil || !owner.Sound():
		in.Note(model.Orphan, k.PID, "", "it was stored for %s, which is missing or damaged; %s", item, fileOf(k))
	case !writtenOnce(len(versions), versions[0].AltIDs) || owner.commits[commit] || !lab.HasFailed(commit):
		in.Note(model.Orphan, k.PID, "", "it was stored for %s, which does not hold it and may have been set back; %s", item, fileOf(k))
	default:
		in.Note(model.Leftover, k.PID, "", "a change to %s that failed left this component", item)
		in.Failed = []string{commit}
	}
	return in, nil
}

func fileOf(k *Specimen) string {
	if k.Datastream(fileStream) == nil {
		return "Fedora has no file for it"
	}
	return "its file is at " + contentPath(k.PID, fileStream)
}

// contentPath is where a datastream's content lies below Fedora's base URL.
func contentPath(pid, datastream string) string {
	return "/objects/" + url.PathEscape(pid) + "/datastreams/" + url.PathEscape(datastream) + "/content"
}
