package index

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	"pgregory.net/rapid"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/state"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func pick[T any](t *rapid.T, values ...T) T { return rapid.SampledFrom(values).Draw(t, "choice") }

func some(t *rapid.T, most int, values ...string) []string {
	return rapid.SliceOfNDistinct(rapid.SampledFrom(values), 0, most, rapid.ID).Draw(t, "some")
}

var (
	deposits  = []string{"i:1", "i:2", "i:3", "i:4", "c:1", "c:2", "c:3"}
	objectIDs = append([]string{"x:1", "x:2", "m:1"}, deposits...)
)

func drawEntry(t *rapid.T, id string) Entry {
	content := func(o *model.Object) {
		switch id[0] {
		case 'c':
			holding(some(t, 3, deposits...)...)(o)
		case 'i':
			o.Components = []model.Component{{ID: pick(t, "k:1", "k:2", "k:3")}}
		}
	}
	e := pending(id, "", content, func(o *model.Object) {
		o.Creator.ID, o.Context.ID = pick(t, "user:a", "user:A", ""), pick(t, "x:1", "x:2")
	})
	switch id[0] {
	case 'x':
		e.Latest.Kind, e.Latest.Status = model.Context, pick(t, model.Created, model.Opened, model.Closed)
	case 'm':
		e.Latest.Kind = model.ContentModel
	default:
		switch pick(t, "unreleased", "released", "revised") {
		case "unreleased":
			e.Latest.Status = pick(t, model.Pending, model.Submitted, model.InRevision)
		case "released":
			e = release(e)
		default:
			e = revise(release(e), "", content)
			e.Latest.Status = pick(t, model.Released, model.Withdrawn)
		}
	}
	return e
}

func drawCaller(t *rapid.T) access.Caller {
	c := access.Caller{ID: pick(t, "user:a", "user:A", "")}
	for range pick(t, 0, 1, 2, 3) {
		c.Grants = append(c.Grants, access.Grant{
			Role:   access.Roles()[rapid.Uint32().Draw(t, "role")%uint32(len(access.Roles()))],
			Object: pick(t, "c:1", "x:1", "", "c:2", "k:1", "i:1", "x:2"),
		})
	}
	return c
}

// readable lists what package access lets the caller read of the repository.
func readable(repository map[string]Entry, c access.Caller) (refs []model.Ref) {
	parents := func(id string) (found []string) {
		for parent, e := range repository {
			if slices.ContainsFunc(e.Latest.Members, func(l model.Link) bool { return l.ID == id }) {
				found = append(found, parent)
			}
		}
		return found
	}
	for _, id := range slices.Sorted(maps.Keys(repository)) {
		e := repository[id]
		target := access.Target{State: &e.Latest.State, Parents: parents(id), Ancestors: parents(id)}
		for i := 0; i < len(target.Ancestors); i++ {
			for _, above := range parents(target.Ancestors[i]) {
				if !slices.Contains(target.Ancestors, above) {
					target.Ancestors = append(target.Ancestors, above)
				}
			}
		}
		for _, component := range e.Latest.Components {
			target.Components = append(target.Components, component.ID)
		}
		for _, o := range []*model.Object{e.Latest, e.Released} {
			if o != nil && c.MayRead(target, o.Version.Status) {
				refs = append(refs, model.Ref{Kind: o.Kind, ID: id, Version: o.Version.Number})
				break
			}
		}
	}
	return refs
}

func TestSearchAgreesWithAccess(t *testing.T) { onBothStores(t, testSearchAgreesWithAccess) }

