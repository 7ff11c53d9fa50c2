package sru

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit"
)

var (
	lenient = Service{
		Version: "1.1", Title: "Items <all>", QueryOptional: true, DefaultRecords: 20, MaxRecords: 100,
		Schemas: []Schema{{"hit", "urn:hit"}, {"dc", "urn:dc"}},
		Indexes: []Index{{Name: "dc.title", Sortable: true}, {Name: "/id", Title: "Id"}},
	}
	standard = Service{Version: "1.2", DefaultRecords: 10, MaxRecords: 100, Schemas: lenient.Schemas}
)

func request(t *testing.T, s Service, params string) (*Request, error) {
	t.Helper()
	values, err := url.ParseQuery(params)
	if err != nil {
		t.Fatal(err)
	}
	return s.Parse(values)
}

func valid(t *testing.T, s Service, params string) *Request {
	t.Helper()
	r, err := request(t, s, params)
	if err != nil {
		t.Fatalf("%s: %v", params, err)
	}
	return r
}

// texts returns those of all elements with the name, joined by spaces.
func texts(t *testing.T, response []byte, name string) string {
	t.Helper()
	root, err := xmlin.ParseBytes(response)
	if err != nil {
		t.Fatalf("%v in %s", err, response)
	}
	var found []string
	for e := range root.Descendants() {
		if e.Local == name {
			found = append(found, strings.TrimSpace(e.Text()))
		}
	}
	return strings.Join(found, " ")
}

func expect(t *testing.T, response []byte, want map[string]string) {
	t.Helper()
	for name, text := range want {
		if got := texts(t, response, name); got != text {
			t.Errorf("%s is %q, not %q, in %s", name, got, text, response)
		}
	}
}

func TestParse(t *testing.T) {
	for params, want := range map[string]string{
		"x-info5-omitHighlighting=true":                  "<nil> 0+20 hit",
		"query=a%3Db&startRecord=3&maximumRecords=0":     `"a" = "b" 2+0 hit`,
		"maximumRecords=99999999999&recordSchema=urn:dc": "<nil> 0+100 dc",
		"sortKeys=/id,,0+title&recordSchema=default":     `"cql.allRecords" = "1" sortBy "/id"/"sort.descending" "title" 0+20 hit`,
	} {
		r := valid(t, lenient, params)
		if got := fmt.Sprintf("%v %d+%d %s", r.Query, r.Offset, r.Limit, r.Schema.Name); got != want || r.Explain {
			t.Errorf("%s: got %s, want %s", params, got, want)
		}
	}
	if !valid(t, standard, "").Explain || !valid(t, lenient, "operation=explain").Explain || valid(t, standard, "query=a").Explain {
		t.Error("explain is not told from searchRetrieve")
	}
}

func TestDiagnostics(t *testing.T) {
	for params, code := range map[string]string{
		"operation=scan": "4", "query=a&version=2.0": "5", "operation=explain&version=%3C%00": "5",
		"query=a&startRecord=0": "6", "query=a&maximumRecords=-1": "6", "query=a&maximumRecords=ten": "6",
		"operation=searchRetrieve": "7", "query=a+and": "10", "query=a&recordSchema=marc": "66",
		"query=a&recordPacking=json": "71", "query=a&recordXPath=/a": "72", "query=a&stylesheet=a.xsl": "110",
	} {
		r, err := request(t, standard, params)
		expect(t, r.Failure(err), map[string]string{"uri": "info:srw/diagnostic/1/" + code, "version": "1.2"})
	}
	expect(t, valid(t, lenient, "").Failure(errors.New("secret")), map[string]string{"uri": "info:srw/diagnostic/1/1", "message": "the search failed"})
}

func TestResults(t *testing.T) {
	record := []byte(`<a>1 &amp; 2</a>`)
	expect(t, valid(t, lenient, "startRecord=3&maximumRecords=3").Results(6, [][]byte{record, nil, record}), map[string]string{
		"version": "1.1", "numberOfRecords": "6", "recordPosition": "3 5", "nextRecordPosition": "6", "a": "1 & 2 1 & 2", "uri": "",
	})
	expect(t, valid(t, lenient, "recordPacking=string&version=1.2").Results(1, [][]byte{record}), map[string]string{
		"version": "1.2", "recordData": string(record), "recordSchema": "urn:hit", "nextRecordPosition": "",
	})
	expect(t, valid(t, lenient, "").Results(0, nil), map[string]string{"numberOfRecords": "0", "uri": ""})
	expect(t, valid(t, lenient, "startRecord=7").Results(6, nil), map[string]string{"numberOfRecords": "6", "uri": "info:srw/diagnostic/1/61"})
}

func TestExplanation(t *testing.T) {
	address := &url.URL{Scheme: "https", Host: "example.org", Path: "/ir/items"}
	expect(t, valid(t, lenient, "operation=explain").Explanation(address), map[string]string{
		"host": "example.org", "port": "443", "database": "ir/items", "databaseInfo": "Items <all>", "name": "title /id", "default": "20",
	})
}

func TestResponsesFitTheSchemaOfESciDoc(t *testing.T) {
	schema := testkit.CorpusPath(t, "data/escidoc/xsd/rest/search-result/0.8/srw-types.xsd")
	if _, err := exec.LookPath("xmllint"); err != nil {
		t.Skip("needs xmllint")
	}
	record := []byte(`<search-result-record xmlns="http://www.escidoc.de/schemas/searchresult/0.8"><item xmlns="urn:item"/></search-result-record>`)
	r, refusal := request(t, lenient, "query=(")
	for _, response := range [][]byte{r.Results(3, [][]byte{record, record}), r.Results(0, nil), r.Failure(refusal)} {
		lint := exec.CommandContext(t.Context(), "xmllint", "--nonet", "--noout", "--schema", schema, "-")
		lint.Stdin = bytes.NewReader(response)
		if output, err := lint.CombinedOutput(); err != nil {
			t.Errorf("%v: %s in %s", err, output, response)
		}
	}
}
