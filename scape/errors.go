package scape

import (
	"log/slog"
	"net/http"

	"hatband/adapter/model"
	"hatband/adapter/queue"
	"hatband/internal/web/routing"
)

// errPrecondition arises in this package alone.
const errPrecondition model.Code = "precondition failed"

// unacceptable is the specification's status for whatever is wrong with a document.
const unacceptable = http.StatusUnsupportedMediaType

var statuses = map[model.Code]int{
	model.ErrUnauthenticated: http.StatusUnauthorized,
	model.ErrForbidden:       http.StatusForbidden,
	model.ErrReadOnly:        http.StatusForbidden,
	model.ErrTooManyAttempts: http.StatusTooManyRequests,
	model.ErrTooManyRequests: http.StatusTooManyRequests,

	model.ErrNotFound:          http.StatusNotFound,
	model.ErrItemNotFound:      http.StatusNotFound,
	model.ErrComponentNotFound: http.StatusNotFound,
	model.ErrRecordNotFound:    http.StatusNotFound,
	model.ErrFileNotFound:      http.StatusNotFound,

	model.ErrAlreadyExists: http.StatusConflict,
	model.ErrLocked:        http.StatusConflict,
	model.ErrInvalidStatus: http.StatusConflict,
	model.ErrStale:         http.StatusConflict,

	model.ErrInvalidContent:  unacceptable,
	model.ErrRuleBroken:      unacceptable,
	model.ErrMissingContent:  unacceptable,
	model.ErrMissingRecord:   unacceptable,
	model.ErrMissingValue:    unacceptable,
	model.ErrContextNotFound: unacceptable,
	model.ErrModelNotFound:   unacceptable,

	model.ErrInvalidQuery: http.StatusBadRequest,
	routing.ErrBadMethod:  http.StatusMethodNotAllowed,
	errPrecondition:       http.StatusPreconditionFailed,
	model.ErrTooLarge:     http.StatusRequestEntityTooLarge,
	model.ErrTooSlow:      http.StatusRequestTimeout,
	model.ErrBusy:         http.StatusServiceUnavailable,
	queue.ErrFull:         http.StatusServiceUnavailable,
}

// fail answers with the status for an error, and its cause as text.
func (c *call) fail(err error) {
	status, known := statuses[model.CodeOf(err)]
	if !known {
		status = http.StatusInternalServerError
		if c.r.Context().Err() == nil {
			c.Log.ErrorContext(c.r.Context(), "SCAPE request failed", "error", err)
		}
	}
	if model.Outage(err) {
		status = http.StatusServiceUnavailable
	}
	if status == http.StatusUnauthorized {
		routing.Challenge(c.w)
	}
	routing.Send(c.w, status, textType, []byte(routing.Message(err)+"\n"))
}

// Refuse answers a request that the server does not take on.
func Refuse(w http.ResponseWriter, r *http.Request, err error) {
	(&call{service: &service{Config: Config{Log: slog.Default()}}, w: w, r: r}).fail(err)
}

// refused turns the lack of something that a document names into a fault of
// the document, since 404 would say that the request's own target is missing.
func refused(err error) error {
	if code := model.CodeOf(err); statuses[code] == http.StatusNotFound {
		return model.Errorf(model.ErrInvalidContent, "%w", err)
	}
	return err
}
