package adapter_test

import (
	"path"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestUpperLimitsHoldAtEachWriteAndLowerOnesAtSubmit(t *testing.T) {
	s := hatbandtest.Start(t)
	model := newModel(s, `
primaryType: Item
specificProperties: [{name: open, datatype: boolean, max: 1}]
contentStreams: false
components: [{category: pre-print, min: 1, max: 1, formats: [application/pdf]}]`)
	pdf := component{Content: "%PDF", MIMEType: "application/pdf"}

	before := inFedora(t, s)
	bad := itemOf(s, model, "Bad", pdf, component{Content: "text"}, component{Content: "x", Category: "other"})
	bad.Specific = "<open>perhaps</open>"
	bad.Streams = `<streams:content-stream name="s" storage="internal-managed" mime-type="text/xml"><s/></streams:content-stream>`
	s.Admin.Put("/ir/item", bad).Fails(409, "InvalidContent").Contains(
		"components.max", "components.formats", "component[2]", "components.category", "component[3]",
		"specificProperties.datatype", "content-model-specific/open[1]", "contentStreams")
	s.Admin.Put("/ir/container", containerOf(s, model)).Fails(409, "InvalidContent").Contains("primaryType")
	s.Admin.Post("/ir/item/validate", bad).OK().Contains("components.max")
	equal(t, "Fedora is as it was", slices.Equal(inFedora(t, s), before), true)

	href := s.Admin.Put("/ir/item", itemOf(s, model, "Step by step")).OK().Href()
	s.Admin.Get(href + "/validate").OK().Contains("components.min")
	s.Admin.Task(href, "submit").Fails(409, "InvalidContent").Contains("components.min")
	added := s.Admin.Put(href+"/components/component", pdf).OK()
	s.Admin.Put(href+"/components/component", pdf).Fails(409, "InvalidContent").Contains("components.max")
	s.Admin.Task(href, "submit").OK()
	s.Admin.Delete(added.Href()).Fails(409, "InvalidContent").Contains("components.min")
}

const (
	noteSchema = `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:include schemaLocation="year.xsd"/>
<xs:element name="note" type="year"/></xs:schema>`
	yearSchema = `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
<xs:simpleType name="year"><xs:restriction base="xs:gYear"/></xs:simpleType></xs:schema>`
)

func withSchema(url string) string {
	return modelDocument("Notes", `<m:md-record-definitions><m:md-record-definition name="escidoc"><m:schema xlink:href="`+url+
		`"/></m:md-record-definition></m:md-record-definitions>`)
}

func TestRecordsAreValidatedAgainstTheirSchema(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Serve("year.xsd", yearSchema)
	m := s.Admin.Put("/cmm/content-model", withSchema(s.Serve("note.xsd", noteSchema))).OK()
	note := func(text string) hatbandtest.Item {
		item := itemOf(s, m.ID(), "")
		item.Records = []hatbandtest.Record{{Name: "escidoc", XML: "<note>" + text + "</note>"}}
		return item
	}
	old := s.Admin.Put("/ir/item", note("last year")).OK()
	s.Admin.Put("/ir/item", note("2025")).OK()

	const rules = "metadataProfiles: [{name: escidoc, default: true}]"
	tried := s.Admin.Post(m.Href()+"/rules/try", rules).OK().Contains(old.ID(), "md-record[escidoc] line 1")
	equal(t, "objects that the rules would break", strings.Count(tried.String(), "objid="), 1)
	s.Admin.Put(m.Href()+"/rules", rules).OK()

	// The schema and what it includes are the model's own from now on.
	s.Serve("year.xsd", "gone")
	retitle(t, s.Admin, m.Href(), "Notes", "Dated notes").OK()
	s.Restart()
	s.Admin.Put("/ir/item", note("2026")).OK()
	s.Admin.Put("/ir/item", note("next year")).Fails(409, "InvalidContent").Contains("metadataProfiles.profile", "next year")
	s.Admin.Get(old.Href()).OK()
}

func TestOnlySafeDefinitionsAreStoredAndOnlyByAdministrators(t *testing.T) {
	s := hatbandtest.Start(t)
	local := strings.Replace(noteSchema, "year.xsd", "file://"+t.TempDir()+"/year.xsd", 1)
	s.Admin.Put("/cmm/content-model", withSchema(s.Serve("local.xsd", local))).Fails(409, "InvalidContent")
	s.User("ada", "depositor").Put("/cmm/content-model/"+s.Model+"/rules", "versioning: none").Fails(302, "Authorization")
}

func TestModelMapsRecordsToDublinCore(t *testing.T) {
	s := hatbandtest.Start(t)
	m := s.Admin.Put("/cmm/content-model", modelDocument("Mapped", `
<s:content-streams xmlns:s="http://www.escidoc.de/schemas/contentstreams/0.7">
<s:content-stream name="DC-MAPPING" storage="internal-managed" mime-type="text/xml">
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:dc="http://purl.org/dc/elements/1.1/">
<xsl:template match="/"><dc><dc:title>On <xsl:value-of select="."/></dc:title></dc></xsl:template></xsl:stylesheet>
</s:content-stream></s:content-streams>`)).OK()
	item := s.Admin.Put("/ir/item", itemOf(s, m.ID(), "hats")).OK()
	equal(t, "title", item.XML().Attr(hatbandtest.XLink, "title"), "On hats")
	s.Admin.Get(item.Href() + "/resources/dc/content").OK().Contains(">On hats<")
}

func TestVersioningNone(t *testing.T) {
	s := hatbandtest.Start(t)
	model := newModel(s, "versioning: none")
	item := s.Admin.Put("/ir/item", itemOf(s, model, "Old", component{Content: "old"}, component{Content: "dropped"})).OK()
	file, dropped := path.Base(path.Dir(item.ContentHref())), item.Find("components").Children[1].Attr(hatbandtest.XLink, "href")
	s.Admin.Delete(dropped).OK()
	s.Admin.Publish(item.Href())
	update := strings.NewReplacer(">Old<", ">New<", item.ContentHref(), s.Serve("new", "new")).Replace(s.Admin.Get(item.Href()).String())

	// The change would be public at once, so it takes the right to release.
	s.User("max", "collaborator-modifier@"+item.ID()).Put(item.Href(), update).Fails(302, "Authorization")
	s.Admin.Put(item.Href(), update).OK()
	s.Restart()
	now := s.Anonymous.Get(item.Href()).OK().Contains(">New<")
	equal(t, "version", now.Text("properties/version/number"), "1")
	equal(t, "file", s.Anonymous.Get(now.ContentHref()).OK().String(), "new")
	equal(t, "versions of the record", len(history(t, s, item.ID(), "escidoc")), 1)
	equal(t, "versions of the file", len(history(t, s, file, "content")), 1)
	equal(t, "the dropped component is there", slices.Contains(inFedora(t, s), path.Base(dropped)+"/content×1"), false)
}

func TestAggregation(t *testing.T) {
	s := hatbandtest.Start(t)
	page := newModel(s, "primaryType: Item")
	book := newModel(s, `aggregation: {ordered: true, members: [{model: "`+page+`", parentUnique: true}]}`)
	var pages []string
	for range 4 {
		pages = append(pages, s.Admin.Put("/ir/item", itemOf(s, page, "Page")).OK().Href())
	}
	one := s.Admin.Put("/ir/container", containerOf(s, book, pages[0])).OK().Href()
	s.Admin.Task(one, "members/add", append(ids(pages[1]), "<position>start</position>")...).OK()
	s.Admin.Task(one, "members/add", append(ids(pages[2]), "<position>2</position>")...).OK()
	s.Admin.Task(one, "members/add", ids(pages[3])...).OK()
	s.Restart()
	equal(t, "order", members(s.Admin, one), strings.Join([]string{pages[1], pages[2], pages[0], pages[3]}, " "))

	stranger := newItem(s, s.Admin, "Stranger")
	s.Admin.Put("/ir/container", containerOf(s, book, stranger, pages[0])).Fails(409, "InvalidContent").Contains(
		"member["+path.Base(stranger)+"]", "member["+path.Base(pages[0])+"]", "parentUnique")
	s.Admin.Post(one+"/create-item", s.Item("Stranger")).Fails(409, "InvalidContent").Contains("aggregation.members")

	bag := s.Admin.Put("/ir/container", containerOf(s, newModel(s, "aggregation: {ordered: false}"), pages[0])).OK().Href()
	s.Admin.Task(bag, "members/add", append(ids(pages[1]), "<position>start</position>")...).Fails(409, "InvalidContent").Contains("aggregation.ordered")
}

func TestRacingRequestsMakeNoSecondUniqueParent(t *testing.T) {
	s := hatbandtest.Start(t)
	book := newModel(s, `aggregation: {members: [{model: "`+s.Model+`", parentUnique: true}]}`)
	one, other := s.Admin.Put("/ir/container", containerOf(s, book)).OK().Href(), s.Admin.Put("/ir/container", containerOf(s, book)).OK().Href()
	for range 5 {
		page := ids(newItem(s, s.Admin, "Page"))
		equal(t, "answers", race(t, s.Admin, task(s.Admin, one, "members/add", page...), task(s.Admin, other, "members/add", page...)), "InvalidContent ok")
	}
}

func TestRacingRequestsMakeNoCycle(t *testing.T) {
	s := hatbandtest.Start(t)
	chain := func() (top, bottom string) {
		bottom = s.Admin.Put("/ir/container", s.Container("Bottom")).OK().Href()
		middle := s.Admin.Put("/ir/container", s.Container("Middle", bottom)).OK().Href()
		return s.Admin.Put("/ir/container", s.Container("Top", middle)).OK().Href(), bottom
	}
	for range 5 {
		top, bottom := chain()
		s.Admin.Task(bottom, "members/add", ids(top)...).Fails(450, "ReferenceCycle")
		s.Admin.Task(bottom, "members/add", ids(bottom)...).Fails(450, "ReferenceCycle")
		s.Admin.Post(bottom+"/create-container", s.Container("New", top)).Fails(450, "ReferenceCycle")
		otherTop, otherBottom := chain()
		equal(t, "answers", race(t, s.Admin,
			task(s.Admin, bottom, "members/add", ids(otherTop)...), task(s.Admin, otherBottom, "members/add", ids(top)...)), "ReferenceCycle ok")
	}
}

func TestDeleteLeavesNoLinkEvenInARace(t *testing.T) {
	s := hatbandtest.Start(t)
	parent := s.Admin.Put("/ir/container", s.Container("Parent")).OK().Href()
	related := newItem(s, s.Admin, "Related")
	for i := range 6 {
		doomed := newItem(s, s.Admin, "Doomed")
		links := []request{
			task(s.Admin, parent, "members/add", ids(doomed)...),
			task(s.Admin, related, "content-relations/add",
				"<relation><targetId>"+path.Base(doomed)+"</targetId><predicate>"+isPartOf+"</predicate></relation>"),
		}
		if i == 0 {
			equal(t, "answers", race(t, s.Admin, links...), "ok ok")
			links = nil
		}
		race(t, s.Admin, append(links, request{method: "DELETE", path: doomed})...)
		s.Admin.Get(doomed).Fails(404, "ItemNotFound")
		equal(t, "members", members(s.Admin, parent), "")
		equal(t, "relations", len(s.Admin.Get(related+"/relations").OK().XML().Children), 0)
	}
}
