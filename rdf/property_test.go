package rdf_test

import (
	"errors"
	"flag"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/rdf"
)

func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

func TestNTriplesRoundTrip(t *testing.T) {
	iri := rapid.Map(rapid.String(), func(s string) rdf.Term { return rdf.IRI("x:" + s) })
	node := rapid.OneOf(iri, rapid.Map(rapid.StringMatching(`[a-c1](\.é)?`), rdf.Blank))
	object := rapid.OneOf(node, rapid.Map(rapid.String(), rdf.Literal))
	rapid.Check(t, func(t *rapid.T) {
		var g, relabelled rdf.Graph
		relabel := func(term rdf.Term) rdf.Term {
			if term.Kind == rdf.KindBlank {
				term.Value += "x"
			}
			return term
		}
		for range rapid.IntRange(0, 10).Draw(t, "size") {
			s, p, o := node.Draw(t, "s"), iri.Draw(t, "p"), object.Draw(t, "o")
			g.Add(s, p, o)
			relabelled.Add(relabel(s), p, relabel(o))
		}
		checkNTriplesRoundTrip(t, g)
		if !rdf.Isomorphic(g, rapid.Permutation(relabelled).Draw(t, "order")) {
			t.Fatalf("%v differs from itself", g)
		}
	})
}

func TestRelsRoundTrip(t *testing.T) {
	space := rapid.SampledFrom([]string{ex, "urn:a:", "http://h/?a&b=", "urn:a:b", rdf.Namespace})
	prefix := rapid.SampledFrom([]string{"", "a", "ns1", "ns2", "rdf", "xmlns", "not one"})
	rapid.Check(t, func(t *rapid.T) {
		var g rdf.Graph
		for range rapid.IntRange(0, 10).Draw(t, "size") {
			g.Add(rdf.IRI(self.Value+rapid.StringMatching(`/[AB]`).Draw(t, "datastream")),
				rdf.IRI(space.Draw(t, "space")+rapid.StringMatching(`[aé][b1.-]{0,2}`).Draw(t, "local")),
				rdf.Literal(rapid.StringMatching(`[ \t\r\n<>&"'\]a😀]*`).Draw(t, "text")))
		}
		var doc strings.Builder
		if err := rdf.WriteRelsInt(&doc, "a:b", g, rapid.MapOf(space, prefix).Draw(t, "prefixes")); err != nil {
			t.Fatal(err)
		}
		checkEqual(t, readXML(t, doc.String()), g)
	})
}

func FuzzReadXML(f *testing.F) {
	for body := range rdfXML {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body string) {
		g, err := rdf.ReadXML(strings.NewReader(document(body)), "")
		if err != nil && !errors.Is(err, rdf.ErrSyntax) {
			t.Fatal(err)
		}
		var out strings.Builder
		if rdf.WriteNTriples(&out, g) == nil {
			checkEqual(t, triples(t, out.String()), g)
		}
	})
}

func FuzzReadNTriples(f *testing.F) {
	for _, doc := range rdfXML {
		f.Add(doc)
	}
	f.Fuzz(func(t *testing.T, doc string) {
		g, err := rdf.ReadNTriples(strings.NewReader(doc))
		if err != nil && !errors.Is(err, rdf.ErrSyntax) {
			t.Fatal(err)
		}
		checkNTriplesRoundTrip(t, g)
	})
}
