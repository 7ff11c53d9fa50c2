package rdf_test

import (
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/rdf"
)

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func triples(t failer, doc string) rdf.Graph {
	t.Helper()
	g, err := rdf.ReadNTriples(strings.NewReader(doc))
	if err != nil {
		t.Fatalf("%v in\n%s", err, doc)
	}
	return g
}

func readXML(t failer, doc string) rdf.Graph {
	t.Helper()
	g, err := rdf.ReadXML(strings.NewReader(doc), "")
	if err != nil {
		t.Fatalf("%v in\n%s", err, doc)
	}
	return g
}

func parseXML(t failer, doc []byte) *xmlin.Element {
	t.Helper()
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return root
}

func checkEqual(t failer, got, want rdf.Graph) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %v\nwant %v", got, want)
	}
}

func checkNTriplesRoundTrip(t failer, g rdf.Graph) {
	t.Helper()
	var out strings.Builder
	if err := rdf.WriteNTriples(&out, g); err != nil {
		t.Fatalf("%v", err)
	}
	checkEqual(t, triples(t, out.String()), g)
}
