package server_test

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// withAddresses lets a test's clients have addresses of their own. Nothing is sent to those.
var withAddresses = hatbandtest.Setting("trusted-proxies", "127.0.0.1")

func from(c *hatbandtest.Client, address string) *hatbandtest.Client {
	return c.With("X-Forwarded-For", address)
}

func wantTooMany(t *testing.T, r *hatbandtest.Response, texts ...string) {
	t.Helper()
	if r.Contains(texts...); r.Status != http.StatusTooManyRequests || r.Header.Get("Retry-After") == "" {
		t.Errorf("want 429 with Retry-After, got %d %v\n%s", r.Status, r.Header, r)
	}
}

// slowHost serves a small image, and under /slow/ the start of a file that goes no further.
func slowHost(t *testing.T) (base string, stalled *atomic.Int64) {
	var picture bytes.Buffer
	noError(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 40, 30))))
	stalled = new(atomic.Int64)
	host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = w.Write(picture.Bytes())
		if strings.HasPrefix(r.URL.Path, "/slow/") {
			_, _ = w.Write(make([]byte, 300<<10))
			stalled.Add(1)
			<-t.Context().Done()
		}
	}))
	t.Cleanup(host.Close)
	return host.URL, stalled
}

func external(href string) hatbandtest.Component {
	return hatbandtest.Component{Href: href, Storage: "external-managed", MIMEType: "image/png", Visibility: "public"}
}

func TestOneClientCannotTakeAllDownloads(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, withAddresses, hatbandtest.Setting("exempt-networks", "10.1.0.0/16"))
	host, _ := slowHost(t)
	item := s.Admin.Put("/ir/item", s.Item("Film", external(host+"/slow/film"))).OK()
	s.Admin.Publish(item.Href())
	begin := func(c *hatbandtest.Client) int {
		resp, err := s.HTTP.Do(c.Request("GET", item.ContentHref(), nil))
		noError(t, err)
		t.Cleanup(func() { resp.Body.Close() })
		return resp.StatusCode
	}
	statuses := map[int]int{}
	for i := range 64 {
		statuses[begin(from(s.Anonymous, fmt.Sprintf("2001:db8:0:1::%x", i)))]++
	}
	if !maps.Equal(statuses, map[int]int{200: 48, 429: 16}) {
		t.Errorf("64 downloads from one /64 got %v", statuses)
	}
	greedy := from(s.Anonymous, "2001:db8:0:1::ffff")
	wantTooMany(t, greedy.Get(item.ContentHref()), "max-client-downloads", "2001:db8:0:1::/64")
	greedy.Get(item.Href()).OK()
	for who, c := range map[string]*hatbandtest.Client{
		"the next /64":               from(s.Anonymous, "2001:db8:0:2::1"),
		"an account in the same one": from(s.Admin, "2001:db8:0:1::1"),
	} {
		if status := begin(c); status != http.StatusOK {
			t.Errorf("%s got %d", who, status)
		}
	}
}

func TestRequestsCountAgainstTheAccountElseTheAddress(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, withAddresses, hatbandtest.Setting("max-client-requests", "2"),
		hatbandtest.Setting("exempt-networks", "10.1.0.0/16"), hatbandtest.Setting("client-timeout", "1h"))
	context, ada := "/ir/context/"+s.Context, s.User("ada", "depositor@"+s.Context)

	t.Run("an address", func(t *testing.T) {
		// The envelope is read before the name is checked, so these are open and unproven.
		impostor := *from(ada.For(t), "192.0.2.1")
		impostor.Password = "wrong"
		stall(t, &impostor, "POST", soapItems, "text/xml", "<Envelope")
		stall(t, &impostor, "POST", soapItems, "text/xml", "<Envelope")
		greedy := from(s.Anonymous.For(t), "192.0.2.1")
		wantTooMany(t, greedy.Get(context).Fails(429, "WebserverSystem"), "max-client-requests", "192.0.2.1", "<exception>")
		wantTooMany(t, greedy.Post(soapItems, "<a/>"), "max-client-requests", "<faultcode>")
		wantTooMany(t, greedy.Get("/trident/find"), "max-client-requests", "<responseCode>01<")
		for _, path := range []string{"/scape/sru/entities", "/fedora/describe", "/"} {
			wantTooMany(t, greedy.Get(path), "max-client-requests")
		}
		greedy.Get("/readyz").OK()
		from(s.Anonymous.For(t), "192.0.2.2").Get(context).OK()
		from(ada.For(t), "192.0.2.1").Get(context).OK()

		stall(t, &impostor, "POST", soapItems, "text/xml", "<Envelope")
		wantTooMany(t, impostor.Get(context), "max-client-requests")
	})
	eventually(t, "the address has its share again", func() bool { return from(s.Anonymous, "192.0.2.1").Get(context).Status == http.StatusOK })

	t.Run("an account", func(t *testing.T) {
		bob := s.User("bob", "depositor@"+s.Context).For(t)
		stall(t, from(bob, "192.0.2.3"), "PUT", "/ir/item", "text/xml", "<item")
		stall(t, from(bob, "192.0.2.4"), "PUT", "/ir/item", "text/xml", "<item")
		for i, path := range []string{context, "/scape/sru/entities", "/trident/find", "/"} {
			wantTooMany(t, from(bob, fmt.Sprint("192.0.2.1", i)).Get(path), "this account")
		}
		from(s.Anonymous.For(t), "192.0.2.3").Get(context).OK()
		from(bob, "10.1.2.3").Get(context).OK()
	})

	t.Run("an exempt network", func(t *testing.T) {
		for range 4 {
			stall(t, from(s.Anonymous, "10.1.2.3"), "POST", soapItems, "text/xml", "<Envelope")
		}
	})

	s.Config.TrustedProxies = nil
	s.Restart()
	t.Run("a proxy that is not trusted", func(t *testing.T) {
		stall(t, from(s.Anonymous, "192.0.2.1"), "POST", soapItems, "text/xml", "<Envelope")
		stall(t, from(s.Anonymous, "192.0.2.2"), "POST", soapItems, "text/xml", "<Envelope")
		wantTooMany(t, from(s.Anonymous.For(t), "10.1.2.3").Get(context), "127.0.0.1", "trusted-proxies")
	})
}

