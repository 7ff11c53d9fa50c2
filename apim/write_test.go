package apim_test

import (
	"bufio"
	"crypto/md5"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

var binary = []string{"Content-Type", "video/mp4"}

func TestAwkwardBodiesAreStored(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	o := s.object("old")
	for i, content := range []string{"\x00\x00\x00 ftyp", "", "x", "--\r\n--", large, large[2:]} {
		for j, body := range []any{content, chunked(content), form(content)} {
			s.direct.put(o+"/datastreams/A", "old").is(200)
			s.curator.put(o+"/datastreams/A", body, binary...).is(200)
			s.direct.get(o+"/datastreams/A/content").equals(200, content)
			added := fmt.Sprintf("%s/datastreams/N%d-%d", o, i, j)
			s.curator.post(added+"?controlGroup=M&dsLabel=new", body, binary...).is(201)
			s.direct.get(added+"/content").equals(200, content)
		}
		s.curator.put(o+"/datastreams/A?dsLocation="+s.curator.post("/upload", form(content)).is(202).body, nil).is(200)
		s.direct.get(o+"/datastreams/A/content").equals(200, content)
	}
}

// A saved web page or a mail is itself multipart.
func TestMultipartFileIsStoredWhole(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	const page = "--B\r\nContent-Type: text/html\r\n\r\n<p>\r\n--B\r\nContent-Type: image/png\r\n\r\nimage\r\n--B--\r\n"
	var ds string
	for _, contentType := range []string{"multipart/related;boundary=B", "multipart/mixed"} {
		ds = s.object("old") + "/datastreams/A"
		s.curator.put(ds, page, "Content-Type", contentType).is(200)
		s.curator.get(ds+"/content").equals(200, page)
		s.curator.post(ds+"2?controlGroup=M&mimeType=message/rfc822", page, "Content-Type", contentType).is(201)
		s.direct.get(ds+"2/content").equals(200, page)
	}
	s.curator.put(ds+"?mimeType=text/html", page, "Content-Type", "multipart/mixed;boundary=B").is(200)
	s.direct.get(ds+"/content").equals(200, "<p>")

	for _, content := range []string{page, large} {
		date := s.curator.put(ds, content, "Content-Type", "multipart/mixed").is(200).text("dsCreateDate")
		s.curator.put(ds, "later", "Content-Type", "multipart/mixed").is(200)
		s.curator.get(ds+"/content?asOfDateTime="+date).equals(200, content)
		s.curator.get(ds+"/content?asOfDateTime="+date, "Range", "bytes=2-9").equals(206, content[2:10])
	}
}

func TestEmptyBodyThatIsNoFile(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	ds := s.object("kept") + "/datastreams/A"
	s.admin.put(ds+"?dsLabel=x", nil, binary...).is(200)
	s.admin.put(ds+"?mimeType=text/csv&logMessage=x", nil).is(200, "text/csv")
	s.admin.put(ds+"?mimeType=image/tiff", nil, asXML...).is(200, "image/tiff")
	s.admin.put(ds+"?logMessage=x", nil, "Content-Type", "application/x-www-form-urlencoded").is(200)
	s.admin.put(ds+"?ignoreContent=true", nil, binary...).is(200)
	s.admin.put(ds+"?versionable=false", nil).is(200)
	s.admin.put(ds, nil, binary...).is(400, "multipart")
	s.direct.get(ds+"/content").equals(200, "kept")
	s.admin.put(ds+"?checksumType=MD5&checksum="+fmt.Sprintf("%X", md5.Sum(nil)), nil).is(200)
	s.direct.get(ds+"/content").equals(200, "")

	ds = s.object("old") + "/datastreams/A"
	s.admin.put(ds+"?mimeType=text/csv", nil, "Content-Type", "application/octet-stream").is(200)
	s.direct.get(ds+"/content").equals(200, "")
}

func TestBodyCutShortIsNotStored(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	ds := s.object("whole") + "/datastreams/A"
	for _, body := range []any{"0123456789", large[2:], chunked(large), form("0123456789"), form(large)} {
		var request strings.Builder
		if err := s.admin.request("PUT", ds, body, binary...).Write(&request); err != nil {
			t.Fatal(err)
		}
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.URL, "http://"))
		if err != nil {
			t.Fatal(err)
		}
		cut := 8
		if _, ok := body.(form); ok {
			cut = 72 // the closing boundary, and some of the file
		}
		_, _ = io.WriteString(conn, request.String()[:request.Len()-cut])
		_ = conn.(*net.TCPConn).CloseWrite()
		if resp, err := http.ReadResponse(bufio.NewReader(conn), nil); err == nil {
			if resp.Body.Close(); resp.StatusCode != http.StatusBadRequest {
				t.Errorf("a cut %T was answered with %d", body, resp.StatusCode)
			}
		}
		conn.Close()
		s.direct.get(ds+"/content").equals(200, "whole")
	}
}

