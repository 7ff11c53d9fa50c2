package scape_test

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
)

// Storage is referenced, so that no link in a sample is followed.
func TestSamples(t *testing.T) {
	samples, err := filepath.Glob(filepath.Join(testkit.CorpusPath(t, "data/scape"), "[ms]*", "*.xml"))
	if err != nil || len(samples) < 20 {
		t.Fatalf("%d samples: %v", len(samples), err)
	}
	_, ada := start(t, referenced)
	objID := regexp.MustCompile(`OBJID="`)
	for _, path := range samples {
		name := filepath.Base(path)
		if name == "onb-mets-large.xml" { // The benchmark has it.
			continue
		}
		t.Run(name, func(t *testing.T) {
			sample, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			// Several samples have the same identifier.
			roundTrip(t, ada.For(t), objID.ReplaceAll(sample, []byte(`OBJID="`+name)))
		})
	}
}

// roundTrip ingests a SIP, checks the METS that comes out, and sends that back.
func roundTrip(t *testing.T, c *hatbandtest.Client, sip []byte) (id string) {
	t.Helper()
	in, err := xmlin.ParseBytes(sip)
	if err != nil {
		t.Fatal(err)
	}
	id = ingest(c, sip).String()
	out := inline(c, id)
	if objID := in.Attr("", "OBJID"); objID != "" {
		equal(t, id, objID)
	}
	equal(t, out.XML().Attr("", "OBJID"), id)
	nothingDropped(t, in, out.XML())
	javaCanRead(t, out.XML())
	if kept := c.Get(strings.Replace(entityPath(id), "entity", "sip", 1)).OK(); !bytes.Equal(kept.Body, sip) {
		t.Error("the SIP that is kept differs")
	}
	for _, query := range []string{"?useReferences=no", ""} {
		doc := c.Get(entityPath(id) + query).OK()
		validMETS(t, doc.Body)
		c.Put(entityPath(id), doc).Fails(http.StatusOK, "")
		equal(t, unversioned(inline(c, id)), unversioned(out))
	}
	inline(c, id).Contains(`version-number="3"`)
	hatbandtest.ValidXML(t, "data/escidoc/xsd/rest/item/0.10/item.xsd", c.Get(itemPath(c, id)).OK().Body)
	return id
}

func nothingDropped(t *testing.T, in, out *xmlin.Element) {
	t.Helper()
	kept := make(map[string]bool)
	for _, xmlData := range all(out, "xmlData") {
		for _, record := range xmlData.Children {
			kept[string(record.Standalone())] = true
		}
	}
	records := all(in, "mdRef")
	for _, xmlData := range all(in, "xmlData") {
		if xmlData.Parent.Local == "mdWrap" {
			records = append(records, xmlData.Children...)
		}
	}
	for _, record := range records {
		if !kept[string(record.Standalone())] && record.Local != "versionMD" {
			t.Errorf("the record in line %d is lost", record.Line)
		}
	}
	if sent, got := len(all(in, "file")), len(all(out, "file")); got < sent {
		t.Errorf("%d files went in, and %d came out", sent, got)
	}
}

// javaCanRead checks what the reader of the SCAPE data model needs beyond the schema.
func javaCanRead(t *testing.T, root *xmlin.Element) {
	t.Helper()
	equal(t, root.Attr("", "PROFILE"), "scape")
	equal(t, root.Child(nsMETS, "metsHdr").Attr("", "RECORDSTATUS"), "INGESTED")
	byID := make(map[string]*xmlin.Element)
	for e := range root.Descendants() {
		if e.Space == nsMETS && e.Attr("", "ID") != "" {
			byID[e.Attr("", "ID")] = e
		}
	}
	top := root.Child(nsMETS, "structMap").Child(nsMETS, "div")
	equal(t, top.Attr("", "TYPE"), "Intellectual entity")
	pointers := 0
	for _, div := range top.Children {
		pointers += len(div.All(nsMETS, "fptr"))
		for id := range strings.FieldsSeq(div.Attr("", "ADMID")) {
			records := byID[id].Child(nsMETS, "mdWrap").Child(nsMETS, "xmlData").Elements()
			known := len(records) == 1 && slices.Contains([]string{"textMD", "mix", "fits", "premis", "rights", "dublin-core"}, records[0].Local)
			if !known && !byID[id].Is(nsMETS, "amdSec") {
				t.Errorf("a representation names %s, whose payload the reader does not know", id)
			}
		}
	}
	equal(t, pointers, len(all(root, "file")))
	for _, f := range all(root, "file") {
		if href := f.Child(nsMETS, "FLocat").Attr(xmlin.Any, "href"); href == "" || strings.Contains(href, " ") {
			t.Errorf("%q is no URI", href)
		}
	}
	for _, stream := range all(root, "stream") {
		equal(t, byID[stream.Attr("", "ADMID")].Is(nsMETS, "techMD"), true)
	}
}

