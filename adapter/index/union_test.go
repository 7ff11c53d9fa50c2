package index

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

func aside(xml string) func(*model.Object) {
	return func(o *model.Object) {
		o.Parts.Set(model.Part{Role: model.Record, Name: "technical", Data: []byte(xml)})
	}
}

func TestPatternsAndUnions(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store) {
		ix := s.open(t,
			pending("i:1", "One", record(`<book kind="novel"><title>Green sea</title><host><title>Annals</title><year>2001</year></host></book>`),
				aside(`<book><title>Scanner</title></book>`)),
			pending("i:2", "Two", record(`<map><title>Blue sea</title><note>Green</note><year>1999</year><sheet><year>2005</year></sheet></map>`)),
			pending("i:3", "Three", aside(`<fits><title>Scanner</title></fits>`)),
		)
		for text, want := range map[string]string{
			`"R//title" = sea`:                               "i:1 i:2",
			`"R//title" = green`:                             "i:1",
			`"R//title" all "annals green"`:                  "i:1",
			`"R//title" = "sea annals"`:                      "",
			`"R//title" == annals`:                           "i:1",
			`"R/*/title" = annals`:                           "",
			`"R/book//title" = annals`:                       "i:1",
			`"R/*/kind" = novel`:                             "i:1",
			`"R//year" > 2004`:                               "i:2",
			`"R//none" = *`:                                  "",
			`"R//note|dc.title" any "green three"`:           "i:2 i:3",
			`"/id|R//note" = i:3`:                            "i:3",
			`"R//title" = scanner`:                           "i:1 i:3",
			`"R/book/title" = scanner`:                       "i:1",
			`"R//title" =/main scanner`:                      "i:3",
			`cql.serverChoice =/main scan*`:                  "i:3",
			`"R//title" =/fuzzy grean`:                       "i:1",
			`cql.serverChoice =/fuzzy "anals grean"`:         "i:1",
			`dc.title =/fuzzy tree`:                          "i:3",
			`"/id" = * sortBy "R//title"`:                    "i:2 i:1 i:3",
			`"/id" = * sortBy "R//year"`:                     "i:2 i:1 i:3",
			`"/id" = * sortBy "R//year"/greatest`:            "i:1 i:2 i:3",
			`"/id" = * sortBy "R//kind|dc.title"/descending`: "i:2 i:3 i:1",
		} {
			expect(t, ix, inspector, query(t, strings.ReplaceAll(text, "R/", recordPath+"/")), want)
		}
		for _, name := range []string{"dc.title|nothing", "dc.title|/last-modification-date", strings.Repeat("dc.title|", 16) + "dc.title"} {
			if _, err := ix.Search(t.Context(), inspector, query(t, `"`+name+`" = a`)); diagnostic(err) != cql.UnsupportedIndex {
				t.Errorf("%s: got %v", name, err)
			}
		}
	})
}

func TestPatternsDoNotShowWhichPathsOccur(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store) {
		with, without := s.open(t, pending("i:1", "One", record(`<closed><name>x</name><in><name>y</name></in></closed>`))), s.open(t)
		for _, rest := range []string{`= x`, `=/respectCase x`, `< x*`, `within x`, `>/number x`, `= ""`, `= x sortBy "/md-records/md-record//name"/odd`} {
			q := query(t, `"/md-records/md-record//name" `+rest)
			got, err := with.Search(t.Context(), anonymous, q)
			want, wantErr := without.Search(t.Context(), anonymous, q)
			if fmt.Sprint(got, err) != fmt.Sprint(want, wantErr) {
				t.Errorf("%s: got %v (%v), but without the record %v (%v)", rest, got, err, want, wantErr)
			}
		}
	})
}

func TestParentsAreThoseThatTheCallerSees(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store) {
		ix := s.open(t, release(pending("i:1", "One")), release(pending("i:2", "Two")), release(pending("i:3", "Three")),
			revise(release(pending("c:1", "Shelf", holding("i:1"))), "Shelf", holding("i:2")), pending("c:2", "Draft", holding("i:3")))
		expect(t, ix, inspector, query(t, `"/resources/parent" = c:1`), "i:2")
		expect(t, ix, anonymous, query(t, `"/resources/parent" = c:1`), "i:1")
		expect(t, ix, inspector, query(t, `"/resources/parent" = *`), "i:2 i:3")
		expect(t, ix, anonymous, query(t, `"/resources/parent" = *`), "i:1")
	})
}

func TestAlikeIsTheEditDistance(t *testing.T) {
	var distance func(a, b []rune) int
	distance = func(a, b []rune) int {
		if len(a) == 0 || len(b) == 0 {
			return len(a) + len(b)
		} else if a[0] == b[0] {
			return distance(a[1:], b[1:])
		}
		return 1 + min(distance(a[1:], b), distance(a, b[1:]), distance(a[1:], b[1:]))
	}
	r := rand.New(rand.NewPCG(1, 1))
	word := func() (w []rune) {
		for range 1 + r.IntN(7) {
			w = append(w, []rune("aж")[r.IntN(2)])
		}
		return w
	}
	for range 5000 {
		if a, b := word(), word(); alike(string(a), string(b)) != (distance(a, b) <= min(len(a)/3, 2)) {
			t.Fatalf("%s and %s are %d apart", string(a), string(b), distance(a, b))
		}
	}
}

func TestScanListsWhatThePublicFinds(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store) {
		r, ix := rand.New(rand.NewPCG(2, 2)), s.open(t)
		word := func() string { return "wxyz"[r.IntN(3):][:1+r.IntN(2)] + strings.Repeat("a", r.IntN(3)) }
		public := map[string][]string{}
		for range 120 {
			id, words := fmt.Sprint("I:", r.IntN(40)), []string{word(), word()}
			e := pending(id, "Title", record("<a><b>"+words[0]+"</b><c><b>"+words[1]+"</b></c><d>xother</d></a>"))
			if delete(public, id); r.IntN(3) > 0 {
				e, public[id] = revise(release(e), "Title", record("<a><b>xclosed</b></a>")), words
			}
			check(t, ix.Put(t.Context(), touched(e)))

			counts := map[string]int{}
			for _, words := range public {
				for _, w := range slices.Compact(slices.Clone(words)) {
					counts[w]++
				}
			}
			asked := Scan{Index: recordPath + "//b", Term: word(), Before: r.IntN(4), After: r.IntN(6), Beyond: r.IntN(2) == 0}
			all := slices.Sorted(maps.Keys(counts))
			at, there := slices.BinarySearch(all, asked.Term)
			if there && asked.Beyond {
				all = slices.Delete(all, at, at+1)
			}
			var want []Term
			for _, w := range all[max(at-asked.Before, 0):min(at+asked.After, len(all))] {
				want = append(want, Term{w, counts[w]})
			}
			if got, err := ix.Scan(t.Context(), anonymous, Query{}, asked); err != nil || !slices.Equal(got, want) {
				t.Fatalf("%+v: got %v (%v), want %v", asked, got, err, want)
			}
		}
		ids, err := ix.Scan(t.Context(), anonymous, Query{}, Scan{Index: "/id", After: 100})
		if check(t, err); len(ids) != len(public) || public[ids[0].Value] == nil {
			t.Errorf("got the ids %v, want those of %v", ids, public)
		}
	})
}
