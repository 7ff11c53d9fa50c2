package index

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

func technical(name, of, value string) model.Part {
	return model.Part{Role: model.Section, Name: name, Of: of, Purpose: model.Technical, Data: []byte("<mix><note>" + value + "</note></mix>")}
}

func scan(id, group, mimeType string, size int64, parts ...model.Part) model.Component {
	return model.Component{ID: id, Category: group, MIMEType: mimeType, Parts: append(parts, model.Part{Role: model.File, Size: size})}
}

func files(components ...model.Component) func(*model.Object) {
	return func(o *model.Object) { o.Components = components }
}

// found names all hits on a level, in order.
func found(t interface {
	failer
	Context() context.Context
}, ix *Index, scope access.Scope, l Level, text string,
) (names []string) {
	t.Helper()
	q := query(t, text)
	q.Level, q.Kinds = l, []model.Kind{model.Item}
	page, err := ix.Search(t.Context(), scope, q)
	check(t, err)
	if page.Total != len(page.Hits) {
		t.Fatal(text, page)
	}
	for i, hit := range page.Hits {
		if l > Entities {
			hit.ID = strings.TrimSuffix(hit.ID+"/"+page.Pieces[i].Group+"/"+page.Pieces[i].Component, "/")
		}
		names = append(names, hit.ID)
	}
	return names
}

func TestLevels(t *testing.T) { onBothStores(t, testLevels) }

func testLevels(t *testing.T, s store) {
	sharing := scan("k:4", "web", "image/jp2", 5)
	sharing.Shares = []string{"all"}
	ix := s.open(t,
		pending("i:1", "atlas", files(scan("k:1", "master", "image/tiff", 1), scan("k:2", "web", "application/pdf", 300))),
		pending("i:2", "bible", files(scan("k:3", "master", "image/tiff", 200, technical("t", "", "lzw")), sharing), func(o *model.Object) {
			o.Identifier, o.Groups = "B 2", []model.Group{{ID: "empty", Title: "Nothing yet"}}
			o.Parts = model.Parts{technical("all", "", "lossy"), technical("t", "master", "scanned"), technical("t", "", "whole")}
		}),
		pending("i:3", "chart", files(model.Component{ID: "k:3", Category: "master", MIMEType: "image/tiff", Inherited: true})),
	)
	for _, c := range []struct {
		level       Level
		query, want string
	}{
		{Objects, `mimetype = *tiff and size > 100`, "i:2"},
		{Objects, `lzw`, ""},
		{Entities, `size > 100 and (dc.title = * and mimetype = *tiff)`, "i:2"},
		{Entities, `representation.id = web and size > 100`, "i:1"},
		{Entities, `representation.id = web and (mimetype = *tiff or mimetype = *jp2)`, "i:2"},
		{Entities, `* not mimetype = *jp2`, "i:1 i:3"},
		{Entities, `cql.serverChoice all "bible lzw lossy scanned whole"`, "i:2"},
		{Entities, `entity.id any "i:1 i:3" or entity.technical.note = lossy`, "i:1 i:3"},
		{Entities, `entity.id <> "B 2"`, "i:1 i:3"},
		{Representations, `entity.technical.mix.note = whole`, "i:2/empty i:2/master i:2/web"},
		{Representations, `lossy or nothing`, "i:2/empty i:2/web"},
		{Files, `*`, "i:1/master/k:1 i:1/web/k:2 i:2/master/k:3 i:2/web/k:4"},
		{Files, `bible or scanned`, ""},
		{Files, `representation.technical.note = scanned`, "i:2/master/k:3"},
		{Files, `file.technical.note <> lzw`, "i:2/web/k:4"},
		{Files, `size > 1 not dc.title = atlas sortBy size`, "i:2/web/k:4 i:2/master/k:3"},
	} {
		if got := strings.Join(found(t, ix, inspector, c.level, c.query), " "); got != c.want {
			t.Errorf("level %d, %s: got [%s], want [%s]", c.level, c.query, got, c.want)
		}
	}
}

func TestCrossingsAreBounded(t *testing.T) { onBothStores(t, testCrossingsAreBounded) }

func testCrossingsAreBounded(t *testing.T, s store) {
	ix := s.open(t, book("i:1", 3))
	var words strings.Builder
	for i := range maxCrossings + 1 {
		fmt.Fprint(&words, " ", i+2)
	}
	for _, index := range []string{"cql.serverChoice", "file.technical.note"} {
		if got := found(t, ix, inspector, Entities, index+` any "`+words.String()+`"`); len(got) != 1 {
			t.Errorf("%s: %v", index, got)
		}
		q := query(t, index+` all "`+words.String()+`"`)
		q.Level = Entities
		if _, err := ix.Search(t.Context(), inspector, q); diagnostic(err) != cql.QueryTooLong {
			t.Errorf("%s: %v", index, err)
		}
	}
}

func TestOrderShowsNothingUnreleased(t *testing.T) { onBothStores(t, testOrderShowsNothingUnreleased) }

func testOrderShowsNothingUnreleased(t *testing.T, s store) {
	a, b := scan("a", "g", "", 1), scan("b", "g", "", 2)
	ix := s.open(t, revise(release(pending("i:1", "", files(a, b))), "", files(scan("b", "g", "", 0), a)))
	for _, text := range []string{"*", "* sortBy size"} {
		if got := found(t, ix, anonymous, Files, text); !slices.Equal(got, []string{"i:1/g/a", "i:1/g/b"}) {
			t.Errorf("%s: %v", text, got)
		}
	}
}

