package rdf_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/testkit"
	"hatband/rdf"
)

var (
	manifestComment = regexp.MustCompile(`(?m)^\s*#.*$`)
	manifestEntries = regexp.MustCompile(`(?s)mf:entries\s*\((.*?)\)`)
	manifestBase    = regexp.MustCompile(`mf:assumedTestBase\s*<(.*?)>`)
	manifestTest    = regexp.MustCompile(`(?s)(<#[^>]+>)\s+(?:a|rdf:type)\s+rdft:(\w+).*?mf:action\s*<(.*?)>(?:\s*;\s*mf:result\s*<(.*?)>)?`)
)

func TestW3CSuites(t *testing.T) {
	for _, suite := range []string{"rdf-xml", "rdf-n-triples"} {
		dir := "data/fedora/rdf-tests/" + suite + "/"
		manifest := manifestComment.ReplaceAllString(string(testkit.ReadCorpus(t, dir+"manifest.ttl")), "")
		tests := make(map[string][]string)
		for _, m := range manifestTest.FindAllStringSubmatch(manifest, -1) {
			tests[m[1]] = m
		}
		entries := strings.Fields(manifestEntries.FindStringSubmatch(manifest)[1])
		if len(entries) == 0 || len(entries) != len(tests) {
			t.Fatalf("%s lists %d tests and describes %d", suite, len(entries), len(tests))
		}
		for _, entry := range entries {
			t.Run(suite+"/"+strings.Trim(entry, "<#>"), func(t *testing.T) {
				kind, action, result := tests[entry][2], tests[entry][3], tests[entry][4]
				input := bytes.NewReader(testkit.ReadCorpus(t, dir+action))
				var got rdf.Graph
				var err error
				if strings.HasPrefix(kind, "TestXML") {
					got, err = rdf.ReadXML(input, manifestBase.FindStringSubmatch(manifest)[1]+action)
				} else {
					got, err = rdf.ReadNTriples(input)
				}
				if strings.HasSuffix(kind, "NegativeSyntax") {
					if !errors.Is(err, rdf.ErrSyntax) {
						t.Fatalf("got %v, want a syntax error", err)
					}
					return
				}
				if err != nil {
					t.Fatal(err)
				}
				checkNTriplesRoundTrip(t, got)
				if kind == "TestXMLEval" {
					if want := triples(t, string(testkit.ReadCorpus(t, dir+result))); !rdf.Isomorphic(got, want) {
						t.Errorf("got %v\nwant %v", got, want)
					}
				}
			})
		}
	}
}

func TestRelsFromRealRepositories(t *testing.T) {
	dir := testkit.CorpusPath(t, "data/fedora/rels")
	files, err := os.ReadDir(dir)
	if err != nil || len(files) == 0 {
		t.Fatalf("%d files: %v", len(files), err)
	}
	for _, file := range files {
		t.Run(file.Name(), func(t *testing.T) {
			doc, err := os.ReadFile(filepath.Join(dir, file.Name()))
			if err != nil {
				t.Fatal(err)
			}
			g := readXML(t, string(doc))
			// In Fedora's subset, each element below a description is one triple.
			want := 0
			for _, description := range parseXML(t, doc).Children {
				want += len(description.Children)
			}
			if len(g) != want {
				t.Fatalf("got %d triples, want %d", len(g), want)
			}
			if len(g) == 0 {
				return
			}
			pid, _, internal := strings.Cut(strings.TrimPrefix(g[0].Subject.Value, "info:fedora/"), "/")
			write := rdf.WriteRelsExt
			if internal {
				write = rdf.WriteRelsInt
			}
			var out strings.Builder
			if err := write(&out, pid, g, nil); err != nil {
				t.Fatal(err)
			}
			checkEqual(t, readXML(t, out.String()), g)
		})
	}
}
