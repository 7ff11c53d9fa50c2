package iiif

import (
	"encoding/json"
	"net/http"
	"strings"

	"hatband/internal/web/routing"
)

// sendJSON answers with a document of the API that has this JSON-LD context. It is
// labelled JSON-LD unless the client asks for plain JSON alone.
func (c *call) sendJSON(context string, document any) error {
	data, err := json.Marshal(document)
	if err != nil {
		return err
	}
	contentType := `application/ld+json;profile="` + context + `"`
	if accept := c.r.Header.Get("Accept"); strings.Contains(accept, "application/json") && !strings.Contains(accept, "application/ld+json") {
		contentType = "application/json"
	}
	c.w.Header().Add("Vary", "Accept")
	routing.Send(c.w, http.StatusOK, contentType, data)
	return nil
}