func TestUploadsCountAgainstTheAccount(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("max-client-downloads", "2"), hatbandtest.Setting("client-timeout", "1h"))
	stall(t, s.Admin, "PUT", "/st/staging-file", "text/plain", strings.Repeat("x", 300<<10))
	wantTooMany(t, stageFile(s.Admin, 1<<20), "half of max-client-downloads")
	stageFile(s.User("ada", "depositor@"+s.Context), 1<<20).OK()
}

func TestSearchesCountInEveryProtocol(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("max-client-searches", "1"))
	item := s.Admin.Put("/ir/item", s.Item("Hat")).OK()
	s.Restart()
	held := s.Proxy.Hold(func(c faultproxy.Call) bool { return strings.Contains(c.Path, item.ID()) })
	var searcher sync.WaitGroup
	searcher.Go(func() {
		if r, err := s.Admin.Try("GET", "/ir/items?query=hat", nil); err != nil || !strings.Contains(r.String(), item.ID()) {
			t.Errorf("the search that had begun: %v, %v", r, err)
		}
	})
	<-held.Arrived()
	for _, path := range []string{
		"/ir/items?query=cap", "/ir/context/" + s.Context + "/resources/members?query=cap",
		"/scape/sru/files?query=cap", "/trident/find?query=cap", "/search?q=cap",
	} {
		wantTooMany(t, s.Admin.Get(path), "max-client-searches")
	}
	s.Anonymous.Get("/ir/items?query=cap").OK()
	wantTooMany(t, s.Admin.Post("/ir/items/filter", "<param/>"), "max-client-searches")
	s.Admin.Get("/ir/context/" + s.Context).OK()
	held.Release()
	searcher.Wait()
}

func TestSearchesAtTheFrontCountAgainstFedorasUser(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(), withAddresses, hatbandtest.Setting("max-client-searches", "1"))
	search := "/fedora/objects?pid=true&resultFormat=xml&query=" + url.QueryEscape("pid="+s.PID("none"))
	held := s.Proxy.Hold(func(c faultproxy.Call) bool { return c.Path == "/objects" })
	var searcher sync.WaitGroup
	searcher.Go(func() {
		if r, err := from(atFront(s), "192.0.2.1").Try("GET", search, nil); err != nil || r.Status != http.StatusOK {
			t.Errorf("the search that had begun: %v, %v", r, err)
		}
	})
	<-held.Arrived()
	wantTooMany(t, from(atFront(s), "192.0.2.2").Get(search), "max-client-searches", "this account")
	held.Release()
	searcher.Wait()
}

func TestACostlySearchIsRefusedAndALongOneAnswered(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	text := s.Item("Hat")
	text.Records = append(text.Records, hatbandtest.Record{Name: "text", XML: "<text>" + strings.Repeat("felt silk ", 50_000) + "</text>"})
	item := s.Admin.Put("/ir/item", text).OK()
	ids, phrases := "<id>"+item.ID()+"</id>", make([]string, 500)
	for i := range 1000 {
		ids += fmt.Sprintf("<id>other:%d</id>", i)
	}
	for i := range phrases {
		phrases[i] = `"` + strings.NewReplacer("0", "felt ", "1", "silk ").Replace(fmt.Sprintf("%b", i+2)) + `"`
	}
	s.Admin.Post("/ir/items/filter", `<param><filter name="objid">`+ids+`</filter></param>`).OK().Contains(item.Href())
	s.Admin.Get("/ir/items?query="+url.QueryEscape(strings.Join(phrases, " or "))).OK().Contains("diagnostic/1/12", "costs too much")
}

func TestSlowImagesStopNoOtherThumbnail(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	host, stalled := slowHost(t)
	thumbnail := func(k hatbandtest.Component) string {
		item := s.Admin.Put("/ir/item", s.Item("Picture", k)).OK()
		return "/trident/items/" + item.ID() + "/components/" + strings.Split(item.ContentHref(), "/")[6] + "/thumbnail"
	}
	const slow = 6
	for i := range slow {
		r := s.Admin.Request("GET", thumbnail(external(fmt.Sprint(host, "/slow/", i))), nil)
		go func() {
			if resp, err := s.HTTP.Do(r); err == nil { // It ends with the test.
				resp.Body.Close()
			}
		}()
	}
	eventually(t, "the slow images are on their way", func() bool { return stalled.Load() == slow })
	for _, k := range []hatbandtest.Component{{Href: host + "/stored", MIMEType: "image/png"}, external(host + "/quick")} {
		picture, _, err := image.DecodeConfig(bytes.NewReader(s.Admin.Get(thumbnail(k)).OK().Body))
		if err != nil || picture.Width != 40 {
			t.Errorf("%s: %v, %v", k.Href, picture, err)
		}
	}
}
