package escidoc_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

const (
	groups   = "/aa/user-group"
	newGrant = "/resources/grants/grant"
)

func byAccount(id string) string { return hatbandtest.Selector("internal", "user-account", id) }

func byGroup(g *response) string { return hatbandtest.Selector("internal", "user-group", g.ID()) }

func byAttribute(name, value string) string {
	return hatbandtest.Selector("user-attribute", name, value)
}

func newGroup(by *hatbandtest.Client, label string, selectors ...string) *response {
	g := by.Put(groups, hatbandtest.Group(label, "The "+label)).OK()
	if len(selectors) > 0 {
		return by.Task(g.Href(), "selectors/add", selectors...).OK()
	}
	return g
}

func giveAttribute(by *hatbandtest.Client, account, name, value string) *response {
	return by.Put(account+"/resources/attributes/attribute", hatbandtest.Attribute(name, value))
}

func TestGroupGivesItsRolesToWhomItSelects(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Pending")).OK().Href()
	below := s.Admin.Put("/oum/organizational-unit", unitDocument("Below", s.Unit)).OK().ID()
	member, tagged, inUnit, outsider := s.User("member"), s.User("tagged"), s.User("inunit"), s.User("outsider")
	tag := giveAttribute(s.Admin, accountOf(tagged), "team", "red").OK()
	giveAttribute(s.Admin, accountOf(inUnit), "o", below).OK()
	giveAttribute(s.Admin, accountOf(outsider), "colour", "red").OK()
	readers := func(want string) {
		t.Helper()
		var got []string
		for _, c := range []*hatbandtest.Client{member, tagged, inUnit, outsider} {
			found := c.Get("/ir/items").OK().Text("numberOfRecords") == "1"
			if reads := c.Get(item).Status == http.StatusOK; reads != found {
				t.Errorf("%s reads: %t, finds: %t", c.Login, reads, found)
			} else if reads {
				got = append(got, c.Login)
			}
		}
		equal(t, strings.Join(got, " "), want)
	}

	inner := newGroup(s.Admin, "inner", byAttribute("team", "red"), byAttribute("o", s.Unit))
	outer := newGroup(s.Admin, "Outer, with: signs", byAccount(member.ID), byGroup(inner))
	readers("")
	grant := s.Admin.Put(outer.Href()+newGrant, grantXML("collaborator", assignedOn(item))).OK()
	equal(t, grant.XML().Attr(hatbandtest.XLink, "title"), "Collaborator of Pending")
	readers("member tagged inunit")

	equal(t, listed(s.Admin, "user-accounts", `"/structural-relations/group/id"=`+outer.ID(), "login-name"), []string{"inunit", "member", "tagged"})
	equal(t, listed(s.Admin, "user-groups", `"/structural-relations/user/id"=`+member.ID, "label"), []string{"Outer, with: signs"})
	// PubMan reads its user's rights so.
	equal(t, listed(inUnit, "grants", `"/properties/user/id"=`+inUnit.ID+` and "/properties/revocation-date"=""`, "granted-to"), []string{outer.ID()})
	equal(t, listed(s.Admin, "grants", `"/properties/group/id"=`+inner.ID(), "role"), []string{"escidoc:role-collaborator"})
	equal(t, listed(outsider, "grants", "", "role"), nil)
	equal(t, len(tagged.Get(outer.Href()).OK().Find("selectors").Children), 0)
	refused(outsider.Get(outer.Href()))
	refused(outsider.Get(groups + "/escidoc:none"))

	s.Admin.Task(inner.Href(), "deactivate").OK()
	readers("member")
	s.Admin.Task(inner.Href(), "activate").OK()
	s.Admin.Delete(tag.Href()).OK()
	readers("member inunit")
	link := outer.Find("selectors/selector").Attr(hatbandtest.XLink, "href")
	s.Admin.Task(outer.Href(), "selectors/remove", "<id>"+link[strings.LastIndexByte(link, '/')+1:]+"</id>").OK()
	readers("inunit")
	s.Admin.Post(grant.Href()+"/revoke-grant", "<param/>").OK()
	readers("")
	s.Admin.Post(grant.Href()+"/revoke-grant", "<param/>").Fails(http.StatusConflict, "AlreadyRevoked")
	s.Admin.Put(outer.Href()+newGrant, grantXML("collaborator", assignedOn(item))).OK()
	s.Admin.Delete(inner.Href()).OK()
	readers("")
	equal(t, len(s.Admin.Get(outer.Href()).OK().Find("selectors").Children), 0)
}

