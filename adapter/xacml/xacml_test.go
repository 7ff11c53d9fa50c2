package xacml_test

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/adapter/xacml"
	"hatband/internal/testkit/hatbandtest"
)

var sample = hatbandtest.Policy(
	hatbandtest.Rule{Actions: hatbandtest.Downloading, IDs: []string{"OBJ"}, IDPatterns: []string{"^FULL"}, Roles: []string{"curator"}},
	hatbandtest.Rule{Actions: hatbandtest.Managing, Users: []string{"ada"}},
	hatbandtest.Rule{Actions: hatbandtest.Viewing, Roles: []string{"reader"}},
).Content

func TestWhateverElseAPolicySaysIsRefused(t *testing.T) {
	for _, c := range []struct{ old, with, why string }{
		{"</Policy>", "", "not XML"},
		{"xacml:1.0:policy\"", "xacml:2.0:policy:schema:os\"", "not the Policy of XACML 1.0"},
		{"first-applicable", "permit-overrides", "permit-overrides"},
		{"</Policy>", "<Obligations/></Policy>", "Obligations"},
		{`Effect="Permit"`, `Effect="Deny"`, "last rule"},
		{"</Rule></Policy>", "<Condition/></Rule></Policy>", "last rule"},
		{`Effect="Deny"`, `Effect="Permit"`, "not Deny"},
		{"<AnySubject/>", "<Subject/>", "Subjects"},
		{"<AnyAction/>", "", "Actions"},
		{"</ResourceMatch>", "</ResourceMatch><ResourceMatch/>", "one test for each"},
		{"resource:datastream:id", "resource:object:pid", "object:pid"},
		{"action:id\"", "action:other\"", "action:other"},
		{"function:string-equal", "function:string-less-than", "string-less-than"},
		{"function:not", "function:and", "condition"},
		{"function:or", "function:and", "condition"},
		{"fedoraRole", "clientIpAddress", "clientIpAddress"},
		{`MustBePresent="false"`, `MustBePresent="true"`, "Designator"},
		{`MustBePresent="false"`, `Issuer="x"`, "Designator"},
		{">curator<", "><!-- no -->curator<", "no plain text"},
		{"^FULL", "*.pdf", "pattern"},
		{"^FULL", "(?i)full", "pattern"},
		{"^FULL", "[[:upper:]]", "pattern"},
		{"^FULL", "[A-Z&amp;&amp;[^B]]", "pattern"},
		{"^FULL", "A{,2}", "pattern"},
	} {
		if !strings.Contains(sample, c.old) {
			t.Fatalf("the sample has no %s", c.old)
		}
		if _, err := xacml.Read([]byte(strings.Replace(sample, c.old, c.with, 1))); err == nil || !strings.Contains(err.Error(), c.why) {
			t.Errorf("with %s: want an error that says %q, got %v", c.with, c.why, err)
		}
	}
}

func TestRulesAreKnownByWhatTheyDeny(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	names := rapid.SliceOfN(rapid.StringMatching(`[a-zé<& ]{1,8}`), 0, 3)
	rapid.Check(t, func(t *rapid.T) {
		managing := rapid.SliceOfN(rapid.SampledFrom(append([]string{"api-m"}, hatbandtest.Managing...)), 1, 3).Draw(t, "managing")
		viewing := rapid.SliceOfN(rapid.SampledFrom([]string{"api-a", "getObjectProfile", "export", "unheardOf"}), 0, 1).Draw(t, "viewing")
		r := hatbandtest.Rule{
			Actions: slices.Concat(managing, viewing), Users: names.Draw(t, "users"), Roles: names.Draw(t, "roles"),
			IDs: rapid.SliceOfN(rapid.StringMatching(`[A-Z]{1,4}`), 0, 2).Draw(t, "ids"),
		}
		p, err := xacml.Read([]byte(hatbandtest.Policy(r).Content))
		if err != nil {
			t.Fatal(err)
		}
		var got xacml.Subjects
		switch {
		case len(p.Managing)+len(p.Viewing)+len(p.Datastreams) != 1:
			t.Fatalf("one rule has become %+v", p)
		case len(viewing) == 0:
			got = p.Managing[0]
		case len(r.IDs) == 0:
			got = p.Viewing[0]
		case p.Datastreams[0].Names(r.IDs[0]) && !p.Datastreams[0].Names("other"):
			got = p.Datastreams[0].Subjects
		}
		if !slices.Equal(got.Users, append([]string{"fedoraAdmin"}, r.Users...)) || !slices.Equal(got.Roles, append([]string{"administrator"}, r.Roles...)) {
			t.Fatalf("%+v reads as %+v", r, p)
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, doc []byte) {
		p, err := xacml.Read(doc)
		if (p == nil) == (err == nil) {
			t.Fatalf("got %v and %v", p, err)
		}
		// No rule that denies may be lost. Entities can only make more of them.
		if text := string(doc); p != nil && !strings.ContainsAny(text, "!?") && strings.Count(text, "<Rule ")-1 > len(p.Viewing)+len(p.Managing)+len(p.Datastreams) {
			t.Fatalf("a rule is lost: %+v", p)
		}
	})
}
