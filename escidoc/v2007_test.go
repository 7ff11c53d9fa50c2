package escidoc_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func Test2007Create(t *testing.T) {
	in2007(t, func(t *testing.T, s *hatbandtest.Server, ada client2007) {
		staged := ada.user.Put("/st/staging-file?schema=0.1", "staged").OK().Href()
		equal(t, strings.HasPrefix(staged, s.URL+"/st/staging-file/"), true)
		item := ada.do("create", item2007(s,
			component2007(inline2007), component2007(linked2007(s.Serve("a", "linked"))), component2007(linked2007(staged)))).OK()

		equal(t, item.XML().Space, item2007Space)
		equal(t, item.Href(), "/ir/item/"+objid(item))
		equal(t, []string{title(item, ""), title(item, "md-records/md-record"), title(item, "components/component")},
			[]string{"Given title", "Internal", "Full text"})
		holds(t, item, "properties/", map[string]string{
			"status": "pending", "object-status": "pending", "lock-status": "unlocked", "creation-date": item.Modified(),
			"current-version/number": "1", "current-version/version-status": "pending", "current-version/date": item.Modified(),
			"latest-version/version-status": "pending", "latest-version/date": item.Modified(), "content-type-specific/xml-valid": "true",
		})
		holds(t, item, "components/component/properties/", map[string]string{
			"status": "valid", "visibility": "Public", "file-name": "a.txt", "mime-type": "text/plain", "file-size": "4",
		})
		for _, path := range []string{"properties/creator", "components/component/properties/creator"} {
			equal(t, hrefOf(item.Find(path)), "/aa/user-account/"+ada.user.ID)
		}
		for _, name := range []string{"creation-date", "last-modification-date"} {
			_, err := time.Parse(time.RFC3339, item.Text("components/component/properties/"+name))
			equal(t, err, nil)
		}
		equal(t, hrefOf(item.Find("resources")), item.Href()+"/resources")
		for i, want := range []string{"text", "linked", "staged"} {
			component := item.Find("components").Children[i]
			equal(t, hrefOf(component), item.Href()+"/components/component/"+component.Attr("", "objid"))
			content := component.Children[1]
			equal(t, content.Text(), "")
			equal(t, ada.user.Get(hrefOf(content)).OK().String(), want)
			equal(t, ada.user.Get(strings.Replace(hrefOf(content), "/component/", "/", 1)).OK().String(), want)
		}
		equal(t, ada.do("retrieve", objid(item)).String(), item.String())
		equal(t, hits(ada.user.Get("/ir/context/"+s.Context+"/resources/members")), []string{item.Href()})
		equal(t, title(valid(t, itemXSD, ada.user.Get(item.Href())), ""), "Given title")
	})
}

type refusal struct {
	pattern, with string
	status        int
	exception     string
}

// required has what both create and update refuse.
var required = []refusal{
	{` xlink:title="Given title"`, "", 451, "MissingAttributeValue"},
	{` xlink:title="Internal"`, "", 451, "MissingAttributeValue"},
	{` xlink:title="Full text"`, "", 451, "MissingAttributeValue"},
	{` name="escidoc"`, "", 451, "MissingAttributeValue"},
	{` name="escidoc"`, ` name="other"`, 451, "MissingElementValue"},
	{` name="escidoc"`, ` name="a b"`, 450, "XmlSchemaValidation"},
	{`<note>First</note>`, "", 451, "MissingElementValue"},
	{element("properties"), "", 451, "MissingElementValue"},
	{element("context"), "", 451, "MissingElementValue"},
	{element("context"), `<context xmlns="` + item2007Space + `"/>`, 451, "MissingAttributeValue"},
	{element("content-type"), "", 451, "MissingElementValue"},
	{element("content-type-specific"), "", 451, "MissingElementValue"},
	{element("md-records"), "", 451, "MissingElementValue"},
	{`<\w+:status>valid</\w+:status>`, "", 451, "MissingElementValue"},
	{element("visibility"), "", 451, "MissingElementValue"},
	{element("file-name"), "", 451, "MissingElementValue"},
	{`>a.txt<`, "> <", 451, "MissingElementValue"},
	{element("file-size"), "", 451, "MissingElementValue"},
	{element("content"), "", 451, "MissingContent"},
	{element("content"), `<c:content` + namespaces2007 + `/>`, 451, "MissingContent"},
	{`>Public<`, ">Secret<", 450, "XmlSchemaValidation"},
	{`file-size>\d+`, "file-size>big", 450, "XmlSchemaValidation"},
	{element("mime-type"), `<c:component-type` + namespaces2007 + `>poem</c:component-type>`, 450, "XmlSchemaValidation"},
	{element("mime-type"), "<colour/>", 450, "XmlSchemaValidation"},
	{` name="escidoc"`, ` name="escidoc" colour="red"`, 450, "XmlSchemaValidation"},
	{`</\w+:item>`, "", 450, "InvalidXml"},
	{`.*`, "", 451, "MissingParameter"},
}

