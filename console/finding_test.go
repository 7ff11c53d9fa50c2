package console_test

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

var hitLink = regexp.MustCompile(`<h2><a href="/objects/[^:"]*:([^"?]*)`)

// hitsOf returns the ids of a page's hits, in their order and without their namespace.
func hitsOf(page *hatbandtest.Response) (ids []string) {
	for _, m := range hitLink.FindAllStringSubmatch(page.OK().String(), -1) {
		ids = append(ids, m[1])
	}
	return ids
}

func searching(words string, pairs ...string) string {
	return "/search?" + with(url.Values{"q": {words}}, pairs...).Encode()
}

// finds takes the hits in any order, unless a comma parts them.
func finds(t *testing.T, c *hatbandtest.Client, path, want string) {
	t.Helper()
	got, wanted := hitsOf(c.Get(path)), strings.Fields(strings.ReplaceAll(want, ",", " "))
	if !strings.Contains(want, ",") {
		slices.Sort(got)
		slices.Sort(wanted)
	}
	if !slices.Equal(got, wanted) {
		query, _ := url.QueryUnescape(path)
		t.Errorf("%s finds %q for %q, want %q", query, got, c.Login, wanted)
	}
}

func newShelf(t *testing.T, options ...hatbandtest.Option) library {
	l := library{hatbandtest.Start(t, options...), t}
	l.Map(`{model: "islandora:*", public: true, policies: evaluate}`)
	return l
}

func described(title, more string) datastream {
	return datastream{ID: "MODS", Content: `<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>` + title + `</title></titleInfo>` + more + `</mods>`}
}

func issued(date string) string {
	return "<originInfo><dateIssued>" + date + "</dateIssued></originInfo>"
}

