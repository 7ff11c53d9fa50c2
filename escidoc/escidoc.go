// Package escidoc serves eSciDoc's interfaces. It is a part of the service, not
// a library. It only translates: the adapter decides what may happen.
//
// An operation takes a call and gives a document, whatever carried the request.
// The table in routes.go binds operations to REST, the one in soap_services.go
// to SOAP, the one in errors.go turns failures into eSciDoc's exceptions, and
// package wire has the documents.
package escidoc

import (
	"cmp"
	"log/slog"
	"net/http"
	"slices"

	"hatband/adapter"
	"hatband/cache"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/auth"
	"hatband/internal/web/routing"
)

// Config is what the protocol needs. Repository, Accounts and Auth must be set.
type Config struct {
	Repository *adapter.Repository
	Accounts   *adapter.Accounts
	Auth       *auth.Authenticator
	// Cache holds rendered documents.
	Cache *cache.Cache
	// MaxXMLBytes limits a request's document; 0 means xmlin's default.
	MaxXMLBytes int64
	// Schema is the version of the item schema for requests that do not tell:
	// 0.1 for that of 2007. Empty means 0.10.
	Schema string
	// Exact gives eSciDoc's answer wherever Hatband has released another.
	Exact bool
	Site  Site
	// Files is the folder with a site's copy of eSciDoc's schemas, or empty.
	Files string
	// MaxSide bounds the images of the transformer, in pixels.
	MaxSide int
	Log     *slog.Logger
}

type service struct {
	repo     *adapter.Repository
	accounts *adapter.Accounts
	auth     *auth.Authenticator
	cache    *cache.Cache
	maxBytes int64
	schema   string
	exact    bool
	site     Site
	files    string
	maxSide  int
	log      *slog.Logger
	rest     *routing.Router[binding]
}

// New returns the handler for all of eSciDoc's paths.
func New(config Config) http.Handler {
	s := &service{
		repo:     config.Repository,
		accounts: config.Accounts,
		auth:     config.Auth,
		cache:    cmp.Or(config.Cache, cache.New(0)),
		maxBytes: cmp.Or(config.MaxXMLBytes, xmlin.DefaultMaxBytes),
		schema:   cmp.Or(config.Schema, wire.Current.Name),
		exact:    config.Exact,
		site:     config.Site,
		files:    config.Files,
		maxSide:  config.MaxSide,
		log:      cmp.Or(config.Log, slog.Default()),
	}
	return s.acceptHandleInQuery(s.router(s.allRoutes()))
}

func (s *service) allRoutes() []route {
	return slices.Concat(
		s.routes(),
		s.aaRoutes(),
		s.srwRoutes(),
		s.relationRoutes(),
		s.setRoutes(),
		s.unitRoutes(),
		s.adminRoutes(),
		s.transformerRoutes(),
		s.fileRoutes(),
	)
}
