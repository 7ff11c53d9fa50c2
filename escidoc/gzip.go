package escidoc

import (
	"bytes"
	"compress/gzip"
	"errors"
	"mime"
	"net/http"
	"slices"
	"strings"

	"hatband/internal/web/routing"
)

// eSciDoc compressed its documents for clients that accept that, and some count on it.

func acceptsGzip(r *http.Request) bool {
	return slices.ContainsFunc(strings.Split(r.Header.Get("Accept-Encoding"), ","), func(entry string) bool {
		coding, parameters, _ := mime.ParseMediaType(entry)
		weight, weighted := parameters["q"]
		return coding == "gzip" && (!weighted || strings.Trim(weight, "0.") != "")
	})
}

func sendCompressed(w http.ResponseWriter, parts ...[]byte) error {
	var body bytes.Buffer
	compressor := gzip.NewWriter(&body)
	_, err := compressor.Write(slices.Concat(parts...))
	if err := errors.Join(err, compressor.Close()); err != nil {
		return err
	}
	w.Header().Set("Content-Encoding", "gzip")
	w.Header().Add("Vary", "Accept-Encoding")
	routing.Send(w, http.StatusOK, routing.XMLType, body.Bytes())
	return nil
}
