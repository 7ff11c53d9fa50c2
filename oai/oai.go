// Package oai serves OAI-PMH 2.0. It is a part of the service, not a library.
package oai

import (
	"log/slog"
	"net/http"

	"hatband/adapter"
)

// Config is what the protocol needs.
type Config struct {
	Repository            *adapter.Repository
	SiteName, SiteContact string
	Log                   *slog.Logger
}

// New returns the handler of /oai and /oai2.
func New(Config) http.Handler { return http.NotFoundHandler() }
