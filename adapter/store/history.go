package store

import (
	"context"
	"slices"

	"hatband/adapter/model"
	"hatband/cache"
)

// history has the versions in eSciDoc's version-history datastream, if there is one,
// continued by our commits.
func (s native) history(ctx context.Context, head *Commit) ([]model.HistoryEntry, error) {
	key := "history " + head.ID + " " + head.Revision
	return cache.Get(ctx, s.cache, key, 0, func(ctx context.Context) ([]model.HistoryEntry, int64, error) {
		entries, err := s.readHistory(ctx, head)
		size := 0
		for _, entry := range entries {
			for _, e := range entry.Events {
				size += 512 + 2*len(e.Comment)
			}
		}
		return entries, int64(size), err
	})
}

func (s *Store) readHistory(ctx context.Context, head *Commit) (entries []model.HistoryEntry, err error) {
	if head.MadeByESciDoc() {
		if entries, err = s.legacyHistory(ctx, head); err != nil {
			return nil, err
		}
	}
	steps := []step{{version: head.Latest}}
	if head.native() {
		if steps, err = s.steps(ctx, head); err != nil {
			return nil, err
		}
	}
	seen := make(map[string]bool)
	for _, st := range steps {
		// A fence repeats its predecessor, id and all.
		if !seen[st.commit] && st.version.Number > 0 {
			entries = st.continueHistory(entries)
		}
		seen[st.commit] = true
	}
	return entries, nil
}

// step is what a commit adds to the history.
type step struct {
	commit  string
	version model.Version
	event   model.Event
}

// steps reads our commits up to the head, oldest first.
func (s *Store) steps(ctx context.Context, head *Commit) ([]step, error) {
	profiles, err := s.fedora.GetDatastreamHistory(ctx, head.ID, relsExt)
	if err != nil {
		return nil, failed(err)
	}
	steps := make([]step, len(profiles))
	return steps, each(len(profiles), func(i int) error {
		p := profiles[i]
		if tag(p, versionTag) == "" || p.Created.After(head.date) {
			return nil
		}
		c, err := s.commitAt(ctx, head.ID, p)
		if err == nil && c.native() && !c.deleted {
			steps[i] = step{c.id, c.Latest, c.event}
		}
		return err
	})
}

func (st step) continueHistory(entries []model.HistoryEntry) []model.HistoryEntry {
	if len(entries) == 0 || entries[0].Number != st.version.Number {
		entries = slices.Insert(entries, 0, model.HistoryEntry{Version: st.version, Created: st.version.Date})
		if st.event.Type == "" {
			// eSciDoc made this version, and crashed before it recorded that.
			st.event = model.Event{Type: model.EventUpdate, Date: st.version.Date, Agent: st.version.Modifier, Comment: st.version.Comment}
			if st.version.Number == 1 {
				st.event.Type = model.EventCreate
			}
		}
	}
	// Without an event they differ only if eSciDoc crashed before it recorded a task.
	if st.event.Type != "" || entries[0].Status != st.version.Status || entries[0].PID != st.version.PID {
		entries[0].Version = st.version
	}
	if st.event.Type != "" {
		entries[0].Events = slices.Insert(entries[0].Events, 0, st.event)
	}
	return entries
}
