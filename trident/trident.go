// Package trident serves Duke's Trident item API. It is a part of the service,
// not a library. It only translates: the adapter decides what may happen.
//
// An item is an item or a container, its type a content model, and its dmr the
// main record. A component's copy is its content category.
package trident

import (
	"cmp"
	"log/slog"
	"net/http"

	"hatband/adapter"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/auth"
)

// root is the path below which the API lies.
const root = "/trident"

// Config is what the protocol needs. Repository and Auth must be set.
type Config struct {
	Repository *adapter.Repository
	Auth       *auth.Authenticator
	// MaxXMLBytes limits all of a request but its file; 0 means xmlin's default.
	MaxXMLBytes int64
	Log         *slog.Logger
}

// New returns the handler for everything below /trident.
func New(config Config) http.Handler {
	config.Log = cmp.Or(config.Log, slog.Default())
	config.MaxXMLBytes = cmp.Or(config.MaxXMLBytes, xmlin.DefaultMaxBytes)
	return router(&config)
}
