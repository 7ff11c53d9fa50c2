package scape_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func replaced(t *testing.T, doc fmt.Stringer, old, with string) string {
	t.Helper()
	if !strings.Contains(doc.String(), old) {
		t.Fatalf("%q is not in %s", old, doc)
	}
	return strings.Replace(doc.String(), old, with, 1)
}

func versions(c *hatbandtest.Client, id string) string {
	return strings.Join(strings.Fields(c.Get("/scape/entity-version-list/"+id).OK().XML().Text()), " ")
}

func TestUpdateEntity(t *testing.T) {
	s, ada := start(t)
	first := s.Serve("first.txt", "first bytes")
	ingest(ada, entity("e", described("f", first), file("gone", first, "")))
	v1 := ada.Get("/scape/entity/e/1").OK()

	next := replaced(t, entity("e", described("f", s.Serve("second.txt", "second bytes")), file("new", "/scape/file/e/master/gone/1", "")), "First", "Second")
	equal(t, ada.Put("/scape/entity/e", next).OK().String(), "2")
	s.Restart()
	equal(t, ada.Get("/scape/file/e/master/f").OK().String(), "second bytes")
	equal(t, ada.Get("/scape/file/e/master/new").OK().String(), "first bytes")
	equal(t, ada.Get("/scape/file/e/master/f/1").OK().String(), "first bytes")
	equal(t, ada.Get("/scape/bitstream/e/master/f/stream:1/1").OK().String(), "rst ")
	ada.Get("/scape/file/e/master/gone").Fails(http.StatusNotFound, "")
	ada.Get("/scape/metadata/e/1/DESCRIPTIVE").OK().Contains("First title")
	ada.Get("/scape/metadata/e/DESCRIPTIVE").OK().Contains("Second title")

	// An old version is restored by sending it back, also under another host name.
	ada.Put("/scape/entity/e", strings.ReplaceAll(v1.String(), s.URL, "https://elsewhere.invalid")).OK()
	equal(t, ada.Get("/scape/file/e/master/f").OK().String(), "first bytes")
	inline(ada, "e").Contains("First title", `ID="gone"`)

	ada.Put("/scape/entity/e", entity("other")).Fails(http.StatusUnsupportedMediaType, "").Contains("OBJID")
	ada.Put("/scape/entity/e", entity("e", file("f", first, `SIZE="1"`))).Fails(http.StatusUnsupportedMediaType, "")
	ada.Put("/scape/entity/e", entity("e", file("f", first+".missing", ""))).Fails(http.StatusUnsupportedMediaType, "")
	ada.Put("/scape/entity/other", entity("other")).Fails(http.StatusNotFound, "")
	equal(t, versions(ada, "e"), "1 2 3")
}

// A client on the Java data model makes up section ids, and knows nothing of
// sizes, checksums and byte ranges.
func TestUpdateByAJavaClient(t *testing.T) {
	s, ada := start(t, referenced)
	ingest(ada, entity("e", described("f", "hdfs:/f"), file("g", "hdfs:/g", `SIZE="7" CHECKSUM="ab" CHECKSUMTYPE="MD5"`)))
	before := inline(ada, "e")
	doc := regexp.MustCompile(` (SIZE|CHECKSUM|CHECKSUMTYPE|BETYPE|BEGIN|END|MDTYPE)="[^"]*"`).ReplaceAllString(before.String(), "")
	s.Proxy.Reset()
	ada.Put("/scape/entity/e", regexp.MustCompile(`\bT\d\b`).ReplaceAllString(doc, "MD-$0")).OK()
	equal(t, len(s.Proxy.Writes()), 1)
	equal(t, unversioned(inline(ada, "e")), unversioned(before))
}

func TestUpdateRepresentation(t *testing.T) {
	s, ada := start(t)
	ingest(ada, entity("e", described("f", s.Serve("f.txt", "0123456789"))))
	const path = "/scape/representation/e/master"
	before, doc := inline(ada, "e"), ada.Get(path).OK()
	equal(t, doc.Text("identifier/value")+", "+doc.Text("title")+", "+doc.Text("files/bitstream/identifier/value"), "master, Master copy, stream:1")
	equal(t, ada.Get(doc.Text("files/uri")).OK().String(), "0123456789")

	ada.Put(path, doc).OK()
	equal(t, unversioned(inline(ada, "e")), unversioned(before))

	ada.Put(path, replaced(t, doc, "<scape:title>Master copy", `<premis xmlns="info:lc/xmlns/premis-v2">migrated</premis>
		<scape:files mimetype="text/csv"><scape:uri>`+s.Serve("g.csv", "a,b")+`</scape:uri>
		<scape:identifier><scape:value>g</scape:value></scape:identifier></scape:files><scape:title>Migrated`)).OK()
	ada.Get("/scape/metadata/e/master/PROVENANCE").OK().Contains("migrated")
	equal(t, ada.Get("/scape/file/e/master/g").OK().String(), "a,b")
	equal(t, ada.Get("/scape/bitstream/e/master/f/stream:1").OK().String(), "2345")
	equal(t, ada.Get(path).Text("title")+", "+ada.Get(path+"/2").Text("title"), "Migrated, Master copy")

	ada.Put(path, title("no representation")).Fails(http.StatusUnsupportedMediaType, "")
	ada.Put(path, replaced(t, doc, ">master<", ">other<")).Fails(http.StatusUnsupportedMediaType, "")
	ada.Put("/scape/representation/e/other", doc).Fails(http.StatusNotFound, "")
	equal(t, versions(ada, "e"), "1 2 3")
}

