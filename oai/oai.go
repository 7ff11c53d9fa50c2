// Package oai serves OAI-PMH 2.0. It is a part of the service, not a library. It only
// translates: the adapter decides what is public, and since when.
package oai

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"hatband/adapter"
	"hatband/adapter/harvest"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
)

// Config is what the protocol needs. The configuration has checked the forms.
type Config struct {
	Harvest               *adapter.Harvest
	SiteName, SiteContact string
	// Identifier, CollectionSet and ContextSet are forms with {id} or {id_}. The first may have {host}.
	Identifier, CollectionSet, ContextSet string
	// Formats are written as PREFIX=NAMESPACE.
	Formats  []string
	PageSize int
	Log      *slog.Logger
}

// The second path is Islandora's.
var (
	paths   = []string{"/oai", "/oai2"}
	methods = []string{http.MethodGet, http.MethodPost}
)

// Operations describes the routes.
func Operations() (operations []routing.Operation) {
	for _, path := range paths {
		for _, method := range methods {
			operations = append(operations, routing.Operation{
				Method: method, Path: path, Summary: "Answer a verb of OAI-PMH",
				Parameters: []string{verbArg, identifierArg, prefixArg, setArg, fromArg, untilArg, tokenArg},
			})
		}
	}
	return operations
}

// New returns the handler of /oai and /oai2.
func New(config Config) http.Handler {
	config.Log = cmp.Or(config.Log, slog.Default())
	named := namedFormats(config.Formats)
	router := routing.NewRouter(func(w http.ResponseWriter, r *http.Request, methods routing.Methods[string]) {
		c := &call{Config: &config, named: named, w: w, r: r, base: edge.Base(r), ids: idSet{}}
		if err := c.answer(r.Context(), methods); err != nil {
			c.fail(err)
		}
	})
	for _, o := range Operations() {
		router.AddWithHead(o.Method, o.Path, o.Path)
	}
	return router
}

// call is one request.
type call struct {
	*Config
	named []format
	w     http.ResponseWriter
	r     *http.Request
	// base is the server's URL, and endpoint the protocol's.
	base, endpoint string
	names          names
	args           url.Values
	date           time.Time
	ids            idSet
}

func (c *call) answer(ctx context.Context, methods routing.Methods[string]) error {
	if methods == nil {
		return errNoRoute
	}
	path, err := methods.For(c.w, c.r)
	if err != nil {
		return err
	}
	c.endpoint, c.names = c.base+path, c.namesAt(c.base)
	if c.date, err = c.Harvest.ResponseDate(ctx); err != nil {
		return err
	}
	v, err := c.readRequest(ctx)
	if err != nil {
		return err
	}
	w := c.begin(c.echo())
	w.Open(c.args.Get(verbArg))
	if err := v.serve(c, ctx, w); err != nil {
		return err
	}
	w.Close()
	c.send(w)
	return nil
}

// begin writes what every answer starts with. The attributes repeat the request.
func (c *call) begin(attrs []string) *xmlout.Writer {
	w := new(xmlout.Writer)
	w.Declaration()
	w.Open("OAI-PMH", "xmlns", harvest.Protocol, "xmlns:xsi", harvest.SchemaInstance,
		"xsi:schemaLocation", harvest.Protocol+" "+harvest.Protocol+"OAI-PMH.xsd")
	w.Leaf("responseDate", datestamp(c.date))
	w.Leaf("request", c.endpoint, attrs...)
	return w
}

func (c *call) send(w *xmlout.Writer) {
	w.Close()
	c.w.Header().Set("Access-Control-Allow-Origin", "*")
	routing.Send(c.w, http.StatusOK, routing.XMLType, w.Bytes())
}

func datestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
