// Package admission decides which requests the server takes on, keeps each client
// to its share, and ends the requests whose clients stop moving. It is a part of
// the service, not a library.
//
// A request is refused only before it has changed anything: at the door, while
// its body arrives, when its account is proven, before its XML is parsed, in a
// search, or before its download starts. The gate then gives the answer, whatever
// the handler makes of the error.
//
// The functions that take a context do nothing for one that no gate has seen.
package admission

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"hatband/adapter/locks"
	"hatband/adapter/model"
)

// Limits are those of a Gate.
type Limits struct {
	// Requests may be in work at once. One that waits for its client is not in work.
	Requests int
	// Downloads of large files may run at once, and half as many uploads.
	Downloads int
	// BodyBytes is the size of the largest body; 0 means no limit.
	BodyBytes int64
	// XMLMemory is what the documents in work may take together.
	XMLMemory int64
	// Patience is how long a client may stall, and a document may wait for memory.
	Patience time.Duration
	// Dir holds large documents until there is memory for them.
	Dir string
	// SearchTimeout is how long a search may wait for the index and work in it.
	SearchTimeout time.Duration

	// One client may have so many requests open, downloads (with half as many
	// uploads) and searches. 0 means most of what the server allows.
	ClientRequests, ClientDownloads, ClientSearches int
	// Exempt are the networks to which those three do not apply.
	Exempt []netip.Prefix
	// HasCredentials reports whether a request's header may prove an account.
	HasCredentials func(*http.Request) bool
	// Log is told of a proxy whose clients count as one. Nil discards that.
	Log *slog.Logger
}

const (
	// openFactor times Requests may be open, with those that wait for their clients.
	openFactor = 8
	// largeBody is the size from which a body counts as an upload.
	largeBody = 256 << 10
	// classroom is the open requests of 64 browsers. One client gets no fewer by
	// default, however few may be in work, since most may be waiting for that client.
	classroom = 64 * 6
)

// RetryAfter is the header's value, in seconds, for every 503 and 429 of the gate.
const RetryAfter = "5"

// A Gate holds the requests of one server to its limits.
type Gate struct {
	limits Limits
	// open counts the admitted requests, and paused those that wait for their clients.
	open, paused       atomic.Int64
	requests, searches *quota
	uploads, downloads transfers
	memory             *memory
	index              *searchPlaces
	assemblies         *locks.FairQueue[client]
	warnOfProxy        sync.Once
}

// New returns a gate.
func New(l Limits) *Gate {
	l.Log = cmp.Or(l.Log, slog.New(slog.DiscardHandler))
	requests := cmp.Or(l.ClientRequests, max(mostOf(l.Requests), classroom))
	downloads := cmp.Or(l.ClientDownloads, mostOf(l.Downloads))
	return &Gate{
		limits:     l,
		requests:   newQuota(requests, "requests open", "max-client-requests"),
		searches:   newQuota(cmp.Or(l.ClientSearches, requests), "searches open", "max-client-searches"),
		downloads:  newTransfers("downloads running", "", l.Downloads, downloads),
		uploads:    newTransfers("uploads running", "half of ", (l.Downloads+1)/2, (downloads+1)/2),
		memory:     newMemory(l),
		index:      newSearchPlaces(),
		assemblies: locks.NewFairQueue[client](assemblies, clientAssemblies),
	}
}

// A Refuser answers a request with an error that has a [model.Code].
type Refuser func(http.ResponseWriter, *http.Request, error)

// Guard passes to next the requests that there is room for.
func (g *Gate) Guard(next http.Handler, refuse Refuser) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t := g.newTicket(w, r, refuse)
		open := g.open.Add(1)
		defer g.open.Add(-1)
		defer t.close()
		if err := t.admit(open); err != nil {
			t.answer.refuse(err)
			return
		}
		next.ServeHTTP(&t.answer, t.request)
	})
}

// Watch is for what must answer under any load. It only ends stalled requests.
func (g *Gate) Watch(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t := g.newTicket(w, r, nil)
		defer t.close()
		next.ServeHTTP(&t.answer, t.request)
	})
}

// A ticket is one request, with what it holds.
type ticket struct {
	gate    *Gate
	request *http.Request
	refuser Refuser
	answer  answer
	body    *body // nil if the request has none
	// assembled gives back the place that [Assemble] has taken.
	assembled func()

	// A body may be read by another goroutine than the handler's.
	mu               sync.Mutex
	refusal          error
	client           client
	exempt, closed   bool
	open, searching  count
	upload, download transfer
	share            share
	cleanups         []func() error
}

type ticketKey struct{}

func ticketOf(ctx context.Context) *ticket {
	t, _ := ctx.Value(ticketKey{}).(*ticket)
	return t
}

func (g *Gate) newTicket(w http.ResponseWriter, r *http.Request, refuse Refuser) *ticket {
	t := &ticket{gate: g, refuser: refuse}
	t.answer = answer{ResponseWriter: w, ticket: t}
	t.request = r.WithContext(context.WithValue(r.Context(), ticketKey{}, t))
	if r.ContentLength != 0 {
		t.body = &body{ReadCloser: r.Body, ticket: t, credit: g.limits.Patience}
		t.request.Body = t.body
	}
	return t
}

func (t *ticket) admit(open int64) error {
	most := int64(t.gate.limits.Requests)
	switch {
	case open > openFactor*most:
		return busy("%d requests are open, which is %d times max-requests", openFactor*most, openFactor)
	case open > most && open-t.gate.paused.Load() > most:
		return busy("%d requests are in work, which is max-requests", most)
	}
	if err := t.admitSize(t.request.ContentLength); err != nil {
		return err
	}
	return t.admitClient()
}

func (t *ticket) admitSize(size int64) error {
	if most := t.gate.limits.BodyBytes; most > 0 && size > most {
		return t.refuse(model.Errorf(model.ErrTooLarge, "the request is too large: max-upload-size is %d bytes", most))
	}
	return nil
}

// admitBody takes the size that a body has announced or reached. It is called as
// the body is read, by when the handler knows whose it is.
func (t *ticket) admitBody(size int64) error {
	if err := t.admitSize(size); err != nil || size <= largeBody {
		return err
	}
	return t.begin(&t.gate.uploads, &t.upload)
}

func busy(format string, args ...any) error {
	return model.Errorf(model.ErrBusy, "the server is busy, and has changed nothing: "+format, args...)
}

// refuse makes err the request's answer.
func (t *ticket) refuse(err error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.refusal = err
	return err
}

// Refused reports whether the gate has an answer for a request that fails.
func Refused(ctx context.Context) bool {
	t := ticketOf(ctx)
	return t != nil && t.refused() != nil
}

func (t *ticket) refused() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.refusal
}

func (t *ticket) close() {
	t.mu.Lock()
	t.closed = true
	t.open.giveBack()
	t.searching.giveBack()
	t.mu.Unlock()
	t.end(&t.gate.uploads, &t.upload)
	t.end(&t.gate.downloads, &t.download)
	t.release()
	t.endAssembly()
	for _, cleanup := range t.cleanups {
		_ = cleanup() // Nothing is lost with a temporary file.
	}
	t.answer.finish()
}
