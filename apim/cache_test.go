package apim_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

var forAnHour = hatbandtest.Setting("cache-ttl", "1h")

func TestAnswersAreCachedForEachCaller(t *testing.T) {
	s := start(t, hatbandtest.Empty(), hatbandtest.Alone(), forAnHour, hatbandtest.Setting("trusted-proxies", "127.0.0.1"))
	o := s.object("a")
	for _, path := range []string{"/versions", "/datastreams", "/datastreams/A/content", "/methods"} {
		s.Proxy.Reset()
		for range 3 {
			s.admin.get(o + path).is(200)
			s.admin.get(o+path, "X-Forwarded-For", "192.0.2.1").is(200)
			s.curator.get(o + path).is(200)
		}
		if n := s.calls("GET", o+path); n != 3 {
			t.Errorf("three callers made Fedora answer %s %d times", path, n)
		}
	}
	s.Proxy.Reset()
	for range 2 {
		s.admin.get(o + "/datastreams/A?format=xml&validateChecksum=true").is(200)
		s.admin.get(o + "/datastreams/NONE/content").is(404)
	}
	if s.calls("GET", "/A") != 2 || s.calls("GET", "/NONE/content") != 2 {
		t.Errorf("a fixity check or a failure was cached: %v", s.Proxy.Calls())
	}
}

func TestWritesInvalidateAtOnce(t *testing.T) {
	s := start(t, forAnHour)
	o := s.object("1")
	content := o + "/datastreams/A/content"
	s.curator.get(content).equals(200, "1")
	s.admin.put("/objects/"+escape(pidOf(o))+"/datastreams/A", "2").is(200)
	s.curator.get(content).equals(200, "2")
	s.admin.soap("management", "modifyDatastreamByReference", "pid", pidOf(o), "dsID", "A", "dsLocation", s.files.Add("f", "3"), "force", "false").is(200)
	s.curator.get(content).equals(200, "3")
	s.Proxy.LoseAnswer(faultproxy.Match("PUT", "/A"))
	s.admin.put(o+"/datastreams/A", "4").is(502)
	s.curator.get(content).equals(200, "4")
	s.admin.do("DELETE", o, nil).is(200)
	s.curator.get(content).is(404)

	item, _ := s.managed()
	relsExt := "/objects/" + item + "/datastreams/RELS-EXT/content"
	s.admin.get(relsExt).is(200, "pending")
	s.Admin.Task("/ir/item/"+item, "submit").OK()
	s.admin.get(relsExt).is(200, "submitted")

	item, component := s.managed()
	s.admin.get("/objects/" + component).is(200)
	s.Admin.Delete("/ir/item/" + item).OK()
	s.admin.get("/objects/" + component).is(404)
}

func TestReadThatRacesAWriteIsNotKept(t *testing.T) {
	s := start(t, hatbandtest.Empty(), forAnHour)
	o := s.object("old")
	held := s.Proxy.Hold(faultproxy.Match("GET", "/A/content"))
	var reader sync.WaitGroup
	reader.Go(func() { s.admin.get(o + "/datastreams/A/content").is(200) })
	<-held.Arrived()
	s.admin.put(o+"/datastreams/A", "new").is(200)
	s.admin.get(o+"/datastreams/A/content").equals(200, "new")
	held.Release()
	reader.Wait()
}

// Content that Fedora may have fetched itself is never passed on.
func TestDatastreamThatTurnsExternalDuringARead(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	o := s.object("old")
	held := s.Proxy.Hold(faultproxy.Match("GET", "/A/content"))
	var reader sync.WaitGroup
	reader.Go(func() { s.admin.get(o + "/datastreams/A/content").is(403) })
	<-held.Arrived()
	s.admin.do("DELETE", o+"/datastreams/A", nil).is(200)
	s.direct.post(o+"/datastreams/A?controlGroup=E&mimeType=a/b&dsLocation="+s.private.Add("f", "secret"), nil).is(201)
	held.Release()
	reader.Wait()
}

