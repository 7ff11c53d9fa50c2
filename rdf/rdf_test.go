package rdf_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"hatband/rdf"
)

func document(body string) string {
	return `<rdf:RDF xmlns:rdf="` + rdf.Namespace + `" xmlns:e="e:" xml:base="http://h/a/b?q#f">` + body + `</rdf:RDF>`
}

var rdfXML = map[string]string{
	`<rdf:Description about="s:"><e:p resource="o:">
	</e:p><e:p> t </e:p><e:p/></rdf:Description>`: `<s:> <e:p> <o:> .
		<s:> <e:p> " t " .
		<s:> <e:p> "" .`,
	`<e:T rdf:ID="i" xml:lang="de" e:a="x"><e:p xml:lang="" >y</e:p><e:p rdf:datatype="#d">z</e:p></e:T>`: `
		<http://h/a/b?q#i> <rdf:type> <e:T> .
		<http://h/a/b?q#i> <e:a> "x"@de .
		<http://h/a/b?q#i> <e:p> "y" .
		<http://h/a/b?q#i> <e:p> "z"^^<http://h/a/b?q#d> .`,
	`<rdf:Description rdf:nodeID="n"><rdf:li rdf:parseType="Resource"><rdf:li rdf:nodeID="n"/></rdf:li>
		<rdf:li><rdf:Description rdf:nodeID="n." e:a="x"/></rdf:li></rdf:Description>`: `_:n <rdf:_1> _:1 .
		_:1 <rdf:_1> _:n .
		_:n <rdf:_2> _:0n.0 .
		_:0n.0 <e:a> "x" .`,
	`<rdf:Description rdf:about="s:"><e:p rdf:ID="i" rdf:parseType="Collection"><rdf:Description rdf:about="o:"/></e:p></rdf:Description>`: `
		<s:> <e:p> _:1 .
		_:1 <rdf:first> <o:> .
		_:1 <rdf:rest> <rdf:nil> .
		<http://h/a/b?q#i> <rdf:type> <rdf:Statement> .
		<http://h/a/b?q#i> <rdf:subject> <s:> .
		<http://h/a/b?q#i> <rdf:predicate> <e:p> .
		<http://h/a/b?q#i> <rdf:object> _:1 .`,
	`<rdf:Description rdf:about="s:"><e:p rdf:parseType="Literal"> <e:b z='"' a="1" xmlns:u="u:"><e:c/></e:b><![CDATA[>]]><!--c--><?p  d?><e:b/></e:p></rdf:Description>`: `
		<s:> <e:p> " <e:b xmlns:e=\"e:\" a=\"1\" z=\"&quot;\"><e:c></e:c></e:b>&gt;<!--c--><?p d?><e:b xmlns:e=\"e:\"></e:b>"^^<rdf:XMLLiteral> .`,
}

func TestReadXML(t *testing.T) {
	for body, want := range rdfXML {
		checkEqual(t, readXML(t, document(body)), triples(t, strings.ReplaceAll(want, "<rdf:", "<"+rdf.Namespace)))
	}
}

func TestRelativeReferences(t *testing.T) {
	for reference, want := range map[string]string{
		"": "http://h/a/b?q", "größe": "http://h/a/größe", "../../c/./d/..": "http://h/c/", "/c": "http://h/c",
		"//g": "http://g", "?r": "http://h/a/b?r", ".": "http://h/a/", "c//d#x/../y": "http://h/a/c//d#x/../y",
	} {
		if got := readXML(t, document(`<e:T rdf:about="`+reference+`"/>`))[0].Subject; got != rdf.IRI(want) {
			t.Errorf("%q: got %s, want %s", reference, got, want)
		}
	}
}

