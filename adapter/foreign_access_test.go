package adapter_test

import (
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

const (
	publicRead  = `<access type="read"><machine><group>public</group></machine></access>`
	privateRead = `<access type="discover"><machine><group>public</group></machine></access>
		<access type="read"><machine><group>registered</group><person>public</person></machine></access>`
	permitAll = `<Policy xmlns="urn:oasis:names:tc:xacml:1.0:policy" PolicyId="p"
		RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
		<Target><Subjects><AnySubject/></Subjects><Resources><AnyResource/></Resources><Actions><AnyAction/></Actions></Target>
		<Rule RuleId="1" Effect="Permit"/></Policy>`
)

func rights(id, content string) datastream {
	return datastream{ID: id, Content: `<rightsMetadata xmlns="http://hydra-collab.stanford.edu/schemas/rightsMetadata/v1">` + content + `</rightsMetadata>`}
}

func dated(element string, date time.Time) string {
	return "<" + element + "><machine><date>" + date.Format(time.RFC3339Nano) + "</date></machine></" + element + ">"
}

// openTo tries every way to an item that has a MODS and a scan, and fails the test if they disagree.
func openTo(t *testing.T, c *client, pid string) bool {
	t.Helper()
	found := hits(c, "/ir/items", `"/id"="`+pid+`"`) == "1"
	for _, level := range []string{"entities", "representations", "files"} {
		if listed := c.Get("/scape/sru/" + level + "?maximumRecords=100&query=cql.allRecords%3D1").OK(); strings.Contains(listed.String(), "/"+pid+"/") != found {
			t.Errorf("the %s of %s as %q: found is %t in\n%s", level, pid, c.Login, found, listed)
		}
	}
	for _, path := range []string{
		itemPath(pid), itemPath(pid + ":1"), filePath(pid, "OBJ"), filePath(pid+":1", "OBJ"), itemPath(pid) + "/md-records/md-record/MODS/content",
		itemPath(pid) + "/resources/version-history", itemPath(pid) + "/resources/dc/content", itemPath(pid) + "/resources/parents",
		"/scape/entity/" + pid, "/scape/entity-version-list/" + pid, "/scape/metadata/" + pid + "/MODS", "/scape/file/" + pid + "/original/OBJ",
	} {
		if r := c.Get(path); (r.Status == 200) != found || r.Status >= 500 {
			t.Errorf("%s as %q: %d %s, though found by a search: %t", path, c.Login, r.Status, r.Exception(), found)
		}
	}
	return found
}

// everyGrant has every role that does not see everything, in every context and on the given objects.
func everyGrant(s *server, objects ...string) *client {
	var grants []string
	for _, role := range access.Roles() {
		if role == access.SystemAdministrator || role == access.SystemInspector {
			continue
		}
		if (access.Grant{Role: role}).Check() == nil {
			grants = append(grants, string(role))
		}
		for _, id := range objects {
			if len(role.GrantedOn()) > 0 {
				grants = append(grants, string(role)+"@"+id)
			}
		}
	}
	return s.User("staff", grants...)
}

func TestForeignObjectIsClosedUntilAMappingOpensIt(t *testing.T) {
	s := hatbandtest.Start(t)
	inContext := `{model: "*", context: "` + s.Context + `"}`
	s.Map(inContext)
	staff, inspector := everyGrant(s, s.Context, s.PID("a"), s.PID("set")), s.User("ina", "system-inspector")
	indexed(t, s, foreign{ID: "set", Models: []string{"islandora:collectionCModel"}})
	pid := indexed(t, s, foreign{
		ID: "a", Owner: staff.ID, Models: []string{"site:thesis", "site:text"},
		Triples: triple("rel:isMemberOfCollection", s.PID("set")), Datastreams: []datastream{scan, mods("Thesis")},
	})
	equal(t, "open to the administrator", openTo(t, s.Admin, pid), true)
	equal(t, "open to an inspector", openTo(t, inspector, pid), true)
	s.Admin.Get(itemPath(pid)).Contains("not public because no mapping makes it so")

	for _, step := range []struct {
		mappings []string
		open     bool
	}{
		{nil, false},
		{[]string{`{model: "site:other", public: true}`}, false},
		{[]string{`{model: "site:text", public: true, namespaces: [other]}`}, false},
		{[]string{`{model: "site:text", public: true, namespaces: [` + s.Namespace + `]}`}, true},
		{[]string{`{model: "site:thesis", public: false}`, allPublic}, false},
	} {
		s.Map(append(step.mappings, inContext)...)
		if step.open {
			eventually(t, "found", func() bool { return hits(s.Anonymous, "/ir/items", "thesis") == "1" })
		}
		for _, c := range []*client{s.Anonymous, staff} {
			equal(t, "open under "+strings.Join(step.mappings, ""), openTo(t, c, pid), step.open)
		}
	}
	equal(t, "members of the public collection", members(staff, "/ir/container/"+s.PID("set")), "")
}

func TestWhatRestrictsAForeignObject(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(`{model: "*", public: true, restrictedBy: ["http://example.org/terms#policy"]}`)
	past, future := time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	own := func(content string) foreign {
		return foreign{Datastreams: []datastream{rights("rightsMetadata", content)}}
	}
	governed := func(governor foreign, also ...datastream) foreign {
		return foreign{Triples: triple("hydra:isGovernedBy", s.Plant(governor)), Datastreams: also}
	}
	defaults := func(content string) []datastream { return []datastream{rights("defaultRights", content)} }
	ownPublic := rights("rightsMetadata", publicRead)
	embargoed := func(status, end string) foreign {
		return foreign{Datastreams: []datastream{ownPublic, {
			ID: "embargoMetadata", Content: "<embargoMetadata><status>" + status + "</status><releaseDate>" + end + "</releaseDate></embargoMetadata>",
		}}}
	}
	for open, cases := range map[bool]map[string]foreign{
		true: {
			"plain":          {},
			"manageable":     {Triples: "<islandora:isManageableByUser>ada</islandora:isManageableByUser>"},
			"lifted":         {Triples: "<embargo:embargo-until>2001-01-01T00:00:00Z</embargo:embargo-until>"},
			"public-read":    own(publicRead),
			"world":          own(`<access type="read"><machine><world/></machine></access>`),
			"past-embargo":   own(publicRead + dated("embargo", past)),
			"embargo-blank":  embargoed("", ""),
			"embargo-over":   embargoed("embargoed", "2001-01-01T00:00:00Z"),
			"embargo-lifted": embargoed("released", "2999-01-01T00:00:00Z"),
			"running-lease":  own(publicRead + dated("lease", future)),
			"open-governor":  governed(foreign{ID: "g1", Datastreams: defaults(publicRead)}),
			"open-with-both": governed(foreign{ID: "g2", Datastreams: []datastream{ownPublic}}, ownPublic),
		},
		false: {
			"inactive":          {State: fedora.Inactive},
			"deleted":           {State: fedora.Deleted},
			"policy":            {Datastreams: []datastream{{ID: "POLICY", Group: fedora.Inline, Content: permitAll}}},
			"viewable-by-user":  {Triples: "<islandora:isViewableByUser>ada</islandora:isViewableByUser>"},
			"viewable-by-role":  {Triples: "<islandora:isViewableByRole>staff</islandora:isViewableByRole>"},
			"embargo":           {Triples: "<embargo:embargo-until>2999-01-01T00:00:00Z</embargo:embargo-until>"},
			"indefinite":        {Triples: "<embargo:embargo-until>indefinite</embargo:embargo-until>"},
			"site-policy":       {Triples: `<policy xmlns="http://example.org/terms#">campus</policy>`},
			"hydra-no-rights":   {Models: []string{"afmodel:GenericFile"}},
			"private-read":      own(privateRead),
			"broken-rights":     own("<access"),
			"no-download":       own(`<access type="read"><machine><world rule="no-download"/></machine></access>`),
			"hydra-embargo":     own(publicRead + dated("embargo", future)),
			"embargo-record":    embargoed("embargoed", "2999-01-01T00:00:00Z"),
			"embargo-undated":   embargoed("embargoed", ""),
			"embargo-broken":    embargoed("<", ""),
			"ended-lease":       own(publicRead + dated("lease", past)),
			"external-rights":   {Datastreams: []datastream{{ID: "rightsMetadata", Group: fedora.External, Location: s.Serve("r", ownPublic.Content)}}},
			"inactive-rights":   {Datastreams: []datastream{{ID: "rightsMetadata", State: fedora.Inactive, Content: ownPublic.Content}}},
			"missing-governor":  {Triples: triple("hydra:isGovernedBy", s.PID("nobody")), Datastreams: []datastream{ownPublic}},
			"foreign-governor":  {Triples: `<hydra:isGovernedBy rdf:resource="http://example.org/policy"/>`},
			"closed-governor":   governed(foreign{ID: "g3", Datastreams: append(defaults(privateRead), ownPublic)}, ownPublic),
			"silent-governor":   governed(foreign{ID: "g4", Datastreams: []datastream{ownPublic}}),
			"inactive-governor": governed(foreign{ID: "g5", State: fedora.Inactive, Datastreams: defaults(publicRead)}),
			"embargo-inherited": governed(foreign{ID: "g6", Datastreams: defaults(publicRead + dated("embargo", future))}),
			"closed-by-itself":  governed(foreign{ID: "g7", Datastreams: defaults(publicRead)}, rights("rightsMetadata", privateRead)),
		},
	} {
		for name, e := range cases {
			e.ID, e.Datastreams = name, append(e.Datastreams, scan, mods("Title"))
			pid := indexed(t, s, e)
			equal(t, name+" is public", openTo(t, s.Anonymous, pid), open)
			s.Admin.Get(filePath(pid, "OBJ")).OK()
		}
	}
}

func TestClosedDatastreamsOfAPublicObject(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(`{model: "*", public: true, history: true, datastreams: [{id: "NOTES*", closed: true}]}`)
	const secret = "<a>hushhush</a>"
	about := func(id, triples string) string {
		return `</rdf:Description><rdf:Description rdf:about="info:fedora/` + s.PID("1") + "/" + id + `">` + triples
	}
	pid := indexed(t, s, foreign{ID: "1", Label: "Label", Triples: triple("rel:isMemberOf", "hushhush:1"), Datastreams: []datastream{
		scan, mods("hushhush"), rights("rightsMetadata", publicRead+secret),
		{ID: "MASTER", MIMEType: "image/tiff", Label: "hushhush", Content: secret},
		{ID: "OLD", MIMEType: "text/plain", State: fedora.Inactive, Label: "hushhush", Content: secret},
		{ID: "GONE", State: fedora.Deleted, Content: secret},
		{ID: "NOTES1", Content: secret},
		{ID: "RULED", Content: secret},
		{ID: "properties", Content: secret},
		{ID: "RELS-INT", Group: fedora.Inline, Content: hatbandtest.Rels(s.PID("1")+"/MODS",
			"<islandora:isViewableByRole>hushhush</islandora:isViewableByRole>"+
				about("RULED", triple("hydra:isGovernedBy", "some:policy"))+
				about("MASTER", "<embargo:embargo-until>2999-01-01T00:00:00Z</embargo:embargo-until>"))},
	}})
	s.Overwrite(pid, datastream{ID: "MASTER", Content: "newer"})
	s.Front.Written(t.Context(), pid)

	s.Admin.Get(itemPath(pid)).OK().Contains(`name="rightsMetadata"`, `name="GONE"`, "MASTER")
	s.Admin.Get(filePath(pid+":1", "MASTER")).OK().Contains(secret)
	equal(t, "found by the administrator", hits(s.Admin, "/ir/items", "hushhush"), "1")
	for _, c := range []*client{s.Anonymous, everyGrant(s, pid)} {
		equal(t, "found by a secret", hits(c, "/ir/items", "hushhush"), "0")
		for _, level := range []string{"entities", "representations", "files"} {
			equal(t, level+" found by a secret", hits(c, "/scape/sru/"+level, "hushhush"), "0")
			equal(t, level, hits(c, "/scape/sru/"+level, "cql.allRecords=1"), "1")
		}
		equal(t, "found by its label", hits(c, "/ir/items", "label"), "1")
		for _, version := range []string{pid, pid + ":1"} {
			item := c.Get(itemPath(version))
			equal(t, "records", attributes(item, "md-records", "", "name"), "DC")
			equal(t, "files", attributes(item, "components", hatbandtest.XLink, "title"), "scan.txt")
			for _, r := range []*response{item, c.Get("/scape/entity/" + pid + "?useReferences=no"), c.Get(itemPath(version) + "/resources/dc/content"), c.Get(itemPath(version) + "/resources/version-history")} {
				equal(t, "leak", strings.Contains(r.OK().String(), "hushhush") || strings.Contains(r.String(), "MASTER"), false)
			}
			for _, id := range []string{"MODS", "MASTER", "OLD", "GONE", "NOTES1", "rightsMetadata", "RELS-EXT", "RELS-INT", "AUDIT"} {
				equal(t, id+" as a file", c.Get(filePath(version, id)).Status, 404)
				equal(t, id+" as a record", c.Get(itemPath(version)+"/md-records/md-record/"+id+"/content").Status, 404)
			}
		}
	}
}

func TestRightsThatThePublicIsNotShownStillCloseAFile(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(`{model: "*", public: true, datastreams: [{id: TERMS, role: rights, closed: true}]}`)
	pid := s.Plant(foreign{ID: "1", Datastreams: []datastream{scan, {ID: "TERMS", Content: `<rights xmlns="info:lc/xmlns/premis-v2">
		<rightsStatement><rightsGranted><act>disseminate</act><restriction>Disallow</restriction></rightsGranted></rightsStatement></rights>`}}})
	s.Anonymous.Get(itemPath(pid)).OK()
	equal(t, "the public", s.Anonymous.Get(filePath(pid, "OBJ")).Exception(), "Authentication")
	s.Admin.Get(filePath(pid, "OBJ")).OK()
}

func TestGovernorTakesItsObjectsAlong(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(allPublic)
	governor := s.Plant(foreign{ID: "policy", Datastreams: []datastream{rights("defaultRights", publicRead)}})
	pid := indexed(t, s, foreign{ID: "1", Triples: triple("hydra:isGovernedBy", governor), Datastreams: []datastream{scan, mods("Title")}})
	equal(t, "at first", openTo(t, s.Anonymous, pid), true)
	for _, content := range []string{privateRead, publicRead} {
		s.Overwrite(governor, rights("defaultRights", content))
		s.Front.Written(t.Context(), governor)
		equal(t, "after its governor changed", openTo(t, s.Anonymous, pid), content == publicRead)
	}
	must(t, s.Fedora.PurgeObject(t.Context(), governor, ""))
	s.Front.Written(t.Context(), governor)
	equal(t, "after its governor was purged", openTo(t, s.Anonymous, pid), false)
}

func TestTimeOpensAndClosesWithoutAWrite(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(allPublic)
	turn := time.Now().Add(4 * time.Second)
	plant := func(limit string) string {
		return indexed(t, s, foreign{ID: limit, Datastreams: []datastream{scan, mods(limit), rights("rightsMetadata", publicRead+dated(limit, turn))}})
	}
	leased, embargoed := plant("lease"), plant("embargo")
	before := [3]any{s.Anonymous.Get(itemPath(leased)).Status == 200, hits(s.Anonymous, "/ir/items", "lease"), s.Anonymous.Get(itemPath(embargoed)).Status == 200}
	if time.Now().After(turn) {
		t.Skip("the machine is too busy to look before the date")
	}
	equal(t, "before the date", before, [3]any{true, "1", false})

	// Closing must not wait for Fedora.
	s.Proxy.Down()
	time.Sleep(time.Until(turn))
	equal(t, "counted after the lease", hits(s.Anonymous, "/ir/items", "lease"), "0")
	equal(t, "files counted after the lease", hits(s.Anonymous, "/scape/sru/files", "cql.allRecords=1"), "0")
	s.Proxy.Up()
	equal(t, "after the lease", openTo(t, s.Anonymous, leased), false)
	s.Anonymous.Get(itemPath(embargoed)).OK()
	eventually(t, "found after the embargo", func() bool { return hits(s.Anonymous, "/ir/items", "embargo") == "1" })
}
