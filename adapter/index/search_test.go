package index

import (
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

func library() []Entry {
	return []Entry{
		pending("i:1", "Die Straße nach Łódź", record(`<m:book xmlns:m="urn:m" lang="de"><m:pages>90</m:pages><m:issued>2007</m:issued>
			<m:creator><m:name>Müller</m:name></m:creator><m:creator><m:name>Ørsted</m:name></m:creator>
			<m:note>H<m:sub>2</m:sub>O and "quotes" [50%] a*b</m:note></m:book>`)),
		pending("i:2", "A street in Lodz, part 10", record(`<book><pages>1200</pages><issued>2007-06-15</issued><creator><name>Ann Miller</name></creator></book>`),
			func(o *model.Object) {
				o.Created, o.PID, o.Lock = epoch.AddDate(1, 0, 0), "hdl:1/AB", &model.Lock{Owner: model.Link{ID: "user:2"}}
				o.Parts.Set(model.Part{Role: model.Specific, Data: []byte(`<content-model-specific><shelf>B7</shelf></content-model-specific>`)})
				o.Components = []model.Component{{ID: "k:1", MIMEType: "image/tiff", FileName: "Scan_01.TIF", Visibility: model.Public, Parts: model.Parts{
					{Role: model.File, Size: 200e6, Data: []byte("filebytes"), Checksum: model.Checksum{Algorithm: "MD5", Value: "abc123"}},
					{Role: model.Record, Name: "mix", Data: []byte(`<mix><width>4000</width></mix>`)},
				}}}
			}),
		pending("i:10", "A street in Lodz, part 9", record(`<book><pages>-3.5</pages><issued>2008-01-01T00:30:00+01:00</issued><note>東京大学の図書館</note></book>`)),
		pending("c:1", "", holding("i:10", "i:1"), relatedTo("i:1"), record(`<damaged`)),
	}
}

func TestQueries(t *testing.T) { onBothStores(t, testQueries) }

func testQueries(t *testing.T, s store) {
	const book, file = `"/md-records/md-record/book`, `"/components/component/properties`
	cases := map[string]string{
		`cql.allRecords = 1`: "i:1 i:2 i:10 c:1", `*`: "i:1 i:2 i:10 c:1",
		`lodz`: "i:1 i:2 i:10", `STRASSE`: "i:1", `orsted`: "i:1", "Mu\u0308ller": "i:1", `h2o`: "i:1", `大学`: "i:10", `学大`: "",
		`filebytes`: "", `tiff`: "i:2", `"hdl:1/AB"`: "i:2", `"--"`: "", `"muller orsted"`: "",
		`"street in lodz"`: "i:2 i:10", `"lodz street"`: "", `"/fulltext" all "lodz street"`: "i:2 i:10",
		`title all "lodz & 9"`: "i:10", `title any "strasse 9"`: "i:1 i:10", `dc.title adj "part 9"`: "i:10", `dc.title = muller`: "",
		`> x = "info:srw/cql-context-set/1/dc-v1.1" x.title = nach`: "i:1",
		`dc.title == "die  strasse nach lodz"`:                      "i:1", `dc.title == die`: "", `dc.title == "a street*9"`: "i:10",
		`dc.title <> "die strasse nach lodz"`: "i:2 i:10", `dc.title = *`: "i:1 i:2 i:10", `dc.title < b`: "i:2 i:10",
		`str*`: "i:1 i:2 i:10", `m?ller`: "i:1 i:2", `*sse`: "i:1", `dc.title = "str* in"`: "i:2 i:10", `"*eet in"`: "i:2 i:10",
		`dc.title = "^die"`: "i:1", `dc.title = "^lodz"`: "", `dc.title = "lodz^"`: "i:1", `dc.title =/unmasked str*`: "",
		`lodz not street`: "i:1", `lodz and (strasse or miller)`: "i:1 i:2", `title = (strasse or 9)`: "i:1 i:10",

		book + `/creator/name" = miller`: "i:2", book + `/@lang" = de`: "i:1", book + `/LANG" = DE`: "i:1", book + `/other" = de`: "",
		book + `/note" == "h2o and \"quotes\" [50%] a\*b"`: "i:1", book + `/note" == "*[50%] a\*?"`: "i:1",
		book + `/pages" > 100`: "i:2", book + `/pages" <= 90`: "i:1 i:10", book + `/pages" within "-4 0"`: "i:10",
		book + `/pages" =/number 9e1`: "i:1", book + `/issued" > 2007`: "", book + `/issued" >= 2007-06`: "i:2 i:10",
		book + `/issued" within "2007 2007"`: "i:1 i:2 i:10", book + `/issued" =/isoDate 2007-12-31`: "i:10",
		`"/properties/content-model-specific/shelf" = b7`: "i:2", `"/components/component/md-records/md-record/mix/width" >= 4000`: "i:2",
		`"/md-records/md-record/name" = escidoc`: "i:1 i:2 i:10 c:1",

		`"/id" = i:1`: "i:1", `"/id" = I:1`: "", `"/id" any "i:1 i:2"`: "i:1 i:2", `"/id" = i:1*`: "i:1 i:10", `"/type" = container`: "c:1",
		`"/properties/pid" = "hdl:1/AB"`: "i:2", `"/properties/pid" = "hdl:1/ab"`: "", `"/properties/lock-status" = Locked`: "i:2",
		`"/properties/creation-date" = 2008`: "i:2", `"/properties/creation-date" > "2007-05-31T14:00:00.000+02:00"`: "i:2",
		`"/properties/creation-date" <> 2007-05-31`: "i:2", `"/properties/version/number" < 1`: "",
		file + `/mime-type" = "image/*" and ` + file + `/file-size" > 100000000`: "i:2",
		file + `/checksum" = ABC123`: "i:2", file + `/file-name" = "scan_01.tif"`: "i:2",
		`"/struct-map/item/id" = i:10`: "c:1", `"/struct-map/item/id" = i:2`: "", `"/struct-map/container/id" = i:1`: "",
		`"/struct-map/item/id" all "i:1 i:1?"`: "c:1", `"/relations/relation/id" = i:1`: "c:1",
		`related = TRUE`: "i:1 c:1", `related = false`: "i:2 i:10",
		`"http://escidoc.de/core/01/structural-relations/created-by" = user:1`: "i:1 i:2 i:10 c:1",
		`"http://escidoc.de/core/01/properties/public-status" <> pending`:      "",
		`"http://purl.org/dc/elements/1.1/identifier" = i:2`:                   "i:2",

		`* sortBy "/sort/title"`: "i:10 i:2 i:1 c:1", `* sortBy dc.title/sort.descending`: "i:1 i:2 i:10 c:1",
		`* sortBy "/id"/descending`: "i:10 i:2 i:1 c:1", `* sortBy ` + book + `/pages"/cql.number`: "i:10 i:1 i:2 c:1",
		`* sortBy "/sort/properties/creation-date"/sort.descending "/id"`: "i:2 c:1 i:1 i:10",
	}
	// One index loads each answer; the other has it cached, and catches up.
	loading, catching := s.open(t, library()...), s.open(t)
	for text := range cases {
		expect(t, catching, inspector, query(t, text), "")
	}
	check(t, catching.Put(t.Context(), library()...))
	for text, want := range cases {
		expect(t, loading, inspector, query(t, text), want)
		expect(t, catching, inspector, query(t, text), want)
	}
}

func TestBadQueries(t *testing.T) { onBothStores(t, testBadQueries) }

func testBadQueries(t *testing.T, s store) {
	ix := s.open(t)
	for text, want := range map[string]cql.Code{
		`colour = red`: cql.UnsupportedIndex, `view = latest`: cql.UnsupportedIndex, `"/md-records/md-record/m:book" = a`: cql.UnsupportedIndex,
		`> dc = "urn:other" dc.title = a`: cql.UnsupportedContextSet,
		`dc.title near a`:                 cql.UnsupportedRelation, `dc.title encloses a`: cql.UnsupportedRelation,
		`dc.title =/stem a`: cql.UnsupportedRelationModifier, `"/id" =/ignoreCase a`: cql.UnsupportedRelationModifier,
		`"/fulltext" > a`: cql.UnsupportedRelationForIndex, `related > true`: cql.UnsupportedRelationForIndex,
		`dc.title = " "`: cql.EmptyTerm, `dc.title > a*`: cql.MaskingUnsupported, `a^b`: cql.MisplacedAnchor,
		`"/last-modification-date" > yesterday`: cql.InvalidTerm, `"/properties/version/number" = one`: cql.InvalidTerm,
		`dc.date within 2007`: cql.InvalidTerm, `related = perhaps`: cql.InvalidTerm,
		`a prox b`: cql.ProximityUnsupported, `a and/rel.sum b`: cql.UnsupportedBooleanModifier,
		`a sortBy colour`: cql.UnsupportedIndex, `a sortBy "/fulltext"`: cql.UnsupportedSortPath,
		`a sortBy title/respectCase`: cql.UnsupportedSortCase, `a sortBy title/missingOmit`: cql.UnsupportedMissingValue,
		`a sortBy title/locale=de`:                   cql.UnsupportedSortSequence,
		strings.Repeat("a", maxMaskedTerm) + "*":     cql.TermTooLong,
		`a sortBy` + strings.Repeat(" title", 9):     cql.TooManySortKeys,
		strings.Repeat("a*", maxMasks+1):             cql.TooManyMasks,
		`"` + strings.Repeat("a ", maxValues) + `b"`: cql.QueryTooLong,
	} {
		if _, err := ix.Search(t.Context(), inspector, query(t, text)); diagnostic(err) != want {
			t.Errorf("%.60s: got diagnostic %d (%v), want %d", text, diagnostic(err), err, want)
		}
	}
}

func TestUnreleasedVersionStaysHidden(t *testing.T) {
	onBothStores(t, testUnreleasedVersionStaysHidden)
}

func testUnreleasedVersionStaysHidden(t *testing.T, s store) {
	ix := s.open(t,
		revise(release(pending("i:1", "apple")), "zebra secret", relatedTo("i:2")),
		release(pending("i:2", "mango")),
		pending("i:3", "draft", relatedTo("i:2")),
		revise(release(pending("c:1", "old box", holding("i:1"))), "new box", holding("i:2")),
	)
	owner := access.Scope{Caller: "user:1", OwnWithin: access.Contexts{Every: true}}
	for text, want := range map[string][2]string{
		`secret`: {"", "i:1"}, `apple`: {"i:1", ""}, `* not secret`: {"i:1 i:2 c:1", "i:2 i:3 c:1"},
		`* sortBy "/title"`: {"i:1 i:2 c:1", "i:3 i:2 c:1 i:1"}, `related = true`: {"", "i:1 i:2 i:3"},
		`"/struct-map/item/id" = i:2`: {"", "c:1"}, `"/struct-map/item/id" = i:1`: {"c:1", ""},
		`"/properties/version/status" = pending`:  {"", "i:1 i:3 c:1"},
		`"/properties/latest-version/number" = 2`: {"i:1 c:1", "i:1 c:1"},
	} {
		expect(t, ix, anonymous, query(t, text), want[0])
		expect(t, ix, owner, query(t, text), want[1])
	}
	for version, scope := range map[int]access.Scope{1: anonymous, 2: owner} {
		page, err := ix.Search(t.Context(), scope, query(t, `"/id" = i:1`))
		check(t, err)
		if want := []model.Ref{{Kind: model.Item, ID: "i:1", Version: version}}; !slices.Equal(page.Hits, want) {
			t.Errorf("got %v, want %v", page.Hits, want)
		}
	}
}

func TestFilters(t *testing.T) { onBothStores(t, testFilters) }

func testFilters(t *testing.T, s store) {
	ix := s.open(t, append(library(), pending("i:3", "", func(o *model.Object) {
		o.Context.ID, o.Model.ID, o.Modified = "context:2", "model:2", epoch.Add(time.Hour)
	}))...)
	byID := &cql.Query{Sort: []cql.SortKey{cql.SortBy("/id", false)}}
	for _, c := range []struct {
		q    Query
		want string
	}{
		{Query{Kinds: []model.Kind{model.Container, model.Context}}, "c:1"},
		{Query{Context: "context:2"}, "i:3"},
		{Query{Models: []string{"model:2"}}, "i:3"},
		{Query{Models: []string{}}, ""},
		{Query{Within: []string{"i:3", "gone:1", "i:1", "i:3"}}, "i:3 i:1"},
		{Query{Within: []string{}}, ""},
		{Query{MemberOf: "c:1"}, "i:10 i:1"},
		{Query{MemberOf: "c:1", CQL: byID}, "i:1 i:10"},
		{Query{MemberOf: "gone:1"}, ""},
		{Query{CQL: &cql.Query{Root: cql.OneOf("/id", "i:*", "i:2")}}, "i:2"},
		{Query{CQL: &cql.Query{Root: cql.OneOf("/id")}}, ""},
	} {
		c.q.Limit = 10
		expect(t, ix, inspector, c.q, c.want)
	}
}
