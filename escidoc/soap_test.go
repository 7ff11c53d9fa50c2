package escidoc_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// session calls one service as the administrator, and knows which operations of
// its WSDL have yet to succeed.
type session struct {
	t       *testing.T
	server  *hatbandtest.Server
	carrier carrier
	service string
	left    map[string]bool
}

func newSession(t *testing.T, s *hatbandtest.Server, call carrier, service string) *session {
	left := map[string]bool{}
	for _, e := range s.Anonymous.Get("/axis/services/" + service + "?wsdl").OK().Find("portType").Children {
		left[e.Attr("", "name")] = true
	}
	return &session{t, s, call, service, left}
}

func (s *session) do(operation string, args ...any) *response {
	s.t.Helper()
	delete(s.left, operation)
	return s.carrier(s.server.Admin, s.service, operation, args...).OK()
}

// valid is do for an answer that has a SOAP schema.
func (s *session) valid(schema, operation string, args ...any) *response {
	s.t.Helper()
	r := s.do(operation, args...)
	hatbandtest.ValidXML(s.t, "data/escidoc/xsd/soap/"+schema, r.Body)
	return r
}

func (s *session) param(id string, children ...string) string {
	s.t.Helper()
	return hatbandtest.Param(s.do("retrieve", id).Modified(), children...)
}

func (s *session) task(operation, id string, children ...string) *response {
	s.t.Helper()
	return s.valid(resultXSD, operation, id, s.param(id, children...))
}

func (s *session) finish() { s.t.Helper(); equal(s.t, s.left, map[string]bool{}) }

func byID(id string) sruMap { return sruMap{"query": {`"/id"="` + id + `"`}, "maximumRecords": {"5"}} }

func idFilter(id string) string {
	return `<param><filter name="objid"><id>` + id + `</id></filter></param>`
}

// anyObject runs the operations that all kinds have, and returns an object's id.
func (s *session) anyObject(schema string, doc, doomed any, from, to string) string {
	s.t.Helper()
	gone := objid(s.do("create", doomed))
	equal(s.t, s.do("delete", gone).Status, http.StatusNoContent)
	equal(s.t, s.carrier(s.server.Admin, s.service, "retrieve", gone).Status, http.StatusNotFound)

	created := s.valid(schema, "create", doc)
	id := objid(created)
	equal(s.t, s.do("retrieve", id).String(), created.String())
	s.valid(schema, "update", id, replaced(s.t, created, from, to)).Contains(to)
	s.valid(schema, "retrieveProperties", id).Contains("objid=")
	s.do("retrieveResources", id).Contains(id + "/resources/")
	return id
}

