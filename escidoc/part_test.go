package escidoc_test

import (
	"net/http"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestSectionsOfAnItem(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	request := s.Item("Whole", file{Content: "x", Records: []hatbandtest.Record{{Name: "tech", XML: "<pages>3</pages>"}}})
	request.Specific = "<local>yes</local>"
	request.Streams = `<streams:content-stream name="toc" storage="internal-managed" mime-type="text/xml"><toc/></streams:content-stream>`
	created := s.Admin.Put("/ir/item", request).OK()
	item, component := created.Href(), hrefOf(created.Find("components/component"))

	for _, c := range []struct{ path, schema, holds string }{
		{item + "/properties", itemXSD, "<local>yes</local>"},
		{item + "/resources", itemXSD, item + "/resources/version-history"},
		{item + "/md-records", recordsXSD, "Whole"},
		{item + "/md-records/md-record/escidoc", recordsXSD, "Whole"},
		{item + "/content-streams", streamsXSD, "<toc/>"},
		{item + "/content-streams/content-stream/toc", streamsXSD, "<toc/>"},
		{item + "/components", componentsXSD, component},
		{item + "/relations", relationsXSD, item + "/relations"},
		{item + "/resources/relations", relationsXSD, item + "/relations"},
		{item + "/resources/parents", parentsXSD, item + "/resources/parents"},
		{component, componentsXSD, component + "/content"},
		{component + "/properties", componentsXSD, "pre-print"},
		{component + "/md-records", recordsXSD, "<pages>3</pages>"},
		{component + "/md-records/md-record/tech", recordsXSD, "<pages>3</pages>"},
	} {
		equal(t, valid(t, c.schema, s.Admin.Get(c.path)).Contains(c.holds).Modified(), created.Modified())
		s.Anonymous.Get(c.path).Fails(302, "Authentication")
	}
	for path, holds := range map[string]string{
		item + "/md-records/md-record/escidoc/content":       hatbandtest.TitleRecord("Whole"),
		item + "/content-streams/content-stream/toc/content": "<toc/>",
		item + "/resources/dc/content":                       "Whole</dc:title>",
		component + "/md-records/md-record/tech/content":     "<pages>3</pages>",
	} {
		if r := s.Admin.Get(path).OK().Contains(holds); !strings.Contains(r.Header.Get("Content-Security-Policy"), "sandbox") {
			t.Errorf("%s may run scripts in a browser", path)
		}
		s.Anonymous.Get(path).Fails(302, "Authentication")
	}
	for path, exception := range map[string]string{
		item + "/md-records/md-record/none":                   "MdRecordNotFound",
		item + "/md-records/md-record/RELS-EXT/content":       "MdRecordNotFound",
		item + "/content-streams/content-stream/none":         "ContentStreamNotFound",
		item + "/content-streams/content-stream/none/content": "ContentStreamNotFound",
		item + "/components/component/x:none":                 "ComponentNotFound",
		item + "/components/component/x:none/md-records":      "ComponentNotFound",
		item + "/components/component/x:none/content":         "ComponentNotFound",
		item + "/resources/none":                              "OperationNotFound",
		component + "/md-records/md-record/escidoc":           "MdRecordNotFound",
	} {
		s.Admin.Get(path).Fails(404, exception)
	}

	equal(t, versionOf(s.Admin.Put(item, created)), "1")
	bare := s.Item("Whole").String()
	left := valid(t, itemXSD, s.Admin.Put(item, replaced(t, text(bare), "<item:item", "<item:item"+dated(created.Modified()))))
	for _, omitted := range []string{"properties/content-model-specific", "content-streams", "components/component"} {
		if left.Find(omitted) != nil {
			t.Errorf("an update that omits %s kept it", omitted)
		}
	}
	equal(t, s.Admin.Get(strings.Replace(component, item, item+":1", 1)+"/content").String(), "x")
}

func TestRecordRoutes(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	for _, owner := range []*response{s.Admin.Put("/ir/item", s.Item("Title")), s.Admin.Put("/ir/container", s.Container("Title"))} {
		records := owner.OK().Href() + "/md-records/md-record"
		added := valid(t, recordsXSD, s.Admin.Put(records, record("größe", "", "<size>1</size>")))
		equal(t, s.Admin.Get(added.Href()+"/content").String(), "<size>1</size>")
		s.Admin.Put(records, record("größe", "", "<size>2</size>")).Fails(409, "AlreadyExists")
		s.Admin.Put(records, record("other", longAgo, "<other/>")).Fails(409, "OptimisticLocking")

		s.Admin.Put(added.Href(), record("größe", "", "<size>2</size>")).Fails(451, "MissingAttributeValue")
		s.Admin.Put(added.Href(), record("other", added.Modified(), "<size>2</size>")).Fails(409, "InvalidContent")
		s.Admin.Put(records+"/other", record("other", added.Modified(), "<other/>")).Fails(404, "MdRecordNotFound")
		s.Admin.Put(added.Href(), replaced(t, added, "<size>1", "<size>2")).OK().Contains("<size>2</size>")
		equal(t, versionOf(s.Admin.Get(owner.Href()).Contains("<size>2</size>", "Title</dc:title>")), "3")
	}
}

func TestComponentRoutes(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	created := s.Admin.Put("/ir/item", s.Item("Title", file{Content: "one"})).OK()
	item := created.Href()

	added := valid(t, componentsXSD, s.Admin.Put(item+"/components/component", file{Content: "two", FileName: "2.txt"}))
	component := added.Href()
	equal(t, hrefs(s.Admin.Get(item+"/components").XML()), []string{hrefOf(created.Find("components/component")), component})

	s.Admin.Put(component, file{Content: "undated"}).Fails(451, "MissingAttributeValue")
	s.Admin.Put(item+"/components/component/x:none", added).Fails(404, "ComponentNotFound")
	s.Admin.Put(item, replaced(t, s.Admin.Get(item), component+`"`, item+`/components/component/x:none"`)).Fails(404, "ComponentNotFound")
	hidden := valid(t, componentsXSD, s.Admin.Put(component, replaced(t, added, ">public<", ">private<")))
	equal(t, hidden.Text("properties/visibility"), "private")
	equal(t, s.Admin.Get(component+"/content").String(), "two")

	rewritten := s.Admin.Put(component, replaced(t, file{Content: "three"}, "<component:component", "<component:component"+dated(hidden.Modified()))).OK()
	equal(t, rewritten.Text("properties/file-name"), "2.txt")
	equal(t, s.Admin.Get(component+"/content").String(), "three")

	equal(t, s.Admin.Delete(component).Status, http.StatusNoContent)
	s.Admin.Delete(component).Fails(404, "ComponentNotFound")
	equal(t, s.Admin.Get(created.ContentHref()).String(), "one")
}

func TestContentRelations(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	target := s.Admin.Put("/ir/container", s.Container("Target")).OK()
	relation := func(id, predicate string) string {
		return "<relation><targetId>" + id + "</targetId><predicate>" + predicate + "</predicate></relation>"
	}
	for _, source := range []*response{s.Admin.Put("/ir/item", s.Item("Source")), s.Admin.Put("/ir/container", s.Container("Source"))} {
		path := source.OK().Href()
		valid(t, resultXSD, s.Admin.Task(path, "content-relations/add", relation(target.ID(), isPartOf)))
		equal(t, hrefs(valid(t, relationsXSD, s.Admin.Get(path+"/relations")).XML()), []string{target.Href()})
		equal(t, versionOf(s.Admin.Put(path, s.Admin.Get(path))), "2")

		s.Admin.Task(path, "content-relations/add", relation(target.ID(), isPartOf)).Fails(409, "AlreadyExists")
		s.Admin.Task(path, "content-relations/add", relation(target.ID()+":1", isPartOf)).Fails(409, "InvalidContent")
		s.Admin.Task(path, "content-relations/add", relation("x:none", isPartOf)).Fails(404, "ReferencedResourceNotFound")
		s.Admin.Task(path, "content-relations/add", relation(target.ID(), "http://escidoc.de/core/01/structural-relations/member")).
			Fails(404, "RelationPredicateNotFound")
		s.Admin.Task(path, "content-relations/add").Fails(450, "XmlSchemaValidation")

		s.Admin.Task(path, "content-relations/remove", relation(target.ID(), isPartOf)).OK()
		s.Admin.Task(path, "content-relations/remove", relation(target.ID(), isPartOf)).Fails(404, "ContentRelationNotFound")
		equal(t, hrefs(s.Admin.Get(path+"/relations").XML()), nil)
	}
}

func TestSurrogate(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	original := s.Admin.Put("/ir/item", s.Item("Original", file{Content: "bytes"})).OK().Href()
	s.Admin.Publish(original)
	request := s.Item("")
	request.Origin, request.Records = original, []hatbandtest.Record{{Name: "note", XML: "<note>mine</note>"}}

	surrogate := valid(t, itemXSD, s.Admin.Put("/ir/item", request)).Contains("<dc:title>Original", "<note>mine</note>")
	equal(t, hrefOf(surrogate.Find("properties/origin")), original)
	equal(t, surrogate.Find("components/component").Attr("", "inherited"), "true")
	equal(t, s.Admin.Get(surrogate.ContentHref()).String(), "bytes")
	equal(t, versionOf(s.Admin.Put(surrogate.Href(), surrogate)), "1")

	s.Admin.Put(original, replaced(t, s.Admin.Get(original), "<dc:title>Original", "<dc:title>Revised")).OK()
	s.Admin.Publish(original)
	s.Admin.Get(surrogate.Href()).Contains("<dc:title>Revised")
}
