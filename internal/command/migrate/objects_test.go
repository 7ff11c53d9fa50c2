package migrate_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/migrate"
	"hatband/internal/command/source"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

const wrongMD5 = "00000000000000000000000000000000"

func TestOneBadObjectStopsNoOther(t *testing.T) {
	s := newSite(t)
	s.export(object(s.pid("good"), "text"))
	whole := foxml(object(s.pid("cut"), "text"))
	s.write("cut.xml", whole[:len(whole)-200])
	empty := s.write("empty.xml", "")
	notes := s.write("notes.txt", "Exported on Friday.")
	s.write("a/twice.xml", foxml(object(s.pid("twice"), "one")))
	s.write("b/twice.xml", foxml(object(s.pid("twice"), "other")))

	linked, invalid, altered := object(s.pid("linked"), "text"), object(s.pid("invalid"), "text"), object(s.pid("altered"), large())
	files := hatbandtest.NewFileServer(t)
	linked.Datastream("TEXT").Versions[0].Content, linked.Datastream("TEXT").Versions[0].Location = nil, files.Add("text", "text")
	add(invalid, "RELS-EXT", fedora.Inline, relsExt("someone:else", ""))
	altered.Datastream("TEXT").Versions[0].Checksum = fedora.Checksum{Type: fedora.MD5, Value: wrongMD5}
	s.export(linked, invalid, altered)

	for _, dry := range []bool{true, false} {
		s.run(migrate.Options{DryRun: dry}).counts(migrate.TotalCopied, 1).counts(migrate.TotalFailed, 6).finds(
			"unreadable "+s.pid("cut"), "unreadable "+empty, "unreadable "+s.pid("twice: several files"), "file-skipped "+notes,
			"content-missing "+s.pid("linked TEXT.0: the source lacks the content: the FOXML only links"),
			"refused "+s.pid("invalid"), "checksum-mismatch "+s.pid("altered TEXT.0"))
		if dry && slices.ContainsFunc(s.Proxy.Calls(), func(c faultproxy.Call) bool { return c.Method != http.MethodGet }) {
			t.Errorf("the dry run called %v", s.Proxy.Calls())
		}
	}
	if got := s.pidsIn(s.Fedora); !slices.Equal(got, []string{s.pid("good")}) || files.Hits() > 0 {
		t.Errorf("the target has %v, after %d fetches", got, files.Hits())
	}
}

func TestLinksAndOddDigests(t *testing.T) {
	s := newSite(t)
	files := hatbandtest.NewFileServer(t)
	url, o := files.Add("page", "changed since"), object(s.pid(1), "text")
	stale := fedora.Checksum{Type: fedora.MD5, Value: wrongMD5}
	add(o, "E", fedora.External, url).Versions[0].Checksum = stale
	add(o, "R", fedora.Redirect, url).Versions[0].Checksum = stale
	add(o, "EMPTY", fedora.Inline, "<a/>").Versions[0].Checksum.Type = fedora.MD5
	other := object(s.pid(2), "text")
	add(other, "X", fedora.Inline, "<a/>").Versions[0].Checksum = stale
	s.export(o, other)

	s.run(migrate.Options{}).counts(migrate.TotalCopied, 2).
		finds("link-digest-dropped "+s.pid("1 E.0"), "link-digest-dropped "+s.pid("1 R.0"), "inline-digest-dropped "+s.pid("2 X.0"))
	if files.Hits() > 0 {
		t.Error("a link was fetched")
	}
	for _, id := range []string{"E", "R"} {
		if p := must(s.Fedora.GetDatastream(t.Context(), o.PID, id, time.Time{})); p.Location != url || string(p.ControlGroup) != id {
			t.Errorf("the link is now %+v", p)
		}
	}
}

func TestALongHistoryArrivesInOneWrite(t *testing.T) {
	s := newSite(t)
	o := object(s.pid("long"), "old", "current")
	var history []string
	for n := range 200 {
		history = append(history, relsExt(o.PID, strings.Repeat("<n xmlns='urn:test#'>1</n>", n)))
	}
	// Today's Fedora would refuse this version, if it were the current one.
	history[1] = relsExt(o.PID, `<title xmlns="http://purl.org/dc/elements/1.1/">Refused</title>`)
	add(o, "RELS-EXT", fedora.Inline, history...)
	add(o, "RELS-INT", fedora.Inline, relsExt(o.PID+"/TEXT", "")).Versions[0].Created = longAgo.Add(-time.Millisecond)
	slices.Reverse(o.Datastream("TEXT").Versions)
	s.export(o)

	s.run(migrate.Options{}).finds().counts(migrate.TotalVersions, 203)
	s.holds(o.PID, "current")
	if versions := must(s.Fedora.GetDatastreamHistory(t.Context(), o.PID, "RELS-EXT")); len(versions) != 200 || len(s.Proxy.Writes()) != 1 {
		t.Errorf("%d versions after %v", len(versions), s.Proxy.Writes())
	}
}

