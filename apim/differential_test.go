package apim_test

import (
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
)

var varying = []struct {
	pattern *regexp.Regexp
	with    string
}{
	{regexp.MustCompile(`https?://(127\.0\.0\.1|localhost):\d+/fedora`), "BASE"},
	{regexp.MustCompile(`20[2-9]\d-\d\d-\d\d(T[\d:.]+Z)?`), "DATE"},
	{regexp.MustCompile(`uuid:[0-9a-f-]{36}|[0-9a-f-]{36}-\d+@`), "UUID"},
	{regexp.MustCompile(`<token>[^<]*`), "<token>"},
	{regexp.MustCompile(`<listSession>\s*</listSession>|<resultList/>|<resultList>\s*</resultList>`), ""},
	{regexp.MustCompile(`(?s)^.*?<(?:ns2|types):(findObjectsResponse)[^>]*>(.*)</\w+:findObjectsResponse.*$`), "$2"},
	// Fedora shows this only for an object that it has read from storage.
	{regexp.MustCompile(`UNSPECIFIED`), ""},
	{regexp.MustCompile(`>\s+<`), "><"},
}

// rootTag matches the roots whose attributes API-A-LITE writes in another order.
var rootTag = regexp.MustCompile(`<(objectProfile|objectDatastreams|objectMethods|fedoraObjectHistory) [^>]*>`)

// normalized removes what must differ between two answers: dates, hosts, tokens and layout.
func normalized(r reply, pid string) string {
	text := fmt.Sprintf("%d %s %s\n", r.status, r.header.Get("Location"), r.header.Get("Content-Disposition"))
	body := strings.TrimSpace(r.body)
	for _, v := range varying {
		text, body = v.pattern.ReplaceAllString(text, v.with), v.pattern.ReplaceAllString(body, v.with)
	}
	body = rootTag.ReplaceAllStringFunc(body, func(tag string) string {
		attributes := strings.Fields(strings.Replace(tag[:len(tag)-1], `xmlns:xsd="http://www.w3.org/2001/XMLSchema"`, "", 1))
		return strings.Join(slices.Sorted(slices.Values(attributes)), " ")
	})
	mediaType, _, _ := strings.Cut(r.header.Get("Content-Type"), ";")
	return strings.NewReplacer(pid, "PID", escape(pid), "PID").Replace(text + mediaType + "\n" + body)
}

func same(t *testing.T, direct, front reply, directPID, frontPID string) {
	t.Helper()
	want, got := normalized(direct, directPID), normalized(front, frontPID)
	if want == got {
		return
	}
	i := 0
	for i < min(len(want), len(got)) && want[i] == got[i] {
		i++
	}
	i = max(0, i-80)
	t.Errorf("%s:\nFedora: %.400s\nfront:  %.400s", front.request, want[i:], got[i:])
}