func TestNetworkGroupGivesRolesOnlyToAccounts(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.NetworkGroups())
	item := s.Admin.Put("/ir/item", s.Item("Pending")).OK().Href()
	visitor, ada := s.NetworkGroup("campus", "192.0.2.0/24"), s.User("ada")
	s.Admin.Put(groups+"/campus"+newGrant, grantXML("collaborator", assignedOn(item))).OK()
	visitor.Get(item).Fails(http.StatusFound, "Authentication")
	visitor.Get(groups+"/campus").Fails(http.StatusFound, "Authentication")
	refused(ada.Get(item))
	ada.From("192.0.2.7").Get(item).OK()
}

func TestBadGroupChangesNothing(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	inner := newGroup(s.Admin, "a/b")
	middle := newGroup(s.Admin, "a,b", byGroup(inner))
	outer := newGroup(s.Admin, "outer", byGroup(middle))
	before, fine := s.Admin.Get(groups+"s").OK().String(), byAttribute("a", "b")
	for _, c := range []struct {
		selector  string
		status    int
		exception string
	}{
		{byGroup(outer), 409, "UserGroupHierarchyViolation"},
		{byGroup(inner), 409, "UserGroupHierarchyViolation"},
		{byAccount("escidoc:none"), 404, "UserAccountNotFound"},
		{hatbandtest.Selector("internal", "user-group", "escidoc:none"), 404, "UserGroupNotFound"},
		{hatbandtest.Selector("internal", "unit", "escidoc:1"), 450, "XmlCorrupted"},
		{hatbandtest.Selector("other", "a", "b"), 450, "XmlSchemaValidation"},
		{byAttribute("a", ""), 450, "XmlCorrupted"},
	} {
		s.Admin.Task(inner.Href(), "selectors/add", fine, c.selector).Fails(c.status, c.exception)
	}
	s.Admin.Post(inner.Href()+"/selectors/add", hatbandtest.Param("2001-01-01T00:00:00Z", fine)).Fails(409, "OptimisticLocking")
	s.Admin.Put(groups, hatbandtest.Group("a,b", "Twin")).Fails(409, "UniqueConstraintViolation")
	s.Admin.Put(inner.Href(), asOf(inner, hatbandtest.Group("outer", "Twin"))).Fails(409, "UniqueConstraintViolation")
	s.Admin.Task(inner.Href(), "activate").Fails(409, "AlreadyActive")
	s.Admin.Delete(groups+"/escidoc:none").Fails(404, "UserGroupNotFound")
	equal(t, s.Admin.Get(groups+"s").OK().String(), before)
}

func TestAccountAdministratorGivesNoMoreThanTheyCouldGrant(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	local, other := s.User("local", "user-account-administrator", "administrator@"+s.Context), s.User("other")
	here, elsewhere := assignedOn("/ir/context/"+s.Context), assignedOn("/ir/context/"+s.NewContext("Elsewhere"))
	s.Admin.Put(newGroup(s.Admin, "near", byAttribute("team", "near")).Href()+newGrant, grantXML("moderator", here)).OK()
	far := newGroup(s.Admin, "far", byGroup(newGroup(s.Admin, "within", byAttribute("team", "far"))))
	s.Admin.Put(far.Href()+newGrant, grantXML("moderator", elsewhere)).OK()
	s.Admin.Task(far.Href(), "deactivate").OK()

	path := local.Put(accounts, hatbandtest.Account("new", "New")).OK().Href()
	refused(local.Get(accountOf(other)))
	equal(t, listed(local, "user-accounts", "", "login-name"), []string{"new", "local"})
	local.Put(path+newGrant, grantXML("depositor", here)).OK()
	refused(local.Put(path+newGrant, grantXML("depositor", elsewhere)))
	refused(local.Put(path+newGrant, grantXML("system-inspector", "")))
	giveAttribute(local, path, "team", "near").OK()
	refused(giveAttribute(local, path, "team", "far"))
	refused(giveAttribute(local, accountOf(local), "team", "near"))
	local.Task(path, "update-password", password("first")).OK()

	local.Put(newGrantPath(other), grantXML("user-account-inspector", assignedOn(path))).OK()
	refused(local.Put(newGrantPath(local), grantXML("user-account-inspector", assignedOn(accountOf(other)))))
	other.Get(path).OK()
	refused(other.Task(path, "deactivate"))

	// The account outgrows its creator.
	s.Admin.Put(path+newGrant, grantXML("depositor", elsewhere)).OK()
	refused(local.Task(path, "update-password", password("second")))
	refused(local.Put(path, asOf(local.Get(path), hatbandtest.Account("renamed", "New"))))
	local.Task(path, "deactivate").OK()
	refused(local.Task(path, "activate"))
	s.Admin.Task(path, "activate").OK()
	s.Admin.Put(path+newGrant, grantXML("system-administrator", "")).OK()
	refused(local.Task(path, "deactivate"))
	refused(local.Post(path+"/resources/grants/revoke-grants", "<param/>"))
	equal(t, len(currentGrantsOf(as(s, "new", "first"))), 3)

	s.Map(`{model: "*", public: true, users: true}`)
	refused(local.Put(accounts, hatbandtest.Account("curator", "Named by a policy")))
}

