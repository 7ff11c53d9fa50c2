package server_test

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/escidoc"
	"hatband/iiif"
	"hatband/internal/testkit/hatbandtest"
	"hatband/oai"
	"hatband/scape"
	"hatband/trident"
)

func TestOpenAPIAgreesWithTheRoutes(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	var doc struct {
		Paths map[string]map[string]struct{ Summary string }
	}
	if err := json.Unmarshal(s.Anonymous.Get("/openapi.json").OK().Body, &doc); err != nil {
		t.Fatal(err)
	}
	described, variable := 0, regexp.MustCompile(`\{\w+\}`)
	for path, operations := range doc.Paths {
		for method, o := range operations {
			if described++; o.Summary == "" {
				t.Errorf("%s %s has no summary; it belongs in the protocol's openapi.go", method, path)
			}
			r := s.Anonymous.Do(strings.ToUpper(method), variable.ReplaceAllString(path, "x"), nil)
			if r.Status == http.StatusMethodNotAllowed || strings.Contains(r.String(), "there is no route") {
				t.Errorf("%s %s is described, but not routed: %s", method, path, r)
			}
		}
	}
	if routed := len(slices.Concat(escidoc.Operations(), scape.Operations(), trident.Operations(), oai.Operations(), iiif.Operations())); described != routed {
		t.Errorf("%d operations are described, and %d routed", described, routed)
	}
}
