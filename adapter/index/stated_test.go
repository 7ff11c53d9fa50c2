package index

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// stating returns a released object that cannot list members. Ids that begin with c are those of containers.
func stating(id, title string, memberships ...model.Membership) Entry {
	e := release(pending(id, title, func(o *model.Object) {
		if o.Abilities = model.EditRecords; id[0] == 'c' {
			o.Kind = model.Container
		}
	}))
	e.Basis.Memberships, e.Read = memberships, time.Now().Add(time.Hour)
	return e
}

func TestStatedMembersComeByPositionAndThenByTheNumbersInTheirIDs(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store) {
		const want = "z:1 a:1 a:9 b:1-9 b:1-10 b:2 b:010 b:99 b:100 b:99999999999999999999 b:100000000000000000000 b:a b:p2 b:p10"
		ix := s.open(t)
		for i, id := range slices.Backward(strings.Fields(want)) {
			m := model.Membership{Container: "c:1", Member: id}
			if i < 2 {
				m.Position = 9 + i
			}
			check(t, ix.Put(t.Context(), stating(id, id, m)))
		}
		expect(t, ix, anonymous, Query{MemberOf: "c:1", Limit: 100}, want)
	})
}

// A shelved repository works out from whole entries what the index keeps up with.
type shelved map[string]Entry

// seen returns the version that the caller finds, or nil.
func (r shelved) seen(id string, scope access.Scope) *model.Object {
	if scope.All {
		return r[id].Latest
	}
	return r[id].Released
}

func (r shelved) members(container string, scope access.Scope) (ids []string) {
	if e, present := r[container]; present && e.Latest.Can(model.ListMembers) {
		for _, link := range e.Latest.Members {
			ids = append(ids, link.ID)
		}
	} else {
		positions := map[string]int{}
		for _, e := range r {
			for _, m := range e.Basis.Memberships {
				if member, present := r[m.Member]; present && m.Container == container && !member.Latest.Can(model.ListMembers) {
					positions[m.Member] = min(cmp.Or(positions[m.Member], math.MaxInt), cmp.Or(m.Position, math.MaxInt))
				}
			}
		}
		ids = slices.SortedFunc(maps.Keys(positions), func(a, b string) int {
			x, _ := strconv.Atoi(a[2:])
			y, _ := strconv.Atoi(b[2:])
			return cmp.Or(cmp.Compare(positions[a], positions[b]), cmp.Compare(a[0], b[0]), cmp.Compare(x, y))
		})
	}
	return slices.DeleteFunc(ids, func(id string) bool { return r.seen(id, scope) == nil })
}

func (r shelved) roots(scope access.Scope) []string {
	containers := slices.DeleteFunc(slices.Clone(containerIDs), func(id string) bool { return r.seen(id, scope) == nil })
	return slices.DeleteFunc(slices.Clone(containers), func(id string) bool {
		return slices.ContainsFunc(containers, func(parent string) bool {
			o := r.seen(parent, scope)
			return slices.Contains(r.members(parent, scope), id) &&
				(!o.Can(model.ListMembers) || slices.ContainsFunc(o.Members, func(l model.Link) bool { return l.ID == id }))
		})
	})
}

