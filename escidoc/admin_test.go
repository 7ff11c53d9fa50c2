package escidoc_test

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

const adminPath = "/adm/admin/"

func entries(r *response) map[string]string {
	all := map[string]string{}
	for _, e := range r.OK().Contains(`<!DOCTYPE properties SYSTEM "http://java.sun.com/dtd/properties.dtd">`).XML().Children {
		all[e.Attr("", "key")] = e.Text()
	}
	return all
}

func messages(r *response) (all []string) {
	for _, e := range r.OK().XML().All(xmlin.Any, "message") {
		all = append(all, e.Text())
	}
	return all
}

func TestRepositoryInfo(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("site-name", "Maps & <Plans>"))
	info := entries(s.Anonymous.Get(adminPath + "get-repository-info"))
	equal(t, info["escidoc-core.repository-name"], "Maps & <Plans>")
	equal(t, info["escidoc-core.baseurl"], s.URL)
	equal(t, info["escidoc-core.database.consistent"], "true")
	equal(t, info["escidoc-core.earliest-date"], s.Admin.Get(unitsPath+"/"+s.Unit).Text("properties/creation-date"))
	equal(t, entries(s.Anonymous.Get(adminPath+"get-repository-info/item")), map[string]string{"item": "http://www.escidoc.de/schemas/item/0.10"})
	equal(t, entries(s.Anonymous.Get(adminPath+"get-repository-info/none")), map[string]string{})

	s.User("ivy", "system-inspector").Get(adminPath+"get-index-configuration").OK().Contains("resources/Item<", ">escidoc_all<")
	s.User("ada", "depositor@"+s.Context).Get(adminPath+"get-index-configuration").Fails(302, "Authorization")
}

func TestLoadExamples(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	const load = adminPath + "load-examples/common"
	s.Proxy.Reset()
	s.User("ada", "depositor@"+s.Context).Get(load).Fails(302, "Authorization")
	s.Admin.With("Sec-Fetch-Site", "cross-site").Get(load).Fails(302, "Authorization").Contains("another site")
	s.Admin.Get(adminPath+"load-examples/rare").Fails(500, "System").Contains("common")
	for _, call := range s.Proxy.Calls() {
		equal(t, call.IsWrite(), false)
	}

	s.Admin.Get(load).OK()
	ids := map[string]string{}
	for _, m := range messages(s.Admin.Get(load)) {
		kind, id, _ := strings.Cut(strings.TrimPrefix(m, "created "), ": ")
		ids[kind] = id
	}
	equal(t, s.Anonymous.Get(unitsPath+"/"+ids["organizational-unit"]).OK().Text("properties/public-status"), "opened")
	equal(t, valid(t, contextXSD, s.Anonymous.Get("/ir/context/"+ids["context"])).Text("properties/public-status"), "opened")
	valid(t, modelXSD, s.Anonymous.Get("/cmm/content-model/"+ids["content-model"]))
	item := valid(t, itemXSD, s.Anonymous.Get("/ir/item/"+ids["item"])).Contains("<prop:pid>", "<version:pid>")
	equal(t, statusOf(item)+versionOf(item), "released/released1")
	equal(t, http.DetectContentType(s.Anonymous.Get(item.ContentHref()).OK().Body), "image/jpeg")
	equal(t, hrefs(valid(t, containerXSD, s.Admin.Get("/ir/container/"+ids["container"])).Find("struct-map")), []string{item.Href()})
}

func TestDeleteObjects(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin, purge := s.Admin, adminPath+"deleteobjects"
	param := func(ids ...string) string { return "<param><id>" + strings.Join(ids, "</id><id>") + "</id></param>" }
	a, b, released := admin.Put("/ir/item", s.Item("A", file{Content: "a"})), admin.Put("/ir/item", s.Item("B")), admin.Put("/ir/item", s.Item("C"))
	admin.Publish(released.Href())
	admin.Task(b.Href(), "content-relations/add", "<relation><targetId>"+a.ID()+"</targetId><predicate>"+isPartOf+"</predicate></relation>").OK()
	box := admin.Put("/ir/container", s.Container("Box", a.Href(), b.Href())).Href()

	admin.Post(purge, param(a.ID(), released.ID())).Fails(409, "AlreadyPublished").Contains("nothing is purged")
	admin.Post(purge, param(a.ID(), "x:none")).Fails(404, "ResourceNotFound")
	admin.Post(purge, param(a.ID(), "")).Fails(451, "MissingElementValue")
	admin.Post(purge, "<param>"+strings.Repeat("<id>"+a.ID()+"</id>", 1001)+"</param>").Fails(409, "InvalidContent")
	s.User("ada", "depositor@"+s.Context).Post(purge, param(a.ID())).Fails(302, "Authorization")
	admin.Get(a.Href()).OK()

	valid(t, resultXSD, admin.Post(purge, param(a.ID(), b.ID(), a.ID())))
	equal(t, messages(admin.Get(purge)), []string{"purging finished"})
	admin.Get(a.Href()).Fails(404, "ItemNotFound")
	admin.Get(b.Href()).Fails(404, "ItemNotFound")
	equal(t, len(admin.Get(box+"/struct-map").OK().XML().Children), 0)
}

