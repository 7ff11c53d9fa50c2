package rels

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"hatband/rdf"
)

func document(inside string) []byte {
	return []byte(`<rdf:RDF xmlns:rdf="` + rdf.Namespace + `" xmlns:x="urn:x#">` + inside + `</rdf:RDF>`)
}

func TestStrayTextChangesNoTriple(t *testing.T) {
	properties := []string{
		`<x:a>text</x:a>`, `<x:a/>`, `<x:b rdf:resource="info:fedora/a:2"/>`, `<x:b resource="urn:b" x:c="d"/>`,
		`<x:c xml:lang="de">Hut</x:c>`, `<x:d rdf:datatype="` + rdf.XSDNamespace + `int">1</x:d>`, `<x:e rdf:Resource="urn:e"/>`,
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		chosen := []string{`<rdf:Description rdf:about="info:fedora/a:1" x:f="g" rdf:type="urn:T">`}
		for range random.IntN(6) {
			chosen = append(chosen, properties[random.IntN(len(properties))])
		}
		chosen = append(chosen, `</rdf:Description>`)
		want, wantErr := Read(document(strings.Join(chosen, "")), "a:1")
		got, err := Read(document(strings.Join(chosen, ";")), "a:1")
		if wantErr != nil || err != nil || !rdf.Isomorphic(got, want) {
			t.Fatalf("%s:\n got %v, %v\nwant %v, %v", chosen, got, err, want, wantErr)
		}
	}
}

func TestWhatWouldLoseAStatementFails(t *testing.T) {
	for _, inside := range []string{
		`;<rdf:Description rdf:about="urn:a"><x:a><x:b/></x:a></rdf:Description>`, `;<x:Thing rdf:about="urn:a"/>`,
		`;<rdf:Description><x:a/></rdf:Description>`, `<rdf:Description rdf:about="urn:a"><x:a>&#1;</x:a></rdf:Description>`, `<a>`,
	} {
		if graph, err := Read(document(inside), "a:1"); err == nil {
			t.Errorf("%s reads as %v", inside, graph)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(document(`;<rdf:description about="urn:a"><x:a rdf:Resource="urn:b"/></rdf:description>`))
	f.Add(document(`<rdf:Description rdf:about="urn:a"><x:a>b</x:a></rdf:Description>`))
	f.Fuzz(func(t *testing.T, doc []byte) {
		got, err := Read(doc, "a:1")
		if strict, strictErr := rdf.ReadXML(bytes.NewReader(doc), "info:fedora/a:1"); strictErr == nil && (err != nil || !slices.Equal(got[:len(strict)], strict)) {
			t.Errorf("got %v, %v for RDF/XML that holds %v", got, err, strict)
		}
	})
}
