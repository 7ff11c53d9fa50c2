package admission

import (
	"context"
	"errors"
	"runtime"

	"hatband/internal/fair"
)

// searchQueues returns the places in the index. Long searches have their own, so
// that brief ones never wait for them, and take half the processors at most.
// Together they leave other work some of the state store's readers.
func searchQueues() (brief, long *fair.Queue[client]) {
	places := min(runtime.GOMAXPROCS(0), 4)
	half := max(places/2, 1)
	return fair.NewQueue[client](places, half), fair.NewQueue[client](half, half)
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
	g, queue := t.gate, t.gate.briefSearches
	if long {
		most := int64(g.limits.Requests+3) / 4
		defer g.longOpen.Add(-1)
		if g.longOpen.Add(1) > most {
			return t.refuse(busy("%d long searches are open, which is a quarter of max-requests", most))
		}
		queue = g.longSearches
		t.release() // Its filter has been read, and other documents must not wait for the search.
	}
	t.mu.Lock()
	who := t.client
	t.mu.Unlock()
	ctx, cancel := context.WithTimeoutCause(ctx, g.limits.SearchTimeout, errSearchTimeout)
	defer cancel()
	err := queue.Do(ctx, who, func() error { return search(ctx) })
	if err != nil && errors.Is(context.Cause(ctx), errSearchTimeout) {
		return t.refuse(busy("the search was not done within %v, which is search-timeout; try it later, or a simpler one", g.limits.SearchTimeout))
	}
	return err
}