func TestDirectChangesShowWithinTheBound(t *testing.T) {
	const bound = 300 * time.Millisecond
	s := start(t, hatbandtest.Empty(), hatbandtest.Setting("cache-ttl", bound.String()))
	changed, purged, taken := s.object("old"), s.object("old"), s.object("old")
	for _, o := range []string{changed, purged, taken} {
		s.curator.get(o+"/datastreams/A/content").equals(200, "old")
	}
	s.direct.put(changed+"/datastreams/A", large).is(200)
	s.direct.do("DELETE", purged, nil).is(200)
	s.direct.post(taken+"/relationships/new?predicate=urn:hatband:def%23layout&object=1&isLiteral=true", nil).is(200)
	time.Sleep(bound)
	s.curator.get(changed+"/datastreams/A/content").equals(200, large)
	s.curator.get(purged + "/datastreams/A/content").is(404)
	s.curator.get(taken + "/datastreams/A/content").is(403)

	// So does a password that Fedora no longer takes.
	s.Proxy.Refuse(faultproxy.Match("GET", "/user"), 401).Always()
	time.Sleep(bound)
	s.curator.get(changed + "/datastreams/A/content").is(401)
}

func TestConditionsAndRanges(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	for _, content := range []string{"0123456789", large} {
		o := s.object(content)
		path, size := o+"/datastreams/A/content", len(content)
		r := s.curator.get(path).equals(200, content)
		etag, modified := r.header.Get("Etag"), r.header.Get("Last-Modified")
		if bare := s.direct.get(path).header.Get("Etag"); etag != `"`+bare+`"` {
			t.Errorf("the ETag is %s, and Fedora's %s", etag, bare)
		}
		s.curator.get(path, "If-None-Match", `"other", `+etag).equals(304, "")
		s.curator.get(path, "If-None-Match", strings.Trim(etag, `"`)).equals(304, "")
		s.curator.get(path, "If-None-Match", etag, "Range", "bytes=5-9").equals(304, "")
		s.curator.get(path, "If-Modified-Since", modified).equals(304, "")
		s.curator.get(path, "If-None-Match", `"other"`).equals(200, content)
		s.curator.get(path, "If-Match", `"other"`).is(412)
		s.curator.get(path, "Range", "bytes=5-8").equals(206, content[5:9])
		s.curator.get(path, "Range", "bytes=-3", "If-Range", etag).equals(206, content[size-3:])
		s.curator.get(path, "Range", "bytes=5-8", "If-Range", `"other"`).equals(200, content)
		s.curator.get(path, "Range", "bytes=0-1,4-5").equals(200, content)
		s.curator.get(path, "Range", "bytes=99999999-").is(416)
		s.curator.do("HEAD", path, nil).equals(200, "")

		// Before 3.8, Fedora ignores ranges.
		s.Proxy.Alter(faultproxy.Any, func(r *http.Request) { r.Header.Del("Range") }).Always()
		s.curator.get(path, "Range", "bytes=5-8").equals(206, content[5:9])
		s.Proxy.Reset()

		profile := s.curator.get(o + "?format=xml").header.Get("Etag")
		s.curator.get(o+"?format=xml", "If-None-Match", profile).is(304)
		s.admin.put(o+"/datastreams/A", "changed").is(200)
		s.curator.get(o+"?format=xml", "If-None-Match", profile).is(200)
		s.curator.get(path, "If-None-Match", etag).equals(200, "changed")
	}
}

func TestAnswerCutShortIsNeverCompleted(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	small, big := s.object("0123456789")+"/datastreams/A/content", s.object(large)
	s.Proxy.CutBody(faultproxy.Match("GET", small), 5)
	s.admin.get(small).is(502)
	s.admin.get(small).equals(200, "0123456789")
	s.Proxy.CutBody(faultproxy.Any, 600_000).Always()
	s.admin.get(big + "/datastreams/A/content").is(0)
	s.admin.get(big + "/export?context=archive").is(0)
}

func TestEulfedoraGetsTheBareTag(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	for _, content := range []string{"a", large} {
		path := s.object(content) + "/datastreams/A/content"
		tag := s.direct.get(path).header.Get("Etag")
		for agent, want := range map[string]string{"eulfedora/1.7.2": tag, "other": `"` + tag + `"`} {
			if got := s.curator.get(path, "User-Agent", agent).is(200).header.Get("Etag"); got != want {
				t.Errorf("%s gets the tag %s, want %s", agent, got, want)
			}
			s.curator.get(path, "If-None-Match", want).is(304)
			s.curator.get(path, "If-Match", want, "If-Range", want, "Range", "bytes=0-0").equals(206, content[:1])
		}
	}
}
