package scape

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gorilla/mux"

	"hatband/adapter/model"
	"hatband/internal/edge"
)

const (
	get  = http.MethodGet
	post = http.MethodPost
	put  = http.MethodPut
)

// An endpoint answers a call. If it fails, it has written nothing.
type endpoint func(context.Context, *call) error

// routes lists the API. A path that ends in versioned also stands without the version.
var routes = []struct {
	method, path string
	serve        endpoint
}{
	{get, "/entity/{entity}" + versioned, getEntity},
	{post, "/entity", ingest},
	{post, "/entity-async", ingestLater},
	{put, "/entity/{entity}", putEntity},
	{post, "/entity-list", listEntities},
	{get, "/entity-version-list/{entity}", listVersions},
	{get, "/lifecycle/{entity}", getLifecycle},
	{get, "/representation/{entity}/{representation}" + versioned, getRepresentation},
	{put, "/representation/{entity}/{representation}", putRepresentation},
	{get, "/metadata/{entity}/{record:.+?}", getMetadata},
	{put, "/metadata/{entity}/{record:.+?}", putMetadata},
	{get, "/file/{entity}/{representation}/{file}" + versioned, getFile},
	{get, "/bitstream/{entity}/{representation}/{file}/{bitstream}" + versioned, getBitstream},
	{get, "/sru/entities", searchEntities},
	{get, "/sru/representations", searchRepresentations},
	{get, "/sru/files", searchFiles},

	// Hatband's own.
	{get, "/sip/{entity}", getSIP},
}

const versioned = "/{version}"

func (s *service) router() http.Handler {
	// Identifiers may hold escaped slashes.
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	router.NotFoundHandler = &resource{service: s}
	resources := make(map[string]*resource)
	for _, r := range routes {
		for _, path := range []string{r.path, strings.TrimSuffix(r.path, versioned)} {
			if resources[path] == nil {
				resources[path] = &resource{s, root + path, make(map[string]endpoint)}
				router.Handle(root+path+"{slash:/?}", resources[path])
			}
			resources[path].endpoints[r.method] = r.serve
			if r.method == get {
				resources[path].endpoints[http.MethodHead] = r.serve
			}
		}
	}
	return router
}

// resource is the handler of one path.
type resource struct {
	*service
	path      string
	endpoints map[string]endpoint
}

func (res *resource) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	edge.SetRoute(r, res.path)
	c := res.newCall(w, r)
	var err error
	switch serve := res.endpoints[r.Method]; {
	case res.endpoints == nil:
		err = model.Errorf(model.ErrNotFound, "there is no route for %.200s", r.URL.Path)
	case serve == nil:
		w.Header().Set("Allow", strings.Join(slices.Sorted(maps.Keys(res.endpoints)), ", "))
		err = model.Errorf(errBadMethod, "the method %.20s is not supported here", r.Method)
	default:
		if c.caller, err = res.authenticate(r); err == nil {
			err = serve(r.Context(), c)
		}
	}
	if err != nil {
		c.fail(err)
	}
}
