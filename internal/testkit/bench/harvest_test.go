//go:build linux

package bench

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"hatband/adapter/description"
	"hatband/adapter/harvest"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/state"
	"hatband/internal/testkit/hatbandtest"
)

// A provider is a site of its own with many public records in one collection. A harvest
// never asks Fedora, so only a sample lies there, for the baseline. The rest are put
// straight into the index.
type provider struct {
	*run
	records, ingested int
}

func providedRecord(n int) string {
	return fmt.Sprintf(`<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>%s</title></titleInfo>
		<name><namePart>Hutmacher, Ada %d</namePart><role><roleTerm>creator</roleTerm></role></name>
		<originInfo><publisher>Felt Press</publisher><dateIssued>%d</dateIssued></originInfo><genre>photograph</genre>
		<subject><topic>Hats</topic><topic>Millinery</topic></subject><abstract>%s</abstract></mods>`,
		captionAt(n), n%1000, firstYear+n%years, strings.Repeat("A hat with a brim, seen from the side. ", 10))
}

func providedID(n int) string { return fmt.Sprint(librarySpace, ":", n) }

func (r *run) provider(records int) provider {
	s := &site{sizes: r.sizes, home: r.TempDir(), scratch: r.scratch, program: r.program}
	c := provider{&run{T: r.T, site: s}, records, max(records/100, 1)}
	c.check(os.WriteFile(c.mappings(), []byte(libraryMappings), 0o600))
	c.connect(c.startFedora())
	c.each(c.ingested, func(ctx context.Context, n int) error {
		e := hatbandtest.Foreign{ID: fmt.Sprint(n), Triples: hatbandtest.Triple("rel:isMemberOfCollection", collection), Datastreams: []hatbandtest.Datastream{
			{ID: "MODS", Content: providedRecord(n)},
			{ID: "DC", Group: fedora.Inline, Content: string(description.Read([]byte(providedRecord(n))).DublinCore().XML())},
		}}
		_, err := c.client.Ingest(ctx, e.Object(librarySpace), "")
		return err
	})
	_, err := c.client.Ingest(c.Context(), described("hats", "Hats", "islandora:collectionCModel", "").Object(librarySpace), "")
	c.check(err)
	c.furnish(hatbandtest.Setting("mappings", c.mappings()))
	c.putTheRest()
	return c
}

func (c provider) mappings() string { return filepath.Join(c.home, "mappings.yaml") }

func (c provider) putTheRest() {
	db, err := state.Location{Dir: c.dataDir()}.Open(c.Context())
	c.check(err)
	defer db.Close()
	ix := index.New(db)
	ix.Accompany(harvest.New(db))
	var batch []index.Entry
	for n := c.ingested; n < c.records; n++ {
		record, now := []byte(providedRecord(n)), time.Now()
		d, version := description.Read(record), model.Version{Number: 1, Status: model.Released, Date: now}
		o := &model.Object{Version: version, Title: d.Title(), State: model.State{
			ID: providedID(n), Kind: model.Item, Abilities: model.EditRecords, Status: model.Released, Modified: now, Latest: version, Release: version,
		}}
		o.Parts = model.Parts{{Role: model.Record, Name: "MODS", Data: record}}
		batch = append(batch, index.Entry{
			Latest: o, Released: o, ReleasedDescription: d, Basis: model.Basis{Memberships: []model.Membership{{Container: collection, Member: o.ID}}},
		})
		if len(batch) == 500 || n == c.records-1 {
			c.check(ix.Put(c.Context(), batch...))
			batch = batch[:0]
		}
	}
}

var resumptionToken = regexp.MustCompile(`<resumptionToken[^>]*>([\w-]+)</`)

// harvestAll follows a list as one harvester does. It returns the rate, and the path of each page.
func (c provider) harvestAll(p peer, args string, want int) (rate float64, pages []string) {
	got := 0
	took := timed(func() {
		for path := "/oai?verb=ListRecords&" + args; path != ""; {
			page := string(c.get(p, path))
			got, pages, path = got+strings.Count(page, "</metadata>"), append(pages, path), ""
			if token := resumptionToken.FindStringSubmatch(page[max(len(page)-1000, 0):]); token != nil {
				path = "/oai?verb=ListRecords&resumptionToken=" + token[1]
			}
		}
	})
	if got != want {
		c.Fatalf("%s gave %d records, not %d", args, got, want)
	}
	return float64(got) / took.Seconds(), pages
}

// harvest compares a whole harvest with asking Fedora for each object's DC.
func (r *run) harvest() {
	c := r.provider(10 * r.items)
	hatband := newPeer(c.serve("--mappings", c.mappings(), unfollowing).base, "", "")
	c.check(c.server.resetPeak())
	paths, titles := make([]string, c.ingested), make([]string, c.ingested)
	for n := range paths {
		paths[n], titles[n] = "/objects/"+providedID(n)+"/datastreams/DC/content", captionAt(n)
	}
	// Java compiles meanwhile.
	c.each(c.records/4, func(ctx context.Context, i int) error {
		_, err := c.fedora.try(ctx, http.MethodGet, paths[i%len(paths)], "")
		return err
	})
	atOnce := c.loader(c.fedora, paths, titles)
	inTurn := func() float64 {
		return float64(len(paths)) / timed(func() {
			for n, path := range paths {
				c.get(c.fedora, path, titles[n])
			}
		}).Seconds()
	}
	var pages []string
	rate := func(args string, want int) func() float64 {
		return func() (rate float64) {
			rate, pages = c.harvestAll(hatband, args, want)
			return rate
		}
	}
	s := inTurns(0, r.rounds, rate("metadataPrefix=oai_dc", c.records+1), inTurn, atOnce, rate("metadataPrefix=mods&set=lib_hats", c.records))
	work, sampled := fmt.Sprintf("A harvest of %d records", c.records), fmt.Sprintf("Fedora's DC of %d of them, ", c.ingested)
	r.add(
		row{work + " in oai_dc", "/s", s[0], s[1], sampled + "one at a time", target{atLeast: 5}},
		row{work + " in oai_dc", "/s", s[0], s[2], fmt.Sprint(sampled, connections, " at once"), target{atLeast: 5}},
		row{work + " in mods, as a set", "/s", s[3], s[1], sampled + "one at a time", target{}},
	)

	rate("metadataPrefix=oai_dc", c.records+1)()
	page := func(i int) func() float64 {
		return func() float64 {
			_, took := c.call(hatband, http.MethodGet, pages[max(i, 0)], "", "</metadata>")
			return took
		}
	}
	// The very last page has one record, and the first also counts them all.
	s = inTurns(2, r.requests, page(len(pages)-2), page(0), page(1))
	const cacheMiB = 16
	r.add(
		row{"Its last full page", "ms", s[0], s[1], "its first page", target{atMost: 2}},
		row{"Its last full page", "ms", s[0], s[2], "its second page", target{atMost: 2}},
		row{
			"Peak memory during the harvests", "MiB", sample{c.server.peakMiB()}, sample{cacheMiB + 150},
			fmt.Sprintf("the cache's limit of %d MiB, plus 150", cacheMiB), target{atMost: 1},
		},
	)
}
