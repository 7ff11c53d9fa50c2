package fedora_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/rdf"
)

func TestMissingThings(t *testing.T) {
	s := newSite(t)
	pid, long := s.newPID(), time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)
	errs := []error{
		errOf(s.GetObjectProfile(s.ctx, pid)), errOf(s.GetObjectHistory(s.ctx, pid)), errOf(s.GetObjectXML(s.ctx, pid)),
		errOf(s.Export(s.ctx, pid, "", "")), errOf(s.Validate(s.ctx, pid, current)), errOf(s.ListMethods(s.ctx, pid, current)),
		errOf(s.GetDatastreams(s.ctx, pid, current)), errOf(s.GetRelationships(s.ctx, "info:fedora/"+pid, "")),
		errOf(s.ModifyObject(s.ctx, pid, fedora.ObjectChange{State: fedora.Active})),
		errOf(s.AddDatastream(s.ctx, pid, "A", fedora.Write{Content: text("a")})),
		errOf(s.PurgeDatastream(s.ctx, pid, "A", current, current, "")),
		errOf(s.GetDatastream(s.ctx, s.pid, "DC", long)),
		errOf(s.GetDatastreamDissemination(s.ctx, s.pid, "DC", fedora.Read{AsOf: long})),
	}
	for _, pid := range []string{pid, s.pid} {
		errs = append(errs,
			errOf(s.GetDatastream(s.ctx, pid, "A", current)), errOf(s.GetDatastreamHistory(s.ctx, pid, "A")),
			errOf(s.CompareDatastreamChecksum(s.ctx, pid, "A", current)), errOf(s.GetDatastreamDissemination(s.ctx, pid, "A", fedora.Read{})),
			errOf(s.ModifyDatastreamByValue(s.ctx, pid, "A", fedora.Write{Content: text("a")})),
			errOf(s.ModifyDatastreamByValue(s.ctx, pid, "A", fedora.Write{Content: text("a"), MIMEType: "text/plain"})),
			errOf(s.ModifyDatastreamByReference(s.ctx, pid, "A", fedora.Write{Label: "a"})))
	}
	for _, err := range errs {
		wantRefusal(t, err, fedora.ErrNotFound, "client:")
	}
}

func TestBadArgumentsAreNotSent(t *testing.T) {
	s := newSite(t)
	add := func(id string, w fedora.Write) error {
		if w.Content == nil && w.Location == "" {
			w.Content = text("a")
		}
		return errOf(s.AddDatastream(s.ctx, s.pid, id, w))
	}
	ingest := func(o fedora.Object) error { return errOf(s.Ingest(s.ctx, &o, "")) }
	find := func(c fedora.Condition) error {
		return firstError(s.FindObjects(s.ctx, fedora.Query{Conditions: []fedora.Condition{c}}))
	}
	a := stream("A", fedora.Version{Content: text("a")})
	me := rdf.IRI("info:fedora/" + s.pid)
	for cause, err := range map[string]error{
		"256 characters":  add("A", fedora.Write{Label: strings.Repeat("😀", 128)}),
		"U+0001":          add("A", fedora.Write{LogMessage: "\x01"}),
		"not UTF-8":       add("A", fedora.Write{Label: "\xE4"}),
		"in the URL":      add("A", fedora.Write{LogMessage: strings.Repeat("x", 9000)}),
		`"1a"`:            add("1a", fedora.Write{}),
		`"../x"`:          add("../x", fedora.Write{}),
		`"a😀"`:            add("a😀", fedora.Write{}),
		"1 to 64":         add(strings.Repeat("a", 65), fedora.Write{}),
		"AUDIT":           add("AUDIT", fedora.Write{}),
		"white space":     add("A", fedora.Write{AltIDs: []string{"a b"}}),
		"format URI":      add("A", fedora.Write{FormatURI: "info:a b"}),
		"SHA-385":         add("A", fedora.Write{Checksum: fedora.Checksum{Type: "SHA-385"}}),
		"checksum type":   add("A", fedora.Write{Checksum: fedora.Checksum{Value: "00"}}),
		"32 hexadecimal":  add("A", fedora.Write{Checksum: fedora.Checksum{Type: fedora.MD5, Value: "00"}}),
		"hdfs:":           add("A", fedora.Write{ControlGroup: fedora.Redirect, Location: "hdfs://a/b"}),
		"needs a locat":   add("A", fedora.Write{ControlGroup: fedora.External}),
		"precondition":    add("A", fedora.Write{IfUnmodifiedSince: time.Now()}),
		"malformed XML":   add("A", fedora.Write{ControlGroup: fedora.Inline, Content: text("<a>")}),
		"#string":         add("RELS-EXT", fedora.Write{Content: rels(s.pid, `<x:p rdf:datatype="`+rdf.XSDNamespace+`string">a</x:p>`)}),
		"holds elements":  add("RELS-EXT", fedora.Write{Content: rels(s.pid, `<x:p><x:q/></x:p>`)}),
		"cannot describe": add("RELS-EXT", fedora.Write{Content: rels("other:1", ``)}),
		"#boolean":        errOf(s.AddRelationship(s.ctx, rdf.Triple{Subject: me, Predicate: rdf.IRI("urn:x:p"), Object: rdf.TypedLiteral("true", rdf.XSDNamespace+"boolean")})),
		"language":        errOf(s.AddRelationship(s.ctx, rdf.Triple{Subject: me, Predicate: rdf.IRI("urn:x:p"), Object: rdf.LangLiteral("a", "de")})),
		"needs content":   errOf(s.ModifyDatastreamByValue(s.ctx, s.pid, "A", fedora.Write{})),
		`"a_b"`:           ingest(fedora.Object{PID: "a_b:1"}),
		"namespace:id":    ingest(fedora.Object{PID: "new"}),
		"after the colon": errOf(s.GetObjectProfile(s.ctx, "a:b/export")),
		"owner ID":        ingest(fedora.Object{OwnerID: strings.Repeat("o", 65)}),
		"twice":           ingest(fedora.Object{Datastreams: []fedora.Datastream{a, a}}),
		"no version":      ingest(fedora.Object{Datastreams: []fedora.Datastream{stream("A")}}),
		"is empty":        errOf(s.IngestXML(s.ctx, "", "", strings.NewReader(""), "")),
		"apostrophe":      find(fedora.Condition{Field: "label", Operator: "~", Value: "a' pid~'*"}),
		"operator ~":      find(fedora.Condition{Field: "title", Operator: "=", Value: "a"}),
	} {
		wantRefusal(t, err, fedora.ErrInvalid, cause)
	}
	equal(t, "calls", len(s.proxy.Calls()), 0)
}