func testSearchAgreesWithAccess(t *testing.T, s store) {
	// The writer stands for another process: the reader's cache is told nothing.
	reader, writer := s.twice(t)
	repository := map[string]Entry{}
	all := query(t, `cql.allRecords = 1 sortBy "/id"`)
	rapid.Check(t, func(t *rapid.T) {
		callers := rapid.SliceOfN(rapid.Custom(drawCaller), 6, 6).Draw(t, "callers")
		for _, changed := range [][]string{objectIDs, some(t, 3, objectIDs...)} {
			for _, id := range changed {
				if pick(t, false, false, false, false, true) {
					delete(repository, id)
					check(t, writer.Remove(t.Context(), id))
					continue
				}
				e := drawEntry(t, id)
				e.Read, repository[id] = time.Now().Add(time.Hour), e
				check(t, writer.Put(t.Context(), e))
			}
			for _, c := range callers {
				page, err := reader.Search(t.Context(), c.Scope(), all)
				check(t, err)
				if want := readable(repository, c); !slices.Equal(page.Hits, want) || page.Total != len(want) {
					t.Fatalf("%+v finds %v, but may read %v", c, page.Hits, want)
				}
			}
		}
	})
}

// Loading a condition and testing a changed view are separate code.
func TestCachedAnswersAgreeWithLoadedOnes(t *testing.T) {
	onBothStores(t, testCachedAnswersAgreeWithLoadedOnes)
}

func testCachedAnswersAgreeWithLoadedOnes(t *testing.T, s store) {
	ix := s.open(t)
	text := func(t *rapid.T, extra ...string) string {
		pieces := append([]string{"a", "ab", " ", "B", "é", "中", "2", "10", "-", "[", "'", "2007-05", "\x7f"}, extra...)
		return strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 4).Draw(t, "text"), "")
	}
	rapid.Check(t, func(t *rapid.T) {
		var queries []Query
		for range 12 {
			queries = append(queries, Query{Limit: 10, CQL: &cql.Query{Root: &cql.Clause{
				Index:    pick(t, "dc.title", cql.ServerChoice, "/properties/pid"),
				Relation: pick(t, relations...),
				Term:     pick(t, "", "", "^") + text(t, "*", "?", `\*`, `\"`) + pick(t, "", "", "^"),
			}}})
			_, _ = ix.Search(t.Context(), inspector, queries[len(queries)-1])
		}
		for _, id := range deposits {
			e := pending(id, text(t, "*", `"`), func(o *model.Object) { o.PID = text(t, "*", `"`) })
			check(t, ix.Put(t.Context(), e))
		}
		for _, q := range queries {
			cached, err := ix.Search(t.Context(), inspector, q)
			if diagnostic(err) != 0 {
				continue
			}
			check(t, err)
			loaded, err := New(ix.db).Search(t.Context(), inspector, q)
			check(t, err)
			if !slices.Equal(cached.Hits, loaded.Hits) {
				t.Fatalf("%v: cached %v, loaded %v", q.CQL, cached.Hits, loaded.Hits)
			}
		}
	})
}

func TestSortedPagesStayRight(t *testing.T) { onBothStores(t, testSortedPagesStayRight) }

