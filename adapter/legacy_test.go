package adapter_test

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
)

const banner = "\x00the banner"

var contentLocation = regexp.MustCompile(`REF="[^"]*"`)

// ingestSamples puts a folder of eSciDoc's own FOXML into Fedora, moved to the
// server's namespace and with every link pointing at the test's file server. It
// returns the path of each object but the components.
func ingestSamples(t *testing.T, s *server, folder string) (hrefs []string) {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(testkit.CorpusPath(t, "data/escidoc/foxml/"+folder), "*.xml"))
	must(t, err)
	routes := map[string]string{
		"Item": "/ir/item/", "Container": "/ir/container/", "Context": "/ir/context/",
		"ContentModel": "/cmm/content-model/", "OrganizationalUnit": "/oum/organizational-unit/",
	}
	ids := regexp.MustCompile(`escidoc:(ex|persistent|toc|test|TOC)`)
	for _, file := range files {
		doc, err := os.ReadFile(file)
		must(t, err)
		doc = ids.ReplaceAll(doc, []byte(s.Namespace+":$1"))
		doc = contentLocation.ReplaceAllLiteral(doc, []byte(`REF="`+s.Serve("banner.jpg", banner)+`"`))
		pid, err := s.Fedora.IngestXML(t.Context(), "", "", bytes.NewReader(doc), "")
		must(t, err)
		for kind, route := range routes {
			if bytes.Contains(doc, []byte(`/resources/`+kind+`"`)) {
				hrefs = append(hrefs, route+pid)
			}
		}
	}
	return hrefs
}

func validDocument(t *testing.T, r *response) {
	t.Helper()
	hatbandtest.ValidXML(t, "data/escidoc/xsd/rest/"+map[string]string{
		"item": "item/0.10/item.xsd", "container": "container/0.9/container.xsd", "context": "context/0.7/context.xsd",
		"content-model":       "content-model/0.1/content-model.xsd",
		"organizational-unit": "organizational-unit/0.8/organizational-unit.xsd",
		"version-history":     "common/0.4/version-history.xsd",
	}[r.XML().Local], r.Body)
}

func TestSamplesOfESciDocAreServedWhereTheyLie(t *testing.T) {
	for _, folder := range []string{"shipped", "test-common", "test-pubman"} {
		t.Run(folder, func(t *testing.T) {
			s := hatbandtest.Start(t)
			hrefs := ingestSamples(t, s, folder)
			if len(hrefs) < 5 {
				t.Fatalf("only %d samples", len(hrefs))
			}
			for _, href := range hrefs {
				o := s.Admin.Get(href).OK()
				validDocument(t, o)
				if title := o.XML().Attr(hatbandtest.XLink, "title"); title == "" || strings.Contains(title, s.Namespace) && folder == "shipped" {
					t.Errorf("%s has the title %q", href, title)
				}
				if o.Find("properties/version") != nil {
					validDocument(t, s.Admin.Get(href+"/resources/version-history").OK())
				}
				if o.XML().Local == "item" {
					equal(t, "title", o.Text("md-records/md-record/dc-md/title"), "eSciDoc Banner")
					equal(t, "file", s.Anonymous.Get(o.ContentHref()).OK().String(), banner)
					s.Anonymous.Get(href + "/resources/dc/content").OK().Contains("info:pronom/fmt/42")
				}
			}
			equal(t, "writes of reading", len(s.Proxy.Writes()), 0)
		})
	}
}

func TestFirstChangeAdoptsAnObjectOfESciDocs(t *testing.T) {
	s := hatbandtest.Start(t)
	ingestSamples(t, s, "shipped")
	href := "/ir/item/" + s.Namespace + ":ex5"
	before := s.Admin.Get(href).OK()
	s.Admin.Put(href, before).OK()
	equal(t, "writes of an update that changes nothing", len(s.Proxy.Writes()), 0)

	update := strings.NewReplacer(">eSciDoc Banner<", ">New banner<", before.ContentHref(), s.Serve("new", "new bytes")).Replace(before.String())
	s.Admin.Put(href, update).OK()
	s.Admin.Publish(href)
	retitle(t, s.Admin, href, "New banner", "Third banner").OK()
	s.Restart()

	now := s.Admin.Get(href).OK().Contains(">Third banner<")
	validDocument(t, now)
	equal(t, "version", now.Text("properties/version/number"), "3")
	equal(t, "creation date", now.Text("properties/creation-date"), before.Text("properties/creation-date"))
	equal(t, "public file", s.Anonymous.Get(s.Anonymous.Get(href).OK().Contains(">New banner<").ContentHref()).OK().String(), "new bytes")
	first := s.Anonymous.Get(href + ":1").OK()
	for _, part := range []string{"properties/version/date", "properties/version/status", "properties/content-model-specific", "md-records"} {
		equal(t, part+" of version 1", first.Text(part), before.Text(part))
	}
	equal(t, "file of version 1", s.Anonymous.Get(first.ContentHref()).OK().String(), banner)
	versions := s.Admin.Get(href + "/resources/version-history").OK()
	validDocument(t, versions)
	equal(t, "versions", len(versions.XML().Children), 3)
	equal(t, "events", strings.Count(versions.String(), "xmlID="), 7)
	equal(t, "versions of eSciDoc's history", len(history(t, s, s.Namespace+":ex5", "version-history")), 1)
}

func TestContextsAndModelsOfESciDocsTakeNewObjects(t *testing.T) {
	s := hatbandtest.Start(t)
	ingestSamples(t, s, "shipped")
	s.Context, s.Model = s.Namespace+":ex1", s.Namespace+":ex4"
	item := s.Admin.Put("/ir/item", s.Item("New")).OK().Contains("Context Example 1", "Generic Content Model")

	// Such a model has no rules, and its containers release their members as they did.
	container := "/ir/container/" + s.Namespace + ":ex7"
	s.Admin.Task(container, "members/add", ids(item.Href())...).OK()
	s.Admin.Task(item.Href(), "submit").OK()
	s.Admin.Publish(container)
	equal(t, "status of the member", status(s.Anonymous, item.Href()), "released")
	equal(t, "members of version 1", members(s.Admin, container+":1"), "/ir/item/"+s.Namespace+":ex5")

	s.Admin.Put("/cmm/content-model/"+s.Model+"/rules", "contentStreams: false").OK()
	retitle(t, s.Admin, "/ir/context/"+s.Context, "Context Example 1", "Renamed "+s.Namespace).OK()
	s.Restart()
	validDocument(t, s.Admin.Get("/ir/context/"+s.Context).OK().Contains("Renamed", "descriptor_for_book"))
	validDocument(t, s.Admin.Get("/cmm/content-model/"+s.Model+":1").OK().Contains("Generic Content Model"))
}
