package iiif

import (
	"net/http"
	"strings"

	"hatband/internal/web/edge"
)

// These values of headers are shared by all answers.
var anySite, exposed, byOrigin = []string{"*"}, []string{"Content-Range, ETag, Link, Retry-After"}, []string{"Origin"}

// share lets a page of any site read the answer. A browser then sends no login with the request.
func share(h http.Header) {
	h["Access-Control-Allow-Origin"], h["Access-Control-Expose-Headers"], h["Vary"] = anySite, exposed, byOrigin
}

func preflight(w http.ResponseWriter) {
	h := w.Header()
	h.Set("Access-Control-Allow-Methods", "GET, HEAD")
	h.Set("Access-Control-Allow-Headers", "*")
	h.Set("Access-Control-Max-Age", "86400")
	w.WriteHeader(http.StatusNoContent)
}

// fromOtherSite reports a request whose answer another site's script can read.
func fromOtherSite(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	return origin != "" && r.Header.Get("Sec-Fetch-Site") != "same-origin" && !strings.HasPrefix(edge.Base(r)+"/", origin+"/")
}
