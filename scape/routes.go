package scape

import (
	"context"
	"net/http"
	"strings"

	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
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
	router := routing.NewRouter(s.dispatch)
	for _, r := range routes {
		router.AddWithHead(r.method, root+r.path, r.serve)
		router.AddWithHead(r.method, root+strings.TrimSuffix(r.path, versioned), r.serve)
	}
	return router
}

func (s *service) dispatch(w http.ResponseWriter, r *http.Request, methods routing.Methods[endpoint]) {
	c := &call{service: s, w: w, r: r, base: edge.Base(r)}
	serve, err := methods.For(w, r)
	if err == nil {
		c.caller, err = s.authenticate(r)
	}
	if err == nil {
		err = serve(r.Context(), c)
	}
	if err != nil {
		c.fail(err)
	}
}
