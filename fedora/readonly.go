package fedora

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// readOnly is a transport that lets only reads pass.
type readOnly struct {
	base string
	next http.RoundTripper
}

func (t readOnly) RoundTrip(r *http.Request) (*http.Response, error) {
	if path, ok := strings.CutPrefix(r.URL.EscapedPath(), t.base); ok && IsRead(r.Method, path, r.URL.Query()) {
		return t.next.RoundTrip(r)
	}
	if r.Body != nil {
		_ = r.Body.Close()
	}
	return nil, ErrReadOnly
}

func (t readOnly) CloseIdleConnections() { (&http.Client{Transport: t.next}).CloseIdleConnections() }

// IsRead reports whether a request for a path below Fedora's base URL surely
// changes nothing. It takes every SOAP call for a write. The method alone does
// not tell: a GET below /management reserves PIDs or converts datastreams, and a
// parameter can turn any GET into another method.
func IsRead(method, path string, query url.Values) bool {
	path, err := url.PathUnescape(path)
	segments := strings.Split(strings.TrimPrefix(path, "/"), "/")
	if err != nil || query.Has("_method") || slices.Contains(segments, "..") || strings.ContainsAny(path, `;\`) {
		return false
	}
	get := method == http.MethodGet || method == http.MethodHead
	switch segments[0] {
	case "objects":
		return get && (len(segments) == 1 || !strings.HasPrefix(segments[1], "nextPID") || strings.Contains(segments[1], ":"))
	case "risearch", "search", "oai":
		return get || method == http.MethodPost
	case "services":
		return get && len(query) == 1 && (query.Has("wsdl") || query.Has("WSDL") || query.Has("xsd"))
	case "describe", "get", "listDatastreams", "listMethods", "getObjectHistory", "user", "schema", "wsdl", "images":
		return get
	}
	return false
}
