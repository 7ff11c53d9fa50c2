package escidoc_test

import (
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

const (
	unitsPath = "/oum/organizational-unit"
	unitSpace = ` xmlns:u="http://www.escidoc.de/schemas/organizationalunit/0.8"` + commonNamespaces
)

// unitWith is a unit's document, with what follows its records.
func unitWith(title, rest string) string {
	return `<u:organizational-unit` + unitSpace + `><m:md-records xmlns:m="http://www.escidoc.de/schemas/metadatarecords/0.5">` +
		record("escidoc", "", hatbandtest.TitleRecord(title)) + `</m:md-records>` + rest + `</u:organizational-unit>`
}

func parentLinks(modified string, parents ...string) string {
	doc := `<u:parents` + unitSpace + dated(modified) + `>`
	for _, p := range parents {
		doc += `<srel:parent xlink:href="` + p + `"/>`
	}
	return doc + `</u:parents>`
}

func predecessorLinks(form string, units ...string) string {
	doc := `<u:predecessors>`
	for _, u := range units {
		doc += `<srel:predecessor form="` + form + `" xlink:href="` + u + `"/>`
	}
	return doc + `</u:predecessors>`
}

// newUnit returns a path.
func newUnit(c *hatbandtest.Client, title string, parents ...string) string {
	return c.Put(unitsPath, unitWith(title, parentLinks("", parents...))).Href()
}

func setParents(c *hatbandtest.Client, unit string, parents ...string) *response {
	return c.Put(unit+"/parents", parentLinks(c.Get(unit).Modified(), parents...))
}

func TestUnitRules(t *testing.T) {
	t.Parallel()
	admin := hatbandtest.Start(t).Admin
	top := newUnit(admin, "Top")
	middle := newUnit(admin, "Middle", top)
	low := newUnit(admin, "Low", middle)

	before := admin.Get(top).String()
	for _, parent := range []string{top, middle, low} {
		setParents(admin, top, parent).Fails(409, "OrganizationalUnitHierarchyViolation")
	}
	setParents(admin, top, unitsPath+"/x:none").Fails(404, "OrganizationalUnitNotFound")
	admin.Put(top, replaced(t, text(before), "<dc:title>Top", "<dc:title>")).Fails(451, "MissingElementValue")
	admin.Put(top+"/parents", before).Fails(450, "XmlCorrupted")
	admin.Put(top+"/md-records", before).Fails(450, "XmlCorrupted")
	admin.Put(top+"/parents", parentLinks(longAgo)).Fails(409, "OptimisticLocking")
	admin.Put(top+"/parents", parentLinks("")).Fails(451, "MissingAttributeValue")
	equal(t, admin.Get(top).String(), before)
	abbreviated := `<t:alternative xmlns:t="http://purl.org/dc/terms/">T</t:alternative>`
	admin.Put(unitsPath, replaced(t, text(unitWith("X", "")), "<dc:title>X</dc:title>", abbreviated)).Fails(451, "MissingElementValue")

	admin.Task(middle, "open").Fails(450, "InvalidStatus").Contains(path.Base(top))
	admin.Task(top, "open").OK()
	admin.Task(middle, "open").OK()
	setParents(admin, middle).Fails(450, "InvalidStatus")
	setParents(admin, middle, top, newUnit(admin, "Other")).Fails(450, "InvalidStatus")
	setParents(admin, middle, top, top).OK()

	admin.Task(top, "close").Fails(450, "InvalidStatus").Contains(path.Base(middle))
	admin.Task(middle, "close").Fails(450, "InvalidStatus").Contains(path.Base(low))
	setParents(admin, low).OK()
	admin.Task(middle, "close").OK()
	admin.Put(unitsPath, unitWith("Late", parentLinks("", middle))).Fails(450, "InvalidStatus")
	setParents(admin, low, middle).Fails(450, "InvalidStatus")
	admin.Task(top, "close").OK()
}

// Each pair of requests would break a rule if both were done.
func TestUnitRulesHoldInRaces(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin := s.Admin
	onlyOne := func(name string, requests ...func() *response) {
		done := make([]bool, len(requests))
		var racing sync.WaitGroup
		for i, send := range requests {
			racing.Go(func() { done[i] = send().Status < http.StatusMultipleChoices })
		}
		racing.Wait()
		if done[0] == done[1] {
			t.Errorf("%s: done are %v", name, done)
		}
	}
	reparent := func(unit, parent string) func() *response {
		doc := parentLinks(admin.Get(unit).Modified(), parent)
		return func() *response { return admin.Put(unit+"/parents", doc) }
	}
	addChild := func(parent string) func() *response {
		return func() *response { return admin.Put(unitsPath, unitWith("Child", parentLinks("", parent))) }
	}
	for range 5 {
		a, b := newUnit(admin, "A"), newUnit(admin, "B")
		onlyOne("a cycle", reparent(a, newUnit(admin, "Below B", b)), reparent(b, newUnit(admin, "Below A", a)))

		doomed := newUnit(admin, "Doomed")
		onlyOne("a child of what is deleted", addChild(doomed), func() *response { return admin.Delete(doomed) })

		closing := newUnit(admin, "Closing")
		param := hatbandtest.Param(admin.Task(closing, "open").Modified())
		onlyOne("a child of what is closed", addChild(closing), func() *response { return admin.Post(closing+"/close", param) })
	}
}

func TestAChildWhoseCreationIsUnsettledKeepsItsParent(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Alone())
	parent := newUnit(s.Admin, "Parent")
	s.Proxy.LoseAnswer(faultproxy.Call.IsWrite).Then(func() { s.Proxy.Refuse(faultproxy.Any, http.StatusInternalServerError).Always() })
	if r := s.Admin.Put(unitsPath, unitWith("Child", parentLinks("", parent))); r.Status == http.StatusOK {
		t.Fatal("the creation was settled")
	}
	s.Proxy.Reset()
	s.Admin.Delete(parent).Fails(409, "OrganizationalUnitHasChildren")
}

