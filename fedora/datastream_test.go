package fedora_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
)

const oddText = `Größe <&> "x" 'y' + 100% ; a=b \ 日本 😀`

// origin serves its path as the content of External and Redirect datastreams.
func origin(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/missing" {
			w.WriteHeader(http.StatusNotFound)
		}
		_, _ = io.WriteString(w, r.URL.Path)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func same(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func TestDatastreamLife(t *testing.T) {
	s := newSite(t)
	const id = "Übung_1.a-b"
	first := must(s.AddDatastream(s.ctx, s.pid, id, fedora.Write{
		Label: oddText, MIMEType: "application/xhtml+xml; charset=UTF-8", FormatURI: "info:x/a?b=c&d", AltIDs: []string{"a:1", "b+&<"},
		Checksum: sum([]byte("one")), Content: text("one"), LogMessage: oddText,
	}))
	want := fedora.Profile{
		ID: id, ControlGroup: fedora.Managed, State: fedora.Active, Versionable: true, VersionID: id + ".0",
		Label: oddText, MIMEType: "application/xhtml+xml; charset=UTF-8", FormatURI: "info:x/a?b=c&d", AltIDs: []string{"a:1", "b+&<"},
		Created: first.Created, Size: 3, Checksum: sum([]byte("one")), Location: first.Location,
	}
	same(t, "added", first, want)

	second := must(s.ModifyDatastreamByValue(s.ctx, s.pid, id, fedora.Write{Content: text("three"), IfUnmodifiedSince: first.Created}))
	want.VersionID, want.AltIDs, want.Size, want.Checksum = id+".1", nil, 5, sum([]byte("three"))
	want.Created, want.Location = second.Created, second.Location
	same(t, "modified", second, want)
	equal(t, "calls", len(s.proxy.Calls()), 2)

	_, err := s.ModifyDatastreamByValue(s.ctx, s.pid, id, fedora.Write{Content: text("stale"), IfUnmodifiedSince: first.Created})
	wantRefusal(t, err, fedora.ErrConflict, id)
	same(t, "then", must(s.GetDatastream(s.ctx, s.pid, id, first.Created)), first)
	same(t, "now", must(s.GetDatastream(s.ctx, s.pid, id, current)), second)
	same(t, "history", must(s.GetDatastreamHistory(s.ctx, s.pid, id)), []fedora.Profile{first, second})
	for asOf, p := range map[time.Time]fedora.Profile{first.Created: first, current: second} {
		all := must(s.GetDatastreams(s.ctx, s.pid, asOf))
		same(t, "list", slices.DeleteFunc(all, func(p fedora.Profile) bool { return p.ID == "DC" }), []fedora.Profile{p})
		equal(t, "checksum", must(s.CompareDatastreamChecksum(s.ctx, s.pid, id, asOf)), p.Checksum)
	}
	equal(t, "old content", string(s.read(s.pid, id, fedora.Read{AsOf: first.Created})), "one")

	relabelled := must(s.ModifyDatastreamByReference(s.ctx, s.pid, id, fedora.Write{Label: "new"}))
	equal(t, "label", relabelled.Label, "new")
	equal(t, "type", relabelled.MIMEType, first.MIMEType)
	s.wantContent(s.pid, id, []byte("three"))

	same(t, "purged", must(s.PurgeDatastream(s.ctx, s.pid, id, second.Created, second.Created, "")), []time.Time{second.Created})
	same(t, "the rest", must(s.PurgeDatastream(s.ctx, s.pid, id, current, current, "")), []time.Time{first.Created, relabelled.Created})
	equal(t, "nothing left", len(must(s.PurgeDatastream(s.ctx, s.pid, id, current, current, ""))), 0)
}

func TestListWithoutProfiles(t *testing.T) {
	s := newSite(t)
	s.add("A", "a")
	want := must(s.GetDatastreams(s.ctx, s.pid, current))
	s.proxy.Alter(faultproxy.Any, func(r *http.Request) { r.URL.RawQuery = "format=xml" })
	same(t, "as before 3.6", must(s.GetDatastreams(s.ctx, s.pid, current)), want)
}

func TestStateAndVersionableAddNoVersion(t *testing.T) {
	s := newSite(t)
	want := must(s.AddDatastream(s.ctx, s.pid, "A", fedora.Write{Content: text("a"), MIMEType: "image/png", AltIDs: []string{"x"}, Unversioned: true}))
	equal(t, "versionable", want.Versionable, false)
	must(s.SetDatastreamVersionable(s.ctx, s.pid, "A", true, oddText))
	changed := must(s.SetDatastreamState(s.ctx, s.pid, "A", fedora.Deleted, ""))
	want.Versionable, want.State = true, fedora.Deleted
	same(t, "history", must(s.GetDatastreamHistory(s.ctx, s.pid, "A")), []fedora.Profile{want})
	equal(t, "date", changed, must(s.GetObjectProfile(s.ctx, s.pid)).Modified)

	wantRefusal(t, errOf(s.ModifyDatastreamByValue(s.ctx, s.pid, "A", fedora.Write{Content: text("b")})), fedora.ErrInvalid, "state D")
	for _, pid := range []string{s.pid, s.newPID()} {
		wantRefusal(t, errOf(s.SetDatastreamState(s.ctx, pid, "B", fedora.Active, "")), fedora.ErrNotFound, "")
		wantRefusal(t, errOf(s.SetDatastreamVersionable(s.ctx, pid, "B", true, "")), fedora.ErrNotFound, "")
	}
}

func TestInlineXML(t *testing.T) {
	s := newSite(t)
	contains := func(id, want string) {
		t.Helper()
		if got := string(s.read(s.pid, id, fedora.Read{})); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q in it", got, want)
		}
	}
	for i, doc := range []string{
		"<a>ä</a>", "\uFEFF<a>ä</a>", "<?xml version='1.0' encoding='ISO-8859-1'?><a>\xE4</a>",
		"\xFE\xFF\x00<\x00a\x00>\x00\xE4\x00<\x00/\x00a\x00>",
	} {
		id := fmt.Sprint("X", i)
		must(s.AddDatastream(s.ctx, s.pid, id, fedora.Write{ControlGroup: fedora.Inline, Content: text(doc), Checksum: fedora.Checksum{Type: fedora.MD5}}))
		contains(id, "<a>ä</a>")
		must(s.ModifyDatastreamByValue(s.ctx, s.pid, id, fedora.Write{Content: text(strings.ReplaceAll(doc, "a", "b"))}))
		contains(id, "<b>ä</b>")
	}
	for cause, w := range map[string]fedora.Write{
		"well-formed": {Content: text("<a>")},
		"inline":      {Content: text("")},
		"own form":    {Content: text("<a/>\n"), Checksum: sum([]byte("<a/>\n"))},
	} {
		if _, err := s.ModifyDatastreamByValue(s.ctx, s.pid, "X0", w); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
	contains("X0", "<b>ä</b>")
}

func TestLocations(t *testing.T) {
	s, at := newSite(t), origin(t)
	for _, group := range []fedora.ControlGroup{fedora.Managed, fedora.External} {
		id := string(group)
		must(s.AddDatastream(s.ctx, s.pid, id, fedora.Write{ControlGroup: group, Location: at + "/one", Checksum: sum([]byte("/one"))}))
		s.wantContent(s.pid, id, []byte("/one"))
		must(s.ModifyDatastreamByReference(s.ctx, s.pid, id, fedora.Write{Location: at + "/second"}))
		s.wantContent(s.pid, id, []byte("/second"))
		equal(t, "range", string(s.read(s.pid, id, fedora.Read{Offset: 4, Length: 2})), "on")
	}
	must(s.ModifyDatastreamByReference(s.ctx, s.pid, "M", fedora.Write{Location: must(s.Upload(s.ctx, text("sent")))}))
	s.wantContent(s.pid, "M", []byte("sent"))

	must(s.AddDatastream(s.ctx, s.pid, "R", fedora.Write{ControlGroup: fedora.Redirect, Location: at + "/r"}))
	if e, ok := errors.AsType[*fedora.Error](errOf(s.GetDatastreamDissemination(s.ctx, s.pid, "R", fedora.Read{}))); !ok || e.Location != at+"/r" {
		t.Errorf("redirect: got %v", e)
	}
	if _, err := s.AddDatastream(s.ctx, s.pid, "N", fedora.Write{Location: at + "/missing"}); err == nil || !strings.Contains(err.Error(), "/missing") {
		t.Errorf("unreadable location: got %v", err)
	}
	// Fedora drops content that is sent to a link, and answers 200.
	if _, err := s.ModifyDatastreamByValue(s.ctx, s.pid, "R", fedora.Write{Content: text("x")}); !errors.Is(err, fedora.ErrNotCurrent) {
		t.Errorf("content for a link: got %v", err)
	}
}

func TestCompareNoticesChangedContent(t *testing.T) {
	s := newSite(t)
	var rotten atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, rotten.Load()) }))
	defer server.Close()
	must(s.AddDatastream(s.ctx, s.pid, "E", fedora.Write{ControlGroup: fedora.External, Location: server.URL, Checksum: sum([]byte("false"))}))
	rotten.Store(true)
	wantRefusal(t, errOf(s.CompareDatastreamChecksum(s.ctx, s.pid, "E", current)), fedora.ErrChecksum, "E.0")
	equal(t, "none", must(s.CompareDatastreamChecksum(s.ctx, s.pid, "DC", current)), fedora.Checksum{})
}

