package store

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/rdf"
)

// ErrBeaten means that a write lost to another and surely had no effect. It
// may succeed when it is planned again from the new head.
var ErrBeaten = errors.New("another writer came first")

// ErrNoChange means that a write differs from its base in nothing that its layout stores.
var ErrNoChange = errors.New("there is nothing to write")

// Write is one change to one object.
type Write struct {
	// Base is the head to follow, and Before its object. Both are nil for a
	// new object; Before alone is for one that takes a tombstone's place.
	Base   *Commit
	Before *model.Object
	// After is the object to be. Parts and components with a zero Pin are
	// written, and components without an id are new. [Store.Commit] fills both in.
	After model.Object
	// Files has the content of the parts that have no Data, by their SHA-256.
	Files map[string]*fedora.Content
	// DublinCore is for Fedora's DC datastream, which only Fedora's own search
	// reads. Nil leaves it as it is.
	DublinCore []byte
	// Event is zero for a change that history does not show.
	Event model.Event
	// Remark is what the caller said of the change, if anything.
	Remark string
	// Overwrite gives up what only Before holds.
	Overwrite bool
	// Build, if set, marks a new object as eSciDoc marked its own. Later commits keep the triple.
	Build string

	// Adopts marks the groundwork that brings an object into our layout.
	Adopts bool
	// Replaces is set by [Store.Prepare] if the write only gives one datastream new content.
	Replaces *model.Part

	intent Intent
}

// Intent is what it takes to settle a write after a failure or a crash. It is
// stored as JSON.
type Intent struct {
	// Commit is empty for a write in place, which leaves nothing to settle it by or to sweep.
	Commit string `json:"commit"`
	Object string `json:"object"`
	// Base is the date of the RELS-EXT to follow; it is zero for an ingest.
	Base time.Time `json:"base,omitzero"`
	// New are the components to be ingested, and Touched the stored objects
	// that are written to before the commit.
	New     []string `json:"new,omitempty"`
	Touched []string `json:"touched,omitempty"`
	// Superseded versions and Dropped components are purged if the write lands.
	Superseded []Version `json:"superseded,omitempty"`
	Dropped    []string  `json:"dropped,omitempty"`
	// Mentions is what the write begins or ceases to mention; see [Intent.Concerns].
	// It is nil in the intents of releases that did not record it.
	Mentions []string `json:"mentions"`
}

// Version names one version of a datastream.
type Version struct {
	Object     string    `json:"object"`
	Datastream string    `json:"datastream"`
	Date       time.Time `json:"date"`
}

func (native) groundwork(context.Context, *Write) (*Write, error) { return nil, nil }

// prepare gives a write its commit id and its components their ids.
func (s native) prepare(ctx context.Context, w *Write) (Intent, error) {
	w.After.Content = w.After.Clone()
	in := Intent{Commit: rand.Text(), Object: w.After.ID}
	if w.Base != nil {
		in.Base, in.Touched = w.Base.date, []string{w.After.ID}
	}
	var added []*model.Component
	for i := range w.After.Components {
		switch k := &w.After.Components[i]; {
		case k.ID == "":
			added = append(added, k)
		case k.Pin == model.Pin{}:
			in.Touched = append(in.Touched, k.ID)
		}
	}
	var err error
	if in.New, err = s.MintIDs(ctx, len(added)); err != nil {
		return in, err
	}
	for i, k := range added {
		k.ID = in.New[i]
	}
	// From the second version on, an earlier one may hold the same bytes.
	if w.Overwrite && w.After.Latest.Number == 1 {
		in.Superseded, in.Dropped = superseded(&w.Before.Content, &w.After.Content)
	}
	in.Mentions = changedMentions(w.Before, &w.After)
	return in, nil
}

func superseded(before, after *model.Content) (versions []Version, components []string) {
	kept := make(map[model.Pin]bool)
	for _, p := range allParts(after) {
		kept[p.Pin] = true
	}
	for _, k := range before.Components {
		if after.Component(k.ID) == nil {
			components = append(components, k.ID)
		}
	}
	for _, p := range allParts(before) {
		if !kept[p.Pin] && p.Pin.Datastream != "" && p.Role != model.DublinCore && !slices.Contains(components, p.Pin.Object) {
			versions = append(versions, Version{p.Pin.Object, p.Pin.Datastream, p.Pin.Date})
		}
	}
	return versions, components
}