func TestUnitRelatives(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin, anybody := s.Admin, s.Anonymous
	left, right := newUnit(admin, "Left"), newUnit(admin, "Right & <far>")
	equal(t, valid(t, unitXSD, anybody.Get(left)).Text("properties/has-children"), "false")
	// Clients add a parent to this document, and count on the prefix.
	anybody.Get(left + "/parents").OK().Contains("xmlns:srel=")
	middle := newUnit(admin, "Middle", left)
	low := newUnit(admin, "Low", middle, right)

	equal(t, anybody.Get(left).Text("properties/has-children"), "true")
	equal(t, valid(t, unitXSD, anybody.Get(left+"/properties")).Text("has-children"), "true")
	for _, link := range hrefs(valid(t, unitXSD, anybody.Get(low+"/resources")).XML()) {
		anybody.Get(link).OK()
	}
	anybody.Get(low+"/resources/cousins").Fails(404, "OperationNotFound")
	equal(t, hits(anybody.Get(low+"/resources/parent-objects")), []string{middle, right})
	equal(t, hits(anybody.Get(left+"/resources/child-objects")), []string{middle})
	equal(t, len(hits(anybody.Get(left+"/resources/parent-objects")))+len(hits(anybody.Get(low+"/resources/child-objects"))), 0)

	var paths [][]string
	for _, p := range anybody.Get(low + "/resources/path-list").OK().Contains("Right &amp; &lt;far").XML().Children {
		paths = append(paths, hrefs(p))
	}
	equal(t, paths, [][]string{{low, middle, left}, {low, right}})

	renamed := admin.Put(low+"/md-records", replaced(t, admin.Get(low+"/md-records"), "<dc:title>Low", "<dc:title>Lower"))
	equal(t, valid(t, recordsXSD, renamed).Modified(), admin.Get(low).Contains(">Lower</prop:name>", middle).Modified())

	for range 21 { // one more than a list's usual page
		newUnit(admin, "Sibling", low)
	}
	equal(t, len(hits(anybody.Get(low+"/resources/child-objects"))), 21)
}

func TestUnitPredecessors(t *testing.T) {
	t.Parallel()
	admin := hatbandtest.Start(t).Admin
	a, b := newUnit(admin, "First"), newUnit(admin, "Second")
	succeed := func(links string) *response { return admin.Put(unitsPath, unitWith("Next", links)) }
	succeed(predecessorLinks("fusion", a)).Fails(450, "InvalidStatus")
	succeed(predecessorLinks("replacement", a, b)).Fails(450, "InvalidStatus")
	succeed(predecessorLinks("merger", a)).Fails(450, "XmlSchemaValidation")
	succeed(strings.Replace(predecessorLinks("", a), `form=""`, "", 1)).Fails(451, "MissingAttributeValue")
	succeed(predecessorLinks("spin-off", unitsPath+"/x:none")).Fails(404, "OrganizationalUnitNotFound")

	fused := valid(t, unitXSD, succeed(predecessorLinks("fusion", a, b))).Contains(`xlink:title="Second"`)
	unit := fused.Href()
	equal(t, admin.Put(unit, fused).OK().Modified(), fused.Modified())
	admin.Put(unit, replaced(t, fused, `href="`+a+`"`, `href="`+unit+`"`)).Fails(450, "InvalidStatus")
	admin.Task(unit, "open").OK()
	equal(t, hrefs(valid(t, unitXSD, admin.Get(unit+"/predecessors")).XML()), []string{a, b})
	successor := admin.Get(a + "/resources/successors").OK().Find("successor")
	equal(t, []string{hrefOf(successor), successor.Attr("", "form")}, []string{unit, "fusion"})

	// The link to a deleted unit goes, and what is left can still be edited.
	equal(t, admin.Delete(a).Status, http.StatusNoContent)
	edited := admin.Put(unit, replaced(t, admin.Get(unit), "<dc:title>Next", "<dc:title>Last")).OK()
	equal(t, hrefs(edited.Find("predecessors")), []string{b})
	admin.Put(unit, without(t, edited, "organizational-unit:predecessors")).OK()
	equal(t, len(admin.Get(b+"/resources/successors").OK().XML().Children), 0)
}

