//go:build unix

package index

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

// The benchmarks' repository has so many of each, at any size. So all that a
// caller or a word matches grows with it.
const vocabulary, contexts, depositors = 200_000, 100, 2000

// word returns the one of a rank in the vocabulary. Neighbours lie far apart in the alphabet.
func word(rank int) string {
	const consonants, vowels = "bdfghklmnprstvwz", "aeiou"
	var letters []byte
	for n := rank + 80; n > 0; n /= 80 {
		letters = append(letters, consonants[n%16], vowels[n/16%5])
	}
	return string(letters)
}

// An author draws by Zipf's law.
type author struct{ *rand.Rand }

func authorOf(n int) author { return author{rand.New(rand.NewPCG(uint64(n), 1))} }

func (a author) rank(among uint64) int { return int(rand.NewZipf(a.Rand, 1.05, 1, among-1).Uint64()) }

func (a author) words(n int) string {
	ranks, words := rand.NewZipf(a.Rand, 1.05, 1, vocabulary-1), make([]string, n)
	for i := range words {
		words[i] = word(int(ranks.Uint64()))
	}
	return strings.Join(words, " ")
}

// sample returns the nth item. 60% are released, a tenth of them with a newer pending version.
func sample(n int) Entry {
	a := authorOf(n)
	title := a.words(4)
	e := pending(fmt.Sprint("i:", n), title, func(o *model.Object) {
		o.Creator.ID, o.Context.ID = fmt.Sprint("user:", a.rank(depositors)), fmt.Sprint("context:", a.rank(contexts))
		o.Created = epoch.Add(time.Duration(n) * time.Second)
		o.Modified = o.Created.Add(time.Duration(a.IntN(1e7)) * time.Second)
	})
	e.DublinCore = fmt.Appendf(nil, "<dc><title>%s</title><creator>%s</creator></dc>", title, a.words(2))
	switch share := a.IntN(100); {
	case share < 6:
		return revise(release(e), title+" revised")
	case share < 60:
		return release(e)
	case share < 75:
		e.Latest.Status = model.Submitted
	}
	return e
}

// staff returns the rights of the nth caller, who deposits in one context and moderates another.
func staff(n int) access.Scope {
	a := authorOf(-n)
	return access.Caller{ID: fmt.Sprint("user:", a.rank(depositors)), Grants: []access.Grant{
		{Role: access.Depositor, Object: fmt.Sprint("context:", a.rank(contexts))},
		{Role: access.Moderator, Object: fmt.Sprint("context:", a.rank(contexts))},
	}}.Scope()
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

// bytesOnDisk leaves out the write-ahead log, which does not grow with the store.
func bytesOnDisk(b *testing.B, ix *Index) (size float64) {
	query := `SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`
	if *onPostgres {
		query = `SELECT sum(pg_total_relation_size(oid))::float8 FROM pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace`
	}
	check(b, ix.db.QueryRowContext(b.Context(), query).Scan(&size))
	return size
}
