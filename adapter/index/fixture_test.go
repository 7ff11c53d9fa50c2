package index

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/format/xmlout"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

var (
	epoch     = time.Date(2007, 5, 31, 12, 0, 0, 0, time.UTC)
	inspector = access.Scope{All: true}
	anonymous = access.Scope{}
)

type failer interface {
	Helper()
	Fatal(...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A store is the kind of database that a test runs on.
type store state.Dialect

// onBothStores runs a test of the contract that the two keep alike.
func onBothStores(t *testing.T, test func(*testing.T, store)) {
	for _, dialect := range []state.Dialect{state.SQLite, state.PostgreSQL} {
		t.Run(string(dialect), func(t *testing.T) { test(t, store(dialect)) })
	}
}

// openAt makes small segments, and merges so slowly that searches meet many merges that are under way.
func openAt(t testing.TB, at state.Location) *Index {
	t.Helper()
	ix := New(statetest.Open(t, at))
	ix.merging = merging{recentViews: 5, recentBytes: 1 << 20, fanOut: 3, smallest: 1, pace: 2}
	return ix
}

func (s store) open(t testing.TB, entries ...Entry) *Index {
	t.Helper()
	ix := openAt(t, statetest.New(t, state.Dialect(s)))
	check(t, ix.Put(t.Context(), entries...))
	return ix
}

// twice opens one index as two processes would.
func (s store) twice(t testing.TB) (_, _ *Index) {
	t.Helper()
	at := statetest.New(t, state.Dialect(s))
	return openAt(t, at), openAt(t, at)
}

// pending returns the first version of an item, changed by the options.
func pending(id, title string, options ...func(*model.Object)) Entry {
	version := model.Version{Number: 1, Date: epoch, Status: model.Pending}
	o := &model.Object{Title: title, Version: version, State: model.State{
		ID: id, Kind: model.Item, Created: epoch, Modified: epoch, Status: model.Pending, Latest: version,
		Creator: model.Link{ID: "user:1"}, Context: model.Link{ID: "context:1"}, Model: model.Link{ID: "model:1"},
	}}
	for _, option := range options {
		option(o)
	}
	return Entry{Latest: o, DublinCore: dublinCore(title)}
}

func dublinCore(title string) []byte {
	return []byte(`<dc xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>` + xmlout.Escape(title) + `</dc:title></dc>`)
}

func release(e Entry) Entry {
	o := *e.Latest
	o.Status, o.Version.Status, o.Modified = model.Released, model.Released, o.Modified.Add(time.Second)
	o.Latest, o.Release = o.Version, o.Version
	return Entry{Latest: &o, Released: &o, DublinCore: e.DublinCore, ReleasedDublinCore: e.DublinCore}
}

// touched returns an entry that is newer than any earlier one.
func touched(e Entry) Entry {
	e.Latest.Modified = time.Now()
	return e
}

// revise adds a pending version.
func revise(e Entry, title string, options ...func(*model.Object)) Entry {
	o := *e.Latest
	o.Title, o.Content, o.Modified = title, o.Clone(), o.Modified.Add(time.Second)
	o.Version = model.Version{Number: o.Version.Number + 1, Date: o.Modified, Status: model.Pending}
	o.Latest = o.Version
	for _, option := range options {
		option(&o)
	}
	e.Latest, e.DublinCore = &o, dublinCore(title)
	return e
}

func record(xml string) func(*model.Object) {
	return func(o *model.Object) { o.Parts.Set(model.Part{Role: model.Record, Name: "escidoc", Data: []byte(xml)}) }
}

// holding makes a container. Ids that begin with c are those of containers.
func holding(ids ...string) func(*model.Object) {
	return func(o *model.Object) {
		o.Kind, o.Members = model.Container, nil
		for _, id := range ids {
			link := model.Link{ID: id, Kind: model.Item}
			if strings.HasPrefix(id, "c") {
				link.Kind = model.Container
			}
			o.Members = append(o.Members, link)
		}
	}
}

func relatedTo(ids ...string) func(*model.Object) {
	return func(o *model.Object) {
		o.Relations = nil
		for _, id := range ids {
			o.Relations = append(o.Relations, model.Relation{Predicate: "urn:isRevisionOf", Target: model.Link{ID: id}})
		}
	}
}

func query(t failer, text string) Query {
	t.Helper()
	q, err := cql.Parse(text)
	check(t, err)
	return Query{CQL: q, Limit: 1000}
}

// expect checks the ids of all hits, in order.
func expect(t *testing.T, ix *Index, scope access.Scope, q Query, want string) {
	t.Helper()
	page, err := ix.Search(t.Context(), scope, q)
	var got []string
	for _, hit := range page.Hits {
		got = append(got, hit.ID)
	}
	if err != nil || !slices.Equal(got, strings.Fields(want)) || page.Total != len(got) {
		t.Errorf("%v: got %v of %d (%v), want [%s]", q.CQL, got, page.Total, err, want)
	}
}

func diagnostic(err error) cql.Code {
	if d, ok := errors.AsType[*cql.Diagnostic](err); ok && model.CodeOf(err) == model.ErrInvalidQuery {
		return d.Code
	}
	return 0
}
