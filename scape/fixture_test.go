package scape_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/testkit/hatbandtest"
)

const nsMETS = "http://www.loc.gov/METS/"

var referenced = hatbandtest.Setting("scape-storage", "referenced")

// start returns a server in which nothing has been set up, and a depositor.
func start(t testing.TB, options ...hatbandtest.Option) (*hatbandtest.Server, *hatbandtest.Client) {
	t.Helper()
	s := hatbandtest.Start(t, append(options, hatbandtest.Empty())...)
	return s, s.User("ada", "depositor")
}

// sip is an entity with one representation, "master", in the Java data model's
// dialect. Each part has a record that says what it is of.
type sip struct {
	id string
	// files are file elements.
	files []string
	// rights is what the representation's rights statement holds.
	rights string
}

func title(text string) string {
	return `<dc:dublin-core xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>` + text + `</dc:title></dc:dublin-core>`
}

func technical(note string) string {
	return `<t:textMD xmlns:t="info:lc/xmlns/textmd-v3"><t:textNote>` + note + `</t:textNote></t:textMD>`
}

func rights(statement string) string {
	return `<p:rights xmlns:p="info:lc/xmlns/premis-v2"><p:rightsStatement>` + statement + `</p:rightsStatement></p:rights>`
}

func section(element, id, record string) string {
	return fmt.Sprintf("<m:%s ID=%q><m:mdWrap><m:xmlData>%s</m:xmlData></m:mdWrap></m:%[1]s>\n", element, id, record)
}

// file returns a file element. The children go after its FLocat.
func file(id, href, attrs string, children ...string) string {
	return fmt.Sprintf(`<m:file ID="%s" %s><m:FLocat xlink:href="%s"/>%s</m:file>`, id, attrs, xmlout.Escape(href), strings.Join(children, ""))
}

// described is a file with a record and a bitstream of the bytes 2 to 5.
func described(id, href string) string {
	return file(id, href, `MIMETYPE="text/plain" ADMID="T2"`, `<m:stream ID="stream:1" ADMID="T3" BETYPE="BYTE" BEGIN="2" END="5"/>`)
}

var fileIDs = regexp.MustCompile(`<m:file ID="([^"]*)"`)

func (s sip) String() string {
	files := strings.Join(s.files, "\n")
	var pointers strings.Builder
	for _, id := range fileIDs.FindAllStringSubmatch(files, -1) {
		pointers.WriteString(`<m:fptr FILEID="` + id[1] + `"/>`)
	}
	return `<m:mets xmlns:m="` + nsMETS + `" xmlns:xlink="http://www.w3.org/1999/xlink" PROFILE="scape" OBJID="` + xmlout.Escape(s.id) + "\">\n" +
		`<m:metsHdr RECORDSTATUS="NEW"><m:altRecordID TYPE="shelf">A 17</m:altRecordID></m:metsHdr>` +
		section("dmdSec", "D", title("First title")) + "<m:amdSec>" +
		section("techMD", "T1", technical("of the representation")) + section("techMD", "T2", technical("of the file")) +
		section("techMD", "T3", technical("of the bitstream")) + section("rightsMD", "R", rights(s.rights)) +
		section("sourceMD", "S", title("The source")) + "</m:amdSec><m:fileSec><m:fileGrp>\n" + files +
		`</m:fileGrp></m:fileSec><m:structMap><m:div TYPE="Intellectual entity">` +
		`<m:div ID="master" TYPE="Representation" xlink:label="Master copy" ADMID="T1 R S">` + pointers.String() +
		`</m:div></m:div></m:structMap></m:mets>`
}

func entity(id string, files ...string) sip { return sip{id: id, files: files} }

func ingest(c *hatbandtest.Client, doc any) *hatbandtest.Response {
	return c.Post("/scape/entity", doc).Fails(http.StatusCreated, "")
}

func entityPath(id string) string { return "/scape/entity/" + url.PathEscape(id) }

func inline(c *hatbandtest.Client, id string) *hatbandtest.Response {
	return c.Get(entityPath(id) + "?useReferences=no").OK()
}

var itemID = regexp.MustCompile(`item (\S+) is`)

// itemPath returns an entity's path in eSciDoc.
func itemPath(c *hatbandtest.Client, id string) string {
	return "/ir/item/" + itemID.FindStringSubmatch(c.Get("/scape/lifecycle/" + url.PathEscape(id)).OK().String())[1]
}

func equal[T comparable](t testing.TB, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got  %.1500v\nwant %.1500v", fmt.Sprint(got), fmt.Sprint(want))
	}
}

func lacks(t testing.TB, r *hatbandtest.Response, text string) {
	t.Helper()
	if strings.Contains(r.String(), text) {
		t.Errorf("%q is in %.3000s", text, r)
	}
}

// all returns the METS elements of a name.
func all(root *xmlin.Element, local string) (found []*xmlin.Element) {
	for e := range root.Descendants() {
		if e.Local == local && strings.HasPrefix(e.Space, nsMETS) {
			found = append(found, e)
		}
	}
	return found
}

var versionNumber = regexp.MustCompile(`version-number="\d+"`)

func unversioned(r *hatbandtest.Response) string {
	return versionNumber.ReplaceAllString(r.String(), "")
}

// objects counts what Fedora holds in the server's namespace.
func objects(t testing.TB, s *hatbandtest.Server) (n int) {
	t.Helper()
	for _, err := range s.Fedora.FindObjects(t.Context(), fedora.Query{Terms: s.Namespace + ":*"}) {
		if err != nil {
			t.Fatal(err)
		}
		n++
	}
	return n
}

// validMETS leaves aside that records name types of schemas which are not at hand.
func validMETS(t testing.TB, doc []byte) {
	t.Helper()
	hatbandtest.ValidXML(t, "data/scape/xsd/mets.xsd", regexp.MustCompile(`\sxsi:type="[^"]*"`).ReplaceAll(doc, nil))
}

// outcome waits for an asynchronous ingest to end.
func outcome(t testing.TB, c *hatbandtest.Client, id string) *hatbandtest.Response {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(25 * time.Millisecond) {
		if r := c.Get("/scape/lifecycle/" + url.QueryEscape(id)).OK(); r.XML().Attr("", "state") != "OTHER" {
			return r
		}
	}
	t.Fatalf("the ingest of %s has not ended", id)
	return nil
}
