package iiif

import (
	"cmp"
	"net/http"

	"hatband/adapter/model"
	"hatband/internal/web/routing"
)

var statuses = map[model.Code]int{
	model.ErrUnauthenticated: http.StatusUnauthorized,
	model.ErrForbidden:       http.StatusForbidden,
	model.ErrTooManyAttempts: http.StatusTooManyRequests,
	model.ErrTooManyRequests: http.StatusTooManyRequests,

	model.ErrNotFound:          http.StatusNotFound,
	model.ErrItemNotFound:      http.StatusNotFound,
	model.ErrContainerNotFound: http.StatusNotFound,
	model.ErrComponentNotFound: http.StatusNotFound,
	model.ErrFileNotFound:      http.StatusNotFound,
	model.ErrOperationNotFound: http.StatusNotFound,

	model.ErrInvalidQuery: http.StatusBadRequest,
	routing.ErrBadMethod:  http.StatusMethodNotAllowed,
	model.ErrBusy:         http.StatusServiceUnavailable,
	model.ErrFedora:       http.StatusBadGateway,
}

// fail answers with the status for an error, and its cause in plain text.
func (c *call) fail(err error) {
	status := cmp.Or(statuses[model.CodeOf(err)], http.StatusInternalServerError)
	if status >= http.StatusInternalServerError && c.r.Context().Err() == nil {
		c.Log.ErrorContext(c.r.Context(), "a IIIF request has failed", "error", err)
	}
	routing.Send(c.w, status, "text/plain; charset=utf-8", []byte(routing.Message(err)+"\n"))
}
