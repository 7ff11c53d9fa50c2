package ranked

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/description"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

const public, closed = "public", "closed"

// A shelf is a store whose files have their text for a source, with form feeds between the pages.
type shelf struct {
	*testing.T
	*Store
	at state.Location
}

// onBothStores runs a test of the contract that the two engines keep alike.
func onBothStores(t *testing.T, test func(shelf)) {
	t.Parallel()
	for _, dialect := range []state.Dialect{state.SQLite, state.PostgreSQL} {
		t.Run(string(dialect), func(t *testing.T) { test(openShelf(t, statetest.New(t, dialect))) })
	}
}

func openShelf(t *testing.T, at state.Location) shelf {
	db := statetest.Open(t, at)
	return shelf{t, New(db, index.New(db), true), at}
}

func (s shelf) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

type option func(*index.Entry)

// entry is that of a public item, which is newer than any before.
func entry(id, title string, options ...option) index.Entry {
	now := time.Now()
	version := model.Version{Number: 1, Date: now, Status: model.Released}
	o := &model.Object{Title: title, Version: version, State: model.State{
		ID: id, Kind: model.Item, Abilities: model.HoldFiles, Created: time.Unix(1, 0), Modified: now, Status: model.Released, Latest: version, Release: version,
	}}
	e := index.Entry{Latest: o, Released: o, Description: description.Named(title, "")}
	for _, option := range options {
		option(&e)
	}
	e.DublinCore = e.Description.DublinCore().XML()
	return e
}

func abstract(text string) option {
	return func(e *index.Entry) { e.Description.Abstracts = []description.Text{{Value: text}} }
}

func dated(date string) option {
	return func(e *index.Entry) { e.Description.Dates = []description.Date{{Text: description.Text{Value: date}}} }
}

func container(genre model.Genre) option {
	return func(e *index.Entry) { e.Latest.Kind, e.Latest.Genre = model.Container, genre }
}

func hidden(e *index.Entry) {
	e.Latest.Status, e.Latest.Version.Status, e.Released = model.Pending, model.Pending, nil
}

func in(id string, position int) option {
	return func(e *index.Entry) {
		e.Basis.Memberships = append(e.Basis.Memberships, model.Membership{Container: id, Member: e.Latest.ID, Position: position})
	}
}

func file(audience, text string) option {
	return func(e *index.Entry) {
		version := fmt.Sprint(len(e.Files), model.Digest([]byte(text)))
		e.Files = append(e.Files, index.File{Version: version, Source: text, Audiences: [2]string{audience}})
	}
}

func page(book string, number int, options ...option) index.Entry {
	e := entry(fmt.Sprint(book, "-", number), "Leaf", append(options, in(book, number))...)
	e.Latest.Genre, e.Basis.InWork, e.Basis.Work = model.Page, true, book
	return e
}

// put also reads the files.
func (s shelf) put(entries ...index.Entry) {
	s.Helper()
	s.check(s.index.Put(s.Context(), entries...))
	jobs, err := s.Jobs(s.Context(), 10_000)
	s.check(err)
	var readings []Reading
	for _, job := range jobs {
		readings = append(readings, Reading{job, strings.Split(job.Source, "\f")})
	}
	s.check(s.Keep(s.Context(), readings...))
}

func (s shelf) search(text string, r Request) Result {
	s.Helper()
	r.Query, r.Limit, r.Admits = Parse(text), 1000, func(audience, _ string) bool { return audience == public }
	result, err := s.Search(s.Context(), r)
	s.check(err)
	return result
}

func idsOf(r Result) (ids []string) {
	for _, hit := range r.Hits {
		ids = append(ids, hit.ID)
	}
	return ids
}

func (s shelf) finds(text string, r Request, want string) {
	s.Helper()
	if got := s.search(text, r); strings.Join(idsOf(got), " ") != want || got.Total != len(got.Hits) {
		s.Errorf("%.80s (%+v) finds %v of %d, want [%s]", text, r, idsOf(got), got.Total, want)
	}
}

