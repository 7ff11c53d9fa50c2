// Package routing serves a protocol's table of routes: it finds a request's endpoint,
// sends the headers of the answer, and describes the table in OpenAPI. It is a part of
// the Hatband service, not a library.
package routing

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/gorilla/mux"

	"hatband/adapter/model"
	"hatband/internal/web/edge"
)

// ErrBadMethod is the failure of a method that its path does not have.
const ErrBadMethod model.Code = "method not allowed"

// Methods are the endpoints of one path. They are nil for a path without a route.
type Methods[E any] map[string]E

// A Router finds the endpoints of a request's path, with or without a final slash.
type Router[E any] struct {
	mux   *mux.Router
	serve func(http.ResponseWriter, *http.Request, Methods[E])
	paths map[string]Methods[E]
}

// NewRouter returns a router that hands each request to serve, also one without a route.
func NewRouter[E any](serve func(http.ResponseWriter, *http.Request, Methods[E])) *Router[E] {
	// Identifiers may hold escaped slashes, and dots.
	router := &Router[E]{mux.NewRouter().UseEncodedPath().SkipClean(true), serve, make(map[string]Methods[E])}
	router.mux.NotFoundHandler = router.handler("", nil)
	return router
}

// Add adds a route. Where two paths match, the one that was added first wins.
func (router *Router[E]) Add(method, path string, endpoint E) {
	if router.paths[path] == nil {
		router.paths[path] = make(Methods[E])
		router.mux.MatcherFunc(sameEnds(path)).Path(path + "{slash:/?}").Name(path).Handler(router.handler(path, router.paths[path]))
	}
	router.paths[path][method] = endpoint
}

// AddWithHead is Add, but lets the endpoint for GET answer HEAD too.
func (router *Router[E]) AddWithHead(method, path string, endpoint E) {
	router.Add(method, path, endpoint)
	if method == http.MethodGet {
		router.Add(http.MethodHead, path, endpoint)
	}
}

// Has reports whether a path has a route for a method.
func (router *Router[E]) Has(method, path string) bool {
	var match mux.RouteMatch
	if !router.mux.Match(&http.Request{URL: &url.URL{Path: path}}, &match) || match.Route == nil {
		return false
	}
	_, ok := router.paths[match.Route.GetName()][method]
	return ok
}

func (router *Router[E]) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	router.mux.ServeHTTP(w, r)
}

func (router *Router[E]) handler(path string, methods Methods[E]) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		edge.SetRoute(r, path)
		router.serve(w, r, methods)
	})
}

// sameEnds spares most routes their regular expression, by the text around a template's variables.
func sameEnds(template string) mux.MatcherFunc {
	start, _, _ := strings.Cut(template, "{")
	end := strings.TrimRight(template[strings.LastIndexByte(template, '}')+1:], "/")
	return func(r *http.Request, _ *mux.RouteMatch) bool {
		return strings.HasPrefix(r.URL.Path, start) && strings.HasSuffix(strings.TrimRight(r.URL.Path, "/"), end)
	}
}

// For returns the endpoint for a request's method.
func (m Methods[E]) For(w http.ResponseWriter, r *http.Request) (E, error) {
	endpoint, ok := m[r.Method]
	switch {
	case m == nil:
		return endpoint, model.Errorf(model.ErrNotFound, "there is no route for %.200s", r.URL.Path)
	case !ok:
		return endpoint, m.Refuse(w, r)
	}
	return endpoint, nil
}

// Refuse returns [ErrBadMethod], and sets the header that names the methods there are.
func (m Methods[E]) Refuse(w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("Allow", strings.Join(slices.Sorted(maps.Keys(m)), ", "))
	return model.Errorf(ErrBadMethod, "the method %.20s is not supported here", r.Method)
}
