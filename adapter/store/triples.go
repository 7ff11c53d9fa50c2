package store

import (
	"bytes"
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/format/rels"
	"hatband/internal/upstream/foxml"
	"hatband/rdf"
)

// tripleWriter builds the RELS-EXT of one object. Empty values are left out.
type tripleWriter struct {
	id       string
	graph    rdf.Graph
	seen     map[rdf.Triple]bool
	prefixes map[string]string
	inline   bool
}

func newTripleWriter(id string, inline bool) *tripleWriter {
	return &tripleWriter{id: id, inline: inline, seen: make(map[rdf.Triple]bool), prefixes: maps.Clone(prefixes)}
}

func (w *tripleWriter) add(predicate string, object rdf.Term) {
	t := rdf.Triple{Subject: resource(w.id), Predicate: rdf.IRI(predicate), Object: object}
	if !w.seen[t] {
		w.seen[t] = true
		w.graph = append(w.graph, t)
	}
}

func (w *tripleWriter) text(predicate, value string) {
	if words := foxml.Words(value); w.inline && words != value {
		// Fedora would not keep the white space.
		w.fields(hbExact, "predicate", predicate, "value", value)
		value = words
	}
	if value != "" {
		w.add(predicate, rdf.Literal(value))
	}
}

func (w *tripleWriter) number(predicate string, n int) {
	if n != 0 {
		w.text(predicate, strconv.Itoa(n))
	}
}

func (w *tripleWriter) date(predicate string, t time.Time) { w.text(predicate, formatDate(t)) }

func (w *tripleWriter) resource(predicate, id string) {
	if id != "" {
		w.add(predicate, resource(id))
	}
}

func (w *tripleWriter) link(predicate, titlePredicate string, l model.Link) {
	w.resource(predicate, l.ID)
	w.text(titlePredicate, l.Title)
}

// fields writes keys and values as one literal: key=value, with spaces between
// the pairs. Values are percent-encoded, because Fedora re-wraps the text of an
// inline RELS-EXT.
func (w *tripleWriter) fields(predicate string, pairs ...string) {
	var words []string
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			words = append(words, pair[0]+"="+escapeField(pair[1]))
		}
	}
	w.text(predicate, strings.Join(words, " "))
}

func escapeField(value string) string { return strings.ReplaceAll(url.PathEscape(value), "%2F", "/") }

// finish adds the triples that are not ours, and returns the document.
func (w *tripleWriter) finish(unknown rdf.Graph) ([]byte, error) {
	for _, t := range unknown {
		w.add(t.Predicate.Value, t.Object)
	}
	var doc bytes.Buffer
	if err := rdf.WriteRelsExt(&doc, w.id, w.graph, w.prefixes); err != nil {
		return nil, model.Errorf(model.ErrInvalidContent, "%s cannot be stored in Fedora: %w", w.id, err)
	}
	return doc.Bytes(), nil
}

// tripleReader takes a RELS-EXT apart. What was never asked for is unknown.
type tripleReader struct {
	graph       rdf.Graph
	byPredicate map[string][]rdf.Term
	taken       map[string]bool
	// mirrors are single triples that repeat what one of our literals says.
	mirrors map[[2]string]bool
	// inline text has been indented and wrapped by Fedora.
	inline bool
	// exact has, by predicate, the texts that this would have changed.
	exact map[string]string
}

func newTripleReader(id string, doc []byte, inline bool) (*tripleReader, error) {
	graph, err := rels.Read(doc, id)
	if err != nil {
		return nil, damaged("the RELS-EXT of %s cannot be read: %w", id, err)
	}
	r := &tripleReader{
		graph:       slices.DeleteFunc(graph, func(t rdf.Triple) bool { return t.Subject != resource(id) }),
		byPredicate: make(map[string][]rdf.Term),
		taken:       make(map[string]bool),
		mirrors:     make(map[[2]string]bool),
		inline:      inline,
		exact:       make(map[string]string),
	}
	for _, t := range r.graph {
		r.byPredicate[t.Predicate.Value] = append(r.byPredicate[t.Predicate.Value], t.Object)
	}
	for _, f := range r.fields(hbExact) {
		r.exact[f["predicate"]] = f["value"]
	}
	return r, nil
}

