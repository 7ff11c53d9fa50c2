package console_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

func TestTheSitemapIsPagedAndPublic(t *testing.T) {
	s := hatbandtest.Start(t)
	locations := func(path string) (all []string) {
		for _, e := range s.Admin.Get(path).OK().XML().Children {
			all = append(all, e.Child(xmlin.Any, "loc").Text())
		}
		return all
	}
	expect := func(want ...string) {
		t.Helper()
		var pages []string
		for _, page := range locations("/sitemap.xml") {
			pages = append(pages, strings.Join(locations(page), " "))
		}
		if got := strings.ReplaceAll(strings.Join(pages, " | "), s.URL, ""); got != strings.Join(want, " | ") {
			t.Errorf("the sitemap has %s, want %q", got, want)
		}
	}
	expect("/")

	first := s.Admin.Put("/ir/item", s.Item("First")).OK()
	s.Admin.Publish(first.Href())
	s.Admin.Put("/ir/item", s.Item("Draft")).OK()
	// As if so many more objects had been indexed.
	if err := s.DB.Exec(t.Context(), `INSERT INTO search_object (number, id) VALUES (29999, 'no:such')`); err != nil {
		t.Fatal(err)
	}
	late := s.Admin.Put("/ir/item", s.Item("Late")).OK()
	s.Admin.Publish(late.Href())
	expect("/ /objects/"+first.ID(), "/objects/"+late.ID())

	s.Admin.Task(late.Href(), "withdraw", "<withdraw-comment>Retracted</withdraw-comment>").OK()
	expect("/ /objects/" + first.ID())
	for _, page := range []string{"4", "0", "-1", "x", "99999999999999999999"} {
		s.Anonymous.Get("/sitemap.xml?page="+page).Fails(http.StatusNotFound, "")
	}
}

// mayCrawl follows RFC 9309: of the rules that fit, the longest counts.
func mayCrawl(robots, address string) bool {
	allowed, longest := true, 0
	for line := range strings.Lines(robots) {
		field, pattern, _ := strings.Cut(strings.TrimSpace(line), ": ")
		fits := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*")).MatchString(address)
		if fits && len(pattern) > longest && (field == "Allow" || field == "Disallow") {
			allowed, longest = field == "Allow", len(pattern)
		}
	}
	return allowed
}

func TestRobotsKeepToObjectsAndFiles(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("base-url", "https://example.org/hats"))
	robots := s.Anonymous.Get("/robots.txt").OK().Contains("Sitemap: https://example.org/hats/sitemap.xml\n").String()
	for want, addresses := range map[bool]string{
		true: `/ /browse /sitemap.xml?page=2 /objects/a:1 /objects/a:1?page=2 /objects/a:1/files/OBJ /objects/a:1/thumbnail /static/console.css
			/islandora/object/a:1/datastream/OBJ/view /pubman/item/a:1 /ir/item/a:1/components/component/a:2/content /oai?verb=Identify`,
		false: `/search /search?f=a&f=b /objects/a:1?order=date /objects/a:1?order=date&page=2 /objects/a:1?page=2&q=hat /objects/a:1?file=TN
			/objects/a:1/history /login?next=/ /admin/accounts /deposits /iiif/a:1/manifest /ir/items?query=a /fedora/objects`,
	} {
		for address := range strings.FieldsSeq(addresses) {
			if mayCrawl(robots, "/hats"+address) != want {
				t.Errorf("%s: may be crawled is not %v", address, want)
			}
		}
	}
}