func TestPaperLayout(t *testing.T) {
	s, ada := start(t)
	id := roundTrip(t, ada, []byte(`<m:mets xmlns:m="`+nsMETS+`" xmlns:xlink="http://www.w3.org/1999/xlink">`+
		section("dmdSec", "D", title("Paper"))+`<m:amdSec>`+section("techMD", "TF", technical("of the file"))+
		section("techMD", "TB", technical("of the bitstream"))+section("rightsMD", "R", rights("free"))+`</m:amdSec>
		<m:fileSec><m:fileGrp>`+file("F", s.Serve("paper.txt", "0123456789"), "")+`</m:fileGrp></m:fileSec>
		<m:structMap><m:div TYPE="IntellectualEntity"><m:div TYPE="Representation" ID="1">
			<m:div TYPE="rightsMD" ADMID="R"/>
			<m:div TYPE="File"><m:fptr FILEID="F"/><m:div TYPE="techMD" ADMID="TF"/>
				<m:div TYPE="Bitstream" ID="B">
					<m:fptr><m:area FILEID="F" BETYPE="BYTE" BEGIN="7" END="8"/></m:fptr><m:div TYPE="techMD" ADMID="TB"/>
				</m:div>
			</m:div>
		</m:div></m:div></m:structMap></m:mets>`))
	ada.Get("/scape/metadata/" + id + "/1/RIGHTS").OK().Contains("free")
	ada.Get("/scape/metadata/" + id + "/1/DESCRIPTIVE").OK().Contains("Paper")
	ada.Get("/scape/metadata/" + id + "/1/F/TECHNICAL").OK().Contains("of the file")
	ada.Get("/scape/metadata/" + id + "/1/F/B/TECHNICAL").OK().Contains("of the bitstream")
	equal(t, ada.Get("/scape/bitstream/"+id+"/1/F/B").OK().String(), "78")
}

func TestOrdinaryMETS(t *testing.T) {
	_, ada := start(t, referenced)
	id := roundTrip(t, ada, []byte(`<?xml version="1.0" encoding="ISO-8859-1"?>
		<mets xmlns="`+nsMETS+`" xmlns:m="`+nsMETS+`" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:dc="http://purl.org/dc/elements/1.1/">
		<dmdSec ID="REF"><mdRef LOCTYPE="URL" MDTYPE="EAD" xlink:href="metadata/ead.xml"/></dmdSec>`+
		section("dmdSec", "DC", "<dc:title>K\xf6ln</dc:title><!-- two roots --><dc:creator>Ada</dc:creator>")+`
		<amdSec>`+section("techMD", "SCAN", technical("scanned"))+`
			<sourceMD ID="BIN"><mdWrap MDTYPE="MARC"><binData>bWFyYw==</binData></mdWrap></sourceMD>
			<digiprovMD ID="TEXT"><mdWrap MDTYPE="OTHER"><xmlData>only text</xmlData></mdWrap></digiprovMD></amdSec>
		<fileSec><fileGrp USE="page images" ADMID="BIN">`+file("1", "scans/page 1.tif", `ADMID="SCAN"`, `<m:stream ID="1"/>`)+
		file("2", "scans/100%.tif", `ADMID="SCAN"`)+`</fileGrp>
			<fileGrp><file ID="note"><FContent><binData>aGVs bG8=</binData></FContent></file><file ID="lost"/></fileGrp></fileSec></mets>`))
	inline(ada, id).Contains("bWFyYw==", "only text", "two roots", `LABEL="Köln"`, "scans/page%201.tif", "scans/100%25.tif")
	ada.Get("/scape/metadata/" + id + "/page%20images/2/TECHNICAL").OK().Contains("scanned")
	ada.Get("/scape/metadata/" + id + "/page%20images/SOURCE").OK().Contains("bWFyYw==")
	equal(t, ada.Get("/scape/file/"+id+"/files/note").OK().String(), "hello")
	ada.Get("/scape/file/"+id+"/files/lost").Fails(http.StatusNotFound, "").Contains("without content")
}
