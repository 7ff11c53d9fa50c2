package riquery

import (
	"context"
	"errors"
	"flag"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/rdf"
)

// Package apim compares the answers with those of a real index.

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	os.Exit(m.Run())
}

// parts returns what a query asks of an index that finds one row each time.
func parts(q *Query) (asked []Part, err error) {
	_, err = q.Answer(context.Background(), func(p Part) (t Table, _ error) {
		asked = append(asked, p)
		t.Rows = make([][]rdf.Term, 1)
		for slot := range q.variables {
			t.Columns, t.Rows[0] = append(t.Columns, column(slot)), append(t.Rows[0], rdf.IRI("x"))
		}
		return t, nil
	}, 1<<20)
	return asked, err
}

func TestParts(t *testing.T) {
	q, err := Parse("sparql", `PREFIX f: <info:fedora/> SELECT ?t FROM <#ri> # why
		WHERE { ?s <p> ?t, "a #b"@en . f:x ?p ?s . ?far <p> 1 OPTIONAL { ?s <q> ?u }
		FILTER(regex(?t, "^x|y", "i") && regex(?t, "x*") && ?u != 1) } ORDER BY DESC(?t) LIMIT 5`)
	if err != nil {
		t.Fatal(err)
	}
	const near, filter = `$v1 <p> $v0 . $v1 <p> "a #b"@en . <info:fedora/x> $v2 $v1 . `, `FILTER(regex($v0, "^x|y", "i")) }`
	want := []Part{
		{"sparql", "SELECT DISTINCT $v0 $v1 $v2 $v3 from <#ri> where { " + near + "$v3 <p> 1 . " + filter, []string{"v1", "v1", "v3"}, []string{"info:fedora/x"}, false},
		{"sparql", "SELECT DISTINCT $v1 $v4 from <#ri> where { $v1 <q> $v4 . " + near + filter, []string{"v1"}, nil, false},
	}
	if got, err := parts(q); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

// A filter that fails on a hidden row would tell of it.
func TestRiskyFiltersAreKeptFromTheIndex(t *testing.T) {
	for _, filter := range []string{
		"?o = 'a' && 1 / ?o > 1 || ?o = 'b'", "xsd:integer(?o) > 1", "?o < 'soon'^^xsd:dateTime", "?o < ?s", "?o < <a>", "?o",
		"regex(?o, '(a|b)*')", "regex(?o, 'a+|bc+')", "regex(?o, ?s)", "regex(?o, '(')", "regex(?o, '(?i)a')", "regex(?o, '[[:alpha:]]')", "regex(?o, 'a', 's')", "!?o", "?o = 1" + strings.Repeat(" || ?o = 1", 500),
	} {
		q, err := Parse("sparql", "select ?s { ?s <p> ?o filter("+filter+") }")
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := parts(q); strings.Contains(got[len(q.regexes)].Text, "FILTER") {
			t.Errorf("the index gets %v", got)
		}
	}
}

// Without it, the index would send every title.
func TestTheIndexGetsTheLongestWordOfARiskyRegex(t *testing.T) {
	for arguments, want := range map[string]string{
		`'^info:fedora/lib:\\d+(draft)?'`: `regex($v1, "info:fedora/lib:", "")`,
		`'a.*v1\\.2s?', 'is'`:             `regex($v1, "V1\\.2", "i")`,
	} {
		q, err := Parse("sparql", "select ?s { ?s <p> ?o filter regex(?o, "+arguments+") }")
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := parts(q); !strings.Contains(got[0].Text, "FILTER("+want+")") {
			t.Errorf("the index gets %s", got[0].Text)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	const after = " <mulgara:after> '2001-01-01T00:00:00' in <#xsd>"
	for language, queries := range map[string][]string{
		"sparql": {
			"", "construct {?s ?p ?o} where {?s ?p ?o}", "select (count(?s) as ?n) {?s ?p ?o}",
			"select ?s {_:b <p> ?s}", "select ?s {?s <p>/<q> ?o}", "select ?s {?s <p> (1 2)}", "select ?s {?s <p>+ ?o}", "select ?s {?s ?p+ <o>}",
			"select ?s {?s ?p ?o filter not exists {?o ?p ?s}}", "select ?s {?s ?p ?o filter(<urn:f>(?o))}", "select ?s {?s ?p ?o filter(str(?o, 1))}",
			"select ?s {?s ?p ?o minus {?o ?p ?s}}", "select ?s {graph <#ri> {?s ?p ?o}}", "select ?s from <#ri-fullText> {?s ?p ?o}",
			`select ?s {?s ?p "\u0022 . ?x ?y \u0022"}`, "select ?s {?s ?p ?o} limit 1.5", "select ?s " + strings.Repeat("{", 100),
			"select ?s {?s <p> []" + strings.Repeat(", []", maxVariables) + "}", "select ?s {?s <p> 1" + strings.Repeat(", 1", maxPatterns) + "}",
			"prefix a: <" + strings.Repeat("a", maxText/8) + "> select ?s {?s <p> a:" + strings.Repeat(", a:", 8) + "}",
		},
		"itql": {
			"select $s from <#ri> where trans($s <p> $o)", "select $s from <#ri> where exclude($s <p> $o)",
			"select $s from <#ri> where walk($s <p> <o> and $s <q> $o)", "select $s from <#ri> where walk($s <p> $o and $s <p> $o)",
			"select $s subquery(select $o from <#ri> where $s $p $o) from <#ri> where $s $p $o",
			"select $s from <#ri> where $s $p $o; select $o from <#ri> where $s $p $o",
			"select $d from <#ri> where $d" + after, "select $d from <#ri> where ($s <p> $d or $s <p> 'a') and $d" + after,
			"select $d from <#ri> where $d <mulgara:is> 'a' and $d" + after, "select $s from <#ri> where $s <p> $o minus ($s <p> $o and $d" + after + ")",
		},
		"rdql": {"select ?s where (?s ?p ?o)"},
	} {
		for _, query := range queries {
			if _, err := Parse(language, query); err == nil {
				t.Errorf("%.200s is taken", query)
			}
		}
	}
}

func TestCheck(t *testing.T) {
	for query, allowed := range map[string]bool{
		"select $s count(select $o from <#ri> where $s $p $o) from <#ri> where $s $p 'from <file:///x>' and $a $b $c in <#xsd>": true,
		"select * from <rmi://localhost/fedora#ri> {graph <#ri> {?s ?p ?o filter(?o in (1, 2))}}":                               true,
		"select * from named <file:///x> {?s ?p ?o}":                                                                            false,
		"select $s from <#ri> or <file:///x> where $s $p $o":                                                                    false,
		"prefix x: <file:///> select * from x:y {?s ?p ?o}":                                                                     false,
		"base <file:///x> select * from <#ri> {?s ?p ?o}":                                                                       false,
		"select * {graph ?g {?s ?p ?o}}":                                                                                        false,
		`select * \u0066rom <file:///x> {?s ?p ?o}`:                                                                             false,
	} {
		if err := Check(query); (err == nil) != allowed {
			t.Errorf("%s: %v", query, err)
		}
	}
}

// checkParts holds each part to be a query that leaves no row out, and names no other graph.
func checkParts(t interface{ Fatalf(string, ...any) }, language, query string) {
	q, err := Parse(language, query)
	if err != nil {
		return
	}
	asked, err := parts(q)
	if err != nil && !errors.Is(err, ErrTooLarge) {
		t.Fatalf("%q: %v", query, err)
	}
	for _, p := range asked {
		tokens, err := scan(p.Text)
		if err != nil || Check(p.Text) != nil || slices.ContainsFunc(tokens, func(t token) bool { return t.is("optional", "minus", "bound", "order", "limit") }) {
			t.Fatalf("%q asks %q", query, p.Text)
		}
		selected, _, _ := strings.Cut(p.Text, "from")
		for _, subject := range p.Subjects {
			if !strings.Contains(selected, "$"+subject+" ") {
				t.Fatalf("%q asks %q, without the subject %s", query, p.Text, subject)
			}
		}
	}
}

func TestPartsLeaveNoRowOut(t *testing.T) {
	pieces := []string{
		"?a <p> ?b .", "?b <p> 'x' .", "<s> ?p ?c .", "?c <p>+ <o> .", "?a <q> [ <p> ?d ] .", "optional { ?d <q> ?a }",
		"{ ?c <p> ?a } union { ?d <p> ?a optional { ?a <p> 1 } }", "filter(?a<?b)", "filter(!bound(?d) || ?a = <o>)", "# c\n",
	}
	rapid.Check(t, func(t *rapid.T) {
		checkParts(t, "sparql", "select ?a {"+strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "pieces"), " ")+"} order by ?b limit 1")
	})
}

func FuzzParse(f *testing.F) {
	f.Add("prefix a: <b> select ?o {?s a:p ?o; a 'x'^^a:t optional {?s ?p [ <p>+ <o> ]} filter(!bound(?o) || -?o * 2 < 1)} order by desc(str(?o)) limit 1")
	f.Add("select $o from <#ri> where $s <p> $o and ($s <q> 'x' or <s> $p $o) minus walk($o <p> <r> and $s <p> $o) order by $o desc")
	f.Fuzz(func(t *testing.T, query string) {
		_ = Check(query)
		checkParts(t, "sparql", query)
		checkParts(t, "itql", query)
	})
}
