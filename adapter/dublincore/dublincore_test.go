package dublincore

import (
	"slices"
	"strings"
	"testing"
)

func TestDerive(t *testing.T) {
	const ns = ` xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:t="http://purl.org/dc/terms/"`
	for record, want := range map[string]Record{
		`<r` + ns + `><source><dc:title>Journal</dc:title><dc:publisher>Press</dc:publisher></source>
			<dc:title xml:lang="en"> An
			article </dc:title><t:abstract>Short</t:abstract><dc:subject/></r>`: {
			{"title", "en", "An article"}, {"description", "", "Short"}, {"publisher", "", "Press"},
		},
		`<mods><titleInfo><title>Hats</title></titleInfo></mods>`: {{"title", "", "Hats"}},
		`not XML`: nil,
	} {
		got := Derive([]byte(record))
		if !slices.Equal(got, want) {
			t.Errorf("%s:\n got %v\nwant %v", record, got, want)
		}
		if again := Derive(got.XML()); !slices.Equal(again, want) {
			t.Errorf("%s read back as %v", got.XML(), again)
		}
	}
}

func TestAbridged(t *testing.T) {
	long := Record{}.With("title", strings.Repeat("é", 9)).With("title", "more").With("date", "2026")
	if got, want := long.Abridged(5), (Record{{"title", "", "ééééé"}, {"date", "", "2026"}}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
