package apim

import (
	"html/template"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/admission"
	"hatband/internal/web/soap"
)

func (c *call) findObjects() error {
	if err := admission.Searching(c.r.Context()); err != nil {
		return err
	}
	asXML := isTrue(c.params.Get("xml")) || strings.Contains(strings.ToLower(c.params.Get("resultFormat")), "xml")
	var p page
	var err error
	switch {
	case c.params.Has("sessionToken"):
		p, err = c.resumeSearch(c.params.Get("sessionToken"))
	case !asXML && !c.params.Has("terms") && !c.params.Has("query"):
		return c.relay(request{method: get, path: c.path}, c.addresses.Copy) // the form
	default:
		p, err = c.startSearch(c.params)
	}
	if err != nil {
		return err
	}
	if !asXML {
		c.writeHeader(http.StatusOK, http.Header{"Content-Type": {"text/html; charset=utf-8"}}, -1)
		c.finish(pageTemplate.Execute(c.w, p.table(c.addresses.Base)))
		return nil
	}
	var w xmlout.Writer
	w.Declaration()
	if c.path == "/search" {
		p.write(&w, "xmlns", typesSpace)
	} else {
		p.write(&w, "xmlns", typesSpace, "xmlns:types", typesSpace, "xmlns:xsi", soap.InstanceSpace,
			"xsi:schemaLocation", typesSpace+" "+c.addresses.Base+"/schema/findObjects.xsd")
	}
	c.respond(made(http.StatusOK, "text/xml;charset=UTF-8", w.Bytes()))
	return nil
}

func (p page) write(w *xmlout.Writer, attrs ...string) {
	w.Open("result", attrs...)
	if p.token != "" {
		w.Open("listSession")
		w.Leaf("token", p.token)
		w.Leaf("cursor", strconv.Itoa(p.cursor))
		w.Leaf("expirationDate", fedora.FormatTime(p.expires))
		w.Close()
	}
	w.Open("resultList")
	for _, h := range p.hits {
		w.Open("objectFields")
		for _, f := range h.Fields {
			if slices.Contains(p.fields, f.name()) {
				w.Leaf(f.name(), f.value())
			}
		}
		w.Close()
	}
	w.Close()
	w.Close()
}

var pageTemplate = template.Must(template.New("").Parse(`<!DOCTYPE html>
<html lang="en"><title>Search results</title>
<table>
<tr>{{range .Fields}}<th>{{.}}{{end}}
{{range $row := .Rows}}<tr>{{range .Cells}}<td><a href="{{$row.Link}}">{{.}}</a>{{end}}
{{end}}</table>
{{with .Next}}<p><a href="{{.}}">More results</a>{{end}}
</html>
`))

func (p page) table(base string) any {
	type row struct {
		Link  string
		Cells []string
	}
	t := struct {
		Fields []string
		Rows   []row
		Next   string
	}{Fields: p.fields}
	for _, h := range p.hits {
		r := row{base + "/objects/" + url.PathEscape(h.PID), make([]string, len(p.fields))}
		for _, f := range h.Fields {
			if i := slices.Index(p.fields, f.name()); i >= 0 {
				r.Cells[i] = strings.TrimPrefix(r.Cells[i]+", "+f.value(), ", ")
			}
		}
		t.Rows = append(t.Rows, r)
	}
	if p.token != "" {
		t.Next = base + "/objects?sessionToken=" + p.token
	}
	return t
}

var operators = map[string]string{"has": "~", "eq": "=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}

func (m *message) find() error {
	if err := admission.Searching(m.r.Context()); err != nil {
		return err
	}
	params := url.Values{"maxResults": {strings.TrimSpace(m.text("maxResults"))}}
	fields := strings.Fields(searchFields)
	for _, item := range m.args["resultFields"].Elements() {
		if i := slices.IndexFunc(fields, func(f string) bool { return strings.EqualFold(f, item.Text()) }); i >= 0 {
			params.Set(fields[i], "true")
		}
	}
	query := m.args["query"]
	if terms := query.Child(xmlin.Any, "terms"); terms != nil && !isNil(terms) {
		params.Set("terms", terms.Text())
		return m.answerPage(m.startSearch(params))
	}
	var conditions []string
	for _, e := range query.Child(xmlin.Any, "conditions").Elements() {
		part := func(name string) string { return e.Child(xmlin.Any, name).Text() }
		operator := operators[part("operator")]
		if operator == "" || !plainName.MatchString(part("property")) || strings.Contains(part("value"), "'") {
			return soap.Faultf(soap.Client, "a condition needs a property, one of Fedora's operators, and a value without an apostrophe")
		}
		conditions = append(conditions, part("property")+operator+"'"+part("value")+"'")
	}
	params.Set("query", strings.Join(conditions, " "))
	return m.answerPage(m.startSearch(params))
}

func (m *message) resume() error {
	if err := admission.Searching(m.r.Context()); err != nil {
		return err
	}
	return m.answerPage(m.resumeSearch(m.text("sessionToken")))
}

func (m *message) answerPage(p page, err error) error {
	if err != nil {
		return err
	}
	var result xmlout.Writer
	p.write(&result)
	m.writeHeader(http.StatusOK, http.Header{"Content-Type": {soap.ContentType}}, -1)
	m.finish(m.envelope(m.w, m.name+"Response", func(w io.Writer) error {
		_, err := w.Write(result.Bytes())
		return err
	}))
	return nil
}
