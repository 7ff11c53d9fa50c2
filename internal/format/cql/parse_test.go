package cql

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/internal/testkit"
)

func TestParse(t *testing.T) {
	for query, want := range map[string]string{
		`cat`:                                    `"cql.serverChoice" = "cat"`,
		"black\u00a0 cat AND dog":                `"cql.serverChoice" = "black cat" and "cql.serverChoice" = "dog"`,
		`"/id"=escidoc:1`:                        `"/id" = "escidoc:1"`,
		`a=1 or b<>2 and c>=3`:                   `"a" = "1" or "b" <> "2" and "c" >= "3"`,
		`a=1 not (b==2 or c<3)`:                  `"a" = "1" not ("b" == "2" or "c" < "3")`,
		`title any/Stem/x=1 "a \"b\" \*"`:        `"title" any/"stem"/"x"="1" "a \"b\" \*"`,
		`title = (and or "or")`:                  `"title" = "and" or "title" = "or"`,
		`title near "a"`:                         `"title" near "a"`,
		`release 1.2`:                            `"cql.serverChoice" = "release 1.2"`,
		`>dc="urn:dc" a=1 and (>"urn:x" b=2)`:    `> "dc" = "urn:dc" "a" = "1" and (> "urn:x" "b" = "2")`,
		`a=1 SORTBY "/sort/b"/sort.descending c`: `"a" = "1" sortBy "/sort/b"/"sort.descending" "c"`,
	} {
		if q, err := Parse(query); err != nil || q.String() != want {
			t.Errorf("%s: got %v (%v), want %s", query, q, err, want)
		}
	}
}

