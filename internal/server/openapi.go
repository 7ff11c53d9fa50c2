package server

import (
	"net/http"
	"sync"

	"hatband/escidoc"
	"hatband/iiif"
	"hatband/internal/web/routing"
	"hatband/oai"
	"hatband/scape"
	"hatband/trident"
)

const openAPIPath = "/openapi.json"

func describe(prefix string) []byte {
	return routing.OpenAPI(prefix,
		routing.API{Name: "eSciDoc", Description: "eSciDoc's REST and SOAP interfaces", Operations: escidoc.Operations()},
		routing.API{Name: "SCAPE", Description: "The SCAPE Connector API", Operations: scape.Operations()},
		routing.API{Name: "Trident", Description: "Duke's Trident item API", Operations: trident.Operations(), Forms: true},
		routing.API{Name: "OAI-PMH", Description: "OAI-PMH 2.0", Operations: oai.Operations(), Forms: true},
		routing.API{Name: "IIIF", Description: "IIIF Image, Presentation and Content Search", Operations: iiif.Operations()},
	)
}

func serveOpenAPI(prefix string) http.HandlerFunc {
	description := sync.OnceValue(func() []byte { return describe(prefix) })
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(description()) // a client that has left needs no answer
	}
}