// refuses makes each edit to a document, and demands that nothing is written.
func (c client2007) refuses(doc fmt.Stringer, refusals []refusal, method string, id ...any) {
	c.t.Helper()
	c.server.Proxy.Reset()
	for _, r := range refusals {
		got := c.do(method, append(id, edited(c.t, doc, r.pattern, r.with))...)
		if got.Status != r.status || got.Exception() != r.exception {
			c.t.Errorf("with %q for %s: got %d %s, want %s\n%.400s", r.with, r.pattern, got.Status, got.Exception(), r.exception, got)
		}
	}
	equal(c.t, len(c.server.Proxy.Writes()), 0)
}

func Test2007CreateErrors(t *testing.T) {
	in2007(t, func(_ *testing.T, s *hatbandtest.Server, ada client2007) {
		refusals := append([]refusal{
			{`/ir/context/[^"]*`, "/ir/context/" + s.PID("none"), 404, "ContextNotFound"},
			{`/ir/content-type/[^"]*`, "/ir/content-type/" + s.PID("none"), 404, "ContentTypeNotFound"},
			{element("content"), linked2007(s.Serve("a", "") + "-none"), 404, "FileNotFound"},
			{element("content"), linked2007(s.URL + "/st/staging-file/none"), 404, "FileNotFound"},
			{`</i:item>`, `<resources xmlns="http://www.escidoc.de/schemas/resources/0.1"/></i:item>`, 409, "ReadonlyElementViolation"},
		}, required...)
		for _, name := range strings.Fields(`creation-date creator status object-status lock-status lock-owner lock-date
			withdrawal-comment pid current-version latest-version latest-revision`) {
			refusals = append(refusals, refusal{`</i:properties>`, `<i:` + name + `/></i:properties>`, 409, "ReadonlyElementViolation"})
		}
		for _, name := range strings.Fields("creation-date creator pid last-modification-date") {
			refusals = append(refusals, refusal{`</c:properties>`, `<c:` + name + `/></c:properties>`, 409, "ReadonlyElementViolation"})
		}
		for _, tag := range []string{"<i:item ", "<c:component ", "<m:md-record "} {
			for _, attribute := range []string{`objid="x:1" `, `xlink:href="/ir/item/x:1" `, dated(longAgo) + " "} {
				refusals = append(refusals, refusal{tag, tag + attribute, 409, "ReadonlyAttributeViolation"})
			}
		}
		ada.refuses(item2007(s, component2007(inline2007)), refusals, "create")
	})
}