func (r *tripleReader) all(predicate string) []rdf.Term {
	r.taken[predicate] = true
	return r.byPredicate[predicate]
}

// claim reports whether the triple is there, and marks it as ours.
func (r *tripleReader) claim(predicate, iri string) bool {
	r.mirrors[[2]string{predicate, iri}] = true
	return slices.Contains(r.byPredicate[predicate], rdf.IRI(iri))
}

func (r *tripleReader) mirror(predicate, id string) {
	r.mirrors[[2]string{predicate, fedoraURI + id}] = true
}

func (r *tripleReader) text(predicate string) string {
	terms := r.all(predicate)
	switch {
	case r.exact[predicate] != "":
		return r.exact[predicate]
	case len(terms) == 0:
		return ""
	case r.inline:
		return foxml.Words(terms[0].Value)
	}
	return terms[0].Value
}

// prose is text that keeps the line breaks which a user of eSciDoc gave it.
func (r *tripleReader) prose(predicate string) string {
	if terms := r.all(predicate); len(terms) > 0 && r.byPredicate[hbLayout] == nil {
		return strings.Trim(terms[0].Value, foxml.Space)
	}
	return r.text(predicate)
}

func (r *tripleReader) number(predicate string) int {
	n, _ := strconv.Atoi(r.text(predicate))
	return n
}

func (r *tripleReader) date(predicate string) time.Time { return parseDate(r.text(predicate)) }

func (r *tripleReader) id(predicate string) string {
	return strings.TrimPrefix(r.text(predicate), fedoraURI)
}

func (r *tripleReader) link(predicate, titlePredicate string) model.Link {
	return model.Link{ID: r.id(predicate), Title: r.text(titlePredicate)}
}

func (r *tripleReader) links(predicate string, kind model.Kind) []model.Link {
	var links []model.Link
	for _, term := range r.all(predicate) {
		links = append(links, model.Link{ID: strings.TrimPrefix(term.Value, fedoraURI), Kind: kind})
	}
	return links
}

// fields returns the literals of [tripleWriter.fields], in the order of their
// key n: RDF has no order of its own.
func (r *tripleReader) fields(predicate string) []fields {
	var list []fields
	for _, term := range r.all(predicate) {
		list = append(list, parseFields(term.Value))
	}
	slices.SortStableFunc(list, func(a, b fields) int { return cmp.Compare(a.number("n"), b.number("n")) })
	return list
}

func (r *tripleReader) unknown() rdf.Graph {
	var rest rdf.Graph
	for _, t := range r.graph {
		if !r.taken[t.Predicate.Value] && !r.mirrors[[2]string{t.Predicate.Value, t.Object.Value}] {
			rest = append(rest, t)
		}
	}
	return rest
}

type fields map[string]string

func parseFields(literal string) fields {
	f := make(fields)
	for word := range strings.FieldsSeq(literal) {
		key, value, _ := strings.Cut(word, "=")
		// A value that is damaged reads as empty, and its pin then fails.
		f[key], _ = url.PathUnescape(value)
	}
	return f
}

func (f fields) number(key string) int64 {
	n, _ := strconv.ParseInt(f[key], 10, 64)
	return n
}

func formatDate(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return fedora.FormatTime(t)
}

// parseDate gives the zero time for what is no date, such as the "---" that
// eSciDoc writes first and replaces later.
func parseDate(s string) time.Time {
	t, _ := time.Parse(time.RFC3339Nano, strings.TrimSpace(s))
	return t.UTC()
}

func marker(set bool) string {
	if set {
		return "true"
	}
	return ""
}
