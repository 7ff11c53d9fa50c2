package escidoc_test

import (
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/rdf"
)

const (
	relationPath = "/ir/content-relation"
	hasPart      = hatbandtest.StockRelations + "hasPart"
)

// relationOf relates the ready context to a new item's first version.
func relationOf(s *hatbandtest.Server) hatbandtest.ContentRelation {
	return hatbandtest.ContentRelation{
		Subject: "/ir/context/" + s.Context, Object: s.Admin.Put("/ir/item", s.Item("A secret end")).OK().Href() + ":1",
		Description: "Hats & <caps>", Records: []hatbandtest.Record{{Name: "escidoc", XML: "<note>felt</note>"}},
	}
}

func relationsFound(c *hatbandtest.Client, query string) string {
	return c.Get(relationPath + "s?query=" + url.QueryEscape(query)).OK().Text("numberOfRecords")
}

func TestTheLifeOfAContentRelation(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	sent := relationOf(s)
	created := s.Admin.Put(relationPath, sent).OK()
	href := created.Href()
	equal(t, []string{hrefOf(created.Find("subject")), created.Text("type"), hrefOf(created.Find("object"))}, []string{sent.Subject, hasPart, sent.Object})
	equal(t, created.Text("properties/description"), sent.Description)
	equal(t, created.Text("properties/public-status"), "pending")
	s.Restart()
	equal(t, s.Admin.Get(href).OK().String(), created.String())
	s.Admin.Get(href + "/properties").OK().Contains("Content Relation Properties")
	s.Admin.Get(href + "/md-records/md-record/escidoc").OK().Contains("<note>felt</note>")
	equal(t, hrefOf(s.Admin.Get(href+"/resources").OK().XML()), href+"/resources")

	// The ends are read-only, so this changes nothing.
	equal(t, s.Admin.Put(href, replaced(t, created, `href="`+sent.Subject, `href="`+sent.Object)).OK().String(), created.String())
	bare := s.Admin.Put(href, replaced(t, without(t, created, "escidocMetadataRecords:md-records"), "Hats", "Bonnets")).OK()
	bare.Contains("Bonnets", "xmlns:escidocMetadataRecords=")
	s.Admin.Get(href+"/md-records/md-record/escidoc").Fails(404, "MdRecordNotFound")
	s.Admin.Put(href, created).Fails(409, "OptimisticLocking")

	s.Admin.Task(href, "lock").OK()
	other := s.User("other", "system-administrator")
	other.Task(href, "submit").Fails(409, "Locking")
	other.Task(href, "unlock").OK()

	s.Admin.Task(href, "release").Fails(450, "InvalidStatus")
	for _, task := range []string{"submit", "revise", "submit"} {
		s.Admin.Task(href, task).OK()
		s.Anonymous.Get(href).Fails(302, "Authentication")
	}
	s.Admin.Task(href, "release").OK()
	released := s.Anonymous.Get(href).OK()
	if strings.Contains(released.String(), "secret") || released.Find("properties/pid") != nil {
		t.Errorf("a title of a hidden end, or a PID that nobody asked for:\n%s", released)
	}
	s.Admin.Put(href, released).Fails(450, "InvalidStatus")
	s.Admin.Task(href, "lock").Fails(450, "InvalidStatus")

	s.Admin.Task(href, "assign-object-pid", "<pid>hdl:1/relation</pid>").OK()
	s.Admin.Task(href, "assign-object-pid").Fails(409, "PidAlreadyAssigned")
	equal(t, s.Anonymous.Get("/ir/pid/hdl:1/relation").OK().Href(), href)

	equal(t, s.Admin.Delete(href).Status, http.StatusNoContent)
	s.Admin.Get(href).Fails(404, "ContentRelationNotFound")
	equal(t, relationsFound(s.Admin, ""), "0")
}