// drawFiles gives an item files, each of which may share a section.
func drawFiles(t *rapid.T, o *model.Object) {
	o.Parts, o.Components = model.Parts{technical("all", "", pick(t, "red", "blue"))}, nil
	for _, id := range some(t, 3, "k:1", "k:2", "k:3") {
		k := scan(id, pick(t, "g", "h"), pick(t, "tiff", "pdf"), pick[int64](t, 1, 2, 3))
		k.Shares = some(t, 1, "all")
		o.Components = append(o.Components, k)
	}
}

func TestPiecesAgreeWithAccess(t *testing.T) { onBothStores(t, testPiecesAgreeWithAccess) }

func testPiecesAgreeWithAccess(t *testing.T, s store) {
	reader, writer := s.twice(t)
	repository := map[string]Entry{}
	tests := map[string]func(*model.Object, model.Component) bool{
		`size > 0`:                     func(*model.Object, model.Component) bool { return true },
		`mimetype = tiff and size > 1`: func(_ *model.Object, k model.Component) bool { return k.MIMEType == "tiff" && k.File().Size > 1 },
		`representation.id = g and file.technical.note = red`: func(o *model.Object, k model.Component) bool {
			return k.Category == "g" && len(k.Shares) > 0 && strings.Contains(string(o.Parts[0].Data), "red")
		},
	}
	rapid.Check(t, func(t *rapid.T) {
		callers := []access.Caller{{}, {ID: "user:a", Grants: []access.Grant{{Role: access.Depositor}}}, drawCaller(t)}
		for _, id := range some(t, 4, deposits...) {
			if pick(t, false, false, false, false, true) {
				delete(repository, id)
				check(t, writer.Remove(t.Context(), id))
				continue
			}
			e := drawEntry(t, id)
			for _, o := range []*model.Object{e.Latest, e.Released} {
				if o != nil && o.Kind == model.Item {
					drawFiles(t, o)
				}
			}
			// A rebuild writes every piece, and any other write only those that differ.
			if _, known := repository[id]; !known || pick(t, false, false, true) {
				e.Read = time.Now().Add(time.Hour)
			}
			repository[id] = touched(e)
			check(t, writer.Put(t.Context(), e))
		}
		for _, c := range callers {
			for _, text := range slices.Sorted(maps.Keys(tests)) {
				want := map[Level][]string{}
				var sizes []int64
				size := map[string]int64{}
				for _, ref := range readable(repository, c) {
					o := repository[ref.ID].Latest
					if ref.Version != o.Version.Number {
						o = repository[ref.ID].Released
					}
					for _, k := range o.Components {
						if name := o.ID + "/" + k.Category; tests[text](o, k) {
							want[Entities], want[Representations] = append(want[Entities], o.ID), append(want[Representations], name)
							want[Files], size[name+"/"+k.ID] = append(want[Files], name+"/"+k.ID), k.File().Size
						}
					}
				}
				for l := Entities; l <= Files; l++ {
					got := slices.Sorted(slices.Values(found(t, reader, c.Scope(), l, text)))
					if slices.Sort(want[l]); !slices.Equal(got, slices.Compact(want[l])) {
						t.Fatalf("%+v, level %d, %s: got %v, want %v", c, l, text, got, want[l])
					}
				}
				for _, name := range found(t, reader, c.Scope(), Files, text+" sortBy size") {
					sizes = append(sizes, size[name])
				}
				if !slices.IsSorted(sizes) {
					t.Fatalf("%+v, %s: sizes %v", c, text, sizes)
				}
			}
		}
	})
}

// book has pages with a record each, and one record that all share.
func book(id string, pages int) Entry {
	return pending(id, "book", func(o *model.Object) {
		o.Parts = model.Parts{technical("all", "", "shared")}
		for i := range pages {
			k := scan(fmt.Sprint(id, "-", i), "master", []string{"image/tiff", "image/jp2"}[i%2], int64(i), technical("t", "", fmt.Sprint("page ", i)))
			k.Shares = []string{"all"}
			o.Components = append(o.Components, k)
		}
	})
}

func TestOneRecordCostsFewPieces(t *testing.T) { onBothStores(t, testOneRecordCostsFewPieces) }

func testOneRecordCostsFewPieces(t *testing.T, s store) {
	e := release(book("i:1", 2772))
	ix := s.open(t, e)
	for name, change := range map[string]func(*model.Object){
		"title":  func(*model.Object) {},
		"own":    func(o *model.Object) { o.Components[7].Parts[0] = technical("t", "", "changed") },
		"shared": func(o *model.Object) { o.Parts[0] = technical("all", "", "changed") },
	} {
		e = revise(e, name, change)
		check(t, ix.Put(t.Context(), e))
		var written int
		check(t, ix.db.QueryRowContext(t.Context(), `SELECT count(*) FROM search_piece WHERE sequence = (SELECT sequence FROM search_state)`).Scan(&written))
		if written > 1 {
			t.Errorf("%s: %d pieces were written", name, written)
		}
	}
	if got := found(t, ix, inspector, Files, `file.technical.note = changed and size < 3`); len(got) != 3 {
		t.Errorf("the shared record is not found: %v", got)
	}
}
