package apim_test

import (
	"archive/zip"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func TestCredentials(t *testing.T) {
	s := start(t, hatbandtest.Alone(), hatbandtest.Empty())
	o := s.object("a")
	content := o + "/datastreams/A/content"
	s.admin.get(content).equals(200, "a")
	if r := s.nobody.get(content).is(401); !strings.HasPrefix(r.header.Get("Www-Authenticate"), "Basic") {
		t.Error("the 401 has no challenge")
	}
	s.nobody.soap("access", "describeRepository").is(401)
	s.nobody.get("/wsdl?api=API-M").is(200)
	s.admin.as("fedoraAdmin", "wrong").get(content).is(401)
	s.admin.as(s.Admin.Login, s.Admin.Password).get(content).is(401)
	s.admin.as("fedoraIntCallUser", "changeme").get(content).is(401)

	// Fedora's policies decide, and the audit log names the caller.
	s.curator.do("DELETE", o, nil).is(401)
	s.curator.put(o+"/datastreams/A?dsLabel=x", nil).is(200)
	if who := s.direct.get(o + "/objectXML").texts("responsibility"); who[len(who)-1] != "curator" {
		t.Errorf("the audit log names %v", who)
	}
	s.admin.put(o+"/datastreams/A?dsState=I", nil).is(200)
	s.admin.get(o + "/datastreams/A?format=xml").is(200)
	s.curator.get(o + "/datastreams/A?format=xml").is(401)
	if r := s.admin.get("/describe"); r.header.Get("Set-Cookie") != "" {
		t.Error("Fedora's session reached the caller")
	}
	s.admin.put(o+"?label=forged", nil, "Sec-Fetch-Site", "cross-site").is(403)

	for range 10 {
		s.admin.as("guesser", "x").get(content).is(401)
	}
	s.admin.as("guesser", "y").get(content).is(429)
}

func TestAnonymousUse(t *testing.T) {
	s := start(t, hatbandtest.Setting("front-anonymous", "true"))
	o := s.object("a")
	item, _ := s.managed()
	s.nobody.get(o+"/datastreams/A/content").equals(200, "a")
	s.nobody.get("/objects/" + item).is(403)
	s.nobody.put(o+"/datastreams/A", "b").is(401)
	s.nobody.post("/upload", form("b")).is(401)
	s.nobody.soap("management", "purgeObject", "pid", pidOf(o), "logMessage", "", "force", "false").is(401)
	s.direct.get(o+"/datastreams/A/content").equals(200, "a")
}

func TestFedoraWithoutUserServlet(t *testing.T) {
	s := start(t)
	item, _ := s.managed()
	s.Proxy.Refuse(faultproxy.Match("GET", "/user"), 404).Always()
	s.admin.get("/objects/" + item).is(200)
	s.curator.get("/objects/" + item).is(403)
	s.admin.as("fedoraAdmin", "wrong").get("/objects/" + item).is(401)
}

func TestNetworks(t *testing.T) {
	s := start(t, hatbandtest.Empty(), hatbandtest.Setting("front-networks", "192.0.2.0/24"), hatbandtest.Setting("trusted-proxies", "127.0.0.1"))
	o := s.object("a")
	inside, outside := []string{"X-Forwarded-For", "192.0.2.7"}, []string{"X-Forwarded-For", "192.0.2.7, 198.51.100.1"}
	for _, path := range []string{"/datastreams/A", "/datastreams/A/history", "/datastreams?profiles=TRUE", "/export", "/objectXML", "/relationships"} {
		s.admin.get(o+path, inside...).is(200)
		s.admin.get(o+path, outside...).is(403, "front-networks")
		s.admin.get(o + path).is(403)
	}
	s.admin.get(o+"/datastreams/A/content", outside...).is(200)
	s.admin.put(o+"?label=x", nil, outside...).is(403)
	s.admin.soap("management", "getNextPID").is(403)
	s.admin.soap("access", "purgeObject", "pid", pidOf(o)).is(500, "no operation")

	// Behind a proxy that nobody has declared, every caller would look local.
	s = start(t, hatbandtest.Empty())
	s.admin.get(o + "/objectXML").is(200)
	s.admin.get(o+"/objectXML", "X-Forwarded-For", "127.0.0.1").is(403, "trusted-proxies")
}

func TestUnknownRequestsNeverReachFedora(t *testing.T) {
	s := start(t, hatbandtest.Alone(), hatbandtest.Empty())
	o := s.object("a")
	s.admin.get("/user").is(200)
	s.Proxy.Reset()
	for _, path := range []string{
		"/", "/getDS?id=1", "/management/control?action=reloadPolicies", "/admin/index.html", "/WEB-INF/web.xml", "/images/..%2Fobjects",
		o + ";x=y", o + "/../a:1", o + "/datastreams/../objectXML", o + "/datastreams/%2e%2e/content", o + "/datastreams/A%2Fcontent",
		o + "/datastreams/A;x/content", "/" + o, o + "%2FobjectXML", "/get/" + pidOf(o) + "/../../objects", "/services/management/purgeObject",
	} {
		s.admin.get(path).is(404)
	}
	s.admin.get("/services/management?pid=a:1").is(400)
	s.admin.do("PATCH", o, nil).is(405)
	s.admin.post(o+"?_method=DELETE", nil).is(400)
	s.admin.get(o, "X-HTTP-Method-Override", "DELETE").is(400)
	purge := envelope("management", "purgeObject", "pid", pidOf(o))
	s.admin.post("/services/management", purge, "SOAPAction", `"http://www.fedora.info/definitions/1/0/api/#getObjectXML"`).is(500, "SOAPAction")
	s.admin.post("/services/management", strings.Replace(purge, "</s:Body>", "<more/></s:Body>", 1)).is(500, "more than one")
	s.admin.post("/services/management", purge[:len(purge)-5]).is(500, "Fault")
	s.admin.soap("management", "purgeObject", "pid", "a:1", "pid", pidOf(o)).is(500, "only once")
	s.admin.soap("management", "purgeObject", "pid", " "+pidOf(o)).is(500, "PID")
	for _, call := range s.Proxy.Calls() {
		if call.Path != "/objects" {
			t.Errorf("Fedora was sent %v", call)
		}
	}
}

func TestManagedObjectsAreNotWritten(t *testing.T) {
	s := start(t)
	item, component := s.managed()
	tombstone, legacy, other := s.newPID(), s.newPID(), s.object("a")
	s.direct.post("/objects/"+tombstone, foxml(tombstone, datastream("RELS-EXT", "X",
		inline(rels(tombstone, `<deleted xmlns="urn:hatband:def#">true</deleted>`)))), asXML...).is(201)
	s.direct.post("/objects/"+legacy, foxml(legacy, datastream("RELS-EXT", "X",
		inline(rels(legacy, `<rdf:type rdf:resource="http://escidoc.de/core/01/resources/Component"/>`)))), asXML...).is(201)
	s.Proxy.Reset()
	for _, pid := range []string{item, component, tombstone, legacy, s.Context} {
		for _, o := range []string{"/objects/" + pid, "/objects/" + escape(pid), "/objects/" + strings.Replace(pid, ":", "%3a", 1)} {
			s.admin.put(o+"?label=x", nil).is(403, "Hatband manages "+pid)
		}
		o := "/objects/" + pid
		s.admin.do("DELETE", o, nil).is(403)
		s.admin.post(o, nil).is(403)
		s.admin.post(o+"/datastreams/N", "<n/>", asXML...).is(403)
		s.admin.do("DELETE", o+"/datastreams/RELS-EXT", nil).is(403)
		s.admin.post(other+"/relationships/new?predicate=urn:x%23p&object=urn:o&subject=info:fedora/"+escape(escape(pid))+"/DC", nil).is(403)
		s.admin.do("DELETE", other+"/relationships?subject="+pid+"&subject="+pidOf(other), nil).is(403)
		for _, operation := range []string{
			"modifyObject", "purgeObject", "addDatastream", "modifyDatastreamByReference", "modifyDatastreamByValue",
			"setDatastreamState", "setDatastreamVersionable", "purgeDatastream", "addRelationship", "purgeRelationship",
		} {
			s.admin.soap("management", operation, "pid", strings.Replace(pid, ":", "%3a", 1)).is(500, "Hatband manages "+pid)
		}
	}
	if writes := s.Proxy.Writes(); len(writes) > 0 {
		t.Errorf("Fedora was sent %v", writes)
	}
}

func TestManagedObjectsAreReadByAdministratorsAlone(t *testing.T) {
	s := start(t)
	item, component := s.managed()
	other := s.object("a")
	s.admin.get("/objects/"+component+"/datastreams/content/content").equals(200, "secret file")
	for _, pid := range []string{item, component} {
		o := "/objects/" + pid
		for _, path := range []string{
			o, "/objects/" + escape(pid), o + "/datastreams", o + "/datastreams/DC", o + "/datastreams/DC/content", o + "/datastreams/DC/history",
			o + "/versions", o + "/methods", o + "/methods/fedora-system:3/viewDublinCore", o + "/export", o + "/objectXML", o + "/validate",
			o + "/relationships", other + "/relationships?subject=info:fedora/" + pid, o + "?flash=true",
			"/get/" + pid, "/get/" + escape(pid) + "/DC", "/get/" + pid + "/DC/2099-01-01T00:00:00Z", "/get/" + pid + "/fedora-system:3/viewDublinCore",
			"/listDatastreams/" + pid, "/listMethods/" + pid, "/getObjectHistory/" + pid,
		} {
			s.admin.get(path).is(200)
			s.curator.get(path).is(403, "eSciDoc")
		}
		for service, operations := range map[string]string{
			"management": "getObjectXML export validate getDatastreams getRelationships getDatastream getDatastreamHistory compareDatastreamChecksum",
			"accessMTOM": "getObjectProfile getObjectHistory listMethods listDatastreams getDissemination",
		} {
			for operation := range strings.FieldsSeq(operations) {
				s.curator.soap(service, operation, "pid", pid).is(500, "only Fedora's administrators")
			}
		}
		s.curator.soap("access", "getDatastreamDissemination", "pid", pid, "dsID", "DC").is(500, "only Fedora's administrators")
	}
	s.curator.get("/oai?verb=Identify").is(403)

	s.Proxy.Refuse(faultproxy.Match("GET", other+"/objectXML"), 401).Always()
	s.curator.get(other).is(403, "own account")
	s.curator.get("/objects?resultFormat=xml&pid=true&terms=" + pidOf(other)).is(200).lacks("objectFields")

	// If the question cannot be answered, the answer is no.
	s.Proxy.Refuse(faultproxy.Match("GET", "/objectXML"), 500).Always()
	s.curator.get("/objects/" + s.Context).is(502)
	s.admin.put("/objects/"+item+"?label=x", nil).is(502)
}

func TestDamageLiftsNoProtection(t *testing.T) {
	s := start(t)
	item, component := s.managed()
	s.direct.put("/objects/"+item+"/datastreams/RELS-EXT", rels(item, "<x:p>v</x:p>"), asXML...).is(200)
	s.direct.do("DELETE", "/objects/"+component+"/datastreams/RELS-EXT", nil).is(200)
	for _, pid := range []string{item, component} {
		s.curator.get("/objects/"+pid+"/export?context=archive").is(403, "Hatband manages")
		s.curator.get("/objects?resultFormat=xml&pid=true&query=pid%3D" + pid).is(200).lacks("objectFields")
		s.admin.put("/objects/"+pid+"?label=x", nil).is(403, "Hatband manages")
	}
	s.curator.get("/objects/" + component + "/datastreams/content/content").is(403)
}

func atom(pid, id, group, content string) string {
	const model = "info:fedora/fedora-system:def/model#"
	entry := "info:fedora/" + pid + "/" + id
	return `<feed xmlns="http://www.w3.org/2005/Atom" xmlns:thr="http://purl.org/syndication/thread/1.0"><id>info:fedora/` + pid + `</id>` +
		`<entry><id>` + entry + `</id><category scheme="` + model + `controlGroup" term="` + group + `"/></entry>` +
		`<entry><id>` + entry + `/2020-01-01T00:00:00Z</id><thr:in-reply-to ref="` + entry + `"/>` + content + `</entry></feed>`
}

func mets(pid, id, group, location string) string {
	return `<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="` + pid + `" EXT_VERSION="1.1"><fileSec>` +
		`<fileGrp ID="DATASTREAMS"><fileGrp ID="` + id + `" STATUS="A"><file ID="` + id + `.0" MIMETYPE="text/xml" OWNERID="` + group + `">` +
		`<FLocat LOCTYPE="URL" xlink:href="` + location + `"/></file></fileGrp></fileGrp></fileSec></mets>`
}

func zipped(entries ...string) string {
	var b strings.Builder
	w := zip.NewWriter(&b)
	for i := 0; i < len(entries); i += 2 {
		entry, _ := w.Create(entries[i])
		_, _ = io.WriteString(entry, entries[i+1])
	}
	_ = w.Close()
	return b.String()
}

func ingestAs(format fedora.Format) string { return "/objects/new?format=" + string(format) }

func TestNoObjectCanPassForAManagedOne(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	const itemType = "http://escidoc.de/core/01/resources/Item"
	o, pid := s.object("a"), s.newPID()
	s.Proxy.Reset()
	refused := func(r reply) { t.Helper(); r.is(r.status, "pass for one").lacks("<objectPID>") }
	for _, mark := range []string{`<rdf:type rdf:resource="` + itemType + `"/>`, `<commit xmlns="urn:hatband:def#">1</commit>`} {
		doc := rels(pidOf(o), mark)
		refused(s.admin.post(o+"/datastreams/RELS-EXT", doc, asXML...))
		refused(s.admin.post(o+"/datastreams/RELS-EXT?controlGroup=M", form(doc)))
		refused(s.admin.post(o+"/datastreams/RELS-EXT?controlGroup=M&dsLocation="+s.files.Add("rels", doc), nil))
		refused(s.admin.post(o+"/datastreams/RELS-EXT?controlGroup=M&dsLocation="+s.admin.post("/upload", form(doc)).body, nil))
		refused(s.admin.soap("management", "modifyDatastreamByValue", "pid", pidOf(o), "dsID", "RELS-EXT", "dsContent", b64(doc)))
		refused(s.admin.soap("management", "addDatastream", "pid", pidOf(o), "dsID", "RELS-EXT", "dsLocation", s.files.Add("rels", doc), "controlGroup", "X"))

		doc = rels(pid, mark)
		link := s.files.Add("rels", doc)
		for _, ds := range []string{
			datastream("RELS-EXT", "X", inline(doc)), datastream("RELS-EXT", "M", located(link)),
			datastream(" RELS-EXT", "M", "<binaryContent>"+b64(doc)+"</binaryContent>"),
		} {
			refused(s.admin.post("/objects/new", foxml(pid, ds), asXML...))
			refused(s.admin.soap("management", "ingest", "objectXML", b64(foxml(pid, ds)), "format", string(fedora.FOXML11)))
		}
		refused(s.admin.post(ingestAs(fedora.METS11), mets(pid, "RELS-EXT", "M", link)))
		refused(s.admin.post(ingestAs(fedora.Atom11), atom(pid, "RELS-EXT", "X", `<content type="text/xml">`+doc+`</content>`)))
		refused(s.admin.post(ingestAs(fedora.AtomZip11), zipped("atommanifest.xml", atom(pid, "RELS-EXT", "X", `<content src="r.xml"/>`), "r.xml", doc)))
		s.admin.post(ingestAs(fedora.Atom11), atom(pid, "RELS-EXT", "M", `<content type="a/b">`+b64(doc)+`</content>`)).is(400)
	}
	const commit = "hatband-commit:1"
	link := s.files.Add("a", "a")
	refused(s.admin.put(o+"/datastreams/A?altIDs=a&altIDs="+commit, nil))
	refused(s.admin.soap("management", "modifyDatastreamByReference", "pid", pidOf(o), "dsID", "A", "altIDs", "<item>"+commit+"</item>"))
	for format, doc := range map[fedora.Format]string{fedora.FOXML11: foxml(pid, datastream("A", "M", located(link))), fedora.METS11: mets(pid, "A", "M", link)} {
		refused(s.admin.post(ingestAs(format), strings.Replace(doc, "MIMETYPE", `ALT_IDS="a `+commit+`" MIMETYPE`, 1)))
	}
	refused(s.admin.post(ingestAs(fedora.Atom11), atom(pid, "A", "M", `<category scheme="info:fedora/fedora-system:def/model#altIds" term="`+commit+`"/>`)))
	refused(s.admin.post(o+"/relationships/new?predicate=urn:hatband:def%23layout&object=1&isLiteral=true", nil))
	refused(s.admin.post(o+"/relationships/new?predicate=rdf:type&object=http://escidoc.de/core/01/x/../resources/Item", nil))
	refused(s.admin.soap("management", "addRelationship", "pid", pidOf(o), "relationship", "http://www.w3.org/1999/02/22-rdf-syntax-ns#type", "object", itemType))
	s.admin.post(o+"/datastreams/RELS-EXT?controlGroup=E&dsLocation="+s.files.Add("e", ""), nil).is(403)
	for _, call := range s.Proxy.Writes() {
		if call.Path != "/management/upload" {
			t.Errorf("Fedora was sent %v", call)
		}
	}
}

func TestFedoraFetchesNothingPrivate(t *testing.T) {
	var redirecting atomic.Bool
	var target string
	turncoat := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if redirecting.Load() {
			http.Redirect(w, r, target, http.StatusFound)
			return
		}
		_, _ = io.WriteString(w, "harmless")
	}))
	defer turncoat.Close()
	s := start(t, hatbandtest.Empty(), allow(turncoat.URL))
	target = s.private.Add("secret", "<secret/>")
	o, pid := s.object("a"), s.newPID()
	s.direct.post(o+"/datastreams/X", "<x/>", asXML...).is(201)

	s.admin.post(o+"/datastreams/E?controlGroup=E&mimeType=text/plain&dsLocation="+turncoat.URL, nil).is(201)
	s.curator.get(o+"/datastreams/E/content").equals(200, "harmless")
	s.curator.get(o+"/datastreams/E/content", "Range", "bytes=4-").equals(206, "less")
	s.curator.soap("access", "getDatastreamDissemination", "pid", pidOf(o), "dsID", "E").is(200, b64("harmless"))
	redirecting.Store(true)
	s.curator.get(o + "/datastreams/E/content").is(403).lacks("127.0.0.1")
	s.curator.get("/get/" + pidOf(o) + "/E").is(403)
	s.curator.soap("access", "getDatastreamDissemination", "pid", pidOf(o), "dsID", "E").is(500, "fetch-allow")
	s.admin.put(o+"/datastreams/E?checksumType=MD5", nil).is(403)

	for _, location := range []string{target, turncoat.URL, s.Config.FedoraURL + o, "http://local.fedora.server/fedora" + o, "file://" + t.TempDir() + "/f"} {
		for _, path := range []string{"N?controlGroup=M", "N?controlGroup=X", "N?controlGroup=E&checksumType=MD5", "N?controlGroup=R&checksumType=MD5", "A?controlGroup=R", "X?"} {
			s.admin.post(o+"/datastreams/"+path+"&dsLocation="+escape(location), nil).is(403)
		}
		s.admin.post("/objects/new", foxml(pid, datastream("A", "M", located(location))), asXML...).is(403)
		s.admin.post(ingestAs(fedora.METS11), mets(pid, "A", "M", location)).is(403)
		s.admin.post(ingestAs(fedora.Atom11), atom(pid, "A", "M", `<content src="`+location+`"/>`)).is(403)
		s.admin.soap("management", "addDatastream", "pid", pidOf(o), "dsID", "N", "dsLocation", location, "controlGroup", "M").is(500, "Client")
		s.admin.soap("management", "modifyDatastreamByReference", "pid", pidOf(o), "dsID", "A", "dsLocation", location).is(500, "Client")
		s.admin.get("/risearch?type=tuples&lang=sparql&query=" + escape(location)).is(403)
	}
	s.admin.post(o+"/datastreams/N?controlGroup=E&dsLocation="+target, nil).is(403)
	s.admin.post("/objects/new", foxml(pid, datastream("A", "E", located(target))), asXML...).is(403)
	s.admin.get(o + "/methods/a:1/m?url=" + target).is(403)
	s.admin.get("/risearch?type=tuples&lang=sparql&query=" + escape("select * from <"+target+"> where {?s ?p ?o}")).is(403)
	s.admin.get("/risearch?type=tuples&lang=itql&query=" + escape("select $s from <#ri> where $s $p $o in <"+target+">")).is(403)

	doctype := `<!DOCTYPE a SYSTEM "` + target + `" [<!ENTITY e "text">]>`
	s.admin.put(o+"/datastreams/X", doctype+"<a>&e;</a>", asXML...).is(200)
	s.direct.get(o+"/datastreams/X/content").is(200, "<a>text</a>")
	s.admin.soap("management", "modifyDatastreamByValue", "pid", pidOf(o), "dsID", "A", "dsContent", b64(doctype+"<a/>"), "force", "false").is(200)
	s.admin.post(o+"/datastreams/RELS-EXT?controlGroup=M", doctype+rels(pidOf(o), ""), asXML...).is(403, "DOCTYPE")
	s.admin.put(o+"/datastreams/X", `<!DOCTYPE a [<!ENTITY e SYSTEM "`+target+`">]><a>&e;</a>`, asXML...).is(500)
	s.admin.post("/objects/new", doctype+foxml(pid), asXML...).is(201)

	s.curator.post(o+"/datastreams/WSDL", "<definitions/>", asXML...).is(403, "service deployment")
	s.curator.post(o+"/relationships/new?predicate=info:fedora/fedora-system:def/model%23isDeploymentOf&object=info:fedora/a:1", nil).is(403)
	if n := s.private.Hits(); n > 0 {
		t.Errorf("the private server was asked %d times", n)
	}
}

