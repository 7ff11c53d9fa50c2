package cluster_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/access"
	"hatband/internal/account"
	"hatband/internal/config"
	service "hatband/internal/server"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/statetest"
)

// These tests send each request to the other of two instances than the one before.

// onBoth makes a request at each instance, and so also fills both caches.
func onBoth(request func()) {
	request()
	request()
}

func TestAClientReadsItsOwnWritesInEveryProtocol(t *testing.T) {
	t.Parallel()
	s := start(t, 2)
	ada, front := s.User("ada", "depositor"), atFront(s)
	ada.Post("/scape/entity", sip("book", "zero", inline)).OK()
	item := ada.Get("/ir/items").OK().Find("records/record/recordData/search-result-record/item").Attr(hatbandtest.XLink, "href")
	id := strings.TrimPrefix(item, "/ir/item/")
	shows := func(title string) {
		t.Helper()
		for _, path := range []string{
			item, "/scape/entity/book?useReferences=no", "/trident/items/book/dmr",
			"/ir/items?query=" + title, "/trident/find?params=" + title, "/scape/sru/entities?operation=searchRetrieve&version=1.2&query=" + title,
		} {
			want := title
			if strings.Contains(path, title) {
				want = "book"
				if !strings.HasPrefix(path, "/scape") {
					want = id
				}
			}
			onBoth(func() { ada.Get(path).OK().Contains(want) })
		}
		onBoth(func() { front.Get("/fedora/objects/" + id + "/datastreams/DC/content").OK().Contains(title) })
	}
	shows("zero")
	ada.Put(item, retitled(ada.Get(item).OK(), "zero", "first")).OK()
	shows("first")
	ada.Put("/scape/entity/book", sip("book", "second", inline)).OK()
	shows("second")
	ada.Put("/trident/items/book/dmr?schema=Native", `<title xmlns="http://purl.org/dc/elements/1.1/">third</title>`).OK()
	shows("third")
	onBoth(func() { lacks(t, ada.Get("/ir/items?query=second"), id) })

	for _, status := range []string{"Published", "Incomplete", "Published"} {
		s.Admin.Put("/trident/items/book/status?status="+status, nil).OK()
		onBoth(func() {
			if got := s.Anonymous.Get("/scape/file/book/master/page").Status; (got == http.StatusOK) != (status == "Published") {
				t.Errorf("the public gets %d for the file of an item that is %s", got, status)
			}
		})
	}

	doomed := ada.Put("/ir/item", s.Item("doomed")).OK()
	onBoth(func() { ada.Get(doomed.Href()).OK() })
	ada.Delete(doomed.Href()).OK()
	onBoth(func() { ada.Get(doomed.Href()).Fails(http.StatusNotFound, "ItemNotFound") })
	onBoth(func() { lacks(t, ada.Get("/ir/items"), doomed.Href()) })
}

func TestAClientReadsItsOwnWritesAtTheFront(t *testing.T) {
	t.Parallel()
	s := start(t, 2)
	front := atFront(s)
	object := "/fedora/objects/" + s.Plant(hatbandtest.Foreign{
		ID: "old", Label: "Old", Datastreams: []hatbandtest.Datastream{{ID: "TEXT", MIMEType: "text/plain", Content: "zero"}},
	})
	text := object + "/datastreams/TEXT"
	onBoth(func() { front.Get(text + "/content").OK().Contains("zero") })
	for _, content := range []string{"first", "second"} {
		front.Put(text, content).OK()
		onBoth(func() { front.Get(text + "/content").OK().Contains(content) })
	}
	front.Delete(text).OK()
	onBoth(func() { front.Get(text+"/content").Fails(http.StatusNotFound, "") })
}

func TestRulesHoldOnEveryInstanceAtOnce(t *testing.T) {
	t.Parallel()
	s := start(t, 2)
	item := s.Item("Text", hatbandtest.Component{Content: "text"})
	onBoth(func() { s.Admin.Put("/ir/item", item).OK() })
	s.Admin.Put("/cmm/content-model/"+s.Model+"/rules", "components: [{category: pre-print, formats: [application/pdf]}]").OK()
	onBoth(func() { s.Admin.Put("/ir/item", item).Fails(http.StatusConflict, "InvalidContent") })
}

