package apim

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/apim/riquery"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/admission"
	"hatband/rdf"
)

func (c *call) searchIndex() error {
	if err := admission.Searching(c.r.Context()); err != nil {
		return err
	}
	p := c.params
	if !p.Has("query") {
		return c.relay(request{method: get, path: c.path}, nil) // the form
	}
	// Fedora would fetch either from a URL.
	for _, name := range []string{"query", "template"} {
		if location := strings.TrimSpace(p.Get(name)); looksLikeURL.MatchString(location) {
			text, err := c.fetchText(location)
			if err != nil {
				return err
			}
			p.Set(name, " "+text)
		}
	}
	patterns := strings.EqualFold(p.Get("lang"), "spo")
	if !patterns {
		if err := riquery.Check(p.Get("query")); err != nil {
			return refuse(http.StatusForbidden, "Hatband cannot tell that Fedora would fetch nothing for this query: %v", err)
		}
	}
	limit, err := strconv.Atoi(cmp.Or(p.Get("limit"), "0"))
	switch {
	case c.caller.administrator:
		return c.relay(indexRequest(p), nil)
	case err != nil:
		return refuse(http.StatusBadRequest, "the limit must be a number")
	case p.Get("type") == "triples" && patterns && p.Get("template") == "":
		return c.visibleTriples(limit)
	case p.Get("type") == "tuples":
		return c.visibleTuples(limit)
	}
	return unfilterable(errors.New("only type=tuples, and type=triples with lang=spo, are supported"))
}

func (c *call) fetchText(location string) (string, error) {
	source, err := c.fetch(location, 0)
	if err != nil {
		return "", err
	}
	defer source.Body.Close()
	text, err := io.ReadAll(io.LimitReader(source.Body, maxFormBytes+1))
	if len(text) > maxFormBytes {
		return "", refuse(http.StatusRequestEntityTooLarge, "the query is larger than %d bytes", maxFormBytes)
	}
	return string(text), err
}

func unfilterable(cause error) error {
	return refuse(http.StatusForbidden, "this query could tell of objects that Hatband manages, and so is for Fedora's administrators: %v", cause)
}

func indexRequest(params url.Values) request {
	form := params.Encode()
	return request{
		method: post, path: "/risearch", header: http.Header{"Content-Type": {formType + "; charset=UTF-8"}},
		body: strings.NewReader(form), size: int64(len(form)),
	}
}

// askIndex runs a query without a limit, since rows will be dropped.
func (c *call) askIndex(language, query, format string) ([]byte, error) {
	params := url.Values{"type": {c.params.Get("type")}, "lang": {language}, "query": {query}, "format": {format}, "flush": {c.params.Get("flush")}}
	c.params.Del("flush") // Once is enough for all parts of a query.
	a, err := c.exchange(c.r.Context(), c.caller, indexRequest(params))
	switch {
	case errors.Is(err, errTooLarge):
		return nil, unfilterable(errors.New("without its limit it finds more than Hatband's max-xml-size"))
	case err != nil:
		return nil, err
	case !a.ok():
		return nil, a
	}
	return a.body, nil
}

// visible drops each item that has a subject in an object that the caller is not shown.
func visible[T any](c *call, items []T, subjects func(T) []rdf.Term) ([]T, error) {
	objects := func(item T) (pids []string) {
		for _, subject := range subjects(item) {
			if rest, ok := strings.CutPrefix(subject.Value, objectScheme); ok && subject.Kind == rdf.KindIRI {
				pid, _, _ := strings.Cut(rest, "/")
				pids = append(pids, pid)
			}
		}
		return pids
	}
	var pids []string
	for _, item := range items {
		pids = append(pids, objects(item)...)
	}
	malformed := func(pid string) bool { normal, err := normalPID(pid); return err != nil || normal != pid }
	hidden, err := c.hidden(slices.DeleteFunc(pids, malformed))
	return slices.DeleteFunc(items, func(item T) bool {
		return slices.ContainsFunc(objects(item), func(pid string) bool { return hidden[pid] })
	}), err
}

func firstOf[T any](items []T, limit int) []T {
	if limit > 0 {
		return items[:min(limit, len(items))]
	}
	return items
}

