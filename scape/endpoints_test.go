package scape_test

import (
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
	"hatband/scape/mets"
)

func TestRetrieve(t *testing.T) {
	s, ada := start(t)
	created := ingest(ada, entity("e", described("f", s.Serve("f.txt", "0123456789"))))
	equal(t, created.String(), "e")
	equal(t, created.Header.Get("Location"), s.URL+"/scape/entity/e")
	s.Restart()

	t.Run("references resolve", func(t *testing.T) {
		ada := ada.For(t)
		records := all(inline(ada, "e").XML(), "xmlData")
		for _, path := range []string{"/scape/entity/e", "/scape/entity/e/1?useReferences=yes"} {
			refs := all(ada.Get(path).OK().Contains("A 17", "Master copy").XML(), "mdRef")
			equal(t, len(refs), len(records)-1)
			for _, ref := range refs {
				inline(ada, "e").Contains(string(ada.Get(ref.Attr(xmlin.Any, "href")).OK().XML().Standalone()))
			}
		}
	})
	t.Run("metadata", func(t *testing.T) {
		for path, want := range map[string]string{
			"DESCRIPTIVE": "First title", "1/DESCRIPTIVE": "First title", "DESCRIPTIVE/1": "First title", "D": "First title",
			"master/techMD": "of the representation", "master/1/SOURCE": "The source", "master/f/T2": "of the file", "T2": "of the file",
			"master/f/stream:1/TECHNICAL": "of the bitstream", "master/f/stream_x003A_1/1/TECHNICAL": "of the bitstream",
		} {
			ada.For(t).Get("/scape/metadata/e/" + path).OK().Contains(want)
		}
	})
	t.Run("file", func(t *testing.T) {
		ada := ada.For(t)
		whole := ada.Get("/scape/file/e/master/f/1").OK()
		equal(t, whole.String(), "0123456789")
		equal(t, strings.HasPrefix(whole.Header.Get("Content-Type"), "text/plain"), true)
		equal(t, ada.With("Range", "bytes=7-").Get("/scape/file/e/master/f").Fails(http.StatusPartialContent, "").String(), "789")
		equal(t, ada.Get("/scape/bitstream/e/master/f/stream:1").OK().String(), "2345")
		equal(t, ada.With("Range", "bytes=1-").Get("/scape/bitstream/e/master/f/stream:1/1").OK().String(), "345")
	})
	t.Run("missing", func(t *testing.T) {
		for path := range strings.FieldsSeq(`entity/x entity/e/2 entity/e/0 entity/e/x entity-version-list/x lifecycle/x representation/e/x
			file/e/x/f file/e/master/x file/e/master/f/2 bitstream/e/master/f/x metadata/e/x metadata/e/2/DESCRIPTIVE metadata/e/x/RIGHTS
			metadata/e/master/PROVENANCE metadata/e/master/f/x/TECHNICAL sip/x nothing`) {
			ada.For(t).Get("/scape/"+path).Fails(http.StatusNotFound, "")
		}
		ada.For(t).Delete("/scape/entity/e").Fails(http.StatusMethodNotAllowed, "")
		ada.For(t).Get("/scape/entity/e?useReferences=maybe").Fails(http.StatusBadRequest, "")
	})
	t.Run("others", func(t *testing.T) {
		bob := s.User("bob", "depositor").For(t)
		for path := range strings.FieldsSeq(`entity/e entity-version-list/e lifecycle/e representation/e/master
			file/e/master/f bitstream/e/master/f/stream:1 metadata/e/DESCRIPTIVE sip/e`) {
			refusal := s.Anonymous.For(t).Get("/scape/"+path).Fails(http.StatusUnauthorized, "")
			equal(t, strings.HasPrefix(refusal.Header.Get("WWW-Authenticate"), "Basic "), true)
			bob.Get("/scape/"+path).Fails(http.StatusForbidden, "")
		}
		bob.Post("/scape/entity-list", "e").Fails(http.StatusForbidden, "")
		bob.Put("/scape/metadata/e/DESCRIPTIVE", title("Bob's")).Fails(http.StatusForbidden, "")
		s.User("eve").For(t).Post("/scape/entity", entity("eve")).Fails(http.StatusForbidden, "")
		ingest(s.User("ivy", "ingester").For(t), entity("ivy"))
	})
}