func TestAccessEndsOnEveryInstanceAtOnce(t *testing.T) {
	t.Parallel()
	s := start(t, 2)
	item := s.Admin.Put("/ir/item", s.Item("Pending")).OK().Href()
	ada := s.User("ada")
	may := func(when string, c *client, path string, want bool) {
		t.Helper()
		onBoth(func() {
			if got := c.Get(path).Status; (got == http.StatusOK) != want || got >= http.StatusInternalServerError {
				t.Errorf("%s: %s gives %d", when, path, got)
			}
		})
	}
	logIn := func() *client {
		answer := form(s.Anonymous).Post("/aa/j_spring_security_check", url.Values{"j_username": {ada.Login}, "j_password": {ada.Password}}.Encode())
		cookie, _, _ := strings.Cut(answer.Header.Get("Set-Cookie"), ";")
		return s.Anonymous.With("Cookie", cookie)
	}

	browser := logIn()
	may("before the grant", browser, item, false)
	grant := s.Admin.Put("/aa/user-account/ada/resources/grants/grant", `<grant xmlns="http://www.escidoc.de/schemas/grants/0.5"
		xmlns:srel="http://escidoc.de/core/01/structural-relations/" xmlns:xlink="http://www.w3.org/1999/xlink">
		<properties><srel:role xlink:href="/aa/role/escidoc:role-system-inspector"/></properties></grant>`).OK()
	may("with the grant", browser, item, true)
	s.Admin.Post(grant.Href()+"/revoke-grant", hatbandtest.Param(grant.Modified())).OK()
	may("after the revocation", browser, item, false)

	const current = "/aa/user-account/current"
	may("logged in", browser, current, true)
	browser.Get("/aa/logout")
	may("logged out", browser, current, false)

	browser = logIn()
	may("logged in again", browser, current, true)
	may("with the password", ada, current, true)
	check(t, s.Accounts.SetPassword(t.Context(), ada.ID, "another password"))
	may("logged in with the old password", browser, current, false)
	may("with the old password", ada, current, false)
	ada.Password = "another password"
	may("with the new password", ada, current, true)
	check(t, s.Accounts.SetActive(t.Context(), ada.ID, false))
	may("disabled", ada, current, false)
}

func TestWrongPasswordsCountOnEveryInstance(t *testing.T) {
	t.Parallel()
	s := start(t, 1)
	other := s.Another()
	for path, user := range map[string]*client{"/aa/user-account/current": s.User("ada"), "/fedora/describe": atFront(s)} {
		guesser := *user
		guesser.Password = "a guess"
		user.At(other).Get(path).OK()
		// The allowance grows back, so the other instance is asked after each guess.
		noticed := false
		for i := 0; i < 100 && !noticed; i++ {
			guesser.Get(path)
			noticed = user.At(other).Get(path).Status == http.StatusTooManyRequests
		}
		if !noticed {
			t.Errorf("the other instance takes no notice of the guesses at %s", path)
		}
	}
}

func TestAFileStagedOnOneInstanceIsUsedOnAnother(t *testing.T) {
	t.Parallel()
	s := start(t, 1)
	first := s.Another()
	// Several chunks, and bytes that no text column would hold.
	content := strings.Repeat("\x00\xff staged", 300_000)
	var links [3]string
	for i := range links {
		links[i] = first.Admin.With("Content-Type", "text/plain").Put("/st/staging-file", content).OK().Href()
	}
	first.Stop()

	item := s.Admin.Put("/ir/item", s.Item("Staged", hatbandtest.Component{Href: links[0]})).OK()
	s.Admin.Post("/scape/entity", sip("now", "Now", staged(links[1]))).OK()
	s.Admin.Post("/scape/entity-async", sip("later", "Later", staged(links[2]))).OK()
	settled(t, s)
	for _, path := range []string{item.ContentHref(), "/scape/file/now/master/page", "/scape/file/later/master/page"} {
		if s.Admin.Get(path).OK().String() != content {
			t.Errorf("%s has other bytes than were staged", path)
		}
	}
	var kept int
	check(t, s.DB.QueryRowContext(t.Context(), `SELECT count(*) FROM file_chunks`).Scan(&kept))
	if kept > 0 {
		t.Errorf("the database still holds %d chunks", kept)
	}
}