func TestGroupAdministratorGivesNoMoreThanTheyCouldGrant(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	local, ada := s.User("local", "user-group-administrator"), s.User("ada")
	grant := grantXML("moderator", assignedOn("/ir/context/"+s.Context))
	own, nested, named := newGroup(local, "own", byAccount(ada.ID)), newGroup(local, "nested"), newGroup(local, "keepers")
	strong := newGroup(s.Admin, "strong", byGroup(nested))
	refused(local.Put(own.Href()+newGrant, grant))
	s.Admin.Put(own.Href()+newGrant, grant).OK()
	s.Admin.Put(strong.Href()+newGrant, grant).OK()
	s.Map(`{model: "*", public: true, roles: {curator: [curators, keepers]}}`)

	for _, g := range []*response{own, nested, named} {
		refused(local.Task(g.Href(), "selectors/add", byAccount(local.ID)))
	}
	refused(local.Post(strong.Href()+"/selectors/add", hatbandtest.Param(strong.Modified(), byAccount(local.ID))))
	refused(local.Put(groups, hatbandtest.Group("Curators", "Named by a mapping")))
	local.Task(own.Href(), "deactivate").OK()
	refused(local.Task(own.Href(), "activate"))

	// A new label is no new name.
	free := newGroup(local, "free", byAccount(local.ID))
	local.Put(free.Href(), asOf(free, hatbandtest.Group("curators", "Relabelled"))).OK()
	s.Admin.Get(groups+"/curators").Fails(http.StatusNotFound, "UserGroupNotFound")

	local.Put(newGrantPath(ada), grantXML("user-group-inspector", assignedOn(free.Href()))).OK()
	equal(t, ada.Get(free.Href()).OK().Text("selectors/selector"), local.ID)
	refused(ada.Delete(free.Href()))
	local.Delete(free.Href()).OK()
}

func TestGroupsRoleOnAContainerIsNotCarriedFurther(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada := s.User("ada")
	container := s.Admin.Put("/ir/container", s.Container("Theirs")).OK().Href()
	item := s.Admin.Put("/ir/item", s.Item("Public", hatbandtest.Component{Content: "closed", Visibility: "private"})).OK()
	s.Admin.Publish(item.Href())
	team := newGroup(s.Admin, "team", byAccount(ada.ID))
	s.Admin.Put(team.Href()+newGrant, grantXML("collaborator-modifier-container-add-remove-members", assignedOn(container))).OK()
	ada.Task(container, "members/add", "<id>"+item.ID()+"</id>").Fails(http.StatusFound, "Authorization").Contains("not theirs to give")
}

