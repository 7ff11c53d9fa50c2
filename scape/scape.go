// Package scape serves the SCAPE Connector API. It is a part of the service, not
// a library. It only translates: the adapter decides what may happen.
//
// An entity is an item, a representation a group, and a file a component.
// view.go shows an item as an entity, apply.go goes the other way, and package
// mets has the documents.
package scape

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/netip"

	"hatband/adapter"
	"hatband/internal/web/auth"
)

// root is the path below which the API lies.
const root = "/scape"

// Config is what the protocol needs. Repository and Auth must be set.
type Config struct {
	Repository *adapter.Repository
	Auth       *auth.Authenticator
	// Referenced records where files lie, instead of fetching them.
	Referenced bool
	// Inline makes "no" the default of useReferences.
	Inline bool
	// Networks has the login names that requests without credentials act as.
	Networks map[netip.Prefix]string
	// MaxXMLBytes limits a request's document.
	MaxXMLBytes int64
	Log         *slog.Logger
}

type service struct {
	Config
	origins http.CrossOriginProtection
}

// New returns the handler for everything below /scape.
func New(config Config) http.Handler {
	config.Log = cmp.Or(config.Log, slog.Default())
	return (&service{Config: config}).router()
}
