package index

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"hatband/internal/state"
)

// testdata/fts5.db.gz is a store that Hatband wrote while its postings were in
// FTS5. It has library(), a revised book("i:book", 3) and a context.
func TestOlderStoreIsSearchedAsBefore(t *testing.T) {
	packed, err := os.Open("testdata/fts5.db.gz")
	check(t, err)
	defer packed.Close()
	unpacked, err := gzip.NewReader(packed)
	check(t, err)
	content, err := io.ReadAll(unpacked)
	check(t, err)
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "state.db"), content, 0o600))
	ix := openAt(t, state.Location{Dir: dir})

	// A write may come before the first search.
	check(t, ix.Put(t.Context(), touched(pending("i:10", "Elsewhere")), pending("i:11", "A street in Lodz")))
	for text, want := range map[string]string{
		`*`: "i:1 i:2 i:10 c:1 i:book x:1 i:11", `"street in lodz"`: "i:2 i:11", `m?ller`: "i:1 i:2", `elsewhere`: "i:10",
		`"/properties/pid" = "hdl:1/AB"`: "i:2", `"/md-records/md-record/book/pages" > 100`: "i:2", `related = true`: "i:1 c:1",
		`lodz sortBy "/title"/descending`: "i:1 i:2 i:11", `edition`: "i:book",
	} {
		expect(t, ix, inspector, query(t, text), want)
	}
	expect(t, ix, anonymous, query(t, "book not edition"), "i:book")
	expect(t, ix, inspector, Query{MemberOf: "c:1", Limit: 5}, "i:10 i:1")
	if got := found(t, ix, anonymous, Files, `file.technical.note = "page 1"`); !slices.Equal(got, []string{"i:book/master/i:book-1"}) {
		t.Errorf("files: %v", got)
	}
	if got, err := ix.ContextsNamed(t.Context(), "Maps"); err != nil || !slices.Equal(got, []string{"x:1"}) {
		t.Errorf("contexts: %v (%v)", got, err)
	}
}

func TestWritesBesideABacklogCount(t *testing.T) { onBothStores(t, testWritesBesideABacklogCount) }

func testWritesBesideABacklogCount(t *testing.T, s store) {
	const objects = backlogViews + 20
	item := func(n int, title string) Entry { return pending(fmt.Sprint("i:", n), title) }
	entries := make([]Entry, objects)
	for n := range entries {
		entries[n] = item(n, "old")
	}
	one, other := s.twice(t)
	check(t, one.Put(t.Context(), entries...))
	check(t, one.write(t.Context(), (*writer).dropPostings))
	check(t, one.write(t.Context(), func(w *writer) { w.postBacklog(objectShelf) }))

	// The first objects have their postings again, and the last have not.
	check(t, other.Put(t.Context(), item(0, "new"), item(objects-1, "new")))
	check(t, other.Remove(t.Context(), "i:1"))
	check(t, other.Remove(t.Context(), fmt.Sprint("i:", objects-2)))
	expect(t, other, inspector, query(t, "new"), fmt.Sprint("i:0 i:", objects-1))
	if page, err := one.Search(t.Context(), inspector, query(t, "old")); err != nil || page.Total != objects-4 {
		t.Errorf("%d of %d objects are as they were (%v)", page.Total, objects, err)
	}
}
