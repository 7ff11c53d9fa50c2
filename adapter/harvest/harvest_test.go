package harvest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/description"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

// These tests are of sizes and races that a Fedora would make too slow. Package oai has the rest.

type fixture struct {
	Tables
	t     *testing.T
	index *index.Index
}

func onBothStores(t *testing.T, test func(fixture)) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		db := statetest.Open(t, at)
		f := fixture{New(db), t, index.New(db)}
		f.index.Accompany(f.Tables)
		test(f)
	})
}

func (f fixture) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// entry is that of a foreign object in some containers.
func entry(id string, genre model.Genre, public bool, in ...string) index.Entry {
	o := &model.Object{State: model.State{ID: id, Kind: model.Container, Genre: genre, Abilities: model.EditRecords}, Title: id}
	e := index.Entry{Latest: o, Read: time.Now().Add(time.Hour)}
	if public {
		o.Status, o.Version, e.Released = model.Released, model.Version{Number: 1, Status: model.Released}, o
	}
	for _, container := range in {
		e.Basis.Memberships = append(e.Basis.Memberships, model.Membership{Container: container, Member: id})
	}
	return e
}

func (f fixture) put(entries ...index.Entry) {
	f.t.Helper()
	f.check(f.index.Put(f.t.Context(), entries...))
}

func since(from time.Time, sets ...Set) Query {
	return Query{Namespace: DublinCore, After: from, Before: time.Now().Add(time.Hour), Limit: 700, Sets: sets}
}

func (f fixture) all(q Query) (records []Record) {
	f.t.Helper()
	for {
		p, err := f.List(f.t.Context(), q)
		f.check(err)
		if records = append(records, p.Records...); !p.More {
			return records
		}
		q.After, q.AfterID = records[len(records)-1].Stamp, records[len(records)-1].ID
	}
}

func (f fixture) count(what string, q Query, want int) {
	f.t.Helper()
	if got := len(f.all(q)); got != want {
		f.t.Errorf("%s: %d records, want %d", what, got, want)
	}
}

func (f fixture) busy(what string, q Query) {
	f.t.Helper()
	if _, err := f.List(f.t.Context(), q); !errors.Is(err, model.ErrBusy) {
		f.t.Errorf("%s: %v, want busy", what, err)
	}
}

func TestALargeCollection(t *testing.T) {
	onBothStores(t, func(f fixture) {
		const members = ownShare + batchSize + 1
		var entries []index.Entry
		for i := range members {
			entries = append(entries, entry(fmt.Sprint("a:", i), model.Book, true, "a:hats"))
		}
		for batch := range slices.Chunk(entries, 100) {
			f.put(batch...)
		}
		f.put(entry("a:hats", model.Collection, true))
		hats := since(time.Time{}, Set{ID: "a:hats"})
		f.busy("a set that is not whole yet", hats)
		f.count("all meanwhile", since(time.Time{}), members+1)
		f.check(f.Regroup(f.t.Context()))
		f.count("the set, with stamps that pages share", hats, members)

		f.check(f.db.Exec(f.t.Context(), `UPDATE search_object SET due = 0 WHERE number < $1`, manyDue))
		f.count("with few due", hats, members-manyDue+1)
		f.check(f.index.MakeDue(f.t.Context(), "a:hats"))
		f.busy("with many due", since(time.Time{}))
	})
}

// Most of a newspaper's objects are pages, which are due too and are no records.
func TestNoListIsGivenWhileManyRecordsAreDue(t *testing.T) {
	onBothStores(t, func(f fixture) {
		var entries []index.Entry
		for i := range 12 * manyDue {
			entries = append(entries, entry(fmt.Sprint("a:page", i), model.Page, true))
		}
		for i := range manyDue {
			entries = append(entries, entry(fmt.Sprint("a:", i), model.Collection, true))
		}
		for batch := range slices.Chunk(entries, 100) {
			f.put(batch...)
		}
		f.check(f.db.Exec(f.t.Context(), `UPDATE search_object SET due = 0 WHERE id LIKE 'a:page%'`))
		f.count("with only pages due", since(time.Time{}), manyDue)
		f.check(f.db.Exec(f.t.Context(), `UPDATE search_object SET due = 1 WHERE due > 0`))
		f.busy("records", since(time.Time{}))
		if _, err := f.Sets(f.t.Context(), "", 10); !errors.Is(err, model.ErrBusy) {
			f.t.Errorf("sets: %v, want busy", err)
		}
		if _, err := f.Sheet(f.t.Context(), 0); !errors.Is(err, model.ErrBusy) {
			f.t.Errorf("a sheet: %v, want busy", err)
		}
	})
}

