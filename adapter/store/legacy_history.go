package store

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/xmlin"
)

const nsXLink = "http://www.w3.org/1999/xlink"

// legacyHistory reads eSciDoc's version-history datastream, newest first. It is
// empty if there is none, as after a crash.
func (s *Store) legacyHistory(ctx context.Context, head *Commit) ([]model.HistoryEntry, error) {
	doc, err := s.download(ctx, model.Pin{Object: head.ID, Datastream: versionHistory})
	if missing(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return nil, damaged("the version history of %s cannot be read: %w", head.ID, err)
	}
	last := cmp.Or(head.adopted, head.Latest.Number)
	var entries []model.HistoryEntry
	// The namespace differs between releases.
	for _, e := range root.All(xmlin.Any, "version") {
		if entry := legacyEntry(e); entry.Number >= 1 && entry.Number <= last {
			entries = append(entries, entry)
		}
	}
	slices.SortStableFunc(entries, func(a, b model.HistoryEntry) int { return cmp.Compare(b.Number, a.Number) })
	return entries, nil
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
	return strings.Join(strings.Fields(e.Child(xmlin.Any, local).Text()), " ")
}
