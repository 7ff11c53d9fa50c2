package scape_test

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

func sru(c *hatbandtest.Client, what, query string, more ...string) *hatbandtest.Response {
	return c.Get("/scape/sru/" + what + "?operation=searchRetrieve&version=1.2&query=" + url.QueryEscape(query) + strings.Join(more, "")).OK()
}

func texts(root *xmlin.Element, local string) (found []string) {
	for e := range root.Descendants() {
		if e.Local == local {
			found = append(found, e.Text())
		}
	}
	return found
}

// finds checks all hits, each named by the ids in its URL.
func finds(t *testing.T, c *hatbandtest.Client, what, query, want string) {
	t.Helper()
	answer := sru(c, what, query).XML()
	hits := texts(answer, "url")
	for i, link := range hits {
		_, path, _ := strings.Cut(link, "/scape/")
		_, path, _ = strings.Cut(path, "/")
		hits[i], _ = url.PathUnescape(path)
	}
	total, problems := texts(answer, "numberOfRecords")[0], texts(answer, "diagnostic")
	if strings.Join(hits, " ") != want || total != strconv.Itoa(len(hits)) || problems != nil {
		t.Errorf("%s, %s: got %v of %s %v, want [%s]", what, query, hits, total, problems, want)
	}
}

func scan(id, mimeType string, megabytes int, attrs ...string) string {
	return file(id, "hdfs://cluster/vault/"+id+".img", fmt.Sprintf(`MIMETYPE=%q SIZE="%d" %s`, mimeType, megabytes*1_000_000, strings.Join(attrs, " ")))
}

const md5 = "0cc175b9c0f1b6a831c399e269772661"

// shelve ingests two books, of which only the second has a large TIFF.
func shelve(c *hatbandtest.Client) {
	ingest(c, entity("ONB_+Z1", scan("small", "image/tiff", 1), scan("pdf", "application/pdf", 300)))
	second := entity("uuid:2",
		scan("large", "image/tiff", 200, `ADMID="T2" CHECKSUMTYPE="MD5" CHECKSUM="`+md5+`"`), scan("jp2", "image/jp2", 20, `ADMID="T3"`),
	).String()
	ingest(c, strings.NewReplacer("First title", "Färbung", technical("of the file"),
		`<mix xmlns="http://www.loc.gov/mix/v20"><Basic><imageWidth>9000</imageWidth><compression scheme="LZW"/></Basic></mix>`).Replace(second))
}

func TestSearch(t *testing.T) {
	s, ada := start(t, referenced)
	shelve(ada)
	const largeTIFF = `file.mimetype = "image/tiff" and file.size > 100000000`
	for _, c := range [][3]string{
		{"files", largeTIFF, "uuid:2/master/large"},
		{"representations", largeTIFF, "uuid:2/master"},
		{"entities", largeTIFF, "uuid:2"},
		{"entities", `mimetype = "image/tiff" not mimetype = "image/jp2"`, "ONB_+Z1"},
		{"entities", `dc.title = farbung`, "uuid:2"},
		{"entities", `entity.id = "ONB_+Z1" and dc.identifier == "ONB_+Z1" and entity.id = "A 17"`, "ONB_+Z1"},
		{"entities", `lzw`, "uuid:2"},
		{"entities", `*`, "ONB_+Z1 uuid:2"},
		{"representations", `representation.title = master and representation.source.title = source`, "ONB_+Z1/master uuid:2/master"},
		{"files", `dc.title = first sortBy size/descending`, "ONB_+Z1/master/pdf ONB_+Z1/master/small"},
		{"files", `checksum = ` + strings.ToUpper(md5), "uuid:2/master/large"},
		{"files", `file.technical.imageWidth >= 8000 and file.technical.compression.scheme = lzw`, "uuid:2/master/large"},
		{"files", `> f = "urn:hatband:cql:file" f.name = "pdf.img"`, "ONB_+Z1/master/pdf"},
		{"files", `vault`, ""},
	} {
		finds(t, ada, c[0], c[1], c[2])
	}

	t.Run("records", func(t *testing.T) {
		ada := ada.For(t)
		sru(ada, "files", largeTIFF).Contains(`<scape:file `, "hdfs://cluster/vault/large.img", "imageWidth", "<size>200000000</size>", md5)
		sru(ada, "representations", largeTIFF).Contains("<scape:representation ", "Master copy", "<entity>uuid:2</entity>")
		sru(ada, "entities", largeTIFF, "&recordSchema=dc").Contains("oai_dc", "Färbung")
		sru(ada, "entities", largeTIFF, "&useReferences=no").Contains(string(inline(ada, "uuid:2").XML().Standalone()))
	})
	t.Run("pages", func(t *testing.T) {
		answer := ada.For(t).Get("/scape/sru/files?version=1&operation=searchRetrieve&query=*&startRecord=2&maximumRecords=2").OK().XML()
		equal(t, fmt.Sprint(texts(answer, "numberOfRecords"), texts(answer, "recordPosition"), texts(answer, "nextRecordPosition")), "[4] [2 3] [4]")
	})
	t.Run("diagnostics", func(t *testing.T) {
		for request, code := range map[string]string{
			"query=a+and": "10", "query=file.colour%3D1": "16", "query=size>big": "36", "query=*+sortBy+dc.title": "88", "query=*&startRecord=5": "61",
			"query=*&recordSchema=mets": "66", "query=*&version=2.0": "5", "operation=searchRetrieve": "7", "query=*&useReferences=maybe": "6",
		} {
			ada.For(t).Get("/scape/sru/files?" + request).OK().Contains("info:srw/diagnostic/1/" + code + "<")
		}
	})
	t.Run("only what the caller may read", func(t *testing.T) {
		ada, anybody := ada.For(t), s.Anonymous.For(t)
		finds(t, anybody, "files", "*", "")
		s.Admin.For(t).Publish(itemPath(ada, "uuid:2"))
		ada.Put("/scape/metadata/uuid:2/master/large/TECHNICAL", technical("unreleased")).OK()
		finds(t, ada, "files", "unreleased not lzw", "uuid:2/master/large")
		finds(t, anybody, "files", "lzw", "uuid:2/master/large")
		for _, what := range []string{"entities", "representations", "files"} {
			finds(t, anybody, what, "unreleased", "")
			lacks(t, sru(anybody, what, "*", "&useReferences=no").Contains("imageWidth"), "unreleased")
		}
	})
}

