package fedora

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"sync"
	"sync/atomic"
	"time"
)

var errSilent = errors.New("silent")

// probeKey marks a watchdog's own call. It takes no turn, since the call that it
// watches may hold the last one.
type probeKey struct{}

// A watchdog ends a call in which Fedora stays silent. It runs only while we
// wait for Fedora, so neither a slow source nor a slow reader trips it.
type watchdog struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	limit  time.Duration
	timer  *time.Timer
	slow   atomic.Bool
	turn   atomic.Int64 // counts starts and stops, to notice progress during a probe
}

func (c *Client) watch(ctx context.Context, slow bool) *watchdog {
	w := &watchdog{limit: c.timeout}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	w.slow.Store(slow)
	w.timer = time.AfterFunc(time.Hour, func() {
		turn := w.turn.Load()
		alive := false
		if w.slow.Load() {
			_, err := c.Describe(context.WithValue(w.ctx, probeKey{}, true))
			alive = err == nil
		}
		switch {
		case turn != w.turn.Load():
		case alive:
			w.wait()
		default:
			w.cancel(errSilent)
		}
	})
	w.wait()
	return w
}

func (w *watchdog) wait() { w.turn.Add(1); w.timer.Reset(w.limit) }
func (w *watchdog) rest() { w.turn.Add(1); w.timer.Stop() }
func (w *watchdog) stop() { w.rest(); w.cancel(nil) }

// explain tells a silent Fedora, a caller that gave up and a broken connection apart.
func (w *watchdog) explain(op string, err error) *Error {
	if errors.Is(context.Cause(w.ctx), errSilent) {
		return &Error{Op: op, Kind: ErrUnavailable, Detail: fmt.Sprintf("Fedora was silent for %v", w.limit)}
	}
	if w.ctx.Err() != nil {
		return &Error{Op: op, Err: w.ctx.Err()}
	}
	if u, ok := errors.AsType[*url.Error](err); ok {
		err = u.Err // without the URL, which repeats every argument
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF // never to be taken for the end of the content
	}
	return &Error{Op: op, Kind: ErrUnavailable, Err: err}
}

// A requestBody is read by the transport, which may outlive the call.
type requestBody struct {
	src  io.Reader
	size int64
	dog  *watchdog
	sent int64

	mu     sync.Mutex
	closed bool
	err    error
}

func (b *requestBody) Read(p []byte) (int, error) {
	b.mu.Lock()
	if b.closed {
		defer b.mu.Unlock()
		if b.sent == b.size {
			// The transport may look for the end only after Fedora has answered. An
			// error would make it close the connection under that answer.
			return 0, io.EOF
		}
		return 0, io.ErrClosedPipe
	}
	b.dog.rest()
	b.mu.Unlock()

	n, err := b.src.Read(p)

	b.mu.Lock()
	defer b.mu.Unlock()
	if b.sent += int64(n); b.sent > smallContent {
		b.dog.slow.Store(true)
	}
	if err != io.EOF {
		b.err = err
	}
	if !b.closed {
		b.dog.wait()
	}
	return n, err
}

func (b *requestBody) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
	return nil
}

// failure returns the error of the body's source, if it had one.
func (b *requestBody) failure() error {
	if b == nil {
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.err
}

type responseBody struct {
	io.ReadCloser
	op  string
	dog *watchdog
}

func (b *responseBody) Read(p []byte) (int, error) {
	b.dog.wait()
	n, err := b.ReadCloser.Read(p)
	b.dog.rest()
	if err != nil && err != io.EOF {
		return n, b.dog.explain(b.op, err)
	}
	return n, err
}

func (b *responseBody) Close() error {
	defer b.dog.stop()
	return b.ReadCloser.Close()
}