func TestBadContentRelationsAreRefused(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("relation-namespaces", "urn:example:hats#"))
	good := relationOf(s)
	for _, c := range []struct {
		from, to  string
		status    int
		exception string
	}{
		{"hasPart", "hasHat", 404, "RelationPredicateNotFound"},
		{hasPart, "http://escidoc.de/core/01/structural-relations/member", 404, "RelationPredicateNotFound"},
		{good.Subject, "/ir/item/x:none", 404, "ReferencedResourceNotFound"},
		{good.Object, good.Object + "0", 404, "ReferencedResourceNotFound"},
		{` xlink:href="` + good.Subject + `"`, "", 451, "MissingAttributeValue"},
		{"<r:type>" + hasPart + "</r:type>", "", 450, "XmlSchemaValidation"},
		{"<r:object ", `<r:object xlink:href="` + good.Subject + `"/><r:object `, 409, "InvalidContent"},
		{"</md:md-records>", `<md:md-record name="escidoc"><twice/></md:md-record></md:md-records>`, 409, "InvalidContent"},
	} {
		s.Admin.Put(relationPath, replaced(t, good, c.from, c.to)).Fails(c.status, c.exception)
	}
	equal(t, relationsFound(s.Admin, ""), "0")
	s.Admin.Put(relationPath, replaced(t, good, hasPart, "urn:example:hats#fits")).OK()
	s.Admin.Get(relationPath+"/"+s.Context).Fails(404, "ContentRelationNotFound")
}

func TestWhoMayDoWhatToAContentRelation(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	sent := relationOf(s)
	manager, rival := s.User("manager", "content-relation-manager"), s.User("rival", "content-relation-manager")
	own := manager.Put(relationPath, sent).OK()
	public := s.Admin.Put(relationPath, sent).OK().Href()
	s.Admin.Publish(public)
	modifier := s.User("modifier", "content-relation-modifier@"+own.ID())
	depositor := s.User("depositor", "depositor", "collaborator-modifier", "administrator")

	for c, found := range map[*hatbandtest.Client]string{s.Anonymous: "1", rival: "1", depositor: "1", manager: "2", modifier: "2", s.Admin: "2"} {
		equal(t, relationsFound(c, `"/subject/id"=`+s.Context+` and "/object/id"=`+path.Base(sent.Object)+` and "/type"="`+hasPart+`"`), found)
	}
	for _, c := range []*hatbandtest.Client{rival, depositor} {
		c.Get(own.Href()).Fails(302, "Authorization")
		c.Put(own.Href(), own).Fails(302, "Authorization")
		c.Delete(own.Href()).Fails(302, "Authorization")
	}
	for _, c := range []*hatbandtest.Client{modifier, depositor} {
		c.Put(relationPath, sent).Fails(302, "Authorization")
		c.Delete(public).Fails(302, "Authorization")
	}
	manager.Task(own.Href(), "lock").OK()
	rival.Post(own.Href()+"/unlock", hatbandtest.Param(own.Modified())).Fails(302, "Authorization")
	modifier.Task(own.Href(), "unlock").OK()
	modifier.Put(own.Href(), replaced(t, own, "Hats", "Caps")).OK()
	modifier.Task(own.Href(), "submit").OK()
	manager.Task(own.Href(), "release").OK()
	modifier.Delete(own.Href()).OK()
}

func TestAContentRelationIsNoItemElsewhere(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	sent := relationOf(s)
	sent.Records[0].XML = hatbandtest.TitleRecord("Fez")
	r := s.Admin.Put(relationPath, sent).OK()
	s.Admin.Publish(r.Href())
	for _, list := range []string{
		"/ir/items", "/ir/context/" + s.Context + "/resources/members", "/search?q=fez", "/", "/scape/sru/entities?query=*", "/trident/items",
		"/oai?verb=ListIdentifiers&metadataPrefix=oai_dc", "/oai?verb=ListSets",
	} {
		if answer := s.Admin.Get(list).OK(); strings.Contains(answer.String(), r.ID()+`"`) || strings.Contains(answer.String(), r.ID()+"<") {
			t.Errorf("%s lists it:\n%s", list, answer)
		}
	}
	for _, other := range []string{"/ir/item/ID", "/scape/entity/ID", "/trident/items/ID", "/iiif/ID/manifest"} {
		equal(t, s.Admin.Get(strings.Replace(other, "ID", r.ID(), 1)).Status, http.StatusNotFound)
	}
	if page := s.Admin.Get("/objects/" + r.ID()).OK().Contains("Fez"); strings.Contains(page.String(), "/withdraw") {
		t.Error("the console offers to withdraw it")
	}
	s.Admin.Get("/objects/" + r.ID() + "/history").OK()

	// It outlasts an end, as it did in eSciDoc.
	s.Admin.Delete(strings.TrimSuffix(sent.Object, ":1")).OK()
	equal(t, hrefOf(s.Anonymous.Get(r.Href()).OK().Find("object")), sent.Object)
}

