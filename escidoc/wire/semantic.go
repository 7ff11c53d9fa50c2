package wire

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
	"hatband/rdf"
)

// What can be wrong with a query to the semantic store.
const (
	ErrTripleQuery  model.Code = "invalid triple query"
	ErrTripleFormat model.Code = "invalid triple format"
)

const (
	rdfSpace  = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	fedoraURI = "info:fedora/"
	rdfXML    = "rdf/xml"
)

// N-Triples are Turtle and Notation 3 too.
var tripleFormats = []string{"n-triples", "turtle", "notation 3", rdfXML}

// tripleEnd finds the full stop after which a comment could hide the rest of a pattern.
var tripleEnd = regexp.MustCompile(`\.\s*#`)

// TripleQuery is a request to the semantic store.
type TripleQuery struct {
	// Subject and Object are ids. Each of the three is empty for a wildcard.
	Subject, Predicate, Object string
	// Void says that an end is given which is no object, so that nothing matches.
	Void   bool
	format string
}

// ReadTripleQuery reads a param with a query and a format.
func (d Dialect) ReadTripleQuery(root *xmlin.Element) (TripleQuery, error) {
	if err := d.checkRoot(root, group("param", leaf("query", anyText), leaf("format", anyText))); err != nil {
		return TripleQuery{}, err
	}
	for _, e := range root.Elements() {
		if textOf(e) == "" {
			return TripleQuery{}, errorAt(model.ErrMissingValue, e, "is empty")
		}
	}
	q, err := ParseTriplePattern(d.text(root, "query"))
	if q.format = strings.ToLower(d.text(root, "format")); err == nil && !slices.Contains(tripleFormats, q.format) {
		err = model.Errorf(ErrTripleFormat, "there is no format %.80q; the formats are N-Triples, RDF/XML, Turtle and Notation 3", d.text(root, "format"))
	}
	return q, err
}

// ParseTriplePattern reads a subject, a predicate and an object, each a * or as in N-Triples.
func ParseTriplePattern(pattern string) (q TripleQuery, _ error) {
	bad := model.Errorf(ErrTripleQuery, "%.200q is no query: it needs a subject, a predicate and an object, each a * or a URI in angle brackets", pattern)
	words := strings.Fields(pattern)
	if len(words) < 3 {
		return q, bad
	}
	// With a stand-in for each wildcard, the pattern is a triple.
	var wild [3]bool
	for i := range wild {
		if wild[i] = words[i] == "*"; wild[i] {
			words[i] = "<urn:any>"
		}
	}
	graph, err := rdf.ReadNTriples(strings.NewReader(strings.Join(words, " ") + " .\n"))
	if err != nil || len(graph) != 1 || tripleEnd.MatchString(pattern) {
		return q, bad
	}
	if !wild[1] {
		q.Predicate = graph[0].Predicate.Value
	}
	end := func(t rdf.Term, wild bool) string {
		id, isObject := strings.CutPrefix(t.Value, fedoraURI)
		if isObject && id != "" && t == rdf.IRI(t.Value) {
			return id
		}
		q.Void = q.Void || !wild
		return ""
	}
	q.Subject, q.Object = end(graph[0].Subject, wild[0]), end(graph[0].Object, wild[2])
	return q, nil
}

// Answer writes the statements in the format that was asked for, with Fedora's URIs.
func (q TripleQuery) Answer(statements []model.Statement) ([]byte, error) {
	graph := graphOf(statements, func(end model.End) string { return fedoraURI + end.ID })
	if q.format == rdfXML {
		var w xmlout.Writer
		w.Declaration()
		return writeGraph(&w, graph)
	}
	// An empty answer is still one, and not nil.
	out := bytes.NewBuffer([]byte{})
	err := rdf.WriteNTriples(out, graph)
	return out.Bytes(), err
}

// Statements writes RDF/XML in which each end is named by its path.
func (d Dialect) Statements(statements []model.Statement) ([]byte, error) {
	below := edge.Prefix(d.Base)
	graph := graphOf(statements, func(end model.End) string { return below + endPath(end) })
	return writeGraph(new(xmlout.Writer), graph, "xml:base", d.Base)
}

func graphOf(statements []model.Statement, name func(model.End) string) (graph rdf.Graph) {
	for _, s := range statements {
		graph.Add(rdf.IRI(name(s.Subject)), rdf.IRI(s.Predicate), rdf.IRI(name(s.Object)))
	}
	return graph
}

// writeGraph gives each subject one description, which is what eSciDoc's clients look for.
func writeGraph(w *xmlout.Writer, graph rdf.Graph, attrs ...string) ([]byte, error) {
	var subjects []rdf.Term
	about := make(map[rdf.Term]rdf.Graph)
	for _, t := range graph {
		if about[t.Subject] == nil {
			subjects = append(subjects, t.Subject)
		}
		about[t.Subject] = append(about[t.Subject], t)
	}
	w.Open("rdf:RDF", append([]string{"xmlns:rdf", rdfSpace}, attrs...)...)
	for _, subject := range subjects {
		w.Open("rdf:Description", "rdf:about", subject.Value)
		for _, t := range about[subject] {
			namespace, local, err := rdf.SplitPredicate(t.Predicate.Value)
			if err != nil {
				return nil, model.Errorf(model.ErrIntegrity, "a relation of %s cannot be written as RDF/XML: %w", subject.Value, err)
			}
			w.Empty(local, "xmlns", namespace, "rdf:resource", t.Object.Value)
		}
		w.Close()
	}
	w.Close()
	return w.Bytes(), nil
}