// deposited runs the operations of both items and containers, ending in withdrawal.
func (s *session) deposited(id, parent string) {
	t := s.t
	t.Helper()
	for i, word := range []string{"Md", "Metadata"} {
		name := fmt.Sprint("more", i)
		added := s.valid(recordsXSD, "create"+word+"Record", id, record(name, "", "<a/>"))
		s.valid(recordsXSD, "update"+word+"Record", id, name, record(name, added.Modified(), "<b/>"))
		s.valid(recordsXSD, "retrieveMdRecord", id, name).Contains("<b/>")
	}
	equal(t, len(s.valid(recordsXSD, "retrieveMdRecords", id).XML().Children), 3)

	relation := "<relation><targetId>" + parent + "</targetId><predicate>" + isPartOf + "</predicate></relation>"
	s.task("addContentRelations", id, relation)
	s.valid(relationsXSD, "retrieveRelations", id).Contains(`objid="` + parent + `"`)
	s.task("removeContentRelations", id, relation)
	equal(t, len(s.do("retrieveRelations", id).XML().Children), 0)

	s.server.Admin.Task("/ir/container/"+parent, "members/add", "<id>"+id+"</id>").OK()
	s.valid(parentsXSD, "retrieveParents", id).Contains(`objid="` + parent + `"`)
	s.server.Admin.Task("/ir/container/"+parent, "members/remove", "<id>"+id+"</id>").OK()
	other := s.server.NewContext("Other " + id)
	s.task("moveToContext", id, "<context>"+other+"</context>")
	equal(t, s.do("retrieve", id).Find("properties/context").Attr("", "objid"), other)

	equal(t, s.task("assignObjectPid", id, "<pid>hdl:1/"+id+"</pid>").Text("pid"), "hdl:1/"+id)
	equal(t, s.task("assignVersionPid", id, "<pid>hdl:2/"+id+"</pid>").Text("pid"), "hdl:2/"+id)
	for _, step := range []string{"lock locked", "unlock unlocked"} {
		task, want, _ := strings.Cut(step, " ")
		s.task(task, id)
		equal(t, s.do("retrieve", id).Text("properties/lock-status"), want)
	}
	for _, step := range []string{"submit submitted", "revise in-revision", "submit submitted", "release released", "withdraw withdrawn"} {
		task, want, _ := strings.Cut(step, " ")
		s.task(task, id, "<comment>why</comment>")
		equal(t, s.do("retrieve", id).Text("properties/public-status"), want)
	}
	s.do("retrieveVersionHistory", id).Contains(`objid="`+id+`:1"`, "withdrawn")
	equal(t, versionOf(s.do("retrieve", id+":1")), "1")
}

const inlineStream = `<streams:content-stream name="note" storage="internal-managed" mime-type="text/xml"><note/></streams:content-stream>`

func TestSOAPItemService(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		items := newSession(t, s, call, itemService)
		doc := s.Item("Grüße <&> \U0001F3A9", file{Content: "text", Records: []hatbandtest.Record{{Name: "tech", XML: "<tech/>"}}})
		doc.Streams = inlineStream
		id := items.anyObject(itemXSD, doc, s.Item("Doomed"), "Grüße", "Küsse")
		s.Admin.Get("/ir/item/" + id).OK().Contains("Küsse &lt;&amp;&gt; \U0001F3A9")
		equal(t, s.Admin.Get(items.do("retrieve", id).ContentHref()).String(), "text")
		items.valid(streamsXSD, "retrieveContentStreams", id).Contains("<note/>")
		items.valid(streamsXSD, "retrieveContentStream", id, "note").Contains("<note/>")

		first := items.valid(componentsXSD, "retrieveComponents", id).Find("component").Attr("", "objid")
		items.valid(recordsXSD, "retrieveComponentMdRecords", id, first).Contains("<tech/>")
		items.valid(recordsXSD, "retrieveComponentMdRecord", id, first, "tech").Contains("<tech/>")
		items.valid(resultXSD, "assignContentPid", id, first, items.param(id, "<pid>hdl:3/"+id+"</pid>"))
		items.valid(componentsXSD, "retrieveComponentProperties", id, first).Contains("hdl:3/")
		second := objid(items.valid(componentsXSD, "createComponent", id, file{Content: "more"}))
		retrieved := items.valid(componentsXSD, "retrieveComponent", id, second)
		items.valid(componentsXSD, "updateComponent", id, second, replaced(t, retrieved, ">public<", ">private<")).Contains(">private<")
		items.do("deleteComponent", id, second)
		call(s.Admin, itemService, "retrieveComponent", id, second).Fails(404, "ComponentNotFound")

		items.do("create", s.Item("Another"))
		equal(t, items.do("retrieveItems", sruMap{}).Text("numberOfRecords"), "2")
		equal(t, items.do("retrieveItems", byID(id)).Contains(`objid="`+id+`"`).Text("numberOfRecords"), "1")
		items.do("retrieveItems", sruMap{"query": {"("}}).Contains("diagnostic")
		items.valid("item/0.10/item-list.xsd", "retrievalItems", idFilter(id)).Contains("Küsse")
		for _, name := range []string{"retrieveItemRefs", "retrievalItemRefs"} {
			equal(t, items.do(name, idFilter(id)).Find("item-ref").Attr("", "objid"), id)
		}
		items.deposited(id, s.Admin.Put("/ir/container", s.Container("Parent")).OK().ID())
		items.finish()
	})
}