func TestContentRelationsThatESciDocLeft(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	e := replay.New(t, s.Fedora, s.Namespace, replay.V14)
	item := e.Item(replay.Content{Title: "An end"})
	left := replay.Statement{
		Subject: e.Unit, Predicate: hasPart, Object: item.ID, ObjectVersion: 1, Description: "As it was", Status: "released", Record: "<note>old</note>",
	}
	released := relationPath + "/" + e.NewRelation(left)
	left.Status = "pending"
	pending := relationPath + "/" + e.NewRelation(left)

	s.Anonymous.Get(released).OK()
	s.Anonymous.Get(pending).Fails(302, "Authentication")
	old := s.Admin.Get(pending).OK().Contains(">As it was<", ">old<", "Erika Muster")
	changed := s.Admin.Put(pending, replaced(t, old, ">old<", ">new<")).OK().Contains(">As it was<", ">new<")
	s.Restart()
	for _, r := range []*response{old, changed, s.Admin.Get(pending).OK()} {
		equal(t, []string{hrefOf(r.Find("subject")), r.Text("type"), hrefOf(r.Find("object"))},
			[]string{"/oum/organizational-unit/" + e.Unit, hasPart, item.Href() + ":1"})
	}
	equal(t, relationsFound(s.Admin, `"/object/id"=`+item.ID), "1")
}

func TestAComponentAsAnEnd(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Scans", hatbandtest.Component{Content: "a scan"})).OK()
	file := hrefOf(item.Find("components/component"))
	sent := hatbandtest.ContentRelation{Subject: "/ir/context/" + s.Context, Object: file}
	s.User("manager", "content-relation-manager").Put(relationPath, sent).Fails(404, "ReferencedResourceNotFound")
	s.Admin.Put(relationPath, replaced(t, sent, file, file+":1")).Fails(404, "ReferencedResourceNotFound")
	own := s.Admin.Put(relationPath, replaced(t, sent, item.ID(), "wrong:1")).OK().Href()

	e := replay.New(t, s.Fedora, s.Namespace, replay.V14)
	left := relationPath + "/" + e.NewRelation(replay.Statement{Subject: e.Unit, Predicate: hasPart, Object: path.Base(file), Status: "pending", Record: "<a/>"})
	equal(t, hrefOf(s.Admin.Get(left).OK().Find("object")), file)
	s.Admin.Publish(left)
	s.Restart()
	for _, href := range []string{own, left} {
		equal(t, hrefOf(s.Admin.Get(href).OK().Find("object")), file)
	}
	equal(t, relationsFound(s.Admin, `"/object/id"=`+path.Base(file)), "2")
}

// triplesIn lists a graph, sorted, with the last step of each name.
func triplesIn(t *testing.T, graph rdf.Graph, err error) (lines []string) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	for _, triple := range graph {
		_, predicate, _ := strings.Cut(triple.Predicate.Value, "#")
		lines = append(lines, path.Base(triple.Subject.Value)+" "+predicate+" "+path.Base(triple.Object.Value))
	}
	return slices.Sorted(slices.Values(lines))
}

