package adapter_test

import (
	"bytes"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/rdf"
)

// delay makes the matching call fail now, and returns a function that sends it
// to Fedora after all and gives Fedora's status.
func delay(t *testing.T, s *server, match func(faultproxy.Call) bool) (land func() int) {
	var (
		late *http.Request
		body []byte
	)
	s.Proxy.Alter(match, func(r *http.Request) {
		body, _ = io.ReadAll(r.Body)
		late = r.Clone(t.Context())
		panic(http.ErrAbortHandler)
	})
	return func() int {
		r, err := http.NewRequestWithContext(t.Context(), late.Method, "http://"+late.Host+late.RequestURI, bytes.NewReader(body))
		must(t, err)
		r.Header = late.Header
		answer, err := s.HTTP.Do(r)
		must(t, err)
		defer answer.Body.Close()
		return answer.StatusCode
	}
}

func TestCommitThatComesLateIsShutOut(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Old")).OK()
	land := delay(t, s, faultproxy.Match("PUT", "/RELS-EXT"))
	retitle(t, s.Admin, item.Href(), "Old", "New").Fails(500, "FedoraSystem")
	equal(t, "Fedora's answer to the late commit", land(), http.StatusConflict)
	s.Restart()
	equal(t, "item", s.Admin.Get(item.Href()).OK().String(), item.String())
}

func TestIngestThatComesLateIsShutOut(t *testing.T) {
	s := hatbandtest.Start(t)
	before := inFedora(t, s)
	land := delay(t, s, nthWrite(2))
	s.Admin.Put("/ir/item", s.Item("Late", component{Content: "text"})).Fails(500, "FedoraSystem")
	equal(t, "Fedora's answer to the late ingest", land(), http.StatusInternalServerError)
	equal(t, "Fedora is as it was", slices.Equal(inFedora(t, s), before), true)
}

func TestUncommittedVersionIsNeverRead(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Old")).OK()
	land := delay(t, s, faultproxy.Match("PUT", "/escidoc"))
	retitle(t, s.Admin, item.Href(), "Old", "Stray").Fails(500, "FedoraSystem")
	equal(t, "Fedora's answer to the late record", land(), http.StatusOK)
	s.Admin.Task(item.Href(), "submit").OK()
	s.Restart()
	retitle(t, s.Admin, item.Href(), "Old", "New").OK()
	s.Restart()
	s.Admin.Get(item.Href() + ":1").OK().Contains(">Old<")
	s.Admin.Get(item.Href()).OK().Contains(">New<")
}

func TestFedoraDown(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Old")).OK()
	before := inFedora(t, s)
	s.Proxy.Down()
	// A write to a connection that has only just been closed would have an open outcome.
	s.Service.Fedora.CloseIdleConnections()
	s.Admin.Put("/ir/item", s.Item("New", component{Content: "text"})).Fails(503, "FedoraSystem").Contains("Fedora")
	s.Admin.Put(item.Href(), edited(t, item, ">Old<", ">New<")).Fails(503, "FedoraSystem")
	s.Proxy.Up()
	equal(t, "Fedora is as it was", slices.Equal(inFedora(t, s), before), true)
	s.Admin.Put(item.Href(), edited(t, item, ">Old<", ">New<")).OK()
}

func TestOneOfRacingUpdatesWins(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Old")).OK()
	var updates []request
	for _, title := range []string{">A<", ">B<", ">C<"} {
		updates = append(updates, request{"PUT", item.Href(), edited(t, item, ">Old<", title)})
	}
	equal(t, "answers", race(t, s.Admin, updates...), "OptimisticLocking OptimisticLocking ok")
	equal(t, "versions of the record", len(history(t, s, item.ID(), "escidoc")), 2)
}