func TestWhoeverCanPublishAFileChoosesItsAudience(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada, colleague, reader := s.User("ada", "depositor@"+s.Context), s.User("colleague", "depositor@"+s.Context), s.User("reader")
	item := ada.Put("/ir/item", s.Item("Shared", hatbandtest.Component{Content: "for some", Visibility: "audience"})).OK()
	ada.Publish(item.Href())
	editor := s.User("editor", "collaborator-modifier@"+item.ID())
	file, group := item.Find("components/component").Attr(hatbandtest.XLink, "href"), newGroup(s.Admin, "readers", byAccount(reader.ID)).Href()
	audience := grantXML("audience", assignedOn(file))

	refused(colleague.Put(group+newGrant, audience))
	refused(editor.Put(group+newGrant, audience))
	refused(ada.Put(newGrantPath(reader), audience))
	refused(ada.Put(group+newGrant, grantXML("collaborator", assignedOn(file))))
	refused(ada.Put(group+newGrant, grantXML("audience", assignedOn("/ir/context/"+s.Context))))
	refused(reader.Get(file + "/content"))
	grant := ada.Put(group+newGrant, audience).OK().Href()
	reader.Get(file + "/content").OK()
	ada.Task(grant, "revoke-grant").OK()
	refused(reader.Get(file + "/content"))
}

func TestRevokeGrantsEndsAllOrNone(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	manager, ada := s.User("manager", "administrator@"+s.Context), s.User("ada")
	path, here := accountOf(ada)+"/resources/grants/revoke-grants", assignedOn("/ir/context/"+s.Context)
	var ids []string
	for _, grant := range []string{grantXML("depositor", here), grantXML("moderator", here), grantXML("ingester", "")} {
		ids = append(ids, "<id>"+s.Admin.Put(newGrantPath(ada), grant).OK().ID()+"</id>")
	}
	filter := func(name string, ids ...string) string {
		return `<param><filter name="` + name + `">` + strings.Join(ids, "") + `</filter><revocation-remark>Left</revocation-remark></param>`
	}
	refused(manager.Post(path, filter("/id", ids...)))
	refused(manager.Post(path, "<param/>"))
	s.Admin.Post(path, filter("/id", ids[0], "<id>escidoc:none</id>")).Fails(404, "GrantNotFound")
	s.Admin.Post(path, filter("role", ids[0])).Fails(450, "XmlCorrupted")
	s.Admin.Post(path, "<param>"+ids[0]+"</param>").Fails(450, "XmlSchemaValidation")
	s.Admin.Post(path, filter("/id")).OK()
	equal(t, len(currentGrantsOf(ada)), 3)
	manager.Post(path, filter("http://purl.org/dc/elements/1.1/identifier", ids[0])).OK()
	equal(t, listed(s.Admin, "grants", `"/properties/revoked-by/id"=`+manager.ID, "revocation-remark"), []string{"Left"})
	s.Admin.Post(path, "<param><filter/><keepInSync>true</keepInSync></param>").OK()
	equal(t, len(currentGrantsOf(ada)), 0)
}

func TestExactGrants(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", "true"))
	item, ada := s.Admin.Put("/ir/item", s.Item("Pending")).OK(), s.User("ada")
	for link, exception := range map[string]string{
		item.Href(): "InvalidScope", accountOf(ada): "InvalidScope", "/ir/context/" + s.PID("none"): "XmlCorrupted", "/ir/item/" + s.Context: "XmlCorrupted",
	} {
		s.Admin.Put(newGrantPath(ada), grantXML("depositor", assignedOn(link))).Fails(450, exception)
	}
	// Without its object a role gives nothing, as in eSciDoc.
	idle := s.Admin.Put(newGrantPath(ada), grantXML("collaborator", "<prop:grant-remark> as sent </prop:grant-remark>")).OK()
	equal(t, idle.Text("properties/grant-remark"), " as sent ")
	equal(t, idle.Find("properties/assigned-on"), nil)
	refused(ada.Get(item.Href()))
	equal(t, s.Admin.Post(idle.Href()+"/revoke-grant", "<param/>").Status, http.StatusOK)
	refused(ada.Put(newGrantPath(ada), grantXML("collaborator", assignedOn(accountOf(ada)))))

	container := s.Admin.Put("/ir/container", s.Container("Holder", item.Href())).OK().Href()
	s.Admin.Put(newGrantPath(ada), grantXML("collaborator-modifier-container-add-remove-members", assignedOn(container))).OK()
	ada.Get(container).OK()
	refused(ada.Get(item.Href()))
	s.Anonymous.Get(currentAccount).Fails(http.StatusNotFound, "UserAccountNotFound")
}

