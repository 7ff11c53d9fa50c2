package index

import (
	"database/sql"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/model"
	"hatband/internal/state"
)

func TestOlderEntriesAreIgnored(t *testing.T) { onBothStores(t, testOlderEntriesAreIgnored) }

func testOlderEntriesAreIgnored(t *testing.T, s store) {
	first := pending("i:1", "first")
	second := revise(first, "second")
	locked := revise(first, "locked")
	anew := pending("i:1", "anew", func(o *model.Object) { o.Created = time.Now().Add(time.Hour) })
	read := func(e Entry, ago time.Duration) Entry { e.Read = time.Now().Add(-ago); return e }
	var removal Entry

	for name, c := range map[string]struct {
		steps []Entry
		want  string
	}{
		"newer":                      {[]Entry{first, second}, "second"},
		"older":                      {[]Entry{second, first}, "second"},
		"same date":                  {[]Entry{second, locked}, "locked"},
		"same date, but read before": {[]Entry{locked, read(second, time.Hour)}, "locked"},
		"newer, though read before":  {[]Entry{first, read(second, time.Hour)}, "second"},
		"restored from a backup":     {[]Entry{second, read(first, -time.Hour)}, "first"},
		"removed":                    {[]Entry{first, removal, second}, ""},
		"removed before it was met":  {[]Entry{removal, read(first, time.Hour)}, ""},
		"removed and restored":       {[]Entry{first, removal, read(first, -time.Hour)}, "first"},
		"removed and made anew":      {[]Entry{first, removal, anew}, "anew"},
	} {
		t.Run(name, func(t *testing.T) {
			ix := s.open(t)
			for _, e := range c.steps {
				if e.Latest == nil {
					check(t, ix.Remove(t.Context(), "i:1"))
				} else {
					check(t, ix.Put(t.Context(), e))
				}
			}
			for _, title := range []string{"first", "second", "locked", "anew"} {
				expect(t, ix, inspector, query(t, title), map[bool]string{true: "i:1"}[title == c.want])
			}
		})
	}
}

func TestOneMemberCostsFewRows(t *testing.T) { onBothStores(t, testOneMemberCostsFewRows) }

func testOneMemberCostsFewRows(t *testing.T, s store) {
	var ids []string
	for i := range 2000 {
		ids = append(ids, fmt.Sprint("i:", i))
	}
	box := release(pending("c:1", "", holding(ids...)))
	ix := s.open(t, box, pending("i:new", ""), pending("i:0", ""))
	// PostgreSQL notes in each row which transaction wrote it.
	rowsWritten := map[store]string{
		store(state.SQLite):     `SELECT total_changes()`,
		store(state.PostgreSQL): `SELECT count(*) FROM search_member WHERE xmin = (SELECT xmin FROM search_state)`,
	}
	written := func() (n int) {
		check(t, ix.db.Update(t.Context(), func(tx *sql.Tx) error { return tx.QueryRow(rowsWritten[s]).Scan(&n) }))
		return n
	}
	before := written()
	check(t, ix.Put(t.Context(), revise(box, "", holding(slices.Insert(ids, 0, "i:new")...))))
	n := written()
	if s == store(state.SQLite) {
		n -= before
	}
	if before < len(ids) || n > 50 {
		t.Errorf("%d rows for the container, and %d for one more member", before, n)
	}
	expect(t, ix, inspector, Query{MemberOf: "c:1", Limit: 5}, "i:new i:0")
}

func TestLookups(t *testing.T) { onBothStores(t, testLookups) }

