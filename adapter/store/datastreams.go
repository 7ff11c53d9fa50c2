package store

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/upstream/foxml"
)

// This file has the writes that come before a commit.

func (s *Store) writeComponents(ctx context.Context, w *Write) error {
	return each(len(w.After.Components), func(i int) error {
		switch k := &w.After.Components[i]; {
		case k.Pin != model.Pin{}:
			return nil
		case w.Before == nil || w.Before.Component(k.ID) == nil:
			return s.ingestComponent(ctx, w, k)
		default:
			return s.modifyComponent(ctx, w, w.Before.Component(k.ID), k)
		}
	})
}

func (s *Store) modifyComponent(ctx context.Context, w *Write, before, k *model.Component) error {
	stored, err := s.pinnedComponent(ctx, before.Pin)
	if err != nil {
		return err
	}
	if err := s.writeParts(ctx, w, k.ID, before.Parts, k.Parts); err != nil {
		return err
	}
	doc, err := (&component{*k, stored.unknown, stored.inline}).encode()
	if err != nil {
		return err
	}
	k.Pin, err = s.modify(ctx, w, before.Pin, relsExtWrite(doc, w.componentTags()))
	if err == nil && !k.Pin.Inline {
		s.rememberComponent(k.Pin, doc)
	}
	return err
}

// writeParts writes the parts of a stored object that have no pin, and pins them.
func (s *Store) writeParts(ctx context.Context, w *Write, object string, before, parts model.Parts) (err error) {
	taken, stored := make(map[string]bool), before.Index()
	for i := range parts {
		p := &parts[i]
		version, ok := w.version(p)
		if !ok {
			continue
		}
		if old := stored.Like(*p); continues(old, p) {
			p.Pin, err = s.modify(ctx, w, old.Pin, version)
		} else {
			p.Pin, err = s.add(ctx, object, p, version, taken)
		}
		if err != nil {
			return err
		}
		if p.Pin.Inline {
			p.Checksum, p.Size = model.Checksum{}, -1
		} else if p.Data != nil {
			s.remember(p.Pin, p.Data)
		}
	}
	return nil
}

// continues reports whether a part can be the next version of the datastream
// that held it so far. A datastream cannot change its control group.
func continues(old, p *model.Part) bool {
	return old != nil && old.Pin.Datastream != "" && old.Storage == p.Storage && (!old.Pin.Inline || p.Data != nil)
}

// add puts a part into a datastream that did not exist, so that it cannot touch
// one that is someone else's. taken is filled when it is first needed.
func (s *Store) add(ctx context.Context, object string, p *model.Part, version fedora.Write, taken map[string]bool) (model.Pin, error) {
	if len(taken) == 0 {
		profiles, err := s.fedora.GetDatastreams(ctx, object, time.Time{})
		if err != nil {
			return model.Pin{}, err
		}
		for _, profile := range profiles {
			taken[profile.ID] = true
		}
	}
	id := datastreamID(p, func(id string) bool { return taken[id] })
	taken[id] = true
	profile, err := s.fedora.AddDatastream(ctx, object, id, version)
	return pinOf(object, profile), err
}

// modify adds a version after the pinned one. It is conditional because Fedora
// finds versions by date alone, and racing writes can share one.
func (s *Store) modify(ctx context.Context, w *Write, old model.Pin, version fedora.Write) (model.Pin, error) {
	modify := s.fedora.ModifyDatastreamByValue
	if version.Content == nil {
		modify = s.fedora.ModifyDatastreamByReference
	}
	version.ControlGroup, version.IfUnmodifiedSince = "", old.Date
	if old.Inline {
		version.Checksum = fedora.Checksum{}
	}
	profile, err := modify(ctx, old.Object, old.Datastream, version)
	if errors.Is(err, fedora.ErrConflict) {
		if version.IfUnmodifiedSince, err = s.pastLeftover(ctx, w, old); err == nil {
			profile, err = modify(ctx, old.Object, old.Datastream, version)
		}
	}
	if err != nil {
		return model.Pin{}, err
	}
	pin := pinOf(old.Object, profile)
	if pin.Inline {
		pin.SHA256, err = s.reformattedDigest(ctx, pin, version.Content)
	}
	return pin, err
}

// reformattedDigest reads inline XML back. If it is not what was sent, Fedora has
// either changed more than its white space, or served the version before.
func (s *Store) reformattedDigest(ctx context.Context, pin model.Pin, sent *fedora.Content) (string, error) {
	read := func() (string, error) {
		stored, err := s.download(ctx, pin)
		if err != nil {
			return "", err
		}
		return pinDigest(pin, stored)
	}
	sum, err := read()
	if err != nil || hasInlineDigest(sent, sum) {
		return sum, err
	}
	if err := s.fedora.evict(ctx, pin.Object); err != nil {
		return "", err
	}
	return read()
}

func hasInlineDigest(content *fedora.Content, want string) bool {
	body, err := content.Open()
	if err != nil {
		return false
	}
	defer body.Close()
	sum, err := foxml.InlineDigest(body)
	return err == nil && sum == want
}

// pastLeftover returns the date of a datastream that is newer than its pin. If
// the head has not moved, the newer version is what a failed write left.
func (s *Store) pastLeftover(ctx context.Context, w *Write, old model.Pin) (time.Time, error) {
	leftover, err := s.fedora.newerThan(ctx, old.Object, old.Datastream, old.Date)
	if err != nil {
		return time.Time{}, err
	}
	head, err := s.fedora.GetDatastream(ctx, w.Base.ID, relsExt, time.Time{})
	if err != nil {
		return time.Time{}, err
	}
	if !head.Created.Equal(w.Base.date) {
		s.Forget(w.Base.ID)
		return time.Time{}, ErrBeaten
	}
	return leftover.Created, nil
}
