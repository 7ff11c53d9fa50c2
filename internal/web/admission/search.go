package admission

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"time"

	"hatband/adapter/locks"
)

// longestRest bounds the pause between two long searches.
const longestRest = time.Second

// searchPlaces are the places in the index. Long searches have their own, so that
// brief ones never wait for them, and take half the processors at most. Together
// they leave other work some of the state store's readers.
type searchPlaces struct {
	brief, long *locks.FairQueue[client]
	longPlaces  int64
	// longOpen counts the long searches, with those that wait.
	longOpen atomic.Int64
	// rest is the pause that the next long search begins with.
	rest atomic.Int64
}

func newSearchPlaces() *searchPlaces {
	places := min(runtime.GOMAXPROCS(0), 4)
	half := max(places/2, 1)
	return &searchPlaces{brief: locks.NewFairQueue[client](places, half), long: locks.NewFairQueue[client](half, half), longPlaces: int64(half)}
}

// paced runs a long search. While others wait, each is followed by a pause as long
// as it took. A search costs processor time outside its place too, to be read and
// answered, and the pause keeps a stream of them from taking what the places leave.
func (p *searchPlaces) paced(ctx context.Context, search func(context.Context) error) error {
	select {
	case <-time.After(time.Duration(p.rest.Swap(0))):
	case <-ctx.Done():
		return ctx.Err()
	}
	began := time.Now()
	err := search(ctx)
	if p.longOpen.Load() > p.longPlaces {
		p.rest.Store(int64(min(time.Since(began), longestRest)))
	}
	return err
}

// Searching counts the request among its client's searches, until it ends.
func Searching(ctx context.Context) error {
	t := ticketOf(ctx)
	if t == nil || t.refuser == nil {
		return nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.count(t.gate.searches, &t.searching)
}

var errSearchTimeout = errors.New("search-timeout has passed")

// Search is [Searching], and then runs a search of the index when it is the
// client's turn. The search's context ends at the deadline, or when the client leaves.
func Search(ctx context.Context, long bool, search func(context.Context) error) error {
	t := ticketOf(ctx)
	if t == nil {
		return search(ctx)
	}
	if err := Searching(ctx); err != nil {
		return err
	}
	timeout := t.gate.limits.SearchTimeout
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, errSearchTimeout)
	defer cancel()
	err := t.search(ctx, long, search)
	if err != nil && errors.Is(context.Cause(ctx), errSearchTimeout) {
		return t.refuse(busy("the search was not done within %v, which is search-timeout; try it later, or a simpler one", timeout))
	}
	return err
}

func (t *ticket) search(ctx context.Context, long bool, search func(context.Context) error) error {
	t.mu.Lock()
	who, places := t.client, t.gate.index
	t.mu.Unlock()
	if !long {
		return places.brief.Do(ctx, who, func() error { return search(ctx) })
	}
	defer places.longOpen.Add(-1)
	if most := int64(t.gate.limits.Requests+3) / 4; places.longOpen.Add(1) > most {
		return t.refuse(busy("%d long searches are open, which is a quarter of max-requests", most))
	}
	t.release() // Its filter has been read, and other documents must not wait for the search.
	return places.long.Do(ctx, who, func() error { return places.paced(ctx, search) })
}
