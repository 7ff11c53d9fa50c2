package riquery

import (
	"flag"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	os.Exit(m.Run())
}

func TestRestrict(t *testing.T) {
	got, err := Restrict("sparql", `PREFIX f: <info:fedora/> SELECT DISTINCT ?t FROM <#ri> # why
		WHERE { ?s <p> ?t, "a #b"@en; a <c> . f:x ?p ?s OPTIONAL { ?s <q> ?u } FILTER regex(?t, "x") } ORDER BY DESC(?t) LIMIT 5 OFFSET 2`)
	want := Plan{
		Query: `PREFIX f: <info:fedora/> SELECT DISTINCT ?t $s FROM <#ri> WHERE { ?s <p> ?t , "a #b"@en ; a <c> . f:x ?p ?s ` +
			`OPTIONAL { ?s <q> ?u } FILTER regex ( ?t , "x" ) } ORDER BY DESC ( ?t )`,
		Columns: []string{"t"}, Subjects: []string{"s"}, Constants: []string{"info:fedora/x"}, Distinct: true, Offset: 2, Limit: 5,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestRestrictRefuses(t *testing.T) {
	for language, queries := range map[string][]string{
		"sparql": {
			"", "ask {?s ?p ?o}", "construct {?s ?p ?o} where {?s ?p ?o}", "select (count(?s) as ?n) {?s ?p ?o}",
			"select ?s {?s <p> [ <q> 1 ]}", "select ?s {_:b <p> ?s}", "select ?s {?s <p>/<q> ?o}", "select ?s {?s <p> (1 2)}",
			"select ?s {?s <p> ?o optional {?o <q> ?x}}", "select ?s {optional {?s <q> ?x} ?s <p> ?o}",
			"select ?s {?s <p> ?o . ?t <p> ?o optional {?s <q> ?x optional {?t <q> ?x}}}",
			"select ?s {{?s <p> ?o} union {?t <p> ?o} optional {?s <q> ?x}}",
			"select ?s {?s ?p ?o filter not exists {?o ?p ?s}}", "select ?s {?s ?p ?o filter(<urn:f>(?o))}",
			"select ?s {?s ?p ?o minus {?o ?p ?s}}", "select ?s {graph <#ri> {?s ?p ?o}}", "select ?s from <#ri-fullText> {?s ?p ?o}",
			`select ?s {?s ?p "\u0022 . ?x ?y \u0022"}`, "select ?s {?s ?p ?o} limit 1.5", "select ?s " + strings.Repeat("{", 100),
		},
		"itql": {
			"select $s from <#ri> where walk($s <p> <o> and $s <p> $o)", "select $s from <#ri> where exclude($s <p> $o)",
			"select $s subquery(select $o from <#ri> where $s $p $o) from <#ri> where $s $p $o",
			"select $s from <#ri> where $s $p $o; select $o from <#ri> where $s $p $o",
		},
		"rdql": {"select ?s where (?s ?p ?o)"},
	} {
		for _, query := range queries {
			if plan, err := Restrict(language, query); err == nil {
				t.Errorf("%s gives %+v", query, plan)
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

// checkPlan holds a plan's own query to the same rules: it has the same subjects, and selects them all.
func checkPlan(t interface{ Fatalf(string, ...any) }, language, query string) {
	plan, err := Restrict(language, query)
	if err != nil {
		return
	}
	again, err := Restrict(language, plan.Query)
	if err != nil || again.Query != plan.Query || !slices.Equal(again.Subjects, plan.Subjects) || !slices.Equal(again.Constants, plan.Constants) {
		t.Fatalf("%q gives %+v, and that %+v, %v", query, plan, again, err)
	}
}

func TestPlansAreStable(t *testing.T) {
	pieces := []string{"?a <p> ?b .", "?b <p> 'x' .", "<s> ?p ?c .", "optional { ?a <q> ?d }", "{ ?c <p> ?a } union { ?d <p> ?a }", "filter(?a<?b)", "# c\n"}
	rapid.Check(t, func(t *rapid.T) {
		checkPlan(t, "sparql", "select ?a {"+strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "pieces"), " ")+"}")
	})
}

func FuzzRestrict(f *testing.F) {
	f.Add("prefix a: <b> select ?o {?s a:p ?o; a 'x'^^a:t optional {?s ?p 1} filter(!bound(?o))} order by ?o limit 1")
	f.Add("select $o from <#ri> where $s <p> $o and ($s <q> 'x' or <s> $p $o)")
	f.Fuzz(func(t *testing.T, query string) {
		_ = Check(query)
		checkPlan(t, "sparql", query)
		checkPlan(t, "itql", query)
	})
}
