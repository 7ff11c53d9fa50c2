package escidoc_test

import (
	"encoding/xml"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

func TestItemLivesItsWholeLife(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada, moderator := s.User("ada", "depositor@"+s.Context), s.User("mo", "moderator@"+s.Context)

	created := valid(t, itemXSD, ada.Put("/ir/item", s.Item("First", file{Content: "one", FileName: "a.txt"})))
	item := created.Href()
	equal(t, created.Header.Get("Content-Type"), "text/xml; charset=UTF-8")
	equal(t, created.XML().Attr(hatbandtest.XLink, "title"), "First")
	equal(t, created.XML().Attr(xmlin.XMLNamespace, "base"), s.URL)
	equal(t, hrefOf(created.Find("properties/created-by")), "/aa/user-account/"+ada.ID)
	equal(t, statusOf(created), "pending/pending")
	equal(t, ada.Get(item).String(), created.String())
	equal(t, ada.Put(item, created).String(), created.String())

	changed := replaced(t, created, "<dc:title>First", "<dc:title>Second")
	changed = replaced(t, changed, `storage="internal-managed"/>`, `storage="internal-managed">dHdv</escidocComponents:content>`)
	updated := valid(t, itemXSD, ada.Put(item, changed))
	equal(t, versionOf(updated), "2")
	equal(t, ada.Get(updated.ContentHref()).String(), "two")
	first := valid(t, itemXSD, ada.Get(item+":1")).Contains("<dc:title>First")
	equal(t, ada.Get(first.ContentHref()).String(), "one")

	submitted := valid(t, resultXSD, ada.Task(item, "submit"))
	equal(t, ada.Get(item).Modified(), submitted.Modified())
	moderator.Task(item, "revise", "<comment>Too short &amp; dull</comment>").OK()
	equal(t, statusOf(ada.Get(item)), "in-revision/in-revision")
	equal(t, ada.Get(item).Text("properties/version/comment"), "Too short & dull")
	ada.Publish(item)
	released := valid(t, itemXSD, s.Anonymous.Get(item))
	equal(t, statusOf(released), "released/released")
	equal(t, released.Text("properties/latest-release/number"), "2")
	equal(t, s.Anonymous.Get(released.ContentHref()).String(), "two")

	third := ada.Put(item, replaced(t, released, "<dc:title>Second", "<dc:title>Third"))
	equal(t, statusOf(third), "released/pending")
	equal(t, s.Anonymous.Get(item).Contains("<dc:title>Second").Href(), item+":2")

	history := valid(t, historyXSD, ada.Get(item+"/resources/version-history"))
	equal(t, hrefs(history.XML()), []string{item + ":3", item + ":2", item + ":1"})
	history.Contains(">in-revision<", ">released<", "Too short &amp; dull")

	ada.Task(item, "withdraw", reason).OK()
	withdrawn := valid(t, itemXSD, s.Anonymous.Get(item))
	equal(t, withdrawn.Text("properties/public-status"), "withdrawn")
	equal(t, withdrawn.Text("properties/public-status-comment"), "Retracted.")
	if r := s.Anonymous.Get(withdrawn.ContentHref()); r.Exception() == "" {
		t.Errorf("the file of a withdrawn item was served: %d", r.Status)
	}
}

func TestPrerequisitesOfEachStatus(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin := s.Admin
	item := admin.Put("/ir/item", s.Item("Title")).OK().Href()
	refused := func(tasks ...string) {
		t.Helper()
		for _, task := range tasks {
			admin.Task(item, task).Fails(450, "InvalidStatus")
		}
	}

	refused("release", "revise")
	admin.Task(item, "withdraw", reason).Fails(409, "NotPublished")

	admin.Task(item, "submit").OK()
	refused("submit")
	admin.Task(item, "withdraw", reason).Fails(409, "NotPublished")
	admin.Delete(item).Fails(450, "InvalidStatus")

	admin.Task(item, "release").OK()
	refused("submit", "release", "revise")
	admin.Delete(item).Fails(409, "AlreadyPublished")
	admin.Task(item, "withdraw").Fails(451, "MissingMethodParameter")
	admin.Put(item+"/md-records/md-record", record("more", "", "<more/>")).Fails(450, "InvalidStatus")

	admin.Task(item, "withdraw", "<comment>Retracted.</comment>").OK()
	refused("submit", "release", "revise", "lock", "assign-object-pid")
	admin.Task(item, "withdraw", reason).Fails(409, "AlreadyWithdrawn")
	admin.Put(item, replaced(t, admin.Get(item), "<dc:title>Title", "<dc:title>Other")).Fails(450, "InvalidStatus")
}

func TestOptimisticLockingAndVersions(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin := s.Admin
	first := admin.Put("/ir/item", s.Item("One")).OK()
	item := first.Href()
	second := admin.Put(item, replaced(t, first, "<dc:title>One", "<dc:title>Two")).OK()
	third := replaced(t, second, "<dc:title>Two", "<dc:title>Three")

	admin.Put(item, first).Fails(409, "OptimisticLocking")
	admin.Put(item, replaced(t, third, dated(second.Modified()), "")).Fails(451, "MissingAttributeValue")
	admin.Put(item, replaced(t, third, dated(second.Modified()), dated("0001-01-01T00:00:00Z"))).Fails(450, "XmlSchemaValidation")
	admin.Put(item+":1", third).Fails(450, "ReadonlyVersion")
	admin.Put(item, replaced(t, third, "/ir/context/"+s.Context, "/ir/context/"+s.NewContext("Other "+s.Namespace))).Fails(450, "InvalidContext")
	admin.Get(item+":3").Fails(404, "ItemNotFound")
	for _, task := range []string{"submit", "revise", "release", "withdraw", "lock", "unlock", "assign-object-pid"} {
		const comment = "<comment>why</comment>"
		admin.Post(item+"/"+task, "<param>"+comment+"</param>").Fails(450, "XmlCorrupted")
		admin.Post(item+"/"+task, nil).Fails(451, "MissingMethodParameter")
		admin.Post("/ir/item/"+s.Namespace+":none/"+task, hatbandtest.Param(longAgo, comment)).Fails(404, "ItemNotFound")
	}
	admin.Post(item+"/submit", hatbandtest.Param(longAgo)).Fails(409, "OptimisticLocking")
	admin.Post(item+":1/submit", hatbandtest.Param(second.Modified())).Fails(450, "ReadonlyVersion")
	equal(t, admin.Get(item).String(), second.String())

	modified, err := time.Parse(time.RFC3339, second.Modified())
	if err != nil {
		t.Fatal(err)
	}
	admin.Post(item+"/submit", hatbandtest.Param(modified.In(time.FixedZone("", 3600)).Format(time.RFC3339Nano)+" ")).OK()
}

func TestLockKeepsOthersOut(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	created := ada.Put("/ir/item", s.Item("One")).OK()
	item := created.Href()

	ada.Task(item, "lock").OK()
	locked := valid(t, itemXSD, ada.Get(item))
	equal(t, locked.Text("properties/lock-status"), "locked")
	equal(t, hrefOf(locked.Find("properties/lock-owner")), "/aa/user-account/"+ada.ID)
	equal(t, locked.Modified(), created.Modified())
	changed := replaced(t, locked, "<dc:title>One", "<dc:title>Two")
	s.Admin.Put(item, changed).Fails(409, "Locking")
	s.Admin.Delete(item).Fails(409, "Locking")
	s.Admin.Task(item, "submit").Fails(409, "Locking")
	ada.Put(item, changed).OK()
	ada.Task(item, "submit").OK()
	s.Admin.Task(item, "release").Fails(409, "Locking")
	ada.Task(item, "release").OK()
	s.Admin.Task(item, "withdraw", reason).Fails(409, "Locking")

	ada.Task(item, "unlock").OK()
	equal(t, ada.Get(item).Text("properties/lock-status"), "unlocked")
	s.Admin.Task(item, "withdraw", reason).OK()
}

func TestDelete(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Doomed", file{Content: "x"})).OK()
	citing := s.Item("Citing")
	citing.Relations = []hatbandtest.Relation{{Predicate: isPartOf, Href: item.Href()}}
	other := s.Admin.Put("/ir/item", citing).OK().Href()
	container := s.Admin.Put("/ir/container", s.Container("Box", item.Href())).OK().Href()

	equal(t, s.Admin.Delete(item.Href()).Status, http.StatusNoContent)
	s.Admin.Get(item.Href()).Fails(404, "ItemNotFound")
	s.Admin.Get(item.ContentHref()).Fails(404, "ItemNotFound")
	s.Admin.Delete(item.Href()).Fails(404, "ItemNotFound")
	equal(t, hrefs(s.Admin.Get(other+"/relations").OK().XML()), nil)
	equal(t, hrefs(s.Admin.Get(container+"/struct-map").OK().XML()), nil)
}

func TestPIDs(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	created := s.Admin.Put("/ir/item", s.Item("Title", file{Content: "x"})).OK()
	item, component := created.Href(), hrefOf(created.Find("components/component"))
	given := "https://doi.example/10.1/" + s.Namespace

	equal(t, valid(t, resultXSD, s.Admin.Task(item, "assign-object-pid", "<pid>"+given+"</pid>")).Text("pid"), given)
	s.Admin.Task(item, "assign-object-pid", "<pid>again</pid>").Fails(450, "InvalidStatus")
	s.Admin.Task(item, "assign-version-pid", "<pid/>").Fails(451, "MissingElementValue")
	minted := s.Admin.Task(item, "assign-version-pid", "<url>http://example.org/page</url>").OK().Text("pid")
	ofFile := s.Admin.Task(component, "assign-content-pid").OK().Text("pid")
	now := valid(t, itemXSD, s.Admin.Get(item))
	equal(t, []string{now.Text("properties/pid"), now.Text("properties/version/pid"), now.Text("components/component/properties/pid")},
		[]string{given, minted, ofFile})
	valid(t, historyXSD, s.Admin.Get(item+"/resources/version-history")).Contains(minted)

	equal(t, s.Admin.Get("/ir/pid/"+given).OK().String(), now.String())
	equal(t, s.Admin.Get("/ir/pid/"+url.PathEscape(given)).OK().Href(), item)
	equal(t, valid(t, componentsXSD, s.Admin.Get("/ir/pid/"+ofFile)).Href(), component)
	equal(t, valid(t, resultXSD, s.Admin.Get("/ir/objid/"+given)).Text("objid"), created.ID())
	equal(t, s.Admin.Get("/ir/objid/"+minted).OK().Text("objid"), created.ID()+":1")
	s.Admin.Get("/ir/objid/hdl:no/such").Fails(404, "ResourceNotFound")
	if r := s.Anonymous.Get("/ir/objid/" + given); strings.Contains(r.String(), created.ID()) {
		t.Errorf("the PID of a pending item was mapped for the public:\n%s", r)
	}
}

func TestNoObjectTakesThePIDOfAnother(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	older := s.Admin.Put("/ir/item", s.Item("Older")).OK().Href()
	newer := s.Admin.Put("/ir/item", s.Item("Newer")).OK()
	s.Admin.Task(newer.Href(), "assign-version-pid", "<pid>doi:10.1/x</pid>").OK()
	s.Admin.Task(older, "assign-object-pid", "<pid>doi:10.1/x</pid>").Fails(409, "AlreadyExists")

	minted := s.Config.HandlePrefix + newer.ID()
	s.Admin.Task(older, "assign-object-pid", "<pid>"+minted+"</pid>").OK()
	s.Admin.Publish(newer.Href())
	equal(t, s.Admin.Get("/ir/objid/"+minted).OK().Text("objid"), newer.ID())
}

func TestExceptionsOnTheWire(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Pending")).OK().Href()

	const class = "de.escidoc.core.common.exceptions.application.notfound.ItemNotFoundException"
	r := s.Admin.Get("/ir/item/"+url.PathEscape("x:<b>")).Fails(404, "ItemNotFound")
	var body struct {
		Title   string `xml:"title>h1"`
		Message string `xml:"message>p"`
		Class   string `xml:"class>p"`
	}
	if err := xml.Unmarshal(r.Body, &body); err != nil {
		t.Fatal(err)
	}
	equal(t, []string{body.Title, body.Class, r.Header.Get("eSciDocException")}, []string{"404 Not Found", class, class})
	equal(t, strings.Contains(body.Message, "x:<b>"), true)

	login := s.URL + "/aa/login?target=" + url.QueryEscape(s.URL+item)
	equal(t, s.Anonymous.Get(item).Fails(302, "Authentication").Header.Get("Location"), login)
	equal(t, s.Anonymous.With("Cookie", "escidocCookie=bad").Get(item).Fails(302, "Authentication").Header.Get("Location"), login)
	equal(t, s.User("eve").Get(item).Fails(302, "Authorization").Header.Get("Location"), "")
	s.Anonymous.Put("/ir/item", "<not even XML").Fails(302, "Authentication")

	s.Admin.Get("/ir/nothing").Fails(404, "MethodNotFound")
	s.Admin.Get(item+"/submit").Fails(404, "MethodNotFound")
	equal(t, s.Admin.Do(http.MethodHead, item, nil).Status, http.StatusMethodNotAllowed)
	s.Admin.Get("/ir/container/"+strings.TrimPrefix(item, "/ir/item/")).Fails(404, "ContainerNotFound")
	s.Admin.Get("/ir/context/x:none").Fails(404, "ContextNotFound")
	s.Admin.Get("/cmm/content-model/x:none").Fails(404, "ContentModelNotFound")
	s.Admin.Get("/oum/organizational-unit/x:none").Fails(404, "OrganizationalUnitNotFound")
	s.Admin.Get(item + "/").OK()
}

func TestBaseURL(t *testing.T) {
	t.Parallel()
	const base = "https://repository.example"
	s := hatbandtest.Start(t, hatbandtest.Setting("base-url", base))
	staged := s.Admin.Put("/st/staging-file", "bytes").OK()
	item := s.Admin.Put("/ir/item", s.Item("Title", file{Href: base + staged.Href()})).OK()
	equal(t, item.XML().Attr(xmlin.XMLNamespace, "base"), base)
	equal(t, s.Admin.Get(item.ContentHref()).String(), "bytes")
}