func TestSOAPContainerService(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		containers := newSession(t, s, call, "ContainerHandlerService")
		id := containers.anyObject(containerXSD, s.Container("Box"), s.Container("Doomed"), ">Box</dc", ">Crate</dc")
		item := objid(containers.valid(itemXSD, "createItem", id, s.Item("Member")))
		inner := objid(containers.valid(containerXSD, "createContainer", id, s.Container("Inner")))
		equal(t, len(containers.valid("container/0.4/struct-map.xsd", "retrieveStructMap", id).XML().Children), 2)
		containers.task("removeMembers", id, "<id>"+item+"</id>")
		equal(t, containers.do("retrieveMembers", id, sruMap{}).Text("numberOfRecords"), "1")
		containers.task("addMembers", id, "<id>"+item+"</id>")
		containers.do("retrieveMemberRefs", id, idFilter(item)).Contains(`objid="` + item + `"`)

		toc := s.Item("Contents")
		toc.Model = s.Admin.Put("/cmm/content-model", modelDocument("toc", "")).OK().ID()
		s.Admin.Put("/cmm/content-model/"+toc.Model+"/rules", "primaryType: TOC").OK()
		containers.task("addTocs", id, "<id>"+s.Admin.Put("/ir/item", toc).OK().ID()+"</id>")
		equal(t, containers.do("retrieveTocs", id, sruMap{}).Contains("Contents").Text("numberOfRecords"), "1")

		s.Admin.Put("/ir/container/"+id+"/admin-descriptors/admin-descriptor/a", descriptor("a", containers.do("retrieve", id).Modified(), "<few/>")).OK()
		containers.do("retrieveAdminDescriptors", id).Contains("<few/>")
		containers.do("retrieveAdminDescriptor", id, "a").Contains("<few/>")
		equal(t, containers.do("retrieveContainers", byID(id)).Text("numberOfRecords"), "1")
		containers.do("retrieveContainerRefs", idFilter(id)).Contains(`objid="` + id + `"`)
		containers.deposited(objid(containers.do("create", s.Container("Empty"))), inner)
		containers.finish()
	})
}

func TestSOAPOtherServices(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		contexts := newSession(t, s, call, "ContextHandlerService")
		id := contexts.anyObject(contextXSD, contextDocument("One", s.Unit), contextDocument("Doomed", s.Unit), ">One<", ">Two<")
		contexts.valid(contextXSD, "retrieveAdminDescriptors", id).Contains("few")
		contexts.valid(contextXSD, "retrieveAdminDescriptor", id, "limits").Contains("few")
		call(s.Admin, contexts.service, "updateAdminDescriptor", id, descriptor("limits", "", "<none/>")).Fails(451, "MissingAttributeValue")
		contexts.valid(contextXSD, "updateAdminDescriptor", id, descriptor("limits", contexts.do("retrieve", id).Modified(), "<many/>"))
		contexts.do("retrieveAdminDescriptor", id, "limits").Contains("<many/>")
		contexts.do("retrieveContexts", byID(id)).Contains(">Two<")
		contexts.do("retrieveContextRefs", idFilter(id)).Contains(`objid="` + id + `"`)
		contexts.task("open", id)

		ingest, doc := newSession(t, s, call, "IngestHandlerService"), s.Item("Ingested")
		doc.Context = id
		item := ingest.valid(resultXSD, "ingest", doc).Text("objid")
		ingest.finish()

		contexts.do("retrieveMembers", id, sruMap{}).Contains("Ingested")
		contexts.do("retrieveMemberRefs", id, idFilter(item)).Contains(`objid="` + item + `"`)
		contexts.task("close", id)
		equal(t, contexts.do("retrieve", id).Text("properties/public-status"), "closed")
		contexts.finish()

		models := newSession(t, s, call, "ContentModelHandlerService")
		streams := `<streams:content-streams xmlns:streams="http://www.escidoc.de/schemas/contentstreams/0.7">` +
			strings.Replace(inlineStream, "<note/>", `<note xmlns=""/>`, 1) + `</streams:content-streams>`
		id = models.anyObject(modelXSD, modelDocument("One", streams), modelDocument("Doomed", ""), ">One<", ">Two<")
		models.valid(streamsXSD, "retrieveContentStreams", id).Contains("<note ")
		models.valid(streamsXSD, "retrieveContentStream", id, "note").Contains("<note ")
		models.do("retrieveVersionHistory", id).Contains(id + ":2")
		models.do("retrieveContentModels", byID(id)).Contains(">Two<")
		models.finish()
	})
}