func TestAnInterruptedPurgeIsReported(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Alone())
	id := s.Admin.Put("/ir/item", s.Item("Doomed")).ID()
	s.Proxy.Refuse(func(c faultproxy.Call) bool { return c.Method == http.MethodDelete }, http.StatusForbidden).Always()
	s.Admin.Post(adminPath+"deleteobjects", "<param><id>"+id+"</id></param>").Contains("will be completed")
	eventually(t, "the purge is reported", func() bool { return len(messages(s.Admin.Get(adminPath+"deleteobjects"))) == 2 })
	s.Proxy.Reset()
	eventually(t, "the purge ends", func() bool { return messages(s.Admin.Get(adminPath + "deleteobjects"))[0] == "purging finished" })
}

func TestReindex(t *testing.T) {
	t.Parallel()
	// A build lists all of Fedora.
	s := hatbandtest.Start(t, hatbandtest.On(testcontainers.New(t)))
	admin, status := s.Admin, adminPath+"reindex"
	reindex := func(all string) {
		t.Helper()
		admin.Post(status+"/"+all+"/all", "").OK().Contains("scheduling")
		eventually(t, "the build ends", func() bool { return len(messages(admin.Get(status))) == 1 })
		admin.Get(status).Contains("reindexing finished")
	}
	found := func(title string) int { return len(hits(admin.Get(unitsPath + "s?query=dc.title=" + title))) }
	s.User("ivy", "system-inspector").Post(status+"/true/all", "").Fails(302, "Authorization")
	admin.Post(status+"/true/none", "").OK().Contains("no index")
	equal(t, messages(admin.Get(status)), []string{"reindexing finished"})

	id := replay.New(t, s.Fedora, s.Namespace+"old", replay.V14).NewUnit("Unseen")
	equal(t, found("unseen"), 0)
	reindex("false")
	equal(t, found("unseen"), 1)
	if err := s.Fedora.PurgeObject(t.Context(), id, ""); err != nil {
		t.Fatal(err)
	}
	reindex("true")
	admin.Get(unitsPath + "s?query=dc.title=unseen").Contains("numberOfRecords>0<")
}

func TestSOAPAdmin(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, server *hatbandtest.Server, call carrier) {
		s := newSession(t, server, call, "AdminHandlerService")
		equal(t, entries(s.do("getRepositoryInfo"))["escidoc-core.baseurl"], server.URL)
		// Of two operations with one name, zeep knows only the last.
		equal(t, len(entries(byAxis(t, server)(server.Admin, s.service, "getRepositoryInfo", "item"))), 1)
		s.do("getIndexConfiguration").Contains("escidoc_all")
		s.do("reindex", "true", "none").Contains("no index")
		s.do("getReindexStatus").Contains("finished")
		equal(t, len(messages(s.valid(resultXSD, "loadExamples", "common"))), 5)
		item := server.Admin.Put("/ir/item", server.Item("Doomed"))
		s.do("deleteObjects", "<param><id>"+item.ID()+"</id></param>")
		server.Admin.Get(item.Href()).Fails(404, "ItemNotFound")
		s.do("getPurgeStatus").Contains("finished")
		delete(s.left, "decreaseReindexStatus") // It stays out.
		s.finish()
	})
}

func TestWhatStaysOutSaysSo(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	s.Admin.Get("/statistic/scopes").Fails(404, "ResourceNotFound").Contains("does not offer statistics")
	s.Admin.Put("/statistic/statistic-data", "<x/>").Fails(404, "ResourceNotFound")
	s.Admin.Post(adminPath+"decrease-reindex-status", "item").Fails(404, "ResourceNotFound").Contains("does not offer")
	s.Anonymous.Post("/tme/jhove", "<x/>").Fails(404, "ResourceNotFound").Contains("JHOVE")
	s.Anonymous.Get("/xsd/rest/item/0.10/item.xsd").Fails(404, "ResourceNotFound").Contains("escidoc-files")
}

func TestASitesOwnSchemas(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	folder := filepath.Join(dir, "files")
	for _, name := range []string{"outside.xsd", "files/beside.xsd", "files/xsd/rest/a b.xsd", "files/xsd/.hidden", "files/xsl/copy.xsl"} {
		file := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o700), os.WriteFile(file, []byte("<"+filepath.Ext(name)[1:]+"/>"), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Symlink(filepath.Join(dir, "outside.xsd"), filepath.Join(folder, "xsd/link.xsd")); err != nil {
		t.Fatal(err)
	}
	anybody := hatbandtest.Start(t, hatbandtest.Setting("escidoc-files", folder)).Anonymous
	equal(t, anybody.Get("/xsd/rest/a%20b.xsd").OK().String(), "<xsd/>")
	equal(t, anybody.With("Range", "bytes=1-3").Get("/xsl/copy.xsl").String(), "xsl")
	for _, name := range []string{"none.xsd", "rest", ".hidden", "link.xsd", "%2E%2E/beside.xsd", "..%2F..%2Foutside.xsd"} {
		anybody.Get("/xsd/"+name).Fails(404, "ResourceNotFound")
	}
}

// eventually waits for the server's work in the background.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func TestExampleOfTheAdminHandler(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	equal(t, s.Shell(t, s.Admin, hatbandtest.Example(t, "../docs/protocols/escidoc-admin.md", "sh")), "image/png\n")
}