func testSortedPagesStayRight(t *testing.T, s store) {
	const objects = 300
	r := rand.New(rand.NewPCG(1, 1))
	ix := s.open(t)
	ranks := map[int]int{} // of the objects that match; 0 for one without a title
	put := func(n, rank int) {
		title, word := "", []string{"hit", "hit", "miss"}[r.IntN(3)]
		if rank > 0 {
			title = strconv.Itoa(rank)
		}
		if delete(ranks, n); word == "hit" {
			ranks[n] = rank
		}
		check(t, ix.Put(t.Context(), pending(fmt.Sprint("i:", n), title, record("<a>"+word+"</a>"))))
	}
	for n := range objects {
		put(n, r.IntN(40))
	}
	byRank := func(sign, tie int) func(a, b int) int {
		return func(a, b int) int {
			return cmp.Or(min(ranks[b], 1)-min(ranks[a], 1), sign*(ranks[a]-ranks[b]), tie*(a-b))
		}
	}
	orders := map[string]func(a, b int) int{
		`"/title"`: byRank(1, 1), `"/title"/descending`: byRank(-1, -1), `dc.title`: byRank(1, 1),
		`"/title" "/id"/descending`: byRank(1, -1), `dc.title/descending "/id"`: byRank(-1, 1),
	}
	for round := range 60 {
		for _, keys := range slices.Sorted(maps.Keys(orders)) {
			q := query(t, "hit sortBy "+keys)
			if q.Limit = 10; round%20 == 19 {
				q.Offset = len(ranks) - r.IntN(100) - 1
			}
			var want []model.Ref
			for _, n := range slices.SortedFunc(maps.Keys(ranks), orders[keys])[q.Offset:] {
				want = append(want, model.Ref{Kind: model.Item, ID: fmt.Sprint("i:", n), Version: 1})
			}
			page, err := ix.Search(t.Context(), inspector, q)
			if want = want[:min(q.Limit, len(want))]; err != nil || page.Total != len(ranks) || !slices.Equal(page.Hits, want) {
				t.Fatalf("round %d, by %s from %d: got %v of %d (%v), want %v of %d", round, keys, q.Offset, page.Hits, page.Total, err, want, len(ranks))
			}
		}
		// Leaders move back, until the cached ones run out; others move anywhere.
		for _, n := range slices.SortedFunc(maps.Keys(ranks), byRank(1, 1))[:6] {
			put(n, 40+round)
		}
		put(r.IntN(objects), r.IntN(40))
	}
}

// Each write swaps two titles, so every snapshot has exactly one hit.
func TestSearchesSeeWholeWrites(t *testing.T) { onBothStores(t, testSearchesSeeWholeWrites) }

func testSearchesSeeWholeWrites(t *testing.T, s store) {
	ix := s.open(t, pending("i:0", "on"), pending("i:1", "off"))
	q := query(t, `on not off sortBy "/title"`)
	var g errgroup.Group
	for worker := range 4 {
		g.Go(func() error {
			for i := range 100 {
				if worker == 0 {
					if err := ix.Put(t.Context(), pending(fmt.Sprint("i:", i%2), "on"), pending(fmt.Sprint("i:", 1-i%2), "off")); err != nil {
						return err
					}
				}
				page, err := ix.Search(t.Context(), inspector, q)
				if err != nil {
					return err
				}
				if page.Total != 1 || worker == 0 && page.Hits[0].ID != fmt.Sprint("i:", i%2) {
					return fmt.Errorf("worker %d, step %d: got %+v", worker, i, page)
				}
			}
			return nil
		})
	}
	check(t, g.Wait())
}

// A write that became visible after one with a later number would be missed by the cached bitmaps for good.
func TestInstancesWriteAtOnce(t *testing.T) { onBothStores(t, testInstancesWriteAtOnce) }

func testInstancesWriteAtOnce(t *testing.T, s store) {
	const workers, writes = 6, 25
	one, other := s.twice(t)
	instances, q := []*Index{one, other}, query(t, "apple")
	var g errgroup.Group
	for worker := range workers {
		g.Go(func() error {
			for i := range writes {
				id := fmt.Sprint("i:", worker, "-", i)
				if err := instances[worker%2].Put(t.Context(), pending(id, "apple", files(scan(id, "g", "", 1)))); err != nil {
					return err
				}
				page, err := instances[1-worker%2].Search(t.Context(), inspector, q)
				if err != nil || !slices.ContainsFunc(page.Hits, func(hit model.Ref) bool { return hit.ID == id }) {
					return fmt.Errorf("the other instance does not find %s: %w", id, err)
				}
			}
			return nil
		})
	}
	check(t, g.Wait())
	for _, ix := range instances {
		if n := len(found(t, ix, inspector, Files, "dc.title = apple")); n != workers*writes {
			t.Errorf("%d files after %d writes", n, workers*writes)
		}
	}
}

func TestOvertakenSnapshotKeepsItsOwnAnswer(t *testing.T) {
	onBothStores(t, testOvertakenSnapshotKeepsItsOwnAnswer)
}

