package citation

import (
	"bytes"
	"cmp"
	"strings"

	"hatband/adapter/description"
)

func (w *Work) ris() []byte {
	var b bytes.Buffer
	put := func(tag string, values ...string) {
		for _, value := range values {
			// A line end would let a value begin a tag of its own.
			if value = oneLine(value); value != "" {
				b.WriteString(tag + "  - " + value + "\r\n")
			}
		}
	}
	putNames := func(tag string, names []description.Name) {
		for _, n := range names {
			// A final comma keeps readers from taking a body's last word for a family name.
			if n.IsBody() && !strings.Contains(n.Value, ",") {
				n.Value += ","
			}
			put(tag, inverted(n))
		}
	}
	// Readers go by the type for what a secondary author and title are.
	editors, series := "A2", "T3"
	if w.is(description.Book) {
		editors, series = "A3", "T2"
	}
	host := w.place()
	firstPage, lastPage := w.pages()
	put("TY", w.terms.ris)
	put("ID", w.id)
	putNames("AU", w.authors)
	putNames(editors, w.allEditors())
	put("TI", w.title)
	put("T2", w.container())
	put(series, w.series())
	put("VL", host.Volume)
	put("IS", host.Issue)
	put("SP", firstPage)
	put("EP", lastPage)
	put("ET", w.about.Edition)
	put("M3", w.about.Thesis.Degree)
	put("PB", w.publisher())
	put("CY", w.city())
	put("PY", w.year())
	if w.year() != "" {
		put("DA", w.date("/")+strings.Repeat("/", 4-len(w.issued.Parts))+w.issued.Vague)
	}
	put("SN", cmp.Or(w.reportNumber(), w.standardNumber(description.ISBN), w.standardNumber(description.ISSN)))
	put("DO", w.doi())
	put("UR", w.URL())
	put("LA", w.language())
	put("KW", w.keywords()...)
	put("AB", w.abstract())
	put("DB", w.site)
	b.WriteString("ER  - \r\n")
	return b.Bytes()
}
