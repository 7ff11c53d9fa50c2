package census

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"time"

	"hatband/fedora"
	"hatband/internal/upstream/transport"
)

const (
	// few is how many objects are rather spelled out than risked in another search.
	few = 32
	// narrowing is how many times fewer objects a search covers than the one that failed.
	narrowing = 100
	// cuts is how many pieces a span is cut into at a time.
	cuts = 16
	// patience is how many searches go unanswered before one is looked into.
	patience = 3
)

// mostSpelled bounds the objects that one listing spells out, at some dozens of requests each.
var mostSpelled = 1000

// A listing is one run of a census.
type listing struct {
	*Census
	pattern string
	found   Found
	// resumable is set if the caller can go on from a gap, and so has a use for the oldest objects alone.
	resumable bool

	// damaged has the known objects that a search for the pattern would fail at.
	damaged map[string]Damage
	// spelled counts the objects that have been spelled out.
	spelled int
	// last is a PID that was found, whose characters are the first guesses for another.
	last string
	// wary is set once the listing looks into searches that go unanswered.
	wary bool
	// gap is the first place where objects may have been left out.
	gap *Break
}

// leaveOut notes a gap. Spans are listed oldest first.
func (l *listing) leaveOut(s span, cause string) {
	l.gap = cmp.Or(l.gap, &Break{time.UnixMilli(s.from), cause})
}

func (l *listing) report(hit fedora.Hit, loads bool) {
	if l.last = hit.PID; Fits(l.pattern, hit.PID) {
		l.found(hit, loads)
	}
}

// around lists a span without searching the instants of the damaged objects.
func (l *listing) around(ctx context.Context, s span) error {
	at := make(map[int64]int)
	for _, d := range l.damaged {
		if s.holds(d.modified) {
			at[d.modified]++
		}
	}
	for _, date := range slices.Sorted(maps.Keys(at)) {
		if err := l.search(ctx, span{s.from, date - 1}); err != nil {
			return err
		}
		n, err := l.count(ctx, instant(date), l.pattern)
		if err == nil && n > at[date] {
			err = l.spell(ctx, instant(date), n)
		}
		if err != nil {
			return err
		}
		s.from = date + 1
	}
	return l.search(ctx, s)
}

// search lists a span that has no known damage, by a search while the budget lasts.
func (l *listing) search(ctx context.Context, s span) error {
	if s.from > s.to {
		return nil
	}
	if err := l.recordFailures(ctx); err != nil {
		l.log.DebugContext(ctx, "failed searches are still not on record", "error", err)
	}
	failed, err := l.ledger.failures(ctx)
	if err != nil {
		return err
	} else if failed+int(l.unrecorded.Load()) >= Budget {
		return l.creep(ctx, s)
	}
	failure := l.find(ctx, s)
	if failure == nil {
		return nil
	} else if err := l.charge(ctx, failure); err != nil {
		return err
	}
	// Mostly this object was purged while Fedora searched, and no more is wrong.
	if pid := missingIn(failure); pid != "" {
		if err := l.examine(ctx, pid, s); err != nil {
			return err
		}
		return l.around(ctx, s)
	}
	n, err := l.count(ctx, s, l.pattern)
	if err != nil {
		return err
	}
	return l.carve(ctx, s, n, max(few, n/narrowing))
}

// creep lists a span without a search, up to the first gap. For a caller that can
// go on from there, it takes ever longer pieces from the oldest end.
func (l *listing) creep(ctx context.Context, s span) error {
	now := l.client.Now().UnixMilli()
	for width := int64(16); s.from <= s.to && l.gap == nil; width *= 4 {
		piece := s
		if l.resumable && s.from+width < now {
			piece.to = min(s.from+width-1, s.to)
		}
		n, err := l.countPast(ctx, piece, l.pattern, mostSpelled-l.spelled)
		if err == nil && n > 0 {
			err = l.spell(ctx, piece, n)
		}
		if err != nil {
			return err
		}
		s.from = piece.to + 1
	}
	return nil
}