func TestEntityList(t *testing.T) {
	s, ada := start(t)
	ingest(ada, entity("a+b"))
	ingest(ada, entity("http://example.org/entity/7"))
	ada.Put("/scape/metadata/a+b/DESCRIPTIVE", title("Second title")).OK()
	list := ada.Post("/scape/entity-list?useReferences=no",
		"\uFEFF# a comment\r\na+b\r\n\r\n"+s.URL+"/scape/entity/a%2Bb/1\nhttp://example.org/entity/7").OK()
	mediaType, params, _ := mime.ParseMediaType(list.Header.Get("Content-Type"))
	equal(t, mediaType, "multipart/mixed")
	parts := multipart.NewReader(strings.NewReader(list.String()), params["boundary"])
	for _, path := range []string{"a+b", "a+b/1", url.PathEscape("http://example.org/entity/7")} {
		part, err := parts.NextPart()
		if err != nil {
			t.Fatal(err)
		}
		doc, _ := io.ReadAll(part)
		equal(t, string(doc), ada.Get("/scape/entity/"+path+"?useReferences=no").OK().String())
	}
	_, err := parts.NextPart()
	equal(t, err, io.EOF)
	ada.Post("/scape/entity-list", "a+b\nmissing").Fails(http.StatusNotFound, "").Contains("missing")
}

func TestIdentifiers(t *testing.T) {
	s, ada := start(t, referenced)
	for _, id := range []string{
		"ONB_+Z35072001", "uuid:0f8fad5b-d9cb-469f-a165-70867728950e", "hdl:1/2?x#y%20", `1 "Straße" & <文>`, "a_x0041_b", "case", "CASE", "demo:1:2",
		strings.Repeat("long", 200),
	} {
		equal(t, ingest(ada, entity(id, file("1:f", "hdfs://cluster/f", ""))).String(), id)
		for _, spelling := range []string{url.PathEscape(id), url.QueryEscape(id), url.PathEscape(mets.Escape(id))} {
			equal(t, ada.Get("/scape/entity/"+spelling).OK().XML().Attr("", "OBJID"), id)
		}
		for _, f := range []string{"1:f", mets.Escape("1:f")} {
			ada.Get("/scape/file/"+url.PathEscape(id)+"/master/"+f).Fails(http.StatusFound, "")
		}
		validMETS(t, ada.Get(entityPath(id)).Body)
		ada.Get(itemPath(ada, id) + ":1").OK()
		ada.Post("/scape/entity", entity(id)).Fails(http.StatusConflict, "")
	}
	// Nothing may hide an id that has been minted, or will be.
	pid := strings.TrimPrefix(itemPath(ada, "case"), "/ir/item/")
	equal(t, ada.Get(entityPath(pid)).OK().XML().Attr("", "OBJID"), "case")
	for _, id := range []string{pid, s.Namespace + ":999999"} {
		ada.Post("/scape/entity", entity(id)).Fails(http.StatusConflict, "")
	}
	if first, second := ingest(ada, entity("")).String(), ingest(ada, entity("")).String(); first == second {
		t.Errorf("two entities were given the identifier %s", first)
	}
}

