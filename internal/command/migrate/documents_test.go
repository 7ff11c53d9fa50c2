package migrate_test

import (
	"crypto/md5"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/command/migrate"
	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

// retrieve saves a document as a server gives it, with the files that it links to.
func (s *site) retrieve(from *hatbandtest.Server, path string) string {
	doc := from.Admin.Get(path).OK()
	saved := doc.String()
	asOf, _ := fedora.ParseTime(doc.Text("properties/version/date"))
	for e := range doc.XML().Descendants() {
		switch href, storage := e.Attr(hatbandtest.XLink, "href"), e.Attr("", "storage"); {
		case storage == "", !strings.HasPrefix(href, "/ir/"), e.Attr("", "inherited")+e.Parent.Attr("", "inherited") != "":
		case storage == "external-url":
			saved = strings.ReplaceAll(saved, href, from.Admin.Get(href).Header.Get("Location"))
		case e.Local == "content":
			// Only Fedora still gives the files of a withdrawn item.
			s.write(href, readAll(from.Fedora.GetDatastreamDissemination(s.t.Context(), filepath.Base(filepath.Dir(href)), "content", fedora.Read{AsOf: asOf})))
		default:
			s.write(href, from.Admin.Get(href).OK().String())
		}
	}
	s.write(fileOf(filepath.Base(path)), saved)
	return doc.String()
}

// eSciDoc returns a server with eSciDoc's objects, from which documents can be had.
func (s *site) eSciDoc() (*hatbandtest.Server, *replay.ESciDoc) {
	process, old := s.old()
	from := hatbandtest.Start(s.t, hatbandtest.Empty(), hatbandtest.On(&testcontainers.Fedora{URL: process.URL, User: process.User, Password: process.Password}))
	e := replay.New(s.t, old, s.Namespace, replay.V14)
	for _, path := range []string{"/oum/organizational-unit/" + e.Unit, "/ir/context/" + e.Context, "/cmm/content-model/" + e.Model} {
		s.retrieve(from, path)
	}
	return from, e
}

// essence drops the server's address, and the digests, which are now SHA-256.
func essence(doc string) string {
	return regexp.MustCompile(`xml:base="[^"]*"|\s*<prop:checksum[^/]*/[^>]*>`).ReplaceAllString(doc, "")
}

func TestDocumentsKeepIDsStatusAndPIDs(t *testing.T) {
	s := newSite(t)
	from, e := s.eSciDoc()
	story := e.Story()
	want := map[string]string{"/ir/context/" + e.Context: from.Admin.Get("/ir/context/" + e.Context).String()}
	for _, status := range []string{"pending", "released"} {
		path := "/ir/content-relation/" + e.NewRelation(replay.Statement{
			Subject: e.Context, Predicate: hatbandtest.StockRelations + "hasPart", Object: story.Article.ID, ObjectVersion: 1,
			Status: status, Description: "Why", Record: "<a/>",
		})
		want[path] = s.retrieve(from, path)
	}
	for _, o := range story.Objects() {
		for _, v := range o.Versions {
			path := fmt.Sprint(o.Href(), ":", v.Number)
			want[path] = s.retrieve(from, path)
		}
	}
	s.run(migrate.Options{}).finds()
	for path, doc := range want {
		if got := s.Admin.Get(path).OK().String(); essence(got) != essence(doc) {
			t.Errorf("%s: %s", path, difference(essence(got), essence(doc)))
		}
	}
	released := s.Anonymous.Get(story.Article.Href() + ":1").OK()
	s.Admin.Get(released.ContentHref()).OK().Contains("first draft")
	s.Anonymous.Get("/ir/items").OK().Contains(story.Article.ID + ":3")
	s.Admin.Task(story.Article.Href(), "submit").OK()
	s.run(migrate.Options{}).finds("changed-in-target "+story.Article.ID).counts(migrate.TotalCopied, 0).counts(migrate.TotalReplaced, 0)
}

func TestADocumentWithoutItsReleaseStaysClosed(t *testing.T) {
	s := newSite(t)
	from, e := s.eSciDoc()
	item := e.Item(replay.Content{Title: "Released"})
	e.Publish(item)
	e.Update(item, func(c *replay.Content) { c.Title = "Draft" })
	s.retrieve(from, item.Href())
	s.run(migrate.Options{}).finds("not-kept "+item.ID+": the folder has 1 of its 2 versions", "not-kept "+item.ID+": its latest release, version 1")
	if r := s.Anonymous.Get(item.Href()); r.Status == 200 {
		t.Errorf("the public reads %s", r)
	}

	s.retrieve(from, item.Href()+":1")
	s.run(migrate.Options{}).finds().counts(migrate.TotalReplaced, 1)
	s.Restart() // rather than wait for the cache
	s.Anonymous.Get(item.Href()).OK().Contains("Released", item.PID)
}

func TestDocumentsForCreation(t *testing.T) {
	s := &site{hatbandtest.Start(t), t, t.TempDir()}
	status := func(doc fmt.Stringer) string {
		return strings.Replace(doc.String(), "<srel:context", "<prop:public-status>released</prop:public-status><srel:context", 1)
	}
	s.write("good.xml", status(s.Item("Fetched", hatbandtest.Component{Href: s.Serve("file", "by URL")}, hatbandtest.Component{Content: "inline"})))
	s.write("lacking.xml", s.Item("Lacking", hatbandtest.Component{Href: "/ir/item/x:1/components/component/x:2/content"}).String())
	s.write("wrong.xml", regexp.MustCompile(`</prop:mime-type>`).ReplaceAllString(s.Item("Wrong", hatbandtest.Component{Content: "text"}).String(),
		fmt.Sprintf("$0<prop:checksum>%x</prop:checksum>", md5.Sum([]byte("other")))))
	older := s.write("older.xml", `<item xmlns="http://www.escidoc.de/schemas/item/0.7"/>`)

	doc := s.pid("doc-")
	s.run(migrate.Options{}).counts(migrate.TotalCopied, 3).finds("not-kept "+doc, "unreadable "+older,
		"content-missing "+doc, "content-missing "+doc, "checksum-mismatch "+doc, "checksum-mismatch "+doc)
	list := s.Anonymous.Get("/ir/items").OK().Contains("Fetched")
	s.Anonymous.Get(regexp.MustCompile(`/ir/item/[^"]*/components/component/[^"]*/content`).FindString(list.String())).OK().Contains("by URL")
	s.run(migrate.Options{}).counts(migrate.TotalUnchanged, 3)
}

func TestDocumentsOfTheCorpus(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"soap/om/item/0.10/item_released01.xml", "rest/om/context/0.7/context_complete.xml", "rest/om/container/0.9/container_locked01.xml"} {
		doc := string(testkit.ReadCorpus(t, "data/escidoc/examples/ijc/"+name))
		doc = regexp.MustCompile(`(["/])escidoc:`).ReplaceAllString(doc, "${1}"+s.pid(""))
		s.write(filepath.Base(name), regexp.MustCompile(`<prop:checksum>\w+`).ReplaceAllString(doc, fmt.Sprintf("<prop:checksum>%x", md5.Sum([]byte("PDF")))))
	}
	s.write(s.Namespace+"_40010", "PDF")
	r := s.run(migrate.Options{}).counts(migrate.TotalCopied, 4)
	t.Log(r.findings)
	item := s.Anonymous.Get("/ir/item/"+s.pid(40011)).OK().Contains("hdl:someHandle/test/"+s.pid("40011:1"), "hdl:someHandle/test/"+s.pid(40010), "2010-07-06T12:50:20.219Z")
	s.Anonymous.Get(item.ContentHref()).OK().Contains("PDF")
}
