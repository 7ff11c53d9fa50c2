package scape_test

import (
	"bytes"
	"fmt"
	"os"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/fedora"
	"hatband/internal/corpus"
	"hatband/internal/hatbandtest"
	"hatband/testcontainers"
)

const (
	bookFiles   = 2772
	bareClients = 8
)

// BenchmarkBook ingests a book of referenced files, and in turns with that has
// bare Fedora take as many objects. The ratio is of Hatband's rate to Fedora's.
func BenchmarkBook(b *testing.B) {
	book, err := os.ReadFile(corpus.Path(b, "data/scape/scape/onb-mets-large.xml"))
	if err != nil {
		b.Fatal(err)
	}
	f := testcontainers.Shared(b, testcontainers.WithPeakSpeed())
	s, ada := start(b, referenced, hatbandtest.On(f))
	// Neither side pays for the proxy.
	s.Config.FedoraURL = f.URL
	s.Restart()
	books, batches := 0, 0
	hatband := func() {
		books++
		ingest(ada, bytes.Replace(book, []byte(`OBJID="ONB_+Z35072001"`), fmt.Appendf(nil, `OBJID="book-%d"`, books), 1))
	}
	bare := func() {
		batches++
		ingestBare(b, s.Fedora, fmt.Sprintf("%s:bare-%d-", s.Namespace, batches))
	}
	// Java compiles as it goes.
	bare()
	hatband()
	var ours, theirs time.Duration
	for b.Loop() {
		theirs += timed(bare)
		ours += timed(hatband) + timed(hatband)
		theirs += timed(bare)
	}
	b.ReportMetric(theirs.Seconds()/ours.Seconds(), "ratio")
	b.ReportMetric(float64(2*b.N*(bookFiles+1))/ours.Seconds(), "objects/s")
	b.ReportMetric(float64(2*b.N*(bookFiles+1))/theirs.Seconds(), "bare-objects/s")

	s.Config.FedoraURL = s.Proxy.URL
	s.Restart()
	var before *hatbandtest.Response
	b.ReportMetric(timed(func() { before = inline(ada, "book-1") }).Seconds(), "cold-get-s")
	equal(b, len(all(before.XML(), "file")), bookFiles)
	validMETS(b, before.Body)
	s.Proxy.Reset()
	ada.Put("/scape/entity/book-1", ada.Get("/scape/entity/book-1")).OK()
	equal(b, len(s.Proxy.Writes()), 1)
	equal(b, unversioned(inline(ada, "book-1")), unversioned(before))
	writes, slowest := 0, time.Duration(0)
	for _, path := range []string{"DESCRIPTIVE", "IMAGE_METHOD0", "image/IMG00000900/TECHNICAL", "OCR/RIGHTS"} {
		s.Proxy.Reset()
		slowest = max(slowest, timed(func() { ada.Put("/scape/metadata/book-1/"+path, title(path)).OK() }))
		writes = max(writes, len(s.Proxy.Writes()))
	}
	b.ReportMetric(float64(writes), "writes/change")
	b.ReportMetric(slowest.Seconds(), "change-s")
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

// ingestBare makes the plainest objects that could stand for a book's files:
// each has nothing but a RELS-EXT with the link to its book.
func ingestBare(b *testing.B, client *fedora.Client, prefix string) {
	var group errgroup.Group
	group.SetLimit(bareClients)
	for i := range bookFiles + 1 {
		group.Go(func() error {
			pid := fmt.Sprint(prefix, i)
			rels := fmt.Appendf(nil, `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="info:fedora/%s">`+
				`<isPartOf xmlns="info:fedora/fedora-system:def/relations-external#" rdf:resource="info:fedora/%s0"/></rdf:Description></rdf:RDF>`, pid, prefix)
			_, err := client.Ingest(b.Context(), &fedora.Object{PID: pid, Label: pid, Datastreams: []fedora.Datastream{{
				ID: "RELS-EXT", ControlGroup: fedora.Managed, Versionable: true,
				Versions: []fedora.Version{{MIMEType: "text/xml", Content: fedora.Bytes(rels)}},
			}}}, "")
			return err
		})
	}
	if err := group.Wait(); err != nil {
		b.Fatal(err)
	}
}
