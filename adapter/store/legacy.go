package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"hatband/adapter/dublincore"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/xmlin"
)

// This file reads objects as eSciDoc wrote them. They have no pins: a version
// is what its datastreams were at one instant.

// decodeLegacy reads the structure from plain triples.
func (c *Commit) decodeLegacy(r *tripleReader, doc []byte) error {
	c.Status = cmp.Or(c.Status, model.Pending)
	c.Latest.Status = cmp.Or(c.Latest.Status, c.Status)
	for _, k := range r.links(hasComponent, "") {
		c.Components = append(c.Components, model.Component{ID: k.ID})
	}
	c.Members = r.links(hasMember, "")
	if !bytes.Contains(doc, []byte(relationPrefix+":")) {
		return nil
	}
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return damaged("the RELS-EXT of %s cannot be read: %w", c.ID, err)
	}
	for e := range root.Descendants() {
		target, ok := strings.CutPrefix(e.Attr(xmlin.Any, "resource"), fedoraURI)
		if ok && e.Prefix == relationPrefix {
			r.mirror(e.Space+e.Local, target)
			// Release 1.3 stored the namespace without its final #.
			predicate := strings.TrimRight(e.Space, "/#") + "#" + e.Local
			c.Relations = append(c.Relations, model.Relation{Predicate: predicate, Target: model.Link{ID: target}})
		}
	}
	return nil
}

// dateLegacy supplies the dates that eSciDoc took from Fedora.
func (s *Store) dateLegacy(ctx context.Context, c *Commit) error {
	if c.Kind.Versioned() {
		first, err := s.firstWritten(ctx, c.ID)
		if err != nil {
			return err
		}
		c.Created = first
	} else {
		profile, err := s.fedora.GetObjectProfile(ctx, c.ID)
		if err != nil {
			return failed(err)
		}
		c.Created, c.Latest.Date = profile.Created, profile.Modified
	}
	if c.Latest.Date.IsZero() {
		c.Latest.Date = c.date
	}
	c.Modified, c.Version = c.Latest.Date, c.Latest
	return nil
}

func (s *Store) firstWritten(ctx context.Context, id string) (time.Time, error) {
	profiles, err := s.fedora.GetDatastreamHistory(ctx, id, relsExt)
	if err != nil {
		return time.Time{}, unreadable(model.Pin{Object: id, Datastream: relsExt}, err)
	}
	if len(profiles) == 0 {
		return time.Time{}, damaged("%s has no RELS-EXT", id)
	}
	return profiles[0].Created, nil
}

// latestInstant is when to read the latest version. eSciDoc ended each change
// with RELS-EXT, so what is younger belongs to one that crashed. Its own
// version:date is no guide, being written last of all.
func (c *Commit) latestInstant() time.Time {
	if !c.Kind.Versioned() {
		return time.Time{}
	}
	return c.date
}

