package fedora

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// ReadOnly returns a transport to the Fedora at base that lets only reads pass,
// and fails with [ErrReadOnly] for any other request, without sending it. It
// takes every SOAP call for a write.
func ReadOnly(base *url.URL, next http.RoundTripper) http.RoundTripper {
	return readOnly{strings.TrimRight(base.Path, "/") + "/", next}
}

type readOnly struct {
	base string
	next http.RoundTripper
}

func (t readOnly) RoundTrip(r *http.Request) (*http.Response, error) {
	if path, ok := strings.CutPrefix(r.URL.Path, t.base); ok && reads(r, path) {
		return t.next.RoundTrip(r)
	}
	if r.Body != nil {
		_ = r.Body.Close()
	}
	return nil, ErrReadOnly
}

func (t readOnly) CloseIdleConnections() { (&http.Client{Transport: t.next}).CloseIdleConnections() }

// reads goes by a list of what is harmless, since the method alone does not
// tell: a GET below /management reserves PIDs or converts datastreams, and a
// header or a parameter can turn any GET into another method.
func reads(r *http.Request, path string) bool {
	segments := strings.Split(path, "/")
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil || query.Has("_method") || r.Header.Get("X-HTTP-Method-Override") != "" ||
		slices.Contains(segments, "..") || strings.ContainsAny(path, `;\`) {
		return false
	}
	get := r.Method == http.MethodGet || r.Method == http.MethodHead
	switch segments[0] {
	case "objects":
		return get && (len(segments) == 1 || !strings.HasPrefix(segments[1], "nextPID") || strings.Contains(segments[1], ":"))
	case "risearch", "search", "oai":
		return get || r.Method == http.MethodPost
	case "services":
		return get && len(query) == 1 && (query.Has("wsdl") || query.Has("WSDL") || query.Has("xsd"))
	case "describe", "get", "listDatastreams", "listMethods", "getObjectHistory", "user", "schema", "wsdl":
		return get
	}
	return false
}