func TestChangingOneRecordCostsThreeWrites(t *testing.T) {
	s, ada := start(t, referenced)
	files := []string{file("own", "own.tif", `ADMID="S"`, `<m:stream ID="b" ADMID="T3"/>`)}
	for i := range 12 {
		files = append(files, file(fmt.Sprint("page", i), fmt.Sprint(i, ".tif"), `ADMID="T2"`))
	}
	ingest(ada, entity("e", files...))
	put := func(path, doc string) {
		t.Helper()
		s.Proxy.Reset()
		ada.Put(path, doc).OK()
		if writes := s.Proxy.Writes(); len(writes) > 3 {
			t.Errorf("PUT %s took %v", path, writes)
		}
	}
	paths := []string{"DESCRIPTIVE", "PROVENANCE", "master/RIGHTS", "master/PROVENANCE", "master/own/SOURCE", "master/own/b/TECHNICAL", "master/page0/TECHNICAL", "T2"}
	for _, path := range paths {
		put("/scape/metadata/e/"+path, title("new "+path))
	}
	for _, path := range paths {
		ada.Get("/scape/metadata/e/" + path).OK().Contains("new " + path)
	}
	ada.Get("/scape/metadata/e/master/page11/TECHNICAL").OK().Contains("new T2")
	ada.Get("/scape/metadata/e/master/SOURCE").OK().Contains("The source")
	put("/scape/entity/e", replaced(t, inline(ada, "e"), "new T2", "newer"))
	ada.Get("/scape/metadata/e/master/page11/TECHNICAL").OK().Contains("newer")

	// Of a whole METS, only the record that the path names counts.
	put("/scape/metadata/e/DESCRIPTIVE", entity("e").String())
	inline(ada, "e").Contains("First title", "page11")
	ada.Put("/scape/metadata/e/nothing", title("x")).Fails(http.StatusNotFound, "")
	ada.Put("/scape/metadata/e/DESCRIPTIVE", "<open>").Fails(http.StatusUnsupportedMediaType, "")
	equal(t, versions(ada, "e"), "1 2 3 4 5 6 7 8 9 10 11")
}

func TestNoUpdateIsLost(t *testing.T) {
	_, ada := start(t)
	etag := ingest(ada, entity("e")).Header.Get("ETag")
	equal(t, ada.Get("/scape/representation/e/master").Header.Get("ETag"), etag)
	ada.With("If-None-Match", etag).Get("/scape/entity/e").Fails(http.StatusNotModified, "")
	race := func(c *hatbandtest.Client, path func(i int) string) (won int32) {
		var wg sync.WaitGroup
		for i := range 4 {
			wg.Go(func() {
				switch r, err := c.Try(http.MethodPut, "/scape/metadata/e/"+path(i), title(fmt.Sprint("writer ", i))); {
				case err == nil && r.Status == http.StatusOK:
					atomic.AddInt32(&won, 1)
				case err != nil || r.Status != http.StatusPreconditionFailed:
					t.Errorf("%v, %v", r, err)
				}
			})
		}
		wg.Wait()
		return won
	}
	equal(t, race(ada.With("If-Match", etag), func(int) string { return "DESCRIPTIVE" }), 1)
	ada.With("If-Match", etag).Put("/scape/entity/e", entity("e")).Fails(http.StatusPreconditionFailed, "")
	ada.With("If-None-Match", etag).Get("/scape/entity/e").Fails(http.StatusOK, "")

	equal(t, race(ada, func(i int) string { return []string{"SOURCE", "RIGHTS", "TECHNICAL", "PROVENANCE"}[i] }), 4)
	inline(ada, "e").Contains("writer 0", "writer 1", "writer 2", "writer 3", `version-number="6"`)
}

// The manual's example of a preservation plan.
func TestPreservationPlan(t *testing.T) {
	s, ada := start(t)
	const nsDC = "http://purl.org/dc/elements/1.1/"
	plan := func(goal string) string {
		return `<mets xmlns="` + nsMETS + `" xmlns:m="` + nsMETS + `" OBJID="plan-17">` +
			section("dmdSec", "D", `<title xmlns="`+nsDC+`">TIFF to JPEG 2000</title><type xmlns="`+nsDC+`">preservation plan</type>`) +
			`<fileSec><fileGrp USE="plan"><file ID="plato" MIMETYPE="text/xml"><FContent><xmlData><plans xmlns="urn:plans">` + goal +
			`</plans></xmlData></FContent></file></fileGrp></fileSec></mets>`
	}
	ingest(ada, plan("lossless"))
	ada.Put("/scape/entity/plan-17", plan("lossy")).OK()
	s.Restart()
	equal(t, ada.Get("/scape/file/plan-17/plan/plato/1").OK().String(), `<plans xmlns="urn:plans">lossless</plans>`)
	ada.Get("/scape/file/plan-17/plan/plato").OK().Contains("lossy")
	ada.Get("/scape/sru/entities?operation=searchRetrieve&version=1.2&query=" + url.QueryEscape(`dc.type = "preservation plan"`)).OK().Contains(`OBJID="plan-17"`)
}
