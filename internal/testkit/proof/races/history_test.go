package races

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
)

var (
	seed   = flag.Uint64("races.seed", 1, "chooses the clients' requests; their timing is the machine's")
	rounds = flag.Int("races.rounds", 1, "multiplies the number of histories")
)

// A step is an instant within a request, as the model has it: it changes the state, and
// reports whether the request's answer fits there. Most requests are one step.
type step[S comparable] struct {
	name  string
	apply func(*S) bool
}

// history is what clients asked and were told, with the model's reading of each answer.
type history[S comparable] struct {
	initial S

	mu       sync.Mutex
	ticks    int64
	steps    []porcupine.Operation
	open     int
	requests int
	// overlapping counts the requests that began while another was under way.
	overlapping int
	// seen counts outcomes, and successes by protocol.
	seen map[string]int
}

// request is one that has been sent.
type request[S comparable] struct {
	*history[S]
	client int
	via    actor.Protocol
	began  int64
}

// begin precedes a request. Times are ticks of a counter, so no clock can disorder them.
func (h *history[S]) begin(c *client, via actor.Protocol) request[S] {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.open > 0 {
		h.overlapping++
	}
	h.ticks, h.open, h.requests = h.ticks+1, h.open+1, h.requests+1
	return request[S]{h, c.number, via, h.ticks}
}

// end follows the answer. The outcome of a read is empty.
func (r request[S]) end(outcome actor.Outcome, steps ...step[S]) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ticks, r.open = r.ticks+1, r.open-1
	if r.seen == nil {
		r.seen = map[string]int{}
	}
	if r.seen[string(outcome)]++; outcome == actor.Done {
		r.seen[string(r.via)]++
	}
	for _, s := range steps {
		s.name = fmt.Sprint(r.via, " ", s.name, " ", outcome)
		r.steps = append(r.steps, porcupine.Operation{ClientId: r.client, Input: s, Call: r.began, Return: r.ticks})
	}
}

func (h *history[S]) model() porcupine.Model {
	return porcupine.Model{
		Init: func() any { return h.initial },
		Step: func(state, input, _ any) (bool, any) {
			next := state.(S)
			fits := input.(step[S]).apply(&next)
			return fits, next
		},
		DescribeOperation: func(input, _ any) string { return input.(step[S]).name },
		DescribeState:     func(state any) string { return fmt.Sprintf("%+v", state) },
	}
}

func (h *history[S]) linearizable() bool { return porcupine.CheckOperations(h.model(), h.steps) }

// check fails the test unless the history is linearizable, and adds it to the tally.
func (h *history[S]) check(t *testing.T, total *tally) {
	t.Helper()
	total.add(h.requests, h.overlapping, h.seen)
	result, info := porcupine.CheckOperationsVerbose(h.model(), h.steps, 0)
	if result == porcupine.Ok {
		return
	}
	longest := slices.MaxFunc(info.PartialLinearizations()[0], func(a, b []int) int { return len(a) - len(b) })
	for i, s := range h.steps {
		t.Logf("%4d-%-4d client %d, placed %3d: %s", s.Call, s.Return, s.ClientId, slices.Index(longest, i), s.Input.(step[S]).name)
	}
	page := filepath.Join(os.TempDir(), "hatband-history-"+strconv.Itoa(os.Getpid())+".html")
	if err := porcupine.VisualizePath(h.model(), info, page); err != nil {
		page = err.Error()
	}
	t.Fatalf("no order of the requests explains their answers; the first step placed -1 is a clue, and the picture is %s", page)
}

// tally shows that the histories of a test were worth checking.
type tally struct {
	requests, overlapping int
	seen                  map[string]int
}

func (y *tally) add(requests, overlapping int, seen map[string]int) {
	if y.seen == nil {
		y.seen = map[string]int{}
	}
	y.requests, y.overlapping = y.requests+requests, y.overlapping+overlapping
	for what, n := range seen {
		y.seen[what] += n
	}
}

// demand takes the outcomes that must have occurred, and the protocols through which a change must have succeeded.
func (y *tally) demand(t *testing.T, wanted ...any) {
	t.Helper()
	delete(y.seen, "")
	t.Logf("%d requests, of which %d overlapped: %v", y.requests, y.overlapping, y.seen)
	if y.overlapping < y.requests/3 {
		t.Error("too few requests overlapped")
	}
	for _, what := range wanted {
		if y.seen[fmt.Sprint(what)] == 0 {
			t.Errorf("no history holds %q", what)
		}
	}
}

// fits reports whether an outcome is the one that the obstacles demand. Of several, any may be named.
func fits(outcome actor.Outcome, obstacles map[actor.Outcome]bool) bool {
	if outcome != actor.Done {
		return obstacles[outcome]
	}
	for _, stands := range obstacles {
		if stands {
			return false
		}
	}
	return true
}

// date models a last-modification-date, which is unknown from a change until somebody reads it.
type date struct {
	last  string
	moved bool
}

// read demands the known date, or after a change a later one.
func (d *date) read(modified string) bool {
	fits := modified == d.last && !d.moved || modified > d.last && d.moved
	d.last, d.moved = modified, false
	return fits
}

// stale is false for a request that names no date.
func (d date) stale(seen string) bool { return seen != "" && (d.moved || seen != d.last) }

// client is one of the concurrent callers.
type client struct {
	*rand.Rand
	t      *testing.T
	number int
	caller *hatbandtest.Client
	values *atomic.Int64
}

func (c *client) via(p actor.Protocol) actor.Actor {
	return actor.Actor{T: c.t, Client: c.caller, Via: p}
}

// fresh returns a value that nobody else writes.
func (c *client) fresh(f actor.Field) string {
	return f.Value(int(c.values.Add(1)))
}

func oneOf[T any](c *client, choices ...T) T { return choices[c.IntN(len(choices))] }

// race lets n clients begin at the same moment, and waits for them all.
func (s *site) race(t *testing.T, n int, work func(*client)) {
	t.Helper()
	s.races++
	var ready, done sync.WaitGroup
	ready.Add(n)
	for i := range n {
		done.Go(func() {
			arrive := sync.OnceFunc(ready.Done)
			defer arrive() // also if -run leaves this client out
			t.Run("client", func(t *testing.T) {
				c := s.client(t, i)
				arrive()
				ready.Wait()
				work(c)
			})
		})
	}
	if done.Wait(); t.Failed() {
		t.FailNow()
	}
}