func TestAUnitOfESciDocKeepsItsPredecessors(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	e := replay.New(t, s.Fedora, s.Namespace+"old", replay.V14)
	other := e.NewUnit("Other")
	id := e.NewUnit("Fused", e.Unit, other)
	s.Front.Written(t.Context(), id)
	unit, want := unitsPath+"/"+id, []string{unitsPath + "/" + e.Unit, unitsPath + "/" + other}
	equal(t, hrefs(s.Anonymous.Get(unit).OK().Find("predecessors")), want)
	s.Admin.Task(unit, "close").OK()
	s.Restart()
	equal(t, hrefs(s.Anonymous.Get(unit).OK().Find("predecessors")), want)
	equal(t, hrefs(s.Anonymous.Get(want[1]+"/resources/successors").OK().XML()), []string{unit})
}

func TestDeleteUnit(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin := s.Admin
	parent, used := newUnit(admin, "Parent"), newUnit(admin, "Used")
	child := newUnit(admin, "Child", parent)
	admin.Put("/ir/context", contextDocument("Of "+used, path.Base(used))).OK()

	admin.Delete(parent).Fails(409, "OrganizationalUnitHasChildren")
	admin.Delete(used).Fails(409, "ResourceInUse")
	s.User("ada", "depositor@"+s.Context).Delete(child).Fails(302, "Authorization")
	equal(t, admin.Delete(child).Status, http.StatusNoContent)
	admin.Get(child).Fails(404, "OrganizationalUnitNotFound")
	equal(t, admin.Get(parent).Text("properties/has-children"), "false")
	admin.Task(parent, "open").OK()
	admin.Delete(parent).Fails(450, "InvalidStatus")
}

func TestUnitAdministrator(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	top := newUnit(s.Admin, "Top")
	own, sibling := newUnit(s.Admin, "Own", top), newUnit(s.Admin, "Sibling", top)
	s.Admin.Task(top, "open").OK()
	una := s.User("una", "ou-administrator@"+path.Base(own))

	low := newUnit(una, "Low", newUnit(una, "Middle", own))
	una.Task(own, "open").OK()
	setParents(una, low, own).OK()
	setParents(una, low, sibling).Fails(302, "Authorization")
	setParents(una, sibling, own).Fails(302, "Authorization")
	for _, parents := range [][]string{nil, {top}, {sibling}} {
		una.Put(unitsPath, unitWith("Elsewhere", parentLinks("", parents...))).Fails(302, "Authorization")
	}
	una.Task(top, "close").Fails(302, "Authorization")
	una.Delete(sibling).Fails(302, "Authorization")
	equal(t, una.Delete(low).Status, http.StatusNoContent)
}

func TestDeletingAUnitThatAccountsName(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	board := newUnit(s.Admin, "Board")
	office := newUnit(s.Admin, "Office", board)
	members := newGroup(s.Admin, "board", byAttribute("o", path.Base(board)))
	s.Admin.Put(members.Href()+newGrant, grantXML("system-inspector", "")).OK()
	una, draft := s.User("una", "ou-administrator@"+path.Base(office)), s.Admin.Put("/ir/item", s.Item("Draft")).OK().Href()
	s.Admin.Put(accountOf(una)+"/resources/attributes/attribute", hatbandtest.Attribute("o", path.Base(office))).OK()
	una.Get(draft).OK()

	s.Admin.Delete(office).OK()
	refused(una.Get(draft))
	s.Admin.Delete(board).OK()
	una.Get(accountOf(una) + "/resources/current-grants").OK()
	s.Admin.Get(members.Href()).OK().Contains(path.Base(board))
}

