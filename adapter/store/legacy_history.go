package store

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/upstream/foxml"
)

const nsXLink = "http://www.w3.org/1999/xlink"

// legacyHistory returns the versions that eSciDoc made, newest first. It may
// lack the last of them, which the head describes.
func (s *Store) legacyHistory(ctx context.Context, head *Commit) ([]model.HistoryEntry, error) {
	last := cmp.Or(head.adopted, head.Latest.Number)
	recorded, err := s.recordedHistory(ctx, head.ID)
	if err != nil && !errors.Is(err, model.ErrIntegrity) {
		return nil, err
	}
	maps.DeleteFunc(recorded, func(number int, _ model.HistoryEntry) bool { return number > last })
	if _, hasLast := recorded[last]; len(recorded) < last-1 || hasLast && len(recorded) < last {
		if err := s.recoverHistory(ctx, head.ID, last, recorded); err != nil {
			return nil, err
		}
	}
	return slices.SortedFunc(maps.Values(recorded), func(a, b model.HistoryEntry) int { return cmp.Compare(b.Number, a.Number) }), nil
}

// recordedHistory reads the version-history datastream. The map is never nil.
func (s *Store) recordedHistory(ctx context.Context, id string) (map[int]model.HistoryEntry, error) {
	entries := make(map[int]model.HistoryEntry)
	doc, err := s.download(ctx, model.Pin{Object: id, Datastream: versionHistory})
	if err != nil {
		return entries, err
	}
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return entries, damaged("the version history of %s cannot be read: %w", id, err)
	}
	// The namespace differs between releases. Of two entries, the upper is the newer.
	for _, e := range slices.Backward(root.All(xmlin.Any, "version")) {
		if entry := legacyEntry(e); entry.Number >= 1 && !entry.Date.IsZero() {
			entries[entry.Number] = entry
		}
	}
	return entries, nil
}

// recoverHistory adds the versions before the last that a crash kept out of the
// history. Each is the last RELS-EXT that has its number.
func (s *Store) recoverHistory(ctx context.Context, id string, last int, entries map[int]model.HistoryEntry) error {
	profiles, err := s.commits(ctx, id)
	if err != nil {
		return err
	}
	for _, p := range slices.Backward(profiles) {
		if tag(p, commitTag) != "" {
			continue
		}
		c, err := s.commitAt(ctx, id, p)
		if err != nil {
			return err
		}
		if _, known := entries[c.Latest.Number]; !known && c.Kind != "" && c.Latest.Number < last {
			version := c.Latest
			version.Date = c.instant
			entries[version.Number] = step{version: version}.continueHistory(nil)[0]
		}
	}
	return nil
}

func legacyEntry(e *xmlin.Element) model.HistoryEntry {
	entry := model.HistoryEntry{
		Created: parseDate(e.Attr("", "timestamp")),
		Version: model.Version{
			Date:    parseDate(childText(e, "timestamp")),
			Status:  model.Status(childText(e, "version-status")),
			Comment: childText(e, "comment"),
			PID:     childText(e, "pid"),
		},
	}
	entry.Created = cmp.Or(entry.Created, entry.Date)
	entry.Number, _ = strconv.Atoi(childText(e, "version-number"))
	for _, event := range e.Child(xmlin.Any, "events").All(xmlin.Any, "event") {
		agent := event.Child(xmlin.Any, "linkingAgentIdentifier")
		entry.Events = append(entry.Events, model.Event{
			Type:    model.EventType(childText(event, "eventType")),
			Date:    parseDate(childText(event, "eventDateTime")),
			Comment: childText(event, "eventDetail"),
			Agent:   model.Link{ID: childText(agent, "linkingAgentIdentifierValue"), Title: agent.Attr(nsXLink, "title")},
		})
	}
	if len(entry.Events) > 0 {
		i := slices.IndexFunc(entry.Events, func(e model.Event) bool { return e.Date.Equal(entry.Date) })
		entry.Modifier = entry.Events[max(i, 0)].Agent
	}
	return entry
}

func childText(e *xmlin.Element, local string) string {
	return strings.Trim(e.Child(xmlin.Any, local).Text(), foxml.Space)
}
