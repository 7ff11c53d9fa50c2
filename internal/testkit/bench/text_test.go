//go:build linux

package bench

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/access"
	"hatband/adapter/catalogue"
	"hatband/adapter/description"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/internal/format/cql"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

var (
	pagesFlag     = flag.Int("pages", 0, "pages of text, or objects, in the larger state store")
	pageWordsFlag = flag.Int("page-words", 50, "words on each page of text")
	postgresFlag  = flag.Bool("postgres", false, "search text and compare engines on PostgreSQL")
)

// No Fedora takes a million objects in minutes, so these works write the state store directly.

const (
	lexicon      = 200_000
	pagesPerBook = 200
)

// wordOf returns the word of a rank, from 1. Neighbours lie far apart in the alphabet.
func wordOf(rank int) string {
	const consonants, vowels = "bdfghklmnprstvwz", "aeiou"
	var letters []byte
	for n := rank + 80; n > 0; n /= 80 {
		letters = append(letters, consonants[n%16], vowels[n/16%5])
	}
	return string(letters)
}

// proseOf draws words by Zipf's law.
func proseOf(seed, count int) []string {
	random, words := rand.New(rand.NewPCG(uint64(seed), 1)), make([]string, count)
	for i := range words {
		words[i] = wordOf(int(math.Pow(lexicon, random.Float64())))
	}
	return words
}

// rankOn is the rank of a word that about the share of texts of so many words has.
func rankOn(share float64, words int) int {
	return max(1, int(float64(words)/math.Log(lexicon)/-math.Log(1-share)))
}

// A corpus is a state store with made-up objects.
type corpus struct {
	at     state.Location
	index  *index.Index
	ranked *ranked.Store
}

func madeUp(n int, id, title string, kind model.Kind, genre model.Genre) index.Entry {
	date := time.Date(2020, 1, 1, 0, 0, n, 0, time.UTC)
	version := model.Version{Number: 1, Date: date, Status: model.Released}
	o := &model.Object{Title: title, Version: version, State: model.State{
		ID: id, Kind: kind, Genre: genre, Abilities: model.HoldFiles, Created: date, Modified: date, Status: model.Released, Latest: version, Release: version,
	}}
	d := description.Named(title, "")
	return index.Entry{Latest: o, Released: o, Description: d, DublinCore: d.DublinCore().XML()}
}

// pageEntries returns the nth page, after its book and its collection if it is their first. Every tenth book's text is closed.
func pageEntries(n int) (entries []index.Entry) {
	book := n / pagesPerBook
	collection, bookID := fmt.Sprint("collection:", book%20), fmt.Sprint("book:", book)
	if n%pagesPerBook == 0 {
		if book < 20 {
			entries = append(entries, madeUp(n, collection, "Collection", model.Container, model.Collection))
		}
		e := madeUp(n, bookID, strings.Join(proseOf(-book, 4), " "), model.Container, model.Book)
		e.Basis.Memberships = []model.Membership{{Container: collection, Member: bookID}}
		entries = append(entries, e)
	}
	e, audience := madeUp(n, fmt.Sprint("page:", n), fmt.Sprint("Page ", n%pagesPerBook+1), model.Item, model.Page), "{}"
	if book%10 == 9 {
		audience = `{"Visibilities":["private"]}`
	}
	e.Basis = model.Basis{InWork: true, Work: bookID, Memberships: []model.Membership{{Container: bookID, Member: e.Latest.ID, Position: n%pagesPerBook + 1}}}
	e.Files = []index.File{{Version: "1", Component: "OCR", Source: "{}", Audiences: [2]string{audience}}}
	return append(entries, e)
}

