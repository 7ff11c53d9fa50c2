package apim

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/adapter"
	"hatband/cache"
	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

const (
	searchFields = "pid label state ownerId cDate mDate dcmDate title creator subject description publisher " +
		"contributor date type format identifier source language relation coverage rights"
	defaultPageSize = 25
	// searchTTL is how long a search lasts between two pages. Fedora's last 500 seconds.
	searchTTL = 24 * time.Hour
	// parallelChecks bounds the calls to Fedora for the hits of one page.
	parallelChecks = 8
)

// A hit is saved as JSON for the other instances.
type hit struct {
	PID    string
	Fields []field
}

type field [2]string

func (f field) name() string  { return f[0] }
func (f field) value() string { return f[1] }

type page struct {
	fields []string
	hits   []hit
	// cursor counts the hits before this page. The token is empty on the last.
	cursor  int
	token   string
	expires time.Time
}

// A search pages through findObjects for one caller. It keeps its own count, so
// that objects the caller may not see leave no gap, and it outlives Fedora's
// session by asking again and passing over what it has had.
type search struct {
	mu     sync.Mutex
	id     string
	params url.Values
	fields []string
	size   int

	// token continues Fedora's session, and works once.
	token   string
	ended   bool
	seen    map[uint64]bool
	waiting []hit
	// newlySeen is what other instances have yet to be told of.
	newlySeen []byte
	// last is kept for a client that has to repeat its request.
	last page
}

// startSearch takes the parameters of the REST API.
func (c *call) startSearch(params url.Values) (page, error) {
	s := &search{id: rand.Text(), params: url.Values{"pid": {"true"}, "resultFormat": {"xml"}}, seen: make(map[uint64]bool)}
	for name := range strings.FieldsSeq(searchFields) {
		if isTrue(params.Get(name)) {
			s.fields = append(s.fields, name)
			s.params.Set(name, "true")
		}
	}
	if s.fields == nil {
		return page{}, nil
	}
	var err error
	if s.size, err = strconv.Atoi(cmp.Or(params.Get("maxResults"), strconv.Itoa(defaultPageSize))); err != nil || s.size < 1 {
		return page{}, refuse(http.StatusBadRequest, "maxResults must be a positive number")
	}
	s.params.Set("maxResults", strconv.Itoa(s.size))
	for _, name := range []string{"terms", "query"} {
		if params.Has(name) {
			s.params.Set(name, params.Get(name))
		}
	}
	c.suspect("Fedora cannot read the search: it takes terms, or a query of conditions such as title~word or mDate>2020-01-31, " +
		"with = for no Dublin Core text or wildcard, and < or > only for dates")
	return c.turn(s)
}