func TestTheRelationsResourceAsESciDocHasIt(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", "true"))
	sent := relationOf(s)
	item := strings.TrimSuffix(sent.Object, ":1")
	s.Admin.Publish(s.Admin.Put(relationPath, sent).OK().Href())
	s.Admin.Put(relationPath, hatbandtest.ContentRelation{Subject: item, Predicate: isPartOf, Object: sent.Subject}).OK()
	on := func(c *hatbandtest.Client, href string) []string {
		graph, err := rdf.ReadXML(strings.NewReader(c.Get(href+"/resources/relations").OK().String()), "")
		return triplesIn(t, graph, err)
	}
	toVersion, toContext := s.Context+" hasPart "+path.Base(sent.Object), path.Base(item)+" isPartOf "+s.Context
	equal(t, on(s.Admin, item), slices.Sorted(slices.Values([]string{toVersion, toContext})))
	equal(t, on(s.Anonymous, sent.Subject), []string{toVersion})
	s.Anonymous.Get(item+"/resources/relations").Fails(302, "Authorization")

	s.Admin.Put(item, replaced(t, s.Admin.Get(item), ">A secret", ">Another")).OK()
	equal(t, on(s.Admin, item), []string{toContext})
}

func TestTheRegisteredPredicatesAreThoseOfTheOntology(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	listed := strings.Fields(s.Anonymous.Get(relationPath + "s/retrieve-registered-predicates").OK().XML().Text())
	ontology := s.Anonymous.Get("/ontologies/mpdl-ontologies/content-relations.xml").OK().Contains(">Is Member Of Collection<")
	graph, err := rdf.ReadXML(strings.NewReader(ontology.String()), "")
	if err != nil {
		t.Fatal(err)
	}
	var defined []string
	for _, triple := range graph {
		if strings.HasSuffix(triple.Object.Value, "#Property") {
			defined = append(defined, triple.Subject.Value)
		} else if strings.HasSuffix(triple.Predicate.Value, "#subPropertyOf") && !slices.Contains(listed, triple.Object.Value) {
			t.Errorf("%s refines a predicate that is not registered", triple.Subject)
		}
	}
	equal(t, defined, listed)
	equal(t, slices.Contains(listed, isPartOf), true)
}

func spo(query, format string) string {
	return "<param><query>" + xmlout.Escape(query) + "</query><format>" + format + "</format></param>"
}

