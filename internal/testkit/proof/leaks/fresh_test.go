package leaks

import (
	"net/http"
	"testing"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
)

// TestReadingAFreshSiteWritesNothing names the objects that Hatband creates when they
// are first needed. TestEveryRoute holds a full site, and the front, to the same.
func TestReadingAFreshSiteWritesNothing(t *testing.T) {
	s := &site{Server: hatbandtest.Start(t, hatbandtest.Empty()), t: t, grant: "none", staged: "none"}
	s.owner = s.User("ada", "depositor")
	s.Unit, s.Context, s.Model = s.PID("default-unit"), s.PID("default-context"), s.PID("type-image")
	s.subjects = []subject{
		{kind: "organizational-unit", id: s.Unit}, {kind: "context", id: s.Context},
		{kind: "content-model", id: s.Model}, {kind: "content-model", id: s.PID("default-model")},
		{kind: "content-model", id: s.PID("metadata-profiles")},
	}
	callers := []*hatbandtest.Client{s.Anonymous, s.owner, s.User("ivy", "ingester"), s.Admin}
	for _, r := range s.routes() {
		if write, _ := lookUp(writes, r.key); write != "" || r.front() {
			continue
		}
		for _, q := range s.requests(r) {
			for _, c := range callers {
				q.send(c)
			}
		}
		s.fedoraWasOnlyRead(r)
	}

	// What reading has offered is there for the first write.
	s.owner.Get("/deposit").OK().Contains("Image", "Text", "Collection")
	s.owner.Get("/deposit?type="+s.Model).OK().Contains(`name="m.title"`, `<option value="`+s.Context+`"`, "Default context")
	s.Admin.Get("/ir/context/"+s.Context).Fails(http.StatusNotFound, "ContextNotFound")
	s.owner.With("Content-Type", actor.FormType).
		Post("/deposit?type="+s.Model, actor.Form("context", s.Context, "m.title", "The first")).Fails(http.StatusSeeOther, "")
	s.owner.Get("/ir/items").OK().Contains("The first", "/ir/context/"+s.Context, "/cmm/content-model/"+s.Model)
}