func TestOneRacingWriterWins(t *testing.T) {
	s := newSite(t)
	p := s.add("A", "start")
	for range 5 {
		var wg sync.WaitGroup
		winners := make(chan string, 6)
		for i := range cap(winners) {
			wg.Go(func() {
				name := fmt.Sprint(p.VersionID, "-", i)
				_, err := s.ModifyDatastreamByValue(s.ctx, s.pid, "A", fedora.Write{Content: text(name), AltIDs: []string{name}, IfUnmodifiedSince: p.Created})
				if err == nil {
					winners <- name
				} else {
					wantRefusal(t, err, fedora.ErrConflict, "")
				}
			})
		}
		wg.Wait()
		if len(winners) != 1 {
			t.Fatalf("%d winners", len(winners))
		}
		s.wantContent(s.pid, "A", []byte(<-winners))
		p = must(s.GetDatastream(s.ctx, s.pid, "A", current))
	}
}

func TestWriteHiddenByALaterVersion(t *testing.T) {
	s := newSite(t)
	future := fedora.Version{Content: text("abc"), Checksum: sum([]byte("abc")), Created: s.Now().Add(time.Hour)}
	pid := must(s.Ingest(s.ctx, &fedora.Object{PID: s.newPID(), Datastreams: []fedora.Datastream{stream("A", future)}}, ""))
	for cause, w := range map[string]fedora.Write{
		"bytes":         {Content: text("longer")},
		"checksum":      {Content: text("xyz"), Checksum: fedora.Checksum{Type: fedora.SHA256}},
		"alternate IDs": {Content: text("abc"), AltIDs: []string{"mine"}},
	} {
		_, err := s.ModifyDatastreamByValue(s.ctx, pid, "A", w)
		if !errors.Is(err, fedora.ErrNotCurrent) || !fedora.OutcomeUnknown(err) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}
