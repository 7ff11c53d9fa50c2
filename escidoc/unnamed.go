package escidoc

import (
	"net/http"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
)

// eSciDoc's clients leave a step of the path empty when they are given no id or name.

// lacksName reports whether a request would have a route if its path had no empty step.
func (s *service) lacksName(r *http.Request) bool {
	steps := strings.Split(r.URL.Path, "/")
	lacking := false
	for i := 1; i < len(steps); i++ {
		if steps[i] == "" {
			steps[i], lacking = "-", true
		}
	}
	return lacking && s.rest.Has(r.Method, strings.Join(steps, "/"))
}

func errUnnamed(path string) error {
	return model.Errorf(wire.ErrMissingParameter, "the path %.200s lacks an id or a name", path)
}

// refuseUnnamedUpdate keeps an update without an id from creating a copy. Its
// path is that of a creation with a final slash, so the document must tell.
func (c *call) refuseUnnamedUpdate(root *xmlin.Element) error {
	if c.unnamed && (c.exact || wire.WasRetrieved(root)) {
		return errUnnamed(c.path)
	}
	return nil
}
