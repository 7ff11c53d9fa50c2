package routing

import (
	"mime"
	"net/http"
	"net/url"

	"github.com/gorilla/mux"
)

// Variable returns the part of the path that its route gives a name.
func Variable(r *http.Request, name string) string {
	// The server has already refused a path with a bad escape.
	value, _ := url.PathUnescape(EscapedVariable(r, name))
	return value
}

// EscapedVariable is [Variable] as the client wrote it.
func EscapedVariable(r *http.Request, name string) string { return mux.Vars(r)[name] }

// Charset returns the one that the request states for its body, if any.
func Charset(r *http.Request) string {
	_, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return params["charset"]
}
