package fedora

import (
	"cmp"
	"context"
	"io"
	"iter"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/rdf"
)

// An IndexQuery asks the Resource Index for tuples.
type IndexQuery struct {
	Query    string
	Language string // "sparql", the default, or "itql"
	Limit    int    // 0 for none
	// Flush first applies the buffered changes, without which the index lags by seconds.
	Flush bool
}

// RISearch yields each solution of a query, by variable name and without the
// unbound variables, and ends after an error. It fails where the index is off.
func (c *Client) RISearch(ctx context.Context, q IndexQuery) iter.Seq2[map[string]rdf.Term, error] {
	return func(yield func(map[string]rdf.Term, error) bool) {
		language := cmp.Or(q.Language, "sparql")
		if strings.TrimSpace(q.Query) == "" || q.Limit < 0 || (language != "sparql" && language != "itql") {
			yield(nil, invalid("a Resource Index query needs a text, the language sparql or itql, and no negative limit"))
			return
		}
		form := params{}.with("type", "tuples").with("format", "sparql").with("lang", language).
			with("query", q.Query).with("flush", strconv.FormatBool(q.Flush))
		if q.Limit > 0 {
			form.with("limit", strconv.Itoa(q.Limit))
		}
		body := url.Values(form).Encode()
		k := call{
			op: "risearch", method: http.MethodPost, path: "/risearch", slow: true,
			header: map[string]string{"Content-Type": "application/x-www-form-urlencoded; charset=UTF-8"},
			body:   strings.NewReader(body), size: int64(len(body)),
		}
		stopped := false
		err := c.parse(ctx, k, func(r io.Reader) error {
			return readSolutions(r, func(solution map[string]rdf.Term) bool {
				stopped = !yield(solution, nil)
				return !stopped
			})
		})
		if err != nil && !stopped {
			yield(nil, err)
		}
	}
}

func readSolutions(r io.Reader, each func(map[string]rdf.Term) bool) error {
	d, _, err := openDocument(r, "sparql")
	if err != nil {
		return err
	}
	return eachChild(d, func(section *xmlin.Element) error {
		if section.Local != "results" {
			return d.Skip()
		}
		return eachChild(d, func(*xmlin.Element) error {
			result, err := d.ReadElement()
			if err == nil && !each(solution(result)) {
				err = context.Canceled // so that the rest is not drained
			}
			return err
		})
	})
}

func solution(result *xmlin.Element) map[string]rdf.Term {
	terms := make(map[string]rdf.Term, len(result.Children))
	for _, e := range result.Children {
		switch uri, blank := e.Attr("", "uri"), e.Attr("", "bnodeid"); {
		case uri != "":
			terms[e.Local] = rdf.IRI(uri)
		case blank != "":
			terms[e.Local] = rdf.Blank(blank)
		case e.Attr("", "bound") != "false":
			terms[e.Local] = rdf.Term{
				Kind: rdf.KindLiteral, Value: e.Text(),
				Datatype: e.Attr("", "datatype"), Language: e.Attr(xmlin.XMLNamespace, "lang"),
			}
		}
	}
	return terms
}
