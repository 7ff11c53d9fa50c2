package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
)

// Serial returns the number in a PID such as escidoc:12, or 0 if Fedora's
// counter could not have made the PID.
func Serial(pid string) int64 {
	_, id, _ := strings.Cut(pid, ":")
	n, err := strconv.ParseInt(id, 10, 32)
	if err != nil || n < 0 || n >= math.MaxInt32-1 {
		return 0
	}
	return n
}

// AdvanceCounter makes sure that Fedora's counter has reached a PID that is not in
// use. Fedora has no call for that, but its counter passes each PID that is ingested.
func (s *Store) AdvanceCounter(ctx context.Context, pid string) error {
	namespace, _, _ := strings.Cut(pid, ":")
	next, err := s.fedora.GetNextPID(ctx, namespace, 1)
	if err != nil || Serial(next[0]) >= Serial(pid) {
		return failed(err)
	}
	if err := s.ingestTombstone(ctx, pid); errors.Is(err, fedora.ErrExists) {
		return nil
	} else if err != nil {
		return failed(err)
	}
	return s.Purge(ctx, pid, nil)
}

// TombstoneFor returns a RELS-EXT under which an object reads as missing.
func TombstoneFor(id string) ([]byte, error) { return newTombstone(id).encode() }

// PinsInlineXML reports whether an object may have pins on its inline
// XML, as one of eSciDoc's does once it is adopted.
func PinsInlineXML(o *fedora.Object) bool {
	d := o.Datastream(relsExt)
	return d != nil && d.ControlGroup == fedora.Inline && hasCommitTag(*d)
}

// Pack returns, without calling Fedora, what the writes of one object's whole
// life would leave there: the object, and then its components. Each write brings
// its content whole, without pins. The same writes give the same objects.
func Pack(writes []*Write) ([]*fedora.Object, error) {
	p := packer{packed: map[string]*packed{}}
	for _, w := range writes {
		if err := p.commit(w); err != nil {
			return nil, err
		}
	}
	return p.objects, nil
}

type packer struct {
	objects []*fedora.Object
	packed  map[string]*packed
	// write is the one at hand, and date that of its datastream versions.
	write *Write
	date  time.Time
}

// packed is an object with what its latest commit holds.
type packed struct {
	*fedora.Object
	parts   model.Parts
	relsExt []byte
	pin     model.Pin
}

func (p *packer) object(id, noun string, created time.Time) *packed {
	if p.packed[id] == nil {
		p.packed[id] = &packed{Object: &fedora.Object{PID: id, Label: noun + " " + id, State: fedora.Active, Created: created}}
		p.objects = append(p.objects, p.packed[id].Object)
	}
	return p.packed[id]
}

func (p *packer) commit(w *Write) error {
	next := &Commit{Object: w.After, event: w.Event}
	next.Content = next.Clone()
	next.id = strings.ToUpper(model.Digest([]byte(next.ID + " " + strconv.Itoa(next.Latest.Number)))[:26])
	w.intent.Commit = next.id
	// Fedora tells versions apart by their dates alone.
	p.write, p.date = w, p.date.Add(time.Millisecond)
	if date := next.Latest.Date.Truncate(time.Millisecond); date.After(p.date) {
		p.date = date
	}

	o := p.object(next.ID, string(next.Kind), next.Created)
	for i := range next.Components {
		if err := p.component(&next.Components[i]); err != nil {
			return err
		}
	}
	p.parts(o, next.Parts)
	p.add(o, dublinCore, fedora.Write{ControlGroup: fedora.Inline, MIMEType: xmlType, Content: fedora.Bytes(w.DublinCore)})
	doc, err := next.encode()
	p.addRelsExt(o, doc, next.tags()...)
	return err
}

func (p *packer) component(k *model.Component) error {
	o := p.object(k.ID, componentNoun, k.Created)
	p.parts(o, k.Parts)
	doc, err := (&component{Component: *k}).encode()
	if !bytes.Equal(doc, o.relsExt) {
		p.addRelsExt(o, doc, commitTag+p.write.intent.Commit)
	}
	k.Pin = o.pin
	return err
}

func (p *packer) addRelsExt(o *packed, doc []byte, tags ...string) {
	o.relsExt, o.pin = doc, p.add(o, relsExt, newRelsExt(doc, tags))
}

// parts pins each part, to a new version unless the last commit holds the same content.
func (p *packer) parts(o *packed, parts model.Parts) {
	for i := range parts {
		part := &parts[i]
		version, ok := p.write.version(part)
		switch old := o.parts.Like(*part); {
		case !ok:
		case !continues(old, part):
			part.Pin = p.add(o, datastreamID(part, func(id string) bool { return o.Datastream(id) != nil }), version)
		case old.Checksum == part.Checksum && old.Location == part.Location:
			part.Pin = old.Pin
		default:
			part.Pin = p.add(o, old.Pin.Datastream, version)
		}
	}
	o.parts = parts
}

func (p *packer) add(o *packed, id string, w fedora.Write) model.Pin {
	if o.Datastream(id) == nil {
		o.Datastreams = append(o.Datastreams, fedora.Datastream{ID: id, ControlGroup: w.ControlGroup, State: fedora.Active, Versionable: true})
	}
	d := o.Datastream(id)
	v := fedora.Version{
		ID: id + "." + strconv.Itoa(len(d.Versions)), MIMEType: cmp.Or(w.MIMEType, "application/octet-stream"), AltIDs: w.AltIDs,
		Created: p.date, Checksum: w.Checksum, Content: w.Content, Location: w.Location,
	}
	d.Versions = append(d.Versions, v)
	return pinOf(o.PID, profileInHand(d, &v))
}
