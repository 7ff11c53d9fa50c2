package rdf_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"hatband/rdf"
)

var self = rdf.IRI("info:fedora/a:b")

func ExampleWriteRelsExt() {
	var g rdf.Graph
	hat := rdf.IRI("info:fedora/demo:hat")
	g.Add(hat, rdf.IRI("http://example.org/rel#isMemberOf"), rdf.IRI("info:fedora/demo:shelf"))
	g.Add(hat, rdf.IRI("http://example.org/rel#size"), rdf.TypedLiteral("58", rdf.XSDNamespace+"int"))
	g.Add(hat, rdf.IRI("http://example.org/a/note"), rdf.Literal("felt & silk"))
	g.Add(hat, rdf.IRI("http://example.org/b/note"), rdf.LangLiteral("Filz", "de"))
	prefixes := map[string]string{"http://example.org/rel#": "rel", "http://example.org/a/": "x", "http://example.org/b/": "x"}
	if err := rdf.WriteRelsExt(os.Stdout, "demo:hat", g, prefixes); err != nil {
		fmt.Println(err)
	}
	// Output:
	// <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:rel="http://example.org/rel#">
	//   <rdf:Description rdf:about="info:fedora/demo:hat">
	//     <rel:isMemberOf rdf:resource="info:fedora/demo:shelf"/>
	//     <rel:size rdf:datatype="http://www.w3.org/2001/XMLSchema#int">58</rel:size>
	//     <x:note xmlns:x="http://example.org/a/">felt &amp; silk</x:note>
	//     <x:note xmlns:x="http://example.org/b/" xml:lang="de">Filz</x:note>
	//   </rdf:Description>
	// </rdf:RDF>
}

func TestSplitPredicate(t *testing.T) {
	for iri, want := range map[string]string{
		"http://h/a#b.c": "b.c", "http://h/1-a": "a", "urn:x:größe": "größe", "http://h/a%C3%A9b": "b", "http://h/😀a": "a",
		"http://h/": "", "http://h/12": "", "relative": "", "": "", rdf.Namespace + "li": "", "http://h/a b#c": "",
	} {
		namespace, local, err := rdf.SplitPredicate(iri)
		if local != want || errors.Is(err, rdf.ErrUnwritable) != (want == "") || err == nil && namespace+local != iri {
			t.Errorf("%q: got %q, %q, %v", iri, namespace, local, err)
		}
	}
}

func TestUnwritable(t *testing.T) {
	p := rdf.IRI(ex + "p")
	for want, triple := range map[string]rdf.Triple{
		"must be info:fedora/a:b": {Subject: resource, Predicate: p, Object: text},
		"blank node":              {Subject: self, Predicate: p, Object: rdf.Blank("b")},
		"XML cannot hold":         {Subject: self, Predicate: p, Object: rdf.Literal("\x00")},
		"not a language tag":      {Subject: self, Predicate: p, Object: rdf.LangLiteral("a", "en_GB")},
		"has no kind":             {Subject: self, Predicate: p},
	} {
		if err := rdf.WriteRelsExt(io.Discard, "a:b", rdf.Graph{triple}, nil); !errors.Is(err, rdf.ErrUnwritable) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkRelsExt reports the time for each triple, which must not grow with
// their number.
func BenchmarkRelsExt(b *testing.B) {
	for _, size := range []int{2000, 20000} {
		var g rdf.Graph
		for i := range size {
			g.Add(self, rdf.IRI(ex+"member"), rdf.IRI(fmt.Sprint("info:fedora/demo:", i)))
		}
		var doc strings.Builder
		if err := rdf.WriteRelsExt(&doc, "a:b", g, nil); err != nil {
			b.Fatal(err)
		}
		run := func(name string, work func() error) {
			b.Run(fmt.Sprint(name, "-", size), func(b *testing.B) {
				for b.Loop() {
					if err := work(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*size), "ns/triple")
			})
		}
		run("write", func() error { return rdf.WriteRelsExt(io.Discard, "a:b", g, nil) })
		run("read", func() error {
			_, err := rdf.ReadXML(strings.NewReader(doc.String()), "")
			return err
		})
	}
}