// Two servers share no lock and no cache, so only Fedora stands between them.
func TestWriterWithAStaleCacheLoses(t *testing.T) {
	one, other := hatbandtest.Start(t), hatbandtest.Start(t, hatbandtest.Setting("cache-ttl", "1h"))
	item := one.Admin.Put("/ir/item", one.Item("Old")).OK()
	stale := other.Admin.Get(item.Href()).OK()
	fresh := retitle(t, one.Admin, item.Href(), "Old", "New").OK()
	other.Admin.Put(item.Href(), edited(t, stale, ">Old<", ">Lost<")).Fails(409, "OptimisticLocking")
	submitted := one.Admin.Post(item.Href()+"/submit", hatbandtest.Param(fresh.Modified())).OK()
	other.Admin.Post(item.Href()+"/release", hatbandtest.Param(submitted.Modified())).OK()
	other.Admin.Get(item.Href()).OK().Contains(">New<")
}

func TestDeleteSparesWhatAnotherWriterHasJustReleased(t *testing.T) {
	one, other := hatbandtest.Start(t), hatbandtest.Start(t)
	href := newItem(one, one.Admin, "Title", component{Content: "text"})
	parent := one.Admin.Put("/ir/container", one.Container("Parent", href)).OK().Href()
	one.Proxy.Alter(nthWrite(1), func(*http.Request) { other.Admin.Publish(href) })
	one.Admin.Delete(href).Fails(409, "AlreadyPublished")
	equal(t, "file", one.Anonymous.Get(one.Anonymous.Get(href).OK().ContentHref()).OK().String(), "text")
	equal(t, "members", members(one.Admin, parent), href)
}

func TestDamageIsReportedNotServed(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Title", component{Content: "the right bytes"})).OK()
	file := path.Base(path.Dir(item.ContentHref()))
	swap := func(pid, datastream, content string) {
		profile := history(t, s, pid, datastream)[0]
		_, err := s.Fedora.ModifyDatastreamByValue(t.Context(), pid, datastream, fedora.Write{Content: fedora.Bytes([]byte(content))})
		must(t, err)
		s.Proxy.Alter(faultproxy.Match("GET", "/"+profile.ID+"/content"), func(r *http.Request) { r.URL.RawQuery = "" }).Always()
	}
	swap(file, "content", "the wrong bytes")
	s.Admin.Get(item.ContentHref()).Fails(500, "IntegritySystem").Contains("SHA-256")
	swap(item.ID(), "escidoc", "<other/>")
	s.Restart()
	s.Admin.Get(item.Href()).Fails(500, "IntegritySystem").Contains("SHA-256")
}

func TestWhatWeDoNotKnowIsKept(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Old")).OK()
	unknown := rdf.Triple{Subject: rdf.IRI("info:fedora/" + item.ID()), Predicate: rdf.IRI("urn:site:shelf"), Object: rdf.Literal("B 12")}
	_, err := s.Fedora.AddRelationship(t.Context(), unknown)
	must(t, err)
	_, err = s.Fedora.AddDatastream(t.Context(), item.ID(), "notes", fedora.Write{Content: fedora.Bytes([]byte("theirs")), MIMEType: "text/plain"})
	must(t, err)

	retitle(t, s.Admin, item.Href(), "Old", "New").OK()
	s.Admin.Put(item.Href()+"/md-records/md-record",
		`<r:md-record xmlns:r="http://www.escidoc.de/schemas/metadatarecords/0.5" name="notes"><ours/></r:md-record>`).OK()

	triples, err := s.Fedora.GetRelationships(t.Context(), unknown.Subject.Value, "")
	must(t, err)
	equal(t, "the unknown triple is there", slices.Contains(triples, unknown), true)
	equal(t, "versions of the unknown datastream", len(history(t, s, item.ID(), "notes")), 1)
	equal(t, "events", strings.Count(s.Admin.Get(item.Href()+"/resources/version-history").OK().String(), "xmlID="), 3)
}

