package console_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestVisitorsSeeWhatIsReleased(t *testing.T) {
	s := hatbandtest.Start(t)
	ada, visitor := s.User("ada", "depositor@"+s.Context), s.Anonymous
	felt := deposit(t, s, ada, "Felt hat", "m.subject", `Felt & "fur*"`)
	led(t, upload(ada, felt, "public", "open.txt"))
	led(t, upload(ada, felt, "private", "closed.txt"))
	straw := deposit(t, s, ada, "Straw hat", "m.subject", "Straw")
	perform(t, ada, felt, "submit", "release")
	perform(t, ada, straw, "submit", "release")
	draft := deposit(t, s, ada, "Secret hat", "m.subject", "Secret")
	led(t, send(ada, felt+"/edit", with(formOn(ada.Get(felt+"/edit").OK()), "m.title", "Secret title")))
	holder := ada.Put("/ir/container", s.Container("Secret holder", "/ir/item/"+idOf(felt))).OK()

	for _, path := range []string{
		"/", "/search", "/search?q=hat&order=title", "/search?order=date", "/objects/" + s.Context, felt, felt + "/history", felt + "/connections",
	} {
		lacks(t, visitor.Get(path).OK().Contains("Felt hat"), "Secret", holder.ID()+`"`)
	}
	lacks(t, visitor.Get("/browse").OK().Contains("Demo collection"), "Secret")
	ada.Get(felt+"/connections").OK().Contains("Secret holder", "open.txt", "content-model")
	for _, path := range []string{draft, draft + "/history", felt + ":4", felt + "/history?from=3&to=4", felt + "/edit", felt + "/files", "/queue", "/deposit"} {
		lacks(t, status(t, visitor.Get(path), http.StatusUnauthorized).Contains("j_password"), "Secret")
	}
	status(t, s.User("bob", "depositor").Get(draft), http.StatusForbidden)

	t.Run("facets", func(t *testing.T) {
		visitor := visitor.For(t)
		narrowed := visitor.Get(first(t, visitor.Get("/search?q=hat").Contains("2 results"), `href="([^"]*)"\s*><span>Felt &amp;`)).OK()
		lacks(t, narrowed.Contains("1 result", "Felt hat"), "Straw hat")
		visitor.Get(first(t, narrowed, `class="chip" href="([^"]*)"`)).OK().Contains("2 results")
		visitor.Get("/search?in=cql&q=dc.subject%3Dstraw").OK().Contains("1 result", "Straw hat")
		status(t, visitor.Get("/search?in=cql&q=%28hat"), http.StatusBadRequest).Contains(`value="(hat"`)
		for _, odd := range []string{"q=%22", "q=*", "q=%5C", "q=%FF%00", "page=99999999999999999999", "page=8000000", "page=-1", "f=x", "in=x&q=y"} {
			if r := visitor.Get("/search?" + odd); r.Status != http.StatusOK && r.Status != http.StatusBadRequest {
				t.Errorf("%s: status %d", odd, r.Status)
			}
		}
	})
	t.Run("files", func(t *testing.T) {
		visitor, ada := visitor.For(t), ada.For(t)
		page := visitor.Get(felt).Contains(`class="pid"`, "closed.txt", "Restricted")
		visitor.Get(first(t, page, `href="([^"]*)" download aria-label="Download open.txt"`)).OK().Contains("open.txt")
		closed := first(t, ada.Get(felt+":3"), `href="([^"]*)" download aria-label="Download closed.txt"`)
		for _, path := range []string{closed, closed + "/thumbnail", closed + "/preview"} {
			ada.Get(path).OK()
			status(t, visitor.Get(path), http.StatusUnauthorized)
		}
	})
	t.Run("protocols", func(t *testing.T) {
		links := regexp.MustCompile(`class="protocol" href="([^"]*)"`).FindAllStringSubmatch(visitor.Get(straw+"/connections").String(), -1)
		if len(links) != 3 {
			t.Fatalf("links: %v", links)
		}
		for _, link := range links {
			visitor.For(t).Get(link[1]).OK().Contains("Straw hat")
		}
	})
	t.Run("tombstone", func(t *testing.T) {
		visitor, ada := visitor.For(t), ada.For(t)
		status(t, send(ada, felt+"/tasks/withdraw", formOn(ada.Get(felt+"/tasks/withdraw"))), http.StatusUnprocessableEntity).Contains("needs a comment")
		perform(t, ada, felt, "withdraw")
		lacks(t, status(t, visitor.Get(felt), http.StatusGone).Contains("Felt hat", "Comment on withdraw", `class="pid"`), "open.txt", "Secret")
		lacks(t, visitor.Get("/search").OK(), "Felt hat")
	})
}

