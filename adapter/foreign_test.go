package adapter_test

import (
	"bytes"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

type (
	foreign    = hatbandtest.Foreign
	datastream = hatbandtest.Datastream
)

const allPublic = `{model: "*", public: true}`

var (
	mods   = hatbandtest.MODS
	triple = hatbandtest.Triple
	scan   = datastream{ID: "OBJ", Label: "scan.txt", MIMEType: "text/plain", Content: "the scan"}
)

func itemPath(pid string) string { return "/ir/item/" + url.PathEscape(pid) }

func filePath(pid, id string) string {
	return itemPath(pid) + "/components/component/" + id + "/content"
}

// indexed plants an object and tells the server of it, as the front does.
func indexed(t *testing.T, s *server, e foreign) string {
	t.Helper()
	pid := s.Plant(e)
	s.Front.Written(t.Context(), pid)
	return pid
}

// hits is the total of a search at a path.
func hits(c *client, path, query string) string {
	return c.Get(path + "?query=" + url.QueryEscape(query)).OK().Text("numberOfRecords")
}

// attributes lists an attribute of the children of an element.
func attributes(r *response, path, space, local string) string {
	var values []string
	for _, e := range r.OK().Find(path).Elements() {
		values = append(values, e.Attr(space, local))
	}
	return strings.Join(values, " ")
}

func TestForeignObjectReadsAsAnItem(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(`{model: "islandora:*", public: true, context: "` + s.Context + `"}`)
	link := s.Serve("far.xml", "<far/>")
	pid := indexed(t, s, foreign{ID: "1", Label: "Label", Models: []string{"islandora:sp_pdf"}, Datastreams: []datastream{
		scan, mods("Herbarium"),
		{ID: "TECHMD", Group: fedora.Inline, Content: "<fits>pixels</fits>"},
		{ID: "LATIN", Content: "<?xml version='1.0' encoding='ISO-8859-1'?><a>caf\xe9</a>"},
		{ID: "BROKEN", Content: "<a>"},
		{ID: "FAR", Group: fedora.External, Location: link},
		{ID: "LINK", Group: fedora.Redirect, Location: link},
	}})
	item := s.Anonymous.Get(itemPath(pid)).OK().Contains("café", "pixels", "/ir/context/"+s.Context, "islandora:sp_pdf")
	validDocument(t, item)
	equal(t, "title", item.XML().Attr(hatbandtest.XLink, "title"), "Herbarium")
	equal(t, "records", attributes(item, "md-records", "", "name"), "MODS DC LATIN TECHMD")
	equal(t, "files", attributes(item, "components", hatbandtest.XLink, "title"), "BROKEN FAR LINK scan.txt")
	equal(t, "file", s.Anonymous.Get(filePath(pid, "OBJ")).OK().String(), "the scan")
	equal(t, "range", s.Anonymous.With("Range", "bytes=4-").Get(filePath(pid, "OBJ")).OK().String(), "scan")
	equal(t, "external file", s.Anonymous.Get(filePath(pid, "FAR")).OK().String(), "<far/>")
	equal(t, "redirect", s.Anonymous.Get(filePath(pid, "LINK")).Header.Get("Location"), link)
	s.Anonymous.Get(itemPath(pid)+"/resources/dc/content").OK().Contains("Herbarium", pid)
	equal(t, "by title", hits(s.Anonymous, "/ir/items", "dc.title=herbarium"), "1")
	equal(t, "by record", hits(s.Anonymous, "/ir/items", "pixels"), "1")
	equal(t, "in its context", hits(s.Anonymous, "/ir/context/"+s.Context+"/resources/members", "herbarium"), "1")
	equal(t, "writes", len(s.Proxy.Writes()), 0)

	s.Proxy.Reset()
	s.Anonymous.Get(itemPath(pid)).OK()
	equal(t, "calls for a cached read", len(s.Proxy.Calls()), 0)
}

func TestContentModelSaysHowAForeignObjectReadsAsAnEntity(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(allPublic)
	composite := func(roles ...string) datastream {
		doc := `<dsCompositeModel xmlns="info:fedora/fedora-system:def/dsCompositeModel#">`
		for pair := range slices.Chunk(roles, 2) {
			doc += `<dsTypeModel ID="` + pair[0] + `"><extension name="SCAPE"><mapsAs name="` + pair[1] + `"/></extension></dsTypeModel>`
		}
		return datastream{ID: "DS-COMPOSITE-MODEL", Content: doc + "</dsCompositeModel>"}
	}
	models := []string{
		s.Plant(foreign{ID: "m1", Datastreams: []datastream{composite("ABOUT", "descriptive", "TEXT", "file_content")}}),
		s.Plant(foreign{ID: "m2", Datastreams: []datastream{composite("TERMS", "rights", "FITS", "file_technical")}}),
	}
	pid := indexed(t, s, foreign{ID: "a%2F1", Label: "Label", Models: models, Datastreams: []datastream{
		scan, {ID: "ABOUT", Content: "<about><title>Declared</title></about>"}, {ID: "TEXT", Content: "<TEI/>"},
		{ID: "TERMS", Content: "<terms>free</terms>"}, {ID: "FITS", Content: "<fits>small</fits>"},
	}})
	name := url.PathEscape(pid)
	entity := s.Anonymous.Get("/scape/entity/" + name + "?useReferences=no").OK()
	entity.Contains("rightsMD", "techMD", `LABEL="Declared"`)
	equal(t, "main record", entity.Text("dmdSec/mdWrap/xmlData/about/title"), "Declared")
	equal(t, "file", s.Anonymous.Get("/scape/file/"+name+"/TEXT/TEXT").OK().String(), "<TEI/>")
	s.Anonymous.Get("/scape/metadata/" + name + "/TEXT/TERMS").OK().Contains("free")
	s.Anonymous.Get(itemPath(pid) + "/md-records/md-record/TERMS/content").OK().Contains("free")
	s.Anonymous.Get("/scape/lifecycle/" + name).OK().Contains("INGESTED")

	s.Admin.Put("/scape/metadata/"+name+"/TEXT/TEXT/FITS", "<fits>large</fits>").OK()
	s.Anonymous.Get(itemPath(pid) + "/components/component/TEXT/md-records/md-record/FITS/content").OK().Contains("large")
	retitle(t, s.Admin, itemPath(pid), "free", "gratis").OK()
	s.Admin.Put("/scape/entity/"+name, s.Admin.Get("/scape/entity/"+name)).OK()
	equal(t, "writes", len(s.Proxy.Writes()), 2)

	s.Overwrite(models[0], composite())
	s.Front.Written(t.Context(), models[0])
	equal(t, "after the model changed", hits(s.Anonymous, "/ir/items", "dc.title=label"), "1")
}

func TestRightsOfAForeignObjectHideTheLocationOfItsFile(t *testing.T) {
	s := hatbandtest.Start(t)
	model := s.Plant(foreign{ID: "m", Datastreams: []datastream{{ID: "DS-COMPOSITE-MODEL", Content: `<dsCompositeModel xmlns="info:fedora/fedora-system:def/dsCompositeModel#">
		<dsTypeModel ID="TERMS"><extension name="SCAPE"><mapsAs name="rights"/></extension></dsTypeModel>
		<dsTypeModel ID="OBJ"><extension name="SCAPE"><mapsAs name="file_content"/></extension></dsTypeModel></dsCompositeModel>`}}})
	s.Map(`{model: "` + model + `", public: true}`)
	pid := s.Plant(foreign{ID: "a", Models: []string{model}, Datastreams: []datastream{
		{ID: "OBJ", Group: fedora.Redirect, Location: s.Serve("hidden-place", "text")},
		{ID: "TERMS", Content: `<rights xmlns="info:lc/xmlns/premis-v2"><rightsStatement><rightsGranted>
			<act>disseminate</act><restriction>Disallow</restriction></rightsGranted></rightsStatement></rights>`},
	}})
	equal(t, "the location is shown", strings.Contains(s.Anonymous.Get(itemPath(pid)).OK().String(), "hidden-place"), false)
	s.Anonymous.Get(filePath(pid, "OBJ")).Fails(302, "Authentication")
	s.Admin.Put(itemPath(pid), s.Admin.Get(itemPath(pid))).OK()
}

func TestFileOfAMultipartTypeReadsUnharmed(t *testing.T) {
	s := hatbandtest.Start(t)
	const page, mimeType = "--B\r\n\r\na saved page\r\n--B--\r\n", "multipart/related"
	pid := s.Plant(foreign{ID: "a", Datastreams: []datastream{{ID: "OBJ", MIMEType: mimeType, Content: page}}})
	s.Overwrite(pid, datastream{ID: "OBJ", Content: "later"})
	equal(t, "a foreign object's", s.Admin.Get(filePath(pid+":1", "OBJ")).OK().String(), page)
	ours := s.Admin.Put("/ir/item", s.Item("Page", hatbandtest.Component{Content: page, MIMEType: mimeType})).OK()
	s.Restart()
	equal(t, "our own", s.Admin.Get(ours.ContentHref()).OK().String(), page)
}

func TestForeignContainerIsAnEntity(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(`{model: "islandora:bookCModel", public: true}`)
	s.Admin.Put("/ir/container", s.Container("Almanac")).OK()
	closed := datastream{ID: "MASTER", MIMEType: "image/tiff", Content: "master", State: fedora.Inactive}
	book := indexed(t, s, foreign{ID: "book", Models: []string{"islandora:bookCModel"}, Datastreams: []datastream{scan, closed, mods("Almanac")}})
	indexed(t, s, foreign{ID: "page", Triples: triple("islandora:isPageOf", book)})
	s.Anonymous.Get("/scape/file/" + book + "/original/OBJ").OK().Contains("the scan")
	equal(t, "entities", hits(s.Admin, "/scape/sru/entities", "dc.title=Almanac"), "1")
	for _, level := range []string{"entities", "representations", "files"} {
		equal(t, "public "+level, hits(s.Anonymous, "/scape/sru/"+level, "cql.allRecords=1"), "1")
		s.Anonymous.Get("/scape/sru/" + level + "?query=cql.allRecords%3D1").OK().Contains("/" + book)
	}
	equal(t, "all files", hits(s.Admin, "/scape/sru/files", "cql.allRecords=1"), "2")

	s.Admin.Put("/scape/metadata/"+book+"/MODS", mods("Calendar").Content).OK()
	entity := "/scape/entity/" + book
	s.Admin.Put(entity, edited(t, s.Admin.Get(entity+"?useReferences=no").OK(), ">Calendar<", ">Yearbook<")).OK()
	equal(t, "versions in Fedora", len(history(t, s, book, "MODS")), 3)
	equal(t, "found at once", hits(s.Anonymous, "/scape/sru/entities", "dc.title=Yearbook"), "1")
	equal(t, "members", members(s.Admin, "/ir/container/"+book), itemPath(s.PID("page")))
}

func TestHydrasTriplesDescribeAForeignObject(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	about := "<info:fedora/" + s.PID("1") + "> <http://purl.org/dc/terms/"
	pid := indexed(t, s, foreign{ID: "1", Label: "file.txt", Datastreams: []datastream{{
		ID: "descMetadata", MIMEType: "application/n-triples", Content: about + `title> "Moss & <lichen>" .` + "\n" + about + `creator> "Ada" .`,
	}}})
	equal(t, "title", s.Admin.Get(itemPath(pid)).OK().XML().Attr(hatbandtest.XLink, "title"), "Moss & <lichen>")
	equal(t, "by creator", hits(s.Admin, "/ir/items", "dc.creator=ada"), "1")
}

func TestVersionsOfAForeignObjectComeFromItsDatastreams(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(`{model: "*", public: true, history: true}`, `{model: "site:redacted", history: false}`)
	// The PIDs end like a version, and hold escapes.
	for _, id := range []string{"2", "a%2Fb%3A2", "x_1.~-"} {
		pid := s.Plant(foreign{ID: id, Datastreams: []datastream{scan, mods("First")}})
		s.Overwrite(pid, mods("Second"))
		s.Overwrite(pid, datastream{ID: "OBJ", Content: "a better scan"})
		item := s.Anonymous.Get(itemPath(pid)).OK().Contains("Second")
		equal(t, "version", item.Text("properties/version/number"), "3")
		equal(t, "latest file", s.Anonymous.Get(item.ContentHref()).OK().String(), "a better scan")
		s.Anonymous.Get(itemPath(pid + ":1")).OK().Contains("First")
		equal(t, "older file", s.Anonymous.Get(s.Anonymous.Get(itemPath(pid+":2")).OK().Contains("Second").ContentHref()).OK().String(), "the scan")
		s.Anonymous.Get(itemPath(pid+":4")).Fails(404, "ItemNotFound")
		validDocument(t, s.Anonymous.Get(itemPath(pid)+"/resources/version-history").OK().Contains("Written in Fedora: MODS."))
	}

	pid := s.Plant(foreign{ID: "redacted", Models: []string{"site:redacted"}, Datastreams: []datastream{scan, mods("Secret")}})
	s.Overwrite(pid, mods("Harmless"))
	equal(t, "older version", s.Anonymous.Get(itemPath(pid+":1")).Exception(), "Authentication")
	equal(t, "older file", s.Anonymous.Get(filePath(pid+":1", "OBJ")).Exception(), "Authentication")
	equal(t, "versions listed", len(s.Anonymous.Get(itemPath(pid)+"/resources/version-history").OK().XML().Children), 1)
	s.Admin.Get(itemPath(pid + ":1")).OK().Contains("Secret")
}

func TestMembersOfAForeignCollection(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(allPublic)
	book := "/ir/container/" + indexed(t, s, foreign{ID: "book", Label: "Book", Models: []string{"islandora:bookCModel"}})
	equal(t, "no members", members(s.Admin, book)+hits(s.Admin, book+"/resources/members", "cql.allRecords=1"), "0")
	page := func(id string, n int, state fedora.State) string {
		return itemPath(indexed(t, s, foreign{ID: id, State: state, Triples: triple("rel:isMemberOf", s.PID("book")) +
			triple("islandora:isPageOf", s.PID("book")) + "<islandora:isSequenceNumber>" + strconv.Itoa(n) + "</islandora:isSequenceNumber>"}))
	}
	last, first, closed := page("a", 10, ""), page("b", 1, ""), page("c", 2, fedora.Inactive)

	equal(t, "all members", members(s.Admin, book), first+" "+closed+" "+last)
	equal(t, "public members", members(s.Anonymous, book), first+" "+last)
	validDocument(t, s.Admin.Get(book).OK().Contains(closed))
	equal(t, "closed member shown", strings.Contains(s.Anonymous.Get(book).OK().String(), closed), false)
	equal(t, "public count", hits(s.Anonymous, book+"/resources/members", "cql.allRecords=1"), "2")
	s.Anonymous.Get(first + "/resources/parents").OK().Contains(book)

	// Hydra's collections name their members themselves.
	shelf := indexed(t, s, foreign{ID: "shelf", Triples: triple("rel:hasCollectionMember", s.PID("book")) +
		triple("rel:hasCollectionMember", s.PID("gone")) + triple("rel:hasCollectionMember", s.PID("a"))})
	equal(t, "named members", members(s.Anonymous, "/ir/container/"+shelf), last+" "+book)

	s.Overwrite(s.PID("b"), datastream{ID: "RELS-EXT", Content: hatbandtest.Rels(s.PID("b"), "")})
	s.Front.Written(t.Context(), s.PID("b"))
	equal(t, "after one has left", members(s.Anonymous, book), last)
	for _, call := range s.Proxy.Calls() {
		equal(t, "asked the Resource Index", strings.Contains(call.Path, "risearch"), false)
	}
}

func TestWhatIsNoObjectOfItsOwn(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(allPublic)
	item := s.Admin.Put("/ir/item", s.Item("Ours", component{Content: "pending"})).OK()
	stripped := s.Admin.Put("/ir/item", s.Item("Stripped")).OK().ID()
	_, err := s.Fedora.PurgeDatastream(t.Context(), stripped, "RELS-EXT", time.Time{}, time.Time{}, "")
	must(t, err)
	s.Restart()
	for name, pid := range map[string]string{
		"our component":       filepath.Base(filepath.Dir(item.ContentHref())),
		"ours without commit": stripped,
		"eSciDoc's component": s.Plant(foreign{ID: "k", Triples: `<rdf:type rdf:resource="http://escidoc.de/core/01/resources/Component"/>`}),
		"tombstone":           s.Plant(foreign{ID: "t", Triples: `<deleted xmlns="urn:hatband:def#">true</deleted>`}),
		"Fedora's own":        "fedora-system:FedoraObject-3.0",
	} {
		s.Front.Written(t.Context(), pid)
		equal(t, name, s.Admin.Get(itemPath(pid)).Exception(), "ItemNotFound")
	}
	equal(t, "items", hits(s.Admin, "/ir/items", "cql.allRecords=1"), "1")
}

// Fedora before 3.6 lists no profiles, and before 3.8 knows no ranges.
func TestForeignObjectOnAnOlderFedora(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	pid := s.Plant(foreign{ID: "1", Datastreams: []datastream{scan, mods("Old")}})
	asOlderFedora(s)
	equal(t, "range", s.Admin.With("Range", "bytes=4-6").Get(filePath(pid, "OBJ")).OK().String(), "sca")
	busy := s.Proxy.Refuse(faultproxy.Call.IsWrite, 409)
	retitle(t, s.Admin, itemPath(pid), "Old", "New").OK().Contains("New")
	equal(t, "refusals", busy.Hits(), 1)
}

var (
	samplePID      = regexp.MustCompile(`\sPID=["']([^"']*)["']`)
	sampleLocation = regexp.MustCompile(`<(\w+:)?contentLocation[^>]*[^/>](/?)>`)
	sampleDigest   = regexp.MustCompile(`<(\w+:)?contentDigest[^>]*(/>|>\s*</(\w+:)?contentDigest>)`)
)

// plantSample ingests one of other people's objects under a PID of ours, with
// every link pointing at the test's file server. That answers with a policy,
// since Fedora reads a POLICY itself.
func plantSample(t *testing.T, s *server, file, pid string) {
	t.Helper()
	doc, err := os.ReadFile(file)
	must(t, err)
	if own := samplePID.FindSubmatch(doc); own != nil {
		doc = regexp.MustCompile(regexp.QuoteMeta(string(own[1]))+`(["'/<])`).ReplaceAll(doc, []byte(pid+"$1"))
	}
	doc = sampleLocation.ReplaceAll(doc, []byte(`<${1}contentLocation TYPE="URL" REF="`+s.Serve("sample", permitAll)+`"$2>`))
	_, err = s.Fedora.IngestXML(t.Context(), pid, "", bytes.NewReader(sampleDigest.ReplaceAll(doc, nil)), "")
	must(t, err)
}

func TestSamplesOfOtherSitesAreServedWhereTheyLie(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(testkit.CorpusPath(t, "data/fedora/foxml"), "*.xml"))
	must(t, err)
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(allPublic)
	var closed []string
	for i, file := range files {
		name, pid := strings.TrimSuffix(filepath.Base(file), ".xml"), s.PID("s"+strconv.Itoa(i))
		t.Run(name, func(t *testing.T) {
			plantSample(t, s, file, pid)
			s.Front.Written(t.Context(), pid)
			admin, href := s.Admin.For(t), itemPath(pid)
			if admin.Get(href).Status == 404 {
				href = "/ir/container/" + pid
			}
			o := admin.Get(href).OK()
			validDocument(t, o)
			for _, k := range o.Find("components").Elements() {
				if content := k.Child("*", "content"); content.Attr("", "storage") != "external-url" {
					admin.Get(content.Attr(hatbandtest.XLink, "href")).OK()
				}
			}
			admin.Get(href + ":1").OK()
			admin.Put(href, o).OK()
			entity := admin.Get("/scape/entity/" + pid + "?useReferences=no").OK()
			if strings.HasPrefix(href, "/ir/item") {
				admin.Put("/scape/entity/"+pid, entity).OK()
			}
			if s.Anonymous.For(t).Get(href).Status != 200 {
				closed = append(closed, name)
			}
		})
	}
	equal(t, "closed", strings.Join(closed, " "), "hydra-f3-migration-a hydra-gf-versioned-content hydra-sufia-batch-gf-1 hydra-sufia-batch "+
		"hydra-sufia_5m60qr94g hydra-sufia_5m60qr95r migutils-example2-foxml migutils-llgc-id_1591190 validator-deleted-object")
	total := func(c *client) int {
		items, _ := strconv.Atoi(hits(c, "/ir/items", "cql.allRecords=1"))
		containers, _ := strconv.Atoi(hits(c, "/ir/containers", "cql.allRecords=1"))
		return items + containers
	}
	equal(t, "found by the administrator", total(s.Admin), len(files))
	equal(t, "found by the public", total(s.Anonymous), len(files)-len(closed))
	equal(t, "writes", len(s.Proxy.Writes()), 0)
}