const richDC = `<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">` +
	`<dc:title scheme="local">Title</dc:title><shelf>7</shelf></oai_dc:dc>`

func (s *site) keepsRichDC(pid string) {
	s.t.Helper()
	o := must(source.Fedora(s.Fedora, "").Open(s.t.Context(), pid))
	if d := o.Datastream("DC"); len(d.Versions) != 1 || readAll(d.Versions[0].Content.Open()) != richDC {
		s.t.Errorf("DC has %d versions, and now reads %s", len(d.Versions), readAll(d.Current().Content.Open()))
	}
}

func TestDublinCoreIsNotRebuilt(t *testing.T) {
	s := newSite(t)
	for _, group := range []fedora.ControlGroup{fedora.Inline, fedora.Managed} {
		o := object(s.pid(group), "text")
		add(o, "DC", group, richDC)
		s.export(o)
		s.run(migrate.Options{}).finds().counts(migrate.TotalCopied, 1)
		s.keepsRichDC(o.PID)
	}

	o := object(s.pid("killed"), "text")
	add(o, "DC", fedora.Inline, richDC)
	s.export(o)
	s.killAt(faultproxy.Match("DELETE", "/DC"), false)
	s.run(migrate.Options{}).finds()
	s.keepsRichDC(o.PID)
}

func TestMintedIDsNeverCollide(t *testing.T) {
	s := &site{hatbandtest.Start(t), t, t.TempDir()}
	// The server holds a block that ends at 100.
	s.export(object(s.pid(50), "text"), object(s.pid(7000), "not selected"))
	for n := range 10 {
		s.export(object(s.pid(n+4), "not selected"))
	}
	s.run(migrate.Options{PIDs: []string{s.pid(50)}}).finds()

	item := s.Admin.Put("/ir/item", s.Item("New", hatbandtest.Component{Content: "text"})).OK()
	next := must(s.Fedora.GetNextPID(t.Context(), s.Namespace, 1))[0]
	if store.Serial(item.ID()) <= 7000 || store.Serial(next) <= 7000 || s.has(s.pid(7001)) {
		t.Errorf("minted %s and %s; the target has %v", item.ID(), next, s.pidsIn(s.Fedora))
	}
	s.run(migrate.Options{}).finds().counts(migrate.TotalCopied, 11)
}

func TestResumesAfterAKill(t *testing.T) {
	s := newSite(t)
	for n := range 12 {
		s.export(object(s.pid(100+n), fmt.Sprint("text ", n)))
	}
	s.killAt(faultproxy.Match("DELETE", s.pid(112)), false) // the object that moves the counter
	s.killAt(ingestOf(s.pid(103)), true)
	s.killAt(ingestOf(s.pid(108)), false)

	r := s.run(migrate.Options{}).finds()
	if copied := r.Total(migrate.TotalCopied); copied < 1 || copied > 5 || len(s.pidsIn(s.Fedora)) != 12 {
		t.Errorf("copied %d; the target has %v", copied, s.pidsIn(s.Fedora))
	}
	for n := range 12 {
		s.holds(s.pid(100+n), fmt.Sprint("text ", n))
		s.Admin.Get("/ir/items").OK().Contains(s.pid(100 + n))
	}
}

func TestAFedoraThatFails(t *testing.T) {
	s := newSite(t)
	s.export(object(s.pid("lost-answer"), "text"), object(s.pid("busy"), "text"))
	s.Proxy.LoseAnswer(ingestOf(s.pid("lost-answer")))
	s.Proxy.Refuse(ingestOf(s.pid("busy")), 503)
	s.run(migrate.Options{}).finds()
	s.holds(s.pid("busy"), "text")

	for n := range 200 {
		s.export(object(s.pid(fmt.Sprint("n", n)), "text"))
	}
	s.Proxy.Refuse(func(c faultproxy.Call) bool { return strings.Contains(c.Path, s.pid("n")) }, 503).Always()
	r := s.try(migrate.Options{Workers: 20})
	if r.err == nil || !strings.Contains(r.err.Error(), "stopped answering") || r.Total(migrate.TotalFailed) > 40 {
		t.Errorf("the run ended with %v after %d failures", r.err, r.Total(migrate.TotalFailed))
	}
}

func TestAnExpiredSearchStartsAgain(t *testing.T) {
	s := newSite(t)
	process, old := s.old()
	for n := range 101 {
		must(old.Ingest(t.Context(), &fedora.Object{PID: s.pid(n)}, ""))
	}
	watched := faultproxy.New(t, process.URL)
	expired := watched.Refuse(func(c faultproxy.Call) bool { return c.Query.Has("sessionToken") }, 500)
	s.run(migrate.Options{From: watched.URL, DryRun: true}).counts(migrate.TotalCopied, 101)
	if expired.Hits() != 1 {
		t.Error("the search had one page")
	}
}
