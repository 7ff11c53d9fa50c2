package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/rdf"
)

// groundwork returns the write that brings an object of eSciDoc's into our layout
// and changes nothing else. It turns versioning on, so that no later write
// replaces a version, and reads every part once, for its digest.
func (s legacy) groundwork(ctx context.Context, planned *Write) (*Write, error) {
	o := planned.Before
	w := &Write{Base: planned.Base, Before: o, After: *o, Adopts: true}
	w.After.Content = o.Clone()
	parts := allParts(&w.After.Content)
	if err := each(len(parts), func(i int) error { return s.takeDigest(ctx, parts[i]) }); err != nil {
		return nil, err
	}
	if err := s.keepAllVersions(ctx, o.ID, o.Parts); err != nil {
		return nil, err
	}
	return w, each(len(o.Components), func(i int) error {
		k := &w.After.Components[i]
		k.Pin = model.Pin{}
		return s.keepAllVersions(ctx, k.ID, k.Parts)
	})
}

// adoptedTriples are the unknown triples of an adoption. They keep the names of
// the components that Fedora has lost.
func (w *Write) adoptedTriples() rdf.Graph {
	triples := slices.Clone(w.Base.unknown)
	for _, k := range w.Base.Components {
		if w.After.Component(k.ID) == nil {
			triples = append(triples, rdf.Triple{Subject: resource(w.Base.ID), Predicate: rdf.IRI(hasComponent), Object: resource(k.ID)})
		}
	}
	return triples
}

func (s *Store) takeDigest(ctx context.Context, p *model.Part) (err error) {
	switch {
	case p.Storage != model.Managed:
		return nil
	case p.Pin.Inline:
		p.Pin.SHA256, err = pinDigest(p.Pin, p.Data)
		return err
	}
	body, err := s.Open(ctx, p, 0, -1)
	if fileLost(err) {
		body, err = s.Open(ctx, p, 0, -1)
	}
	if fileLost(err) {
		// A file that is lost must not keep its item from being mended or withdrawn.
		return nil
	} else if err != nil {
		return err
	}
	defer body.Close()
	hash := sha256.New()
	if p.Size, err = io.Copy(hash, body); err != nil {
		return failed(err)
	}
	p.Pin.SHA256 = hex.EncodeToString(hash.Sum(nil))
	return nil
}

// fileLost knows Fedora's answers for a file that is gone from its store. A 500
// may have a passing cause too.
func fileLost(err error) bool {
	return errors.Is(err, fedora.ErrNotFound) || fedora.ServerError(err)
}

func (s *Store) keepAllVersions(ctx context.Context, id string, parts model.Parts) error {
	profiles, err := s.fedora.GetDatastreams(ctx, id, time.Time{})
	if err != nil {
		return failed(err)
	}
	for _, profile := range profiles {
		held := slices.ContainsFunc(parts, func(p model.Part) bool { return p.Pin.Datastream == profile.ID })
		if held && profile.State == fedora.Deleted {
			// eSciDoc crashed while it deleted the part, which Fedora would now refuse to change.
			if _, err := s.fedora.SetDatastreamState(ctx, id, profile.ID, fedora.Active, "adopt"); err != nil {
				return failed(err)
			}
		}
		if held || profile.ID == relsExt || profile.ID == dublinCore {
			if err := s.keepVersions(ctx, id, profile); err != nil {
				return failed(err)
			}
		}
	}
	return nil
}

func (s *Store) keepVersions(ctx context.Context, id string, p fedora.Profile) error {
	if p.Versionable {
		return nil
	}
	_, err := s.fedora.SetDatastreamVersionable(ctx, id, p.ID, true, "adopt")
	return err
}

// Rebase moves a write to its object as the groundwork has left it.
func (w *Write) Rebase(head *Commit, adopted *model.Object) {
	pinned := make(map[model.Pin]*model.Part)
	for _, p := range allParts(&adopted.Content) {
		bare := p.Pin
		bare.SHA256 = ""
		pinned[bare] = p
	}
	w.Base, w.Before, w.After.Content = head, adopted, w.After.Clone()
	for _, p := range allParts(&w.After.Content) {
		if now := pinned[p.Pin]; now != nil && p.Pin != (model.Pin{}) {
			p.Pin, p.Size, p.Checksum = now.Pin, now.Size, now.Checksum
		}
	}
	for i, k := range w.After.Components {
		if k.Pin != (model.Pin{}) {
			w.After.Components[i].Pin = adopted.Component(k.ID).Pin
		}
	}
}
