package routing

import (
	"context"
	"net/http"
	"strconv"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/internal/web/download"
)

// XMLType is the media type of the protocols' documents.
const XMLType = "text/xml; charset=UTF-8"

// These values of headers are shared by all answers.
var (
	private, noCache = []string{"no-cache, private"}, []string{"no-cache"}
	// A browser would run the XHTML scripts in a depositor's record.
	sandbox, noSniff = []string{"sandbox; default-src 'none'"}, []string{"nosniff"}
)

// Begin sends the header of a document, which no shared cache may keep and no browser may run.
func Begin(w http.ResponseWriter, status int, contentType string) {
	h := w.Header()
	h["Content-Type"] = []string{contentType}
	h["Cache-Control"], h["Pragma"], h["Content-Security-Policy"], h["X-Content-Type-Options"] = private, noCache, sandbox, noSniff
	w.WriteHeader(status)
}

// Send answers with the document that the pieces make.
func Send(w http.ResponseWriter, status int, contentType string, pieces ...[]byte) {
	length := 0
	for _, piece := range pieces {
		length += len(piece)
	}
	w.Header()["Content-Length"] = []string{strconv.Itoa(length)}
	Begin(w, status, contentType)
	for _, piece := range pieces {
		_, _ = w.Write(piece) // It fails only when the client has gone.
	}
}

// SendFile answers with a file or with the way to it, as [download.Serve] does.
func SendFile(w http.ResponseWriter, r *http.Request, d *adapter.Download) error {
	if d.Redirect != "" {
		// http.Redirect would resolve a relative location against the route.
		w.Header().Set("Location", d.Redirect)
		Send(w, http.StatusFound, "text/plain; charset=UTF-8")
		return nil
	}
	return download.Serve(w, r, download.File{Name: d.Name, MIMEType: d.MIMEType, ETag: d.ETag, Modified: d.Modified, Size: d.Size, Open: d.Open})
}

// MeasureForRange finds the size of a file that has none, if a range of it is asked for.
// A player can seek only if it gets its ranges.
func MeasureForRange(ctx context.Context, r *http.Request, d *adapter.Download) (err error) {
	if d.Size < 0 && d.Redirect == "" && r.Header.Get("Range") != "" {
		d.Size, err = d.Measure(ctx)
	}
	return err
}

// Challenge sets the header that asks for a login.
func Challenge(w http.ResponseWriter) {
	w.Header().Set("WWW-Authenticate", `Basic realm="Hatband", charset="UTF-8"`)
}

// Message is what a caller is told of a failure. An unforeseen one may name the server's files and hosts.
func Message(err error) string {
	if model.CodeOf(err) == model.ErrInternal {
		return "internal error: the server's log has the cause"
	}
	return err.Error()
}

// NoteIndex says in the header of an answer if the index is incomplete, and reports
// whether it is. It is called before the search, since a build may end meanwhile.
func NoteIndex(ctx context.Context, h http.Header, repo *adapter.Repository) (incomplete bool) {
	if incomplete = repo.IndexIncomplete(ctx); incomplete {
		h.Set("Hatband-Index", "incomplete")
	}
	return incomplete
}