func (s *Store) readOlderLegacy(ctx context.Context, head *Commit, number int) (*model.Object, error) {
	entries, err := s.legacyHistory(ctx, head)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(entries, func(e model.HistoryEntry) bool { return e.Number == number })
	if i < 0 || entries[i].Date.IsZero() {
		return nil, damaged("the version history of %s does not date its version %d", head.ID, number)
	}
	instant := later(entries[i].Date, head.Created)
	profile, err := s.fedora.GetDatastream(ctx, head.ID, relsExt, instant)
	if err != nil {
		return nil, unreadable(model.Pin{Object: head.ID, Datastream: relsExt, Date: instant}, err)
	}
	commit, err := s.commitAt(ctx, head.ID, profile)
	if err != nil {
		return nil, err
	}
	o, err := s.resolveLegacy(ctx, commit, instant)
	if err != nil {
		return nil, err
	}
	o.Version = entries[i].Version
	return o, nil
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// resolveLegacy reads an object as it was at an instant, or now for the zero time.
func (s *Store) resolveLegacy(ctx context.Context, c *Commit, instant time.Time) (*model.Object, error) {
	o := c.Object
	o.Content = o.Clone()
	var err error
	if o.Parts, err = s.legacyParts(ctx, o.ID, instant); err != nil {
		return nil, err
	}
	if o.Kind == model.ContentModel {
		if err := s.addLegacyDefinitions(ctx, &o, c.foreign, instant); err != nil {
			return nil, err
		}
	}
	dc := dublincore.Derive(o.Parts.Data(model.DublinCore, ""))
	o.Title = cmp.Or(dc.First("title"), o.Name)
	if o.Kind != model.Item {
		o.Name, o.Description = o.Title, cmp.Or(dc.First("description"), o.Description)
	}
	err = each(len(o.Components), func(i int) error {
		k, err := s.legacyComponent(ctx, o.Components[i].ID, instant)
		if err == nil {
			o.Components[i] = k.Component
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return &o, s.findKinds(ctx, &o.Content)
}

func (s *Store) legacyComponent(ctx context.Context, id string, instant time.Time) (*component, error) {
	created, err := s.firstWritten(ctx, id)
	if err != nil {
		return nil, err
	}
	// A component that was ingested without its dates is younger than its item.
	instant = later(instant, created)
	profile, err := s.fedora.GetDatastream(ctx, id, relsExt, instant)
	if err != nil {
		return nil, failed(err)
	}
	k, err := s.pinnedComponent(ctx, pinOf(id, profile))
	if err != nil {
		return nil, err
	}
	k.Created = created
	if k.Parts, err = s.legacyParts(ctx, id, instant); err != nil {
		return nil, err
	}
	if k.Parts.Find(model.Record, model.MainRecord) != nil {
		dc := dublincore.Derive(k.Parts.Data(model.DublinCore, ""))
		k.FileName, k.Description = cmp.Or(dc.First("title"), k.FileName), cmp.Or(dc.First("description"), k.Description)
	}
	k.Parts.Replace(model.DublinCore)
	return k, nil
}

// findKinds tells items from containers among the members and the targets of
// relations. One that is gone counts as an item.
func (s *Store) findKinds(ctx context.Context, c *model.Content) error {
	var links []*model.Link
	for i := range c.Members {
		links = append(links, &c.Members[i])
	}
	for i := range c.Relations {
		links = append(links, &c.Relations[i].Target)
	}
	return each(len(links), func(i int) error {
		links[i].Kind = model.Item
		head, err := s.KnownHead(ctx, links[i].ID)
		if errors.Is(err, model.ErrNotFound) {
			return nil
		} else if err != nil {
			return err
		}
		links[i].Kind = head.Kind
		return nil
	})
}

func (s *Store) legacyParts(ctx context.Context, id string, instant time.Time) (model.Parts, error) {
	profiles, err := s.fedora.GetDatastreams(ctx, id, instant)
	if err != nil {
		return nil, failed(err)
	}
	slices.SortFunc(profiles, func(a, b fedora.Profile) int { return cmp.Compare(a.ID, b.ID) })
	var parts model.Parts
	for _, profile := range profiles {
		part, ok := legacyPart(id, profile)
		if !ok {
			continue
		}
		if gone, err := s.legacyDeleted(ctx, id, profile); err != nil {
			return nil, err
		} else if !gone {
			parts = append(parts, part)
		}
	}
	return parts, s.fillAll(ctx, parts)
}

// legacyDeleted reads both of eSciDoc's marks. Release 1.3 added a version with
// the MIME type "deleted". Release 1.4 only set the state, which covers all
// versions, though it was meant from the last one on.
func (s *Store) legacyDeleted(ctx context.Context, id string, p fedora.Profile) (bool, error) {
	if p.MIMEType == "deleted" || p.State != fedora.Deleted {
		return p.MIMEType == "deleted", nil
	}
	last, err := s.fedora.GetDatastream(ctx, id, p.ID, time.Time{})
	return last.Created.Equal(p.Created), failed(err)
}

// legacyPart classifies a datastream. It reports false for one that is no part.
func legacyPart(object string, p fedora.Profile) (model.Part, bool) {
	part := model.Part{Name: p.ID, MIMEType: p.MIMEType, Storage: model.Managed, Size: -1, Data: shown, Pin: pinOf(object, p)}
	altID := func(i int) string {
		if i >= len(p.AltIDs) || p.AltIDs[i] == "unknown" {
			return ""
		}
		return p.AltIDs[i]
	}
	switch {
	case altID(0) == "metadata":
		part.Role, part.Type, part.Schema = model.Record, altID(1), altID(2)
	case altID(0) == "admin-descriptor":
		part.Role = model.Descriptor
	case altID(0) == "content-stream":
		part.Role, part.Title = model.Stream, p.Label
	case p.ID == specificStream:
		part.Role, part.Name = model.Specific, ""
	case p.ID == dublinCore:
		part.Role, part.Name = model.DublinCore, ""
	case p.ID == fileStream:
		part.Role, part.Name = model.File, ""
	case strings.HasSuffix(p.ID, schemaSuffix):
		part.Role, part.Name = model.Schema, strings.TrimSuffix(p.ID, schemaSuffix)
	default:
		return part, false
	}
	switch p.ControlGroup {
	case fedora.External:
		part.Storage, part.Location, part.Data = model.External, p.Location, nil
	case fedora.Redirect:
		part.Storage, part.Location, part.Data = model.Redirect, p.Location, nil
	case fedora.Managed:
		if part.Role == model.File || part.Role == model.Stream {
			part.Data = nil
		}
		// Fedora before 3.4 recorded 0 for every size.
		if p.Size > 0 {
			part.Size = p.Size
		}
		if p.Checksum.Type != "DISABLED" && p.Checksum.Value != "" && p.Checksum.Value != "none" {
			part.Checksum = model.Checksum{Algorithm: p.Checksum.Type, Value: p.Checksum.Value}
		}
	}
	return part, true
}