func TestDiagnostics(t *testing.T) {
	for query, want := range map[string]Code{
		``: SyntaxError, `a and`: SyntaxError, `a = `: SyntaxError, `a sortBy`: SyntaxError, `a = b = c`: SyntaxError,
		`/id = 1`: SyntaxError, `a\`: SyntaxError, "\xff": SyntaxError,
		`(a`: BadParentheses, `a)`: BadParentheses, `()`: BadParentheses, `"a`: BadQuotes, `"a\"`: BadQuotes, `"a\`: BadQuotes,
		strings.Repeat("a", maxLength+1):                                         QueryTooLong,
		strings.Repeat("(", maxDepth+1) + "a" + strings.Repeat(")", maxDepth+1):  BadParentheses,
		strings.Repeat(">a ", maxDepth+1) + "b=c":                                BadParentheses,
		strings.Repeat("a or ", maxOperators+1) + "a":                            TooManyOperators,
		strings.Repeat("(a or ", maxDepth) + "a" + strings.Repeat(")", maxDepth): 0,
	} {
		var got Code
		_, err := Parse(query)
		if d, ok := errors.AsType[*Diagnostic](err); ok {
			got = d.Code
		}
		if got != want {
			t.Errorf("%.40s: got %d (%v), want %d", query, got, err, want)
		}
	}
	if _, err := Parse(`é = image/tiff`); err == nil || !strings.Contains(err.Error(), "character 10") {
		t.Errorf("the error does not say where: %v", err)
	}
}

func TestResolve(t *testing.T) {
	assigned := []Prefix{{"x", "urn:unknown"}, {"X", "http://purl.org/dc/elements/1.1/"}, {"", "info:srw/cql-context-set/1/cql-v1.2"}}
	for index, want := range map[string]string{"x.title": "dc.title", "allRecords": AllRecords, "y.a": "y.a", "/id": "/id"} {
		if got, err := Resolve(index, assigned); got != want || err != nil {
			t.Errorf("%s: got %s (%v), want %s", index, got, err, want)
		}
	}
	if got, err := Resolve("x.title", assigned[:1]); err == nil {
		t.Errorf("an unknown set gives %s", got)
	}
}

func TestBuiltQueriesReadBack(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	value := rapid.OneOf(rapid.String(), rapid.StringMatching(`( or |["\\*?^()/=a])*`))
	var node func(t *rapid.T, depth int) Node
	node = func(t *rapid.T, depth int) Node {
		switch rapid.IntRange(0, min(4, 4*depth)).Draw(t, "shape") {
		case 1:
			return And(node(t, depth-1), nil, node(t, depth-1))
		case 2:
			return Or(node(t, depth-1), node(t, depth-1))
		case 3:
			return Not(node(t, depth-1), node(t, depth-1))
		case 4:
			return OneOf("/id", rapid.SliceOfN(value, 0, 3).Draw(t, "values")...)
		}
		return Match("dc.title", rapid.SampledFrom([]string{"=", "<", "any"}).Draw(t, "relation"), value.Draw(t, "value"))
	}
	rapid.Check(t, func(t *rapid.T) {
		built := &Query{Root: node(t, 3), Sort: []SortKey{SortBy("/id", rapid.Bool().Draw(t, "descending"))}}
		if read, err := Parse(built.String()); err != nil || !reflect.DeepEqual(read, built) {
			t.Fatalf("%v reads as %v (%v)", built, read, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(`>dc="x" a any/b=c "d\"" prox/e (f or g=(h)) sortBy i/j`)
	f.Fuzz(func(t *testing.T, query string) {
		q, err := Parse(query)
		if err != nil {
			if _, ok := errors.AsType[*Diagnostic](err); !ok {
				t.Fatal(err)
			}
			return
		}
		if len(query) > 100 {
			return // written out, it may pass a limit
		}
		if again, err := Parse(q.String()); err != nil || !reflect.DeepEqual(again, q) {
			t.Fatalf("%v reads as %v (%v)", q, again, err)
		}
	})
}

func TestRegressionSuiteOfCQLJava(t *testing.T) {
	indentation := regexp.MustCompile(`\n\s*`)
	cases := 0
	for line := range bytes.Lines(testkit.ReadCorpus(t, "data/scape/cql/cql-java-regression.jsonl")) {
		var c struct{ ID, Query, XCQL, Error string }
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		cases++
		q, err := Parse(c.Query)
		if (err != nil) != (c.Error != "") {
			t.Errorf("%s %s: got error %v, want %q", c.ID, c.Query, err, c.Error)
		} else if want := indentation.ReplaceAllString(c.XCQL, ""); err == nil && xcql(q.Root, q.Sort) != want {
			t.Errorf("%s %s:\n got %s\nwant %s", c.ID, c.Query, xcql(q.Root, q.Sort), want)
		}
	}
	if cases == 0 {
		t.Error("the suite is empty")
	}
}

// xcql writes a tree in the XML form that the suite expects.
func xcql(n Node, sort []SortKey) string {
	var prefixes, keys string
	for _, p := range n.Assignments() {
		prefixes += tag("prefix", leaf("name", p.Name), leaf("identifier", p.Identifier))
	}
	for _, key := range sort {
		keys += tag("key", leaf("index", key.Index), modifiersXCQL(key.Modifiers))
	}
	prefixes, keys = tag("prefixes", prefixes), tag("sortKeys", keys)
	if b, ok := n.(*Boolean); ok {
		return tag("triple", prefixes, tag("boolean", leaf("value", b.Operator), modifiersXCQL(b.Modifiers)),
			tag("leftOperand", xcql(b.Left, nil)), tag("rightOperand", xcql(b.Right, nil)), keys)
	}
	c := n.(*Clause)
	return tag("searchClause", prefixes, leaf("index", c.Index), tag("relation", leaf("value", c.Relation), modifiersXCQL(c.Modifiers)),
		"<term>"+markup.Replace(c.Term)+"</term>", keys)
}

func modifiersXCQL(modifiers []Modifier) (all string) {
	for _, m := range modifiers {
		all += tag("modifier", leaf("type", m.Name), leaf("comparison", m.Comparison), leaf("value", m.Value))
	}
	return tag("modifiers", all)
}

var markup = strings.NewReplacer("<", "&lt;", ">", "&gt;", "&", "&amp;")

func leaf(name, text string) string { return tag(name, markup.Replace(text)) }

// tag leaves out an empty element.
func tag(name string, content ...string) string {
	if all := strings.Join(content, ""); all != "" {
		return "<" + name + ">" + all + "</" + name + ">"
	}
	return ""
}
