package apim

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"hatband/apim/riquery"
	"hatband/internal/format/xmlout"
	"hatband/rdf"
)

// These write a filtered result as the Resource Index would have.

const plainText = "text/plain;charset=UTF-8"

var tripleFormats = map[string]func(rdf.Graph) (*answer, error){
	"n-triples":  nTriples(plainText),
	"turtle":     nTriples("application/x-turtle;charset=UTF-8"),
	"notation 3": nTriples("text/rdf+n3;charset=UTF-8"),
	"rdf/xml":    rdfXML,
	"count":      func(g rdf.Graph) (*answer, error) { return count(len(g)), nil },
}

type tuples riquery.Table

var tupleFormats = map[string]func(tuples) *answer{
	"sparql": tuples.sparql,
	"csv":    tuples.csv,
	"tsv":    tuples.tsv,
	"simple": tuples.simple,
	"json":   tuples.json,
	"count":  func(t tuples) *answer { return count(len(t.Rows)) },
	"count/json": func(t tuples) *answer {
		return tuples{Columns: []string{"count"}, Rows: [][]rdf.Term{{rdf.Literal(strconv.Itoa(len(t.Rows)))}}}.json()
	},
}

func count(n int) *answer { return made(http.StatusOK, plainText, []byte(strconv.Itoa(n))) }

// nTriples serves for Turtle and Notation 3 too, of which it is a subset.
func nTriples(contentType string) func(rdf.Graph) (*answer, error) {
	return func(g rdf.Graph) (*answer, error) {
		var body bytes.Buffer
		err := rdf.WriteNTriples(&body, g)
		return made(http.StatusOK, contentType, body.Bytes()), err
	}
}

func rdfXML(g rdf.Graph) (*answer, error) {
	var w xmlout.Writer
	w.Declaration()
	w.Open("rdf:RDF", "xmlns:rdf", rdf.Namespace)
	for _, t := range g {
		space, local, err := rdf.SplitPredicate(t.Predicate.Value)
		if err != nil {
			return nil, err
		}
		w.Open("rdf:Description", "rdf:about", t.Subject.Value)
		writeTerm(&w, local, t.Object, "rdf:resource", "rdf:datatype", "xmlns", space)
		w.Close()
	}
	w.Close()
	return made(http.StatusOK, "application/rdf+xml;charset=UTF-8", w.Bytes()), nil
}

func writeTerm(w *xmlout.Writer, element string, t rdf.Term, uriAttr, datatypeAttr string, attrs ...string) {
	switch {
	case t == rdf.Term{}:
		w.Empty(element, "bound", "false")
	case t.Kind == rdf.KindIRI:
		w.Empty(element, append(attrs, uriAttr, t.Value)...)
	case t.Language != "":
		w.Leaf(element, t.Value, append(attrs, "xml:lang", t.Language)...)
	case t.Datatype != "":
		w.Leaf(element, t.Value, append(attrs, datatypeAttr, t.Datatype)...)
	default:
		w.Leaf(element, t.Value, attrs...)
	}
}

func (t tuples) sparql() *answer {
	var w xmlout.Writer
	w.Declaration()
	w.Open("sparql", "xmlns", "http://www.w3.org/2001/sw/DataAccess/rf1/result")
	w.Open("head")
	for _, name := range t.Columns {
		w.Empty("variable", "name", name)
	}
	w.Close()
	w.Open("results")
	for _, r := range t.Rows {
		w.Open("result")
		for i, name := range t.Columns {
			writeTerm(&w, name, r[i], "uri", "datatype")
		}
		w.Close()
	}
	w.Close()
	w.Close()
	return made(http.StatusOK, "application/xml;charset=UTF-8", w.Bytes())
}

// lines writes each row with its cells, and what stands between and after them.
func (t tuples) lines(between, after string, cell func(name string, t rdf.Term) string) (text string) {
	var b strings.Builder
	for _, r := range t.Rows {
		for i, name := range t.Columns {
			if i > 0 {
				b.WriteString(between)
			}
			b.WriteString(cell(name, r[i]))
		}
		b.WriteString(after)
	}
	return b.String()
}

func bare(t rdf.Term) string {
	if t == (rdf.Term{}) {
		return "null"
	}
	return t.Value
}

func (t tuples) csv() *answer {
	rows := t.lines(",", "\n", func(_ string, t rdf.Term) string {
		if strings.ContainsAny(t.Value, ",\"\r\n") {
			return `"` + strings.ReplaceAll(t.Value, `"`, `""`) + `"`
		}
		return bare(t)
	})
	return made(http.StatusOK, plainText, []byte(`"`+strings.Join(t.Columns, `","`)+"\"\n"+rows))
}

var oneCell = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ")

func (t tuples) tsv() *answer {
	rows := t.lines("\t", "\n", func(_ string, t rdf.Term) string { return oneCell.Replace(bare(t)) })
	return made(http.StatusOK, plainText, []byte(strings.Join(t.Columns, "\t")+"\n"+rows))
}

func (t tuples) simple() *answer {
	return made(http.StatusOK, plainText, []byte(t.lines("\n", "\n\n", func(name string, t rdf.Term) string {
		switch {
		case t == rdf.Term{}:
			return name + " : null"
		case t.Kind == rdf.KindIRI:
			return name + " : <" + t.Value + ">"
		case t.Language != "":
			return name + " : " + jsonString(t.Value) + "@" + t.Language
		case t.Datatype != "":
			return name + " : " + jsonString(t.Value) + "^^" + t.Datatype
		}
		return name + " : " + jsonString(t.Value)
	})))
}

func (t tuples) json() *answer {
	rows := t.lines(",", "}\n,{", func(name string, t rdf.Term) string { return jsonString(name) + " : " + jsonString(bare(t)) })
	rows = strings.TrimSuffix(strings.TrimSuffix("{"+rows, "{"), ",")
	return made(http.StatusOK, "application/json;charset=UTF-8", fmt.Appendf(nil, "{\"results\":[\n%s]}\n", rows))
}

func jsonString(s string) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string always encodes
	return strings.TrimSuffix(b.String(), "\n")
}
