package escidoc_test

import (
	"net/http"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

const (
	recordSchema = `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="record"/></xs:schema>`
	stylesheet   = `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">` +
		`<xsl:template match="/"><shown><xsl:value-of select="."/></shown></xsl:template></xsl:stylesheet>`
)

func id(r *response) string { return "<id>" + r.OK().ID() + "</id>" }

func TestContainerAndItsMembers(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin := s.Admin
	a, b := admin.Put("/ir/item", s.Item("A")).OK(), admin.Put("/ir/item", s.Item("B")).OK()
	created := valid(t, containerXSD, admin.Put("/ir/container", s.Container("Box", a.Href())))
	box := created.Href()
	equal(t, created.Text("properties/name"), "Box")

	inner := valid(t, containerXSD, admin.Post(box+"/create-container", s.Container("Inner")))
	c := valid(t, itemXSD, admin.Post(box+"/create-item", s.Item("C")))
	valid(t, resultXSD, admin.Task(box, "members/add", id(b)))
	structMap := valid(t, "container/0.4/struct-map.xsd", admin.Get(box+"/struct-map"))
	equal(t, hrefs(structMap.XML()), []string{a.Href(), c.Href(), b.Href(), inner.Href()})
	equal(t, hrefs(valid(t, parentsXSD, admin.Get(inner.Href()+"/resources/parents")).XML()), []string{box})

	admin.Task(box, "members/add").Fails(451, "MissingMethodParameter")
	admin.Task(inner.Href(), "members/add", id(created)).Fails(450, "ReferenceCycle")
	admin.Task(box, "members/remove", id(a), id(c)).OK()
	renamed := replaced(t, without(t, admin.Get(box), "struct-map:struct-map"), "<dc:title>Box", "<dc:title>Crate")
	updated := valid(t, containerXSD, admin.Put(box, renamed))
	equal(t, hrefs(updated.Find("struct-map")), []string{b.Href(), inner.Href()})
	equal(t, hrefs(admin.Get(box+":1/struct-map").XML()), []string{a.Href()})

	valid(t, containerXSD, admin.Get(box+"/properties")).Contains("Crate")
	valid(t, containerXSD, admin.Get(box+"/resources"))
	valid(t, historyXSD, admin.Get(box+"/resources/version-history"))
	admin.Get(box + "/resources/dc/content").OK().Contains("Crate")
	equal(t, admin.Delete(inner.Href()).Status, http.StatusNoContent)

	for _, task := range []string{"lock", "unlock", "assign-object-pid", "assign-version-pid", "submit", "revise", "submit", "release", "withdraw"} {
		admin.Task(box, task).OK()
	}
	equal(t, statusOf(valid(t, containerXSD, s.Anonymous.Get(box))), "withdrawn/released")
}

func descriptor(name, modified, xml string) string {
	return `<c:admin-descriptor xmlns:c="http://www.escidoc.de/schemas/context/0.7" name="` + name + `"` + dated(modified) + `>` + xml + `</c:admin-descriptor>`
}

func TestAdminDescriptorsOfAContainer(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	created := s.Admin.Put("/ir/container", s.Container("Box")).OK()
	box, one := created.Href(), created.Href()+"/admin-descriptors/admin-descriptor/limits"

	s.Admin.Get(one).Fails(404, "AdminDescriptorNotFound")
	valid(t, contextXSD, s.Admin.Put(one, descriptor("limits", created.Modified(), "<few/>")))
	s.Admin.Put(box, replaced(t, s.Admin.Get(box), "<dc:title>Box", "<dc:title>Crate")).OK()
	all := valid(t, contextXSD, s.Admin.Get(box+"/admin-descriptors")).Contains("<few/>")

	s.Admin.Put(all.Href(), without(t, all, "context:admin-descriptor")).OK()
	s.Admin.Get(one).Fails(404, "AdminDescriptorNotFound")
}

func TestContext(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin, request := s.Admin, contextDocument("New "+s.Namespace, s.Unit)
	created := valid(t, contextXSD, admin.Put("/ir/context", request))
	context := created.Href()
	item := s.Item("Title")
	item.Context = created.ID()

	admin.Put("/ir/context", request).Fails(409, "ContextNameNotUnique")
	admin.Put("/ir/context", contextDocument("Lost "+s.Namespace, "x:none")).Fails(404, "OrganizationalUnitNotFound")
	admin.Put("/ir/item", item).Fails(450, "InvalidStatus")
	valid(t, contextXSD, admin.Get(context+"/properties"))
	valid(t, contextXSD, admin.Get(context+"/resources"))
	valid(t, relationsXSD, admin.Get(context+"/resources/relations"))
	valid(t, contextXSD, admin.Get(context+"/admin-descriptors/admin-descriptor/limits")).Contains("few")

	admin.Put(context+"/md-records/md-record", record("escidoc", "", "<default/>")).OK()
	valid(t, contextXSD, admin.Put(context, replaced(t, admin.Get(context), ">few<", ">many<"))).Contains(">many<")
	defaults := valid(t, recordsXSD, admin.Get(context+"/md-records")).Contains("<default/>")
	admin.Put(defaults.Href(), replaced(t, defaults, "<default/>", "<changed/>")).OK()
	equal(t, admin.Get(context+"/md-records/md-record/escidoc/content").String(), "<changed/>")

	admin.Task(context, "close").Fails(450, "InvalidStatus")
	valid(t, resultXSD, admin.Task(context, "open"))
	equal(t, s.Anonymous.Get(context).OK().Text("properties/public-status"), "opened")
	admin.Delete(context).Fails(450, "InvalidStatus")

	for _, moved := range []*response{admin.Put("/ir/item", s.Item("Moved")), admin.Put("/ir/container", s.Container("Moved"))} {
		admin.Task(moved.OK().Href(), "move-to-context", "<context>x:none</context>").Fails(404, "ContextNotFound")
		valid(t, resultXSD, admin.Task(moved.Href(), "move-to-context", "<context>"+created.ID()+"</context>"))
		equal(t, hrefOf(admin.Get(moved.Href()).Find("properties/context")), context)
	}

	admin.Task(context, "close").OK()
	admin.Put(context, replaced(t, admin.Get(context), ">many<", ">none<")).Fails(450, "InvalidStatus")
	unused := admin.Put("/ir/context", contextDocument("Unused "+s.Namespace, s.Unit)).OK().Href()
	admin.Delete(unused).OK()
	admin.Get(unused).Fails(404, "ContextNotFound")
}

func TestContentModel(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin := s.Admin
	created := valid(t, modelXSD, admin.Put("/cmm/content-model", modelDocument("Papers", `
		<md-record-definitions>
			<md-record-definition name="escidoc"><schema xlink:href="`+s.Serve("record.xsd", recordSchema)+`"/></md-record-definition>
			<md-record-definition name="free"/>
		</md-record-definitions>
		<resource-definitions><resource-definition name="view">
			<xslt xlink:href="`+s.Serve("view.xsl", stylesheet)+`"/><md-record-name>escidoc</md-record-name>
		</resource-definition></resource-definitions>
		<content-streams xmlns="http://www.escidoc.de/schemas/contentstreams/0.7">
			<content-stream name="help" storage="internal-managed" mime-type="text/plain" xlink:href="`+s.Serve("help.txt", "Read me")+`"/>
		</content-streams>`)))
	model := created.Href()
	schema := hrefOf(created.Find("md-record-definitions/md-record-definition/schema"))

	s.Anonymous.Get(schema).OK().Contains(`name="record"`)
	s.Anonymous.Get(hrefOf(created.Find("resource-definitions/resource-definition/xslt"))).OK().Contains("<shown>")
	equal(t, s.Anonymous.Get(model+"/content-streams/content-stream/help/content").String(), "Read me")
	valid(t, streamsXSD, s.Anonymous.Get(model+"/content-streams"))
	valid(t, streamsXSD, s.Anonymous.Get(model+"/content-streams/content-stream/help"))
	valid(t, modelXSD, s.Anonymous.Get(model+"/properties"))
	valid(t, modelXSD, s.Anonymous.Get(model+"/resources"))
	equal(t, versionOf(admin.Put(model, created)), "1")

	request := s.Item("Shown")
	request.Model = created.ID()
	item := valid(t, itemXSD, admin.Put("/ir/item", request))
	equal(t, admin.Get(hrefOf(item.Find("resources/view"))).OK().XML().Text(), "Shown")

	updated := admin.Put(model, replaced(t, created, `<escidocContentModel:schema xlink:type="simple" xlink:title="escidoc" xlink:href="`+schema+`"/>`, "")).OK()
	equal(t, updated.Find("md-record-definitions/md-record-definition/schema"), nil)
	equal(t, hrefs(valid(t, historyXSD, admin.Get(model+"/resources/version-history")).XML()), []string{model + ":2", model + ":1"})

	admin.Delete(model).Fails(409, "ResourceInUse")
	admin.Delete(item.Href()).OK()
	admin.Delete(model).OK()
}

func TestRuleRoutes(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin, model := s.Admin, "/cmm/content-model/"+s.Model
	fileless := admin.Put("/ir/item", s.Item("No file")).OK()
	oneFile := "components: [{category: pre-print, min: 1, max: 1}]\n"

	trial := valid(t, resultXSD, admin.Post(model+"/rules/try", "primaryType: Container"))
	equal(t, hrefOf(trial.Find("object")), fileless.Href())
	equal(t, admin.Get(fileless.Href()+"/validate").OK().Text("valid"), "true")

	admin.Put(model+"/rules", nil).Fails(451, "MissingMethodParameter")
	admin.Put(model+"/rules?last-modification-date=yesterday", oneFile).Fails(409, "InvalidContent")
	s.Anonymous.Put(model+"/rules", oneFile).Fails(302, "Authentication")
	admin.Put(model+"/rules?last-modification-date=1967-08-13T12:00:00Z", oneFile).Fails(409, "OptimisticLocking")
	admin.Put(model+"/rules?last-modification-date="+admin.Get(model).Modified(), oneFile).OK()
	admin.Put(model, replaced(t, admin.Get(model), "<prop:name>", "<prop:name>Renamed ")).OK()
	equal(t, s.Anonymous.Get(model+"/rules").OK().String(), oneFile)

	verdict := valid(t, resultXSD, admin.Get(fileless.Href()+"/validate"))
	equal(t, []string{verdict.Text("valid"), verdict.Find("violation").Attr("", "rule")}, []string{"false", "components.min"})
	equal(t, admin.Post("/ir/item/validate", s.Item("Draft")).OK().Text("valid"), "false")
	equal(t, admin.Post("/ir/item/validate", s.Item("Draft", file{Content: "x"})).OK().Text("valid"), "true")
	admin.Task(fileless.Href(), "submit").Fails(409, "InvalidContent").Contains("components.min")

	boxes := admin.Put("/cmm/content-model", modelDocument("Boxes", "")).OK()
	admin.Put(boxes.Href()+"/rules", `{"aggregation": {"rules": {"release": "members-tried"}}}`).OK()
	request := s.Container("Box", fileless.Href())
	request.Model = boxes.ID()
	box := admin.Put("/ir/container", request).OK().Href()
	admin.Task(box, "submit").OK()
	skipped := valid(t, resultXSD, admin.Task(box, "release")).Find("skipped")
	equal(t, []string{hrefOf(skipped), skipped.Attr("", "exception")}, []string{fileless.Href(), "InvalidStatusException"})
}

func unitDocument(title, parent string) string {
	return `<u:organizational-unit xmlns:u="http://www.escidoc.de/schemas/organizationalunit/0.8"` + commonNamespaces + `>
		<m:md-records xmlns:m="http://www.escidoc.de/schemas/metadatarecords/0.5">` + record("escidoc", "", hatbandtest.TitleRecord(title)) + `</m:md-records>
		<u:parents><srel:parent xlink:href="/oum/organizational-unit/` + parent + `"/></u:parents></u:organizational-unit>`
}

func TestOrganizationalUnit(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	created := valid(t, unitXSD, s.Admin.Put("/oum/organizational-unit", unitDocument("Library", s.Unit)))
	unit := created.Href()
	equal(t, s.Anonymous.Get(unit).OK().Text("properties/name"), "Library")
	equal(t, hrefs(valid(t, unitXSD, s.Anonymous.Get(unit+"/parents")).XML()), []string{"/oum/organizational-unit/" + s.Unit})
	valid(t, recordsXSD, s.Anonymous.Get(unit+"/md-records"))
	equal(t, s.Admin.Put(unit, replaced(t, created, "<dc:title>Library", "<dc:title>Archive")).OK().Text("properties/name"), "Archive")
	s.Admin.Task(unit, "open").OK()
	equal(t, valid(t, unitXSD, s.Anonymous.Get(unit+"/properties")).Text("public-status"), "opened")
	s.Admin.Task(unit, "close").OK()
}

func TestIngest(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	pid := "hdl:old/" + s.Namespace
	released := replaced(t, s.Item("Old"), "<srel:context", "<prop:public-status>released</prop:public-status><srel:context")
	released = replaced(t, released, "</item:properties>", "<prop:pid>"+pid+"</prop:pid></item:properties>")

	objid := valid(t, resultXSD, s.User("in", "ingester").Put("/ir/ingest", released)).Find("objid")
	equal(t, objid.Attr("", "resourceType"), "ITEM")
	equal(t, s.Anonymous.Get("/ir/item/"+objid.Text()).OK().Text("properties/pid"), pid)
	equal(t, statusOf(s.Admin.Put("/ir/item", replaced(t, released, pid, pid+"-2"))), "pending/pending")

	for kind, doc := range map[string]string{
		"CONTAINER":     s.Container("Box").String(),
		"CONTEXT":       contextDocument("Ingested "+s.Namespace, s.Unit),
		"CONTENT_MODEL": modelDocument("Ingested", ""),
		"OU":            unitDocument("Ingested", s.Unit),
	} {
		equal(t, s.Admin.Put("/ir/ingest", doc).OK().Find("objid").Attr("", "resourceType"), kind)
	}
	s.Admin.Put("/ir/ingest", "<unknown/>").Fails(450, "InvalidResource")
	s.User("ada", "depositor@"+s.Context).Put("/ir/ingest", s.Item("Title")).Fails(302, "Authorization")
}
