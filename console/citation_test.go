package console_test

import (
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// inHead returns the contents of the meta tags, or the targets of the links, of a name or relation.
func inHead(r *hatbandtest.Response, name string) (values []string) {
	for _, m := range regexp.MustCompile(`<(?:meta name|meta property|link rel)="`+name+`" (?:content|href)="([^"]*)"`).FindAllStringSubmatch(r.String(), -1) {
		values = append(values, html.UnescapeString(m[1]))
	}
	return values
}

func heads(t *testing.T, r *hatbandtest.Response, name string, want ...string) {
	t.Helper()
	if got := inHead(r.OK(), name); !slices.Equal(got, want) {
		t.Errorf("%s is %q, want %q", name, got, want)
	}
}

const paperRecord = `<r xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>%s</dc:title><dc:creator>Roe, Ann</dc:creator><dc:date>2001</dc:date><dc:type>Article</dc:type></r>`

func paper(s *hatbandtest.Server, title string, files ...hatbandtest.Component) hatbandtest.Item {
	item := s.Item("", files...)
	item.Records = []hatbandtest.Record{{Name: "escidoc", XML: fmt.Sprintf(paperRecord, title)}}
	return item
}

func TestALandingPageCanBeCited(t *testing.T) {
	l := oldSite(t, hatbandtest.Setting("site-name", "Tide & <Time>"))
	const title = `</script><!-- "Ebb" & flöw`
	l.add("cited", "", "ir:citationCModel", "", datastream{ID: "PDF", MIMEType: "application/pdf", Content: "%PDF"}, datastream{ID: "MODS", Content: strings.NewReplacer(
		`&lt;marquee&gt;Tides &amp; "currents"&lt;/marquee&gt;`, html.EscapeString(title),
		`reproduction">`, `reproduction" xmlns:x="http://www.w3.org/1999/xlink" x:href="https://example.org/frëi">`).Replace(thesisMODS)})
	page := l.URL + l.path("cited")
	r := l.Anonymous.Get(l.path("cited")+"?file=PDF&page=2&done=saved").Contains(" – Tide &amp; &lt;Time&gt;</title>", `height="36">Tide &amp; &lt;Time&gt;</a>`)
	for name, want := range map[string]string{
		"canonical": page, "citation_title": title, "citation_author": "Roe, Ann", "citation_journal_title": "Water Letters", "citation_pdf_url": page + "/files/PDF",
		"og:title": title, "og:url": page, "og:site_name": "Tide & <Time>", "og:description": "Why water moves.", "og:image": page + "/preview", "item": page + "/files/PDF",
	} {
		heads(t, r, name, want)
	}
	var linked struct {
		Type     string `json:"@type"`
		Name     string
		Author   []struct{ FamilyName string }
		IsPartOf struct{ VolumeNumber string }
	}
	_, script, _ := strings.Cut(r.String(), `<script type="application/ld+json">`)
	script, _, _ = strings.Cut(script, "</script>")
	if err := json.Unmarshal([]byte(script), &linked); err != nil || fmt.Sprint(linked) != "{ScholarlyArticle "+title+" [{Roe}] {7}}" || strings.Contains(script, "<") {
		t.Errorf("the JSON-LD is %s: %v", script, err)
	}

	header := l.Anonymous.Do(http.MethodHead, l.path("cited"), nil).Header.Get("Link")
	for _, link := range []string{`<https://schema.org/AboutPage>; rel="type"`, `<https://example.org/fr%C3%ABi>; rel="license"`} {
		if !strings.Contains(header, link) {
			t.Errorf("the header lacks %s: %s", link, header)
		}
	}
	posts := regexp.MustCompile(`<([^>]*)>; rel="(describedby|item)"; type="([^"]*)"`).FindAllStringSubmatch(header, -1)
	for _, post := range posts {
		back := fmt.Sprintf(`<%s>; rel=%q; type="text/html"`, page, map[string]string{"describedby": "describes", "item": "collection"}[post[2]])
		if got := l.Anonymous.Get(post[1]).OK().Header; !strings.HasPrefix(got.Get("Content-Type"), post[3]) || got.Get("Link") != back {
			t.Errorf("%s answers %v", post[0], got)
		}
	}
	if len(posts) != 5 {
		t.Errorf("want four records and a file: %s", header)
	}
	l.Anonymous.Get(first(t, r, `href="([^"]*)"[^>]*>BibTeX<`)).OK().Contains("@article{"+l.PID("cited"), "journal = {Water Letters}", "url = {"+page+"}")

	// Staff may read all three, and the first two are not public.
	heads(t, l.Admin.Get(l.path("open")), "citation_pdf_url", l.URL+l.path("open")+"/files/OBJ")
	heads(t, l.Admin.Get(l.path("open")), "item", l.URL+l.path("open")+"/files/OBJ")
	for _, name := range []string{"citation_pdf_url", "item", "og:image"} {
		heads(t, l.Admin.Get(l.path("waiting")), name)
	}
	for _, file := range []string{"/citation.bib", "/citation.ris", "/citation.json"} {
		l.Admin.Get(l.path("waiting") + file).OK().Contains("Not yet")
		lacks(t, status(t, l.Anonymous.Get(l.path("waiting")+file), http.StatusUnauthorized), "Not yet")
	}
	heads(t, l.Anonymous.Get("/objects/"+l.Context), "canonical", l.URL+"/objects/"+l.Context)
	status(t, l.Anonymous.Get("/objects/"+l.Context+"/citation.bib"), http.StatusNotFound)
}

func TestCitationsFollowTheLifeCycle(t *testing.T) {
	s := hatbandtest.Start(t)
	pdf := func(content, visibility, category string) hatbandtest.Component {
		return hatbandtest.Component{Content: content, MIMEType: "application/pdf", Visibility: visibility, Category: category}
	}
	item := s.Admin.Put("/ir/item", paper(s, "First words",
		pdf("tables", "public", "supplementary-material"), pdf("proofs", "private", "publisher-version"), pdf("the paper", "public", "pre-print"))).OK()
	object := "/objects/" + item.ID()
	heads(t, s.Admin.Get(object), "citation_pdf_url")
	s.Admin.Publish(item.Href())
	s.Admin.Put(item.Href(), strings.ReplaceAll(s.Admin.Get(item.Href()).String(), "First words", "Second thoughts")).OK()

	released := s.Anonymous.Get(object)
	heads(t, released, "citation_title", "First words")
	address := first(t, released, `"citation_pdf_url" content="([^"]*)"`)
	if s.Anonymous.Get(address).OK().Contains("the paper"); !strings.HasPrefix(address, s.URL+object+"/files/") || len(inHead(released, "item")) != 2 {
		t.Errorf("the PDF is %s, of %q", address, inHead(released, "item"))
	}
	s.Anonymous.Get(object + "/citation.ris").OK().Contains("TI  - First words")
	lacks(t, status(t, s.Anonymous.Get(object+":2/citation.ris"), http.StatusUnauthorized), "Second")
	heads(t, s.Admin.Get(object), "citation_pdf_url")

	s.Admin.Publish(item.Href())
	older := s.Anonymous.Get(object + ":1")
	heads(t, older, "canonical", s.URL+object)
	s.Anonymous.Get(first(t, older, `href="([^"]*)"[^>]*>RIS<`)).OK().Contains("First words")

	perform(t, s.Admin, object, "withdraw")
	for _, path := range []string{object, object + "/citation.bib"} {
		lacks(t, status(t, s.Anonymous.Get(path), http.StatusGone), "citation_", "ld+json", "@article")
	}
}

func TestManyFilesAuthorsAndMembers(t *testing.T) {
	l := oldSite(t)
	streams := []datastream{{ID: "MODS", Content: "<mods><genre>article</genre>" + strings.Repeat(
		`<name type="personal" valueURI="https://orcid.org/0000-0002-1825-0097"><namePart>Roe, Ann</namePart></name>`, 300) + "</mods>"}}
	for i := range 110 {
		streams = append(streams, datastream{ID: fmt.Sprint("SCAN", i), MIMEType: "text/plain", Content: "scan"})
	}
	l.add("large", "Large", "ir:citationCModel", "", append(streams, datastream{ID: "ZPDF", MIMEType: "application/pdf", Content: "%PDF"})...)
	r := l.Anonymous.Get(l.path("large"))
	heads(t, r, "citation_pdf_url", l.URL+l.path("large")+"/files/ZPDF")
	header := r.Header.Get("Link")
	if files, authors := len(inHead(r, "item")), len(inHead(r, "citation_author")); files != 100 || authors != 200 ||
		!strings.Contains(header, `"describedby"`) || strings.Contains(header, `"item"`) || strings.Contains(header, `"author"`) {
		t.Errorf("the head has %d files and %d authors, and the header is %s", files, authors, header)
	}
	if authors := strings.Count(l.Anonymous.Get(l.path("large")+"/citation.ris").String(), "AU  - "); authors != 300 {
		t.Errorf("RIS has %d authors", authors)
	}

	l.add("shelf", "Shelf", "ir:SpecialCollection", "")
	for i := range 25 {
		l.add(fmt.Sprint("member", i), "Member", "ir:citationCModel", l.link("rel:isMemberOfCollection", "shelf"))
	}
	for query, want := range map[string]string{"?page=1": "", "?page=2": "?page=2", "?page=9": "", "?order=date&page=2": ""} {
		heads(t, l.Anonymous.Get(l.path("shelf")+query), "canonical", l.URL+l.path("shelf")+want)
	}
}