func testLookups(t *testing.T, s store) {
	ctx := t.Context()
	component := func(id, pid string) func(*model.Object) {
		return func(o *model.Object) { o.Components = []model.Component{{ID: id, PID: pid}} }
	}
	item := revise(release(pending("i:1", "", component("k:1", "hdl:k1"), relatedTo("i:3"), func(o *model.Object) {
		o.PID, o.Version = "hdl:object", model.Version{Number: 2, PID: "hdl:v2"}
	})), "", component("k:2", "hdl:k2"), relatedTo("i:2"))
	rebuilt := item
	rebuilt.VersionPIDs = map[int]string{1: "hdl:v1"}
	ix := s.open(t, rebuilt, item,
		pending("i:2", "", func(o *model.Object) { o.Components = []model.Component{{ID: "k:2", PID: "hdl:k2", Inherited: true}} }),
		pending("c:1", "", holding("i:1", "unknown:1")), pending("c:2", "", holding("c:1", "c:3")), pending("c:3", "", holding("c:2")),
		revise(release(pending("c:4", "", holding("i:1"))), "", holding()),
		pending("x:1", "", func(o *model.Object) { o.Kind, o.Name, o.Model.ID = model.Context, `The "Best"`, "" }),
	)
	is := func(want string) func([]string, error) {
		return func(got []string, err error) {
			t.Helper()
			if err != nil || !slices.Equal(got, strings.Fields(want)) {
				t.Errorf("got %v (%v), want [%s]", got, err, want)
			}
		}
	}
	is("c:1")(ix.Parents(ctx, "i:1"))
	is("c:1 c:2 c:3")(ix.Ancestors(ctx, "i:1"))
	is("i:1")(ix.Referrers(ctx, "i:2"))
	is("")(ix.Referrers(ctx, "i:3"))
	is("c:4 i:1")(ix.UsingModel(ctx, "model:1", "c:3", 2))
	is("i:2 x:1")(ix.IDs(ctx, "i:1", 10))
	is("x:1")(ix.ContextsNamed(ctx, `The "Best"`))
	is("")(ix.ContextsNamed(ctx, `the "best"`))
	for id, want := range map[string]string{"k:1": "i:1", "k:2": "i:1", "k:3": "", "": ""} {
		owner, err := ix.OwnerOf(ctx, id)
		is(want)(strings.Fields(owner), err)
	}
	pids := map[string]model.PartRef{
		"hdl:object": {}, "hdl:v1": {Ref: model.Ref{Version: 1}}, "hdl:v2": {Ref: model.Ref{Version: 2}},
		"hdl:k1": {Ref: model.Ref{Version: 2}, Component: "k:1"}, "hdl:k2": {Component: "k:2"},
	}
	for pid, want := range pids {
		want.Kind, want.ID = model.Item, "i:1"
		if got, err := ix.ByPID(ctx, pid); err != nil || !reflect.DeepEqual(got, []model.PartRef{want}) {
			t.Errorf("%s: got %+v (%v), want %+v", pid, got, err, want)
		}
	}

	check(t, ix.Remove(ctx, "c:1"))
	check(t, ix.Remove(ctx, "i:1"))
	is("")(ix.Ancestors(ctx, "i:1"))
	is("")(ix.Referrers(ctx, "i:2"))
	is("c:2 c:3 c:4 i:2")(ix.UsingModel(ctx, "model:1", "", 10))
	for pid := range pids {
		if got, err := ix.ByPID(ctx, pid); err != nil || got != nil {
			t.Errorf("%s is still %+v (%v)", pid, got, err)
		}
	}
}

func TestBuilt(t *testing.T) { onBothStores(t, testBuilt) }

func testBuilt(t *testing.T, s store) {
	ix := s.open(t)
	for _, want := range []bool{false, true} {
		if built, err := ix.Built(t.Context()); built != want || err != nil {
			t.Errorf("got %t (%v), want %t", built, err, want)
		}
		check(t, ix.MarkBuilt(t.Context()))
	}
}

func TestViewIsBounded(t *testing.T) {
	nested := strings.Repeat("<a>x", 200) + strings.Repeat(" y", maxTerms/100) + strings.Repeat("</a>", 200)
	e := pending("i:1", "", record(nested), func(o *model.Object) { o.Components = []model.Component{{ID: "k:1"}} })
	terms := e.views()[0].terms
	if len(terms) > maxTerms+10 || !slices.Contains(terms, componentField.term("k:1")) {
		t.Errorf("%d terms, or none for the component", len(terms))
	}
}
