//go:build linux

package bench

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
)

const searchers, phrasesPerSearch = 16, 1000

// A phrasing makes the phrases of a search. They differ each time, so that few are cached.
type phrasing struct {
	name string
	// A phrase has so many words, out of a choice that begins at a rank.
	words, rank, choice int
}

// Phrases of common words make a search long. With rare ones it is soon answered, and sent again.
var commonWords, rareWords = phrasing{"common", 8, 0, 3}, phrasing{"rare", 3, 20_000, 64}

// path is that of a search for n phrases.
func (p phrasing) path(n int) string {
	all, words := make([]string, n), make([]string, p.words)
	for i := range all {
		for j := range words {
			words[j] = fmt.Sprint("word", p.rank+rand.N(p.choice))
		}
		all[i] = `"` + strings.Join(words, " ") + `"`
	}
	return "/ir/items?maximumRecords=1&query=" + url.QueryEscape(strings.Join(all, " or "))
}

// searchFor reports whether the search was answered, or else was beyond the cost limit.
func searchFor(ctx context.Context, p peer, n int, of phrasing) (admitted bool, _ error) {
	answer, err := p.try(ctx, http.MethodGet, of.path(n), "")
	switch {
	case err != nil || bytes.Contains(answer, []byte("costs too much")):
		return false, err
	case bytes.Contains(answer, []byte("diagnostic/")) || !bytes.Contains(answer, []byte("numberOfRecords>")):
		return false, fmt.Errorf("a search gave %.2000s", answer)
	}
	return true, nil
}

// beside does work while all searchers send one search after the other.
func (r *run) beside(anonymous peer, of phrasing, work func()) {
	ctx, leave := context.WithCancel(r.Context())
	var crowd sync.WaitGroup
	for range searchers {
		crowd.Go(func() {
			for ctx.Err() == nil {
				_, err := searchFor(ctx, anonymous, phrasesPerSearch, of)
				if err != nil && ctx.Err() == nil && !strings.Contains(err.Error(), "search-timeout") {
					r.Error(err)
					return
				}
			}
		})
	}
	defer r.settle(r.server)
	defer crowd.Wait()
	defer leave()
	time.Sleep(r.period) // for the searches to arrive
	work()
}

// dearest returns the most phrases that a search may have, to within an eighth, and the server's processor time for it.
func (r *run) dearest(p peer) (n int, took float64) {
	for n = phrasesPerSearch; n > 1; n -= (n + 7) / 8 {
		before := r.server.cpu()
		admitted, err := searchFor(r.Context(), p, n, commonWords)
		if r.check(err); admitted {
			return n, milliseconds(r.server.cpu() - before)
		}
	}
	r.Fatal("the cost limit admits no search")
	return 0, 0
}

// crowd times a bystander's requests with and without costly searches beside them.
func (r *run) crowd() {
	hatband := r.serve()
	anonymous := newPeer(hatband.base, "", "")
	// A caller who finds nothing at all is answered without a look at the words.
	doc, _ := r.newItem(hatband, 0)
	submitted, _ := r.task(hatband, idOf(doc), "submit", doc)
	r.task(hatband, idOf(doc), "release", submitted)
	r.get(anonymous, "/ir/items?query="+url.QueryEscape(`"/id" = "`+idOf(doc)+`"`), title(0))
	most, took := r.dearest(anonymous)
	r.add(row{work: fmt.Sprintf("Processor time for the dearest search that the cost limit admits: %d phrases of common words", most), unit: "ms", ours: sample{took}})

	requests := []struct {
		name string
		send func() float64
	}{
		{"`/readyz`", func() float64 { _, took := r.call(hatband, http.MethodGet, "/readyz", ""); return took }},
		{"a create", func() float64 { _, took := r.newItem(hatband, 0); return took }},
		{"a search for a word", func() float64 {
			_, took := r.call(hatband, http.MethodGet, fmt.Sprint("/ir/items?maximumRecords=0&query=word", rand.N(1000)), "", "numberOfRecords>")
			return took
		}},
	}
	measure := func(into []sample) {
		for range max(r.requests/5, 1) {
			for i, request := range requests {
				into[i] = append(into[i], request.send())
			}
		}
	}
	measure(make([]sample, len(requests))) // to warm up
	for _, of := range []phrasing{commonWords, rareWords} {
		alone, crowded := make([]sample, len(requests)), make([]sample, len(requests))
		for range r.rounds {
			measure(alone)
			r.beside(anonymous, of, func() { measure(crowded) })
		}
		for i, request := range requests {
			work := fmt.Sprintf("Beside %d anonymous searches of %d phrases of %s words: %s", searchers, phrasesPerSearch, of.name, request.name)
			r.add(row{work, "ms", crowded[i], alone[i], "the same without them", target{atMost: 3}})
		}
	}
}
