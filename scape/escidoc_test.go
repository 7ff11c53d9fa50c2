package scape_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestItemReadsAsEntity(t *testing.T) {
	s := hatbandtest.Start(t)
	target := s.Admin.Put("/ir/item", s.Item("Target")).OK()
	request := s.Item("An item",
		hatbandtest.Component{Content: "one", Category: "pre print", Visibility: "private", Records: []hatbandtest.Record{{Name: "escidoc", XML: title("Own record")}}},
		hatbandtest.Component{Href: s.Serve("two.txt", "two"), Category: "data", Storage: "external-managed"},
		hatbandtest.Component{Href: s.Serve("three.txt", "three"), Category: "pre print", Storage: "external-url"})
	request.Records, request.Specific = []hatbandtest.Record{{Name: "mods", XML: "<!-- kept -->\n<mods>second</mods>"}}, "<local>kept</local>"
	request.Relations = []hatbandtest.Relation{{Predicate: "http://www.escidoc.de/ontologies/mpdl-ontologies/content-relations#isRevisionOf", Href: target.Href()}}
	item := s.Admin.Put("/ir/item", request).OK()
	id := item.ID()

	doc := inline(s.Admin, id).Contains(`OBJID="`+id+`"`, "An item", "second", "Own record", "three.txt")
	validMETS(t, doc.Body)
	javaCanRead(t, doc.XML())
	equal(t, s.Admin.Get(all(doc.XML(), "FLocat")[0].Attr(hatbandtest.XLink, "href")).OK().String(), "one")
	s.Admin.Get("/scape/representation/" + id + "/pre%20print").OK()
	s.Admin.Get("/scape/entity/"+s.Context).Fails(http.StatusNotFound, "")

	s.Proxy.Reset()
	s.Admin.Put(entityPath(id), doc).OK()
	s.Admin.Put(entityPath(id), s.Admin.Get(entityPath(id))).OK()
	equal(t, len(s.Proxy.Writes()), 2)
	// Most SCAPE clients return only the first descriptive record.
	s.Admin.Put(entityPath(id), strings.ReplaceAll(replaced(t, doc, "<mods>second</mods>", ""), "An item", "Renamed")).OK()
	after := s.Admin.Get(item.Href()).OK().Contains("Renamed", "<mods>second</mods>", "<local>kept</local>", target.Href())
	equal(t, after.Text("properties/version/number"), "4")
	equal(t, strings.Join(strings.Fields(after.Find("components").Text()), " "), strings.Join(strings.Fields(item.Find("components").Text()), " "))

	// A file that joins closed ones is closed too.
	s.Admin.Put(entityPath(id), replaced(t, stringer(replaced(t, doc, "</mets:fileGrp>",
		`<mets:file ID="four"><mets:FContent><mets:binData>NA==</mets:binData></mets:FContent></mets:file></mets:fileGrp>`)),
		"<mets:fptr", `<mets:fptr FILEID="four"/><mets:fptr`)).OK()
	s.Admin.Publish(item.Href())
	s.Anonymous.Get("/scape/file/"+id+"/pre%20print/four").Fails(http.StatusUnauthorized, "")
	s.Anonymous.Get(all(doc.XML(), "FLocat")[0].Attr(hatbandtest.XLink, "href")).Fails(http.StatusUnauthorized, "")
	equal(t, s.Anonymous.Get(all(doc.XML(), "FLocat")[2].Attr(hatbandtest.XLink, "href")).OK().String(), "two")
}

type stringer string

func (s stringer) String() string { return string(s) }