func Test2007Update(t *testing.T) {
	in2007(t, func(t *testing.T, s *hatbandtest.Server, ada client2007) {
		id := ada.after()
		item := ada.do("retrieve", id)
		update := func(doc fmt.Stringer) {
			t.Helper()
			before := item.Modified()
			item = ada.do("update", id, doc).OK()
			equal(t, item.Modified() > before, true)
		}
		update(item)
		equal(t, item.Text("properties/current-version/number"), "2")

		update(text(strings.NewReplacer("First", "Second", ">true<", ">false<", "Given title", "New title", "Internal", "Own",
			"Full text", "Preprint", ">Public<", ">Private<").Replace(item.String())))
		holds(t, item, "", map[string]string{
			"md-records/md-record/note": "Second", "properties/content-type-specific/xml-valid": "false",
			"components/component/properties/visibility": "Private",
		})
		equal(t, []string{title(item, ""), title(item, "md-records/md-record"), title(item, "components/component")},
			[]string{"New title", "Own", "Preprint"})
		equal(t, ada.user.Get(item.ContentHref()).String(), "text")

		file := item.ContentHref()
		update(replaced(t, item, file, s.Serve("b", "replaced")))
		equal(t, ada.user.Get(file).String(), "replaced")
		equal(t, item.Text("components/component/properties/last-modification-date") > item.Text("components/component/properties/creation-date"), true)

		typed := replaced(t, component2007(inline2007), "<c:status>", "<c:component-type>publisher version</c:component-type><c:status>")
		update(edited(t, item, element("component"), string(typed)))
		equal(t, item.Text("components/component/properties/component-type"), "publisher version")
		equal(t, ada.user.Get(item.ContentHref()).String(), "text")
		ada.user.Get(file).Fails(404, "ComponentNotFound")

		// A date in another zone, and one of two spellings, are no changes.
		created, _ := time.Parse(time.RFC3339, item.Text("properties/creation-date"))
		zoned := edited(t, item, `creation-date>[^<]*`, "creation-date>"+created.In(time.FixedZone("", 3600)).Format(time.RFC3339Nano))
		update(edited(t, zoned, element("object-status"), ""))

		ada.task("submit", id).OK()
		ada.task("release", id).OK()
		update(ada.do("retrieve", id))
		holds(t, item, "properties/", map[string]string{"status": "released", "latest-version/version-status": "pending", "latest-revision/number": "6"})
		equal(t, title(ada.do("retrieve", id+":1"), ""), "Given title")
	})
}

func Test2007UpdateErrors(t *testing.T) {
	in2007(t, func(t *testing.T, s *hatbandtest.Server, ada client2007) {
		id, elsewhere := ada.after(), s.NewContext("Elsewhere")
		model := s.Admin.Put("/cmm/content-model", modelDocument("Other", "")).OK().ID()
		item := ada.do("update", id, ada.do("retrieve", id)).OK()
		component := item.Find("components/component").Attr("", "objid")
		own := func(name, rest string) string { return `<` + name + namespaces2007 + ` ` + rest }
		ada.refuses(item, append([]refusal{
			{` last-modification-date="[^"]*"`, "", 451, "MissingAttributeValue"},
			{` last-modification-date="[^"]*"`, dated(longAgo), 409, "OptimisticLocking"},
			{element("context"), own("i:context", `objid="`+elsewhere+`"/>`), 450, "InvalidContext"},
			{element("content-type"), own("i:content-type", `objid="`+model+`"/>`), 409, "ReadonlyElementViolation"},
			{`status>pending`, "status>released", 409, "ReadonlyElementViolation"},
			{`>unlocked<`, ">locked<", 409, "ReadonlyElementViolation"},
			{`number>2`, "number>7", 409, "ReadonlyElementViolation"},
			{`Item:creation-date>[^<]*`, "Item:creation-date>" + longAgo, 409, "ReadonlyElementViolation"},
			{`Components:creation-date>[^<]*`, "Components:creation-date>" + longAgo, 409, "ReadonlyElementViolation"},
			{element("lock-status"), "", 409, "ReadonlyElementViolation"},
			{element("valid-status"), "", 409, "ReadonlyElementViolation"},
			{`</escidocItem:properties>`, own("i:pid", ">hdl:1</i:pid></escidocItem:properties>"), 409, "ReadonlyElementViolation"},
			{element("creator"), own("i:creator", `xlink:href="/aa/user-account/x:1"/>`), 409, "ReadonlyAttributeViolation"},
			{element("creator"), own("i:creator", "/>"), 409, "ReadonlyAttributeViolation"},
			{`objid="` + id + `"`, `objid="x:1"`, 409, "ReadonlyAttributeViolation"},
			{`href="` + item.Href() + `"`, `href="/ir/item/x:1"`, 409, "ReadonlyAttributeViolation"},
			{`objid="` + component + `"`, `objid="x:1"`, 404, "ComponentNotFound"},
			{element("component"), string(replaced(t, component2007(inline2007), "<c:status>", "<c:pid>hdl:1</c:pid><c:status>")), 409, "ReadonlyElementViolation"},
			{item.ContentHref(), s.Serve("a", "") + "-none", 404, "FileNotFound"},
		}, required...), "update", id)
		ada.do("update", id+":1", item).Fails(450, "ReadonlyVersion")

		withdrawn := ada.after("submit", "release", "withdraw")
		ada.do("update", withdrawn, ada.do("retrieve", withdrawn)).Fails(450, "InvalidStatus")
	})
}

