package scape_test

import (
	"net/http"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestReadOnlyModeCreatesNoDefaultsAndQueuesNothing(t *testing.T) {
	s, ada := start(t, hatbandtest.Setting("read-only", "true"))
	doc := entity("refused", file("a", s.Serve("a", "bytes"), ""))
	for _, path := range []string{"/scape/entity", "/scape/entity-async"} {
		ada.Post(path, doc).Fails(http.StatusForbidden, "").Contains("read-only mode")
	}
	ada.Get("/scape/lifecycle/refused").Fails(http.StatusNotFound, "")
	for _, call := range s.Proxy.Calls() {
		equal(t, call.Method, http.MethodGet)
	}
}
