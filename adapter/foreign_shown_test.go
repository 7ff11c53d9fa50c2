package adapter_test

import (
	"fmt"
	"mime"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestMembersComeInTheOrderThatTheSiteMeant(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(allPublic)
	hrefs := func(kind string, ids ...string) string {
		start := "/ir/" + kind + "/" + s.PID("")
		return start + strings.Join(ids, " "+start)
	}
	paper := indexed(t, s, foreign{ID: "paper", Models: []string{"islandora:newspaperCModel"}})
	for i, date := range []string{"1914-08-05", "", "1912-04-16", "1913"} {
		indexed(t, s, foreign{ID: fmt.Sprint("i", i), Models: []string{"islandora:newspaperIssueCModel"}, Triples: triple("rel:isMemberOf", paper) +
			fmt.Sprintf(`<islandora:isSequenceNumber>%d</islandora:isSequenceNumber><islandora:dateIssued>%s</islandora:dateIssued>`, i+1, date)})
	}
	equal(t, "issues", members(s.Anonymous, "/ir/container/"+paper), hrefs("container", "i2", "i3", "i0", "i1"))

	var listing string
	for _, id := range []string{"c", "a", "b"} {
		listing += triple("rel:hasMember", indexed(t, s, foreign{ID: id}))
	}
	book := indexed(t, s, foreign{ID: "book", Triples: listing})
	equal(t, "pages that the book lists", members(s.Anonymous, "/ir/container/"+book), hrefs("item", "c", "a", "b"))
}

func TestDownloadsHaveSensibleNames(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(allPublic)
	pid := indexed(t, s, foreign{ID: "1", Datastreams: []datastream{
		mods(`Silt: a/b "study".`),
		{ID: "OBJ", Label: "OBJ Datastream", MIMEType: "application/pdf", Content: "x"},
		{ID: "PDF", Label: "PDF", MIMEType: "application/pdf", Content: "x"},
		{ID: "MP4", MIMEType: "video/mp4", Content: "x"},
		{ID: "TN", Label: "scan.tif", MIMEType: "image/jpeg", Content: "x"},
		{ID: "MASTER", Label: "Scan 12.TIFF", MIMEType: "image/tiff", Content: "x"},
		{ID: "DATA", Label: "tides.csv", MIMEType: "text/plain", Content: "x"},
		{ID: "NOTES", Label: "Version 1.2", MIMEType: "text/plain; charset=UTF-8", Content: "x"},
		{ID: "BLOB", MIMEType: "application/octet-stream", Content: "x"},
	}})
	for id, want := range map[string]string{
		"OBJ": "Silt a b study.pdf", "TN": "Silt a b study - TN.jpg", "MASTER": "Scan 12.TIFF", "DATA": "tides.csv",
		"PDF": "Silt a b study - PDF.pdf", "MP4": "Silt a b study.mp4", "NOTES": "Silt a b study - NOTES.txt", "BLOB": "Silt a b study - BLOB",
	} {
		_, parameters, err := mime.ParseMediaType(s.Anonymous.Get(filePath(pid, id)).OK().Header.Get("Content-Disposition"))
		must(t, err)
		equal(t, "the name of "+id, parameters["filename"], want)
	}
}
