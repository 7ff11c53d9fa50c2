package harvest

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"hatband/adapter/model"
)

// Records and definitions change, and another sorter runs, between a search and the use of its result.
func TestSortingEndsRightWhateverComesBetween(t *testing.T) {
	onBothStores(t, func(f fixture) {
		ctx, random := f.t.Context(), rand.New(rand.NewPCG(3, 4))
		pick := func(values ...string) string { return values[random.IntN(len(values))] }
		// A query is a colour, and finds the public records that have it.
		colours, defined, serial := map[string]string{}, map[string]Definition{}, 0
		find := func(query string, among []string) (hits []string) {
			for _, id := range slices.Sorted(maps.Keys(colours)) {
				if colours[id] == query && (among == nil || slices.Contains(among, id)) {
					hits = append(hits, id)
				}
			}
			return hits
		}
		change := func() {
			serial++
			switch spec := pick("x", "y"); {
			case random.IntN(4) > 0:
				id := fmt.Sprint("a:", random.IntN(5))
				colours[id] = pick("red", "blue", "")
				f.put(entry(id, model.Book, colours[id] != ""))
			case defined[spec].ID == "":
				defined[spec] = Definition{ID: fmt.Sprint("d:", serial), Spec: spec, Name: spec, Query: pick("red", "blue")}
				f.check(f.Define(ctx, defined[spec]))
			default:
				f.check(f.Undefine(ctx, defined[spec]))
				defined[spec] = Definition{Query: "nothing"}
			}
		}
		for round := range 40 {
			interruptions := 4
			var search Search
			search = func(_ context.Context, query string, among []string) ([]string, error) {
				hits := find(query, among)
				if interruptions--; interruptions >= 0 {
					if change(); random.IntN(2) == 0 {
						f.check(f.Sort(ctx, search))
					}
				}
				return hits, nil
			}
			change()
			f.check(f.Sort(ctx, search))
			for spec, d := range defined {
				var listed []string
				for _, r := range f.all(since(time.Time{}, Set{ID: spec, Defined: true})) {
					if !r.Deleted {
						listed = append(listed, r.ID)
					}
				}
				if slices.Sort(listed); !slices.Equal(listed, find(d.Query, nil)) {
					f.t.Fatalf("round %d: the set %s has %v, want %v", round, spec, listed, find(d.Query, nil))
				}
			}
		}
	})
}

func TestADefinedSetIsNotListedUntilItIsFilled(t *testing.T) {
	onBothStores(t, func(f fixture) {
		var ids []string
		for i := range batchSize + 1 {
			ids = append(ids, fmt.Sprint("a:", i))
			f.put(entry(ids[i], model.Book, true))
		}
		f.check(f.Define(f.t.Context(), Definition{ID: "d:1", Spec: "all", Name: "All"}))
		all := since(time.Time{}, Set{ID: "all", Defined: true})
		f.check(f.Sort(f.t.Context(), func(_ context.Context, _ string, among []string) ([]string, error) {
			if f.busy("the set", all); among == nil {
				return ids, nil
			}
			return among, nil
		}))
		f.count("the set", all, len(ids))
	})
}