func TestLocationsInsideFedora(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	o, victim := s.object("a"), s.object("secret")
	for _, location := range []string{
		s.direct.post("/upload", form("secret")).is(202).body, s.admin.post("/upload", form("secret")).is(202).body,
		"copy://" + pidOf(victim) + "+A+A.0", pidOf(victim) + "+A+A.0", "temp://secret", "uploaded://../x",
	} {
		s.curator.put(o+"/datastreams/A?dsLocation="+escape(location), nil).is(500, "upload")
		s.curator.post("/objects/new", foxml(s.newPID(), datastream("A", "M", located(location))), asXML...).is(500, "upload")
	}
	s.direct.get(o+"/datastreams/A/content").equals(200, "a")
}

func TestStoredPagesCannotRun(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	o := s.object("a")
	s.direct.post(o+"/datastreams/P?controlGroup=M&mimeType=text/html", "<script></script>").is(201)
	for _, path := range []string{"/datastreams/P/content", "/methods/fedora-system:3/viewDublinCore", ""} {
		if policy := s.admin.get(o + path).is(200).header.Get("Content-Security-Policy"); !strings.Contains(policy, "sandbox") {
			t.Errorf("%s has the policy %q", path, policy)
		}
	}
}

func TestReadOnlyMode(t *testing.T) {
	s := start(t, hatbandtest.Empty(), hatbandtest.Setting("read-only", "true"))
	o := s.object("a")
	s.admin.get(o).is(200)
	for _, path := range []string{"/objects/new", "/objects/nextPID", "/upload", o + "/datastreams/A"} {
		s.admin.post(path, nil).is(403, "read-only")
	}
	s.admin.soap("management", "getNextPID").is(500, "read-only")
	s.admin.get("/management/getNextPID").is(403, "read-only")
	s.admin.soap("access", "describeRepository").is(200)
	s.admin.get("/services/access?wsdl").is(200)
}

// The guards go by a version's datastream and control group, so Fedora must not see others.
func TestVersionCannotBeMisnamed(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	pid := s.newPID()
	link := s.files.Add("rels", rels(pid, `<commit xmlns="urn:hatband:def#">1</commit>`))
	doc := strings.Replace(atom(pid, "RELS-EXT", "M", `<content type="text/xml" src="`+link+`"/>`), "RELS-EXT/2020", "A/2020", 1)
	s.curator.post(ingestAs(fedora.Atom11), doc).is(400, "another datastream")
	s.direct.get("/objects/" + pid + "/objectXML").is(404)

	pid = s.newPID()
	second := `</file><file ID="A.1" MIMETYPE="text/xml" OWNERID="E"><FLocat LOCTYPE="URL" xlink:href="` + link + `"/></file>`
	s.curator.post(ingestAs(fedora.METS11), strings.Replace(mets(pid, "A", "M", link), "</file>", second, 1)).is(400, "control group")
	s.direct.get("/objects/" + pid + "/objectXML").is(404)
}
