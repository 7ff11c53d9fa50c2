package mapping

import (
	"flag"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/adapter/model"
)

func TestMisfitsNameTheirNearMisses(t *testing.T) {
	const policy = "http://example.org/terms#policy"
	classes := []Class{
		{Namespace: "theses", Models: []string{"islandora:sp_pdf"}, Terms: []model.Term{
			{Datastream: "DC"}, {Datastream: "MASTER"}, {Predicate: policy, Value: "policy:private"}, {Predicate: "http://example.org/terms#seen"},
		}},
		{Namespace: "photos", Models: []string{"site:image"}, Terms: []model.Term{{Datastream: "DC"}, {Datastream: "TIFF"}}},
		{Namespace: "unread", Models: []string{"site:book"}},
	}
	for entry, want := range map[string]string{
		`model: "*"`: "",
		`model: "info:fedora/islandora:*", namespaces: [theses], datastreams: [{id: "mast*", closed: true}, {id: NONE, as: file}]`: "",
		`model: "islandora:*", restrictedBy: ["` + policy + `", {predicate: "` + policy + `", value: "Policy:Private"}]`:           "",
		`model: "islandora:*", restrictedBy: [{predicate: "http://example.org/terms#seen", value: unknown}]`:                       "",
		`model: "site:book", datastreams: [{id: UNKNOWN, closed: true}]`:                                                           "",

		`model: "islandora:sp_PDF"`:                                                                   `it fits no object. Did you mean "islandora:sp_pdf"?`,
		`model: "Islandora:*"`:                                                                        `it fits no object. Did you mean "islandora:sp_pdf"?`,
		`model: "islandora:sp-pdf"`:                                                                   `it fits no object. Did you mean "islandora:sp_pdf"?`,
		`model: "afmodel:*"`:                                                                          `it fits no object.`,
		`model: "*", namespaces: [photos, Thesis]`:                                                    `it fits no object in the namespace "Thesis". Did you mean "theses"?`,
		`model: "site:image", namespaces: [theses]`:                                                   `it fits no object in the namespace "theses".`,
		`model: "islandora:*", datastreams: [{id: MASTR, closed: true}]`:                              `none of its objects has a datastream "MASTR" to close. Did you mean "MASTER"?`,
		`model: "islandora:*", datastreams: [{id: TIFF, closed: true}]`:                               `none of its objects has a datastream "TIFF" to close.`,
		`model: "islandora:*", restrictedBy: ["https://example.org/t/Policy"]`:                        `none of its objects has the predicate "https://example.org/t/Policy". Did you mean "` + policy + `"?`,
		`model: "islandora:*", partOf: ["http://example.org/terms#in"]`:                               `none of its objects has the predicate "http://example.org/terms#in".`,
		`model: "islandora:*", restrictedBy: [{predicate: "` + policy + `", value: "policy:privat"}]`: `none of its objects has the value "policy:privat" for "` + policy + `". Did you mean "policy:private"?`,
	} {
		_, got, _ := strings.Cut(strings.Join(parse(t, "mappings: [{"+entry+"}]").Misfits(classes), "\n"), "): ")
		if got != want {
			t.Errorf("%s:\n got %s\nwant %s", entry, got, want)
		}
	}
}

func TestNoEditsMeansThatAPatternFits(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		pattern, name := rapid.StringMatching(`[ab*]{0,5}`).Draw(t, "pattern"), rapid.StringMatching(`[ab]{0,5}`).Draw(t, "name")
		n := edits([]rune(pattern), []rune(name))
		if (n == 0) != fits(pattern, name) || edits([]rune(pattern), []rune(name+"c")) > n+1 {
			t.Fatalf("%d edits from %q to %q", n, pattern, name)
		}
	})
}