func TestWritesToOneObjectAreQueued(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	o, other := s.object("a"), s.object("a")
	held := s.Proxy.Hold(faultproxy.Match("PUT", o+"/datastreams/A"))
	var writers sync.WaitGroup
	writers.Go(func() { s.admin.put(o+"/datastreams/A", "first").is(200) })
	<-held.Arrived()
	writers.Go(func() { s.admin.post(o+"/datastreams/B", "<b/>", asXML...).is(201) })
	writers.Go(func() {
		s.admin.soap("management", "setDatastreamState", "pid", pidOf(o), "dsID", "A", "dsState", "I").is(200)
	})
	s.admin.put(other+"/datastreams/A", "not held up").is(200)
	time.Sleep(200 * time.Millisecond)
	if writes := s.Proxy.Writes(); len(writes) != 2 {
		t.Errorf("Fedora was sent %v while a write was under way", writes)
	}
	held.Release()
	writers.Wait()
}

// Parallel jobs lose no write, and share no timestamp, by which Fedora finds a version.
func TestParallelWriters(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	o := s.object("a")
	s.admin.post(o+"/datastreams/RELS-EXT", rels(pidOf(o), "<x:first>1</x:first>"), asXML...).is(201)
	var writers sync.WaitGroup
	for i := range 4 {
		writers.Go(func() {
			s.admin.post(fmt.Sprintf("%s/datastreams/D%d", o, i), "<d/>", asXML...).is(201)
			s.admin.post(fmt.Sprintf("%s/relationships/new?predicate=urn:x%%23p%d&object=urn:o", o, i), nil).is(200)
			for j := range 5 {
				s.admin.put(o+"/datastreams/A", fmt.Sprint(i, j)).is(200)
			}
		})
	}
	writers.Wait()
	s.admin.get(o+"/datastreams?format=xml").is(200, "D0", "D1", "D2", "D3")
	s.admin.get(o+"/relationships").is(200, "first", "p0", "p1", "p2", "p3")
	versions := make(map[string]bool)
	for _, date := range s.admin.get(o + "/datastreams/A/history?format=xml").texts("dsCreateDate") {
		versions[s.admin.get(o+"/datastreams/A/content?asOfDateTime="+date).is(200).body] = true
	}
	if len(versions) != 21 {
		t.Errorf("%d of 21 versions can be read", len(versions))
	}

	// Of writers who have read the same version, one wins.
	date := s.admin.get(o + "/datastreams/RELS-EXT?format=xml").text("dsCreateDate")
	statuses := make(chan int, 3)
	for range cap(statuses) {
		writers.Go(func() {
			statuses <- s.admin.put(o+"/datastreams/RELS-EXT?lastModifiedDate="+date, rels(pidOf(o), ""), asXML...).status
		})
	}
	if sum := <-statuses + <-statuses + <-statuses; sum != 200+409+409 {
		t.Errorf("the statuses add up to %d", sum)
	}
}

