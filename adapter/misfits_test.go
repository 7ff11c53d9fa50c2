package adapter_test

import (
	"slices"
	"strings"
	"testing"

	"hatband/adapter/index"
	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

func TestOlderVersionsAreClosedUnlessAMappingOpensThem(t *testing.T) {
	s := hatbandtest.Start(t)
	pid := s.Plant(foreign{ID: "1", Datastreams: []datastream{{ID: "OBJ", MIMEType: "text/plain", Content: "hushhush"}, mods("hushhush")}})
	s.Overwrite(pid, datastream{ID: "OBJ", Content: "redacted"})
	s.Overwrite(pid, mods("Redacted"))
	staff, old := everyGrant(s, s.Context), itemPath(pid+":1")
	older := []string{
		old, filePath(pid+":1", "OBJ"), old + "/md-records/md-record/MODS/content", old + "/md-records", old + "/components",
		old + "/properties", old + "/resources/dc/content", old + "/resources/version-history", itemPath(pid + ":2"),
		"/scape/entity/" + pid + "/1", "/scape/metadata/" + pid + "/1/MODS", "/scape/representation/" + pid + "/original/1",
		"/scape/file/" + pid + "/original/OBJ/1",
		"/objects/" + pid + ":1", "/objects/" + pid + ":1/files/OBJ", "/objects/" + pid + ":1/files/OBJ/thumbnail",
		"/objects/" + pid + "/history?from=1&to=3",
		"/trident/items/" + pid + ":1", "/trident/items/" + pid + ":1/thumbnail", "/trident/items/" + pid + ":1/components/OBJ",
	}
	for _, step := range []struct {
		mappings []string
		open     bool
	}{
		{[]string{allPublic}, false},
		{[]string{allPublic, `{model: "*", history: true}`}, true},
		{[]string{`{model: "*", history: false}`, `{model: "*", public: true, history: true}`}, false},
	} {
		s.Map(step.mappings...)
		s.Front.Written(t.Context(), pid)
		under := " under " + strings.Join(step.mappings, ", ")
		for _, c := range []*client{s.Anonymous, staff} {
			for _, path := range older {
				equal(t, path+under, c.Get(path).Status == 200, step.open)
			}
			equal(t, "the latest file", c.Get(filePath(pid+":3", "OBJ")).OK().String(), "redacted")
			equal(t, "versions in eSciDoc"+under, len(c.Get(itemPath(pid)+"/resources/version-history").OK().XML().Children) > 1, step.open)
			equal(t, "versions in SCAPE"+under, len(c.Get("/scape/entity-version-list/"+pid).OK().XML().Children) > 1, step.open)
			equal(t, "versions in the console"+under, strings.Contains(c.Get("/objects/"+pid+"/history").OK().String(), "Written in Fedora: OBJ"), step.open)
			equal(t, "found by what was redacted", hits(c, "/ir/items", "hushhush"), "0")
		}
	}
	for _, path := range older {
		s.Admin.Get(path).OK()
	}
}

func TestMappingClosesByAPredicatesValue(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(`{model: "*", public: true, restrictedBy: [{predicate: "http://example.org/terms#policy", value: "policy:private"}]}`)
	literal := func(value string) string { return `<policy xmlns="http://example.org/terms#">` + value + `</policy>` }
	for id, c := range map[string]struct {
		triples string
		open    bool
	}{
		"public":   {literal("policy:public"), true},
		"other":    {`<note xmlns="http://example.org/terms#">policy:private</note>`, true},
		"private":  {literal("policy:private"), false},
		"both":     {literal("policy:public") + literal("policy:private"), false},
		"spelling": {literal(" Policy:PRIVATE\n"), false},
		"resource": {triple(`policy xmlns="http://example.org/terms#"`, "policy:private"), false},
	} {
		equal(t, id+" is public", openTo(t, s.Anonymous, indexed(t, s, leaf(id, c.triples))), c.open)
	}
	pid := s.Plant(foreign{ID: "file", Datastreams: []datastream{
		scan, {ID: "RELS-INT", Group: fedora.Inline, Content: hatbandtest.Rels(s.PID("file")+"/OBJ", literal("policy:private"))},
	}})
	s.Anonymous.Get(itemPath(pid)).OK()
	equal(t, "a file that RELS-INT closes", s.Anonymous.Get(filePath(pid, "OBJ")).Status, 404)
}

func TestServerWarnsOfMappingsThatFitNothing(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	indexed(t, s, leaf("1", `<policy xmlns="http://example.org/terms#">private</policy>`, "islandora:sp_pdf"))
	must(t, index.New(s.DB).MarkBuilt(t.Context()))
	s.Map(`{model: "islandora:*", public: true, datastreams: [{id: OBJ, closed: true}]}`, `{model: "islandora:sp_PDF", public: false}`,
		`{model: "*", restrictedBy: [{predicate: "http://example.org/terms#policy", value: privat}]}`)
	// The values are known only once the object has been read again.
	eventually(t, "a warning of the value", func() bool { return strings.Contains(s.Log(), `Did you mean \"private\"?`) })
	warnings := slices.DeleteFunc(strings.Split(s.Log(), "\n"), func(line string) bool { return !strings.Contains(line, "a mapping fits nothing") })
	equal(t, "a warning of the model", strings.Contains(warnings[0], `Did you mean \"islandora:sp_pdf\"?`), true)
	equal(t, "a warning of what fits", strings.Contains(strings.Join(warnings, ""), "Entry 1"), false)
}
