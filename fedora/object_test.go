package fedora_test

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/rdf"
)

func rels(pid, properties string) *fedora.Content {
	return text(`<rdf:RDF xmlns:rdf="` + rdf.Namespace + `" xmlns:x="urn:x:" xmlns:model="info:fedora/fedora-system:def/model#">` +
		`<rdf:Description rdf:about="info:fedora/` + pid + `">` + properties + `</rdf:Description></rdf:RDF>`)
}

func TestIngestKeepsEverythingInOneCall(t *testing.T) {
	s := newSite(t)
	pid, then := s.newPID(), time.Date(2009, 3, 4, 5, 6, 7, 500e6, time.UTC)
	o := &fedora.Object{PID: pid, Label: oddText, OwnerID: "owner", State: fedora.Inactive, Created: then, Datastreams: []fedora.Datastream{
		stream("A",
			fedora.Version{Content: text("one"), Created: then, Label: oddText, AltIDs: []string{"x", "y"}, Checksum: sum([]byte("one"))},
			fedora.Version{Content: text("two"), Created: then.Add(time.Second)}),
		stream("RELS-EXT", fedora.Version{Content: rels(pid, `<x:p>v</x:p>`), MIMEType: "application/rdf+xml", Created: then}),
		{ID: "X", ControlGroup: fedora.Inline, Versions: []fedora.Version{{Content: text("<?xml version='1.0' encoding='latin1'?><a>\xE4</a>")}}},
		{ID: "R", ControlGroup: fedora.Redirect, Versions: []fedora.Version{{Location: origin(t) + "/r"}}},
	}}
	equal(t, "PID", must(s.Ingest(s.ctx, o, oddText)), pid)
	equal(t, "calls", len(s.proxy.Calls()), 1)
	equal(t, "the caller's version ID", o.Datastreams[0].Versions[0].ID, "")

	p := must(s.GetObjectProfile(s.ctx, pid))
	same(t, "profile", p, fedora.ObjectProfile{
		PID: pid, Label: oddText, OwnerID: "owner", State: fedora.Inactive, Created: then, Modified: p.Modified,
		Models: []string{"info:fedora/fedora-system:FedoraObject-3.0"},
	})
	first := must(s.GetDatastreamHistory(s.ctx, pid, "A"))[0]
	same(t, "first version", []any{first.Created, first.Label, first.AltIDs}, []any{then, oddText, []string{"x", "y"}})
	s.wantContent(pid, "A", []byte("two"))
	equal(t, "inline", strings.TrimSpace(string(s.read(pid, "X", fedora.Read{}))), "<a>ä</a>")
	same(t, "dates", must(s.GetObjectHistory(s.ctx, pid))[:2], []time.Time{then, then.Add(time.Second)})

	wantRefusal(t, errOf(s.Ingest(s.ctx, o, "")), fedora.ErrExists, pid)
	s.wantContent(pid, "A", []byte("two"))
}

func TestIngestUploadsLargestFirst(t *testing.T) {
	s := newSite(t)
	o := &fedora.Object{PID: s.newPID()}
	var opened []int
	for i, size := range []int{0, 3 << 20, 10, 5 << 20, 2 << 20} {
		content := fedora.Bytes(make([]byte, size))
		o.Datastreams = append(o.Datastreams, stream(fmt.Sprint("D", i), fedora.Version{Content: &fedora.Content{
			Size: content.Size,
			Open: func() (io.ReadCloser, error) { opened = append(opened, size); return content.Open() },
		}}))
	}
	must(s.Ingest(s.ctx, o, ""))
	same(t, "embedded, then uploaded", opened, []int{10, 2 << 20, 5 << 20, 3 << 20, 0})
	equal(t, "calls", len(s.proxy.Calls()), 4)
}

func TestRacingIngests(t *testing.T) {
	s := newSite(t)
	pid := s.newPID()
	var wg sync.WaitGroup
	var winner atomic.Value
	for i := range 6 {
		wg.Go(func() {
			b := []byte{byte(i)}
			if _, err := s.Ingest(s.ctx, &fedora.Object{PID: pid, Datastreams: []fedora.Datastream{stream("A", fedora.Version{Content: fedora.Bytes(b)})}}, ""); err != nil {
				wantRefusal(t, err, fedora.ErrExists, pid)
			} else if winner.Swap(b) != nil {
				t.Error("two winners")
			}
		})
	}
	wg.Wait()
	s.wantContent(pid, "A", winner.Load().([]byte))
}