func (c *call) resumeSearch(token string) (page, error) {
	unknown := refuse(http.StatusInternalServerError, "the search has expired, or its token is not this caller's latest; start it again")
	id, _, _ := strings.Cut(token, "-")
	s, err := cache.Get(c.r.Context(), c.searches, c.caller.key+id, 0, func(context.Context) (*search, int64, error) {
		if c.cfg.Cluster == nil {
			return nil, 0, unknown
		}
		return &search{id: id}, int64(len(id)) + 1024, nil
	})
	if err != nil {
		return page{}, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if c.cfg.Cluster != nil {
		if found, err := c.loadSearch(s); !found {
			return page{}, cmp.Or(err, unknown)
		}
	}
	switch token {
	case s.last.token:
		return c.turn(s)
	case s.tokenAt(s.last.cursor):
		return s.last, nil
	}
	return page{}, unknown
}

func (s *search) tokenAt(cursor int) string { return s.id + "-" + strconv.Itoa(cursor) }

// turn makes the next page.
func (c *call) turn(s *search) (page, error) {
	p, err := c.nextPage(s)
	if err == nil && p.token == "" && p.cursor == 0 {
		return p, nil
	}
	saved := false
	if err == nil {
		saved, err = c.saveSearch(s)
	}
	if !saved && c.cfg.Cluster != nil {
		// Only what is saved counts.
		if s.seen = nil; err == nil {
			_, err = c.loadSearch(s)
		}
	}
	if err != nil {
		return page{}, err
	}
	c.searches.Set(c.caller.key+s.id, s, s.cost(), searchTTL)
	return s.last, nil
}

func (c *call) nextPage(s *search) (page, error) {
	// That there is a next page must not rest on a hit that the caller is not shown.
	for !s.ended && (len(s.waiting) < s.size || len(s.waiting) == s.size && !c.caller.administrator) {
		if err := c.fetchHits(s); err != nil {
			return page{}, err
		}
	}
	n := min(s.size, len(s.waiting))
	p := page{fields: s.fields, hits: s.waiting[:n], cursor: s.last.cursor + len(s.last.hits), expires: time.Now().Add(searchTTL)}
	if s.waiting = slices.Clone(s.waiting[n:]); !s.ended || len(s.waiting) > 0 {
		p.token = s.tokenAt(p.cursor + n)
	}
	s.last = p
	return p, nil
}

// fingerprint is the same in every process.
func fingerprint(pid string) uint64 {
	sum := sha256.Sum256([]byte(pid))
	return binary.BigEndian.Uint64(sum[:])
}

func (s *search) cost() int64 {
	size := 1024 + 24*len(s.seen)
	for _, h := range slices.Concat(s.waiting, s.last.hits) {
		for _, f := range h.Fields {
			size += 48 + len(f.value())
		}
	}
	return int64(size)
}

func (c *call) fetchHits(s *search) error {
	params, resumed := maps.Clone(s.params), s.token != ""
	if resumed {
		params.Set("sessionToken", s.token)
	}
	s.token = ""
	a, err := c.exchange(c.r.Context(), c.caller, request{method: get, path: "/objects", params: params})
	switch {
	case err != nil:
		return err
	case a.status == http.StatusInternalServerError && resumed && !c.searchedAgain:
		c.searchedAgain = true
		return nil
	case !a.ok():
		return a
	}
	hits, token, err := parseHits(a.body)
	if err != nil {
		return err
	}
	if token != "" && len(hits) > 0 {
		s.size = min(s.size, len(hits)) // Fedora has a limit of its own
	}
	hits = slices.DeleteFunc(hits, func(h hit) bool { return s.seen[fingerprint(h.PID)] })
	pids := make([]string, len(hits))
	for i, h := range hits {
		pids[i] = h.PID
	}
	hidden, err := c.hidden(pids)
	if err != nil {
		return err
	}
	for _, h := range hits {
		seen := fingerprint(h.PID)
		s.newlySeen = binary.BigEndian.AppendUint64(s.newlySeen, seen)
		if s.seen[seen] = true; !hidden[h.PID] {
			s.waiting = append(s.waiting, h)
		}
	}
	s.token, s.ended = token, token == ""
	return nil
}

func parseHits(doc []byte) (hits []hit, token string, err error) {
	root, err := xmlin.ParseBytes(doc)
	if err != nil || root.Local != "result" {
		return nil, "", fmt.Errorf("%w: its answer is no search result: %w", errUpstream, err)
	}
	for _, e := range root.Child(xmlin.Any, "resultList").Elements() {
		h := hit{PID: e.Child(xmlin.Any, "pid").Text()}
		for _, f := range e.Children {
			h.Fields = append(h.Fields, field{f.Local, f.Text()})
		}
		hits = append(hits, h)
	}
	return hits, root.Child(xmlin.Any, "listSession").Child(xmlin.Any, "token").Text(), nil
}

// hidden returns those of some objects that no list may show the caller.
func (c *call) hidden(pids []string) (map[string]bool, error) {
	hidden := make(map[string]bool)
	if c.caller.administrator {
		return hidden, nil
	}
	var mu sync.Mutex
	group, failed := errgroup.WithContext(c.r.Context())
	group.SetLimit(parallelChecks)
	for _, pid := range slices.Compact(slices.Sorted(slices.Values(pids))) {
		if failed.Err() != nil {
			break
		}
		group.Go(func() error {
			standing, err := c.standing(pid)
			mu.Lock()
			defer mu.Unlock()
			hidden[pid] = standing != adapter.Unmanaged
			if _, missing := errors.AsType[missingObject](err); missing || errors.Is(err, fedora.ErrUnauthorized) {
				return nil
			}
			return err
		})
	}
	return hidden, cmp.Or(group.Wait(), c.r.Context().Err())
}
