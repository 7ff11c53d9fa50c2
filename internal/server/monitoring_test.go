package server_test

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func logged(t *testing.T, s *hatbandtest.Server, pattern string) {
	t.Helper()
	await(t, "a line with "+pattern, func() bool { return regexp.MustCompile(pattern).MatchString(s.Log()) })
}

func asFedoraUser(s *hatbandtest.Server) *hatbandtest.Client {
	c := *s.Anonymous
	c.Login, c.Password = s.Config.FedoraUser, string(s.Config.FedoraPassword)
	return &c
}

// metric returns the value of a series, or -1 without it.
func metric(s *hatbandtest.Server, series string) float64 {
	_, rest, _ := strings.Cut(s.Anonymous.Get("/metrics").OK().String(), "\n"+series+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return -1
	}
	return value
}

func TestMetricsCountByRouteAndShowNoData(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Following())
	item := s.Admin.Put("/ir/item", s.Item("Marker")).OK()
	for i := range 3 {
		for _, path := range []string{"/ir/item/", "/scape/entity/", "/trident/items/", "/objects/", "/ir/", "/"} {
			s.Admin.Get(path + item.ID())
		}
		asFedoraUser(s).Get("/fedora/objects/" + item.ID()).OK()
		s.Anonymous.Do(fmt.Sprint("MARKER", i), "/ir/item", nil)
	}
	for _, labels := range []string{
		`method="GET",protocol="escidoc",route="/ir/item/{id}",status="200"`,
		`method="GET",protocol="scape",route="/scape/entity/{entity}",status="200"`,
		`method="GET",protocol="trident",route="/trident/items/{item}",status="200"`,
		`method="GET",protocol="console",route="/objects/{id}",status="200"`,
		`method="GET",protocol="fedora",route="/fedora/objects/{pid}",status="200"`,
		`method="GET",protocol="escidoc",route="none",status="404"`,
		`method="GET",protocol="console",route="/",status="404"`,
		`method="other",protocol="escidoc",route="/ir/item",status="405"`,
	} {
		await(t, "3 requests with "+labels, func() bool { return metric(s, "hatband_requests_total{"+labels+"}") == 3 })
	}
	for _, series := range []string{
		`hatband_fedora_calls_total{caller="client",method="POST",status="201"}`, `hatband_fedora_calls_total{caller="front",method="GET",status="200"}`,
		"hatband_cache_hits_total", "hatband_cache_bytes", "hatband_state_store_up", "hatband_index_lag_seconds", "go_goroutines",
	} {
		await(t, series, func() bool { return metric(s, series) > 0 })
	}
	page := s.Anonymous.Get("/metrics").OK().String()
	if found := regexp.MustCompile(`(?i)marker|admin"|` + s.Namespace).FindString(page); found != "" {
		t.Errorf("the metrics show %q", found)
	}

	manual, err := os.ReadFile("../../docs/operate/monitoring.md")
	noError(t, err)
	for _, m := range regexp.MustCompile(`# TYPE (hatband_\w+)`).FindAllStringSubmatch(page, -1) {
		if !strings.Contains(string(manual), "`"+m[1]+"`") {
			t.Errorf("the manual lacks %s", m[1])
		}
	}
	for _, name := range regexp.MustCompile(`hatband_\w+`).FindAllString(string(manual), -1) {
		if !strings.Contains(page, "\n"+name) && !strings.HasPrefix(name, "hatband_tls_") {
			t.Errorf("there is no metric %s, which the manual names", name)
		}
	}
}

func TestMetricsShowWorkThatWaits(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("ingest-queue", "1"))
	sip := func(id string) string { return entityWith(id, s.Serve(id, "bytes")) }
	s.Admin.Post("/scape/entity", sip("first")).OK()
	item := s.Admin.Put("/ir/item", s.Item("Title")).OK()
	strand(s, item.ID())
	s.Admin.Post(item.Href()+"/submit", hatbandtest.Param(item.Modified()))
	s.Proxy.Refuse(faultproxy.Call.IsWrite, http.StatusServiceUnavailable).Always()
	s.Admin.Post("/scape/entity-async", sip("second")).OK()
	s.Admin.Post("/scape/entity-async", sip("third")).Fails(http.StatusServiceUnavailable, "")
	waiting := []string{"hatband_ingests_waiting", "hatband_ingests_longest_wait_seconds", "hatband_jobs_unfinished"}
	for _, series := range append(waiting, "hatband_requests_shed_total") {
		await(t, series, func() bool { return metric(s, series) > 0 })
	}
	s.Proxy.Reset()
	for _, series := range waiting {
		await(t, series+" to fall", func() bool { return metric(s, series) == 0 })
	}
	s.Proxy.Down()
	s.Anonymous.Get("/readyz")
	if metric(s, `hatband_fedora_calls_total{caller="client",method="GET",status="failed"}`) < 1 {
		t.Error("a Fedora that is down does not show")
	}
}

func TestWhoMayReadMetrics(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(),
		hatbandtest.Setting("metrics-networks", "192.0.2.0/24"), hatbandtest.Setting("trusted-proxies", "127.0.0.1"))
	s.Anonymous.Get("/metrics").Fails(http.StatusUnauthorized, "")
	s.Anonymous.With("X-Forwarded-For", "192.0.2.1").Get("/metrics").OK()
	s.Anonymous.With("X-Forwarded-For", "192.0.2.1, 198.51.100.1").Get("/metrics").Fails(http.StatusUnauthorized, "")
	s.User("ada", "depositor").Get("/metrics").Fails(http.StatusForbidden, "")
	s.User("prometheus", "system-inspector").Get("/metrics").OK().Contains("hatband_requests_total")
}

func TestRequestIdentifierReachesTheLogAndFedora(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("trusted-proxies", "127.0.0.1"))
	var (
		mu   sync.Mutex
		sent map[string]bool
	)
	s.Proxy.Alter(faultproxy.Any, func(r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		sent[r.Header.Get("X-Request-Id")] = true
	}).Always()
	for name, request := range map[string]func() *hatbandtest.Response{
		"client": func() *hatbandtest.Response {
			return s.Admin.With("X-Request-Id", `no "good" id`).Put("/ir/item", s.Item("Title", hatbandtest.Component{Content: "text"})).OK()
		},
		"front": func() *hatbandtest.Response { return asFedoraUser(s).Get("/fedora/objects/" + s.Context).OK() },
	} {
		mu.Lock()
		sent = map[string]bool{}
		mu.Unlock()
		id := request().Header.Get("X-Request-Id")
		mu.Lock()
		if len(id) != 24 || len(sent) != 1 || !sent[id] {
			t.Errorf("%s: the answer has %q, and Fedora got %v", name, id, sent)
		}
		mu.Unlock()
	}

	s.Proxy.Down()
	stranger := *s.Admin
	stranger.Password = "wrong"
	for path, c := range map[string]*hatbandtest.Client{
		"/ir/item/a:1": s.Admin, "/scape/entity/a:1": s.Admin, "/trident/items/a:1": s.Admin, "/objects/a:1": s.Admin,
		"/fedora/objects/a:1": asFedoraUser(s), "/readyz": s.Anonymous, "/ir/item/a:2": &stranger,
	} {
		before := len(s.Log())
		id := c.Get(path).Header.Get("X-Request-Id")
		logged(t, s, "msg=request .*"+id)
		if lines := s.Log()[before:]; strings.Count(lines, "\n") < 2 || strings.Count(lines, " request="+id+"\n") != strings.Count(lines, "\n") {
			t.Errorf("%s: want a cause and a request, both with %s, got:\n%s", path, id, lines)
		}
	}
}
