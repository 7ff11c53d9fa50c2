package edge

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Base returns the server's URL as the client sees it, without a final slash.
func Base(r *http.Request) string {
	v := visitOf(r)
	if v.base == "" {
		v.base = ownScheme(r) + "://" + r.Host
	}
	return v.base
}

func ownScheme(r *http.Request) string {
	if r.TLS != nil {
		return "https"
	}
	return "http"
}

// Prefix returns the path of a base URL, which is empty unless the server lies below one.
func Prefix(base string) string {
	_, rest, _ := strings.Cut(base, "://")
	if slash := strings.IndexByte(rest, '/'); slash >= 0 {
		return rest[slash:]
	}
	return ""
}

// Local returns the path of a link to this server, without the prefix, if it
// begins with one of the roots. The link may be a URL below base, or a path with
// or without the prefix.
func Local(base, link string, roots ...string) (string, bool) {
	prefix := Prefix(base)
	path := strings.TrimPrefix(link, base)
	for _, p := range []string{strings.TrimPrefix(path, prefix), path} {
		if slices.ContainsFunc(roots, func(root string) bool { return strings.HasPrefix(p, root) }) {
			return p, true
		}
	}
	return link, false
}

// strip takes the prefix off a URL that has it, however it is escaped. The prefix alone leaves an empty path.
func (e *Edge) strip(r *http.Request, u *url.URL) *url.URL {
	rest := u.EscapedPath()
	for _, want := range e.steps {
		step, _, _ := strings.Cut(strings.TrimPrefix(rest, "/"), "/")
		if plain, err := url.PathUnescape(step); err != nil || plain != want || !strings.HasPrefix(rest, "/") {
			return u
		}
		rest = rest[1+len(step):]
	}
	path, err := url.PathUnescape(rest)
	if err != nil || e.FollowsPrefix != nil && !e.FollowsPrefix(r, path) {
		return u
	}
	stripped := *u
	stripped.Path, stripped.RawPath = path, rest
	return &stripped
}

// SetCookie sets a cookie for the browser's session or, if the value is empty,
// deletes it. The browser sends it to this server alone, and over TLS if it came so.
func SetCookie(w http.ResponseWriter, r *http.Request, name, value string) {
	base := Base(r)
	cookie := &http.Cookie{
		Name: name, Value: value, Path: Prefix(base) + "/",
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(base, "https:"),
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(w, cookie)
}