func TestSOAPFaultsAreTyped(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		id := objid(call(s.Admin, itemService, "create", s.Item("Private")))
		call(s.Admin, itemService, "retrieve", s.PID("none")).Fails(404, "ItemNotFound").Contains(s.PID("none"))
		call(s.Admin, itemService, "retrieve", "").Fails(451, "MissingMethodParameter")
		call(s.Admin, itemService, "submit", id, hatbandtest.Param(longAgo)).Fails(409, "OptimisticLocking")
		call(s.Admin, itemService, "create", "<item").Fails(450, "XmlCorrupted")
		call(s.Anonymous, itemService, "retrieve", id).Fails(302, "Authentication")
		call(s.User("bob"), itemService, "retrieve", id).Fails(302, "Authorization")
		equal(t, call(s.Anonymous, itemService, "retrieveItems", sruMap{}).OK().Text("numberOfRecords"), "0")
		s.Proxy.Refuse(faultproxy.Any, http.StatusInternalServerError).Always()
		call(s.Admin, itemService, "retrieve", s.PID("other")).Fails(503, "FedoraSystem")
	})
}

func TestSOAPEnvelopes(t *testing.T) {
	t.Parallel()
	const address = "/axis/services/" + itemService
	s := hatbandtest.Start(t, hatbandtest.Setting("max-xml-size", "2MiB"))
	ada := s.User("ada", "depositor@"+s.Context)
	created := ada.Put("/ir/item", s.Item("Private")).OK()
	id := created.ID()
	browser, handle := logIn(t, s, ada)
	send := func(c *hatbandtest.Client, operation, envelope string) *response {
		t.Helper()
		return unwrapped(t, operation, c.Post(address, envelope))
	}
	retrieve := func(c *hatbandtest.Client, header string) *response {
		t.Helper()
		return send(c, "retrieve", axisEnvelope(header, "retrieve", id))
	}

	retrieve(s.Anonymous, usernameToken("eSciDocUser", handle)).OK()
	retrieve(ada, "").OK()
	retrieve(browser, "").OK()
	retrieve(browser.With("Sec-Fetch-Site", "cross-site"), "").Fails(302, "Authorization")
	retrieve(s.Anonymous, usernameToken("eSciDocUser", "")).Fails(302, "Authentication")
	retrieve(ada, usernameToken("ada", "wrong")).Fails(302, "Authentication")
	retrieve(ada, strings.Replace(usernameToken("ada", ada.Password), "PasswordText", "PasswordDigest", 1)).Fails(302, "Authentication")
	equal(t, s.Anonymous.Post(address, axisEnvelope("", "retrieve", id)).Text("Body/Fault/detail/fault/redirectLocation"), s.URL+"/aa/login")
	browser.Get("/aa/logout")
	retrieve(s.Anonymous, usernameToken("eSciDocUser", handle)).Fails(302, "Authentication")

	retrieve(ada, `<soapenv:Header><x soapenv:mustUnderstand="1"/></soapenv:Header>`).Fails(500, "MustUnderstand")
	send(ada, "", "<broken").Fails(500, "Client")
	send(ada, "", axisEnvelope("", "open", id)).Fails(500, "Client").Contains("no operation")
	send(ada, "", axisEnvelope("", "retrieve", id, id)).Fails(500, "Client").Contains("no place for <in1>")
	send(ada, "", axisEnvelope("", "submit", id)).Fails(451, "MissingMethodParameter")
	send(ada, "", axisEnvelope("", "retrieve", nil)).Fails(451, "MissingMethodParameter")
	send(ada, "", axisEnvelope("", "retrieve", sruMap{})).Fails(451, "MissingMethodParameter")
	ada.Post("/axis/services/None", "<x/>").Fails(404, "MethodNotFound")
	unwrapped(t, "", ada.Post("/axis/services/ContentModelHandlerService", axisEnvelope("", "retrieveContentModels", "<param/>"))).
		Fails(450, "InvalidSearchQuery")

	// Arguments go by their names in the WSDL, or else by their order.
	swapped := strings.NewReplacer("in0", "in1", "in1", "in0").Replace(axisEnvelope("", "retrieveMdRecord", "escidoc", id))
	send(ada, "retrieveMdRecord", swapped).OK().Contains("Private")
	renamed := strings.NewReplacer("in0", "id", "in1", "name").Replace(axisEnvelope("", "retrieveMdRecord", id, "escidoc"))
	send(ada, "retrieveMdRecord", renamed).OK().Contains("Private")
	// Up to eSciDoc 1.2, lists took a filter in place of the map.
	equal(t, send(ada, "retrieveItems", axisEnvelope("", "retrieveItems", idFilter(id))).OK().XML().Local, "item-list")

	// A document is text by now, whatever it says of its encoding.
	declared := "\uFEFF<?xml version='1.0' encoding='ISO-8859-1'?>" + s.Item("Grüße").String()
	send(ada, "create", axisEnvelope("", "create", declared)).OK().Contains("Grüße")
	latin := strings.NewReplacer("UTF-8", "ISO-8859-1", "ü", "\xfc").Replace(axisEnvelope("", "create", s.Item("Süd")))
	send(ada, "create", latin).OK().Contains("Süd")

	sized := func(bytes int) string {
		return axisEnvelope("", "create", s.Item("Large", file{Content: strings.Repeat("x", bytes)}))
	}
	send(ada, "create", sized(1<<20)).OK()
	send(s.Anonymous, "", sized(1<<20)).Fails(302, "Authentication").Contains("so large")
	send(ada, "", sized(2<<20)).Fails(450, "InvalidXml")
	send(ada, "", sized(5400<<10)).Fails(450, "InvalidXml")
}

