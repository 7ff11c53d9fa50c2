package iiif

import (
	"cmp"
	"log/slog"
	"net/http"

	"hatband/adapter/model"
	"hatband/internal/web/admission"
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
	model.ErrTooLarge:     http.StatusRequestEntityTooLarge,
	model.ErrTooSlow:      http.StatusRequestTimeout,
	errUnsupported:        http.StatusNotImplemented,
	model.ErrBusy:         http.StatusServiceUnavailable,
	model.ErrFedora:       http.StatusBadGateway,
}

// errUnsupported is the failure of a request for a feature that IIIF leaves to the server.
const errUnsupported model.Code = "not supported"

// fail answers with the status for an error, and its cause in plain text.
func (c *call) fail(err error) {
	code := model.CodeOf(err)
	status := cmp.Or(statuses[code], http.StatusInternalServerError)
	if model.Outage(err) {
		status = http.StatusServiceUnavailable
	}
	if status >= http.StatusInternalServerError && code != model.ErrBusy && code != errUnsupported && c.r.Context().Err() == nil {
		c.Log.ErrorContext(c.r.Context(), "a IIIF request has failed", "error", err)
	}
	switch mode := c.r.Header.Get("Sec-Fetch-Mode"); {
	case status == http.StatusServiceUnavailable:
		c.w.Header().Set("Retry-After", admission.RetryAfter)
	case status == http.StatusUnauthorized && (mode == "" || mode == "navigate"):
		// A browser would ask for a password in the middle of a viewer.
		routing.Challenge(c.w)
	}
	routing.Send(c.w, status, "text/plain; charset=utf-8", []byte(routing.Message(err)+"\n"))
}

// Refuse answers a request that has not been let in, so that a viewer on any site can read why.
func Refuse(w http.ResponseWriter, r *http.Request, err error) {
	share(w.Header())
	(&call{Config: &Config{Log: slog.Default()}, w: w, r: r}).fail(err)
}