func TestEntityLivesAsItem(t *testing.T) {
	s, ada := start(t)
	ingest(ada, entity("ONB_+Z1", described("f", s.Serve("f.txt", "0123456789")), file("g", s.Serve("g.txt", "g"), `ADMID="T2"`)))
	path, before := itemPath(ada, "ONB_+Z1"), inline(ada, "ONB_+Z1")
	item := ada.Get(path).OK().Contains("First title", ">master<")
	equal(t, ada.Get(item.ContentHref()).OK().String(), "0123456789")
	equal(t, ada.Put(path, item).OK().Text("properties/version/number"), "1")
	ada.Put(path, strings.ReplaceAll(item.String(), "First title", "Second title")).OK()
	equal(t, unversioned(inline(ada, "ONB_+Z1")), strings.ReplaceAll(unversioned(before), "First title", "Second title"))
	ada.Get("/scape/sip/ONB_+Z1").OK().Contains("First title")

	ada.Task(path, "lock").OK()
	s.Admin.Put("/scape/metadata/ONB_+Z1/DESCRIPTIVE", title("x")).Fails(http.StatusConflict, "").Contains("locked")
	ada.Task(path, "unlock").OK()

	ada.Publish(path)
	ada.Put("/scape/metadata/ONB_+Z1/DESCRIPTIVE", title("Unreleased")).OK()
	inline(s.Anonymous, "ONB_+Z1").Contains("Second title")
	equal(t, versions(s.Anonymous, "ONB_+Z1"), "2")
	s.Anonymous.Get("/scape/metadata/ONB_+Z1/3/DESCRIPTIVE").Fails(http.StatusUnauthorized, "")
	s.Anonymous.Get("/scape/file/ONB_+Z1/master/f").OK()

	ada.Task(path, "withdraw", "<withdraw-comment>Wrong</withdraw-comment>").OK()
	ada.Get("/scape/lifecycle/ONB_+Z1").Contains(`state="OTHER" lifecyclestate="OTHER">`, "withdrawn")
	ada.Get("/scape/file/ONB_+Z1/master/f").Fails(http.StatusForbidden, "")
	ada.Put("/scape/entity/ONB_+Z1", before).Fails(http.StatusConflict, "")
}

func TestDeletedEntityFreesItsIdentifier(t *testing.T) {
	_, ada := start(t, referenced)
	ingest(ada, entity("e", file("f", "f.tif", "")))
	ada.Put("/scape/metadata/e/DESCRIPTIVE", title("x")).OK()
	ada.Delete(itemPath(ada, "e")).OK()
	ada.Get("/scape/entity/e").Fails(http.StatusNotFound, "")
	ingest(ada, entity("e"))
	equal(t, versions(ada, "e"), "1")
}

func TestContentModelRulesHold(t *testing.T) {
	s := hatbandtest.Start(t, referenced)
	ada := s.User("ada", "depositor@"+s.Context)
	s.Admin.Put("/cmm/content-model/"+s.Model+"/rules", "versioning: none\ncomponents: [{category: master, max: 1, formats: [text/plain]}]").OK()
	here := "/scape/entity?context=" + s.Context + "&model=" + s.Model
	one, two := entity("e", described("f", "f.txt")), entity("e", described("f", "f.txt"), described("g", "g.txt"))
	ada.Post("/scape/entity", one).Fails(http.StatusForbidden, "")
	ada.Post(here, two).Fails(http.StatusUnsupportedMediaType, "").Contains("components.max")
	ada.Post(here, one).OK()
	ada.Put("/scape/entity/e", two).Fails(http.StatusUnsupportedMediaType, "").Contains("components.max")
	ada.Put("/scape/metadata/e/master/f/TECHNICAL", technical("overwritten")).OK()
	s.Restart()
	inline(ada, "e").Contains("overwritten", "of the bitstream")
	equal(t, versions(ada, "e"), "1")
}

func TestFirstIngestsRace(t *testing.T) {
	s, ada := start(t)
	var wg sync.WaitGroup
	statuses := make([]int, 8)
	for i := range statuses {
		wg.Go(func() {
			if r, err := ada.Try(http.MethodPost, "/scape/entity", entity(string(rune('a'+i/2)))); err == nil {
				statuses[i] = r.Status
			}
		})
	}
	wg.Wait()
	for i := 0; i < len(statuses); i += 2 {
		equal(t, statuses[i]+statuses[i+1], http.StatusCreated+http.StatusConflict)
	}
	equal(t, objects(t, s), 4+3)
	equal(t, ada.Get("/ir/context/"+s.Namespace+":default-context").OK().Text("properties/public-status"), "opened")
}