func TestSearchAsPeopleTypeIt(t *testing.T) {
	t.Parallel()
	l := newShelf(t)
	const image = "islandora:sp_basic_image"
	in := func(id string) string { return l.link("rel:isMemberOfCollection", id) }
	l.add("shop", "Shop", "islandora:collectionCModel", "")
	l.add("attic", "Attic", "islandora:collectionCModel", in("shop"))
	l.add("essay", "", "islandora:sp_pdf", in("shop"), described("On ribbons", issued("1901")+"<abstract>Hats, hats and more hats.</abstract>"))
	l.add("hats", "", image, in("attic"), described("Hats and Caps", issued("1899-05-17")))
	l.add("novel", "", image, "", described("Émile’s “Vertigo”", issued("1938")))
	l.add("lane", "", image, "", described("Die Gasse der Hutmacher an der Straße", `<name><namePart>Dvořák, Jan</namePart></name>`+
		`<identifier type="doi">10.5555/hut.gasse-5(6)</identifier><identifier type="isbn">978-3-16-148410-0</identifier>`))
	l.add("seoul", "", image, "", described("서울대학교 도서관", ""))
	l.add("tokyo", "", image, "", described("東京の帽子屋", ""))
	reader := l.Anonymous

	for words, want := range map[string]string{
		"hats": "hats, essay", "HATS caps": "hats", "hats OR vertigo": "hats essay novel", "hats -caps": "essay", "hat*": "hats, essay",
		`"hats and caps"`: "hats", "“hats and more”": "essay", `"caps hats"`: "", `hats -"more hats"`: "hats", `"hats and`: "hats essay",
		"emile": "novel", "Émile's": "novel", "strasse": "lane", "dvorak": "lane",
		"doi:10.5555/hut.gasse-5(6)": "lane", "https://doi.org/10.5555/HUT.GASSE-5(6)": "lane", "10.5555/hut.gasse-5(7)": "",
		"9783161484100": "lane", "ISBN 978-3-16-148410-0": "lane", "978 3 16 148410 0": "lane",
		"서울": "seoul", "도서관": "seoul", "부산": "", "帽子": "tokyo", l.PID("novel"): "novel",
	} {
		finds(t, reader, searching(words), want)
	}

	for want, pairs := range map[string][]string{
		"hats, essay,": {"order", "date"}, "essay, hats,": {"order", "latest"}, "hats, essay": {"order", "title"},
		"hats": {"in", "dc.title"}, "essay": {"from", "1900"}, "hats ": {"from", "1899-05", "to", "1899"}, "": {"to", "1899-05-16"},
		"hats essay": {"within", l.PID("shop")}, " hats": {"within", l.PID("attic")}, " hats ": {"f", "collection:" + l.PID("attic")},
	} {
		finds(t, reader, searching("hats", pairs...), want)
	}
	finds(t, reader, searching("hats", "in", "dc.description"), "essay")
	page := reader.Get(searching("hats"))
	finds(t, reader, first(t, page, `href="([^"]*)"\s*><span>Attic<`), "hats")
	finds(t, reader, first(t, page, `href="([^"]*)"\s*><span>Document<`), "essay")
	form := formOn(reader.Get(l.path("attic")).OK())
	finds(t, reader, searching("", "within", form.Get("within")), "hats")

	odd := []string{
		`"`, `""`, "-", "*", "OR", "OR OR -", "-hats", "(((", `\`, "' OR 1=1 --", "NEAR(a b)", "title:hats", "a:*&|!", "^", "%", "\x00", "\xff", "\u200b", "🎩",
		"<script>alert(1)</script>", strings.Repeat("hat* ", 2000), strings.Repeat("x", 20_000), strings.Repeat("a OR ", 3000),
	}
	for _, text := range odd {
		for _, name := range []string{"q", "from", "within", "f", "in", "order", "page"} {
			page := reader.Get(searching("hats", name, text))
			if page.Status != http.StatusOK || strings.Contains(page.String(), "<script>alert") {
				t.Errorf("%s=%.30q gives %d", name, text, page.Status)
			}
		}
	}
	reader.Get(searching("hats", "from", "last spring")).OK().Contains(`class="note"`, `value="last spring"`)
}

func (l library) addPage(book string, number int, datastreams ...datastream) {
	l.add(fmt.Sprint(book, "-", number), fmt.Sprintf("scan_%04d.tif", number), "islandora:pageCModel",
		l.link("islandora:isPageOf", book)+fmt.Sprintf("<islandora:isSequenceNumber>%d</islandora:isSequenceNumber>", number), datastreams...)
}

func plainText(id, text string) datastream {
	return datastream{ID: id, MIMEType: "text/plain", Content: text}
}

func TestWordOnAPageFindsItsBook(t *testing.T) {
	t.Parallel()
	l := newShelf(t, hatbandtest.FullText())
	l.add("book", "", "islandora:bookCModel", "", described("A voyage", ""))
	l.addPage("book", 2, datastream{ID: "HOCR", MIMEType: "text/html", Content: hatbandtest.HOCR("An albatross followed the penguin")})
	l.addPage("book", 1, plainText("OCR", "We saw a pen-\nguin & a <b>walrus</b>."), datastream{ID: "HOCR", MIMEType: "text/html", Content: hatbandtest.HOCR("We saw a penguin")})
	l.addPage("book", 3, datastream{ID: "ALTO", Content: hatbandtest.ALTO("The narwhal left")},
		datastream{ID: "TECHMD", Content: "<fits>scannermodel</fits>"}, plainText("EXIF", "cameramodel"))
	l.add("guide", "", "islandora:sp_pdf", "", described("The penguin", ""))
	l.add("paper", "", "islandora:sp_pdf", "", described("Tides", ""),
		datastream{ID: "OBJ", MIMEType: "application/pdf", Content: hatbandtest.PDF("Front matter", "A petrel rides the swell")})
	l.add("notes", "", "islandora:sp_pdf", "", described("Notes", ""), plainText("FULL_TEXT", "Caf\xe9 for the cormorant"))
	l.add("secret", "", "islandora:sp_pdf", "", described("Dredges", ""), plainText("FULL_TEXT", "kraken penguin penguin"),
		datastream{ID: "RELS-INT", Group: fedora.Inline, MIMEType: "application/rdf+xml", Content: hatbandtest.Rels(l.PID("secret")+"/FULL_TEXT", embargo)})
	l.add("torn", "", "islandora:sp_pdf", "", described("Torn", ""), datastream{ID: "OBJ", MIMEType: "application/pdf", Content: "%PDF-1.4 and no more"})
	l.AwaitText()
	reader := l.Anonymous

	for words, want := range map[string]string{
		"penguin": "guide, book", "albatross": "book", "narwhal": "book", "voyage narwhal": "book", "walrus narwhal": "book",
		`"the swell"`: "paper", "café": "notes", "scannermodel": "", "cameramodel": "", "bbox": "", "inch1200": "", "kraken": "",
		"dredges -kraken": "secret", "torn": "torn",
	} {
		finds(t, reader, searching(words), want)
	}
	finds(t, l.Admin, searching("dredges -kraken"), "")
	finds(t, reader, searching("penguin", "within", l.PID("book")), "book-1, book-2")

	page := reader.Get(searching("walrus")).Contains("1 result", "&amp; a &lt;b&gt;<mark>walrus</mark>&lt;/b&gt;.")
	reader.Get(first(t, page, `class="passage"><a href="([^"]*)">Page 1<`)).OK().Contains("&lt;b&gt;<mark>walrus</mark>")
	if page := reader.Get(searching("penguin")).String(); strings.Count(page, "<mark>penguin</mark>") != 2 ||
		strings.Index(page, ">Page 1<") > strings.Index(page, ">Page 2<") {
		t.Errorf("each of two pages should be quoted once, in their order:\n%s", page)
	}
	file, anchor, _ := strings.Cut(first(t, reader.Get(searching("petrel")), `class="passage"><a href="([^"]*)"`), "#")
	if reader.Get(file).OK().Contains("%PDF"); anchor != "page=2" {
		t.Errorf("the link to the PDF ends in %q", anchor)
	}

	l.Overwrite(l.PID("book"), datastream{ID: "RELS-EXT", Content: hatbandtest.Rels(l.PID("book"), hatbandtest.Triple("model:hasModel", "islandora:bookCModel")+embargo)})
	l.Front.Written(t.Context(), l.PID("book"))
	finds(t, reader, searching("penguin"), "guide")
	finds(t, reader, searching("albatross", "parts", "yes"), "")
}

// TestCrawlersAreKeptOutOfFacets follows each link that does not say nofollow.
func TestCrawlersAreKeptOutOfFacets(t *testing.T) {
	t.Parallel()
	l := newLibrary(t)
	anchor := regexp.MustCompile(`<a\b[^>]*\bhref="(/[^"#]*)[^>]*>`)
	seen := map[string]bool{"/": true}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		page := l.Anonymous.Get(queue[0]).String()
		if strings.Contains(page, `<meta name="robots" content="noindex, nofollow">`) {
			continue
		}
		for _, m := range anchor.FindAllStringSubmatch(page, -1) {
			to := html.UnescapeString(m[1])
			if seen[to] || strings.Contains(m[0], "nofollow") {
				continue
			}
			if strings.HasPrefix(to, "/search?") || strings.Contains(to, "order=") || strings.HasPrefix(to, "/login") {
				t.Errorf("%s leads a crawler to %s", queue[0], to)
			}
			seen[to], queue = true, append(queue, to)
		}
	}
	for _, id := range []string{"photo", "thesis", "sheet"} {
		if !seen[l.path(id)] {
			t.Errorf("a crawler does not reach %s", id)
		}
	}
}
