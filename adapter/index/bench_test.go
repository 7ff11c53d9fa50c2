//go:build unix

package index

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"hatband/adapter/access"
)

var byProcessor = flag.Bool("processor", false, "measure this process's processor time, which other work on the machine changes less")

// clock reads in milliseconds.
func clock(b *testing.B) float64 {
	if !*byProcessor {
		return time.Since(began).Seconds() * 1000
	}
	var used syscall.Rusage
	check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &used))
	return float64(used.Utime.Nano()+used.Stime.Nano()) / 1e6
}

var began = time.Now()

// A trial prepares, untimed, a search in the small (0) or the large (1) index.
type trial func(size, round int) (*Index, access.Scope, Query)

// compare measures the two sizes in turn and in random order, so that both meet
// the same load, and reports the ratio of their median times.
func compare(b *testing.B, name string, prepare trial) {
	round := 0
	b.Run(name, func(b *testing.B) {
		var times, hits [2][]float64
		measure := func() {
			round++
			for _, size := range rand.Perm(len(times)) {
				ix, scope, q := prepare(size, round)
				q.Limit = 20
				start := clock(b)
				page, err := ix.Search(b.Context(), scope, q)
				times[size], hits[size] = append(times[size], clock(b)-start), append(hits[size], float64(page.Total))
				if err != nil || len(page.Hits) != min(q.Limit, page.Total) {
					b.Fatalf("%d hits of %d, error %v", len(page.Hits), page.Total, err)
				}
			}
		}
		measure()
		times = [2][]float64{} // the first round only warms up
		for b.Loop() {
			measure()
		}
		for len(times[0]) < 15 {
			measure()
		}
		if median(hits[1]) < 20 {
			b.Fatalf("%v hits fill no page", median(hits[1]))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(median(times[0]), "ms-small")
		b.ReportMetric(median(times[1]), "ms-large")
		b.ReportMetric(median(times[1])/median(times[0]), "ratio")
		b.ReportMetric(median(hits[1]), "hits-large")
	})
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// knowing returns the index as a process has it that has made one search.
func knowing(b *testing.B, ix *Index, scope access.Scope, q Query) *Index {
	ix, q.Limit = New(ix.db), 20
	_, err := ix.Search(b.Context(), scope, q)
	check(b, err)
	return ix
}

// BenchmarkSearch compares 1,000,000 objects with 100,000, or with -short a
// tenth of each.
func BenchmarkSearch(b *testing.B) {
	small := 100_000
	if testing.Short() {
		small /= 10
	}
	indexes := [2]*Index{kept(b, small), kept(b, 10*small)}
	const newest = ` sortBy "/last-modification-date"/sort.descending`
	commonest, usual := query(b, word(0)+newest), staff(0)

	compare(b, "repeated", func(size, _ int) (*Index, access.Scope, Query) { return indexes[size], usual, commonest })
	compare(b, "next pages", func(size, round int) (*Index, access.Scope, Query) {
		q := commonest
		q.Offset = round % 5 * 20
		return indexes[size], usual, q
	})
	compare(b, "after a write", func(size, round int) (*Index, access.Scope, Query) {
		// Each write, made as by another process, adds a hit or takes one away.
		check(b, New(indexes[size].db).Put(b.Context(), touched(release(pending(fmt.Sprint("i:", round/2), word(round%2))))))
		return indexes[size], usual, commonest
	})
	for _, class := range []struct {
		name        string
		rank, ranks int
	}{{"the commonest word", 0, 1}, {"a usual word", 50, 20}, {"a rare word", 1000, 200}} {
		asked := func(round int) string { return word(class.rank + round%class.ranks) }
		compare(b, "first for "+class.name, func(size, round int) (*Index, access.Scope, Query) {
			return knowing(b, indexes[size], usual, query(b, word(500)+newest)), usual, query(b, asked(round)+newest)
		})
		compare(b, "first for a caller with "+class.name, func(size, round int) (*Index, access.Scope, Query) {
			q := query(b, asked(round)+newest)
			return knowing(b, indexes[size], usual, q), staff(round), q
		})
		compare(b, "first for an order with "+class.name, func(size, round int) (*Index, access.Scope, Query) {
			return knowing(b, indexes[size], usual, query(b, asked(round)+newest)), usual, query(b, asked(round)+" sortBy dc.creator")
		})
	}
	compare(b, "first for a phrase", func(size, round int) (*Index, access.Scope, Query) {
		phrase := query(b, fmt.Sprintf(`"%s %s"`, word(10+round%10), word(0))+newest)
		return knowing(b, indexes[size], usual, query(b, word(500)+newest)), usual, phrase
	})
	compare(b, "first after a start", func(size, round int) (*Index, access.Scope, Query) {
		return New(indexes[size].db), staff(round), query(b, word(50+round%20)+newest)
	})
}

// BenchmarkMembers compares a container of 10,000 members with one of 1,000. Each is all that its index holds.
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
	inOrder, byTitle, usual := Query{MemberOf: "c:1"}, query(b, `cql.allRecords = 1 sortBy "/title"`), staff(0)
	byTitle.MemberOf = "c:1"

	compare(b, "repeated", func(size, _ int) (*Index, access.Scope, Query) { return indexes[size], usual, inOrder })
	compare(b, "first after a start", func(size, round int) (*Index, access.Scope, Query) {
		return New(indexes[size].db), staff(round), inOrder
	})
	compare(b, "first after a start by title", func(size, round int) (*Index, access.Scope, Query) {
		return New(indexes[size].db), staff(round), byTitle
	})
	compare(b, "after a write to a member", func(size, round int) (*Index, access.Scope, Query) {
		check(b, indexes[size].Put(b.Context(), touched(sample(round%1000))))
		return indexes[size], usual, inOrder
	})
	compare(b, "after a change of members", func(size, round int) (*Index, access.Scope, Query) {
		changed := holding(append([]string{fmt.Sprint("new:", round)}, members[size]...)...)
		check(b, indexes[size].Put(b.Context(), touched(pending("c:1", "", changed))))
		return indexes[size], usual, inOrder
	})
}

// BenchmarkFiles compares 100,000 files with 10,000, in items of 20.
func BenchmarkFiles(b *testing.B) {
	var indexes [2]*Index
	for size, items := range []int{500, 5000} {
		entries := make([]Entry, items)
		for i := range entries {
			entries[i] = release(book(fmt.Sprint("i:", i), 20))
		}
		indexes[size] = openForBenchmark(b)
		check(b, indexes[size].Put(b.Context(), entries...))
	}
	q, usual := query(b, `mimetype = "image/tiff" and size > 10`), staff(0)
	q.Level = Files
	compare(b, "repeated", func(size, _ int) (*Index, access.Scope, Query) { return indexes[size], usual, q })
	compare(b, "first after a start", func(size, _ int) (*Index, access.Scope, Query) { return New(indexes[size].db), usual, q })
	compare(b, "after a write", func(size, round int) (*Index, access.Scope, Query) {
		check(b, indexes[size].Put(b.Context(), touched(release(book(fmt.Sprint("i:", round/2%500), 19+round%2)))))
		return indexes[size], usual, q
	})
}

// BenchmarkPut gives the mean time, merges included, and the room for each of
// 3,000 new items, which have a record of 150 words and one file.
func BenchmarkPut(b *testing.B) {
	entries := make([]Entry, 3000)
	for n := range entries {
		a, id := authorOf(n), fmt.Sprint("i:", n)
		var xml strings.Builder
		for i := range 15 {
			fmt.Fprintf(&xml, "<e%d>%s</e%[1]d>", i, a.words(10))
		}
		entries[n] = release(pending(id, a.words(4), record("<a>"+xml.String()+"</a>"), files(scan("k"+id, "master", "image/tiff", int64(n)))))
	}
	for _, batch := range []int{1, 250} {
		b.Run(fmt.Sprint(batch, " at once"), func(b *testing.B) {
			var spent, grown float64
			for b.Loop() {
				ix := openForBenchmark(b)
				empty, start := bytesOnDisk(b, ix), clock(b)
				for some := range slices.Chunk(entries, batch) {
					check(b, ix.Put(b.Context(), some...))
				}
				spent, grown = spent+clock(b)-start, bytesOnDisk(b, ix)-empty
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(spent/float64(b.N*len(entries)), "ms/item")
			b.ReportMetric(grown/float64(len(entries)), "bytes/item")
		})
	}
}
