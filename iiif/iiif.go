// Package iiif serves the IIIF APIs: Image 3, Presentation 3 and Content Search.
// It is a part of the service, not a library. It only translates: the adapter
// decides who sees what.
package iiif

import (
	"cmp"
	"log/slog"
	"net/http"

	"hatband/adapter"
	"hatband/internal/web/auth"
)

// Config is what the protocol needs. Repository and Auth must be set.
type Config struct {
	Repository *adapter.Repository
	Auth       *auth.Authenticator
	SiteName   string
	// MaxSide bounds the width and the height of an image that is sent.
	MaxSide int
	Log     *slog.Logger
}

// New returns the handler for everything below /iiif.
func New(config Config) http.Handler {
	config.Log = cmp.Or(config.Log, slog.Default())
	return router(&config)
}
