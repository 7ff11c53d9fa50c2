package admission

import (
	"errors"
	"io"
	"net/http"
	"os"
	"sync/atomic"
	"time"

	"hatband/adapter/model"
)

// minRate is the bytes per second that a body must bring on average.
const minRate = 512

// A body ends when its client stalls or trickles. Only the time spent waiting
// for the client counts: it uses credit up, and bytes earn it back.
type body struct {
	io.ReadCloser
	ticket *ticket
	credit time.Duration
	size   int64
	err    error
	ended  atomic.Bool
}

func (b *body) Read(p []byte) (int, error) {
	if b.err != nil {
		// A new deadline would end the request: the server now watches the connection.
		return 0, b.err
	}
	t, start := b.ticket, time.Now()
	if b.size == 0 {
		if b.err = t.admitBody(t.request.ContentLength); b.err != nil {
			return 0, b.err
		}
	}
	b.setDeadline(start.Add(b.credit))
	t.gate.paused.Add(1)
	n, err := b.ReadCloser.Read(p)
	t.gate.paused.Add(-1)
	b.size += int64(n)
	b.credit = min(t.gate.limits.Patience, b.credit-time.Since(start)+time.Duration(n)*(time.Second/minRate))

	if errors.Is(err, os.ErrDeadlineExceeded) {
		b.ended.Store(true) // The deadline stays, so that the server waits for no more.
		b.err = t.refuse(model.Errorf(model.ErrTooSlow, "the request's body stalled for %v, which is client-timeout, "+
			"or came at less than %d bytes a second; nothing was changed", t.gate.limits.Patience, minRate))
		return 0, b.err
	}
	// Under HTTP/2 a deadline strikes even while nobody reads.
	b.setDeadline(time.Time{})
	if b.err = t.admitBody(b.size); b.err != nil {
		return 0, b.err
	}
	if b.err = err; err == io.EOF {
		b.ended.Store(true)
		t.end(&t.gate.uploads, &t.upload)
	}
	return n, err
}

// abandon bounds the time for which the server reads what the handler has left.
func (b *body) abandon() {
	if b != nil && !b.ended.Swap(true) {
		b.setDeadline(time.Now().Add(b.ticket.gate.limits.Patience))
	}
}

func (b *body) setDeadline(deadline time.Time) {
	// It fails only on a connection that has ended.
	_ = http.NewResponseController(b.ticket.answer.ResponseWriter).SetReadDeadline(deadline)
}
