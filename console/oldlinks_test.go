package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/console"
	"hatband/fedora"
	"hatband/internal/server"
	"hatband/internal/testkit/hatbandtest"
)

func moved(t *testing.T, c *hatbandtest.Client, from, to string) *hatbandtest.Response {
	t.Helper()
	r := c.Get(from)
	if r.Status != http.StatusMovedPermanently || r.Header.Get("Location") != to {
		t.Errorf("%s answers %d to %q, want 301 to %q", from, r.Status, r.Header.Get("Location"), to)
	}
	return r
}

func csvFile(t testing.TB, content string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "old.csv")
	if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestShapesOfOldLinks(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	for to, shapes := range map[string][]string{
		"/objects/lib:7": {
			"/islandora/object/lib:7", "/islandora/object/lib%3A7", "/islandora/object/lib%3a7/", "/islandora/object/lib%253A7",
			"/islandora/object/lib%3A7/pages?page=2", "/islandora/object/lib:7/issue_pages", "/islandora/object/lib:7/print_object",
			"/islandora/object/lib:7?solr_nav%5Bid%5D=a;b&x=%", "/fr/islandora/object/lib:7", "/index.php/islandora/object/lib:7",
			"/?q=islandora/object/lib%3A7", "/index.php?q=islandora%2Fobject%2Flib%253A7",
			"/pubman/item/lib:7", "/pubman/item/lib%3A7/?eSciDocUserHandle=secret", "/pubman/faces/viewItemOverviewPage.jsp?itemId=lib%3A7",
			"/pubman/faces/AffiliationDetailPage.jsp?id=lib:7",
		},
		"/objects/lib:7:3": {"/pubman/item/lib:7:3", "/pubman/faces/viewItemFullPage.jsp;jsessionid=0A1B?itemId=lib:7:3&view=EXPORT"},
		"/objects/lib:7/files/OBJ": {
			"/islandora/object/lib:7/datastream/OBJ", "/islandora/object/lib%3A7/datastream/OBJ/view?token=1", "/islandora/object/lib:7/datastream/OBJ/download",
			"/islandora/object/lib:7/datastream/OBJ/download/A%20b%2Fc%0A.pdf", "/islandora/object/lib:7/datastream/OBJ/tides.pdf",
		},
		"/objects/lib:7/history":       {"/islandora/object/lib:7/datastream/OBJ/version/1/view"},
		"/objects/lib:a%252Fb":         {"/islandora/object/lib%3Aa%252Fb"},
		"/objects/lib:7/files/lib:8":   {"/pubman/item/lib:7/component/lib:8/Caf%E9+1.pdf?mode=download"},
		"/objects/lib:7:3/files/lib:8": {"/pubman/item/lib:7:3/component/lib:8/a.pdf"},
		"/search?q=felt+%26%0D%0Afur":  {"/islandora/search/felt%20%26%0D%0Afur?type=dismax"},
		"/search":                      {"/islandora/search", "/islandora/search/%2A%3A%2A"},
		"/":                            {"/islandora", "/pubman/", "/pubman/faces/HomePage.jsp"},
	} {
		for _, from := range shapes {
			moved(t, s.Anonymous, from, to)
		}
	}
	for _, path := range []string{
		"/islandora/object/", "/islandora/object/%2F%2Fother.example", "/islandora/objects/lib:7", "/pubman/item/7",
		"/pubman/faces/viewItemFullPage.jsp", "/pubman/faces/viewItemFullPage.jsp?itemId=//other.example/a:b",
	} {
		status(t, s.Anonymous.Get(path), http.StatusNotFound)
	}
	s.Anonymous.Get("/?q=hats").OK()
	status(t, s.Anonymous.Do(http.MethodHead, "/islandora/object/lib:7", nil), http.StatusMovedPermanently)
}

// oldSite has an open object with a closed and an embargoed datastream, and an embargoed object.
func oldSite(t *testing.T, options ...hatbandtest.Option) library {
	l := library{hatbandtest.Start(t, options...), t}
	l.Map(`{model: "ir:*", public: true, datastreams: [{id: MASTER, closed: true}]}`)
	pdf := func(id string) datastream {
		return datastream{ID: id, MIMEType: "application/pdf", Content: "%PDF " + id}
	}
	l.add("open", "Open", "ir:thesisCModel", "", hatbandtest.MODS("Tides"), pdf("LATER"), pdf("MASTER"), pdf("OBJ"), datastream{ID: "TECHMD", Content: "<fits/>"},
		datastream{ID: "RELS-INT", Group: fedora.Inline, MIMEType: "application/rdf+xml", Content: hatbandtest.Rels(l.PID("open")+"/LATER", embargo)})
	l.add("waiting", "Not yet", "ir:thesisCModel", embargo, pdf("OBJ"))
	return l
}

