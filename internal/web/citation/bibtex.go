package citation

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"

	"hatband/adapter/description"
)

var texEscapes = strings.NewReplacer(
	`\`, `\textbackslash{}`, `{`, `\{`, `}`, `\}`, `~`, `\textasciitilde{}`, `^`, `\textasciicircum{}`,
	`<`, `\textless{}`, `>`, `\textgreater{}`, `|`, `\textbar{}`, `&`, `\&`, `%`, `\%`, `$`, `\$`, `#`, `\#`, `_`, `\_`,
)

// BibTeX counts braces even behind a backslash, so those that do not pair must be spelled out.
var spelledBraces = strings.NewReplacer(`\{`, `\textbraceleft{}`, `\}`, `\textbraceright{}`)

func tex(s string) string {
	escaped, depth := texEscapes.Replace(oneLine(s)), 0
	for i := 0; i < len(s) && depth >= 0; i++ {
		switch s[i] {
		case '{':
			depth++
		case '}':
			depth--
		}
	}
	if depth != 0 {
		return spelledBraces.Replace(escaped)
	}
	return escaped
}

// verbatim is for a URL or a DOI, which styles print as it stands.
var verbatim = strings.NewReplacer(`\`, "%5C", `{`, "%7B", `}`, "%7D").Replace

var (
	notInKey = regexp.MustCompile(`[^A-Za-z0-9:.-]`)
	// between matches what BibTeX takes for the end of a name, or of a part of one.
	between = regexp.MustCompile(`(?i)(?:^| )(?:and|others)(?: |$)|,`)
	masters = regexp.MustCompile(`(?i)master|bachelor|magister|diplom|\b[mb]\.? ?(?:a|sc?|eng|phil|ed|fa)\b`)
)

func bibTeXNames(names []description.Name) string {
	whole := func(s string) string {
		if between.MatchString(oneLine(s)) {
			return "{" + tex(s) + "}"
		}
		return tex(s)
	}
	spelled := make([]string, len(names))
	for i, n := range names {
		switch family, given, suffix := n.Parts(); {
		case family != "":
			spelled[i] = description.Join(", ", whole(family), whole(suffix), whole(given))
		case n.Bearer == description.Person:
			spelled[i] = whole(n.Value)
		default:
			spelled[i] = "{" + tex(n.Value) + "}"
		}
	}
	return strings.Join(spelled, " and ")
}

func (w *Work) bibTeX() []byte {
	kind, publisher, container, degree := w.terms.bibTeX, "publisher", "booktitle", w.about.Thesis.Degree
	switch kind {
	case "article":
		container = "journal"
	case "techreport":
		publisher = "institution"
	case "phdthesis":
		if publisher = "school"; masters.MatchString(degree + " " + description.FirstValue(w.about.Types)) {
			kind = "mastersthesis"
		}
		// Without a type, styles would say which degree it was for.
		degree = cmp.Or(degree, "Thesis")
	}
	var b bytes.Buffer
	fmt.Fprintf(&b, "@%s{%s,\n", kind, notInKey.ReplaceAllString(w.id, "-"))
	field := func(name, value string) {
		if value != "" {
			fmt.Fprintf(&b, "  %s = {%s},\n", name, value)
		}
	}
	host := w.place()
	field("author", bibTeXNames(w.authors))
	field("editor", bibTeXNames(w.allEditors()))
	// The inner braces keep its capitals.
	field("title", "{"+tex(w.title)+"}")
	field(container, tex(w.container()))
	field("series", tex(w.series()))
	field("volume", tex(host.Volume))
	field("number", tex(cmp.Or(w.reportNumber(), host.Issue)))
	firstPage, lastPage := w.pages()
	field("pages", tex(description.Join("--", firstPage, lastPage)))
	field("edition", tex(w.about.Edition))
	field("type", tex(degree))
	field(publisher, tex(w.publisher()))
	field("address", tex(w.city()))
	field("year", tex(cmp.Or(w.year(), w.issued.Vague)))
	if parts := w.issued.Parts; len(parts) > 1 {
		fmt.Fprintf(&b, "  month = %s,\n", strings.ToLower(time.Month(parts[1]).String()[:3]))
	}
	field("isbn", tex(w.standardNumber(description.ISBN)))
	field("issn", tex(w.standardNumber(description.ISSN)))
	field("doi", verbatim(oneLine(w.doi())))
	field("url", verbatim(oneLine(w.URL())))
	field("language", tex(w.language()))
	field("keywords", tex(strings.Join(w.keywords(), "; ")))
	field("abstract", tex(w.abstract()))
	b.WriteString("}\n")
	return b.Bytes()
}