// corpus fills a store, unless an earlier run has left it.
func (r *run) corpus(name string, size int, entriesOf func(n int) []index.Entry) corpus {
	at := state.Location{Dir: filepath.Join(r.home, fmt.Sprint(name, size, "x", *pageWordsFlag))}
	if r.check(os.MkdirAll(at.Dir, 0o750)); *postgresFlag {
		at = statetest.New(r, state.PostgreSQL)
	}
	ctx, db := r.Context(), statetest.Open(r, at)
	c := corpus{at: at, index: index.New(db)}
	c.ranked = ranked.New(db, c.index, true)
	if built, err := c.index.Built(ctx); built && err == nil {
		return c
	}
	// Two batches are prepared at a time.
	const batch = 2000
	var writing errgroup.Group
	writing.SetLimit(2)
	for first := 0; first < size; first += batch {
		var entries []index.Entry
		for n := first; n < min(first+batch, size); n++ {
			entries = append(entries, entriesOf(n)...)
		}
		writing.Go(func() error { return c.index.Put(ctx, entries...) })
	}
	r.check(writing.Wait())
	for {
		jobs, err := c.ranked.Jobs(ctx, 10*batch)
		if r.check(err); len(jobs) == 0 {
			break
		}
		for jobs := range slices.Chunk(jobs, batch) {
			readings := make([]ranked.Reading, len(jobs))
			for i, job := range jobs {
				readings[i] = ranked.Reading{Job: job, Pages: []string{strings.Join(proseOf(int(job.Number), *pageWordsFlag), " ")}}
			}
			writing.Go(func() error { return c.ranked.Keep(ctx, readings...) })
		}
		r.check(writing.Wait())
	}
	if *postgresFlag {
		// As autovacuum would, within minutes.
		r.check(db.Exec(ctx, `ANALYZE`))
	}
	// Else the server's first start would compare the whole store with Fedora, beside the searches.
	r.check(catalogue.New(db, c.index).MarkListed(ctx))
	r.check(c.index.MarkBuilt(ctx))
	return c
}

func (r *run) corpusSize() int {
	if *full {
		return cmp.Or(*pagesFlag, 1_000_000)
	}
	return cmp.Or(*pagesFlag, 2*pagesPerBook)
}

// A querying makes a query for each round, so that no cache answers it.
type querying struct {
	name  string
	typed func(round int) string
}

func wordOn(name string, share float64, words int) querying {
	return querying{name, func(round int) string { return wordOf(rankOn(share, words) + round) }}
}

// phraseFrom takes two words that follow each other in a text.
func phraseFrom(words int) querying {
	return querying{"a phrase of two words", func(round int) string { return `"` + strings.Join(proseOf(1+round, words)[1:3], " ") + `"` }}
}

// firstTimes asks each side each round's query once. The first round only warms up.
func (r *run) firstTimes(q querying, sides ...func(typed string) (hits int)) []sample {
	var turns []func() float64
	found := make([]int, len(sides))
	for i, side := range sides {
		round := -1
		turns = append(turns, func() float64 {
			round++
			return milliseconds(timed(func() { found[i] += side(q.typed(round)) }))
		})
	}
	samples := inTurns(1, 3*r.rounds, turns...)
	if *full && slices.Contains(found, 0) {
		r.Errorf("%s finds %v", q.name, found)
	}
	return samples
}

