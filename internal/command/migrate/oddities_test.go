package migrate_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/command/migrate"
	"hatband/internal/testkit/hatbandtest"
	"hatband/rdf"
)

// oddities each rewrite a sound RELS-EXT or RELS-INT into one that Fedora also takes.
var oddities = map[string]*strings.Replacer{
	"lower-case":     strings.NewReplacer("rdf:Description", "rdf:description"),
	"upper-case":     strings.NewReplacer("rdf:Description", "rdf:DESCRIPTION"),
	"no-prefix":      strings.NewReplacer("rdf:about", "about", "rdf:resource", "resource"),
	"stray-text":     strings.NewReplacer("<rdf:Description", ";<rdf:Description", "<!--odd-->", "text<islandora:a/>"),
	"misspelt":       strings.NewReplacer("isMemberOfCollection rdf:resource", "isMemberOfCollection rdf:Resource"),
	"attribute":      strings.NewReplacer("<islandora:isViewableByUser>a</islandora:isViewableByUser>", "", `-closed">`, `-closed" islandora:isViewableByUser="a">`, `/SHUT">`, `/SHUT" islandora:isViewableByUser="a">`),
	"second-root":    strings.NewReplacer("<rdf:Description", "<rdf:rdf/><rdf:Description"),
	"list-item":      odd(`<rdf:li>a</rdf:li>`),
	"empty-resource": odd(`<islandora:a rdf:resource=""/><islandora:b rdf:datatype="">b</islandora:b>`),
	"blank-nodes":    odd(`<islandora:a rdf:nodeID="a"/><islandora:b rdf:parseType="Resource"/><islandora:c rdf:parseType="Collection"/>`),
	"namespaces":     odd(`<a xmlns="http://example.org/a b#"/><ab xmlns="http://example.org/%"/><le xmlns="http://purl.org/dc/elements/1.1/tit"/>`),
	"spaced-number":  odd(`<islandora:a rdf:datatype="` + rdf.XSDNamespace + `double"> 1.5 </islandora:a>`),
	// Only managed content can have a prolog.
	"prolog-entity":  strings.NewReplacer("<rdf:RDF", `<!DOCTYPE rdf:RDF [<!ENTITY f "info:fedora/">]><rdf:RDF`, `resource="info:fedora/`, `resource="&f;`),
	"prolog-xml-1.1": strings.NewReplacer("<rdf:RDF", `<?xml version="1.1"?><rdf:RDF`, "<!--odd-->", "<islandora:a>&#1;&#x1F;</islandora:a>"),
}

func odd(properties string) *strings.Replacer { return strings.NewReplacer("<!--odd-->", properties) }

func TestWhateverFedoraTakesIsMigratedAndRead(t *testing.T) {
	s := newSite(t)
	s.Map(`{model: "test:Open", public: true}`)
	collection := s.Plant(hatbandtest.Foreign{ID: "collection", Models: []string{"islandora:collectionCModel"}})
	const closing = "<islandora:isViewableByUser>a</islandora:isViewableByUser>"
	var pids []string
	for _, name := range slices.Sorted(maps.Keys(oddities)) {
		for _, group := range []fedora.ControlGroup{fedora.Inline, fedora.Managed} {
			if group == fedora.Inline && strings.HasPrefix(name, "prolog") {
				continue
			}
			pid := s.pid(name + "-" + string(group))
			triples := "<!--odd-->" + hatbandtest.Triple("model:hasModel", "test:Open") + hatbandtest.Triple("rel:isMemberOfCollection", collection)
			open, closed := object(pid, "text"), object(pid+"-closed", "text")
			add(open, "SHUT", fedora.Managed, "secret")
			add(open, "RELS-EXT", group, oddities[name].Replace(hatbandtest.Rels(pid, triples)))
			add(open, "RELS-INT", group, oddities[name].Replace(hatbandtest.Rels(pid+"/SHUT", "<!--odd-->"+closing)))
			add(closed, "RELS-EXT", group, oddities[name].Replace(hatbandtest.Rels(closed.PID, triples+closing)))
			s.export(open, closed)
			pids = append(pids, pid)
		}
	}
	s.run(migrate.Options{DryRun: true}).finds()
	s.run(migrate.Options{}).finds().counts(migrate.TotalCopied, 2*len(pids))

	members := s.Admin.Get("/ir/container/" + collection).OK()
	for _, pid := range pids {
		members.Contains(pid+`"`, pid+`-closed"`)
		for path, open := range map[string]bool{pid + "/files/TEXT": true, pid + "/files/SHUT": false, pid + "-closed/files/TEXT": false} {
			s.Admin.Get("/objects/" + path).OK()
			if got := s.Anonymous.Get("/objects/" + path).Status; (got == http.StatusOK) != open {
				t.Errorf("%s answers %d to anybody", path, got)
			}
		}
	}
}

func TestAnOddDublinCoreArrivesAsItIs(t *testing.T) {
	s := newSite(t)
	const dc = ` xmlns:dc="http://purl.org/dc/elements/1.1/"`
	docs := map[string]string{
		"root": `<record` + dc + `><dc:title>Felt</dc:title></record>`, "only": `<dc:title` + dc + `>Felt</dc:title>`,
		"nested": `<a` + dc + `><b><dc:title>Felt</dc:title></b></a>`, "plain": `<dc><title>Felt</title></dc>`,
		"language": `<a` + dc + `><dc:title xml:lang="a&quot;b">Felt</dc:title></a>`, "empty": `<a></a>`,
	}
	groups := []fedora.ControlGroup{fedora.Inline, fedora.Managed}
	for name, doc := range docs {
		for _, group := range groups {
			o := object(s.pid(name+string(group)), "text")
			add(o, "DC", group, doc)
			s.export(o)
		}
	}
	s.run(migrate.Options{}).finds()
	for name, doc := range docs {
		for _, group := range groups {
			pid := s.pid(name + string(group))
			got := readAll(s.Fedora.GetDatastreamDissemination(t.Context(), pid, "DC", fedora.Read{}))
			if strings.Join(strings.Fields(got), "") != strings.Join(strings.Fields(doc), "") {
				t.Errorf("the DC of %s is now %s", pid, got)
			}
			if page := s.Admin.Get("/objects/" + pid).OK(); name != "empty" {
				page.Contains("<title>Felt")
			}
		}
	}
}

func TestAPolicyThatFedoraCannotReadIsNamed(t *testing.T) {
	s := newSite(t)
	host := httptest.NewServer(http.NotFoundHandler())
	defer host.Close()
	linked, decoyed := object(s.pid("linked"), "text"), object(s.pid("decoyed"), "text")
	add(decoyed, "DC", fedora.Inline, richDC)
	var warnings, failures []string
	for _, o := range []*fedora.Object{linked, decoyed} {
		add(o, "POLICY", fedora.External, host.URL+"/policy")
		s.export(o)
		warnings = append(warnings, "policy-link "+o.PID+" POLICY.0: it links to "+host.URL)
		failures = append(failures, "policy-shuts-out "+o.PID+": the target denies every call on it: its POLICY is a link to "+host.URL+"/policy")
	}
	s.run(migrate.Options{DryRun: true}).finds(warnings...)
	s.run(migrate.Options{}).finds(failures...)
	s.run(migrate.Options{}).finds(failures...)
}
