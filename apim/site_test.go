package apim_test

import (
	"bytes"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

// site is a Hatband on a Fedora with its Resource Index and a curator.
type site struct {
	*hatbandtest.Server
	t testing.TB
	// direct is Fedora's administrator at Fedora; the others call the front.
	direct, admin, curator, nobody peer
	// files may be fetched from, and private may not.
	files, private *hatbandtest.FileServer
	pids           atomic.Int64
}

func start(t testing.TB, options ...hatbandtest.Option) *site {
	t.Helper()
	return startOn(t, testcontainers.Shared(t, testcontainers.WithResourceIndex(), testcontainers.WithCurator()), options...)
}

func startOn(t testing.TB, f *testcontainers.Fedora, options ...hatbandtest.Option) *site {
	t.Helper()
	s := &site{t: t, files: hatbandtest.NewFileServer(t), private: hatbandtest.NewFileServer(t)}
	s.Server = hatbandtest.Start(t, append([]hatbandtest.Option{hatbandtest.On(f), allow(s.files.URL)}, options...)...)
	s.direct = peer{t, s.HTTP, f.URL, f.User, f.Password}
	s.admin = peer{t, s.HTTP, s.URL + "/fedora", f.User, f.Password}
	s.curator = s.admin.as(testcontainers.Curator, f.Password)
	s.nobody = s.admin.as("", "")
	if s.direct.as(testcontainers.Curator, f.Password).get("/user").status != http.StatusOK {
		t.Skip("this Fedora has no user named curator")
	}
	return s
}

func allow(urls ...string) hatbandtest.Option {
	for i := range urls {
		urls[i] = strings.TrimPrefix(urls[i], "http://")
	}
	return hatbandtest.Setting("fetch-allow", urls...)
}

func (s *site) newPID() string { return fmt.Sprintf("%s-x:%d", s.Namespace, s.pids.Add(1)) }

// object makes one directly in Fedora, with the managed datastream A, and returns its path.
func (s *site) object(content string) string {
	s.t.Helper()
	path := "/objects/" + s.newPID()
	s.direct.post(path+"?label=plain", nil).is(201)
	s.direct.post(path+"/datastreams/A?controlGroup=M&mimeType=text/plain", content).is(201)
	return path
}

func pidOf(path string) string { return strings.TrimPrefix(path, "/objects/") }

// managed makes an unreleased item, and returns its PID and its component's.
func (s *site) managed() (item, component string) {
	s.t.Helper()
	r := s.Admin.Put("/ir/item", s.Item("secret title", hatbandtest.Component{Content: "secret file"})).OK()
	steps := strings.Split(r.ContentHref(), "/")
	return r.ID(), steps[len(steps)-2]
}

// calls counts the requests that reached Fedora for a path.
func (s *site) calls(method, path string) (n int) {
	for _, call := range s.Proxy.Calls() {
		if faultproxy.Match(method, path)(call) {
			n++
		}
	}
	return n
}

type peer struct {
	t                    testing.TB
	client               *http.Client
	base, user, password string
}

func (p peer) as(user, password string) peer {
	p.user, p.password = user, password
	return p
}

func (p peer) get(path string, header ...string) reply {
	p.t.Helper()
	return p.do("GET", path, nil, header...)
}

func (p peer) post(path string, body any, header ...string) reply {
	p.t.Helper()
	return p.do("POST", path, body, header...)
}

func (p peer) put(path string, body any, header ...string) reply {
	p.t.Helper()
	return p.do("PUT", path, body, header...)
}

// chunked and form are bodies; a string is one with a Content-Length.
type (
	chunked string
	form    string
)

func (p peer) request(method, path string, body any, header ...string) *http.Request {
	var r io.Reader
	switch body := body.(type) {
	case string:
		r = strings.NewReader(body)
	case chunked:
		r = io.MultiReader(strings.NewReader(string(body)))
	case form:
		var buffer bytes.Buffer
		w := multipart.NewWriter(&buffer)
		part, _ := w.CreateFormFile("file", "name")
		_, _ = io.WriteString(part, string(body))
		_ = w.Close()
		r, header = &buffer, append(header, "Content-Type", w.FormDataContentType())
	}
	req, err := http.NewRequestWithContext(p.t.Context(), method, p.base+path, r)
	if err != nil {
		panic(err)
	}
	if _, ok := body.(chunked); ok {
		req.TransferEncoding = []string{"chunked"}
	}
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	if p.user != "" {
		req.SetBasicAuth(p.user, p.password)
	}
	return req
}

// do gives a broken connection the status 0.
func (p peer) do(method, path string, body any, header ...string) reply {
	r := reply{t: p.t, request: method + " " + path}
	resp, err := p.client.Do(p.request(method, path, body, header...))
	if err == nil {
		defer resp.Body.Close()
		var text []byte
		text, err = io.ReadAll(resp.Body)
		r.status, r.header, r.body = resp.StatusCode, resp.Header, string(text)
	}
	if err != nil {
		r.status, r.body = 0, err.Error()
	}
	return r
}

const (
	typesSpace = "http://www.fedora.info/definitions/1/0/types/"
	mtomSpace  = "http://fedora-commons.org/2011/07/definitions/types/"
)

// envelope takes names and values in turn. A value that starts with "<" is XML.
func envelope(service, operation string, args ...string) string {
	space, inner := typesSpace, ""
	if strings.HasSuffix(service, "MTOM") {
		space = mtomSpace
	}
	for i := 0; i < len(args); i += 2 {
		value := args[i+1]
		if !strings.HasPrefix(value, "<") {
			value = xmlout.Escape(value)
		}
		inner += "<" + args[i] + ">" + value + "</" + args[i] + ">"
	}
	return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><t:` + operation + ` xmlns:t="` + space + `">` +
		inner + `</t:` + operation + `></s:Body></s:Envelope>`
}

func (p peer) soap(service, operation string, args ...string) reply {
	r := p.post("/services/"+service, envelope(service, operation, args...), "Content-Type", "text/xml; charset=utf-8")
	r.request = operation
	return r
}

type reply struct {
	t       testing.TB
	request string
	status  int
	header  http.Header
	body    string
}

// is checks the status, and that the body holds each text.
func (r reply) is(status int, texts ...string) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Errorf("%.300s: status %d, want %d: %.600s", r.request, r.status, status, r.body)
		return r
	}
	for _, text := range texts {
		if !strings.Contains(r.body, text) {
			r.t.Errorf("%.300s: no %q in %.1500s", r.request, text, r.body)
		}
	}
	return r
}

func (r reply) lacks(texts ...string) reply {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.body, text) {
			r.t.Errorf("%.300s: %q in %.1500s", r.request, text, r.body)
		}
	}
	return r
}

func (r reply) equals(status int, body string) reply {
	r.t.Helper()
	if r.status != status || r.body != body {
		r.t.Errorf("%.300s: got %d with %d bytes %.300q, want %d with %d bytes %.300q", r.request, r.status, len(r.body), r.body, status, len(body), body)
	}
	return r
}

// texts returns the text of each element with a local name.
func (r reply) texts(local string) (texts []string) {
	r.t.Helper()
	root, err := xmlin.ParseBytes([]byte(r.body))
	if err != nil {
		r.t.Fatalf("%s: %v in %d %.300s", r.request, err, r.status, r.body)
	}
	for e := range root.Descendants() {
		if e.Local == local {
			texts = append(texts, e.Text())
		}
	}
	return texts
}

func (r reply) text(local string) string { return strings.Join(r.texts(local), "") }

var escape = url.QueryEscape

func foxml(pid string, datastreams ...string) string {
	return `<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1" PID="` + pid + `"><objectProperties>` +
		`<property NAME="info:fedora/fedora-system:def/model#state" VALUE="A"/></objectProperties>` + strings.Join(datastreams, "") + `</digitalObject>`
}

func datastream(id, group, content string) string {
	return fmt.Sprintf(`<datastream ID="%s" CONTROL_GROUP="%s"><datastreamVersion ID="%[1]s.0" MIMETYPE="text/xml">%[3]s</datastreamVersion></datastream>`,
		id, group, content)
}

func located(location string) string { return `<contentLocation TYPE="URL" REF="` + location + `"/>` }

func inline(doc string) string { return "<xmlContent>" + doc + "</xmlContent>" }

func rels(pid, properties string) string {
	return `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="urn:x#"><rdf:Description rdf:about="info:fedora/` + pid + `">` +
		properties + `</rdf:Description></rdf:RDF>`
}

var asXML = []string{"Content-Type", "text/xml"}

// large is more than the front holds in memory, and starts as an MP4 file does.
var large = "\x00\x00" + strings.Repeat("0123456789abcdef", 80_000)
