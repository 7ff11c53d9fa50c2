package mapping

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func parse(t *testing.T, doc string) Set {
	t.Helper()
	s, err := Parse([]byte(doc))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestFaultyMappingsAreRefused(t *testing.T) {
	for doc, want := range map[string]string{
		`mappings: [{public: true}]`:                                                 "model",
		`mappings: [{model: "*", pubilc: true}]`:                                     "pubilc",
		`mappings: [{model: sp_pdf}]`:                                                "model",
		`mappings: [{model: "a:[b]"}]`:                                               "model",
		`mappings: [{model: "*", namespaces: []}]`:                                   "namespaces",
		`mappings: [{model: "*", restrictedBy: [hasPolicy]}]`:                        "restrictedBy",
		`mappings: [{model: "*", datastreams: [{id: "[", closed: true}]}]`:           "id",
		`mappings: [{model: "*", datastreams: [{id: A, role: other}]}]`:              "role",
		`mappings: [{model: "*", restrictedBy: [{predicate: "a:b#c"}]}]`:             "value",
		`mappings: [{model: "*", restrictedBy: [{predicate: "a:b#c", value: " "}]}]`: "value",
		`[{model: "*"}]`: "object",
	} {
		if _, err := Parse([]byte(doc)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a fault in %s", doc, err, want)
		}
	}
}

func TestTheManualsExampleIsValid(t *testing.T) {
	manual, err := os.ReadFile("../../docs/use/foreign-objects.md")
	if err != nil {
		t.Fatal(err)
	}
	example := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(manual)
	if example == nil || !parse(t, string(example[1])).For(Class{Namespace: "demo", Models: []string{"islandora:sp_pdf"}}).Public {
		t.Errorf("the example makes nothing public: %s", example)
	}
}

func TestOwnRulesOutrankTheContentModelWhichOutranksTheDefaults(t *testing.T) {
	m := parse(t, `mappings: [{model: "info:fedora/site:*", datastreams: [
		{id: "TEI*", as: file, category: text}, {id: POLICY, closed: false}]}]`).For(Class{Namespace: "a", Models: []string{"site:book"}})
	for _, c := range []struct {
		id, mimeType string
		declared     Role
		want         Rule
	}{
		{"A", "application/mods+xml; charset=UTF-8", "", Rule{As: asRecord, Category: "A"}},
		{"A", "image/svg+xml", "", Rule{As: asFile, Category: "A"}},
		{"OBJ", "text/xml", "", Rule{As: asFile, Category: "original"}},
		{"OBJ", "text/xml", Source, Rule{As: asRecord, Category: "original", Role: Source}},
		{"TEI1", "text/xml", Source, Rule{As: asFile, Category: "text", Role: Source}},
		{"POLICY", "text/xml", Rights, Rule{As: asRecord, Category: "POLICY", Role: Rights, Closed: true, Technical: true}},
		{"RIGHTSMETADATA", "text/plain", "", Rule{As: asFile, Category: "RIGHTSMETADATA", Closed: true}},
	} {
		c.want.ID = c.id
		if got := m.Datastream(c.id, c.mimeType, c.declared); got != c.want {
			t.Errorf("got %+v, want %+v", got, c.want)
		}
	}
}

func TestDateWithoutAZoneClosesInEveryZone(t *testing.T) {
	midnight := time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC)
	for _, date := range []string{"2030-06-01", " 2030-06-01T00:00:00.000\n"} {
		for _, hours := range []time.Duration{-12, 12} {
			now := midnight.Add(hours * time.Hour)
			if (Restrictions{embargo(date)}).At(now, "") == nil || (Restrictions{lease(date)}).At(now, "") == nil {
				t.Errorf("%q is open at %s", date, now)
			}
		}
		if (Restrictions{embargo(date)}).At(midnight.AddDate(0, 0, 1), "") != nil || (Restrictions{lease(date)}).At(midnight.AddDate(0, 0, -1), "") != nil {
			t.Errorf("%q is closed a day away", date)
		}
	}
}

// The index relies on this: until the next change, nothing changes.
func TestRestrictionsHoldUntilTheirNextChange(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	instant := rapid.Map(rapid.Int64Range(1, 40), func(n int64) time.Time { return time.Unix(n, 0) })
	rapid.Check(t, func(t *rapid.T) {
		var doc strings.Builder
		for _, date := range rapid.SliceOfN(instant, 0, 4).Draw(t, "dates") {
			fmt.Fprintf(&doc, "<%[1]s><machine><date>%[2]s</date></machine></%[1]s>",
				rapid.SampledFrom([]string{"embargo", "lease"}).Draw(t, "limit"), date.Format(time.RFC3339))
		}
		rs := HydraRights("it", []byte(`<r><access type="read"><machine><group>public</group></machine></access>`+doc.String()+"</r>"))
		now := instant.Draw(t, "now")
		next := rs.NextChange(now)
		for later := now; later.Unix() < 50 && (next.IsZero() || later.Before(next)); later = later.Add(time.Second) {
			if fmt.Sprint(rs.At(later, "")) != fmt.Sprint(rs.At(now, "")) {
				t.Fatalf("%v changes at %v, before %v", rs, later, next)
			}
		}
	})
}

func FuzzHydraRights(f *testing.F) {
	f.Add(`<r><access type="read"><machine><group>public</group></machine></access><embargo><date>2020-01-01</date></embargo></r>`)
	f.Add(`<r><access type="read"><file>a</file><machine><world/></machine></access></r>`)
	f.Fuzz(func(t *testing.T, doc string) {
		// Entities and other encodings can spell the words otherwise.
		if HydraRights("it", []byte(doc)).At(time.Now(), "") == nil && !strings.ContainsAny(doc, "&\x00") && !strings.Contains(doc, "machine") {
			t.Errorf("%q opens an object", doc)
		}
	})
}
