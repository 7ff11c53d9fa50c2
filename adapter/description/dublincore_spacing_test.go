package description

import (
	"slices"
	"testing"
)

func TestSpacedAs(t *testing.T) {
	record := []byte(`<r xmlns:dc="` + elementsNS + `"><dc:title> Two  spaces </dc:title><dc:description>Two` + "\n" + `lines</dc:description></r>`)
	got := Read(record).DublinCore().With("identifier", "a:1").SpacedAs(record)
	want := DublinCore{{"title", "", "Two  spaces"}, {"description", "", "Two\nlines"}, {"identifier", "", "a:1"}}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