func TestRefusals(t *testing.T) {
	s, ada := start(t, hatbandtest.Setting("max-xml-size", "64KiB"))
	good := s.Serve("good.txt", "hello")
	ingest(ada, entity("taken",
		file("md5", good, `SIZE="5" CHECKSUM="5D41402ABC4B2A76B9719D911017C592" CHECKSUMTYPE="MD5"`),
		file("sha1", good, `CHECKSUM="aaf4c61ddcc5e8a2dabede0f3b482cd9aea9434d"`),
		file("crc", good, `CHECKSUM="3610a686" CHECKSUMTYPE="CRC32"`)))
	inline(ada, "taken").Contains(`CHECKSUM="5d41402abc4b2a76b9719d911017c592" CHECKSUMTYPE="MD5" SIZE="5"`)
	before := objects(t, s)
	second := func(href, attrs string, children ...string) string {
		return entity("bad", file("good", good, ""), file("f", href, attrs, children...)).String()
	}
	const line = `line 10: `
	for doc, want := range map[string]string{
		"":                          "empty",
		"<a>\n<b></a>":              "line 2",
		"<mets/>":                   "line 1: the root element",
		second(good, `SIZE="6"`):    line + `file "f": its size is given as 6, but it has 5 bytes`,
		second(good, `SIZE="many"`): line + "SIZE must be a number",
		second(good, `CHECKSUM="00" CHECKSUMTYPE="SHA-256"`):             line + `file "f": its SHA-256 checksum is given as 00`,
		second(good, `CHECKSUM="00" CHECKSUMTYPE="TIGER"`):               "cannot be checked",
		second(good+".missing", ""):                                      line + `file "f"`,
		second("page.tif", ""):                                           line + `file "f"`,
		second("file://"+t.TempDir()+"/secret", ""):                      line + `file "f"`,
		second("/st/staging-file/expired", ""):                           "no such staged file",
		second("/scape/file/taken/master/x", ""):                         `no file "x"`,
		second(good, "", `<m:stream BEGIN="5" END="4"/>`):                line + "a bitstream ends",
		entity("bad", file("f", good, ""), file("f", good, "")).String(): line + `the file ID "f" is used in line 9 too`,
		strings.Replace(second(good, ""), `FILEID="f"`, `FILEID="x"`, 1): `the FILEID "x" names no file`,
	} {
		ada.Post("/scape/entity", doc).Fails(http.StatusUnsupportedMediaType, "").Contains(want)
	}
	ada.Post("/scape/entity?context=no:such", entity("bad")).Fails(http.StatusUnsupportedMediaType, "")
	ada.Post("/scape/entity", entity("taken", file("f", good, ""))).Fails(http.StatusConflict, "").Contains(`"taken"`)
	ada.Post("/scape/entity", strings.Repeat(" ", 65<<10)).Fails(http.StatusRequestEntityTooLarge, "")
	s.Anonymous.Post("/scape/entity", entity("bad")).Fails(http.StatusUnauthorized, "")
	equal(t, objects(t, s), before)
	ada.Get("/scape/lifecycle/bad").Fails(http.StatusNotFound, "")
}

func TestReferencedStorage(t *testing.T) {
	_, ada := start(t, referenced, hatbandtest.Setting("scape-use-references", "false"))
	web := hatbandtest.NewFileServer(t)
	for i, location := range []string{web.Add("f.txt", "text"), "hdfs://cluster:8020/a/f.tif", "file:///data/f.tif", "../scans/f.tif"} {
		id := ingest(ada, entity(string(rune('a'+i)), described("f", location), file("g", location, `SIZE="7" CHECKSUM="ab" CHECKSUMTYPE="TIGER"`))).String()
		ada.Get(entityPath(id)).OK().Contains(`href="`+location+`"`, `CHECKSUM="ab" CHECKSUMTYPE="TIGER" SIZE="7"`, "First title")
		for _, path := range []string{"file/" + id + "/master/f", "bitstream/" + id + "/master/f/stream:1"} {
			equal(t, ada.Get("/scape/"+path).Fails(http.StatusFound, "").Header.Get("Location"), location)
		}
	}
	equal(t, web.Hits(), 0)
}

func TestRequestsWithoutCredentials(t *testing.T) {
	s, ada := start(t, hatbandtest.Setting("scape-networks", "127.0.0.0/8=nobody", "127.0.0.1=ada"))
	for _, contentType := range []string{"", "application/xml", "application/x-www-form-urlencoded"} {
		ada.Get(entityPath(ingest(s.Anonymous.With("Content-Type", contentType), entity("")).String())).OK()
	}
	s.Anonymous.With("Sec-Fetch-Site", "cross-site").Post("/scape/entity", entity("")).Fails(http.StatusForbidden, "")
	s.Anonymous.Get(itemPath(ada, ingest(ada, entity("")).String())).Fails(http.StatusFound, "Authentication")
	for _, networks := range []string{"192.0.2.0/24=ada", "127.0.0.1=nobody"} {
		if err := s.Config.Set("scape-networks", networks); err != nil {
			t.Fatal(err)
		}
		s.Restart()
		s.Anonymous.Post("/scape/entity", entity("")).Fails(http.StatusUnauthorized, "")
	}
}