func TestBare500sGainTheirCause(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	o, pid, long := s.object("a"), s.newPID(), strings.Repeat("x", 256)
	s.direct.post(o+"/datastreams/GONE?dsState=D", "<a/>", asXML...).is(201)
	link, zeros := s.files.Add("f", "changed"), strings.Repeat("0", 32)
	digest := `<contentDigest TYPE="MD5" DIGEST="` + zeros + `"/>`
	for _, c := range []struct {
		method, path string
		body         any
		cause        string
	}{
		{"POST", o + "/datastreams/B?controlGroup=M&checksumType=MD5&checksum=" + zeros, "a", "MD5 checksum 0cc175b9"},
		{"PUT", o + "/datastreams/A?checksumType=MD5&checksum=" + zeros, large, "Checksum Mismatch"},
		{"PUT", o + "/datastreams/A?checksumType=CRC", "a", "checksum type"},
		{"PUT", o + "?label=" + long, nil, "256 characters"},
		{"POST", o + "/datastreams/B?dsLabel=" + long, "<a/>", "256 characters"},
		{"POST", o + "/datastreams/1B", "<a/>", "must start with a letter"},
		{"POST", o + "/datastreams/B", "<a>", "must be XML"},
		{"PUT", o + "/datastreams/GONE", "<a/>", "state D"},
		{"POST", o + "/datastreams/RELS-EXT", rels(pidOf(o), `<x:p rdf:datatype="http://www.w3.org/2001/XMLSchema#string">v</x:p>`), "string"},
		{"POST", o + "/datastreams/B?controlGroup=M&dsLocation=" + link + "-missing", nil, "404"},
		{"POST", o, nil, "is taken"},
		{"POST", "/objects/new", foxml(pidOf(o)), "is taken"},
		{"POST", "/objects/new", foxml(pid, datastream("E", "E", digest+located(link))), "content of E has the MD5"},
		{"POST", "/objects/new", foxml(pid, datastream("M", "M", digest+"<binaryContent>YQ==</binaryContent>")), "content of M has the MD5"},
		{"GET", "/objects?pid=true&resultFormat=xml&query=nonsense", nil, "cannot read the search"},
		{"GET", "/objects?pid=true&resultFormat=xml&sessionToken=old", nil, "expired"},
	} {
		s.admin.do(c.method, c.path, c.body, asXML...).is(s.direct.do(c.method, c.path, c.body, asXML...).status, c.cause)
	}
	s.Proxy.Refuse(faultproxy.Match("DELETE", o), 503)
	s.admin.do("DELETE", o, nil).is(503)
	s.Proxy.Down()
	s.admin.do("DELETE", o, nil).is(503, "nothing was changed")
}

func TestIngestOfOddButValidDocuments(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	// A PID with underscores, empty digests, the longest label, and a file in an odd type.
	pid, label := s.Namespace+"-x:200907.____.01260", strings.Repeat("é", 255)
	doc := foxml(pid,
		strings.Replace(datastream("X", "X", `<contentDigest TYPE="MD5" DIGEST=""/>`+inline(`<a xmlns=""/>`)), "MIMETYPE", `LABEL="`+label+`" MIMETYPE`, 1),
		datastream("EMPTY", "M", located(s.files.Add("empty", ""))), datastream("BIG", "M", "<binaryContent>"+b64(large)+"</binaryContent>"))
	s.admin.post("/objects/new", form(doc)).equals(201, pid)
	s.curator.get("/get/"+pid+"/BIG").equals(200, large)
	s.curator.get("/get/"+pid+"/EMPTY").equals(200, "")
	export := "/objects/" + pid + "/export?context=archive"
	s.admin.get(export).equals(200, s.direct.get(export).is(200, label).body)

	escaped := s.Namespace + "-x:a%2Fb"
	s.admin.post("/objects/"+escape(escaped), nil).equals(201, escaped)
	s.curator.get("/get/"+escaped+"?xml=true").is(200, escaped)
	s.admin.post("/objects/new?namespace="+s.Namespace+"-y", nil).is(201, s.Namespace+"-y:")
	s.admin.post("/objects/new", "<a/>", asXML...).is(400, "digitalObject")
	s.admin.post("/objects/new", foxml(s.newPID())[:100], asXML...).is(400)
}