func TestNewPIDs(t *testing.T) {
	s := newSite(t)
	pids := must(s.GetNextPID(s.ctx, "client", 3))
	if len(slices.Compact(pids)) != 3 || !strings.HasPrefix(pids[2], "client:") {
		t.Errorf("got %v", pids)
	}
	pid := must(s.Ingest(s.ctx, &fedora.Object{Label: "no PID"}, ""))
	equal(t, "namespace", strings.Split(pid, ":")[0], must(s.Describe(s.ctx)).PIDNamespace)
	equal(t, "purge", s.PurgeObject(s.ctx, pid, oddText), nil)
	wantRefusal(t, s.PurgeObject(s.ctx, pid, ""), fedora.ErrNotFound, pid)
}

func TestEscapedPID(t *testing.T) {
	s := newSite(t)
	s.pid += "%2F_~.x"
	equal(t, "PID", must(s.Ingest(s.ctx, &fedora.Object{PID: s.pid}, "")), s.pid)
	s.add("A", "a")
	s.wantContent(s.pid, "A", []byte("a"))
	equal(t, "triples", len(must(s.GetRelationships(s.ctx, "info:fedora/"+s.pid, ""))), 1)
	equal(t, "purge", s.PurgeObject(s.ctx, s.pid, ""), nil)
}

func TestModifyObject(t *testing.T) {
	s := newSite(t)
	before := must(s.GetObjectProfile(s.ctx, s.pid))
	longest := strings.Repeat("😀", 127) + "x"
	changed := must(s.ModifyObject(s.ctx, s.pid, fedora.ObjectChange{Label: &longest, OwnerID: new("me"), State: fedora.Inactive, IfUnmodifiedSince: before.Modified}))
	p := must(s.GetObjectProfile(s.ctx, s.pid))
	same(t, "profile", []any{p.Label, p.OwnerID, p.State, p.Modified}, []any{longest, "me", fedora.Inactive, changed})
	wantRefusal(t, errOf(s.ModifyObject(s.ctx, s.pid, fedora.ObjectChange{State: fedora.Active, IfUnmodifiedSince: before.Modified})), fedora.ErrConflict, "")
	must(s.ModifyObject(s.ctx, s.pid, fedora.ObjectChange{Label: new("")}))
	p = must(s.GetObjectProfile(s.ctx, s.pid))
	same(t, "cleared", []any{p.Label, p.OwnerID, p.State}, []any{"", "me", fedora.Inactive})
}

func TestExportAndIngestAgain(t *testing.T) {
	s := newSite(t)
	want := must(s.AddDatastream(s.ctx, s.pid, "A", fedora.Write{Content: text("\x00one"), Checksum: sum([]byte("\x00one"))}))
	stored := must(fedora.ReadFOXML(bytes.NewReader(readAll(must(s.GetObjectXML(s.ctx, s.pid))))))
	equal(t, "stored location", stored.Datastream("A").Current().Location, want.Location)

	for _, format := range []fedora.Format{"", fedora.FOXML10, fedora.FOXML11, fedora.AtomZip11} {
		doc := readAll(must(s.Export(s.ctx, s.pid, format, fedora.Archive)))
		equal(t, "purge", s.PurgeObject(s.ctx, s.pid, ""), nil)
		if format == fedora.FOXML10 || format == fedora.FOXML11 {
			must(s.Ingest(s.ctx, must(fedora.ReadFOXML(bytes.NewReader(doc))), ""))
			if !bytes.Contains(readAll(must(s.GetObjectXML(s.ctx, s.pid))), []byte(">addDatastream<")) {
				t.Errorf("%s: the audit trail is lost", format)
			}
		} else {
			equal(t, "PID", must(s.IngestXML(s.ctx, "", format, bytes.NewReader(doc), "")), s.pid)
		}
		s.wantContent(s.pid, "A", []byte("\x00one"))
		equal(t, "date", must(s.GetDatastream(s.ctx, s.pid, "A", current)).Created, want.Created)
	}
}

func TestValidate(t *testing.T) {
	s := newSite(t)
	equal(t, "valid", must(s.Validate(s.ctx, s.pid, current)).Valid, true)
	model := s.newPID()
	must(s.Ingest(s.ctx, &fedora.Object{PID: model, Datastreams: []fedora.Datastream{stream("DS-COMPOSITE-MODEL", fedora.Version{MIMEType: "text/xml", Content: text(
		`<dsCompositeModel xmlns="info:fedora/fedora-system:def/dsCompositeModel#"><dsTypeModel ID="A"><form MIME="image/png"/></dsTypeModel></dsCompositeModel>`,
	)})}}, ""))
	s.add("A", "not a picture")
	must(s.AddDatastream(s.ctx, s.pid, "RELS-EXT", fedora.Write{MIMEType: "application/rdf+xml", Content: rels(s.pid, `<model:hasModel rdf:resource="info:fedora/`+model+`"/>`)}))
	if v := must(s.Validate(s.ctx, s.pid, current)); v.Valid || len(v.DatastreamProblems["A"]) == 0 || !slices.Contains(v.Models, "info:fedora/"+model) {
		t.Errorf("got %+v", v)
	}
}