func TestRefusedIngestNamesItsProblem(t *testing.T) {
	s := newSite(t)
	doc := `<f:digitalObject xmlns:f="info:fedora/fedora-system:def/foxml#" VERSION="1.1"><f:stray/></f:digitalObject>`
	wantRefusal(t, errOf(s.IngestXML(s.ctx, s.newPID(), "", strings.NewReader(doc), "")), fedora.ErrInvalid, "f:stray")
}

func TestCheck(t *testing.T) {
	s := newSite(t)
	equal(t, "error", s.Check(s.ctx), nil)
	equal(t, "writes", len(s.proxy.Writes()), 0)
	check := func(change func(*fedora.Config)) error {
		cfg := config(t)
		change(&cfg)
		return must(fedora.New(cfg)).Check(s.ctx)
	}
	wantRefusal(t, check(func(c *fedora.Config) { c.Password = "wrong" }), fedora.ErrUnauthorized, "password")
	wantRefusal(t, check(func(c *fedora.Config) { c.User = "" }), fedora.ErrUnauthorized, "password")
	wantRefusal(t, check(func(c *fedora.Config) { c.URL += "x" }), fedora.ErrUnavailable, "no Fedora")
	for _, url := range []string{"", "host:8080/fedora", "http://u:secret@host/fedora"} {
		wantRefusal(t, errOf(fedora.New(fedora.Config{URL: url})), fedora.ErrInvalid, "URL")
	}
}

// patience is short for a timeout, and long for a call to a busy Fedora.
const patience = 3 * time.Second

func impatient(c *fedora.Config) { c.Timeout = patience }

func wantUnknown(t *testing.T, err, kind error) {
	t.Helper()
	if !errors.Is(err, kind) || !fedora.OutcomeUnknown(err) {
		t.Errorf("got %v (outcome unknown: %v), want %q with an unknown outcome", err, fedora.OutcomeUnknown(err), kind)
	}
}

func (s *site) put(content string) error {
	return errOf(s.ModifyDatastreamByValue(s.ctx, s.pid, "A", fedora.Write{Content: text(content)}))
}

func TestFedoraDown(t *testing.T) {
	s := newSite(t)
	s.proxy.Down()
	wantRefusal(t, s.put("a"), fedora.ErrUnavailable, "refused")
	wantRefusal(t, s.Check(s.ctx), fedora.ErrUnavailable, "refused")
	s.proxy.Up()
	equal(t, "up again", s.Check(s.ctx), nil)
}