func TestOldLinksEndWhereTheCallerMayRead(t *testing.T) {
	l := oldSite(t)
	for _, c := range []struct {
		id, datastream, content string
		forPublic               int
	}{
		{"open", "OBJ", "%PDF OBJ", http.StatusOK},
		{"open", "MODS", "<title>Tides</title>", http.StatusOK},
		{"open", "DC", "dc:identifier", http.StatusOK},
		{"open", "TECHMD", "<fits/>", http.StatusUnauthorized},
		{"open", "MASTER", "%PDF MASTER", http.StatusNotFound},
		{"open", "LATER", "%PDF LATER", http.StatusNotFound},
		{"open", "RELS-EXT", "hasModel", http.StatusNotFound},
		{"waiting", "OBJ", "%PDF OBJ", http.StatusUnauthorized},
	} {
		old, target := "/islandora/object/"+l.PID(c.id)+"/datastream/"+c.datastream+"/view", l.path(c.id)+"/files/"+c.datastream
		// It is the same for all, so a browser may keep it across a login or the end of an embargo.
		for _, caller := range []*hatbandtest.Client{l.Anonymous, l.Admin} {
			if r := moved(t, caller, old, target); r.String() != "" || r.Header.Get("Cache-Control") != "public, max-age=86400" {
				t.Errorf("%s answers %v and %q", old, r.Header, r)
			}
		}
		l.Admin.Get(target).OK().Contains(c.content)
		if r := status(t, l.Anonymous.Get(target), c.forPublic); strings.Contains(r.String(), c.content) != (r.Status == http.StatusOK) {
			t.Errorf("%s gives the public %s", target, r)
		}
	}

	item := l.Admin.Put("/ir/item", l.Item("Hat", hatbandtest.Component{Content: "the paper"})).OK()
	l.Admin.Publish(item.Href())
	component := filepath.Base(filepath.Dir(item.ContentHref()))
	old := "/pubman/item/" + item.ID() + ":1/component/" + component + "/paper.txt"
	l.Anonymous.Get(l.Anonymous.Get(old).Header.Get("Location")).OK().Contains("the paper")
}

func TestListOfOldLinks(t *testing.T) {
	l := oldSite(t)
	open, waiting := l.path("open"), l.path("waiting")
	l.Config.OldLinks = csvFile(t, strings.NewReplacer("OPEN", l.PID("open"), "WAITING", l.PID("waiting"), "OWN", l.URL, "\n", "\r\n").Replace(
		"\ufeffOur old addresses\n\nOld path;Target\n"+`/theses/tides;OPEN
content/Café 100%;info:fedora/OPEN/OBJ
https://old.example/view.php?id=1&lang=en#top;OPEN/MODS
/view.php?id=1;OPEN
/view.php;/browse
/?p=12;OPEN
/theses/tides/;OPEN
/alias;islandora/object/OPEN/datastream/OBJ/view
/first;/second
/second;/search?q=two words
/about;https://library.example/über uns?a=é
/islandora/object/old:1;OPEN
/theses/not-yet;WAITING
/theses/by-alias;/islandora/object/WAITING
/master;OPEN/MASTER
/later;OPEN/LATER
/fits;OPEN/TECHMD
/round;OWN/round
`))
	l.Restart()
	for from, to := range map[string]string{
		"/theses/tides": open, "/theses/%74ides/?utm_source=mail": open, "/?p=12": open, "/islandora/object/old%3A1": open,
		"/content/Caf%C3%A9%20100%25": open + "/files/OBJ", "/content/Cafe%cc%81%20100%25": open + "/files/OBJ", "/alias": open + "/files/OBJ",
		"/view.php?lang=en&id=%31&x=y": open + "/files/MODS", "/view.php?id=1&lang=de": open, "/view.php?x=y": "/browse",
		"/first": "/search?q=two%20words", "/about": "https://library.example/%C3%BCber%20uns?a=%C3%A9",
	} {
		moved(t, l.Anonymous, from, to)
	}
	l.Anonymous.Get("/?p=13").OK()
	status(t, l.Anonymous.Get("/view.php?id=2"), http.StatusNotFound)
	status(t, l.Anonymous.Get("/round"), http.StatusNotFound)

	reader := l.User("reader")
	for from, to := range map[string]string{
		"/theses/not-yet": waiting, "/theses/by-alias": waiting, "/master": open + "/files/MASTER", "/later": open + "/files/LATER", "/fits": open + "/files/TECHMD",
	} {
		for _, stranger := range []*hatbandtest.Client{l.Anonymous, reader} {
			closed, unknown := status(t, stranger.Get(from), http.StatusNotFound), stranger.Get(from+"zzz")
			if closed.String() != strings.ReplaceAll(unknown.String(), "zzz", "") || closed.Header.Get("Cache-Control") != "private, no-cache" {
				t.Errorf("%s differs from a path that is not listed: %v\n%s", from, closed.Header, closed)
			}
		}
		if kept := moved(t, l.Admin, from, to).Header.Get("Cache-Control"); !strings.HasPrefix(kept, "private") {
			t.Errorf("a shared cache may keep %s: %s", from, kept)
		}
	}

	// The embargo ends.
	l.Overwrite(l.PID("waiting"), datastream{ID: "RELS-EXT", MIMEType: "application/rdf+xml", Content: hatbandtest.Rels(l.PID("waiting"),
		`<hasModel xmlns="info:fedora/fedora-system:def/model#" rdf:resource="info:fedora/ir:thesisCModel"/>`)})
	l.Front.Written(t.Context(), l.PID("waiting"))
	moved(t, l.Anonymous, "/theses/not-yet", waiting)
}