func inFedora(t *testing.T, s *hatbandtest.Server, id, datastream string) string {
	body, err := s.Fedora.GetDatastreamDissemination(t.Context(), id, datastream, fedora.Read{})
	if err != nil {
		t.Fatal(err)
	}
	defer body.Close()
	doc, err := io.ReadAll(body)
	if err != nil {
		t.Fatal(err)
	}
	return string(doc)
}

func TestUnitsWhereESciDocDiffers(t *testing.T) {
	t.Parallel()
	for _, exact := range []string{"false", "true"} {
		t.Run("exact="+exact, func(t *testing.T) {
			t.Parallel()
			s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", exact))
			admin := s.Admin
			either := func(got any, ours, theirs any) {
				t.Helper()
				equal(t, got, map[string]any{"false": ours, "true": theirs}[exact])
			}
			abbreviated := `</dc:title><t:alternative xmlns:t="http://purl.org/dc/terms/">TU</t:alternative>`
			top := admin.Put(unitsPath, replaced(t, text(unitWith("Top  unit", "")), "</dc:title>", abbreviated)).Href()
			id, child := path.Base(top), newUnit(admin, "Child", top)
			either(admin.Get(child).Find("parents/parent").Attr(hatbandtest.XLink, "title"), id, "Top unit")
			copied := inFedora(t, s, id, "DC")
			either(strings.Contains(copied, ">Top  unit<"), false, true)
			either(strings.Contains(copied, ">TU<"), true, false)
			either(s.Anonymous.Get(top).Status, 200, 302)
			either(slices.Contains(hits(s.Anonymous.Get(unitsPath+"s")), top), true, false)
			either(admin.Put("/ir/context", contextDocument("Early "+id, id)).Status, 200, 450)
			either(admin.Put(unitsPath, unitWith("By id", `<u:parents><srel:parent objid="`+s.Unit+`"/></u:parents>`)).Status, 200, 450)
			either(admin.Post(unitsPath+"/x:none/open", "<param/>").Status, 450, 404)

			equal(t, admin.Delete(child).Status, http.StatusNoContent)
			admin.Task(top, "open").OK()
			s.Anonymous.Get(top).OK()
			either(strings.Contains(inFedora(t, s, id, "RELS-EXT"), ">1.4.6<"), false, true)
			context := admin.Put("/ir/context", contextDocument("Late "+id, id)).OK()
			either(context.Find("properties/organizational-units/organizational-unit").Attr(hatbandtest.XLink, "title"), id, "Top unit")
			admin.Task(top, "close").OK()
			either(admin.Put(top, replaced(t, admin.Get(top), "<dc:title>Top", "<dc:title>Former")).Status, 450, 200)
		})
	}
}

func TestSOAPUnits(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, server *hatbandtest.Server, call carrier) {
		s := newSession(t, server, call, "OrganizationalUnitHandlerService")
		s.do("delete", objid(s.do("create", unitWith("Doomed", ""))))
		parent := objid(s.do("create", unitWith("Parent", "")))
		created := s.valid(unitXSD, "create", unitWith("Child", `<u:predecessors><srel:predecessor form="spin-off" objid="`+parent+`"/></u:predecessors>`))
		id := objid(created)
		s.valid(unitXSD, "update", id, replaced(t, created, "<dc:title>Child", "<dc:title>Kid"))
		records := s.valid(recordsXSD, "retrieveMdRecords", id)
		updated := s.valid(recordsXSD, "updateMdRecords", id, replaced(t, records, "<dc:title>Kid", "<dc:title>Junior"))
		s.valid(recordsXSD, "retrieveMdRecord", id, "escidoc").Contains("Junior")
		s.valid(unitXSD, "updateParents", id, `<u:parents`+unitSpace+dated(updated.Modified())+`><srel:parent objid="`+parent+`"/></u:parents>`)

		for _, operation := range []string{"retrieveParents", "retrieveParentObjects", "retrievePathList"} {
			s.do(operation, id).Contains(`objid="` + parent + `"`)
		}
		for _, operation := range []string{"retrieveChildObjects", "retrieveSuccessors"} {
			s.do(operation, parent).Contains(`objid="` + id + `"`)
		}
		equal(t, s.valid(unitXSD, "retrieveProperties", parent).Text("has-children"), "true")
		s.do("retrieveOrganizationalUnits", byID(id)).Contains("Junior")
		s.task("open", parent)
		s.task("open", id)
		call(server.Admin, s.service, "close", parent, s.param(parent)).Fails(450, "InvalidStatus")
		s.task("close", id)
		s.finish()
	})
}

func TestExampleOfUnits(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	equal(t, s.Shell(t, s.Admin, hatbandtest.Example(t, "../docs/protocols/escidoc-units.md", "sh")), "Institute\n")
}
