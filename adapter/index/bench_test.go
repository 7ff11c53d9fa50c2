package index

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/state"
	"hatband/internal/state/statetest"
)

var (
	commonWords = []string{"letter", "report", "map", "photograph"}
	// limited deposits in one context and moderates another, out of ten.
	limited = access.Caller{ID: "user:7", Grants: []access.Grant{
		{Role: access.Depositor, Object: "context:7"}, {Role: access.Moderator, Object: "context:3"},
	}}.Scope()
)

// sample returns the nth object of a repository in which 60% are released, a
// tenth of them with a newer pending version. Each common word is in 44% of titles.
func sample(n int) Entry {
	r := rand.New(rand.NewPCG(uint64(n), 1))
	title := fmt.Sprintf("%s %s w%d", commonWords[r.IntN(4)], commonWords[r.IntN(4)], r.IntN(50_000))
	e := pending(fmt.Sprint("i:", n), title, func(o *model.Object) {
		o.Creator.ID, o.Context.ID = fmt.Sprint("user:", r.IntN(20)), fmt.Sprint("context:", r.IntN(10))
		o.Created = epoch.Add(time.Duration(n) * time.Second)
		o.Modified = o.Created.Add(time.Duration(r.IntN(1e7)) * time.Second)
	})
	switch share := r.IntN(100); {
	case share < 6:
		return revise(release(e), title+" revised")
	case share < 60:
		return release(e)
	case share < 75:
		e.Latest.Status = model.Submitted
	}
	return e
}

var (
	onPostgres = flag.Bool("postgres", false, "run the benchmarks on PostgreSQL")
	keepIn     = flag.String("keep", "", "a `folder` in which BenchmarkSearch keeps its SQLite stores for the next run")
)

func openForBenchmark(b *testing.B) *Index {
	dialect := state.SQLite
	if *onPostgres {
		dialect = state.PostgreSQL
	}
	return New(statetest.Open(b, statetest.New(b, dialect)))
}

// kept is filled for a store that may be there already.
func kept(b *testing.B, objects int) *Index {
	if *keepIn == "" || *onPostgres {
		return filled(b, openForBenchmark(b), objects)
	}
	ix := New(statetest.Open(b, state.Location{Dir: filepath.Join(*keepIn, strconv.Itoa(objects))}))
	if built, err := ix.Built(b.Context()); err != nil || !built {
		check(b, filled(b, ix, objects).MarkBuilt(b.Context()))
	}
	return ix
}

func filled(b *testing.B, ix *Index, objects int) *Index {
	const batch = 2000
	start := time.Now()
	// One batch is prepared while another is written. They go in order, as the numbers of objects would.
	writing := make(chan error, 1)
	writing <- nil
	for first := 0; first < objects; first += batch {
		entries := make([]Entry, min(batch, objects-first))
		for i := range entries {
			entries[i] = sample(first + i)
		}
		put := putting(entries)
		check(b, <-writing)
		go func() { writing <- ix.write(b.Context(), put) }()
	}
	check(b, <-writing)
	b.Logf("indexed %d objects in %v", objects, time.Since(start).Round(time.Second/10))
	return ix
}

// A trial prepares, untimed, the search for the small (0) or the large (1) case.
type trial func(size, round int) (*Index, access.Scope, Query)