func testOvertakenSnapshotKeepsItsOwnAnswer(t *testing.T, s store) {
	ix := s.open(t)
	q := query(t, "apple")
	written := 0
	check(t, ix.view(t.Context(), func(old *snapshot) error {
		written++
		check(t, ix.Put(t.Context(), pending(fmt.Sprint("i:", written), "apple")))
		_, err := ix.Search(t.Context(), inspector, q)
		check(t, err)
		page, err := old.search(inspector, q)
		if err == nil && page.Total != written-1 {
			t.Errorf("%d hits in a snapshot of %d objects", page.Total, written-1)
		}
		return err
	}))
}

func TestStoredValuesKeepOrderAndIdentity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := rapid.Float64().Draw(t, "a"), rapid.Float64().Draw(t, "b")
		if strings.Compare(storedNumber(a), storedNumber(b)) != cmp.Compare(a, b) {
			t.Fatal("the order of numbers changes")
		}
		start := time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()
		instant := rapid.Int64Range(start, start+10_001*366*24*3600*1000)
		x, y := instant.Draw(t, "x"), instant.Draw(t, "y")
		if strings.Compare(storedDate(time.UnixMilli(x)), storedDate(time.UnixMilli(y))) != cmp.Compare(x, y) {
			t.Fatal("the order of dates changes")
		}
		long := strings.Repeat("a", pick(t, 0, maxValue-1, maxValue))
		ending := rapid.StringOfN(rapid.SampledFrom([]rune("aA\uFDD0\n\x00\uFFFDé")), 0, 2, -1)
		u, v := long+ending.Draw(t, "u"), long+ending.Draw(t, "v")
		if (storedValue(u) == storedValue(v)) != (u == v) {
			t.Fatal("two values share a term")
		}
	})
}

func TestFieldsAreDistinctAndDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../docs/use/search.md")
	check(t, err)
	codes := map[string]string{}
	for _, f := range slices.Concat(fields, []field{viewField, heldField, exactNameField}) {
		if other, taken := codes[f.code]; taken {
			t.Errorf("%s and %s have the same code", f.name, other)
		}
		codes[f.code] = f.name
	}
	for _, f := range Objects.Fields() {
		short := strings.TrimPrefix(strings.TrimPrefix(strings.TrimPrefix(f.Name, componentPath+"/"), "/"), "properties/")
		if !strings.Contains(string(manual), short+"`") {
			t.Errorf("the manual lacks %s", f.Name)
		}
	}
}

func FuzzSearch(f *testing.F) {
	f.Add(`"/md-records/md-record//a|dc.title" all/main/fuzzy "page one" or "/resources/parent" = c* sortBy "/md-records/md-record/*/a"/greatest`)
	entries := append(library(), book("i:book", 3))
	sqlite, postgres := store(state.SQLite).open(f, entries...), store(state.PostgreSQL).open(f, entries...)
	f.Add(`page or (size > 1 and representation.id = m*) not file.technical.note <> x`)
	for _, seed := range []string{`"^a* ?b^" not "/id" within "a b"`, `dc.date > 2007 sortBy title/descending`, "\"/struct-map/item/id\" = \"\x00[*\""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		q, err := cql.Parse(text)
		if err != nil {
			return
		}
		for l := range Files + 1 {
			want, err := sqlite.Search(t.Context(), inspector, Query{Level: l, CQL: q, Limit: 2})
			if err != nil && diagnostic(err) == 0 {
				t.Fatal(err)
			}
			got, otherErr := postgres.Search(t.Context(), inspector, Query{Level: l, CQL: q, Limit: 2})
			if !reflect.DeepEqual(got, want) || fmt.Sprint(otherErr) != fmt.Sprint(err) {
				t.Fatalf("PostgreSQL finds %+v (%v), and SQLite %+v (%v)", got, otherErr, want, err)
			}
		}
	})
}
