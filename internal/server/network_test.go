package server_test

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/command/demo"
	"hatband/internal/testkit/hatbandtest"
)

// A site is Hatband as a browser sees it, behind a reverse proxy.
type site struct {
	*hatbandtest.Server
	t       *testing.T
	base    string
	browser *http.Client
}

// behindProxy serves a prefix and nothing else. As nginx does by default, it replaces Host.
func behindProxy(t *testing.T, s *hatbandtest.Server, prefix string, strips, secure bool) site {
	target, _ := url.Parse(s.URL)
	var handler http.Handler = &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.SetXForwarded()
	}}
	if strips {
		handler = http.StripPrefix(prefix, handler)
	}
	proxy := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasPrefix(r.URL.Path+"/", prefix+"/") {
			t.Errorf("a request left the prefix: %s", r.URL)
		}
		handler.ServeHTTP(w, r)
	}))
	if secure {
		proxy.StartTLS()
	} else {
		proxy.Start()
	}
	t.Cleanup(proxy.Close)
	browser := proxy.Client()
	browser.Jar, _ = cookiejar.New(nil)
	browser.CheckRedirect = s.HTTP.CheckRedirect

	s.Config.BaseURL, s.Config.TrustedProxies = "", []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	if prefix != "" {
		s.Config.BaseURL = proxy.URL + prefix + "/"
	}
	s.Restart()
	return site{s, t, proxy.URL + prefix, browser}
}