func TestWSDLAddress(t *testing.T) {
	t.Parallel()
	const path = "/axis/services/" + itemService
	address := func(r *response) string { return r.OK().Find("service/port/address").Attr("", "location") }
	s := hatbandtest.Start(t, hatbandtest.Empty())
	equal(t, address(s.Anonymous.Get(path+"?wsdl")), s.URL+path)
	equal(t, address(s.Anonymous.Get(path+"?wsdl&schema=0.1")), s.URL+path+"?schema=0.1")
	s.Anonymous.Get("/axis/services/None?wsdl").Fails(404, "MethodNotFound")

	s.Config.BaseURL = "https://example.org/a&b"
	s.Restart()
	equal(t, address(s.Anonymous.Get(path+"?WSDL")), "https://example.org/a&b"+path)
}

func TestSOAPExampleRequests(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob(testkit.CorpusPath(t, "data/escidoc/examples/core-1.3-soap") + "/*.xml")
	equal(t, len(paths), 4)
	s := hatbandtest.Start(t)
	for _, path := range paths {
		doc, err := xmlin.Normalize(testkit.ReadCorpus(t, "data/escidoc/examples/core-1.3-soap/"+filepath.Base(path)))
		equal(t, err, nil)
		for pattern, with := range map[string]string{
			`(context objid=")[^"]*`: s.Context, `(model objid=")[^"]*`: s.Model, `(unit\s+objid=")[^"]*`: s.Unit,
			`(href=")[^"]*`: s.Serve("a.jpg", "image"),
		} {
			doc = regexp.MustCompile(pattern).ReplaceAll(doc, []byte("${1}"+with))
		}
		kind, _, _ := strings.Cut(filepath.Base(path), "-")
		schema := map[string]string{"item": itemXSD, "container": containerXSD, "context": contextXSD}[kind]
		service := newSession(t, s, byAxis(t, s), strings.ToUpper(kind[:1])+kind[1:]+"HandlerService")
		created := service.valid(schema, "create", string(doc))
		equal(t, service.do("update", objid(created), created).String(), created.String())
	}
}

