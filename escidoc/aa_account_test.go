package escidoc_test

import (
	"net/http"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

func grantXML(role, more string) string {
	return `<grant xmlns="http://www.escidoc.de/schemas/grants/0.5" xmlns:xlink="http://www.w3.org/1999/xlink"
		xmlns:srel="http://escidoc.de/core/01/structural-relations/" xmlns:prop="http://escidoc.de/core/01/properties/">
		<properties><srel:role xlink:href="/aa/role/escidoc:role-` + role + `"/>` + more + `</properties></grant>`
}

func assignedOn(href string) string { return `<srel:assigned-on xlink:href="` + href + `"/>` }

func newGrantPath(user *hatbandtest.Client) string {
	return "/aa/user-account/" + user.ID + "/resources/grants/grant"
}

func currentGrantsOf(user *hatbandtest.Client) []*xmlin.Element {
	return user.Get(currentAccount + "/resources/current-grants").OK().XML().Elements()
}

func TestUserAccount(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	ada, bob, inspector := s.User("ada"), s.User("bob", "administrator"), s.User("inspector", "system-inspector")
	const name = `Ada <"&"> Lovelace`
	if err := s.Accounts.Rename(t.Context(), ada.ID, name); err != nil {
		t.Fatal(err)
	}
	path := "/aa/user-account/" + ada.ID
	doc := ada.Get(path).OK()
	if doc.Href() != path || doc.Text("properties/name") != name || doc.Text("properties/login-name") != "ada" {
		t.Errorf("got %s", doc)
	}
	for _, body := range [][]byte{doc.Body, ada.Get(path + "/resources").OK().Body} {
		hatbandtest.ValidXML(t, "data/escidoc/xsd/rest/user-account/0.7/user-account.xsd", body)
	}

	_, handle := logIn(t, s, ada)
	for _, other := range []string{"current", "ada", handle} {
		ada.Get("/aa/user-account/" + other).OK().Contains(doc.String())
	}
	for _, path := range []string{path, path + "/resources/current-grants"} {
		s.Admin.Get(path).OK()
		inspector.Get(path).OK()
		bob.Get(path).Fails(http.StatusFound, "Authorization")
		s.Anonymous.Get(path).Fails(http.StatusFound, "Authentication")
	}
	s.Admin.Get("/aa/user-account/nobody").Fails(http.StatusNotFound, "UserAccountNotFound")
	bob.Get("/aa/user-account/nobody").Fails(http.StatusFound, "Authorization").Contains(bob.Get(path).String())
}

func TestGrantHoldsUntilItIsRevoked(t *testing.T) {
	s := hatbandtest.Start(t)
	manager, ada := s.User("manager", "administrator@"+s.Context), s.User("ada")
	item := s.Admin.Put("/ir/item", s.Item("Pending")).OK().Href()
	ada.Get(item).Fails(http.StatusFound, "Authorization")

	request := grantXML("collaborator", `<prop:grant-remark>a &lt; b</prop:grant-remark>`+assignedOn(s.URL+item))
	ada.Put(newGrantPath(ada), request).Fails(http.StatusFound, "Authorization")
	grant := manager.Put(newGrantPath(ada), request).OK()
	manager.Put(newGrantPath(ada), request).Fails(http.StatusConflict, "AlreadyExists")
	if grant.Text("properties/grant-remark") != "a < b" || grant.Find("properties/assigned-on").Attr(hatbandtest.XLink, "href") != item {
		t.Errorf("got %s", grant)
	}
	ada.Get(item).OK()
	ada.Get(grant.Href()).OK().Contains(grant.String())
	s.User("bob").Get(grant.Href()).Fails(http.StatusFound, "Authorization")
	if listed := currentGrantsOf(ada); len(listed) != 1 || listed[0].Attr("", "last-modification-date") != grant.Modified() {
		t.Errorf("the grants are %v", listed)
	}

	revoke := grant.Href() + "/revoke-grant"
	param := hatbandtest.Param(grant.Modified(), "<revocation-remark>Left</revocation-remark>")
	ada.Post(revoke, param).Fails(http.StatusFound, "Authorization")
	manager.Post(revoke, "<param/>").Fails(451, "MissingAttributeValue")
	manager.Post(revoke, hatbandtest.Param("2001-01-01T00:00:00Z")).Fails(http.StatusConflict, "OptimisticLocking")
	manager.Post(revoke, param).OK()
	ada.Get(item).Fails(http.StatusFound, "Authorization")
	revoked := manager.Get(grant.Href()).OK()
	if revoked.Text("properties/revocation-remark") != "Left" || len(currentGrantsOf(ada)) != 0 ||
		revoked.Find("properties/revoked-by").Attr(hatbandtest.XLink, "title") != "manager" {
		t.Errorf("got %s", revoked)
	}
	manager.Post(revoke, hatbandtest.Param(revoked.Modified())).Fails(450, "InvalidStatus")
}

func TestGrantOutlivesItsObject(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Brief")).OK()
	ada := s.User("ada", "collaborator@"+item.ID())
	for _, list := range []string{"/resources/current-grants", "/resources/grants"} {
		ada.Get(currentAccount + list).OK().Contains(`xlink:href="` + item.Href() + `"`)
	}
	s.Admin.Delete(item.Href()).OK()
	s.Admin.Task(currentGrantsOf(ada)[0].Attr(hatbandtest.XLink, "href"), "revoke-grant").OK()
	if left := currentGrantsOf(ada); len(left) != 0 {
		t.Errorf("the grants are %v", left)
	}
}

func TestRefusedGrantGivesNothing(t *testing.T) {
	s := hatbandtest.Start(t)
	manager, ada := s.User("manager", "administrator@"+s.Context), s.User("ada")
	here := assignedOn("/ir/context/" + s.Context)
	for _, c := range []struct {
		by        *hatbandtest.Client
		body      string
		status    int
		exception string
	}{
		{s.Anonymous, grantXML("depositor", here), 302, "Authentication"},
		{manager, grantXML("depositor", ""), 302, "Authorization"},
		{manager, grantXML("system-administrator", ""), 302, "Authorization"},
		{manager, grantXML("depositor", assignedOn("/ir/context/"+s.NewContext("Other"))), 302, "Authorization"},
		{s.Admin, grantXML("king", ""), 404, "RoleNotFound"},
		{s.Admin, grantXML("system-administrator", here), 409, "InvalidContent"},
		{s.Admin, grantXML("depositor", assignedOn("")), 451, "MissingAttributeValue"},
		{s.Admin, grantXML("depositor", strings.Replace(here, "assigned-on", "assigned-to", 1)), 450, "XmlSchemaValidation"},
		{s.Admin, grantXML("depositor", here+here), 450, "XmlSchemaValidation"},
		{s.Admin, grantXML("depositor", "<prop:grant-remark>"+here+"</prop:grant-remark>"), 450, "XmlSchemaValidation"},
		{s.Admin, "<grant/>", 450, "XmlSchemaValidation"},
		{s.Admin, "<grant>", 450, "XmlCorrupted"},
	} {
		c.by.Put(newGrantPath(ada), c.body).Fails(c.status, c.exception)
	}
	ada.Put("/aa/user-account/handle-"+strings.Repeat("0", 32)+"/resources/grants/grant", grantXML("depositor", here)).Fails(302, "Authentication")
	if grants := currentGrantsOf(ada); len(grants) != 0 {
		t.Errorf("the grants are %v", grants)
	}
}

func TestAccountsInTheManual(t *testing.T) {
	const page = "../docs/protocols/escidoc-accounts.md"
	example := hatbandtest.Example(t, page, "xml")
	s := hatbandtest.Start(t)
	equal(t, strings.TrimSpace(s.Shell(t, s.Admin, hatbandtest.Example(t, page, "sh"))), "/aa/role/escidoc:role-depositor")
	bob := s.User("bob")
	s.Admin.Put(newGrantPath(bob), strings.Replace(example, "escidoc:1", s.Context, 1)).OK()
	bob.Put("/ir/item", s.Item("Thesis")).OK()
}