func TestLogin(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	login := func(c *hatbandtest.Client, next, password string) *hatbandtest.Response {
		return post(c, "/login?next="+next, "j_username", "ada", "j_password", password)
	}
	lacks(t, status(t, login(s.Anonymous, "/", "a wrong one"), http.StatusUnauthorized).Contains(`value="ada"`), "a wrong one")
	for next, want := range map[string]string{"/deposits": "/deposits", "//example.org": "/", "/%5Cexample.org": "/", "/%09/example.org": "/", "http://example.org/": "/"} {
		if got := led(t, login(s.Anonymous, next, ada.Password)); got != want {
			t.Errorf("next=%s leads to %s", next, got)
		}
	}
	cookie, _, _ := strings.Cut(login(s.Anonymous, "/", ada.Password).Header.Get("Set-Cookie"), ";")
	browser := s.Anonymous.With("Cookie", cookie)
	browser.Get("/deposits").OK()

	crossSite := browser.With("Sec-Fetch-Site", "cross-site")
	status(t, post(crossSite, "/deposit?type=Image", "context", s.Context, "m.title", "Forged"), http.StatusForbidden)
	status(t, post(crossSite, "/logout"), http.StatusForbidden)
	status(t, login(s.Anonymous.With("Origin", "http://example.org"), "/", ada.Password), http.StatusForbidden)
	lacks(t, browser.Get("/deposits").OK(), "Forged")

	// A form that is sent after its login has ended goes through the next login.
	led(t, post(browser, "/logout"))
	browser.Get("/").OK().Contains("Log in")
	asked := status(t, post(browser, "/deposit?type=Image", "context", s.Context, "m.title", `Long "typed"`), http.StatusUnauthorized)
	form := with(formOn(asked), "j_username", "ada", "j_password", ada.Password)
	again := status(t, send(s.Anonymous, first(t, asked, `class="panel login" method="post" action="([^"]*)"`), form), http.StatusTemporaryRedirect)
	ada.Get(led(t, send(ada, again.Header.Get("Location"), form))).Contains("Long &#34;typed&#34;")
}

func TestBelowAPath(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Setting("base-url", "https://library.example/repository"))
	item := s.Admin.Put("/ir/item", s.Item("Hat", hatbandtest.Component{Content: "text"})).OK().ID()
	for _, path := range []string{"/", "/search", "/objects/" + item, "/objects/" + item + "/connections", "/objects/" + item + "/files", "/admin"} {
		for _, link := range regexp.MustCompile(`(?:href|src|action)="([^"#][^"]*)"`).FindAllStringSubmatch(s.Admin.Get(path).OK().String(), -1) {
			if !strings.HasPrefix(strings.TrimPrefix(link[1], "https://library.example"), "/repository/") && !strings.HasPrefix(link[1], "https://schema.org/") {
				t.Errorf("%s links to %s", path, link[1])
			}
		}
	}
	r := post(s.Anonymous, "/login", "j_username", s.Admin.Login, "j_password", s.Admin.Password)
	if cookie := r.Header.Get("Set-Cookie"); led(t, r) != "/repository/" || !strings.Contains(cookie, "Path=/repository/") || !strings.Contains(cookie, "Secure") {
		t.Errorf("the login answers %v", r.Header)
	}
}

func TestForeignObjects(t *testing.T) {
	s := hatbandtest.Start(t)
	object := "/objects/" + s.Plant(hatbandtest.Foreign{
		ID: "old", Label: "Old hat", Models: []string{"islandora:sp_basic_image"},
		Datastreams: []hatbandtest.Datastream{hatbandtest.MODS("Old hat"), {ID: "OBJ", MIMEType: "image/png", Content: "no image"}},
	})
	for _, path := range []string{object, object + "/history", object + "/connections"} {
		lacks(t, s.Admin.Get(path).OK().Contains("Old hat"), "/tasks/", "/edit")
	}
	s.Admin.Get(first(t, s.Admin.Get(object), `<img src="([^"]*/preview)"`)).OK()
}