func TestMethods(t *testing.T) {
	s := newSite(t)
	m := fedora.Method{ServiceDefinition: "fedora-system:3", Name: "viewDublinCore"}
	equal(t, "listed", slices.Contains(must(s.ListMethods(s.ctx, s.pid, current)), m), true)
	equal(t, "names the object", bytes.Contains(readAll(must(s.GetDissemination(s.ctx, s.pid, m, nil))), []byte(s.pid)), true)
}

func TestRelationships(t *testing.T) {
	s := newSite(t)
	for _, subject := range []string{"info:fedora/" + s.pid, "info:fedora/" + s.pid + "/DC"} {
		var want rdf.Graph
		for _, object := range []rdf.Term{
			rdf.IRI("info:fedora/a:b"), rdf.Literal(oddText + "\nmore"), rdf.Literal(""), rdf.TypedLiteral("7", rdf.XSDNamespace+"int"),
		} {
			want.Add(rdf.IRI(subject), rdf.IRI("urn:x:p"), object)
			equal(t, "added", must(s.AddRelationship(s.ctx, want[len(want)-1])), true)
		}
		equal(t, "added again", must(s.AddRelationship(s.ctx, want[0])), false)
		if got := must(s.GetRelationships(s.ctx, subject, "urn:x:p")); !rdf.Isomorphic(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		equal(t, "purged", must(s.PurgeRelationship(s.ctx, want[1])), true)
		equal(t, "purged again", must(s.PurgeRelationship(s.ctx, want[1])), false)
		equal(t, "left", len(must(s.GetRelationships(s.ctx, subject, "urn:x:p"))), 3)
		equal(t, "purged all", must(s.PurgeRelationship(s.ctx, rdf.Triple{Subject: want[0].Subject, Predicate: want[0].Predicate})), true)
		equal(t, "left", len(must(s.GetRelationships(s.ctx, subject, "urn:x:p"))), 0)
	}
}

func TestSearches(t *testing.T) {
	s := newSite(t)
	label := "größe " + strings.ToLower(strings.TrimPrefix(s.pid, "client:"))
	var want []string
	for range 5 {
		want = append(want, must(s.Ingest(s.ctx, &fedora.Object{PID: s.newPID(), Label: label}, "")))
	}
	slices.Sort(want)
	for _, q := range []fedora.Query{
		{Terms: "*" + label + "*"},
		{Conditions: []fedora.Condition{{Field: "label", Operator: "=", Value: label}, {Field: "mDate", Operator: ">=", Value: "2020-01-01T01:00:00.123456+01:00"}}},
	} {
		q.PageSize, q.Fields = 2, []string{"title"}
		var got []string
		for hit, err := range s.FindObjects(s.ctx, q) {
			p := must(s.GetObjectProfile(s.ctx, must(hit, err).PID))
			same(t, "hit", hit, fedora.Hit{
				PID: p.PID, Label: label, OwnerID: p.OwnerID, State: p.State, Created: p.Created, Modified: p.Modified,
				Fields: map[string][]string{"title": {label}},
			})
			got = append(got, hit.PID)
		}
		same(t, "found", slices.Sorted(slices.Values(got)), want)
	}

	var got []string
	q := fedora.IndexQuery{Flush: true, Query: `select ?s ?d ?none where { ?s <info:fedora/fedora-system:def/model#label> "` + label +
		`" ; <info:fedora/fedora-system:def/model#createdDate> ?d . optional { ?s <urn:x:none> ?none } }`}
	for solution, err := range s.RISearch(s.ctx, q) {
		equal(t, "bound variables", len(must(solution, err)), 2)
		equal(t, "datatype", solution["d"].Datatype, rdf.XSDNamespace+"dateTime")
		got = append(got, strings.TrimPrefix(solution["s"].Value, "info:fedora/"))
	}
	same(t, "indexed", slices.Sorted(slices.Values(got)), want)
	equal(t, "leaving early", firstError(s.RISearch(s.ctx, q)), nil)
	failure := firstError(s.RISearch(s.ctx, fedora.IndexQuery{Query: "selec"}))
	equal(t, "the syntax error is named", strings.Contains(fmt.Sprint(failure), `"selec"`), true)
}
