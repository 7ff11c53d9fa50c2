package console_test

import (
	"fmt"
	"html"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

const (
	cardTitle = `<h3><a [^>]*>([^<]*)`
	crumb     = `<li><a href="/objects/[^"]*">([^<]*)</a></li>`
)

// lists checks the first group of each match of a pattern.
func lists(t *testing.T, r *hatbandtest.Response, pattern string, want ...string) {
	t.Helper()
	var got []string
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(r.OK().String(), -1) {
		got = append(got, html.UnescapeString(m[1]))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s: want %q, got %q", pattern, want, got)
	}
}

func savedAs(r *hatbandtest.Response) string {
	_, parameters, _ := mime.ParseMediaType(r.OK().Header.Get("Content-Disposition"))
	return parameters["filename"]
}

func TestALibrarysReaders(t *testing.T) {
	l := newLibrary(t)
	for _, part := range []struct {
		name string
		run  func(l library, t *testing.T, reader, staff *hatbandtest.Client)
	}{
		{"ways in", library.waysIn}, {"collection", library.collection}, {"book", library.book}, {"newspaper and compound", library.serials},
		{"thesis", library.thesis}, {"files", library.files}, {"recordings", library.recordings}, {"closed", library.closed},
		{"damage", library.damage}, {"own objects", library.ownObjects}, {"links", library.links}, {"browser", library.inBrowser},
	} {
		t.Run(part.name, func(t *testing.T) { part.run(l, t, l.Anonymous.For(t), l.Admin.For(t)) })
	}
}

func (l library) waysIn(t *testing.T, reader, _ *hatbandtest.Client) {
	front := reader.Get("/")
	// One root holds all, so the collections in it are shown.
	lists(t, front, `<li class="Container collection">(?s:.*?)`+cardTitle, "The hatters' library", "The sea")
	lacks(t, front, `class="Item page"`, `class="Container issue"`, ">Front<")
	lacks(t, reader.Get("/browse").OK().Contains(">Book</a>", ">Thesis</a>", ">Hen<"), "CModel<", "A hidden shelf", "The Gazette")

	everything := reader.Get("/search").OK().Contains("<span>Image</span>", "pages and parts")
	lacks(t, everything, "CModel<", "Gazette of", "Gazette sheet", "hatband:existing<")
	lacks(t, reader.Get("/search?q=gazette").OK().Contains("4 results", "in The Gazette", "Also show 1 page"), "Gazette sheet")
	reader.Get("/search?q=gazette&parts=yes").OK().Contains("5 results", "Gazette sheet")
	reader.Get("/search?q=sheet").OK().Contains("1 result", "Gazette sheet")
}

func (l library) collection(t *testing.T, reader, staff *hatbandtest.Client) {
	lists(t, reader.Get(l.path("sea")), cardTitle, markup, "Anchor", "Buoy", "Dredges", "Launch", "Pilot's tale", "Shanty", "The Gazette")
	lists(t, reader.Get(l.path("sea")+"?order=newest"), cardTitle, "Launch", "Shanty", "Pilot's tale", "The Gazette", "Dredges", markup, "Anchor", "Buoy")
	for _, tab := range []string{"", "/history", "/connections"} {
		lists(t, reader.Get(l.path("sheet")+tab), `(?:<ol>|</li>)<li><a [^>]*>([^<]*)`, "All that we hold", "The sea", "The Gazette", "Gazette of 1914-08-05")
	}
	lists(t, reader.Get(l.path("photo")), crumb, "All that we hold", "The sea")
	lacks(t, reader.Get(l.path("photo")), "A hidden shelf", "Existing objects")
	staff.Get(l.path("photo")).OK().Contains("A hidden shelf", "The sea")
	lists(t, reader.Get(l.path("hen")), crumb, "Egg")
	reader.Get(l.path("root") + "/files/TN").OK()
}

func (l library) book(t *testing.T, reader, _ *hatbandtest.Client) {
	book := reader.Get(l.path("book")).OK().Contains("Pages (7)", "Case 2, shelf 1")
	lists(t, book, cardTitle, "Page 1", "Page 2", "Page 3", "Page 4", "Page 5", "Page 6", "Page 7")
	pdf := reader.Get(first(t, book, `href="([^"]*)">Open the PDF`)).Contains("%PDF")
	if name := savedAs(pdf); !strings.HasSuffix(name, ".pdf") {
		t.Errorf("the PDF is saved as %q", name)
	}
	page := reader.Get(led(t, reader.Get(first(t, book, `href="([^"]*)">Start reading`))))
	lacks(t, page, `rel="prev"`)
	for i, words := range []string{"Six shapes", "Cloche", "Boater", "Top hat", "Panama", "Bowler"} {
		page.OK().Contains(fmt.Sprintf("Page %d of 7", i+1), words, "/preview")
		page = reader.Get(first(t, page, `rel="next" href="([^"]*)"`))
	}
	lacks(t, page.OK().Contains("Page 7 of 7", "Fedora in green"), `rel="next"`)
	reader.Get(first(t, page, `rel="prev" href="([^"]*)"`)).Contains("Page 6 of 7")
	reader.Get(led(t, reader.Get(l.path("book")+"?part=3"))).Contains("Page 3 of 7")
	status(t, reader.Get(l.path("book")+"?part=8"), http.StatusNotFound).Contains("has 7")
}

func (l library) serials(t *testing.T, reader, _ *hatbandtest.Client) {
	lists(t, reader.Get(l.path("gazette")), `(?:class="run"|<h3><a [^>]*)>([^<]*)`,
		"1912", "Gazette of 1912-01-02", "Gazette of 1912-04-16", "1914", "Gazette of 1914-08-05")
	reader.Get(l.path("issue0")).OK().Contains("Issue 3 of 3", "Pages (1)")
	lists(t, reader.Get(l.path("postcard")), cardTitle, "Front", "Back")
	reader.Get(l.path("back")).OK().Contains("Part 2 of 2")
}

func (l library) thesis(t *testing.T, reader, _ *hatbandtest.Client) {
	page := reader.Get(l.path("thesis")).OK().Contains("Water Letters, vol. 7", `href="https://doi.org/10.5555/tides"`, "Why water moves.", "Open the PDF")
	lacks(t, page, "<marquee", `href="javascript`, "CModel")
	for term, want := range map[string]string{"Author": "Roe, Ann", "Thesis advisor": "Doe, Ben", "Rights": "Free to quote", "Shelf mark": "Box 9"} {
		lists(t, page, `<dt>`+term+`</dt>\s*<dd\s*>(?:<a [^>]*>)?([^<]*)`, want)
	}
	record := reader.Get(first(t, page, `href="([^"]*)" download>MODS`)).Contains("<shelfLocator>Box 9")
	if name := savedAs(record); name != l.Namespace+"_thesis_MODS.xml" {
		t.Errorf("the record is saved as %q", name)
	}
	if title := reader.Get(first(t, page, `href="([^"]*)" download>Dublin Core`)).OK().Text("title"); title != markup {
		t.Errorf("the Dublin Core has the title %q", title)
	}
	status(t, reader.Get(l.path("thesis")+"/records/none"), http.StatusNotFound)
}

func (l library) files(t *testing.T, reader, staff *hatbandtest.Client) {
	photo := l.path("photo")
	lists(t, reader.Get(photo), `/files/(\w+)" download`, "OBJ")
	if name := savedAs(reader.Get(photo + "/files/OBJ")); name != "Buoy.png" {
		t.Errorf("the file is saved as %q", name)
	}
	for _, tab := range []string{"", "/connections"} {
		lacks(t, reader.Get(photo+tab).OK(), "TECHMD", "HOCR", "RELS-EXT<small")
	}
	other := l.User("bob", "depositor").For(t)
	for _, path := range []string{"/records/TECHMD", "/files/HOCR", "/files/HOCR/thumbnail"} {
		status(t, reader.Get(photo+path), http.StatusUnauthorized)
		status(t, other.Get(photo+path), http.StatusForbidden)
		staff.Get(photo + path).OK()
	}
	staff.Get(photo).OK().Contains("/records/TECHMD", "/files/HOCR", "/files/TN", "/records/RELS-EXT")
	status(t, reader.Get(photo+"/records/RELS-EXT"), http.StatusNotFound)
}

func (l library) recordings(t *testing.T, reader, _ *hatbandtest.Client) {
	lists(t, reader.Get(l.path("film")).Contains("<video", "poster="), `<source src="[^"]*/(\w+)"`, "MP4")
	want := silence(recordingSeconds)
	for _, id := range []string{"talk", "song"} {
		part := reader.With("Range", "bytes=30-49").Get(first(t, reader.Get(l.path(id)).Contains("<audio"), `<source src="([^"]*)"`))
		status(t, part, http.StatusPartialContent)
		if got := part.Header.Get("Content-Range"); got != fmt.Sprint("bytes 30-49/", len(want)) || part.String() != want[30:50] {
			t.Errorf("%s: the range %s has %q", id, got, part)
		}
	}
}

func (l library) closed(t *testing.T, reader, staff *hatbandtest.Client) {
	for _, path := range []string{"", "/history", "/files/OBJ", "/preview", "/dublin-core"} {
		lacks(t, status(t, reader.Get(l.path("waiting")+path), http.StatusUnauthorized).Contains("under embargo until 4 March 2999"), "Not yet")
	}
	lacks(t, status(t, reader.Get(l.path("closed")), http.StatusUnauthorized), "curator", "embargo")
	lacks(t, reader.Get(l.path("patent")).OK().Contains("A file is under embargo until 4 March 2999"), "/files/OBJ", "not public because")
	for _, tab := range []string{"", "/history", "/connections"} {
		staff.Get(l.path("closed")+tab).OK().Contains("It is not public because", "curator")
		staff.Get(l.path("patent")+tab).OK().Contains("The file OBJ is not public because", "2999")
	}
	lacks(t, staff.Get(l.path("photo")).OK(), "not public because")
}

func (l library) damage(t *testing.T, reader, staff *hatbandtest.Client) {
	lacks(t, reader.Get(l.path("damaged")).OK().Contains("Anchor", "/files/OBJ", "The sea"), "Only staff")
	faults := first(t, staff.Get(l.path("damaged")), `(?s)class="problem faults">(.*?)</div>`)
	if !strings.Contains(faults, "MODS") || !strings.Contains(faults, "has no picture") {
		t.Errorf("staff are told: %s", faults)
	}
	lacks(t, reader.Get(l.path("stray")).OK().Contains("/preview", "Café &lt;b&gt;"), `aria-label="Pages"`)

	text := faultproxy.Match(http.MethodGet, "/OCR/content")
	l.Proxy.Refuse(text, http.StatusInternalServerError).Always()
	defer l.Proxy.Reset()
	lacks(t, reader.Get(l.path("stray")).OK().Contains("/preview"), "Café", "lacks the text")
	staff.Get(l.path("stray")).OK().Contains("This page lacks the text")
}

func (l library) ownObjects(t *testing.T, reader, staff *hatbandtest.Client) {
	leaf := func(name string) hatbandtest.Component {
		return hatbandtest.Component{Content: name, FileName: name, MIMEType: "image/png", Visibility: model.Public}
	}
	item := staff.Put("/ir/item", l.Item("Leaves", leaf("one"), leaf("two.png"), hatbandtest.Component{
		Content: "notes", FileName: "notes", MIMEType: "text/plain", Visibility: model.Public,
		Records: []hatbandtest.Record{{Name: "escidoc", XML: "<notes/>"}},
	})).OK().ID()
	_, err := l.Repository.Update(t.Context(), access.System, model.Ref{ID: item}, adapter.Change{Edit: func(c *model.Content) error {
		c.Components[2].Parts.Set(model.Part{Role: model.Section, Name: "rights", Purpose: model.Rights, MIMEType: "text/xml", Data: []byte(
			`<rights xmlns="info:lc/xmlns/premis-v2"><rightsStatement><rightsGranted><act>disseminate</act>` +
				`<restriction>Disallow</restriction></rightsGranted></rightsStatement></rights>`)})
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	staff.Publish("/ir/item/" + item)
	staff.Publish(staff.Put("/ir/container", l.Container("Loose things", "/ir/item/"+item)).OK().Href())

	page := reader.Get("/objects/"+item).OK().Contains("Picture 1 of 2", "Restricted")
	lists(t, page, crumb, "Loose things")
	reader.Get(first(t, page, `rel="next" href="([^"]*)"`)).OK().Contains("Picture 2 of 2")
	for name, want := range map[string]string{"one": "one.png", "two.png": "two.png"} {
		if got := savedAs(reader.Get(first(t, page, `href="([^"]*)" download aria-label="Download `+name+`"`))); got != want {
			t.Errorf("%s is saved as %q", name, got)
		}
	}
	lacks(t, page, "rights statement")
	files := staff.Get("/objects/" + item + "/files").OK().Contains("The file notes is not public because a rights statement closes it.")
	lists(t, files, `<option [^>]*selected>([^<]*)`, "Everybody", "Everybody", "Public, but closed by its rights")
}

func (l library) links(t *testing.T, reader, staff *hatbandtest.Client) {
	public, all := crawl(t, reader), crawl(t, staff)
	t.Logf("the public reaches %d addresses, and staff %d", len(public), len(all))
	for _, path := range []string{"root", "sheet", "7/preview", "book/files/PDF", "back", "film/files/MP4", "thesis/records/MODS", "damaged/thumbnail", "egg"} {
		if !public[l.path(path)] || !all[l.path(path)] {
			t.Errorf("no link leads to %s", path)
		}
	}
	if !all[l.path("waiting")] || !all[l.path("photo/records/TECHMD")] {
		t.Error("staff do not reach what is closed")
	}
}

func (l library) inBrowser(t *testing.T, _, _ *hatbandtest.Client) {
	b := openBrowser(t, findChromium(t), l.Server)
	b.do(chromedp.EmulateViewport(phoneWidth, phoneHeight))
	for _, id := range []string{"sea", "book", "1", "gazette", "thesis", "film"} {
		b.open(l.path(id))
		b.reads("Dublin Core")
	}
	for _, id := range []string{"talk", "song"} {
		b.open(l.path(id))
		b.eval(`(window.player = document.querySelector("audio"), player.preload = "metadata", player.load())`)
		b.await("player.readyState")
		// Without ranges, a browser stays at the start.
		b.eval(fmt.Sprint("player.currentTime = ", recordingSeconds-10))
		b.await("!player.seeking && player.readyState > 1")
		if at := b.eval("Math.round(player.currentTime)"); at != fmt.Sprint(recordingSeconds-10) {
			t.Errorf("%s: the player is at %s s", id, at)
		}
		b.reads()
	}
}

func TestTheBeginningOfALongTextIsShown(t *testing.T) {
	l := library{hatbandtest.Start(t), t}
	l.Map(`{model: "islandora:*", public: true}`)
	texts := map[string]string{"spaced": strings.Repeat("felt hat ", 20000), "unspaced": strings.Repeat("帽子", 30000)}
	for name, text := range texts {
		l.add(name, name, "islandora:pageCModel", "", datastream{ID: "OCR", MIMEType: "text/plain", Content: text})
	}
	for name, text := range texts {
		lacks(t, l.Anonymous.Get(l.path(name)).OK().Contains(text[:90], "Read the whole text"), text)
	}
}