func TestOldLinksBelowAPath(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("base-url", "https://library.example/islandora"), hatbandtest.Setting("old-links", csvFile(t,
		"path,target\n/islandora/find,http://library.example/islandora/search\n/outside,/islandora/browse\n/hours,https://library.example/hours\n")))
	for from, to := range map[string]string{
		"/islandora/object/lib:7": "/islandora/objects/lib:7", "/pubman/item/lib:7": "/islandora/objects/lib:7",
		"/islandora/find": "/islandora/search", "/find": "/islandora/search", "/outside": "/islandora/browse", "/hours": "https://library.example/hours",
	} {
		moved(t, s.Anonymous, from, to)
	}
	s.Anonymous.Get("/islandora/").OK()
}

func TestBadRowsOfOldLinksStopTheStart(t *testing.T) {
	rows := [][2]string{
		{"/ir/item/a:1,a:2", `"/ir/item/a:1" is one of Hatband's own`},
		{"/x/../oai?verb=Identify,a:2", "one of Hatband's own"},
		{"/search,a:2", "one of Hatband's own"},
		{"/,a:2", "one of Hatband's own"},
		{"/a,//other.example", `the target "//other.example" is no`},
		{`/b,/\other.example`, "the target"},
		{"/c,javascript:alert(1)", "the target"},
		{"/d,/e", "in a loop"},
		{"/e,https://library.example/d/", "in a loop"},
		{"/f,node/12", `"/f" leads to /node/12, which is no object's id`},
		{"/g,", "needs both"},
		{"/h,a:1", ""},
		{"/%68/,a:2", `an earlier row leads "/%68/" to /objects/a:1`},
		{"/i,j,a:1", "needs quotes"},
	}
	content := "path,target\n"
	for _, row := range rows {
		content += row[0] + "\n"
	}
	cfg := *hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("base-url", "https://library.example")).Config
	cfg.OldLinks = csvFile(t, content)
	_, err := server.Start(t.Context(), &cfg, nil)
	for i, row := range rows {
		_, rest, named := strings.Cut(fmt.Sprint(err), fmt.Sprintf("\nline %d: ", i+2))
		if line, _, _ := strings.Cut(rest, "\n"); named != (row[1] != "") || !strings.Contains(line, row[1]) {
			t.Errorf("of %s it says %q, want %q", row[0], line, row[1])
		}
	}
}

// leadsOnlyWhereItSays fails unless an accepted row gives a Location on this server, or the host that the row names.
func leadsOnlyWhereItSays(t interface{ Fatalf(string, ...any) }, file, path, target string) {
	quoted := func(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }
	if err := os.WriteFile(file, []byte("path,target\n"+quoted(path)+","+quoted(target)), 0o600); err != nil {
		t.Fatalf("%v", err)
	}
	links, err := console.ReadOldLinks(file, "http://own", func(string) bool { return false })
	if err != nil {
		return
	}
	location := links.Follow(path, "http://own")
	u, err := url.Parse(location)
	if err != nil || strings.ContainsFunc(location, func(r rune) bool { return r <= ' ' || r > '~' }) || strings.HasPrefix(location, `/\`) ||
		strings.HasPrefix(location, "//") || u.Host != "" && !strings.Contains(strings.ToLower(target), u.Scheme+"://") {
		t.Fatalf("%q to %q leads to %q", path, target, location)
	}
}

func TestNoRowLeadsAstray(t *testing.T) {
	file := csvFile(t, "")
	link := rapid.Custom(func(t *rapid.T) string {
		return strings.Join(rapid.SliceOfN(rapid.SampledFrom([]string{
			"/", "/", `\`, "..", "%2F", "%5C", "%", "?", "#", " ", "\t", "é", "a:1", "search", "x", "http://own", "https://other", "/islandora/object/",
		}), 1, 5).Draw(t, "pieces"), "")
	})
	rapid.Check(t, func(t *rapid.T) { leadsOnlyWhereItSays(t, file, link.Draw(t, "path"), link.Draw(t, "target")) })
}

func FuzzOldLinks(f *testing.F) {
	f.Add("/a%20b?c=d", "a:1/OBJ")
	f.Add("http://old/a;jsessionid=1", "http://own//search?q=é#x")
	file := csvFile(f, "")
	f.Fuzz(func(t *testing.T, path, target string) { leadsOnlyWhereItSays(t, file, path, target) })
}