func TestSearchKeepsClosedLocations(t *testing.T) {
	s, ada := start(t, referenced)
	closed := entity("e", scan("f", "image/tiff", 1))
	closed.rights = `<p:rightsGranted><p:act>disseminate</p:act><p:restriction>Disallow</p:restriction></p:rightsGranted>`
	ingest(ada, closed)
	s.Admin.Publish(itemPath(ada, "e"))
	for _, what := range []string{"entities", "representations", "files"} {
		sru(s.Admin, what, "*").Contains("hdfs:")
		lacks(t, sru(s.Anonymous, what, "*").Contains("/scape/file/e/master/f"), "hdfs:")
	}
}

func TestSearchFindsPlans(t *testing.T) {
	_, ada := start(t)
	plan := func(state string) string {
		return `<plan xmlns="http://ifs.tuwien.ac.at/dp/plato"><properties name="TIFF to JPEG 2000"><state value="` + state + `"/></properties></plan>`
	}
	ingest(ada, entity("book"))
	ingest(ada, strings.Replace(entity("plan-1").String(), title("First title"), plan("drafted"), 1))
	ada.Put("/scape/metadata/plan-1/DESCRIPTIVE", plan("approved")).OK()
	const plans = `"/md-records/md-record/plan/properties/`
	finds(t, ada, "entities", plans+`name" = tiff and `+plans+`state/value" = approved`, "plan-1")
	finds(t, ada, "entities", "drafted", "")

	const dc = ` xmlns="http://purl.org/dc/elements/1.1/">`
	ingest(ada, strings.Replace(entity("plan-2").String(), title("First title"), "<title"+dc+"Rescan</title><type"+dc+"preservation plan</type>", 1))
	finds(t, ada, "entities", `dc.type = "preservation plan"`, "plan-2")
}

const sruthiClient = `
import sys, requests, sruthi
base, session = sys.argv[1], requests.Session()
session.auth = (sys.argv[2], sys.argv[3])
def client(what, **more):
    return sruthi.Client(base + "/scape/sru/" + what, session=session, **more)

for what in ("entities", "representations", "files"):
    info = client(what).explain()
    assert info["server"]["database"] == "scape/sru/" + what, info
    assert "size" in info["index"]["file"] and "title" in info["index"]["dc"], info
    hits = client(what, maximum_records=1).searchretrieve('mimetype = "image/*"')
    print(what, hits.count, *[hit["extra"]["urn:hatband:scape:url"].rsplit("/", 1)[1] for hit in hits])
print(client("entities", record_schema="dc").searchretrieve("size > 250000000")[0]["title"])
try:
    client("files").searchretrieve("colour = red")
except sruthi.SruError as error:
    print("colour" in str(error))
`

func TestSearchWithSruthi(t *testing.T) {
	python := hatbandtest.Python(t, "-c", sruthiClient)
	s, ada := start(t, referenced)
	shelve(ada)
	python.Args = append(python.Args, s.URL, ada.Login, ada.Password)
	out, err := python.CombinedOutput()
	equal(t, err, nil)
	equal(t, string(out), "entities 2 ONB_%2BZ1 uuid:2\nrepresentations 2 master master\nfiles 3 small large jp2\nFirst title\nTrue\n")
}
