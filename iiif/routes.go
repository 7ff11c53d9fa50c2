package iiif

import (
	"context"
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

// ref is the object that the path names.
func (c *call) ref() model.Ref { return model.ParseRef("", routing.Variable(c.r, "id")) }

// call is one request, with its caller.
type call struct {
	*Config
	w      http.ResponseWriter
	r      *http.Request
	caller access.Caller
}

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
	c.w.Header().Set("Access-Control-Allow-Origin", "*")
	serve, err := methods.For(c.w, c.r)
	if err != nil {
		return err
	}
	if c.caller, err = c.Auth.Authenticate(c.r); err != nil {
		return err
	}
	return serve(ctx, c)
}
