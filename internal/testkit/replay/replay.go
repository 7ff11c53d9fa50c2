// Package replay writes to a real Fedora as an eSciDoc server did, call for
// call, so that tests have long histories and the damage of a crash. It is a
// part of the service's tests, not a library.
//
//	e := replay.New(t, client, namespace, replay.V14)
//	item := e.Item(replay.Content{Title: "First"})
//	e.Publish(item)
//	e.Update(item, func(c *replay.Content) { c.Title = "Second" })
//	e.CrashAfter(1).Update(item, func(c *replay.Content) { c.Title = "Lost" })
package replay

import (
	"context"
	"maps"
	"slices"
	"testing"
	"time"

	"hatband/fedora"
)

// Release is a release of eSciDoc.
type Release string

// The releases whose objects differ.
const (
	// Early wrote RELS-EXT once for each change, dated by its own clock, and
	// kept names and file names there.
	Early Release = "early"
	// V13 marked a deleted record with a version of the MIME type "deleted".
	V13 Release = "1.3"
	// V14 marked it by its state alone.
	V14 Release = "1.4"
)

// Releases lists them all, oldest first.
var Releases = []Release{Early, V13, V14}

// User is an account of eSciDoc's, which has no object in Fedora.
type User struct{ ID, Name string }

// ESciDoc stands in for a server. A call that fails, fails the test. Goroutines
// may share it if each keeps to objects of its own.
type ESciDoc struct {
	// Release may be raised between changes, as by an upgrade.
	Release Release
	// User makes the changes.
	User User
	// Unit, Context and Model are the ids of what [New] created. New items and
	// containers get this Context and Model.
	Unit, Context, Model string
	// Unversioned names the datastreams that are to be created without versioning.
	Unversioned []string

	t         testing.TB
	fedora    *fedora.Client
	namespace string
	// writesLeft is nil for a server that does not crash, and -1 once it has.
	writesLeft *int
}

// New creates an organizational unit, an opened context and a content model in
// a PID namespace.
func New(t testing.TB, client *fedora.Client, namespace string, release Release) *ESciDoc {
	t.Helper()
	e := &ESciDoc{Release: release, User: User{namespace + ":user1", "Erika Muster"}, t: t, fedora: client, namespace: namespace}
	e.Unit = e.NewUnit("Institute of " + namespace)
	e.Context = e.NewContext("Collection of " + namespace)
	e.Model = e.NewModel(Content{Title: "Publication", Definitions: []string{"escidoc"}}).ID
	return e
}

// CrashAfter returns the same server, but one that makes only n more writes. An
// object that it left half-changed cannot be changed further by this package.
func (e *ESciDoc) CrashAfter(n int) *ESciDoc {
	doomed := *e
	doomed.writesLeft = &n
	return &doomed
}

// Crashed reports whether a write was left out.
func (e *ESciDoc) Crashed() bool { return e.writesLeft != nil && *e.writesLeft < 0 }

// write makes one call that changes Fedora, and returns its date.
func (e *ESciDoc) write(call func(context.Context) (time.Time, error)) time.Time {
	e.t.Helper()
	if e.writesLeft != nil {
		if *e.writesLeft = max(*e.writesLeft-1, -1); e.Crashed() {
			return time.Time{}
		}
	}
	date, err := call(e.t.Context())
	e.check(err)
	return date
}

func (e *ESciDoc) check(err error) {
	e.t.Helper()
	if err != nil {
		e.t.Fatalf("replay eSciDoc %s: %v", e.Release, err)
	}
}

func (e *ESciDoc) nextID() string {
	ids, err := e.fedora.GetNextPID(e.t.Context(), e.namespace, 1)
	e.check(err)
	return ids[0]
}

// stream is the content and the properties of a datastream.
type stream struct {
	group                           fedora.ControlGroup
	label, mimeType, body, location string
	altIDs                          []string
	checksumType                    string
	unversioned                     bool
}

// streams are an object's datastreams by their ids.
type streams map[string]stream

func inline(label, xml string, altIDs ...string) stream {
	return stream{group: fedora.Inline, label: label, mimeType: "text/xml", body: xml, altIDs: altIDs}
}

func (s stream) version() fedora.Write {
	w := fedora.Write{
		Label: s.label, MIMEType: s.mimeType, AltIDs: s.altIDs, Location: s.location,
		Checksum: fedora.Checksum{Type: s.checksumType},
	}
	if s.location == "" {
		w.Content = fedora.Bytes([]byte(s.body))
	}
	return w
}

func (e *ESciDoc) versionable(id string, s stream) bool {
	return !s.unversioned && !slices.Contains(e.Unversioned, id)
}

// ingest leaves the dates to Fedora, and returns the object's.
func (e *ESciDoc) ingest(pid, label string, all streams) time.Time {
	o := &fedora.Object{PID: pid, Label: label}
	for _, id := range slices.Sorted(maps.Keys(all)) {
		w := all[id].version()
		o.Datastreams = append(o.Datastreams, fedora.Datastream{
			ID: id, ControlGroup: all[id].group, Versionable: e.versionable(id, all[id]),
			Versions: []fedora.Version{{
				Label: w.Label, MIMEType: w.MIMEType, AltIDs: w.AltIDs, Checksum: w.Checksum, Content: w.Content, Location: w.Location,
			}},
		})
	}
	return e.write(func(ctx context.Context) (time.Time, error) {
		if _, err := e.fedora.Ingest(ctx, o, "eSciDoc object created"); err != nil {
			return time.Time{}, err
		}
		profile, err := e.fedora.GetObjectProfile(ctx, pid)
		return profile.Modified, err
	})
}

func (e *ESciDoc) add(pid, id string, s stream) {
	e.write(func(ctx context.Context) (time.Time, error) {
		w := s.version()
		w.ControlGroup, w.Unversioned = s.group, !e.versionable(id, s)
		profile, err := e.fedora.AddDatastream(ctx, pid, id, w)
		return profile.Created, err
	})
}

func (e *ESciDoc) modify(pid, id string, s stream) time.Time {
	return e.write(func(ctx context.Context) (time.Time, error) {
		modify := e.fedora.ModifyDatastreamByValue
		if s.location != "" {
			modify = e.fedora.ModifyDatastreamByReference
		}
		profile, err := modify(ctx, pid, id, s.version())
		return profile.Created, err
	})
}

func (e *ESciDoc) setState(pid, id string, state fedora.State) {
	e.write(func(ctx context.Context) (time.Time, error) {
		return e.fedora.SetDatastreamState(ctx, pid, id, state, "")
	})
}

// change writes the datastreams that differ. deleted has those that were
// removed earlier, by their PID and id.
func (e *ESciDoc) change(pid string, before, after streams, deleted map[[2]string]bool) {
	for _, id := range slices.Sorted(maps.Keys(after)) {
		switch old, held := before[id]; {
		case deleted[[2]string{pid, id}]:
			delete(deleted, [2]string{pid, id})
			e.setState(pid, id, fedora.Active)
			e.modify(pid, id, after[id])
		case !held:
			e.add(pid, id, after[id])
		case old.body != after[id].body || old.location != after[id].location:
			e.modify(pid, id, after[id])
		}
	}
	for _, id := range slices.Sorted(maps.Keys(before)) {
		if _, kept := after[id]; kept {
			continue
		}
		if e.Release != V14 {
			mark := before[id]
			mark.mimeType = "deleted"
			e.modify(pid, id, mark)
		}
		e.setState(pid, id, fedora.Deleted)
		deleted[[2]string{pid, id}] = true
	}
}
