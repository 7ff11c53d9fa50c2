//go:build linux

package bench

import (
	"context"
	"fmt"
	"net/http"

	"hatband/internal/testkit/replay"
)

const (
	// hotItems is how many objects are read under load.
	hotItems = 200
	replayed = "a replay of eSciDoc's calls"
)

func (r *run) warmRead() {
	hatband := r.serve()
	var paths, objects, titles []string
	for n, id := range r.Items[:min(hotItems, len(r.Items))] {
		paths, objects, titles = append(paths, itemPath(id)), append(objects, "/objects/"+id+"/objectXML"), append(titles, title(n))
	}
	var ours, theirs sample
	bare, process := r.bareHandler(hatband, paths)
	s := inTurns(r.rounds, 5*r.rounds, r.loader(r.fedora, objects, r.Items),
		r.metered(r.server, &ours, r.loader(hatband, paths, titles)), r.metered(process, &theirs, r.loader(bare, paths, titles)))
	r.add(
		row{"Warm item read, Basic, 16 connections", "/s", s[1], s[0], "bare Fedora's objectXML", target{atLeast: 10}},
		row{"The same", "/s", s[1], s[2], "a bare Go handler with the same bytes", target{atLeast: 0.8}},
		row{work: "Processor time for each such read", unit: "µs", ours: ours[r.rounds:], theirs: theirs[r.rounds:], baseline: "that handler"},
	)
}

// metered adds to each a server's processor time for one request of a round under load.
func (r *run) metered(server *process, each *sample, round func() float64) func() float64 {
	return func() (rate float64) {
		before := server.cpu()
		took := timed(func() { rate = round() })
		*each = append(*each, 1e6*(server.cpu()-before).Seconds()/(rate*took.Seconds()))
		return rate
	}
}

// legacyItems writes n items as eSciDoc did.
func (r *run) legacyItems(n int) (*replay.ESciDoc, []*replay.Object) {
	e := replay.New(r, r.client, namespace(), replay.V14)
	items := make([]*replay.Object, n)
	for i := range items {
		items[i] = e.Item(legacyItem(i))
	}
	return e, items
}

func (r *run) coldRead() {
	rounds := min(r.requests, len(r.Items)/2)
	r.stopServer()
	eSciDoc, legacy := r.legacyItems(rounds)
	// The items have not warmed Fedora up for eSciDoc's kinds of call.
	for range r.rounds {
		for _, o := range legacy {
			eSciDoc.Retrieve(o)
		}
	}
	hatband := r.serve(unfollowing)
	var ours, theirs int
	s := inTurns(rounds, rounds, func() float64 {
		n := ours * len(r.Items) / (2 * rounds)
		ours++
		_, took := r.call(hatband, http.MethodGet, itemPath(r.Items[n]), "", title(n), "notes.txt", "local-id")
		return took
	}, func() float64 {
		theirs++
		return milliseconds(timed(func() { eSciDoc.Retrieve(legacy[theirs%rounds]) }))
	})
	r.add(row{"Cold item read", "ms", s[0], s[1], replayed, target{faster: 4}})
}

// crawl has a larger cache than the default, so that what an entry really costs shows.
func (r *run) crawl() {
	limit := max(len(r.Items)*128/10_000, 1)
	hatband := r.serve(unfollowing, fmt.Sprintf("--cache-size=%dMiB", limit))
	r.check(r.server.resetPeak())
	rate := r.each(len(r.Items), func(ctx context.Context, n int) error {
		_, err := hatband.try(ctx, http.MethodGet, itemPath(r.Items[n]), "", title(n))
		return err
	})
	r.add(
		row{
			"Peak memory under a crawl of all items", "MiB", sample{r.server.peakMiB()}, sample{float64(limit + 100)},
			fmt.Sprintf("the cache's limit of %d MiB, plus 100", limit), target{atMost: 1},
		},
		row{work: fmt.Sprintf("Rate of that crawl, %d clients", clients), unit: "/s", ours: sample{rate}},
	)
}