func Test2007Tasks(t *testing.T) {
	in2007(t, func(t *testing.T, s *hatbandtest.Server, ada client2007) {
		id := ada.after()
		for _, step := range []struct {
			task, status string
			before       map[string]string
		}{
			{"submit", "submitted", map[string]string{"release": "InvalidStatus", "withdraw": "NotPublished"}},
			{"release", "released", map[string]string{"submit": "InvalidStatus", "withdraw": "NotPublished"}},
			{"withdraw", "withdrawn", map[string]string{"submit": "InvalidStatus", "release": "InvalidStatus"}},
		} {
			for task, exception := range step.before {
				equal(t, ada.task(task, id, reason).Exception(), exception)
			}
			ada.do(step.task, id, hatbandtest.Param(longAgo, reason)).Fails(409, "OptimisticLocking")
			ada.do(step.task, id, "<param>"+reason+"</param>").Fails(451, "MissingParameter")
			ada.do(step.task, id, "").Fails(451, "MissingParameter")
			if step.task == "withdraw" {
				ada.task("withdraw", id).Fails(451, "MissingParameter")
			}
			before := ada.do("retrieve", id).Modified()
			equal(t, ada.task(step.task, id, reason).Fails(http.StatusNoContent, "").String(), "")
			item := ada.do("retrieve", id)
			holds(t, item, "properties/", map[string]string{"status": step.status, "latest-version/number": "1"})
			equal(t, item.Text("properties/latest-version/date") > before, true)
		}
		holds(t, ada.do("retrieve", id), "properties/", map[string]string{
			"withdrawal-comment": "Retracted.", "pid": s.Config.HandlePrefix + id, "latest-revision/pid": s.Config.HandlePrefix + id,
		})
		ada.task("submit", id).Fails(450, "InvalidStatus")
		ada.task("release", id).Fails(450, "InvalidStatus")
		ada.task("withdraw", id, reason).Fails(409, "AlreadyWithdrawn")

		id = ada.after()
		modified := ada.do("update", id, ada.do("retrieve", id)).OK().Modified()
		for _, task := range []string{"submit", "release", "withdraw"} {
			ada.do(task, id+":1", hatbandtest.Param(modified, reason)).Fails(450, "ReadonlyVersion")
		}
	})
}

func Test2007Delete(t *testing.T) {
	in2007(t, func(t *testing.T, s *hatbandtest.Server, ada client2007) {
		ada.do("delete", ada.after("submit")).Fails(450, "InvalidStatus")
		ada.do("delete", ada.after("submit", "release")).Fails(409, "AlreadyPublished")

		item, pointing := ada.do("retrieve", ada.after()), s.Item("Pointing")
		pointing.Relations = []hatbandtest.Relation{{Predicate: isPartOf, Href: item.Href()}}
		other := ada.user.Put("/ir/item", pointing).OK().Href()
		ada.do("delete", objid(item)).Fails(http.StatusNoContent, "")
		ada.do("retrieve", objid(item)).Fails(404, "ItemNotFound")
		equal(t, len(ada.user.Get(other+"/relations").OK().XML().Children), 0)
		purged := func(c faultproxy.Call) bool {
			return c.Method == http.MethodDelete && c.Path == "/objects/"+item.Find("components/component").Attr("", "objid")
		}
		equal(t, slices.ContainsFunc(s.Proxy.Writes(), purged), true)
	})
}

