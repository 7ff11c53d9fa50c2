package verify_test

import (
	"path"
	"strings"
	"testing"

	"hatband/adapter/access"
	"hatband/internal/account"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
)

func premis(act, restriction string) string {
	return `<rights xmlns="info:lc/xmlns/premis-v2"><rightsStatement><rightsGranted><act>` + act + `</act><restriction>` + restriction +
		`</restriction></rightsGranted></rightsStatement></rights>`
}

func TestRightsThatMaySurpriseAreListed(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(`{model: "*", public: true, datastreams: [{id: TERMS, role: rights}]}`)
	ingest := func(name, rights string) string {
		o, _ := actor.Actor{T: t, Client: s.Admin}.Ingest(actor.SIP{ID: name, Title: name, Rights: rights, Content: "text"}, s.Context, s.Model)
		return o.ID
	}
	wrapped := func(act, restriction string) string {
		return "<mdWrap><xmlData>" + premis(act, restriction) + "</xmlData></mdWrap>"
	}
	ingest("plain", wrapped("disseminate", "Disallow"))
	ingest("open", wrapped("publish", "Allow"))
	staff, publish := ingest("staff", wrapped("disseminate", "Staff only")), ingest("publish", wrapped("publish", "Disallow"))
	linked := ingest("linked", `<mdRef xlink:href="urn:example:rights"/>`)
	// The release stays closed when a later version is not.
	s.Admin.Publish("/ir/item/" + staff)
	s.Admin.Put("/scape/metadata/staff/master/RIGHTS", premis("disseminate", "Allow")).OK()
	existing := s.Plant(hatbandtest.Foreign{ID: "existing", Datastreams: []hatbandtest.Datastream{
		{ID: "OBJ", MIMEType: "text/plain", Content: "text"}, {ID: "TERMS", Content: premis("access", "No access")},
	}})

	others := []string{
		"closed-by-rights " + publish + ` section "R"`, "rights-not-read " + linked + ` section "R"`,
		"rights-not-understood " + existing + ` section "TERMS"`,
	}
	found := run(t, s).finds(append(others[:3:3], "rights-not-understood "+staff+` section "R"`)...)
	if !strings.Contains(found.causes, `in version 1 it closes its files to all but staff: the restriction "Staff only"`) {
		t.Errorf("the cause is not told:%s", found.causes)
	}
	must(t, s.Config.Set("rights-allow", "Staff only"))
	run(t, s).finds(others...)
}

func TestMembersThatAHolderAddedAreListed(t *testing.T) {
	s := hatbandtest.Start(t)
	eve := s.User("eve", "depositor")
	create := func(c *hatbandtest.Client, kind string, doc any) string { return c.Put("/ir/"+kind, doc).OK().Href() }
	taken, given, own := create(s.Admin, "item", s.Item("Taken")), create(s.Admin, "item", s.Item("Given")), create(eve, "item", s.Item("Own"))
	s.Admin.Publish(taken)
	container := create(eve, "container", s.Container("Hers", own, taken))
	s.Admin.Task(container, "members/add", "<id>"+path.Base(given)+"</id>").OK()
	top := create(s.Admin, "container", s.Container("Top", container))
	run(t, s).finds()

	// This leaves what an unchecked addition did.
	_, err := s.Accounts.Grant(t.Context(), eve.ID, account.Grant{Grant: access.Grant{Role: access.UpdateAnyMembers, Object: path.Base(top)}})
	must(t, err)
	run(t, s).finds("member-added-by-holder " + path.Base(container) + " member " + path.Base(taken))

	for _, task := range []string{"members/remove", "members/add"} {
		s.Admin.Task(container, task, "<id>"+path.Base(taken)+"</id>").OK()
	}
	run(t, s).finds()
}
