package trident_test

import (
	"net/url"
	"strings"
	"testing"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/testkit/hatbandtest"
)

var advertisement = dmr(`
  <dc:type>Advertisements</dc:type>
  <dc:title duke:role="Headline" xml:lang="en">small; but loud </dc:title>
  <!-- checked -->
  <dc:date duke:role="Year">1945</dc:date>
  <duke:category>radio</duke:category>
  <local:shelf xmlns:local="urn:local">B 12</local:shelf>
`)

func TestRecordsFormsAndCrosswalksLoseNothing(t *testing.T) {
	_, ada, _ := start(t)
	item := ada.create("Image", "")
	ada.Put(item+"/dmr", "schema=DukeCore;\ndmr="+url.QueryEscape(advertisement)).OK().Contains("<errors/>", ">Headline<")
	ada.Get(item+"/schemas").Contains(">DC<", ">DukeCore<", ">MODS<")
	ada.Get(item + "/metadataprofilename").Contains(">duke-core<")
	ada.Get(item + "/dmreditable").Contains(">Y<")
	for _, schema := range []string{"MetadataForm", "DC", "mods", "DukeCore"} {
		ada.send("PUT", item+"/dmr", "schema", schema, "dmr", ada.Get(item+"/dmr?schema="+schema).OK().Contains("small; but loud", "radio").String()).OK()
		ada.Get(item + "/dmr").Contains(advertisement)
	}
	form := ada.Get(item + "/metadataform").String()
	ada.Put(item+"/dmr", strings.Replace(form, ">1945<", ">1946<", 1)).OK()
	edited := strings.Replace(advertisement, "1945", "1946", 1)

	ada.Put(item+"/dmr", strings.Replace(form, ">1945<", ">soon<", 1)).Fails(422, "").Contains("<field>date</field>", ">soon<")
	ada.Get(item+"/metadataform?schema=DukeCore&dmr="+url.QueryEscape(dmr(""))).OK().Contains("Title is required", "<field>title</field>")
	fails(ada.Get(item+"/dmr?schema=VRACore"), 400, "SchemaNotSupported")
	fails(ada.send("PUT", item+"/dmr", "schema", "VRACore", "dmr", "<vra/>"), 400, "SchemaNotSupported")
	fails(ada.send("PUT", item+"/dmr", "schema", "MODS", "dmr", advertisement), 400, "InvalidRequest")
	fails(ada.send("PUT", item+"/dmr", "dmr", "<dmr>"), 400, "InvalidRequest")
	ada.Get(item + "/dmr").Contains(edited)

	ada.With("Content-Type", "text/xml; charset=ISO-8859-1").Put(item+"/dmr", dmr("<dc:title>R\xf6hren</dc:title>")).OK().Contains("Röhren")
}

func TestAProfileIsVersionedAndHoldsForEveryProtocol(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada := user{s.User("ada", "depositor@"+s.Context), t}
	const address = "/trident/maps/advertising"
	profile := hatbandtest.Example(t, "../docs/protocols/trident.md", "xml")
	fails(ada.Get(address), 404, "MAPNotFound")
	fails(ada.Put(address, profile), 403, "NotAuthorized")
	fails(s.Admin.Put(address, strings.Replace(profile, "gYear", "year", 1)), 400, "InvalidRequest")
	s.Admin.Put(address, profile).OK()
	s.Admin.Put(address, s.Anonymous.Get(address).Contains("<validation_rules", "<metadata_form_definition")).OK()
	s.Anonymous.Get("/trident/maps").Contains(`version="2"`, "dublin-core", "advertising")
	s.Anonymous.Get(address + "/validationrules").Contains(`obligation="required"`)
	s.Anonymous.Get(address + "/metadataformdefinition").Contains(`type="dropdown"`)
	s.Admin.Put("/cmm/content-model/"+s.Model+"/rules", "metadataProfiles: [{name: escidoc, profile: advertising, default: true}]").OK()

	bad := s.Item("")
	bad.Records = []hatbandtest.Record{{Name: "escidoc", XML: dmr("<dc:type>Map</dc:type>")}}
	ada.Put("/ir/item", bad).Contains("is not in the vocabulary")
	item := ada.create(s.Model, "No headline")
	ada.Get(item+"/metadataform").Contains("<message>Headline is required<", "<field>headline<")
	ada.Get(eSciDoc(item)).Contains(s.Context)

	s.Admin.Put(address, strings.Replace(profile, `obligation="required"`, "", 1)).OK()
	ada.setStatus(item, "Complete")
	s.Anonymous.Get(address + "?version=2").Contains(`obligation="required"`)
}

func TestItemsOfOtherProtocols(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin := user{s.Admin, t}
	stylesheet := func(name, body string) model.Part {
		return model.Part{Role: model.Stylesheet, Name: name, Type: model.MainRecord, Data: []byte(`<xsl:stylesheet version="1.0"
			xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:template match="/">` + body + `</xsl:template></xsl:stylesheet>`)}
	}
	_, err := s.Repository.Update(t.Context(), access.System, model.Ref{ID: s.Model}, adapter.Change{Edit: func(c *model.Content) error {
		c.Parts.Set(stylesheet("VRACore", `<vra><xsl:value-of select="."/></vra>`))
		c.Parts.Set(stylesheet("from-VRACore", `<tei><title><xsl:value-of select="."/></title></tei>`))
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	item := "/trident/items/" + admin.Put("/ir/item", s.Item("Thesis", hatbandtest.Component{Content: "text", FileName: "a.txt"})).OK().ID()
	admin.Get(item+"/components").Contains("<label>a.txt<", "<order>1<", "<copy>pre-print<", "<type>Text<")
	admin.Get(item + "/dmr?schema=MODS").Contains("<mods:title>Thesis<")
	admin.Get(item + "/dmr?schema=VRACore").Contains("<vra>Thesis</vra>")
	admin.send("PUT", item+"/dmr", "schema", "DC", "dmr", dmr(`<dc:title xml:lang="fr">Thèse</dc:title>`)).OK()
	admin.Get(item+"/dmr").Contains("<record", `xml:lang="fr">Thèse<`)
	admin.send("PUT", item+"/dmr", "schema", "VRACore", "dmr", "<vra>Letter</vra>").OK()
	fails(admin.send("PUT", item+"/dmr", "schema", "DC", "dmr", dmr("<dc:title>x</dc:title>")), 400, "SchemaNotSupported")
	admin.Get(item + "/dmr").Contains("<tei><title>Letter</title></tei>")
}
