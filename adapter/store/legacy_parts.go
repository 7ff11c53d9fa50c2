package store

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/cache"
	"hatband/fedora"
	"hatband/internal/upstream/foxml"
)

func (s *Store) legacyParts(ctx context.Context, id string, m moment) (model.Parts, error) {
	profiles, err := s.fedora.GetDatastreams(ctx, id, m.at)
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
		if gone, err := s.legacyDeleted(ctx, id, profile, m); err != nil {
			return nil, err
		} else if !gone {
			parts = append(parts, part)
		}
	}
	return parts, s.fillAll(ctx, parts)
}

// legacyDeleted reads both of eSciDoc's marks. Release 1.3 added a version with
// the MIME type "deleted". Release 1.4 only set the state, which has no
// history of its own.
func (s *Store) legacyDeleted(ctx context.Context, id string, p fedora.Profile, m moment) (bool, error) {
	deletedNow := p.State == fedora.Deleted
	switch {
	case p.MIMEType == "deleted":
		return true, nil
	case m.at.IsZero():
		return deletedNow, nil
	case !deletedNow && (m.head.Latest.Number == 1 || p.ID == dublinCore || p.ID == fileStream):
		return false, nil
	}
	changes, err := s.stateChanges(ctx, id, m.head)
	switch {
	case err != nil:
		return false, err
	case changes[p.ID] != nil:
		return deletedAt(m.at, changes[p.ID], deletedNow), nil
	case !deletedNow:
		return false, nil
	}
	// The trail is lost. Setting the state through REST added the last version.
	last, err := s.fedora.GetDatastream(ctx, id, p.ID, time.Time{})
	return last.Created.Equal(p.Created), failed(err)
}

// deletedAt works a datastream's past state out of its audit records. They do
// not say which state was set, but a deleted datastream cannot be modified.
func deletedAt(instant time.Time, records []foxml.AuditRecord, deletedNow bool) bool {
	deleted := deletedNow
	for _, r := range slices.Backward(records) {
		if !r.Date.After(instant) {
			return deleted && !r.Modifies()
		}
		deleted = !deleted && !r.Modifies()
	}
	return false
}

// stateChanges returns the modifications and changes of state of each
// datastream that has any of the latter.
func (s *Store) stateChanges(ctx context.Context, id string, head *Commit) (map[string][]foxml.AuditRecord, error) {
	return cache.Get(ctx, s.cache, "states "+id+" "+head.Revision, 0, func(ctx context.Context) (map[string][]foxml.AuditRecord, int64, error) {
		doc, err := s.fedora.GetObjectXML(ctx, id)
		if err != nil {
			return nil, 0, failed(err)
		}
		defer doc.Close()
		trail, err := foxml.ReadAuditTrail(doc)
		changes, size := make(map[string][]foxml.AuditRecord), int64(128)
		for _, r := range trail {
			if r.Action == foxml.SetState || r.Modifies() && changes[r.Datastream] != nil {
				changes[r.Datastream] = append(changes[r.Datastream], r)
				size += 256
			}
		}
		return changes, size, failed(err)
	})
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