func TestSyntaxErrorsNameCauseAndLine(t *testing.T) {
	check := func(err error, want string) {
		t.Helper()
		if !errors.Is(err, rdf.ErrSyntax) || !strings.Contains(err.Error(), "line 2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for body, want := range map[string]string{
		`<e:T>`:                              "does not match",
		`<T/>`:                               "has no namespace",
		`<e:T>text</e:T>`:                    "has text",
		`<e:T rdf:ID="a" rdf:about="b"/>`:    "rdf:ID and rdf:about",
		`<e:T about="a" rdf:about="b"/>`:     "twice",
		`<e:T rdf:ID="a"/><e:T rdf:ID="a"/>`: "repeats",
		`<e:T><e:p rdf:resource="o:">text</e:p></e:T>`: "both text and rdf:resource",
		`<e:T><e:p><e:T/><e:T/></e:p></e:T>`:           "more than one",
	} {
		_, err := rdf.ReadXML(strings.NewReader(document("\n"+body)), "")
		check(err, want)
	}
	for line, want := range map[string]string{
		`<s:> <p:> <o:>`:       "full stop",
		`<s:> <p:> <o> .`:      "not absolute",
		`"s" <p:> <o:> .`:      "subject",
		`<s:> <p:> "\uD800" .`: "escape",
		"<s:> <p:> \"\xFC\" .": "UTF-8",
	} {
		_, err := rdf.ReadNTriples(strings.NewReader("# comment\r\n" + line))
		check(err, want)
	}
}

func TestReadErrorsPassThrough(t *testing.T) {
	_, xmlErr := rdf.ReadXML(iotest.ErrReader(io.ErrClosedPipe), "")
	_, ntErr := rdf.ReadNTriples(iotest.ErrReader(io.ErrClosedPipe))
	for _, err := range []error{xmlErr, ntErr} {
		if !errors.Is(err, io.ErrClosedPipe) || errors.Is(err, rdf.ErrSyntax) {
			t.Errorf("got %v", err)
		}
	}
}

func TestNTriplesSpellings(t *testing.T) {
	want := rdf.Graph{{Subject: rdf.IRI("s:"), Predicate: rdf.IRI("p:"), Object: rdf.Literal("😀")}}
	for _, doc := range []string{"\uFEFF<s:> <p:> \"😀\" .\r\n", `<s:><p:>"\U0001F600".#c`, "#c\r" + `<s:> <p:> "\uD83D\uDE00" .`} {
		checkEqual(t, triples(t, doc), want)
	}
}

func TestObjects(t *testing.T) {
	g := triples(t, "<s:> <p:> <a:> .\n<s:> <q:> <b:> .\n<t:> <p:> <c:> .\n<s:> <p:> <d:> .")
	s, p := rdf.IRI("s:"), rdf.IRI("p:")
	if got := slices.Collect(g.Objects(s, p)); !slices.Equal(got, []rdf.Term{rdf.IRI("a:"), rdf.IRI("d:")}) || g.Object(s, p) != got[0] {
		t.Errorf("got %v", got)
	}
}

// rings returns cycles of blank nodes, in which every node looks like any other.
func rings(sizes ...int) (g rdf.Graph) {
	for ring, size := range sizes {
		for i := range size {
			g.Add(rdf.Blank(fmt.Sprint(ring, "_", i)), rdf.IRI("p:"), rdf.Blank(fmt.Sprint(ring, "_", (i+1)%size)))
		}
	}
	return g
}

func TestIsomorphic(t *testing.T) {
	for name, c := range map[string]struct {
		a, b rdf.Graph
		want bool
	}{
		"same rings":      {rings(3, 6, 3), rings(6, 3, 3), true},
		"other rings":     {rings(3, 3), rings(6), false},
		"repetition":      {rings(2), append(rings(2), rings(2)...), true},
		"other literal":   {triples(t, `<s:> <p:> "a" .`), triples(t, `<s:> <p:> "a"@en .`), false},
		"at a blank node": {triples(t, `_:a <p:> "a" .`), triples(t, `_:a <p:> "b" .`), false},
		"xsd:string":      {triples(t, `_:a <p:> "a" .`), triples(t, `_:b <p:> "a"^^<`+rdf.XSDNamespace+`string> .`), true},
	} {
		if got := rdf.Isomorphic(c.a, c.b); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
