package scape_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"testing"

	"hatband/internal/testkit"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func warcRecord(name, content string) string {
	return fmt.Sprintf("WARC/1.0\r\nWARC-Type: resource\r\nWARC-Record-ID: <urn:x:%s>\r\nWARC-Target-URI: http://example.org/%[1]s\r\n"+
		"Content-Type: text/plain\r\nContent-Length: %d\r\n\r\n%s\r\n\r\n", name, len(content), content)
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(s))
	_ = w.Close()
	return b.String()
}

func TestArchiveRecords(t *testing.T) {
	s, ada := start(t, hatbandtest.Alone())
	for id, pack := range map[string]func(string) string{"plain": func(s string) string { return s }, "gzipped": gzipped} {
		first, second := pack(warcRecord("one", "the first")), pack(warcRecord("two", "the second"))
		ingest(ada, entity(id, file("f", s.Serve(id, first+second), "",
			`<m:stream ID="urn:x:two"/><m:stream ID="by-url" OWNERID="http://example.org/two"/><m:stream ID="lost"/>`,
			fmt.Sprintf(`<m:stream ID="by-offset" BEGIN="%d"/><m:stream ID="beyond" BEGIN="9000" END="9001"/>`, len(first)))))
		path := "/scape/bitstream/" + id + "/master/f/"
		equal(t, ada.Get(path+url.PathEscape("http://example.org/one")).OK().String(), "the first")

		s.Proxy.Reset()
		whole := 0
		s.Proxy.Alter(faultproxy.Match(http.MethodGet, "/content/content"), func(r *http.Request) {
			if r.Header.Get("Range") == "" {
				whole++
			}
		}).Always()
		for _, name := range []string{"urn:x:two", "by-url", "by-offset"} {
			equal(t, ada.Get(path+name).OK().String(), "the second")
		}
		equal(t, ada.With("Range", "bytes=4-6").Get(path+"by-url").OK().String(), "sec")
		ada.Get(path+"lost").Fails(http.StatusNotFound, "")
		ada.Get(path+"beyond").Fails(http.StatusNotFound, "")
		equal(t, whole, 0)
		s.Proxy.Reset()
	}
	ingest(ada, entity("text", file("f", s.Serve("text", "no archive"), "", `<m:stream ID="all"/><m:stream ID="tail" BEGIN="3"/>`)))
	equal(t, ada.Get("/scape/bitstream/text/master/f/all").OK().String(), "no archive")
	equal(t, ada.Get("/scape/bitstream/text/master/f/tail").OK().String(), "archive")
}

func TestSampleArchives(t *testing.T) {
	folder := testkit.CorpusPath(t, "data/scape/warc")
	s, ada := start(t)
	for _, name := range []string{"example.arc", "example.arc.gz", "example.warc", "example.warc.gz"} {
		content, err := os.ReadFile(folder + "/" + name)
		if err != nil {
			t.Fatal(err)
		}
		ingest(ada, entity(name, file("f", s.Serve(name, string(content)), "", `<m:stream ID="page" OWNERID="http://example.com/"/>`)))
		page := ada.Get("/scape/bitstream/" + name + "/master/f/page").OK()
		equal(t, bytes.HasPrefix(page.Body, []byte("HTTP/1.1 200 OK")), true)
		lacks(t, page, "WARC/1.0")
	}
}