func (s native) commit(ctx context.Context, w *Write) error {
	if err := s.writeComponents(ctx, w); err != nil {
		return unsent(err)
	}
	next := &Commit{Object: w.After, id: w.intent.Commit, event: w.Event}
	if w.DublinCore != nil {
		next.dcCopy = model.Digest(w.DublinCore)[:16]
	}
	if w.Base == nil {
		if w.Build != "" {
			next.unknown = rdf.Graph{{Subject: resource(next.ID), Predicate: rdf.IRI(systemBuild), Object: rdf.Literal(w.Build)}}
		}
		return s.ingestObject(ctx, w, next)
	}
	next.adopted, next.unknown = w.Base.adopted, w.Base.unknown
	if w.Adopts {
		next.adopted, next.unknown = w.Base.Latest.Number, w.adoptedTriples()
	}
	if err := s.writeOwnParts(ctx, w, next); err != nil {
		return unsent(err)
	}
	return s.advance(ctx, w.Base, next)
}

func (s *Store) writeOwnParts(ctx context.Context, w *Write, next *Commit) error {
	var before model.Parts
	if w.Before != nil {
		before = w.Before.Parts
	}
	if err := s.writeParts(ctx, w, next.ID, before, next.Parts); err != nil {
		return err
	}
	if w.DublinCore == nil || next.dcCopy == w.Base.dcCopy {
		next.dcCopy = w.Base.dcCopy
		return nil
	}
	_, err := s.fedora.ModifyDatastreamByValue(ctx, next.ID, dublinCore, fedora.Write{
		Content: fedora.Bytes(w.DublinCore), MIMEType: xmlType, AltIDs: []string{commitTag + next.id},
	})
	if errors.Is(err, fedora.ErrNotCurrent) {
		return nil
	}
	return err
}

const xmlType = "text/xml"

// advance is the commit point: one conditional write of RELS-EXT.
func (s *Store) advance(ctx context.Context, base, next *Commit) error {
	next.inline = base.inline
	doc, err := next.encode()
	if err != nil {
		return unsent(err)
	}
	write := fedora.Write{
		Content: fedora.Bytes(doc), MIMEType: xmlType, AltIDs: next.tags(),
		IfUnmodifiedSince: base.date, LogMessage: string(next.event.Type),
	}
	if !base.inline {
		write.Checksum = sha256Of(doc)
	}
	profile, err := s.fedora.ModifyDatastreamByValue(ctx, next.ID, relsExt, write)
	if err != nil || base.inline {
		if err == nil || errors.Is(err, fedora.ErrConflict) {
			// The head is read next, and must not be the base again. That read tells of a failure.
			_, _ = s.fedora.newerThan(ctx, next.ID, relsExt, base.date)
		}
		s.Forget(next.ID)
		return commitFailed(err)
	}
	return s.committed(next.ID, profile, doc)
}

func (c *Commit) tags() []string {
	return []string{commitTag + c.id, versionTag + strconv.Itoa(c.Latest.Number)}
}

func sha256Of(content []byte) fedora.Checksum {
	return fedora.Checksum{Type: fedora.SHA256, Value: model.Digest(content)}
}

// committed caches a new head. It decodes what was written, so that a warm
// read and a cold one cannot differ.
func (s *Store) committed(id string, profile fedora.Profile, doc []byte) error {
	head, err := decodeCommit(id, profile, doc)
	if err != nil {
		s.Forget(id)
		return uncertain{err}
	}
	s.setHead(head)
	return nil
}

// uncertain wraps the failure of a commit that may have landed, or still may.
type uncertain struct{ error }

func (u uncertain) Unwrap() error { return u.error }

// MayHaveLanded reports whether the write that returned err may have taken
// effect all the same, or still may.
func MayHaveLanded(err error) bool {
	_, ok := errors.AsType[uncertain](err)
	return ok
}

// MayHaveLeftovers reports whether a call of the write that returned err may
// yet reach Fedora, after its leftovers have been swept.
func MayHaveLeftovers(err error) bool { return fedora.OutcomeUnknown(err) }

func commitFailed(err error) error {
	if fedora.OutcomeUnknown(err) {
		return uncertain{failed(err)}
	}
	return unsent(err)
}

// unsent classifies the failure of a write that surely did not commit.
func unsent(err error) error {
	if errors.Is(err, fedora.ErrConflict) || errors.Is(err, fedora.ErrExists) {
		return ErrBeaten
	}
	if errors.Is(err, ErrBeaten) {
		return err
	}
	return failed(err)
}
