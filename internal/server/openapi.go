package server

import (
	"net/http"
	"sync"

	"hatband/escidoc"
	"hatband/internal/openapi"
	"hatband/scape"
	"hatband/trident"
)

var description = sync.OnceValue(func() []byte {
	return openapi.Document(
		openapi.API{Name: "eSciDoc", Description: "eSciDoc's REST and SOAP interfaces", Operations: escidoc.Operations()},
		openapi.API{Name: "SCAPE", Description: "The SCAPE Connector API", Operations: scape.Operations()},
		openapi.API{Name: "Trident", Description: "Duke's Trident item API", Operations: trident.Operations(), Forms: true},
	)
})

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(description()) // a client that has left needs no answer
}