func TestOrderOfRelevance(t *testing.T) {
	onBothStores(t, func(s shelf) {
		s.put(entry("exact", "Felt hats"), entry("row", "On felt hats"), entry("title", "Hats of felt"),
			entry("half", "Hats", abstract("Of felt")), entry("abstract", "A", abstract("Hats of felt"), file(public, "hats felt")),
			entry("pages", "B", file(public, strings.Repeat("felt hats\f", 50))), entry("often", "C", file(public, "hats hats hats felt")),
			entry("once", "D", file(public, "hats felt")), entry("none", "Felt"))
		s.finds("felt hats", Request{}, "exact row title half abstract pages often once")
		s.finds("felt hats", Request{Field: Title}, "exact row title")
		s.finds("-hats", Request{}, "none")
		s.finds("?!", Request{}, "")
	})
}

func TestBooksAndTheirPages(t *testing.T) {
	onBothStores(t, func(s shelf) {
		s.put(page("book", 3, file(public, "Straw and ribbon"), file(public, "Straw and ribbon")), page("book", 1, file(public, "Felt and ribbon")),
			page("book", 2, file(closed, "Secret ribbon")), page("book", 4, hidden, file(public, "Unseen ribbon")),
			page("lost", 1, file(public, "Stray")), entry("pdf", "Paper", file(public, "One\fTwo wires")),
			entry("album", "Album", file(public, "A veil"), file(public, "A veil."), file(public, "No veil"), func(e *index.Entry) { e.Files[2].Leaf = 2 }),
			entry("book", "Millinery", container(model.Book), file(public, "Colophon on ribbon")))
		within := Request{Within: model.Ref{ID: "book", Kind: model.Container}}
		s.finds("millinery felt straw", Request{}, "book")
		s.finds("felt -straw", Request{}, "")
		s.finds("felt -secret -unseen", Request{}, "book")
		s.finds("secret OR unseen", Request{}, "")
		s.finds("stray", Request{}, "lost-1")
		s.finds("leaf straw", Request{}, "book-3")
		s.finds("straw", Request{WithParts: true}, "book-3")
		s.finds("ribbon", within, "book-1 book-3")
		s.finds("colophon", within, "book")
		s.finds("millinery", within, "")
		s.finds("", within, "book-1 book-2 book-3")
		s.finds("", Request{}, "album pdf book")
		for text, want := range map[string]string{
			"straw ribbon": "3 pages; book-3 0 [Straw] and [ribbon]; book-1 0 Felt and [ribbon]; book 0 Colophon on [ribbon]",
			"veil":         "2 pages; album 0 A [veil]; album 0 No [veil]",
			"wir*":         "1 pages; pdf 2 Two [wires]",
		} {
			hit := s.search(text, Request{Passages: 5}).Hits[0]
			got := fmt.Sprint(hit.Pages, " pages")
			for _, p := range hit.Passages {
				got += fmt.Sprintf("; %s %d %s", p.Object, p.Page, bracketed(p.Snippet))
			}
			if got != want {
				s.Errorf("%s: got %s, want %s", text, got, want)
			}
		}
	})
}

func TestNarrowing(t *testing.T) {
	onBothStores(t, func(s shelf) {
		collection := container(model.Collection)
		s.put(entry("top", "Top", collection), entry("inner", "Inner", collection, in("top", 0)), entry("shut", "Shut", collection, hidden, in("top", 0)),
			entry("day", "Hat", in("inner", 0), dated("1899-05-17")), entry("about", "Hat", in("top", 0), dated("[ca. 1901?]")),
			entry("range", "Hat", in("shut", 0), dated("1914-1918")), entry("decade", "Hat", dated("1920s")))
		s.finds("hat", Request{Within: model.Ref{ID: "top", Kind: model.Container}}, "about day")
		s.finds("hat", Request{Filters: []string{"collection:inner"}}, "day")
		s.finds("hat", Request{Filters: []string{"collection:shut"}}, "")
		s.put(entry("book", "Book", container(model.Book), in("inner", 0)), page("book", 1, file(public, "Brim")))
		s.finds("brim", Request{Filters: []string{"collection:top"}}, "book")
		s.finds("brim", Request{Filters: []string{"collection:top"}, WithParts: true}, "book-1")
		s.finds("hat", Request{From: "1899-05-17", To: "1901"}, "about day")
		s.finds("hat", Request{From: "1899-06"}, "decade range about")
		s.finds("hat", Request{From: "1916", To: "1916"}, "range")
		s.finds("hat", Request{From: "1929", To: "2100"}, "decade")
		s.finds("hat", Request{To: "800"}, "")
		facets := s.search("hat", Request{FacetValues: 8}).Facets
		i := slices.IndexFunc(facets, func(f index.Facet) bool { return f.Index == CollectionFacet })
		if got := fmt.Sprint(facets[i].Values); got != "[{top top  2} {inner inner  1}]" {
			s.Errorf("the collections are %s", got)
		}
		for _, r := range []Request{
			{From: "May"}, {To: "1899-13"}, {To: "18990"}, {Filters: []string{"nothing:x"}}, {Filters: []string{""}},
			{Filters: slices.Repeat([]string{"collection:top"}, maxFilters+1)},
		} {
			if _, err := s.Search(s.Context(), r); !errors.Is(err, model.ErrInvalidQuery) {
				s.Errorf("%+v gives %v", r, err)
			}
		}
	})
}