// searchText asks for a page of hits with snippets and facets, as the public.
func (r *run) searchText() {
	size, words := r.corpusSize(), *pageWordsFlag
	smaller := fmt.Sprint(size/10, " pages")
	small, large := r.corpus("text", size/10, pageEntries), r.corpus("text", size, pageEntries)
	on := func(c corpus) func(string) int {
		return func(typed string) int {
			found, err := c.ranked.Search(r.Context(), ranked.Request{
				Query: ranked.Parse(typed), Admits: func(audience, _ string) bool { return audience == "{}" }, Limit: 24, Passages: 3, FacetValues: 8,
			})
			r.check(err)
			return found.Total
		}
	}
	r.add(row{work: fmt.Sprintf("Get ready to search %d pages, at a start", size), unit: "ms", ours: sample{milliseconds(timed(func() { r.check(large.ranked.Prepare(r.Context())) }))}})
	queries := []querying{
		wordOn("a word on 0.01% of them", 0.0001, words), wordOn("a word on 0.1%", 0.001, words), wordOn("a word on 1%", 0.01, words),
		wordOn("a word on 10%", 0.1, words), wordOn("one of the ten commonest words", 0.999999, words), phraseFrom(words),
		{"a common word and one on 0.1%", func(round int) string { return wordOf(2+round) + " " + wordOf(rankOn(0.001, words)+100+round) }},
		{"a word with a star", func(round int) string { return wordOf(rankOn(0.001, words) + 200 + round)[:4] + "*" }},
	}
	for _, q := range queries {
		times := r.firstTimes(q, on(large), on(small))
		r.add(row{work: fmt.Sprintf("First search of %d pages, in the state store alone: %s", size, q.name), unit: "ms", ours: times[0], theirs: times[1], baseline: smaller})
	}

	// Fedora lacks the hits. It is asked for each, but the page shows just their count and their facets.
	server, public := r.serveCorpus(large)
	_, other := r.serveCorpus(small)
	through := func(p peer) func(string) int {
		return func(typed string) int { return bytes.Count(r.get(p, searchPath(typed)), []byte("f=collection")) }
	}
	for _, q := range queries {
		times := r.firstTimes(q, through(public), through(other))
		r.add(row{fmt.Sprintf("First search of %d pages, in the console: %s", size, q.name), "ms", times[0], times[1], smaller, target{atMost: 3}})
	}
	for round := range 3 * r.rounds {
		var group errgroup.Group
		group.SetLimit(4)
		for _, q := range queries {
			group.Go(func() error {
				_, err := public.try(r.Context(), "GET", searchPath(q.typed(round)), "")
				return err
			})
		}
		r.check(group.Wait())
	}
	// The cache stays empty, so the limit is without the cache's.
	r.add(row{"The server's memory during these searches, four at a time, with an empty cache", "MiB", sample{server.peakMiB()}, sample{150}, "the limit", target{atMost: 1}})
}

func searchPath(typed string) string { return "/search?q=" + url.QueryEscape(typed) }

func (r *run) serveCorpus(c corpus) (*process, peer) {
	cmd := r.command("serve", "--listen", "127.0.0.1:0", "--data-dir", c.at.Dir, "--index-on-start=false", unfollowing)
	if c.at.URL != "" {
		cmd.Env = append(cmd.Env, "HATBAND_DATABASE_URL="+c.at.URL)
	}
	server := r.listen(cmd)
	r.Cleanup(server.stop)
	return server, newPeer(server.url, "", "")
}

// engines asks the database's engine and the index for the same page of titles.
func (r *run) engines() {
	const words = 6
	size := r.corpusSize()
	c := r.corpus("titles", size, func(n int) []index.Entry {
		e := madeUp(n, fmt.Sprint("item:", n), strings.Join(proseOf(n, words), " "), model.Item, "")
		e.Latest.Abilities = 0
		return []index.Entry{e}
	})
	totals := map[string]int{}
	agreed := func(typed string, total int, err error) int {
		if other, asked := totals[typed]; asked && other != total {
			r.Errorf("%s finds %d on one side, and %d on the other", typed, total, other)
		}
		r.check(err)
		totals[typed] = total
		return total
	}
	engine := func(typed string) int {
		found, err := c.ranked.Search(r.Context(), ranked.Request{Query: ranked.Parse(typed), Field: ranked.Title, Order: ranked.Newest, Limit: 20})
		return agreed(typed, found.Total, err)
	}
	own := func(typed string) int {
		q := &cql.Query{Root: cql.Match("dc.title", "adj", strings.Trim(typed, `"`)), Sort: []cql.SortKey{ranked.Newest}}
		found, err := c.index.Search(r.Context(), access.Scope{}, index.Query{CQL: q, Limit: 20})
		return agreed(typed, found.Total, err)
	}
	for _, q := range []querying{
		wordOn("a word in 0.01%", 0.0001, words), wordOn("a word in 1%", 0.01, words), wordOn("one of the ten commonest words", 0.999999, words), phraseFrom(words),
		{"a phrase of two common words", func(round int) string { return `"` + wordOf(1+round%3) + " " + wordOf(4+round/3) + `"` }},
	} {
		times := r.firstTimes(q, engine, own)
		r.add(row{work: fmt.Sprintf("First search of %d titles on the database's engine: %s", size, q.name), unit: "ms", ours: times[0], theirs: times[1], baseline: "the index"})
	}
}
