package escidoc_test

import (
	"net/http"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// These tests are about the two vocabularies side by side.

const (
	as2007           = "?schema=0.1"
	currentItemSpace = "http://www.escidoc.de/schemas/item/0.10"
)

func TestChoiceOfVocabulary(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("max-xml-size", "8KiB"))
	admin, soap := s.Admin, byAxis(t, s)
	space := func(r *response) string { t.Helper(); return r.OK().XML().Space }

	old := admin.Put("/ir/item", item2007(s))
	equal(t, space(old), item2007Space)
	equal(t, space(soap(admin, itemService, "create", item2007(s))), item2007Space)
	equal(t, space(admin.Put("/ir/item"+as2007, s.Item("New"))), currentItemSpace)
	equal(t, space(admin.Get(old.Href())), currentItemSpace)
	equal(t, space(admin.Get(old.Href()+as2007)), item2007Space)
	admin.Get(old.Href()+"?schema=9").Fails(409, "InvalidContent")
	admin.Put("/ir/item", replaced(t, item2007(s), s.Model, s.PID("none"))).Fails(404, "ContentTypeNotFound")
	admin.Put("/ir/item", replaced(t, item2007(s), "First", strings.Repeat("x", 8<<10))).Fails(450, "InvalidXml")
	admin.Put(old.Href(), replaced(t, old, "First", strings.Repeat("x", 8<<10))).Fails(450, "InvalidXml")
	equal(t, s.User("bob").Get(old.Href()+as2007).Fails(302, "Authorization").Header.Get("Location"), s.URL+"/aa/login/login.html")

	box := admin.Put("/ir/container", s.Container("Box")).OK().Href()
	equal(t, space(admin.Post(box+"/create-item", item2007(s))), item2007Space)
	ingested := admin.Put("/ir/ingest", item2007(s)).OK().Text("objid")

	// Only in 2007 does a lock stop its owner.
	admin.Task(old.Href(), "lock").OK()
	admin.Put(old.Href(), old).Fails(409, "Locking")
	admin.Task(old.Href(), "submit").OK()
	admin.Task(old.Href(), "unlock").OK()

	equal(t, s.Config.Set("escidoc-schema", "0.1"), nil)
	s.Restart()
	equal(t, space(admin.Get(old.Href())), item2007Space)
	equal(t, space(soap(admin, itemService, "retrieve", ingested)), item2007Space)
	equal(t, space(admin.Get(old.Href()+"?schema=0.10")), currentItemSpace)
	admin.Task(old.Href(), "release").Fails(http.StatusNoContent, "")
	equal(t, space(s.Anonymous.Get("/ir/pid/"+s.Config.HandlePrefix+old.ID())), item2007Space)
	soap(admin, itemService, "retrieve", "").Fails(451, "MissingParameter")
	soap(admin, itemService, "delete", nil).Fails(451, "MissingParameter")

	// The other kinds have no documents of 2007, but their members do.
	valid(t, containerXSD, admin.Put(box, admin.Get(box)))
	valid(t, resultXSD, admin.Task(box, "submit"))
	admin.Get(box + "/resources/members").OK().Contains(`"` + item2007Space + `"`)
	admin.Put("/ir/ingest", s.Container("Ingested")).OK()
	admin.Put("/ir/ingest", contextDocument("Ingested", s.Unit)).OK()
}