func TestLongTextsAreFoundWhole(t *testing.T) {
	onBothStores(t, func(s shelf) {
		var distinct, repeating []string
		for n := range 20_000 {
			distinct = append(distinct, fmt.Sprint("n", n))
		}
		for n := range 600 {
			repeating = append(repeating, "the", fmt.Sprint("m", n))
		}
		long := strings.Repeat("é", 3000)
		text := strings.Join(slices.Concat(distinct, repeating, []string{long}), " ")
		s.put(entry("text", "A", file(public, text)), entry("description", "B", abstract(text)))
		for _, words := range [][]string{distinct[1950:2014], distinct[1999:2001], distinct[19_990:], repeating[490:554], repeating[1198:], {long}} {
			s.finds(`"`+strings.Join(words, " ")+`"`, Request{}, "description text")
		}
		s.finds(`"n7 n9"`, Request{}, "")
	})
}

func TestChangesShowAtOnceOnEveryInstance(t *testing.T) {
	onBothStores(t, func(s shelf) {
		other := openShelf(s.T, s.at)
		change := func(options ...option) { s.check(s.index.Put(s.Context(), entry("a", "A", options...))) }
		s.put(entry("a", "Former", file(public, "felt")))
		other.finds("felt former", Request{}, "a")
		change(file(closed, "felt"))
		other.finds("felt OR former", Request{}, "")
		change(file(public, "felt"))
		other.finds("felt", Request{}, "a")
		change(file(public, "straw"))
		other.finds("felt OR straw", Request{}, "")
		s.put()
		other.finds("straw", Request{}, "a")
		s.check(s.index.Remove(s.Context(), "a"))
		_, err := s.Sweep(s.Context(), func(uint32) bool { return false })
		s.check(err)
		for _, table := range []string{"ranked_file", "ranked_passage", string(texts), string(descriptions)} {
			if rows, err := state.Column[int](s.Context(), s.db, `SELECT count(*) FROM `+table); err != nil || rows[0] != 0 {
				s.Errorf("%s keeps %v rows (%v)", table, rows, err)
			}
		}
	})
}

