// Package admission decides which requests the server takes on, and ends those
// whose clients stop moving. It is a part of the service, not a library.
//
// A request is refused only before it has changed anything: at the door, while
// its body arrives, before its XML is parsed, or before its download starts.
// The gate then gives the answer, whatever the handler makes of the error.
//
// The functions that take a context do nothing for one that no gate has seen.
package admission

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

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
}

const (
	// openFactor times Requests may be open, with those that wait for their clients.
	openFactor = 8
	// largeBody is the size from which a body counts as an upload.
	largeBody = 256 << 10
)

// RetryAfter is the header's value, in seconds, for every 503.
const RetryAfter = "5"

// A Gate holds the requests of one server to its limits.
type Gate struct {
	limits Limits
	// open counts the admitted requests, and paused those that wait for their clients.
	open, paused       atomic.Int64
	uploads, downloads *semaphore.Weighted
	memory             *memory
}

// New returns a gate.
func New(l Limits) *Gate {
	return &Gate{
		limits:    l,
		downloads: semaphore.NewWeighted(int64(l.Downloads)),
		uploads:   semaphore.NewWeighted(int64(l.Downloads+1) / 2),
		memory:    newMemory(l),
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

	// A body may be read by another goroutine than the handler's.
	mu                     sync.Mutex
	refusal                error
	uploading, downloading bool
	share                  share
	cleanups               []func() error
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
	return t.admitBody(t.request.ContentLength)
}

// admitBody takes the size that a body has announced or reached.
func (t *ticket) admitBody(size int64) error {
	if most := t.gate.limits.BodyBytes; most > 0 && size > most {
		return t.refuse(model.Errorf(model.ErrTooLarge, "the request is too large: max-upload-size is %d bytes", most))
	}
	if size > largeBody && !t.take(t.gate.uploads, &t.uploading) {
		return t.refuse(busy("%d uploads are running, which is half of max-downloads", (t.gate.limits.Downloads+1)/2))
	}
	return nil
}

// Download claims a place for an answer that keeps a connection to Fedora for as
// long as the client takes to read it. The place lasts until the request ends.
func Download(ctx context.Context) error {
	if t := ticketOf(ctx); t != nil && !t.take(t.gate.downloads, &t.downloading) {
		return t.refuse(busy("%d downloads are running, which is max-downloads", t.gate.limits.Downloads))
	}
	return nil
}

func (t *ticket) take(places *semaphore.Weighted, held *bool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	*held = *held || places.TryAcquire(1)
	return *held
}

func (t *ticket) leave(places *semaphore.Weighted, held *bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if *held {
		places.Release(1)
	}
	*held = false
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
	t.leave(t.gate.uploads, &t.uploading)
	t.leave(t.gate.downloads, &t.downloading)
	t.release()
	for _, cleanup := range t.cleanups {
		_ = cleanup() // Nothing is lost with a temporary file.
	}
	t.answer.finish()
}
