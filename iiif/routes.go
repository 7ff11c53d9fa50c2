package iiif

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/web/routing"
)

// root is the path below which the APIs lie.
const root = "/iiif"

// An endpoint answers a GET. If it fails, it has written nothing.
type endpoint func(context.Context, *call) error

type route struct {
	path    string
	serve   endpoint
	summary string
}

var routes = slices.Concat(imageRoutes, presentationRoutes, searchRoutes)

// Operations describes the routes.
func Operations() []routing.Operation {
	operations := make([]routing.Operation, len(routes))
	for i, r := range routes {
		operations[i] = routing.Operation{Method: http.MethodGet, Path: root + r.path, Summary: r.summary}
	}
	return operations
}

// call is one request, with its caller.
type call struct {
	*Config
	w      http.ResponseWriter
	r      *http.Request
	caller access.Caller
}

// ref is the object that the path names.
func (c *call) ref() model.Ref { return model.ParseRef("", routing.Variable(c.r, "id")) }

func router(config *Config) http.Handler {
	router := routing.NewRouter(func(w http.ResponseWriter, r *http.Request, methods routing.Methods[endpoint]) {
		c := &call{Config: config, w: w, r: r}
		if err := c.answer(r.Context(), methods); err != nil {
			c.fail(err)
		}
	})
	for _, r := range routes {
		router.AddWithHead(http.MethodGet, root+r.path, r.serve)
	}
	return router
}

func (c *call) answer(ctx context.Context, methods routing.Methods[endpoint]) error {
	share(c.w.Header())
	if c.r.Method == http.MethodOptions && methods != nil {
		preflight(c.w)
		return nil
	}
	serve, err := methods.For(c.w, c.r)
	if err != nil {
		return err
	}
	if c.caller, err = c.identify(); err != nil {
		return err
	}
	return serve(ctx, c)
}

// identify takes a page of another site for the public. It may read every answer,
// and would else read what is open only to the network of its visitor.
func (c *call) identify() (access.Caller, error) {
	if fromOtherSite(c.r) {
		return access.Caller{}, nil
	}
	caller, err := c.Auth.Authenticate(c.r)
	if errors.Is(err, model.ErrUnauthenticated) && c.r.Header.Get("Authorization") == "" {
		// A login that has run out still sees what is public.
		return caller, nil
	}
	return caller, err
}