// TestRandomLibraries holds each search to a reading of all the public text, and to the same
// search in a library without the closed text. It does so again where few passages are enough.
func TestRandomLibraries(t *testing.T) {
	onBothStores(t, func(s shelf) {
		random := rand.New(rand.NewPCG(17, 1))
		vocabulary := strings.Fields("the hat hats hatter felt Félt straw ribbon wire 서울 서울대 울산 brim crown band veil")
		words := func(n int) string {
			drawn := make([]string, n)
			for i := range drawn {
				drawn[i] = vocabulary[random.IntN(1+random.IntN(len(vocabulary)))]
			}
			return strings.Join(drawn, " ")
		}
		var all, open []index.Entry
		readable := map[string][]string{}
		for n := range 25 {
			id, title := fmt.Sprint("b", n), words(2)
			book := entry(id, title, container(model.Book))
			all, open, readable[id] = append(all, book), append(open, book), []string{title}
			for number := range random.IntN(4) {
				text := words(3)
				all = append(all, page(id, number+1, file(closed, words(9)), file(public, text)), page(id, number+11, hidden, file(public, words(9))))
				open, readable[id] = append(open, page(id, number+1, file(public, text))), append(readable[id], text)
			}
		}
		twin := openShelf(s.T, statetest.New(s.T, state.SQLite))
		s.put(all...)
		twin.put(open...)
		capped := 0
		for n := range 160 {
			s.enough = []int{1000, 4}[n%2]
			twin.enough = s.enough
			text := words(1)
			for range random.IntN(3) {
				text += fmt.Sprintf([]string{" %s", " OR %s", " -%s", ` "%s hat"`, " %s*"}[random.IntN(5)], words(1))
			}
			q, want := Parse(text), []string{}
			for id, texts := range readable {
				has := func(terms []term) bool {
					return slices.ContainsFunc(texts, func(text string) bool { return Query{clauses: [][]term{terms}}.marks(text) != nil })
				}
				if !has(q.unwanted) && !slices.ContainsFunc(q.clauses, func(terms []term) bool { return !has(terms) }) {
					want = append(want, id)
				}
			}
			r := Request{Passages: 2, FacetValues: 3}
			if n%8 == 1 {
				r.Order = Newest
			}
			got := s.search(text, r)
			wrong := slices.ContainsFunc(got.Hits, func(h Hit) bool { return !slices.Contains(want, h.ID) })
			if got.AtLeast {
				capped++
			}
			if wrong || got.Total != len(want) && !got.AtLeast || got.AtLeast && r.Order.Index != "" {
				s.Errorf("%s finds %v, want %v", text, idsOf(got), want)
			}
			if alone := twin.search(text, r); fmt.Sprint(got) != fmt.Sprint(alone) {
				s.Errorf("%s finds\n%v\nand without the closed text\n%v", text, got, alone)
			}
		}
		if capped == 0 {
			s.Error("no search had enough")
		}
	})
}

func TestNoTextMakesASearchFail(t *testing.T) {
	onBothStores(t, func(s shelf) {
		s.put(entry("a", "Hat", file(public, "hat")))
		for text := range typed {
			s.search(text, Request{Passages: 1})
			s.search(strings.Repeat(text+" ", 300), Request{Field: Field(text)})
		}
		s.finds(`hat NEAR(`, Request{}, "")
		ctx, cancel := context.WithCancel(s.Context())
		cancel()
		if _, err := s.Search(ctx, Request{}); !errors.Is(err, context.Canceled) {
			s.Errorf("a search that was given up gives %v", err)
		}
	})
}

func TestLooseDatesAreSortedByTheirYears(t *testing.T) {
	onBothStores(t, func(s shelf) {
		earliest := []string{"0800", "[ca. 1850]", "1899-05-17", "1899-11", "1914-18", "1916", "1920s", "c1995", "March 3, 1999", "2024-00-00"}
		for _, i := range []int{3, 8, 1, 9, 0, 5, 2, 7, 4, 6} {
			s.put(entry(earliest[i], "Hat", dated(earliest[i])))
		}
		s.put(entry("n.d.", "Hat", dated("n.d.")))
		for _, descending := range []bool{false, true} {
			want := append(slices.Clone(earliest), "n.d.")
			if descending {
				slices.Reverse(want[:len(earliest)])
			}
			for offset := range want {
				page, err := s.Search(s.Context(), Request{Order: cql.SortBy(DateIndex, descending), Offset: offset, Limit: 4})
				if got := idsOf(page); err != nil || !slices.Equal(got, want[offset:min(offset+4, len(want))]) {
					s.Errorf("from %d of %q: got %q, %v", offset, want, got, err)
				}
			}
		}
	})
}

func TestIndexStandsInAfterAnUpgrade(t *testing.T) {
	onBothStores(t, func(s shelf) {
		s.check(index.New(s.db).Put(s.Context(), entry("old", "Felt hats"), entry("older", "Straw hats")))
		s.check(s.db.Exec(s.Context(), `UPDATE search_state SET outdated_after = ''`))
		s.put(entry("new", "Hats"))
		s.finds("hat* -straw", Request{}, "new old")
		s.finds(`"felt hats"`, Request{Field: Title}, "old")
	})
}