func b64(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

// session makes the same calls for any peer, on an object of its own.
func session(p peer, pid, link string) (replies []reply) {
	o := "/objects/" + pid
	do := func(method, path string, body any, header ...string) {
		replies = append(replies, p.do(method, path, body, header...))
	}
	call := func(service, operation string, args ...string) {
		replies = append(replies, p.soap(service, operation, args...))
	}
	text := []string{"Content-Type", "text/plain; charset=UTF-8"}
	do("POST", o+"?label=Caf%C3%A9+%3C%26%3E&ownerId=ada", nil)
	do("PUT", o+"?label=a;b&label=ignored&logMessage=why&unknown=1", nil)
	do("PUT", o+"?label=late&lastModifiedDate=2001-01-01", nil)
	do("POST", o+"/datastreams/M?controlGroup=M&dsLabel=A+file&altIDs=a&altIDs=b&checksumType=MD5", "0123456789", text...)
	do("POST", o+"/datastreams/M?formatURI=urn:f", form("in a form"))
	do("PUT", o+"/datastreams/M?dsLabel=Renamed", nil)
	do("PUT", o+"/datastreams/M?ignoreContent=true&mimeType=text/csv", "ignored")
	do("PUT", o+"/datastreams/M?lastModifiedDate=2001-01-01", "late", text...)
	do("PUT", o+"/datastreams/NONE", "none", text...)
	do("POST", o+"/datastreams/X", `<?xml version="1.0" encoding="ISO-8859-1"?><a b="`+"\xe9"+`"><!-- c --><d>e</d></a>`, asXML...)
	do("PUT", o+"/datastreams/X", chunked("<a>\u00e9</a>"))
	do("POST", o+"/datastreams/L?controlGroup=M&mimeType=text/plain&dsLocation="+link, nil)
	do("POST", o+"/datastreams/R?controlGroup=R&mimeType=text/plain&dsLocation="+link, nil)
	do("POST", o+"/datastreams/E?controlGroup=E&mimeType=text/plain&checksumType=MD5&dsLocation="+link, nil)
	do("POST", o+"/relationships/new?predicate=urn:x%23p&object=v&isLiteral=true", nil)
	do("POST", o+"/relationships/new?predicate=urn:x%23q&object=urn:o&subject=info:fedora/"+pid+"/M", nil)
	call("management", "modifyDatastreamByValue", "pid", pid, "dsID", "X", "altIDs", "<item>i</item>", "dsContent", b64("<soap/>"), "force", "false")
	call("management", "setDatastreamVersionable", "pid", pid, "dsID", "L", "versionable", "false", "logMessage", "")
	for _, path := range []string{
		"", "?format=xml", "/datastreams", "/datastreams/?format=xml", "/datastreams?format=xml&profiles=true", "/versions?format=xml",
		"/methods?format=xml", "/methods/fedora-system:3?format=xml", "/methods/fedora-system:3/viewDublinCore",
		"/methods/fedora-system:3/viewItemIndex", "/objectXML", "/validate", "/export", "/export?context=archive",
		"/export?format=" + string(fedora.METS11), "/export?format=" + string(fedora.Atom11),
		"/relationships?predicate=urn:x%23p", "/relationships?format=ntriples&subject=info:fedora/" + pid + "/M",
		"/datastreams/M", "/datastreams/M?format=xml&validateChecksum=true", "/datastreams/M/history?format=xml",
		"/datastreams/M/content", "/datastreams/M/content?download=true", "/datastreams/M/content?asOfDateTime=2001-01-01",
		"/datastreams/X/content", "/datastreams/L/content", "/datastreams/R/content", "/datastreams/E/content",
		"/datastreams/NONE/content", "/datastreams/NONE?format=xml", "?asOfDateTime=soon",
	} {
		do("GET", o+path, nil)
	}
	for _, path := range []string{
		"/listDatastreams/" + pid + "?xml=true", "/listMethods/" + pid + "?xml=true",
		"/getObjectHistory/" + pid + "?xml=true", "/objects/" + escape(pid) + "?format=xml",
		"/objects?resultFormat=xml&pid=true&label=true&cDate=true&identifier=true&query=pid%3D" + pid,
		"/objects?resultFormat=xml&pid=true&maxResults=1&terms=fedora-system:*", "/search?xml=true&pid=true&terms=" + pid,
	} {
		do("GET", path, nil)
	}
	for _, operation := range []string{"getObjectProfile", "listMethods", "listDatastreams", "getObjectHistory"} {
		call("access", operation, "pid", pid)
		call("accessMTOM", operation, "pid", pid)
	}
	call("management", "getDatastreams", "pid", pid)
	call("management", "getRelationships", "pid", "info:fedora/"+pid, "relationship", "urn:x#p")
	call("management", "getDatastreamHistory", "pid", pid, "dsID", "X")
	call("management", "getObjectXML", "pid", pid+"0")
	call("managementMTOM", "export", "pid", pid, "format", string(fedora.FOXML11), "context", "public")
	call("access", "findObjects", "resultFields", "<item>label</item><item>pid</item>", "maxResults", "5", "query",
		"<conditions><condition><property>pid</property><operator>eq</operator><value>"+pid+"</value></condition></conditions>")
	do("DELETE", o+"/relationships?predicate=urn:x%23p&object=v&isLiteral=true", nil)
	do("DELETE", o+"/datastreams/M", nil)
	do("DELETE", o, nil)
	do("GET", o, nil)
	return replies
}

func TestSameAnswersAsFedora(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	link, a, b := s.files.Add("linked.txt", "linked"), s.newPID(), s.newPID()
	direct, front := session(s.direct, a, link), session(s.admin, b, link)
	succeeded := 0
	for i := range direct {
		same(t, direct[i], front[i], a, b)
		if direct[i].status < 400 {
			succeeded++
		}
	}
	if failed := len(direct) - succeeded; failed != 9 {
		t.Errorf("%d of the %d calls failed at Fedora, and 9 are meant to", failed, len(direct))
	}
	for _, path := range []string{
		"/describe?xml=true", "/user", "/wsdl?api=API-M", "/wsdl?api=API-A", "/services/accessMTOM?wsdl",
		"/services/management?xsd=fedora-types.xsd", "/schema/findObjects.xsd", "/oai?verb=ListMetadataFormats", "/objects", "/risearch",
	} {
		same(t, s.direct.get(path).is(200), s.admin.get(path), a, b)
	}
}

func TestAddressesLeadToHatband(t *testing.T) {
	const base = "https://repository.example/x"
	s := start(t, hatbandtest.Empty(), hatbandtest.Setting("base-url", base))
	o, own := s.object("a"), s.direct.base+"/get/demo:1/A"
	absolute := regexp.MustCompile(`https?://(127\.0\.0\.1|localhost)[:/]`)
	leadsHere := func(r reply, text string) {
		t.Helper()
		if found := absolute.FindStringIndex(text); found != nil || !strings.Contains(text, base+"/fedora") {
			t.Errorf("%s has another address than Hatband's: %.3000s", r.request, text)
		}
	}
	for _, path := range []string{
		"/wsdl?api=API-M", "/services/managementMTOM?wsdl", "/objects/application.wadl", "/describe?xml=true", "/describe",
		o + "?format=xml", o + "/datastreams?format=xml", o + "/methods?format=xml", o + "/methods/fedora-system:3/viewItemIndex",
		o + "/export", o + "/export?context=migrate&format=" + string(fedora.METS11), o + "/export?format=" + string(fedora.Atom11),
		"/objects?resultFormat=xml&pid=true&terms=" + pidOf(o),
	} {
		r := s.admin.get(path).is(200)
		leadsHere(r, r.body)
	}
	for _, r := range []reply{s.admin.soap("access", "describeRepository"), s.admin.soap("accessMTOM", "getObjectProfile", "pid", pidOf(o))} {
		leadsHere(r, r.is(200).body)
	}
	r := s.admin.soap("management", "export", "pid", pidOf(o), "format", string(fedora.FOXML11), "context", "public").is(200)
	exported, _ := base64.StdEncoding.DecodeString(r.text("objectXML"))
	leadsHere(r, string(exported))
	r = s.admin.post("/objects/"+s.newPID(), nil).is(201)
	leadsHere(r, r.header.Get("Location"))

	o = s.object("a")
	record := `<contentLocation TYPE="INTERNAL_ID" REF="` + own + `"><repositoryBaseURL>` + own + `</repositoryBaseURL></contentLocation>`
	s.direct.post(o+"/datastreams/X?dsLabel="+escape(own), record, asXML...).is(201)
	s.direct.post(o+"/datastreams/R?controlGroup=R&mimeType=a/b&dsLocation="+own, nil).is(201)
	for _, path := range []string{"/export", "/datastreams?format=xml", "/datastreams/X/content", "/datastreams/R?format=xml"} {
		want, got := strings.Count(s.direct.get(o+path).body, own), strings.Count(s.admin.get(o+path).body, own)
		if want == 0 || got != want {
			t.Errorf("%s has the stored URL %d times, want %d", path, got, want)
		}
	}
}

func TestIngestOfEachFormat(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	for _, format := range []fedora.Format{fedora.FOXML11, fedora.FOXML10, fedora.METS11, fedora.METS10, fedora.Atom11, fedora.AtomZip11} {
		o := s.object("text")
		s.direct.post(o+"/datastreams/B?controlGroup=M&mimeType=image/png", "\x00\x01\xff").is(201)
		s.direct.post(o+"/datastreams/E?controlGroup=E&mimeType=a/b&dsLocation="+s.files.Add("e", "external"), nil).is(201)
		s.direct.post(o+"/datastreams/RELS-EXT", rels(pidOf(o), "<x:p>v</x:p>"), asXML...).is(201)
		doc := s.direct.get(o + "/export?context=archive&format=" + string(format)).is(200).body
		var stored [2]reply
		for i, p := range []peer{s.direct, s.curator} {
			s.direct.do("DELETE", o, nil).is(200)
			p.post("/objects/new?format="+string(format), doc, asXML...).equals(201, pidOf(o))
			stored[i] = s.direct.get(o + "/export?context=archive").is(200)
		}
		stored[1].request = string(format)
		same(t, stored[0], stored[1], "-", "-")
	}
}

var (
	locations = regexp.MustCompile(`\bREF="[^"]*"`)
	digests   = regexp.MustCompile(`<foxml:contentDigest[^>]*/>`)
	// Its stand-in would be no policy, and Fedora would deny even the purge.
	policyAtURL = regexp.MustCompile(`ID="POLICY"[^>]*CONTROL_GROUP="[EM]"`)
	declaredPID = regexp.MustCompile(`\bPID="([^"]+)"`)
)

func TestIngestOfOtherPeoplesFOXML(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(testkit.CorpusPath(t, "data/fedora/foxml"), "*.xml"))
	s := start(t, hatbandtest.Empty())
	link, taken := s.files.Add("any.xml", "<any/>"), 0
	for _, file := range files {
		text, err := os.ReadFile(file)
		declared := declaredPID.FindSubmatch(text)
		if err != nil || declared == nil || policyAtURL.Match(text) {
			continue
		}
		pid := s.newPID()
		doc := digests.ReplaceAllString(locations.ReplaceAllString(string(text), `REF="`+link+`"`), "")
		doc = strings.ReplaceAll(doc, string(declared[1]), pid)
		var answers, stored [2]reply
		for i, p := range []peer{s.direct, s.admin} {
			answers[i], stored[i] = p.post("/objects/"+pid, doc, asXML...), s.direct.get("/objects/"+pid+"/objectXML")
			s.direct.do("DELETE", "/objects/"+pid, nil)
		}
		if answers[0].status == 201 {
			taken++
			answers[1].request, stored[1].request = filepath.Base(file), filepath.Base(file)
			if answers[1].is(201).status == 201 {
				same(t, stored[0], stored[1], pid, pid)
			}
		}
	}
	if taken < 25 {
		t.Errorf("Fedora took only %d of %d documents", taken, len(files))
	}
}