// Test2007ErrorsOfEveryMethod has the errors that the specification lists for
// all methods alike.
func Test2007ErrorsOfEveryMethod(t *testing.T) {
	in2007(t, func(t *testing.T, s *hatbandtest.Server, ada client2007) {
		item := ada.do("retrieve", ada.after())
		id, param := objid(item), hatbandtest.Param(item.Modified(), reason)
		methods := map[string][]any{"retrieve": nil, "delete": nil, "update": {item}, "submit": {param}, "release": {param}, "withdraw": {param}}
		stranger, impostor := s.User("bob"), *ada.user
		impostor.Password = "wrong"
		ada.task("lock", id).OK()
		holds(t, ada.do("retrieve", id), "properties/", map[string]string{"lock-status": "locked"})
		equal(t, ada.do("retrieve", id).Find("properties/lock-owner").Attr("", "objid"), ada.user.ID)
		for method, rest := range methods {
			on := func(c client2007, id string) *response { return c.do(method, append([]any{id}, rest...)...) }
			on(ada, s.PID("none")).Fails(404, "ItemNotFound")
			on(ada.as(s.Anonymous), id).Fails(302, "Authentication")
			on(ada.as(stranger), id).Fails(302, "Authorization")
			if method != "retrieve" {
				on(ada, id).Fails(409, "Locking")
			}
		}
		ada.as(s.Anonymous).do("create", item2007(s)).Fails(302, "Authentication")
		ada.as(stranger).do("create", item2007(s)).Fails(302, "Authorization")
		ada.as(&impostor).do("retrieveItems", idFilter(id)).Fails(302, "Authentication")
		ada.task("unlock", id).OK()
		ada.task("submit", id).OK()
	})
}

func Test2007Filters(t *testing.T) {
	in2007(t, func(t *testing.T, s *hatbandtest.Server, ada client2007) {
		pending, submitted, revised := ada.after(), ada.after("submit"), ada.after("submit")
		s.Admin.Task("/ir/item/"+revised, "revise").OK()
		hidden := s.Admin.Put("/ir/item", s.Item("Hidden")).OK().ID()
		s.Admin.Task("/ir/item/"+submitted, "content-relations/add",
			"<relation><targetId>"+hidden+"</targetId><predicate>"+isPartOf+"</predicate></relation>").OK()
		by := func(name, value string) string { return `<filter name="` + name + `">` + value + `</filter>` }

		for method, root := range map[string]string{"retrieveItems": "item-list", "retrieveItemRefs": "item-ref-list"} {
			for filters, want := range map[string][]string{
				by("items", "<id>"+pending+"</id><id>"+hidden+"</id>"): {pending},
				by("objid", "<id>"+submitted+"</id>"):                  {submitted},
				by("creator", ada.user.ID):                             {pending, submitted, revised},
				by("status", "pending"):                                {pending, revised},
				by("related", "TRUE"):                                  {submitted},
				by("related", "FALSE") + by("status", "submitted"):     nil,
			} {
				list := ada.do(method, "<param>"+filters+"</param>").OK().XML()
				var got []string
				for _, e := range list.Children {
					got = append(got, e.Attr("", "objid"))
				}
				equal(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
				equal(t, list.Local, root)
			}
			for _, empty := range []string{"", "<param/>", "<param>" + by("status", " ") + "</param>"} {
				ada.do(method, empty).Fails(451, "MissingParameter")
			}
			for _, bad := range []string{by("colour", "red"), by("context", s.Context), by("user", ada.user.ID), by("related", "maybe"), "<"} {
				ada.do(method, "<param>"+bad+"</param>").Fails(450, "InvalidXml")
			}
			ada.do(method, idFilter(s.PID("none"))).Fails(404, "ItemNotFound")
		}
		listed := ada.do("retrieveItems", idFilter(revised))
		equal(t, listed.Find("item").Space, item2007Space)
		holds(t, listed, "item/", map[string]string{"properties/status": "pending", "components/component/content": ""})
		ada.do("delete", revised).OK()
	})
}