func TestTheSemanticStore(t *testing.T) {
	t.Parallel()
	const fits = "urn:example:hats#paßt"
	s := hatbandtest.Start(t, hatbandtest.Setting("relation-namespaces", "urn:example:hats#"))
	item := func(relations ...hatbandtest.Relation) *response {
		doc := s.Item("One")
		doc.Relations = relations
		return s.Admin.Put("/ir/item", doc).OK()
	}
	public, hidden := item(), item()
	source := item(hatbandtest.Relation{Predicate: isPartOf, Href: public.Href()}, hatbandtest.Relation{Predicate: fits, Href: hidden.Href()})
	unreleased := item(hatbandtest.Relation{Predicate: hasPart, Href: public.Href()})
	s.Admin.Publish(public.Href())
	s.Admin.Publish(source.Href())
	s.Admin.Task(source.Href(), "content-relations/add", "<relation><targetId>"+public.ID()+"</targetId><predicate>"+fits+"</predicate></relation>").OK()
	open, toHidden := source.ID()+" isPartOf "+public.ID(), source.ID()+" paßt "+hidden.ID()
	inNewVersion, fromHidden := source.ID()+" paßt "+public.ID(), unreleased.ID()+" hasPart "+public.ID()

	const store = "/ir/semantic-store/spo"
	for _, alias := range []string{"/ir/semanticstore/spo", "/adm/semanticstore/spo"} {
		s.Admin.Post(alias, spo("* * *", "N-Triples")).OK().Contains(unreleased.ID())
	}
	reader, uri := s.User("reader"), func(r *response) string { return "<info:fedora/" + r.ID() + ">" }
	for query, want := range map[string][]string{
		"* * *":                               {open, toHidden, inNewVersion, fromHidden},
		uri(source) + " * *":                  {open, toHidden, inNewVersion},
		uri(unreleased) + "\n*\t*":            {fromHidden},
		"* * " + uri(public):                  {open, inNewVersion, fromHidden},
		"* <" + fits + "> *":                  {toHidden, inNewVersion},
		"* <" + fits + "> " + uri(hidden):     {toHidden},
		"* <" + isPartOf + "> " + uri(hidden): nil,
		"<info:fedora/x:none> * *":            nil,
		`* * "a literal"`:                     nil,
	} {
		for c, want := range map[*hatbandtest.Client][]string{
			s.Admin: want, reader: slices.DeleteFunc(slices.Clone(want), func(line string) bool { return line != open }),
		} {
			want = slices.Sorted(slices.Values(want))
			graph, err := rdf.ReadNTriples(strings.NewReader(c.Post(store, spo(query, "N-Triples")).OK().String()))
			equal(t, triplesIn(t, graph, err), want)
			graph, err = rdf.ReadXML(strings.NewReader(c.Post(store, spo(query, "RDF/XML")).OK().String()), "")
			equal(t, triplesIn(t, graph, err), want)
		}
	}

	s.Anonymous.Post(store, spo("* * *", "N-Triples")).Fails(302, "Authentication")
	reader.Post(store, spo("* * *", "bla")).Fails(450, "InvalidTripleStoreOutputFormat")
	reader.Post(store, spo("", "N-Triples")).Fails(451, "MissingElementValue")
	reader.Post(store, "<param/>").Fails(450, "XmlSchemaValidation")
	for _, query := range []string{"* *", "* * * *", "x:1 * *", "* <http://escidoc.de/core/01/structural-relations/created-by> *"} {
		reader.Post(store, spo(query, "N-Triples")).Fails(450, "InvalidTripleStoreQuery")
	}
}

func TestSOAPContentRelations(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		relations := newSession(t, s, call, "ContentRelationHandlerService")
		sent := relationOf(s)
		created := relations.do("create", replaced(t, sent, `xlink:href="`+sent.Subject, `objid="`+s.Context))
		id := objid(created)
		equal(t, []string{created.Find("subject").Attr("", "objid"), created.Find("object").Attr("", "objid")}, []string{s.Context, path.Base(sent.Object)})
		equal(t, created.XML().Child(xmlin.Any, "resources"), nil)
		relations.do("update", id, replaced(t, created, "felt", "straw"))
		relations.do("retrieveResources", id).Contains(id + "/resources")
		relations.do("retrieveMdRecords", id).Contains("straw")
		relations.do("retrieveMdRecord", id, "escidoc").Contains("straw")
		for _, task := range []string{"lock", "unlock", "submit", "revise", "submit", "assignObjectPid", "release"} {
			relations.task(task, id)
		}
		equal(t, relations.do("retrieveProperties", id).Text("public-status"), "released")
		equal(t, relations.do("retrieveContentRelations", byID(id)).Text("numberOfRecords"), "1")
		relations.do("retrieveRegisteredPredicates", []any{}...).Contains(hasPart)
		relations.do("delete", id)
		relations.finish()

		doc := s.Item("Pointing")
		doc.Relations = []hatbandtest.Relation{{Predicate: isPartOf, Href: strings.TrimSuffix(sent.Object, ":1")}}
		source := s.Admin.Put("/ir/item", doc).OK().ID()
		answer := call(s.Admin, "SemanticStoreHandlerService", "spo", spo("* * *", "N-Triples")).OK().String()
		equal(t, strings.HasPrefix(answer, "<info:fedora/"+source+"> <"+isPartOf+">"), true)
	})
}

func TestTheManualsContentRelation(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	out := s.Shell(t, s.User("manager", "content-relation-manager"), hatbandtest.Example(t, "../docs/protocols/escidoc-relations.md", "sh"))
	if !strings.Contains(out, "The model that this context relies on") {
		t.Errorf("the example printed\n%s", out)
	}
}