func TestLargeRecordsEndAPageEarly(t *testing.T) {
	onBothStores(t, func(f fixture) {
		for i := range 3 {
			e := entry(fmt.Sprint("a:", i), model.Book, true)
			e.ReleasedDescription = description.Named("Long", strings.Repeat("a", pageBytes/2))
			f.put(e)
		}
		if p, err := f.List(f.t.Context(), since(time.Time{})); len(p.Records) != 2 || !p.More {
			f.t.Errorf("%d records, more: %v, %v", len(p.Records), p.More, err)
		}
		f.count("all", since(time.Time{}), 3)
	})
}

// stalling holds a write open after the tables have had their part in it.
type stalling struct{ reached, release chan struct{} }

func (s stalling) Putting(*index.Entry) func(context.Context, index.Change) error { return s.Removing }

func (s stalling) Removing(context.Context, index.Change) error {
	close(s.reached)
	<-s.release
	return nil
}

func TestAChangeThatIsCommittedLateIsNotMissed(t *testing.T) {
	onBothStores(t, func(f fixture) {
		stall, done := stalling{make(chan struct{}), make(chan struct{})}, make(chan error)
		f.index.Accompany(stall)
		go func() { done <- f.index.Put(f.t.Context(), entry("a:1", model.Book, true)) }()
		<-stall.reached
		date, err := f.Now(f.t.Context())
		f.count("before the commit", since(time.Time{}), 0)
		close(stall.release)
		f.check(errors.Join(err, <-done))
		f.count("from that answer's date", since(date), 1)
	})
}

func TestAClockThatGoesBackMissesNothing(t *testing.T) {
	onBothStores(t, func(f fixture) {
		f.check(f.db.Exec(f.t.Context(), `UPDATE harvest_state SET clock = $1`, time.Now().Add(time.Minute).UnixMicro()))
		date, err := f.Now(f.t.Context())
		f.check(err)
		f.put(entry("a:1", model.Book, true))
		f.count("from the earlier answer's date", since(date), 1)
	})
}

// A world is the objects as their last entries had them.
type world map[string]index.Entry

// sets is the rule of sets, said again without tables.
func (w world) sets(id string) (sets []string) {
	for seen, queue := []string{id}, []string{id}; len(queue) > 0; queue = queue[1:] {
		for _, source := range w {
			for _, m := range source.Basis.Memberships {
				above := w[m.Container].Released
				if m.Member != queue[0] || source.Released == nil || above == nil || slices.Contains(seen, m.Container) {
					continue
				}
				if seen, queue = append(seen, m.Container), append(queue, m.Container); above.Genre == model.Collection {
					sets = append(sets, m.Container)
				}
			}
		}
	}
	slices.Sort(sets)
	return sets
}

func TestAnIncrementalHarvesterKeepsUp(t *testing.T) {
	onBothStores(t, func(f fixture) {
		random := rand.New(rand.NewPCG(17, 1))
		anyID := func() string { return fmt.Sprint("a:", random.IntN(8)) }
		w, held := world{}, make(map[string]string)
		var from time.Time
		for step := range 150 {
			if id := anyID(); random.IntN(8) == 0 {
				delete(w, id)
				f.check(f.index.Remove(f.t.Context(), id))
			} else {
				e := entry(id, []model.Genre{model.Collection, model.Collection, model.Book}[random.IntN(3)], random.IntN(4) > 0, anyID())
				e.Basis.Memberships = append(e.Basis.Memberships, model.Membership{Container: id, Member: anyID()})[:random.IntN(3)]
				w[id] = e
				f.put(e)
			}
			for _, r := range f.all(since(from)) {
				var sets []string
				for _, s := range r.Sets {
					sets = append(sets, s.ID)
				}
				if held[r.ID], from = fmt.Sprint(sets), r.Stamp.Add(time.Microsecond); r.Deleted {
					delete(held, r.ID)
				}
			}
			want, set, inSet := make(map[string]string), anyID(), 0
			for id, e := range w {
				if e.Released == nil {
					continue
				}
				if want[id] = fmt.Sprint(w.sets(id)); slices.Contains(w.sets(id), set) {
					inSet++
				}
			}
			listed := slices.DeleteFunc(f.all(since(time.Time{}, Set{ID: set})), func(r Record) bool { return r.Deleted })
			if !maps.Equal(held, want) || len(listed) != inSet {
				f.t.Fatalf("step %d: the harvester has %v, want %v; %s has %d records, want %d", step, held, want, set, len(listed), inSet)
			}
		}
	})
}
