package index

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/RoaringBitmap/roaring/v2"
	"pgregory.net/rapid"
)

// Whatever segments there are, and however far their merges have come, postings
// must give what reading every view gives.
func TestPostingsAgreeWithViews(t *testing.T) { onBothStores(t, testPostingsAgreeWithViews) }

func testPostingsAgreeWithViews(t *testing.T, s store) {
	const objects = 700
	r, ix := rand.New(rand.NewPCG(1, 1)), s.open(t)
	// The views lie on both sides of a chunk's end.
	check(t, ix.write(t.Context(), func(w *writer) {
		w.exec(`INSERT INTO search_object (number, id) VALUES ($1, 'first')`, 1<<15-objects/2)
	}))
	text := func() string {
		words := make([]string, r.IntN(6))
		for i := range words {
			words[i] = []string{"a", "a", "b", "b", "ab", "é", fmt.Sprint(r.IntN(300))}[r.IntN(7)]
		}
		return strings.Repeat("löng", r.IntN(2)*20) + " " + strings.Join(words, " ")
	}
	var conditions []condition
	for _, text := range []string{
		`a`, `a*`, `*b`, `"a b"`, `"b a a"`, `"a* ?"`, `dc.title = "^a b"`, `dc.title = "b a^"`, `dc.title > 150`, `dc.title < b`, `17`, `*`,
		`"dc.title|/md-records/md-record/a" = "a b"`, `"/md-records/md-record/a|/properties/name" =/main a*`, `dc.title =/fuzzy lang`,
	} {
		c, err := (&compiler{snapshot: new(snapshot)}).node(query(t, text).CQL.Root, nil)
		check(t, err)
		conditions = append(conditions, c)
	}
	var orders []order
	for _, keys := range []string{
		`title`, `title/descending`, `title/number`, `title/number/descending`, `"/id"/descending`, `dc.creator`, `"/type"/descending`,
		`"/properties/public-status" title/descending`, `title/number/descending "/properties/public-status"`, `dc.creator "/id"`,
		`"/md-records/md-record/a|dc.title"`, `"/type" "dc.title|/md-records/md-record/a"/greatest/descending`,
	} {
		o, err := new(snapshot).readOrder(query(t, "a sortBy "+keys).CQL, Objects)
		check(t, err)
		orders = append(orders, o)
	}
	// The reader stands for another process, and keeps its cache.
	merging, reader := 0, New(ix.db)
	for round := range 60 {
		entries := make([]Entry, []int{1, 2, 5, 30, 150}[r.IntN(5)])
		for i := range entries {
			e := pending(fmt.Sprint("i:", r.IntN(objects)), text(), record("<a>"+text()+"</a>"))
			entries[i] = touched([]Entry{e, release(e), revise(release(e), text())}[r.IntN(3)])
		}
		check(t, ix.Put(t.Context(), entries...))
		check(t, ix.Remove(t.Context(), fmt.Sprint("i:", r.IntN(objects))))
		if round%6 < 4 {
			continue
		}
		check(t, reader.view(t.Context(), func(s *snapshot) error {
			agree(t, s, conditions, orders, 1+r.IntN(400))
			if slices.ContainsFunc(s.knownSegments, (*segment).merging) {
				merging++
			}
			return nil
		}))
	}
	if merging < 3 {
		t.Errorf("only %d snapshots had a merge under way", merging)
	}
}

func agree(t *testing.T, s *snapshot, conditions []condition, orders []order, n int) {
	t.Helper()
	all, err := s.docs(`SELECT doc FROM search_view`)
	check(t, err)
	views := map[doc][]string{}
	check(t, s.read(all, func(d doc, terms []string) { views[d] = terms }))
	for i, c := range conditions {
		want := roaring.New()
		for d, terms := range views {
			if c.holds(d, terms) {
				want.Add(d)
			}
		}
		got, err := c.load(s)
		if check(t, err); !got.Equals(want) {
			t.Fatalf("%s: postings and views differ in %v", c.key(), roaring.Xor(got, want))
		}
		for _, o := range orders[:len(orders)*(1-min(i, 1))] {
			var sorted []sortable
			for d := range roaring.Values(want) {
				sorted = append(sorted, o.sortable(d, views[d]))
			}
			sorted = o.first(sorted, n)
			leaders, err := s.leaders(want, o, len(sorted))
			if check(t, err); fmt.Sprint(leaders) != fmt.Sprint(sorted) {
				t.Fatalf("the first %d by %v:\n%v, want\n%v", n, o, leaders, sorted)
			}
		}
	}
}

func TestSegmentsStayFewAndSmall(t *testing.T) { onBothStores(t, testSegmentsStayFewAndSmall) }

func testSegmentsStayFewAndSmall(t *testing.T, s store) {
	ix := New(s.open(t).db)
	ix.merging.recentViews = 2
	for i := range 300 {
		check(t, ix.Put(t.Context(), touched(pending(fmt.Sprint("i:", i%5), fmt.Sprint("title ", i)))))
	}
	var segments, covers, bytes int
	check(t, ix.db.QueryRowContext(t.Context(), `SELECT (SELECT count(*) FROM search_segment), (SELECT count(*) FROM search_cover),
		(SELECT sum(length(postings)) FROM search_block)`).Scan(&segments, &covers, &bytes))
	if segments > defaultMerging.fanOut || covers != segments || bytes > 16<<10 {
		t.Errorf("five objects have %d segments, %d covers and %d bytes of postings", segments, covers, bytes)
	}
}

func TestBlocksKeepTheirPostings(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		chunk := rapid.Uint32Max(3).Draw(t, "chunk") << 16
		terms := rapid.MapOf(rapid.StringMatching(`[ab][abé ]{0,3}`),
			rapid.SliceOfN(rapid.Uint32Max(1<<19-1), 1, pick(t, 3, 4*maxListed))).Draw(t, "terms")
		var b block
		var p posting
		var want, got []string
		for _, term := range slices.Sorted(maps.Keys(terms)) {
			var occurrences []occurrence
			for _, n := range slices.Compact(slices.Sorted(slices.Values(terms[term]))) {
				occurrences = append(occurrences, occurrenceAt(chunk|n/8, int(n%8*100)))
			}
			p.set(term, occurrences)
			b.add(&p)
			want = append(want, fmt.Sprint(term, occurrences))
		}
		postings, err := new(decoder).decode(b.stored(), allKeys)
		check(t, err)
		for _, p := range postings {
			docs, err := p.appendDocs(nil)
			check(t, err)
			var occurrences []occurrence
			check(t, p.occurrences(docs, docs, func(o occurrence) { occurrences = append(occurrences, o) }))
			got = append(got, fmt.Sprint(string(p.term()), occurrences))
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
