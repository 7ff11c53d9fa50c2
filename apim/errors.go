package apim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"

	"hatband/adapter/model"
	"hatband/apim/submission"
	"hatband/fedora"
	"hatband/internal/fetch"
	"hatband/internal/format/xmlin"
	"hatband/internal/staging"
	"hatband/internal/upstream/transport"
	"hatband/internal/web/soap"
)

// A refusal is a failure that the front has found itself. Where Fedora would
// have refused too, it has the status that Fedora gives.
type refusal struct {
	status int
	reason string
}

func (r *refusal) Error() string { return r.reason }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

// statuses gives the failures whose text a caller may read.
var statuses = []struct {
	err    error
	status int
}{
	{model.ErrForbidden, http.StatusForbidden},
	{model.ErrReadOnly, http.StatusForbidden},
	{fetch.ErrForbidden, http.StatusForbidden},
	{fetch.ErrInvalidURL, http.StatusInternalServerError},
	{fetch.ErrUnreachable, http.StatusInternalServerError},
	{staging.ErrFull, http.StatusInsufficientStorage},
	{staging.ErrTooLarge, http.StatusRequestEntityTooLarge},
	{model.ErrTooLarge, http.StatusRequestEntityTooLarge},
	{model.ErrTooSlow, http.StatusRequestTimeout},
	{model.ErrTooManyRequests, http.StatusTooManyRequests},
	{model.ErrTooManyAttempts, http.StatusTooManyRequests},
	{model.ErrBusy, http.StatusServiceUnavailable},
	{submission.ErrInvalid, http.StatusBadRequest},
	{xmlin.ErrTooLarge, http.StatusRequestEntityTooLarge},
	{xmlin.ErrTooDeep, http.StatusBadRequest},
	{xmlin.ErrMalformed, http.StatusBadRequest},
	{xmlin.ErrEmpty, http.StatusBadRequest},
}

func (c *call) refusalFor(err error) *refusal {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r
	}
	for _, s := range statuses {
		if errors.Is(err, s.err) {
			return &refusal{s.status, err.Error()}
		}
	}
	if errors.Is(err, fedora.ErrUnauthorized) {
		return &refusal{http.StatusForbidden, "Fedora's policies keep Hatband's own account from this object, so Hatband cannot guard the call"}
	}
	c.cfg.Log.ErrorContext(c.r.Context(), "the front failed", "method", c.r.Method, "path", c.path, "error", err)
	_, outage := errors.AsType[*transport.Outage](err)
	if unsent := transport.Unsent(err); errors.Is(err, fedora.ErrUnavailable) || errors.Is(err, errUpstream) && (outage || unsent) {
		if c.sent && !unsent {
			return &refusal{http.StatusServiceUnavailable, "Fedora is not available, and the write may or may not have been made; Hatband's log has the cause"}
		}
		return &refusal{http.StatusServiceUnavailable, "Fedora is not available, and nothing was changed; Hatband's log has the cause"}
	}
	if _, ok := errors.AsType[*fedora.Error](err); ok || errors.Is(err, errUpstream) || errors.Is(err, context.DeadlineExceeded) {
		return &refusal{http.StatusBadGateway, "Fedora has not answered as it should, and a write may or may not have been made; Hatband's log has the cause"}
	}
	return &refusal{http.StatusInternalServerError, "internal error; Hatband's log has the cause"}
}

func (c *call) fail(err error) {
	if a, ok := errors.AsType[*answer](err); ok && (!c.soap || a.status == http.StatusUnauthorized) {
		c.respond(a)
		return
	} else if ok {
		err = refuse(a.status, "Fedora answered %d: %s", a.status, a.body)
	}
	status := http.StatusInternalServerError
	fault, isFault := errors.AsType[*soap.Fault](err)
	if !isFault {
		r := c.refusalFor(err)
		if r.status == http.StatusUnauthorized {
			c.w.Header().Set("WWW-Authenticate", `Basic realm="!!Fedora Repository Server"`)
		}
		if !c.soap || r.status == http.StatusUnauthorized {
			c.respond(reasoned(r.status, r.reason))
			return
		}
		if fault = (&soap.Fault{Code: soap.Client, Err: r}); r.status > http.StatusInternalServerError {
			fault.Code = soap.Server
		}
		if r.status == http.StatusServiceUnavailable {
			status = r.status
		}
	}
	c.respond(made(status, soap.ContentType, fault.Envelope()))
}

// reasoned names no charset, because eulfedora then overlooks the reason.
func reasoned(status int, reason string) *answer {
	return made(status, "text/plain", []byte(reason+"\n"))
}

// detail returns the cause that an error of the Fedora client names.
func detail(err error) string {
	if e, ok := errors.AsType[*fedora.Error](err); ok {
		return e.Detail
	}
	return err.Error()
}

// suspect notes a cause for which Fedora would answer 500.
func (c *call) suspect(format string, args ...any) {
	const most = 16
	if len(c.suspects) < most {
		c.suspects = append(c.suspects, func(context.Context) string { return fmt.Sprintf(format, args...) })
	}
}

// explain gives a 500 that has no text its cause.
func (c *call) explain(ctx context.Context, a *answer) {
	if a.status != http.StatusInternalServerError || len(a.body) > 0 {
		return
	}
	cause := ""
	for i := 0; i < len(c.suspects) && cause == ""; i++ {
		cause = c.suspects[i](ctx)
	}
	if cause == "" {
		cause = "Fedora gave no reason, and Hatband finds none; see fedora.log"
	}
	*a = *reasoned(a.status, cause)
}

// body returns the request's, whose failures are the caller's.
func (c *call) body() io.Reader { return callerReader{c.r.Body} }

type callerReader struct{ io.Reader }

func (r callerReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // Only a bare EOF is the end.
		err = refuse(http.StatusBadRequest, "the request's body is incomplete or malformed, and nothing was stored: %v", err)
	}
	return n, err
}