func (l *listing) find(ctx context.Context, s span) error {
	if l.Searching != nil {
		defer l.Searching(ctx)()
	}
	for hit, err := range l.client.FindObjects(ctx, query(s, l.pattern)) {
		if err != nil {
			return err
		}
		l.report(hit, true)
	}
	return nil
}

// charge puts a failed search on record, unless it cannot have cost Fedora anything.
// It returns nil if the cause may lie in an object, so that the listing can go on.
func (l *listing) charge(ctx context.Context, failure error) error {
	unanswered := errors.Is(failure, fedora.ErrUnavailable)
	e, _ := errors.AsType[*fedora.Error](failure)
	o, replaced := errors.AsType[*transport.Outage](failure)
	switch {
	case e == nil, e.Status == 0 && !unanswered, errors.Is(failure, fedora.ErrUnauthorized),
		replaced && (o.Status == http.StatusBadGateway || o.Status == http.StatusServiceUnavailable):
		return failure
	case l.searchIsDown(ctx):
		return failure
	case unanswered && (!replaced || o.Status == http.StatusGatewayTimeout):
		// Fedora is most likely slow. But silence may hide a failure, so now and then the listing looks for damage.
		if l.wary = l.wary || l.unanswered.Add(1)%patience == 0; l.wary {
			return nil
		}
		return failure
	}
	// Where a gateway has replaced the answer, the search may have failed too.
	l.log.WarnContext(ctx, "a search failed, which costs Fedora a database connection until its restart", "error", failure)
	l.unrecorded.Add(1)
	err := l.recordFailures(ctx)
	if unanswered {
		return cmp.Or(err, failure)
	}
	return err
}

// searchIsDown reports whether even a count that can match nothing fails, as it does
// while Fedora's database is away. Searches then fail before they load an object.
func (c *Census) searchIsDown(ctx context.Context) bool {
	_, err := c.count(ctx, span{2, 1}, "no:object")
	return err != nil && ctx.Err() == nil
}

var notInStorage = regexp.MustCompile(`low-level storage: (\S+)$`)

// missingIn returns the object for want of which a search failed, if Fedora names it.
func missingIn(failure error) string {
	if e, ok := errors.AsType[*fedora.Error](failure); ok {
		if named := notInStorage.FindStringSubmatch(e.Detail); named != nil && fedora.ValidPID(named[1]) == nil {
			return named[1]
		}
	}
	return ""
}

// carve lists a span of n objects in which a search has failed. It searches only
// pieces of at most limit objects, so that the next failure says much more.
func (l *listing) carve(ctx context.Context, s span, n, limit int) error {
	if n <= few || s.from == s.to {
		return l.spell(ctx, s, n)
	}
	for _, piece := range s.pieces(cuts) {
		n, err := l.count(ctx, piece, l.pattern)
		switch {
		case err != nil, n == 0:
		case n <= limit:
			err = l.search(ctx, piece)
		default:
			err = l.carve(ctx, piece, n, limit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// spell lists a span of n objects with no search that can fail.
func (l *listing) spell(ctx context.Context, s span, n int) error {
	if l.spelled+n > mostSpelled {
		l.leaveOut(s, fmt.Sprintf("searches have failed, and more than %d objects are too many to list without risking another; "+
			`mend the damaged objects, restart Fedora, and run "hatband state fedora-restarted"`, mostSpelled))
		return nil
	}
	l.spelled += n
	// Objects that come or go meanwhile upset the counts.
	for range 3 {
		pids, err := l.complete(ctx, s, "", n)
		if err != nil {
			return err
		}
		if n, err = l.count(ctx, s, l.pattern); err != nil {
			return err
		}
		for _, pid := range pids {
			if err := l.examine(ctx, pid, s); err != nil {
				return err
			}
		}
		if n == len(pids) {
			return nil
		}
	}
	l.leaveOut(s, "after a search had failed, the objects changed faster than they could be listed one by one")
	return nil
}