// together runs n requests at once, and counts those that succeed.
func together(t *testing.T, n int, request func(i int) (*response, error)) (succeeded int) {
	t.Helper()
	var (
		running sync.WaitGroup
		answers = make([]*response, n)
		errs    = make([]error, n)
	)
	for i := range n {
		running.Go(func() { answers[i], errs[i] = request(i) })
	}
	running.Wait()
	for i, answer := range answers {
		check(t, errs[i])
		if answer.Status/100 == 2 {
			succeeded++
		} else if answer.Status >= http.StatusInternalServerError {
			t.Errorf("got %d: %s", answer.Status, answer)
		}
	}
	return succeeded
}

func TestWritersOnDifferentInstancesTakeTurns(t *testing.T) {
	t.Parallel()
	s := start(t, 2)
	// Each change is to another object, so no condition in Fedora can refuse the second.
	for round := range 3 {
		var pair [2]*response
		for i := range pair {
			pair[i] = s.Admin.Put("/ir/container", s.Container("Container")).OK()
		}
		if n := together(t, 2, func(i int) (*response, error) {
			return s.Admin.Try(http.MethodPost, pair[i].Href()+"/members/add", hatbandtest.Param(pair[i].Modified(), "<id>"+pair[1-i].ID()+"</id>"))
		}); n != 1 {
			t.Errorf("round %d: %d of two containers took the other as a member", round, n)
		}
	}
	if n := together(t, 6, func(i int) (*response, error) {
		return s.Admin.Try(http.MethodPost, "/scape/entity"+[]string{"", "", "-async", "-async"}[i%4], sip("book", strconv.Itoa(i), inline))
	}); n != 1 {
		t.Errorf("%d ingests got the same identifier", n)
	}
	settled(t, s)
	wantSound(t, s)
}

func TestInstancesThatStartAtOnceMakeEverythingOnce(t *testing.T) {
	t.Parallel()
	s := start(t, 1, hatbandtest.Empty())
	cfg := *s.Config
	cfg.Listen, cfg.DatabaseURL = "127.0.0.1:0", config.Secret(statetest.Database(t))
	var (
		starting errgroup.Group
		running  [3]*service.Server
		admins   [3]*client
	)
	for i := range running {
		starting.Go(func() (err error) {
			if running[i], err = service.Start(t.Context(), &cfg, slog.New(slog.DiscardHandler)); err == nil {
				t.Cleanup(func() {
					s.HTTP.CloseIdleConnections()
					check(t, running[i].Shutdown())
				})
				admins[i] = s.Admin.At(&server{URL: "http://" + running[i].Address, HTTP: s.HTTP})
			}
			return err
		})
	}
	check(t, starting.Wait())
	accounts, err := account.New(t.Context(), running[0].DB, account.Options{CheapHashes: true})
	check(t, err)
	_, err = accounts.Add(t.Context(), account.Draft{
		Login: s.Admin.Login, Password: s.Admin.Password, Grants: []access.Grant{{Role: access.SystemAdministrator}},
	})
	check(t, err)

	if n := together(t, 6, func(i int) (*response, error) {
		return admins[i%3].Try(http.MethodPost, "/scape/entity", sip(fmt.Sprint("book-", i), "Book", inline))
	}); n != 6 {
		t.Errorf("%d of the first 6 ingests succeeded", n)
	}
	for path, want := range map[string]string{"/ir/items": "6", "/ir/contexts": "1", "/cmm/content-models": "1", "/oum/organizational-units": "1"} {
		if got := admins[0].Get(path).OK().Text("numberOfRecords"); got != want {
			t.Errorf("%s lists %s, want %s", path, got, want)
		}
	}
}