// Fedora drops an upload after five minutes, so it must get each one only when it is used, the largest first.
func TestUploadsWaitInHatband(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	small, big := s.curator.post("/upload", form("small")).is(202).body, strings.TrimSpace(s.curator.post("/management/upload", form(large)).is(201).body)
	s.Restart()
	var sizes []int
	s.Proxy.Alter(faultproxy.Match("POST", "/upload"), func(r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		sizes, r.Body = append(sizes, len(body)), io.NopCloser(strings.NewReader(string(body)))
	}).Always()
	pid := s.newPID()
	s.curator.post("/objects/new", foxml(pid, datastream("S", "M", located(small)), datastream("B", "M", located(big))), asXML...).is(201)
	if len(sizes) != 2 || sizes[0] < sizes[1] {
		t.Errorf("Fedora was sent uploads of %v bytes", sizes)
	}
	s.direct.get("/get/"+pid+"/S").equals(200, "small")
	s.direct.get("/get/"+pid+"/B").equals(200, large)
	s.curator.put("/objects/"+pid+"/datastreams/S?dsLocation="+small, nil).is(500, "used up")
}

func TestMTOM(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	pid := s.newPID()
	include := `<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:a%40b"/>`
	body := "--B\r\nContent-ID: <a@b>\r\n\r\n" + foxml(pid, datastream("A", "M", "<binaryContent>"+b64(large)+"</binaryContent>")) +
		"\r\n--B\r\nContent-ID: <root>\r\nContent-Type: application/xop+xml; charset=UTF-8\r\n\r\n" +
		envelope("managementMTOM", "ingest", "objectXML", include, "format", string(fedora.FOXML11), "logMessage", "") + "\r\n--B--\r\n"
	header := []string{"Content-Type", `multipart/related; type="application/xop+xml"; boundary=B; start="<root>"`}
	s.admin.post("/services/managementMTOM", strings.Replace(body, "<a@b>", "<c>", 1), header...).is(500, "no attachment")
	s.admin.post("/services/managementMTOM", body, header...).is(200, pid)
	r := s.curator.soap("accessMTOM", "getDatastreamDissemination", "pid", pid, "dsID", "A").is(200, "xop:Include")
	if !strings.Contains(r.body, large) || !strings.HasPrefix(r.header.Get("Content-Type"), "multipart/related") {
		t.Error("the answer has not the file as an attachment")
	}
}

func TestTransferEncodingOfAnAttachment(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	send := func(p peer, o, encoding string) reply {
		include := `<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:a"/>`
		body := "--B\r\nContent-ID: <root>\r\nContent-Type: application/xop+xml; charset=UTF-8; type=\"text/xml\"\r\n\r\n" +
			envelope("managementMTOM", "modifyDatastreamByValue", "pid", pidOf(o), "dsID", "A", "dsContent", include, "force", "false") +
			"\r\n--B\r\nContent-ID: <a>\r\nContent-Transfer-Encoding: " + encoding + "\r\n\r\n<a>caf=C3=A9</a>\r\n--B--\r\n"
		return p.post("/services/managementMTOM", body, "Content-Type", `multipart/related; type="application/xop+xml"; boundary=B; start="<root>"; start-info="text/xml"`)
	}
	o := s.object("old")
	send(s.admin, o, "quoted-printable").is(200)
	s.direct.get(o+"/datastreams/A/content").is(200, "café")
	send(s.admin, o, "x-uuencode").is(500, "Content-Transfer-Encoding")
}

func TestUploadIDsAreDigits(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	o := s.object("a")
	upload := func(content string) *big.Int {
		digits := strings.TrimPrefix(s.curator.post("/upload", form(content)).is(202).body, "uploaded://")
		id, ok := new(big.Int).SetString(digits, 10)
		if !ok || id.BitLen() < 90 {
			t.Fatalf("the id is %s", digits)
		}
		return id
	}
	// The last release gave the same number out in hexadecimal.
	for _, spelling := range []string{"%039d", "%032x"} {
		s.curator.put(o+"/datastreams/A?dsLocation=uploaded://"+fmt.Sprintf(spelling, upload(spelling)), nil).is(200)
		s.direct.get(o+"/datastreams/A/content").equals(200, spelling)
	}
	for _, id := range []string{"", "1", strings.Repeat("9", 39), "-" + strings.Repeat("1", 38)} {
		s.curator.put(o+"/datastreams/A?dsLocation=uploaded://"+id, nil).is(500, "no upload")
	}
}
