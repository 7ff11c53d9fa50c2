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
	source, err := c.open(location, 0)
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
func (c *call) askIndex(query, format string) ([]byte, error) {
	params := url.Values{"query": {query}, "format": {format}}
	for _, name := range []string{"type", "lang", "flush"} {
		params.Set(name, c.params.Get(name))
	}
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
	doc, err := c.askIndex(c.params.Get("query"), "N-Triples")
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
	plan, err := c.plan()
	if err != nil {
		return err
	}
	doc, err := c.askIndex(plan.Query, "Sparql")
	if err != nil {
		return err
	}
	t, err := parseTuples(doc)
	if err != nil {
		return err
	}
	if t.rows, err = visible(c, t.rows, func(r row) []rdf.Term { return r.terms(plan.Subjects) }); err != nil {
		return err
	}
	if plan.Columns != nil {
		t.columns = plan.Columns
	}
	if distinct := strings.ToLower(c.params.Get("distinct")); plan.Distinct || distinct == "on" || distinct == "true" {
		t.dropRepeats()
	}
	if t.rows = t.rows[min(plan.Offset, len(t.rows)):]; plan.Limit >= 0 {
		t.rows = t.rows[:min(plan.Limit, len(t.rows))]
	}
	t.rows = firstOf(t.rows, limit)
	c.respond(write(t))
	return nil
}

func (c *call) plan() (riquery.Plan, error) {
	plan, err := riquery.Restrict(c.params.Get("lang"), c.params.Get("query"))
	if err != nil {
		return plan, unfilterable(err)
	}
	for _, subject := range plan.Constants {
		pid, uri, err := parseSubject(subject)
		if err != nil || uri != subject {
			return plan, unfilterable(fmt.Errorf("the subject <%s> is not the URI of an object or a datastream", subject))
		}
		err = c.permitRead(pid)
		if _, missing := errors.AsType[missingObject](err); missing {
			plan.Limit = 0 // the index may still hold the triples of an object that is gone
		} else if err != nil {
			return plan, err
		}
	}
	return plan, nil
}

// A row has no entry for a variable that is unbound.
type row map[string]rdf.Term

func (r row) terms(variables []string) []rdf.Term {
	terms := make([]rdf.Term, len(variables))
	for i, name := range variables {
		terms[i] = r[name]
	}
	return terms
}

type tuples struct {
	columns []string
	rows    []row
}

func (t *tuples) dropRepeats() {
	seen := make(map[string]bool)
	t.rows = slices.DeleteFunc(t.rows, func(r row) bool {
		key := fmt.Sprintf("%#v", r.terms(t.columns))
		defer func() { seen[key] = true }()
		return seen[key]
	})
}

func parseTuples(doc []byte) (*tuples, error) {
	root, err := xmlin.ParseBytes(doc)
	if err != nil || root.Local != "sparql" {
		return nil, fmt.Errorf("%w: its answer is no result of a query: %w", errUpstream, err)
	}
	t := new(tuples)
	for _, e := range root.Child(xmlin.Any, "head").Elements() {
		t.columns = append(t.columns, e.Attr("", "name"))
	}
	for _, result := range root.Child(xmlin.Any, "results").Elements() {
		r := make(row)
		for _, e := range result.Children {
			switch uri, isURI := e.LookupAttr("", "uri"); {
			case isURI:
				r[e.Local] = rdf.IRI(uri)
			case e.Attr("", "bound") == "false":
			case e.Attr("", "datatype") != "":
				r[e.Local] = rdf.TypedLiteral(e.Text(), e.Attr("", "datatype"))
			case e.Attr(xmlin.Any, "lang") != "":
				r[e.Local] = rdf.LangLiteral(e.Text(), e.Attr(xmlin.Any, "lang"))
			default:
				r[e.Local] = rdf.Literal(e.Text())
			}
		}
		t.rows = append(t.rows, r)
	}
	return t, nil
}