func TestExactLogoutDeletesBothCookies(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("escidoc-exact", "true"))
	ada, _ := logIn(t, s, s.User("ada"))
	var deleted []string
	for _, line := range ada.Get("/aa/logout").OK().Header.Values("Set-Cookie") {
		if cookie, err := http.ParseSetCookie(line); err == nil && cookie.Expires.Year() == 1970 {
			deleted = append(deleted, cookie.Name)
		}
	}
	equal(t, deleted, []string{"escidocCookie", "JSESSIONID"})
	ada.Get(currentAccount).Fails(http.StatusFound, "Authentication")
}

func TestRoles(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	ada := s.User("ada")
	role := s.Admin.Get("/aa/role/escidoc:role-md-editor").OK()
	equal(t, role.Text("properties/name"), "MD-Editor")
	equal(t, role.Find("scope/scope-def").Attr("", "relation-attribute-object-type"), "context")
	equal(t, s.Admin.Get("/aa/role/MD-Editor").OK().String(), role.String())
	equal(t, s.Admin.Get("/aa/role/escidoc:role-default-user").OK().Text("properties/name"), "Default-User")
	refused(ada.Get(role.Href()))
	ada.Get("/aa/role/escidoc:role-audience").OK()
	s.Admin.Get("/aa/role/escidoc:role-king").Fails(404, "RoleNotFound")
	equal(t, listed(s.Admin, "roles", `"/properties/name"=System% and limited=false and granted=false`, "name"), []string{"System-Inspector"})
	for _, r := range []*response{s.Admin.Put("/aa/role", role.Body), s.Admin.Delete(role.Href()), s.Admin.Get("/aa/unsecured-actions/escidoc:1")} {
		r.Fails(404, "ResourceNotFound").Contains("does not offer")
	}
}

func TestDecisionPointAgreesWithTheRequests(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada, bob := s.User("ada", "depositor@"+s.Context), s.User("bob")
	item := ada.Put("/ir/item", s.Item("Own", hatbandtest.Component{Content: "closed", Visibility: "private"})).OK()
	link := item.Find("components/component").Attr(hatbandtest.XLink, "href")
	file := link[strings.LastIndexByte(link, '/')+1:]
	decisions := func(c *hatbandtest.Client, subject string) (all string) {
		ask := func(action, resource string) string { return hatbandtest.Request(subject, action, resource) }
		for _, e := range c.Put("/aa/pdp", hatbandtest.Requests(
			ask("retrieve-item", item.ID()), ask("retrieve-content", file), ask("update-item", item.ID()), ask("create-item", s.Context),
			ask("retrieve-user-account", ada.ID), ask("load-examples", ""),
			ask("retrieve-item", s.PID("none")), ask("retrieve-container", item.ID()), ask("polish-item", item.ID()),
		)).OK().XML().All(xmlin.Any, "result") {
			all += e.Attr("", "decision")[:1]
		}
		return all
	}
	equal(t, decisions(s.Admin, s.Admin.ID), "ppppppddd")
	equal(t, decisions(ada, ada.ID), "pppppdddd")
	equal(t, decisions(s.Admin, "ada"), "pppppdddd")
	equal(t, decisions(s.Admin, "escidoc:none"), "ddddddddd")
	equal(t, decisions(s.Anonymous, ""), "ddddddddd")
	s.Admin.Put(newGroup(s.Admin, "readers", byAccount(bob.ID)).Href()+newGrant, grantXML("collaborator", assignedOn(item.Href()))).OK()
	equal(t, decisions(s.Admin, bob.ID), "ppddddddd")
	ada.Publish(item.Href())
	equal(t, decisions(s.Anonymous, ""), "pdddddddd")
	refused(bob.Put("/aa/pdp", hatbandtest.Requests(hatbandtest.Request(ada.ID, "retrieve-item", item.ID()))))
	twice := hatbandtest.Request(ada.ID, "retrieve-item", item.ID())
	twice = strings.Replace(twice, "<Subject>", strings.Replace(regexp.MustCompile(`<Subject>.*</Subject>`).FindString(twice), ada.ID, bob.ID, 1)+"<Subject>", 1)
	s.Admin.Put("/aa/pdp", hatbandtest.Requests(twice)).OK().Contains(`decision="deny"`)
	bob.Put("/aa/pdp", hatbandtest.Requests()).Fails(450, "XmlSchemaValidation")
	s.Admin.Task(accountOf(ada), "deactivate").OK()
	equal(t, decisions(s.Admin, ada.ID), "ddddddddd")
}
