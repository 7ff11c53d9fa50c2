package console_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/testkit/hatbandtest"
)

func TestModerationAndCascade(t *testing.T) {
	s := hatbandtest.Start(t)
	ada, moderator := s.User("ada", "depositor@"+s.Context), s.User("mod", "moderator@"+s.Context)
	rules := "/admin/models/" + s.Model
	setRules := func(doc string) {
		led(t, send(s.Admin, rules, with(formOn(s.Admin.Get(rules).OK()), "rules", doc)))
	}
	ready, back, draft := deposit(t, s, ada, "Ready hat"), deposit(t, s, ada, "Doubtful hat"), deposit(t, s, ada, "Secret hat")
	series := "/objects/" + ada.Put("/ir/container", s.Container("Series")).OK().ID()
	for _, member := range []string{ready, back, draft} {
		led(t, post(ada, series+"/members", "add", idOf(member)))
	}
	for _, object := range []string{ready, back, series} {
		perform(t, ada, object, "submit")
	}
	lacks(t, moderator.Get("/queue").OK().Contains("Ready hat", "Doubtful hat", "Series"), "Secret")
	perform(t, moderator, back, "revise")
	lacks(t, moderator.Get("/queue"), "Doubtful hat")
	moderator.Get("/queue?status=in-revision").Contains("Doubtful hat")
	ada.Get(back).Contains("Sent back:", "Comment on revise")

	release := series + "/tasks/release"
	moderator.Get(release).OK().Contains("No member will change")
	setRules("aggregation: {rules: {release: members-required}}")
	lacks(t, status(t, moderator.Get(release), http.StatusConflict).Contains(idOf(back), "cannot be done"), `name="seen"`)
	setRules("aggregation: {rules: {release: members-tried}}")
	forecast := moderator.Get(release).OK().Contains("1 member will follow", "Ready hat", "2 members will be passed over", "Doubtful hat")
	lacks(t, forecast, "Secret")
	status(t, s.Anonymous.Get(ready), http.StatusUnauthorized)

	led(t, post(ada, series+"/members", "remove", idOf(draft)))
	again := status(t, send(moderator, release, with(formOn(forecast), "comment", "Looks fine")), http.StatusConflict)
	led(t, send(moderator, release, formOn(again.Contains("1 member will be passed over", "Looks fine"))))
	lacks(t, s.Anonymous.Get(series).OK().Contains("Ready hat"), "Doubtful hat")
}

