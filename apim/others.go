package apim

import (
	"encoding/binary"
	"encoding/json"
	"net/url"
	"time"

	"hatband/internal/state/cluster"
)

// This file ties the front to the other instances on a store in PostgreSQL.

func (f *Front) join() {
	f.cfg.Cluster.Listen(cluster.Changed, f.writes.advance)
	f.cfg.Cluster.Listen(cluster.Purged, f.purges.advance)
	f.cfg.Cluster.OnGap(func() {
		f.writes.advanceAll()
		f.purges.advanceAll()
	})
}

// purged follows a call that may have removed something from an object.
func (c *call) purged(pid string) {
	c.purges.advance(pid)
	c.cfg.Cluster.Announce(c.r.Context(), cluster.Purged, pid)
}

// purgedSince reports whether any instance may have purged something of the
// call's object since its count was taken.
func (c *call) purgedSince(count string) bool {
	return c.cfg.Cluster.Sync(c.r.Context()) != nil || count != c.purges.of(c.pid)
}

// savedSearch is a search without the objects that it has seen.
type savedSearch struct {
	Params        url.Values
	Fields        []string
	Size          int
	Token         string
	Ended         bool
	Waiting, Last []hit
	Next          string
	Expires       time.Time
}

// pagingID keeps a search to its caller.
func (c *call) pagingID(s *search) string {
	id, _ := json.Marshal([]any{s.id, c.caller.name, c.caller.administrator}) // these cannot fail
	return string(id)
}

// saveSearch reports false if another instance has made the page too.
func (c *call) saveSearch(s *search) (bool, error) {
	added := s.newlySeen
	if s.newlySeen = nil; c.cfg.Cluster == nil {
		return true, nil
	}
	state, err := json.Marshal(savedSearch{
		s.params, s.fields, s.size, s.token, s.ended, s.waiting, s.last.hits, s.last.token, s.last.expires,
	})
	if err != nil {
		return false, err
	}
	return c.cfg.Cluster.SavePaging(c.r.Context(), c.pagingID(s), cluster.Paging{Page: s.last.cursor, State: state, Added: added})
}

// loadSearch brings a search up to the latest page that any instance has made.
// It reports false if there is no such search.
func (c *call) loadSearch(s *search) (bool, error) {
	known := s.last.cursor
	if s.seen == nil {
		known = -1
	}
	p, err := c.cfg.Cluster.LoadPaging(c.r.Context(), c.pagingID(s), known, searchTTL)
	if p.State == nil || err != nil {
		return false, err
	}
	var saved savedSearch
	if err := json.Unmarshal(p.State, &saved); err != nil {
		return false, err
	}
	if s.seen == nil {
		s.seen = make(map[uint64]bool)
	}
	for added := p.Added; len(added) >= 8; added = added[8:] {
		s.seen[binary.BigEndian.Uint64(added)] = true
	}
	s.params, s.fields, s.size, s.token, s.ended = saved.Params, saved.Fields, saved.Size, saved.Token, saved.Ended
	s.waiting, s.newlySeen = saved.Waiting, nil
	s.last = page{fields: s.fields, hits: saved.Last, cursor: p.Page, token: saved.Next, expires: saved.Expires}
	return true, nil
}
