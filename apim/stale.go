package apim

import (
	"io"
	"net/http"
	"time"

	"hatband/adapter"
	"hatband/fedora"
)

// answerStale answers a write whose lastModifiedDate is stale before it reads the
// body, and reports whether it has. When tuque tries again after a 409, it announces
// a body and sends none. In any doubt the write goes its way, and Fedora decides.
func (c *call) answerStale() bool {
	asked, err := fedora.ParseTime(c.params.Get("lastModifiedDate"))
	if err != nil || c.r.ContentLength == 0 || isTrue(c.params.Get("flash")) || c.cfg.Adapter.Writable() != nil {
		return false
	}
	ctx := c.r.Context()
	current, err := c.cfg.Fedora.GetDatastream(ctx, c.pid, c.datastream, time.Time{})
	if err != nil || !asked.Before(current.Created) {
		return false
	}
	// Only a caller who may read the profile learns of its date.
	if standing, err := c.standing(c.pid); err != nil || standing != adapter.Unmanaged {
		return false
	}
	if a, err := c.exchange(ctx, c.caller, request{method: get, path: c.path}); err != nil || !a.ok() {
		return false
	}
	if c.r.ProtoMajor == 1 {
		c.w.Header().Set("Connection", "close") // or the server would wait for the body before it answers
	}
	c.fail(refuse(http.StatusConflict, "%s/%s lastModifiedDate (%s) is more recent than the request (%s)",
		c.pid, c.datastream, current.Created.UTC().Format(time.RFC3339Nano), asked.UTC().Format(time.RFC3339Nano)))
	// A client that does not wait for leave to send may read no answer until it has sent all.
	if c.r.ProtoMajor == 1 && c.r.Header.Get("Expect") == "" && http.NewResponseController(c.w).Flush() == nil {
		_, _ = io.Copy(io.Discard, c.r.Body) // the answer is out, whatever comes
	}
	return true
}