func TestCallersNeverReachOurNames(t *testing.T) {
	s := hatbandtest.Start(t)
	request := s.Item("Title")
	names := []string{"RELS-EXT", "DC", "POLICY", "AUDIT", "version-history", "content-model-specific", "record-1", "größe",
		"escidoc.0", "RELS-EXT.0", strings.Repeat("n", 64)}
	for _, name := range names {
		request.Records = append(request.Records, hatbandtest.Record{Name: name, XML: "<mine>" + name + "</mine>"})
	}
	request.Streams = `<streams:content-stream name="escidoc" storage="internal-managed" mime-type="text/xml"><stream/></streams:content-stream>`
	item := s.Admin.Put("/ir/item", request).OK()
	s.Admin.Put(item.Href(), edited(t, item, "<mine>", "<mine>new ")).OK()
	s.Restart()
	for _, name := range names {
		equal(t, name, s.Admin.Get(item.Href()+"/md-records/md-record/"+name+"/content").OK().XML().Text(), "new "+name)
	}
	s.Admin.Get(item.Href() + "/content-streams/content-stream/escidoc/content").OK().Contains("<stream/>")
	if _, err := s.Fedora.GetDatastream(t.Context(), item.ID(), "POLICY", time.Time{}); err == nil {
		t.Error("a record became the object's POLICY")
	}

	s.Config.RelationNamespaces = []string{"http://escidoc.de/core/01/structural-relations/"}
	s.Restart()
	request = s.Item("Title")
	request.Relations = []hatbandtest.Relation{{Predicate: s.Config.RelationNamespaces[0] + "component", Href: item.Href()}}
	s.Admin.Put("/ir/item", request).Fails(404, "RelationPredicateNotFound")
}

func TestWhatFOXMLCannotHoldIsStoredAllTheSame(t *testing.T) {
	s := hatbandtest.Start(t)
	outside := s.Serve("file", "bytes")
	locations := []string{outside + "[1].pdf", outside + "?share=100%", outside + "#a#b", "http://127.0.0.1:99999999999/"}
	request := s.Item("Title")
	for _, location := range locations {
		request.Components = append(request.Components, component{Href: location, Storage: "external-url"})
	}
	doc := strings.Replace(request.String(), `name="escidoc"`, `name="escidoc" md-type="100%" schema="mods:#"`, 1)
	doc = strings.Replace(doc, "<dc:title>", `<dc:title xml:lang="de&amp;en">`, 1)
	href := s.Admin.Put("/ir/item", doc).OK().Href()
	s.Restart()
	item := s.Admin.Get(href).OK().Contains(`md-type="100%"`, `schema="mods:#"`, "de&amp;en")
	for i, k := range item.Find("components").Elements() {
		equal(t, "location", s.Admin.Get(k.Attr(hatbandtest.XLink, "href")+"/content").Header.Get("Location"), locations[i])
	}
}

func TestFedoraItselfIsNoSource(t *testing.T) {
	s := hatbandtest.Start(t)
	secret := s.Admin.Put("/ir/item", s.Item("Secret")).OK()
	url := s.Config.FedoraURL + "/objects/" + secret.ID() + "/datastreams/escidoc/content"
	ada := s.User("ada", "depositor@"+s.Context)
	for _, storage := range []string{"internal-managed", "external-managed"} {
		for _, url := range []string{url, strings.Replace(url, "127.0.0.1", "localhost", 1)} {
			ada.Put("/ir/item", s.Item("Copy", component{Href: url, Storage: storage})).Fails(409, "InvalidContent")
		}
	}
}

func TestChangeInFedoraShowsAfterTheCacheTTL(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Setting("cache-ttl", "50ms"))
	href := newItem(s, s.Admin, "Title")
	must(t, s.Fedora.PurgeObject(t.Context(), path.Base(href), ""))
	eventually(t, "the purge shows", func() bool { return s.Admin.Get(href).Exception() == "ItemNotFound" })
}
