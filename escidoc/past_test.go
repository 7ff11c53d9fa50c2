package escidoc_test

import (
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestAPathWithoutItsIDChangesNothing(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	box := s.Admin.Put("/ir/container", s.Container("Only one")).OK()
	for _, refused := range []*response{
		s.Admin.Put("/ir/container/", box),
		s.Admin.Get("/ir/item/"),
		s.Admin.Delete("/ir/context/"),
		s.Admin.Post("/ir/item//lock", hatbandtest.Param(longAgo)),
		s.Admin.Get(box.Href() + "/md-records/md-record/"),
		s.Admin.Get("/ir/item//components/component//properties"),
	} {
		refused.Fails(451, "MissingMethodParameter")
	}
	equal(t, s.Admin.Get("/ir/containers").Text("numberOfRecords"), "1")

	// A final slash does no harm where nothing is missing.
	s.Admin.Put("/ir/container/", s.Container("New")).OK()
	s.Admin.Get(box.Href() + "/resources/").OK()
	s.Admin.Get("/ir/nothing/").Fails(404, "MethodNotFound")
}

func TestAContentPIDStaysWithItsBytes(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Scan", hatbandtest.Component{Content: "one"})).OK()
	component := hrefOf(item.Find("components/component"))
	assign := func() string {
		return s.Admin.Post(component+"/assign-content-pid", hatbandtest.Param(s.Admin.Get(item.Href()).Modified())).OK().Text("pid")
	}
	replace := func(content string) *response {
		staged := s.Admin.Put("/st/staging-file", content).OK().Href()
		return s.Admin.Put(item.Href(), replaced(t, s.Admin.Get(item.Href()), item.ContentHref(), staged)).OK()
	}
	pidOf := func(r *response) string { return r.Find("components/component/properties").Child("*", "pid").Text() }

	first := assign()
	equal(t, pidOf(replace("one")), first)
	equal(t, pidOf(replace("two")), "")
	equal(t, pidOf(s.Admin.Get(item.Href()+":1")), first)
	equal(t, assign(), first+":2")
	replace("three")
	equal(t, assign(), first+":3")
}

func TestAnOlderDocumentRestoresItsFiles(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Whole", hatbandtest.Component{Content: "kept", Visibility: "private"})).OK()
	component := hrefOf(item.Find("components/component"))
	s.Admin.Publish(item.Href())
	s.Admin.Put(item.Href(), without(t, s.Admin.Get(item.Href()), "escidocComponents:components")).OK()
	s.Admin.Publish(item.Href())

	// Only whoever may read the file can bring it back.
	ada := s.User("ada", "depositor@"+s.Context)
	ada.Put("/ir/item", s.Item("Copy", hatbandtest.Component{Href: item.ContentHref()})).Fails(302, "Authorization")
	s.Admin.Put("/ir/item", s.Item("Copy", hatbandtest.Component{Href: component + "0/content"})).Fails(404, "ComponentNotFound")

	old := replaced(t, item, ` xlink:href="`+component+`"`, "")
	restored := s.Admin.Put(item.Href(), replaced(t, old, dated(item.Modified()), dated(s.Admin.Get(item.Href()).Modified()))).OK()
	equal(t, versionOf(restored), "3")
	equal(t, s.Admin.Get(restored.ContentHref()).OK().String(), "kept")
}

func TestIngestKeepsStatusAndPIDs(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ingest := func(kind string, doc any) *response {
		return s.Admin.Get(kind + "/" + s.Admin.Put("/ir/ingest", doc).OK().Text("objid")).OK()
	}
	item := s.Admin.Put("/ir/item", s.Item("Travelled", hatbandtest.Component{Content: "one"})).OK()
	component := hrefOf(item.Find("components/component"))
	s.Admin.Task(item.Href(), "assign-object-pid", "<pid>hdl:1/object</pid>").OK()
	s.Admin.Task(item.Href(), "assign-version-pid", "<pid>hdl:1/version</pid>").OK()
	s.Admin.Post(component+"/assign-content-pid", hatbandtest.Param(s.Admin.Get(item.Href()).Modified(), "<pid>hdl:1/file</pid>")).OK()
	staged := func() text {
		return replaced(t, s.Admin.Get(item.Href()), item.ContentHref(), s.Admin.Put("/st/staging-file", "one").OK().Href())
	}

	for _, step := range []struct {
		task, status   string
		document, file int
	}{
		{"submit", "submitted", 302, 302}, {"revise", "in-revision", 302, 302}, {"submit", "submitted", 302, 302},
		{"release", "released", 200, 200}, {"withdraw", "withdrawn", 200, 302},
	} {
		s.Admin.Task(item.Href(), step.task, "<comment>Because.</comment>").OK()
		got := valid(t, itemXSD, ingest("/ir/item", staged()))
		equal(t, []string{
			got.Text("properties/public-status"), got.Text("properties/public-status-comment"),
			got.Text("properties/pid"), got.Text("properties/version/pid"), got.Text("components/component/properties/pid"),
		}, []string{step.status, "Because.", "hdl:1/object", "hdl:1/version", "hdl:1/file"})
		equal(t, []int{s.Anonymous.Get(got.Href()).Status, s.Anonymous.Get(got.ContentHref()).Status}, []int{step.document, step.file})
	}

	created := s.Admin.Put("/ir/item", staged()).OK()
	equal(t, created.Text("properties/public-status"), "pending")
	equal(t, created.Find("components/component/properties").Child("*", "pid").Text(), "")

	opened := replaced(t, text(contextDocument("Ingested", s.Unit)), "<prop:name>", "<prop:public-status>opened</prop:public-status><prop:name>")
	equal(t, ingest("/ir/context", opened).Text("properties/public-status"), "opened")
}