func TestWritesAreNotRepeated(t *testing.T) {
	s := newSite(t)
	s.add("A", "old")
	for _, write := range []func() error{
		func() error { return s.put("new") },
		func() error { return errOf(s.ModifyObject(s.ctx, s.pid, fedora.ObjectChange{State: fedora.Inactive})) },
		func() error { return errOf(s.PurgeDatastream(s.ctx, s.pid, "B", current, current, "")) },
	} {
		must(s.Describe(s.ctx)) // net/http repeats only on a connection that it has used before
		s.proxy.Reset()
		s.proxy.LoseAnswer(faultproxy.Any)
		wantUnknown(t, write(), fedora.ErrUnavailable)
		s.proxy.CutBody(faultproxy.Any, 1)
		wantUnknown(t, write(), fedora.ErrUnavailable)
		s.proxy.Refuse(faultproxy.Any, http.StatusBadGateway)
		wantUnknown(t, write(), fedora.ErrUnavailable)
		s.proxy.Refuse(faultproxy.Call.IsWrite, http.StatusInternalServerError)
		equal(t, "unknown after a 500", fedora.OutcomeUnknown(write()), true)
		equal(t, "writes", len(s.proxy.Writes()), 4)
	}
	s.wantContent(s.pid, "A", []byte("new"))
}

func TestSilentFedora(t *testing.T) {
	t.Parallel()
	s := newSite(t, impatient)
	s.add("A", "old")
	held := s.proxy.Hold(faultproxy.Any)
	wantUnknown(t, s.put("late"), fedora.ErrUnavailable)
	s.wantContent(s.pid, "A", []byte("old"))
	held.Release()
	s.wantContent(s.pid, "A", []byte("late"))

	// A call that may take long ends too once nothing else is answered.
	s.proxy.Hold(faultproxy.Any)
	s.proxy.Hold(faultproxy.Any)
	wantRefusal(t, errOf(s.CompareDatastreamChecksum(s.ctx, s.pid, "A", current)), fedora.ErrUnavailable, "silent")
}

func TestCancel(t *testing.T) {
	s := newSite(t)
	ctx, cancel := context.WithCancel(s.ctx)
	s.proxy.Alter(faultproxy.Any, func(r *http.Request) { cancel(); <-r.Context().Done() })
	wantUnknown(t, s.PurgeObject(ctx, s.pid, ""), context.Canceled)
	wantRefusal(t, s.PurgeObject(ctx, s.pid, ""), context.Canceled, "")
}

type pause time.Duration

func (p pause) Read([]byte) (int, error) {
	time.Sleep(time.Duration(p))
	return 0, io.EOF
}

func TestLongWorkIsNotCut(t *testing.T) {
	t.Parallel()
	s := newSite(t, impatient)
	half := strings.Repeat("x", 200_000)
	slow := io.MultiReader(strings.NewReader(half), pause(patience+time.Second/2), strings.NewReader(half))
	must(s.AddDatastream(s.ctx, s.pid, "A", fedora.Write{Content: fedora.Reader(slow, -1)}))

	body := must(s.GetDatastreamDissemination(s.ctx, s.pid, "A", fedora.Read{}))
	time.Sleep(patience + time.Second/2)
	equal(t, "size", len(readAll(body)), 2*len(half))

	s.proxy.Alter(faultproxy.Any, func(*http.Request) { time.Sleep(patience + time.Second/2) })
	must(s.CompareDatastreamChecksum(s.ctx, s.pid, "A", current))
}

func TestCutContentIsAnError(t *testing.T) {
	s := newSite(t)
	s.add("A", strings.Repeat("x", 100_000))
	for _, r := range []fedora.Read{{}, {Offset: 10, Length: 50_000}} {
		s.proxy.CutBody(faultproxy.Any, 1000)
		body := must(s.GetDatastreamDissemination(s.ctx, s.pid, "A", r))
		wantRefusal(t, errOf(io.ReadAll(body)), fedora.ErrUnavailable, "")
		body.Close()
	}
}

func TestConnectionIsReused(t *testing.T) {
	s := newSite(t)
	s.add("A", "old")
	for range 10 {
		equal(t, "write", s.put("new"), nil)
		s.wantContent(s.pid, "A", []byte("new"))
		wantRefusal(t, errOf(s.GetDatastream(s.ctx, s.pid, "B", current)), fedora.ErrNotFound, "")
	}
	equal(t, "connections", s.proxy.Connections(), 1)
}

func TestNowPrecedesTheNextWrite(t *testing.T) {
	s := newSite(t)
	for range 5 {
		now := s.Now()
		if stamp := s.add("A", "a").Created; !now.Before(stamp) || now.Before(stamp.Add(-time.Minute)) {
			t.Errorf("Now is %v, and Fedora then stamped %v", now, stamp)
		}
	}
}
