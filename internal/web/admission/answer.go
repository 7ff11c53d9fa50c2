package admission

import (
	"net/http"
	"strings"
	"time"

	"hatband/adapter/model"
)

// piece is how much of an answer a client must take within the gate's patience.
const piece = 256 << 10

// An answer ends when its client stops reading. If the request was refused, the
// refusal takes the place of the handler's own account of the failure.
type answer struct {
	http.ResponseWriter
	ticket          *ticket
	begun, replaced bool
	deadline        time.Time
}

func (a *answer) WriteHeader(status int) {
	if a.replaced {
		return
	}
	if t := a.ticket; status >= http.StatusMultipleChoices && !a.begun && t.refuser != nil {
		if err := t.refused(); err != nil {
			a.refuse(err)
			return
		}
		if status == http.StatusServiceUnavailable {
			a.Header().Set("Retry-After", RetryAfter)
		}
	}
	a.begin()
	a.ResponseWriter.WriteHeader(status)
}

func (a *answer) begin() {
	if !a.begun {
		a.begun = true
		a.ticket.release() // A slow reader must not keep other documents waiting.
		a.ticket.endAssembly()
		a.ticket.body.abandon()
	}
}

func (a *answer) refuse(err error) {
	t, header := a.ticket, a.Header()
	for name := range header {
		if strings.HasPrefix(name, "Content-") || name == "Location" {
			delete(header, name)
		}
	}
	if t.body != nil && t.request.ProtoMajor == 1 {
		header.Set("Connection", "close") // or the server would wait for the body before it answers
	}
	if model.CodeOf(err) == model.ErrTooManyRequests {
		header.Set("Retry-After", RetryAfter)
	}
	_ = t.refuse(nil)
	t.refuser(a, t.request, err)
	a.replaced = true
}

func (a *answer) Write(p []byte) (written int, err error) {
	if a.replaced {
		return len(p), nil
	}
	a.begin()
	a.ticket.gate.paused.Add(1)
	defer a.resume()
	for {
		a.extend()
		n, err := a.ResponseWriter.Write(p[written:min(written+piece, len(p))])
		if written += n; err != nil || written == len(p) {
			return written, err
		}
	}
}

// FlushError serves an [http.ResponseController].
func (a *answer) FlushError() error {
	a.begin()
	a.ticket.gate.paused.Add(1)
	defer a.resume()
	a.extend()
	return http.NewResponseController(a.ResponseWriter).Flush()
}

// Unwrap lets an [http.ResponseController] reach the connection.
func (a *answer) Unwrap() http.ResponseWriter { return a.ResponseWriter }

// extend gives the client its time anew, unless it has only just got it.
func (a *answer) extend() {
	patience := a.ticket.gate.limits.Patience
	if a.deadline.IsZero() || time.Until(a.deadline) < patience {
		a.setDeadline(time.Now().Add(patience + patience/16))
	}
}

func (a *answer) resume() {
	a.ticket.gate.paused.Add(-1)
	if a.ticket.request.ProtoMajor > 1 {
		// Under HTTP/2 a deadline strikes even while the handler waits for Fedora.
		a.setDeadline(time.Time{})
	}
}

// finish covers what the server writes after the handler has returned.
func (a *answer) finish() {
	a.ticket.body.abandon()
	a.extend()
}

func (a *answer) setDeadline(deadline time.Time) {
	a.deadline = deadline
	// It fails only on a connection that has ended.
	_ = http.NewResponseController(a.ResponseWriter).SetWriteDeadline(deadline)
}
