// Package census lists the objects of a Fedora that is in use or damaged, without
// harming it. It is a part of the service, not a library.
//
// Fedora loads each hit of a search, so the whole search fails at an object that
// has just been purged, or whose FOXML is broken. Each such failure costs Fedora a
// database connection until it is restarted, and without connections it hangs.
// So a census may fail only [Budget] searches. After a failure it finds the object
// by counting, which loads nothing, and remembers it in the state store. Later
// searches leave out the millisecond in which that object was last changed.
package census

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"hatband/fedora"
	"hatband/internal/state"
)

// Own is the name of the Fedora that the state store belongs to. Any other is named by its URL.
const Own = ""

// ErrIncomplete comes with a listing that may lack objects.
var ErrIncomplete = errors.New("the list of Fedora's objects may be incomplete")

// A Break is [ErrIncomplete] with its cause.
type Break struct {
	// From is the earliest date that an object which was left out can have.
	From  time.Time
	cause string
}

func (g *Break) Error() string { return ErrIncomplete.Error() + ": " + g.cause }

func (g *Break) Unwrap() error { return ErrIncomplete }

// Found is told of an object, perhaps more than once. One that Fedora lists but
// cannot load has nothing but its PID.
type Found func(hit fedora.Hit, loads bool)

// A Census lists the objects of one Fedora. It is safe for concurrent use.
type Census struct {
	// Searching, if set before the first call, keeps purges off until a search is done.
	Searching func(context.Context) (done func())

	client *fedora.Client
	ledger ledger
	log    *slog.Logger

	// whole lets one listing of all time run, so that the next knows what that one ran into.
	whole *semaphore.Weighted
	// unrecorded counts the failed searches that the state store has yet to take.
	unrecorded atomic.Int64
	// unanswered counts the searches whose answers never came.
	unanswered atomic.Int64
	// abandoned is when a count was last left unfinished, in Unix seconds.
	abandoned atomic.Int64
	// reviewed is when all damaged objects were last tried again, in Unix seconds.
	reviewed atomic.Int64
	// named has the damaged PIDs that the log has been told of.
	named sync.Map
}

// New returns the census of a Fedora, whose name is [Own] or its URL. The log may be nil.
func New(client *fedora.Client, db *state.DB, name string, log *slog.Logger) *Census {
	if log = cmp.Or(log, slog.Default()); name != Own {
		log = log.With("fedora", name)
	}
	return &Census{client: client, ledger: ledger{db, name}, log: log, whole: semaphore.NewWeighted(1)}
}

// Record returns what is known of this Fedora's damage.
func (c *Census) Record(ctx context.Context) (Record, error) { return c.ledger.read(ctx) }

// Take finds the objects whose PIDs fit a pattern with the wildcards * and ?, and
// whose last change began at or after a time; with the zero time, all of them. It
// also finds a damaged object that has been mended, whatever its date.
// With a [Break] it has found what it could.
func (c *Census) Take(ctx context.Context, pattern string, since time.Time, found Found) error {
	l := &listing{Census: c, pattern: pattern, found: found, resumable: !since.IsZero()}
	s := allTime
	if since.IsZero() {
		if err := c.whole.Acquire(ctx, 1); err != nil {
			return err
		}
		defer c.whole.Release(1)
	} else {
		s.from = since.UnixMilli()
	}
	if err := l.review(ctx, s); err != nil {
		return err
	}
	if err := l.around(ctx, s); err != nil {
		return err
	}
	if l.gap != nil {
		return l.gap
	}
	return nil
}

// Count returns how many objects fit a pattern and were last changed between two
// times. A _ or % in the pattern stands for any character. It takes a request for
// each object, and loads none.
func (c *Census) Count(ctx context.Context, pattern string, after, before time.Time) (int, error) {
	return c.count(ctx, span{after.UnixMilli() + 1, before.UnixMilli() - 1}, pattern)
}

func (c *Census) count(ctx context.Context, s span, patterns ...string) (int, error) {
	return c.client.CountObjects(ctx, query(s, patterns...))
}

// abandonEvery is how often a count may be left unfinished. Each such count keeps
// a connection of Fedora's for 500 seconds, so this ties up five at most.
const abandonEvery = 2 * time.Minute

// countPast counts until it has passed a bound, or to the end if it must not stop.
func (c *Census) countPast(ctx context.Context, s span, pattern string, bound int) (int, error) {
	return c.client.CountObjectsWhile(ctx, query(s, pattern), func(n int) bool { return n <= bound || !due(&c.abandoned, abandonEvery) })
}

// due reports whether an interval has passed since a time in Unix seconds, and if so starts the next.
func due(last *atomic.Int64, every time.Duration) bool {
	now, before := time.Now().Unix(), last.Load()
	return now-before >= int64(every.Seconds()) && last.CompareAndSwap(before, now)
}

// recordFailures moves the unrecorded failures into the ledger, as far as it takes them.
func (c *Census) recordFailures(ctx context.Context) error {
	for n := c.unrecorded.Swap(0); n > 0; n-- {
		if err := c.ledger.charge(ctx); err != nil {
			c.unrecorded.Add(n)
			return err
		}
	}
	return nil
}