// below returns, in the order of statingIDs, what is stated to lie in a container.
func (r shelved) below(top string, deep bool) []string {
	var found []string
	for next := []string{top}; len(next) > 0; next = next[1:] {
		if e, present := r[next[0]]; !present || e.Latest.Can(model.ListMembers) {
			continue
		}
		for _, id := range r.members(next[0], inspector) {
			if !slices.Contains(found, id) {
				if found = append(found, id); deep {
					next = append(next, id)
				}
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(statingIDs), func(id string) bool { return !slices.Contains(found, id) })
}

// foundBelow goes through a junction, which is cached under the subtree's name.
func foundBelow(ctx context.Context, ix *Index, top string, deep bool) (ids []string, err error) {
	err = ix.view(ctx, func(s *snapshot) error {
		below, err := s.statedBelow([]string{top}, deep)
		if err != nil {
			return err
		}
		docs, err := s.matches(and(below, viewField.is(latestView)))
		if err != nil {
			return err
		}
		refs, err := s.refs(docs.ToArray())
		ids = slices.DeleteFunc(slices.Clone(statingIDs), func(id string) bool {
			return !slices.ContainsFunc(refs, func(r model.Ref) bool { return r.ID == id })
		})
		return err
	})
	return ids, err
}

var (
	containerIDs = []string{"c:9", "c:10", "c:11"}
	statingIDs   = append([]string{"i:2", "i:9", "i:10", "i:99", "i:100"}, containerIDs...)
)

func drawStating(t *rapid.T, id string) Entry {
	// Titles differ, so that an order by title has no ties.
	title := pick(t, "a", "b", "c") + string(rune('a'+slices.Index(statingIDs, id)))
	others := func(ids []string) []string {
		return slices.DeleteFunc(some(t, 3, ids...), func(other string) bool { return other == id })
	}
	if id[0] == 'c' && pick(t, false, false, true) {
		e := release(pending(id, title, holding(others(statingIDs)...)))
		if pick(t, false, true) {
			e = revise(e, title, holding(others(statingIDs)...))
		}
		e.Read = time.Now().Add(time.Hour)
		return e
	}
	var memberships []model.Membership
	for _, container := range others(containerIDs) {
		memberships = append(memberships, model.Membership{Container: container, Member: id, Position: pick(t, 0, 0, 1, 2)})
	}
	if id[0] == 'c' && pick(t, false, true) {
		for _, member := range others(statingIDs) {
			memberships = append(memberships, model.Membership{Container: id, Member: member, Position: pick(t, 0, 1, 3)})
		}
	}
	e := stating(id, title, memberships...)
	if pick(t, false, false, true) {
		e.Released, e.Latest.Status, e.Latest.Version.Status, e.Latest.Release = nil, model.Pending, model.Pending, model.Version{}
	}
	return e
}

func TestMembersRanksAndRootsFollowEachWrite(t *testing.T) {
	onBothStores(t, testMembersRanksAndRootsFollowEachWrite)
}

func testMembersRanksAndRootsFollowEachWrite(t *testing.T, s store) {
	// The writer stands for another process: the reader's cache is told nothing.
	reader, writer := s.twice(t)
	repository, byTitle, roots := shelved{}, query(t, `cql.allRecords = 1 sortBy "/title"`), query(t, `cql.allRecords = 1 sortBy "/id"`)
	roots.Roots = true
	rapid.Check(t, func(t *rapid.T) {
		finds := func(scope access.Scope, q Query, want []string) {
			page, err := reader.Search(t.Context(), scope, q)
			check(t, err)
			wanted := want[min(q.Offset, len(want)):]
			if page.Total != len(want) || !slices.EqualFunc(page.Hits, wanted, func(r model.Ref, id string) bool { return r.ID == id }) {
				t.Fatalf("%+v for %+v: got %v of %d, want %v of %d", q, scope, page.Hits, page.Total, wanted, len(want))
			}
		}
		for range 2 {
			for _, id := range some(t, 3, statingIDs...) {
				if pick(t, false, false, false, false, true) {
					delete(repository, id)
					check(t, writer.Remove(t.Context(), id))
				} else {
					repository[id] = drawStating(t, id)
					check(t, writer.Put(t.Context(), repository[id]))
				}
			}
			scope, container, id := pick(t, anonymous, inspector), pick(t, containerIDs...), pick(t, statingIDs...)
			want := repository.members(container, scope)
			finds(scope, Query{MemberOf: container, Offset: pick(t, 0, 0, 2), Limit: 100}, want)
			finds(scope, roots, repository.roots(scope))

			for _, deep := range []bool{false, true} {
				if got, err := foundBelow(t.Context(), reader, container, deep); err != nil || !slices.Equal(got, repository.below(container, deep)) {
					t.Fatalf("below %s (deep: %v): got %v (%v), want %v", container, deep, got, err, repository.below(container, deep))
				}
			}

			wanted := Rank{Number: slices.Index(want, id) + 1, Total: len(want)}
			if padded := slices.Concat([]string{""}, want, []string{""}); wanted.Number > 0 {
				wanted.Previous, wanted.Next = padded[wanted.Number-1], padded[wanted.Number+1]
			}
			if got, err := reader.Rank(t.Context(), scope, Query{MemberOf: container}, id); err != nil || got != wanted {
				t.Fatalf("%s in %v: got %+v (%v), want %+v", id, want, got, err, wanted)
			}

			slices.SortFunc(want, func(a, b string) int { return cmp.Compare(repository[a].Latest.Title, repository[b].Latest.Title) })
			byTitle.MemberOf = container
			finds(scope, byTitle, want)
		}
	})
}

// steps counts what a search reads of the store.
func steps(t *testing.T, ix *Index, scope access.Scope, q Query) (spent int) {
	t.Helper()
	check(t, ix.view(t.Context(), func(s *snapshot) error {
		s.meter = &meter{left: math.MaxInt}
		page, err := s.search(scope, q)
		if spent = math.MaxInt - s.meter.left; err == nil && len(page.Hits) == 0 {
			t.Errorf("%+v finds nothing", q)
		}
		return err
	}))
	return spent
}

func TestPagesOfMembersReadNoMoreOfALargeContainer(t *testing.T) {
	onBothStores(t, testPagesOfMembersReadNoMoreOfALargeContainer)
}

func testPagesOfMembersReadNoMoreOfALargeContainer(t *testing.T, s store) {
	member := func(id, title string) Entry {
		return stating(id, title, model.Membership{Container: "c:all", Member: id})
	}
	costs := func(size int) map[string]int {
		reader, writer := s.twice(t)
		writer.merging = defaultMerging
		entries := []Entry{stating("c:all", "All"), stating("i:other", "Other")}
		for n := range size {
			entries = append(entries, member(fmt.Sprint([]string{"i:", "c:"}[n%2], n), fmt.Sprint("Hat ", n)))
		}
		check(t, writer.Put(t.Context(), entries...))
		var ids []string
		for _, e := range entries {
			ids = append(ids, e.Latest.ID)
		}
		unsorted, sorted := query(t, "cql.allRecords = 1").CQL, query(t, `cql.allRecords = 1 sortBy "/title"`).CQL
		queries := map[string]Query{
			"first":        {CQL: unsorted, MemberOf: "c:all", Limit: 10},
			"last":         {CQL: unsorted, MemberOf: "c:all", Limit: 10, Offset: size - 5},
			"first sorted": {CQL: sorted, MemberOf: "c:all", Limit: 10},
			"last sorted":  {CQL: sorted, MemberOf: "c:all", Limit: 10, Offset: size - 5},
			"given":        {CQL: unsorted, Within: ids, Limit: 10},
			"roots":        {CQL: unsorted, Roots: true, Limit: 10},
		}
		spent := map[string]int{}
		for i, write := range [][]Entry{
			nil, nil, {stating("i:other", "Changed")}, {member("i:10", "Zebra")}, {member("c:11", "Aardvark")},
			{member("i:new", "Zulu")}, {stating("i:12", "Gone")},
		} {
			check(t, writer.Put(t.Context(), write...))
			for _, name := range slices.Sorted(maps.Keys(queries)) {
				for who, scope := range []access.Scope{anonymous, {Caller: "user:1", MembersOf: []string{"c:all"}}} {
					// The first round fills the cache.
					if n := steps(t, reader, scope, queries[name]); i > 0 {
						spent[fmt.Sprint(name, " for caller ", who, " after write ", i)] = n
					}
				}
			}
		}
		return spent
	}
	small, large := costs(100), costs(1000)
	for what, n := range large {
		if n > small[what] {
			t.Errorf("%s: %d steps, but %d in a tenth of the size", what, n, small[what])
		}
	}
}