func TestAdministration(t *testing.T) {
	s := hatbandtest.Start(t)
	admin := s.Admin
	ada := s.User("ada", "depositor@"+s.Context)
	inspector, keeper := s.User("inspector", "system-inspector"), s.User("keeper", "administrator@"+s.Context)
	own := "/admin/accounts/" + ada.ID
	for _, path := range []string{"/admin", "/admin/jobs", "/admin/accounts", own} {
		inspector.Get(path).OK()
		status(t, keeper.Get(path), http.StatusForbidden)
		status(t, s.Anonymous.Get(path), http.StatusUnauthorized)
	}
	for _, c := range []*hatbandtest.Client{ada, inspector, keeper} {
		status(t, post(c, own, "do", "grant", "role", "system-administrator"), http.StatusForbidden)
		status(t, post(c, own, "do", "password", "password", "another one"), http.StatusForbidden)
		status(t, post(c, "/admin/accounts", "login", "eve"), http.StatusForbidden)
		status(t, post(c, "/admin/contexts", "name", "Mine", "type", "x"), http.StatusForbidden)
		status(t, send(c, "/admin/models/"+s.Model, formOn(admin.Get("/admin/models/"+s.Model))), http.StatusForbidden)
	}

	t.Run("accounts", func(t *testing.T) {
		admin := admin.For(t)
		page := led(t, post(admin, "/admin/accounts", "login", "bob", "name", "<Bob>", "password", "first secret"))
		lacks(t, status(t, post(admin, "/admin/accounts", "login", "BOB", "password", "other secret"), http.StatusConflict), "other secret")
		led(t, post(admin, page, "do", "grant", "role", "moderator", "object", s.Context))
		status(t, post(admin, page, "do", "grant", "role", "moderator", "object", s.PID("none")), http.StatusNotFound)
		led(t, post(admin, page, "do", "revoke", "grant", formOn(admin.Get(page).Contains("&lt;Bob&gt;")).Get("grant")))
		admin.Get(page).Contains("no role yet")
		led(t, post(admin, page, "do", "password", "password", "second secret"))
		led(t, post(s.Anonymous, "/login", "j_username", "bob", "j_password", "second secret"))
		led(t, post(admin, page, "do", "disable"))
		status(t, post(s.Anonymous, "/login", "j_username", "bob", "j_password", "second secret"), http.StatusUnauthorized)
	})
	t.Run("contexts", func(t *testing.T) {
		admin, keeper := admin.For(t), keeper.For(t)
		page := led(t, post(admin, "/admin/contexts", "name", "Maps", "type", "collection"))
		led(t, send(admin, page, with(formOn(admin.Get(page)), "do", "describe", "description", "Old maps")))
		lacks(t, s.Anonymous.Get("/browse"), "Maps")
		perform(t, admin, strings.Replace(page, "/admin/contexts", "/objects", 1), "open")
		s.Anonymous.Get("/browse").Contains("Old maps")
		admin.Get("/admin/contexts").OK().Contains("Maps")

		grant := []string{"do", "grant", "account", "ada", "role", "moderator"}
		lacks(t, status(t, post(keeper, page, grant...), http.StatusForbidden), "Revoke")
		keeper.Get(led(t, post(keeper, "/admin/contexts/"+s.Context, grant...))).Contains("Revoke moderator from ada")
		lacks(t, ada.For(t).Get("/admin/contexts/"+s.Context).OK(), "keeper")
	})
	t.Run("revocation", func(t *testing.T) {
		admin, keeper, page := admin.For(t), keeper.For(t), "/admin/contexts/"+s.Context
		eve := s.User("eve", "depositor@"+s.Context).For(t)
		evesPage := "/admin/accounts/" + eve.ID
		grant := formOn(admin.Get(evesPage)).Get("grant")
		// Only those who may read an account learn what it lacks.
		for _, name := range []string{eve.ID, "escidoc:nobody"} {
			status(t, post(keeper, page, "do", "revoke", "account", name, "grant", "escidoc:none"), http.StatusForbidden)
			status(t, post(admin, page, "do", "revoke", "account", name, "grant", "escidoc:none"), http.StatusNotFound)
		}
		// An account's own page is the administration's, whoever owns it or manages its grants.
		status(t, eve.Get(evesPage), http.StatusForbidden)
		status(t, post(keeper, evesPage, "do", "revoke", "grant", grant), http.StatusForbidden)
		status(t, post(keeper, evesPage, "do", "grant", "role", "moderator", "object", s.Context), http.StatusForbidden)
		status(t, post(eve, page, "do", "revoke", "account", "eve", "grant", grant), http.StatusForbidden)
		led(t, post(keeper, page, "do", "revoke", "account", "eve", "grant", grant))
		admin.Get(evesPage).Contains("no role yet")
	})
	t.Run("rules", func(t *testing.T) {
		admin, page := admin.For(t), "/admin/models/"+s.Model
		admin.Get("/admin/models").OK().Contains(page)
		admin.Put("/ir/item", s.Item("Breaker", hatbandtest.Component{Content: "text"})).OK()
		form := formOn(admin.Get(page))
		status(t, send(admin, page, with(form, "rules", "colour: red")), http.StatusUnprocessableEntity).Contains("colour: red")
		send(admin, page, with(form, "rules", "components: [{category: scan}]", "do", "try")).OK().Contains("would break 1 object", "Breaker")
		lacks(t, admin.Get(page), "scan")
		led(t, send(admin, page, with(form, "do", "save")))
		status(t, send(admin, page, with(form, "rules", "versioning: none")), http.StatusConflict).Contains("category: scan", "versioning: none")
	})
	t.Run("jobs", func(t *testing.T) {
		// An item without a record is accepted, and fails when its turn comes.
		if err := s.Repository.Enqueue(t.Context(), access.System, model.Draft{Identifier: "late", Context: s.Context, Model: s.Model}); err != nil {
			t.Fatal(err)
		}
		for start := time.Now(); !strings.Contains(admin.For(t).Get("/admin/jobs").String(), "1 failed") && time.Since(start) < time.Minute; {
			time.Sleep(20 * time.Millisecond)
		}
		admin.For(t).Get("/admin/jobs").Contains("Failed", "needs a record")
	})
	t.Run("health", func(t *testing.T) {
		admin := admin.For(t)
		admin.Get("/admin").Contains("Answering", "Cache", "Index")
		s.Proxy.Down()
		defer s.Proxy.Up()
		admin.Get("/admin").OK().Contains("Not answering")
		admin.Get(own).OK()
	})
}