func (c *call) visibleTriples(limit int) error {
	write, ok := tripleFormats[strings.ToLower(cmp.Or(c.params.Get("format"), "RDF/XML"))]
	if !ok {
		return unfilterable(errors.New("the formats are N-Triples, Turtle, Notation 3, RDF/XML and count"))
	}
	doc, err := c.askIndex("spo", c.params.Get("query"), "N-Triples")
	if err != nil {
		return err
	}
	graph, err := rdf.ReadNTriples(bytes.NewReader(doc))
	if err != nil {
		return fmt.Errorf("%w: %w", errUpstream, err)
	}
	if graph, err = visible(c, graph, func(t rdf.Triple) []rdf.Term { return []rdf.Term{t.Subject} }); err != nil {
		return err
	}
	// The index's own order would tell which terms a hidden object has used before.
	slices.SortFunc(graph, func(a, b rdf.Triple) int {
		if order := cmp.Or(strings.Compare(a.Subject.Value, b.Subject.Value), strings.Compare(a.Predicate.Value, b.Predicate.Value)); order != 0 {
			return order
		}
		return strings.Compare(a.Object.String(), b.Object.String())
	})
	a, err := write(firstOf(graph, limit))
	if err == nil {
		c.respond(a)
	}
	return err
}

func (c *call) visibleTuples(limit int) error {
	write, ok := tupleFormats[strings.ToLower(cmp.Or(c.params.Get("format"), "Sparql"))]
	if !ok {
		return unfilterable(errors.New("the formats are Sparql, CSV, TSV, Simple, json and count"))
	}
	query, err := riquery.Parse(c.params.Get("lang"), c.params.Get("query"))
	if err != nil {
		return unfilterable(err)
	}
	if distinct := c.params.Get("distinct"); strings.EqualFold(distinct, "on") || isTrue(distinct) {
		query.Distinct = true
	}
	t, err := query.Answer(c.r.Context(), c.visibleRows, budgetFactor*c.cfg.MaxXMLBytes)
	if errors.Is(err, riquery.ErrTooLarge) {
		return unfilterable(fmt.Errorf("%w for Hatband's max-xml-size", err))
	} else if err != nil {
		return err
	}
	t.Rows = firstOf(t.Rows, limit)
	c.respond(write(tuples(t)))
	return nil
}

// budgetFactor is by how much the work on a query may exceed the largest answer of the index.
const budgetFactor = 4

// visibleRows is the index without the objects that the caller is not shown.
func (c *call) visibleRows(part riquery.Part) (t riquery.Table, err error) {
	var constants []rdf.Term
	for _, subject := range part.Constants {
		if _, uri, err := parseSubject(subject); err != nil || uri != subject {
			return t, unfilterable(fmt.Errorf("the subject <%s> is not the URI of an object or a datastream", subject))
		}
		constants = append(constants, rdf.IRI(subject))
	}
	doc, err := c.askIndex(part.Language, part.Text, "Sparql")
	if a, failed := errors.AsType[*answer](err); failed && a.status == http.StatusInternalServerError && part.MayFail {
		return t, nil
	} else if err == nil {
		t, err = parseTuples(doc)
	}
	if err != nil {
		return t, err
	}
	t.Rows, err = visible(c, t.Rows, func(row []rdf.Term) []rdf.Term {
		subjects := slices.Clone(constants)
		for i, column := range t.Columns {
			if slices.Contains(part.Subjects, column) {
				subjects = append(subjects, row[i])
			}
		}
		return subjects
	})
	return t, err
}

func parseTuples(doc []byte) (t riquery.Table, err error) {
	root, err := xmlin.ParseBytes(doc)
	if err != nil || root.Local != "sparql" {
		return t, fmt.Errorf("%w: its answer is no result of a query: %w", errUpstream, err)
	}
	for _, e := range root.Child(xmlin.Any, "head").Elements() {
		t.Columns = append(t.Columns, e.Attr("", "name"))
	}
	for _, result := range root.Child(xmlin.Any, "results").Elements() {
		row := make([]rdf.Term, len(t.Columns))
		for _, e := range result.Children {
			if i := slices.Index(t.Columns, e.Local); i >= 0 {
				row[i] = parseTerm(e)
			}
		}
		t.Rows = append(t.Rows, row)
	}
	return t, nil
}

func parseTerm(e *xmlin.Element) rdf.Term {
	switch uri, isURI := e.LookupAttr("", "uri"); {
	case isURI:
		return rdf.IRI(uri)
	case e.Attr("", "bound") == "false":
		return rdf.Term{}
	case e.Attr("", "datatype") != "":
		return rdf.TypedLiteral(e.Text(), e.Attr("", "datatype"))
	}
	return rdf.LangLiteral(e.Text(), e.Attr(xmlin.Any, "lang"))
}