// do sends a request to a URL, or a path below the base. The headers are pairs.
func (s site) do(method, target, body string, header ...string) *hatbandtest.Response {
	s.t.Helper()
	if strings.HasPrefix(target, "/") {
		target = s.base + target
	}
	request, err := http.NewRequestWithContext(s.t.Context(), method, target, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	if strings.HasPrefix(target, s.base+"/fedora/") {
		request.SetBasicAuth(s.Config.FedoraUser, string(s.Config.FedoraPassword))
	}
	resp, err := s.browser.Do(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	if err != nil {
		s.t.Fatal(err)
	}
	answer := hatbandtest.Answer(s.t, method+" "+target, resp.StatusCode, "", string(text))
	answer.Header = resp.Header
	return answer
}

// resolve reads a link as a browser or an XLink processor does.
func (s site) resolve(link string) string {
	s.t.Helper()
	base, _ := url.Parse(s.base + "/")
	u, err := base.Parse(link)
	if err != nil {
		s.t.Fatal(err)
	}
	return u.String()
}

// submit sends a form as a browser does that tells only its Origin.
func (s site) submit(path string, fields url.Values) *hatbandtest.Response {
	s.t.Helper()
	return s.do(http.MethodPost, path, fields.Encode(),
		"Content-Type", "application/x-www-form-urlencoded", "Origin", strings.TrimSuffix(s.resolve("/"), "/"))
}

func (s site) logIn() {
	s.t.Helper()
	login := url.Values{"j_username": {s.Admin.Login}, "j_password": {s.Admin.Password}}
	base, _ := url.Parse(s.base + "/")
	for _, path := range []string{"/aa/j_spring_security_check", "/login?next=/deposits"} {
		answer := s.submit(path, login)
		cookie, err := http.ParseSetCookie(answer.Header.Get("Set-Cookie"))
		if err != nil || cookie.Path != base.Path || cookie.Secure != (base.Scheme == "https") || !cookie.HttpOnly {
			s.t.Fatalf("%s gave %d and the cookie %v: %s", path, answer.Status, cookie, answer)
		}
		for hops := 0; answer.Header.Get("Location") != "" && hops < 5; hops++ {
			answer = s.do(http.MethodGet, s.resolve(answer.Header.Get("Location")), "")
		}
		answer.OK()
	}
}

// sendLinksBack uses each link to content as a source, in each way that a client may spell it.
func (s site) sendLinksBack() {
	spellings := []func(href string) string{
		func(href string) string { return href },
		s.resolve,
		func(href string) string { return s.base + href },
		func(href string) string { return strings.TrimPrefix(s.resolve(href), s.base) },
	}
	for _, spell := range spellings {
		staged := s.do(http.MethodPut, "/st/staging-file", "staged bytes").OK().Href()
		item := s.do(http.MethodPut, "/ir/item", s.Item("Staged", hatbandtest.Component{Href: spell(staged)}).String()).OK()
		same := strings.Replace(item.String(), `xlink:href="`+item.ContentHref(), `xlink:href="`+spell(item.ContentHref()), 1)
		updated := s.do(http.MethodPut, s.resolve(item.Href()), strings.ReplaceAll(same, ">Staged<", ">Updated<")).OK().Contains("Updated")
		// A client that appends the path to its base URL gets there too.
		s.do(http.MethodGet, s.base+updated.ContentHref(), "").OK().Contains("staged bytes")
	}
	staged := s.do(http.MethodPut, "/st/staging-file", "staged bytes").OK().Href()
	created := s.do(http.MethodPost, "/scape/entity", entityWith("", staged)).OK().Header.Get("Location")
	s.do(http.MethodPut, created, s.do(http.MethodGet, created, "").OK().String()).OK()
	s.do(http.MethodGet, strings.Replace(created, "/scape/entity/", "/scape/file/", 1)+"/master/f", "").OK().Contains("staged bytes")
}

// entityWith is a SIP with one file.
func entityWith(id, href string) string {
	return `<m:mets xmlns:m="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" PROFILE="scape" OBJID="` + id + `">
		<m:dmdSec ID="D"><m:mdWrap><m:xmlData>` + hatbandtest.TitleRecord("An entity") + `</m:xmlData></m:mdWrap></m:dmdSec>
		<m:fileSec><m:fileGrp><m:file ID="f" MIMETYPE="text/plain"><m:FLocat xlink:href="` + href + `"/></m:file></m:fileGrp></m:fileSec>
		<m:structMap><m:div TYPE="Intellectual entity"><m:div ID="master" TYPE="Representation"><m:fptr FILEID="f"/></m:div></m:div></m:structMap></m:mets>`
}

func TestBehindAReverseProxy(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin, err := s.Accounts.ByLogin(t.Context(), s.Admin.Login)
	if err != nil {
		t.Fatal(err)
	}
	sample, err := demo.Fill(t.Context(), s.Repository, s.Context, admin.Caller(), admin.Caller())
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		prefix         string
		strips, secure bool
	}{
		"prefix kept, TLS":                  {"/library/repo", false, true},
		"prefix stripped, and also a route": {"/ir", true, false},
		"forwarded headers, TLS":            {"", false, true},
	} {
		t.Run(name, func(t *testing.T) {
			site := behindProxy(t, s, c.prefix, c.strips, c.secure)
			site.crawl(0, "/", "/login", "/aa/login", "/aa/login/login.html", "/deposits", "/aa/user-account/current")
			site.logIn()
			if c.prefix == "" {
				return
			}
			site.sendLinksBack()
			site.do(http.MethodGet, "/openapi.json", "").OK().Contains(`"url": "` + c.prefix + `"`)
			seen := site.crawl(1, "", "/", "//search", "/objects/"+sample.ID, "/aa/user-account/current", "/ir/items?maximumRecords=100", "/ir/items?operation=explain",
				"/axis/services/ItemHandlerService?wsdl", "/scape/sru/entities?query=title=fedora", "/trident/items", "/trident/types",
				"/trident/items/"+sample.ID+"/thumbnailurl", "/fedora/describe", "/fedora/objects?pid=true&terms="+sample.ID,
				"/fedora/services/management?wsdl", "/fedora/objects/"+sample.ID, "/fedora/objects/"+sample.ID+"/export")
			for _, want := range []string{"/static/", "/admin/accounts/", "/admin/groups", "/files/", "/ir/container/", "/content", "/aa/user-account/",
				"/scape/file/", "/scape/metadata/", "/trident/items/", "/fedora/images/", "/fedora/get/", "/datastreams/DC/history"} {
				if !strings.Contains(seen, want) {
					t.Errorf("the crawl came to no %s", want)
				}
			}
		})
	}
}

// An earlier release had neither protocol, and so did not ask a proxy to strip these.
func TestAPrefixMayBeginLikeOAIOrIIIF(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Notes", hatbandtest.Component{Content: "some words"})).OK()
	s.Admin.Publish(item.Href())
	content := "/iiif/" + item.ID() + "/content/" + strings.Split(item.ContentHref(), "/")[6]
	for _, prefix := range []string{"/oai", "/iiif", "/iiif/repo", "/statistic"} {
		for _, strips := range []bool{false, true} {
			t.Run(prefix+" "+strconv.FormatBool(strips), func(t *testing.T) {
				site := behindProxy(t, s, prefix, strips, false)
				if to := site.do(http.MethodGet, site.base, "").Header.Get("Location"); !strips && to != prefix+"/" {
					t.Errorf("the base URL leads to %q", to)
				}
				for path, want := range map[string]string{
					"/": "<html", "/objects/" + item.ID(): "Notes", "/search?q=notes": item.ID(), "/ir/item/" + item.ID(): "Notes", content: "some words",
					"/oai?verb=Identify": site.base + "/oai<", "/oai2?verb=Identify": site.base + "/oai2<",
					"/oai/set-definitions": "numberOfRecords",
				} {
					site.do(http.MethodGet, path, "").OK().Contains(want)
				}
				site.do(http.MethodPost, "/oai", "verb=Identify", "Content-Type", "application/x-www-form-urlencoded").OK().Contains("<Identify>")
			})
		}
	}
}

func TestOnlyTrustedProxiesAreBelieved(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("scape-networks", "127.0.0.0/8=admin", "192.0.2.0/24=admin"))
	item := s.Admin.Put("/ir/item", s.Item("Pending")).OK()
	relayed := s.Anonymous.With("X-Forwarded-For", "203.0.113.9, 192.0.2.7").With("X-Request-Id", "from-the-proxy").
		With("X-Forwarded-Proto", "https").With("X-Forwarded-Host", "forged.example, public.example")

	for _, trusted := range []bool{false, true} {
		base, client, id, status := s.URL, "127.0.0.1", "[0-9a-f]{24}", http.StatusUnauthorized
		if trusted {
			base, client, id, status = "https://public.example", "192.0.2.7", "from-the-proxy", http.StatusOK
			s.Config.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
			s.Restart()
		}
		login := relayed.Get("/aa/login")
		if login.Header.Get("Location") != base+"/aa/login/login.html" || strings.Contains(login.Header.Get("Set-Cookie"), "Secure") != trusted {
			t.Errorf("trusted %v: got %v", trusted, login.Header)
		}
		logged(t, s, `path=/aa/login status=302 .* client=`+client+` request=`+id+`\n`)
		// The proxy stands in both networks. Its client is in one of them, if it is believed.
		relayed.Get("/scape/entity/"+item.ID()).Fails(status, "")
		relayed.Get("/metrics").Fails(http.StatusUnauthorized, "")
		s.Anonymous.Get("/scape/entity/" + item.ID()).OK()
	}
}
