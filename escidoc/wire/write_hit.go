package wire

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
)

// Hit is one record of an SRU response.
type Hit struct {
	Document   []byte
	Highlights []adapter.Highlight
	// Scored asks for a score. The index does not rank, so all hits have the same.
	Scored bool
}

// SearchRecord wraps a document as one hit of an SRU response.
func (d Dialect) SearchRecord(document []byte) ([]byte, error) { return d.Hit(Hit{Document: document}) }

// Hit is SearchRecord for a hit that may have more than its document.
func (d Dialect) Hit(hit Hit) ([]byte, error) {
	return d.write(time.Time{}, func(w *writer) {
		w.open("search-result:search-result-record", w.base()...)
		if hit.Scored {
			w.leaf("search-result:score", "1.0")
		}
		if len(hit.Highlights) > 0 {
			w.highlights(hit.Highlights)
		}
		w.out.Raw(hit.Document)
		w.close()
	})
}

// highlights puts those of the records together, and those of each file.
func (w *writer) highlights(all []adapter.Highlight) {
	w.open("search-result:highlight")
	for len(all) > 0 {
		first, kind := all[0], "metadata"
		if first.InFile {
			kind = "fulltext"
		}
		w.open("search-result:search-hit", with([]string{"type", kind}, "objid", first.Component)...)
		same := func(h adapter.Highlight) bool { return h.InFile == first.InFile && h.Component == first.Component }
		for _, h := range all {
			if same(h) {
				w.fragment(h.Snippet)
			}
		}
		w.close()
		all = slices.DeleteFunc(slices.Clone(all), same)
	}
	w.close()
}

// fragment counts as Java does, in units of UTF-16. A word's end is its last one.
func (w *writer) fragment(snippet []ranked.Span) {
	var text strings.Builder
	var words [][2]int
	at := 0
	for _, span := range snippet {
		text.WriteString(span.Text)
		end := at + len(utf16.Encode([]rune(span.Text)))
		if span.Marked {
			words = append(words, [2]int{at, end - 1})
		}
		at = end
	}
	w.open("search-result:text-fragment")
	w.leaf("search-result:text-fragment-data", text.String())
	for _, word := range words {
		w.open("search-result:hit-word")
		w.leaf("search-result:start-index", strconv.Itoa(word[0]))
		w.leaf("search-result:end-index", strconv.Itoa(word[1]))
		w.close()
	}
	w.close()
}

// HarvestSummary writes what eSciDoc's OAI provider needs to know of an item or a container.
func (d Dialect) HarvestSummary(o *model.Object, units []string) ([]byte, error) {
	return d.write(time.Time{}, func(w *writer) {
		w.open("oai-object:oai-object")
		w.leaf("oai-object:resource-type", spellings[o.Kind].noun)
		w.leaf("oai-object:id", o.ID)
		w.date("oai-object:last-modification-date", o.Modified)
		w.date("oai-object:latest-release-date", o.Release.Date)
		w.leaf("oai-object:context-id", o.Context.ID)
		for _, unit := range units {
			w.leaf("oai-object:organizational-unit-id", unit)
		}
		w.leaf("oai-object:deleted", strconv.FormatBool(o.Status == model.Withdrawn))
		w.close()
	})
}