// compare measures the two sizes in turn and in random order, so that both meet
// the same load, and reports the ratio of their median times.
func compare(b *testing.B, name string, prepare trial) {
	round := 0
	b.Run(name, func(b *testing.B) {
		var times [2][]time.Duration
		measure := func() {
			round++
			for _, size := range rand.Perm(len(times)) {
				ix, scope, q := prepare(size, round)
				q.Limit = 20
				start := time.Now()
				page, err := ix.Search(b.Context(), scope, q)
				times[size] = append(times[size], time.Since(start))
				if err != nil || len(page.Hits) != q.Limit {
					b.Fatalf("%d hits, error %v", len(page.Hits), err)
				}
			}
		}
		measure()
		times = [2][]time.Duration{} // the first round only warms up
		for b.Loop() {
			measure()
		}
		for len(times[0]) < 5 {
			measure()
		}
		var median [2]float64
		for size, t := range times {
			slices.Sort(t)
			median[size] = t[len(t)/2].Seconds() * 1000
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(median[0], "ms-small")
		b.ReportMetric(median[1], "ms-large")
		b.ReportMetric(median[1]/median[0], "ratio")
	})
}

// forget takes a condition's matches out of the cache.
func forget(b *testing.B, ix *Index, c condition) {
	check(b, ix.view(b.Context(), func(s *snapshot) error { ix.cache.Invalidate(s.era + c.key()); return nil }))
}

// touched returns an entry that is newer than the sample and than earlier ones.
func touched(e Entry) Entry {
	e.Latest.Modified = time.Now()
	return e
}

// BenchmarkSearch compares 1,000,000 objects with 100,000, or with -short a
// tenth of each.
func BenchmarkSearch(b *testing.B) {
	small := 100_000
	if testing.Short() {
		small /= 10
	}
	indexes := [2]*Index{kept(b, small), kept(b, 10*small)}
	byDate := query(b, `letter and dc.title = report sortBy "/sort/last-modification-date"/sort.descending`)
	byTitle := query(b, `photograph sortBy "/sort/title"`)
	byStatus := query(b, `letter sortBy "/sort/properties/public-status"`)
	byRecord := query(b, `letter and report sortBy dc.title`)
	always := func(q Query) trial {
		return func(size, _ int) (*Index, access.Scope, Query) { return indexes[size], limited, q }
	}

	compare(b, "cold", func(size, _ int) (*Index, access.Scope, Query) { return New(indexes[size].db), limited, byDate })
	compare(b, "repeated", always(byDate))
	compare(b, "repeated by title", always(byTitle))
	compare(b, "repeated by status", always(byStatus))
	compare(b, "repeated by record", always(byRecord))
	compare(b, "next pages", func(size, round int) (*Index, access.Scope, Query) {
		q := byDate
		q.Offset = round % 5 * 20
		return indexes[size], limited, q
	})
	afterWrite := func(q Query) trial {
		return func(size, round int) (*Index, access.Scope, Query) {
			// Each write, made as by another process, adds a hit or takes one away.
			title := []string{"letter report photograph", "map"}[round%2]
			check(b, New(indexes[size].db).Put(b.Context(), touched(release(pending(fmt.Sprint("i:", round/2), title)))))
			return indexes[size], limited, q
		}
	}
	compare(b, "after a write", afterWrite(byDate))
	compare(b, "after a write by title", afterWrite(byTitle))
	compare(b, "after a write by record", afterWrite(byRecord))
	compare(b, "new caller", func(size, round int) (*Index, access.Scope, Query) {
		scope := limited
		scope.Objects = []string{fmt.Sprint("i:", round)}
		return indexes[size], scope, byDate
	})
	compare(b, "new word", func(size, round int) (*Index, access.Scope, Query) {
		forget(b, indexes[size], phrase{patterns: []string{"map " + anyRun}})
		return indexes[size], limited, query(b, fmt.Sprintf(`map or absent%d sortBy "/id"`, round))
	})
	compare(b, "new phrase", func(size, round int) (*Index, access.Scope, Query) {
		forget(b, indexes[size], phrase{patterns: []string{"map " + anyRun, "letter " + anyRun}})
		return indexes[size], limited, query(b, fmt.Sprintf(`"map letter" or absent%d`, round))
	})
	for name, key := range map[string]string{"first by title": `"/title"`, "first by record": "dc.title"} {
		compare(b, name, func(size, round int) (*Index, access.Scope, Query) {
			return indexes[size], limited, query(b, fmt.Sprintf(`photograph or absent%d sortBy %s`, round, key))
		})
	}
}

// BenchmarkMembers compares a container of 10,000 members with one of 1,000.
func BenchmarkMembers(b *testing.B) {
	var indexes [2]*Index
	var members [2][]string
	for size, n := range []int{1000, 10_000} {
		indexes[size] = filled(b, openForBenchmark(b), n)
		for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(n) {
			members[size] = append(members[size], fmt.Sprint("i:", i))
		}
		check(b, indexes[size].Put(b.Context(), pending("c:1", "", holding(members[size]...))))
	}
	inOrder := Query{MemberOf: "c:1"}
	sorted := query(b, `letter sortBy "/sort/title"`)
	sorted.MemberOf = "c:1"

	compare(b, "cold", func(size, _ int) (*Index, access.Scope, Query) { return New(indexes[size].db), limited, inOrder })
	compare(b, "repeated", func(size, _ int) (*Index, access.Scope, Query) { return indexes[size], limited, inOrder })
	compare(b, "repeated and sorted", func(size, _ int) (*Index, access.Scope, Query) { return indexes[size], limited, sorted })
	compare(b, "after a write to a member", func(size, round int) (*Index, access.Scope, Query) {
		check(b, indexes[size].Put(b.Context(), touched(sample(round%1000))))
		return indexes[size], limited, inOrder
	})
	compare(b, "after a change of members", func(size, round int) (*Index, access.Scope, Query) {
		changed := holding(append([]string{fmt.Sprint("new:", round)}, members[size]...)...)
		check(b, indexes[size].Put(b.Context(), touched(pending("c:1", "", changed))))
		return indexes[size], limited, inOrder
	})
}

// BenchmarkPut gives the time for each new item, which has a record of 150 words and one file.
func BenchmarkPut(b *testing.B) {
	item := func(n int) Entry {
		r := rand.New(rand.NewPCG(uint64(n), 2))
		words := rand.NewZipf(r, 1.1, 2, 100_000)
		var xml strings.Builder
		for i := range 15 {
			fmt.Fprintf(&xml, "<e%d>", i)
			for range 10 {
				fmt.Fprintf(&xml, "w%d ", words.Uint64())
			}
			fmt.Fprintf(&xml, "</e%d>", i)
		}
		id := fmt.Sprint("i:", n)
		return release(pending(id, "letter "+id, record("<a>"+xml.String()+"</a>"), files(scan("k"+id, "master", "image/tiff", int64(n)))))
	}
	for _, batch := range []int{1, 100} {
		b.Run(fmt.Sprint(batch, " at once"), func(b *testing.B) {
			ix, entries := openForBenchmark(b), make([]Entry, b.N)
			for i := range entries {
				entries[i] = item(i)
			}
			b.ResetTimer()
			for some := range slices.Chunk(entries, batch) {
				check(b, ix.Put(b.Context(), some...))
			}
		})
	}
}
