package tck

import (
	"context"
	"crypto/rand"
	_ "embed"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"text/template"
	"time"

	"hatband/internal/format/xmlout"
)

const (
	metsNS  = "http://www.loc.gov/METS/"
	xlinkNS = "http://www.w3.org/1999/xlink"
	dcNS    = "http://purl.org/dc/elements/1.1/"

	ingested     = "INGESTED"
	ingestFailed = "INGEST_FAILED"

	// unknown is an id that names nothing.
	unknown = "tck-no-such-id"
)

//go:embed sample.xml
var sampleText string

var sampleTemplate = template.Must(template.New("sip").Funcs(template.FuncMap{"xml": xmlout.Escape}).Parse(sampleText))

// A sample is one version of an entity with one representation of two files,
// the first of which ends in a bitstream.
type sample struct {
	// ID is the entity's, which the server may choose. The parts' ids begin with Name.
	ID, Name string
	// Word is in every record and name, for searches.
	Word    string
	Edition string
	Files   []file
}

type file struct {
	ID, URL, MIMEType string
	content           string
}

// Begin is the offset of the bitstream. It runs to the end of its file, since
// METS does not say whether END is the last byte or the one after it.
func (sample) Begin() int { return 256 }

func (s sample) Representation() string { return s.Name + "-rep" }
func (s sample) Bitstream() string      { return s.Name + "-stream" }

// Text is what a record or label says. No two of them say the same.
func (s sample) Text(subject string) string {
	return fmt.Sprintf("%s %s of %s, %s edition", s.Word, subject, s.Name, s.Edition)
}

func (s sample) Record() string {
	return `<dc:dublin-core xmlns:dc="` + dcNS + `"><dc:title>` + s.Text("title") + `</dc:title></dc:dublin-core>`
}

func (s sample) sip() string {
	var b strings.Builder
	if err := sampleTemplate.Execute(&b, s); err != nil {
		panic(err) // the template is a constant
	}
	return b.String()
}

func (k *kit) newSample(name string) sample {
	name = k.prefix + "-" + name
	return k.edition(sample{ID: name, Name: name, Word: newWord()}, "first")
}

// edition returns s with other records and other bytes.
func (k *kit) edition(s sample, edition string) sample {
	everyByte := make([]byte, s.Begin())
	for i := range everyByte {
		everyByte[i] = byte(i)
	}
	s.Edition = edition
	s.Files = []file{
		{ID: s.Name + "-data", MIMEType: "application/octet-stream", content: string(everyByte) + s.Text("bitstream")},
		{ID: s.Name + "-text", MIMEType: "text/plain", content: s.Text("content") + "\r\n"},
	}
	for i, f := range s.Files {
		s.Files[i].URL = k.files.add(path(edition, f.ID), f)
	}
	return s
}

// newWord returns letters that no repository holds yet, and no tokenizer splits.
func newWord() string {
	return strings.Map(func(r rune) rune { return 'a' + r%26 }, rand.Text()[:12])
}

// A fileServer offers the samples' files to a server with managed storage.
type fileServer struct {
	http.Server
	url     string
	files   sync.Map
	fetched atomic.Bool
}

func serveFiles(ctx context.Context, address, url string) (*fileServer, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("serve the test files: %w", err)
	}
	if url == "" {
		url = "http://" + listener.Addr().String()
	}
	s := &fileServer{url: strings.TrimRight(url, "/")}
	s.Handler, s.ReadHeaderTimeout = s, time.Minute
	go s.Serve(listener) //nolint:errcheck // it ends with Close; a failure shows as a failed ingest
	return s, nil
}

func (s *fileServer) add(path string, f file) string {
	s.files.Store(path, f)
	return s.url + path
}

func (s *fileServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	stored, _ := s.files.Load(r.URL.Path)
	f, ok := stored.(file)
	if !ok {
		http.NotFound(w, r)
		return
	}
	s.fetched.Store(true)
	w.Header().Set("Content-Type", f.MIMEType)
	http.ServeContent(w, r, "", time.Time{}, strings.NewReader(f.content))
}