func Test2007UpdateKeepsWhatItCannotSay(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	target := s.Admin.Put("/ir/item", s.Item("Target", file{Content: "text"})).OK().Href()
	s.Admin.Publish(target)
	rich := s.Item("Rich",
		file{Content: "text", Visibility: "audience", Category: "scan", Records: []hatbandtest.Record{{Name: "tech", XML: "<tech/>"}}},
		file{Href: s.Serve("a", "outside"), Storage: "external-url"},
		file{Href: s.Serve("b", "fetched"), Storage: "external-managed"})
	rich.Streams, rich.Relations = inlineStream, []hatbandtest.Relation{{Predicate: isPartOf, Href: target}}
	surrogate := s.Item("")
	surrogate.Origin = target

	for _, doc := range []hatbandtest.Item{rich, surrogate} {
		before := s.Admin.Put("/ir/item", doc).OK()
		s.Admin.Put(before.Href(), s.Admin.Get(before.Href()+as2007).OK()).OK()
		after := valid(t, itemXSD, s.Admin.Get(before.Href()))
		equal(t, versionOf(after), "2")
		for _, path := range []string{"properties/origin", "properties/content-model-specific", "md-records", "content-streams", "components", "relations"} {
			equal(t, string(after.Find(path).Standalone()), string(before.Find(path).Standalone()))
		}
	}

	// New content is downloaded, whatever the storage was.
	item := s.Admin.Put("/ir/item", s.Item("Linked", rich.Components[1])).OK().Href()
	old := s.Admin.Get(item + as2007)
	s.Admin.Put(item, replaced(t, old, old.ContentHref(), s.Serve("c", "stored"))).OK()
	equal(t, s.Admin.Get(old.ContentHref()).OK().String(), "stored")
}

func TestLaterUpdateKeepsTitlesOf2007(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	path := s.Admin.Put("/ir/item", item2007(s, component2007(inline2007))).OK().Href()
	s.Admin.Put(path, replaced(t, replaced(t, s.Admin.Get(path), "First", "Second"), ">public<", ">private<")).OK()
	s.Restart()
	item := s.Admin.Get(path+as2007).Contains("Second", ">Private<")
	equal(t, []string{title(item, ""), title(item, "md-records/md-record"), title(item, "components/component")},
		[]string{"Given title", "Internal", "Full text"})
}

func Test2007UpdateOfAForeignObject(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	path := "/ir/item/" + s.Plant(hatbandtest.Foreign{ID: "old", Datastreams: []hatbandtest.Datastream{
		hatbandtest.MODS("First"), {ID: "OBJ", MIMEType: "text/plain", Content: "text"},
	}})
	s.Admin.Put(path, replaced(t, s.Admin.Get(path+as2007).OK(), "<title>First<", "<title>Second<")).OK()
	s.Admin.Get(path).OK().Contains("<title>Second<")
}

func Test2007SubResources(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin := s.Admin
	item := admin.Put("/ir/item", item2007(s)).OK().Href()
	equal(t, admin.Get(item+"/properties"+as2007).OK().Text("status"), "pending")
	equal(t, len(admin.Get(item+"/resources"+as2007).OK().XML().Children), 0)

	record := admin.Get(item + "/md-records/md-record/escidoc" + as2007).OK()
	equal(t, title(admin.Put(record.Href(), replaced(t, record, "First", "Second")).Contains("Second", "metadatarecords/0.1"), ""), "Internal")
	admin.Put(record.Href(), record).Fails(409, "OptimisticLocking")

	admin.Put(item+"/components/component", replaced(t, component2007(inline2007), "<c:status>", "<c:pid/><c:status>")).Fails(409, "ReadonlyElementViolation")
	equal(t, title(admin.Put(item+"/components/component", component2007(inline2007)), ""), "Full text")
	path := admin.Put(item+"/components/component", file{Content: "x", Records: []hatbandtest.Record{{Name: "tech", XML: "<tech/>"}}}).OK().Href()
	component := admin.Get(path + as2007).OK()
	admin.Put(path, edited(t, component, `creation-date>[^<]*`, "creation-date>"+longAgo)).Fails(409, "ReadonlyElementViolation")
	admin.Put(path, replaced(t, component, ">Public<", ">Private<")).OK()
	equal(t, admin.Get(path+"/properties"+as2007).OK().Text("visibility"), "Private")
	admin.Get(path + "/md-records").OK().Contains("<tech/>")
	equal(t, len(admin.Get(item+"/components"+as2007).OK().Contains("components/0.1").XML().Children), 2)
}

func Test2007ExampleOfTheManual(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	equal(t, strings.TrimSpace(s.Shell(t, ada, hatbandtest.Example(t, "../docs/protocols/escidoc-2007.md", "sh"))), "submitted")
}