func TestSOAPExampleOfTheManual(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	ada.Put("/ir/item", s.Item("Greeting")).OK()
	python := hatbandtest.Python(t, "-c", hatbandtest.Example(t, "../docs/protocols/escidoc-soap.md", "python"))
	python.Env = append(python.Env, "HATBAND="+s.URL, "LOGIN=ada:"+ada.Password)
	out, err := python.CombinedOutput()
	equal(t, err, nil)
	equal(t, string(out), "1\n404\n")
}

func TestExactWSDLHasOnlyTheOperationsOfESciDoc(t *testing.T) {
	t.Parallel()
	const path = "/axis/services/" + itemService + "?wsdl"
	s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", "true"))
	offers := func(query, operation string) bool {
		return strings.Contains(s.Anonymous.Get(path+query).OK().String(), `name="`+operation+`"`)
	}
	equal(t, offers("", "retrieveItems"), true)
	equal(t, offers("", "retrieveItemRefs"), false)
	equal(t, offers("&schema=0.1", "retrieveItemRefs"), true)
	// The Java client does not compile with an operation more or fewer.
	for service, want := range map[string]int{
		"ActionHandler": 3, "AdminHandler": 8, "AggregationDefinitionHandler": 4, "ContainerHandler": 33,
		"ContentModelHandler": 9, "ContentRelationHandler": 16, "ContextHandler": 12, "IngestHandler": 1, "ItemHandler": 36,
		"JhoveHandler": 1, "OrganizationalUnitHandler": 17, "PolicyDecisionPoint": 2, "PreprocessingHandler": 1,
		"ReportDefinitionHandler": 5, "ReportHandler": 1, "RoleHandler": 5, "ScopeHandler": 5, "SemanticStoreHandler": 1,
		"SetDefinitionHandler": 5, "SoapExceptionGeneration": 1, "StatisticDataHandler": 1, "UserAccountHandler": 28,
		"UserGroupHandler": 15, "UserManagementWrapper": 2,
	} {
		if got := len(newSession(t, s, nil, service+"Service").left); got != want {
			t.Errorf("%sService has %d operations, and had %d in eSciDoc 1.3", service, got, want)
		}
	}
	// A stub that has the operation can still call it.
	id := s.Admin.Put("/ir/item", s.Item("Listed")).OK().ID()
	byAxis(t, s)(s.Admin, itemService, "retrieveItemRefs", idFilter(id)).OK().Contains(id)
	// Applications catch exceptions that Hatband never raises.
	equal(t, offers("", "MissingLicenceException"), true)
}

func TestExactFaultsNameTheirBases(t *testing.T) {
	t.Parallel()
	for exact, want := range map[string]string{
		"false": "XmlCorrupted",
		"true":  "Escidoc Application Validation InvalidXml XmlCorrupted",
	} {
		s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("escidoc-exact", exact))
		var classes []string
		for _, bean := range s.Admin.Post("/axis/services/"+itemService, axisEnvelope("", "create", "<item")).Find("Body/Fault/detail").Children {
			classes = append(classes, strings.TrimSuffix(strings.TrimPrefix(bean.Attr(xmlin.Any, "type"), "e:"), "Exception"))
		}
		equal(t, strings.Join(classes, " "), want)
	}
}
