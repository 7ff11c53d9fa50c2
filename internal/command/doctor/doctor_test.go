package doctor

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"hatband/internal/config"
	"hatband/internal/localfedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func configFor(t *testing.T, f *testcontainers.Fedora) *config.Config {
	t.Helper()
	cfg := config.Default()
	cfg.FedoraURL, cfg.FedoraUser, cfg.FedoraPassword = f.URL, f.User, config.Secret(f.Password)
	cfg.DataDir = filepath.Join(t.TempDir(), "data")
	return cfg
}

func finding(t *testing.T, cfg *config.Config, check string) Finding {
	t.Helper()
	report := Examine(t.Context(), cfg)
	for _, f := range report {
		if (f.Mend == "") != (f.Level == OK) {
			t.Errorf("a finding and its advice disagree: %+v", f)
		}
	}
	for _, f := range report {
		if f.Check == check {
			return f
		}
	}
	t.Fatalf("no check %s in %+v", check, report)
	return Finding{}
}

func expect(t *testing.T, cfg *config.Config, check string, level Level, texts ...string) {
	t.Helper()
	f := finding(t, cfg, check)
	for _, text := range append(texts, "") {
		if f.Level != level || !strings.Contains(f.Text+f.Mend, text) {
			t.Errorf("want %s with %q, got %+v", level, text, f)
			return
		}
	}
}

func TestFreshSite(t *testing.T) {
	f := testcontainers.Shared(t)
	cfg, proxy := configFor(t, f), faultproxy.New(t, f.URL)
	cfg.FedoraURL = proxy.URL
	expect(t, cfg, "version", OK, "3.8.1")
	expect(t, cfg, "clock", OK)
	expect(t, cfg, "anonymous", Failure, "datastreams", "search", "--print-policy")
	expect(t, cfg, "index", Warning, "no index yet")
	if _, err := os.Stat(cfg.DataDir); err == nil || len(proxy.Writes()) > 0 {
		t.Errorf("the doctor made a data folder, or wrote %v", proxy.Writes())
	}

	expect(t, cfg, "handles", Warning, "hdl:hatband/", "handle-prefix")
	cfg.HandlePrefix = "hdl:20.500.12345/"
	expect(t, cfg, "handles", OK, cfg.HandlePrefix)

	cfg.Mappings = filepath.Join(t.TempDir(), "mappings.yaml")
	must(t, os.WriteFile(cfg.Mappings, []byte(`mappings: [{model: "*", pubilc: true}]`), 0o600))
	expect(t, cfg, "mappings", Failure, "pubilc")
	expect(t, cfg, "vips", OK, "every format")
	expect(t, cfg, "pdftotext", OK, "/pdftotext")
	t.Setenv("PATH", t.TempDir())
	expect(t, cfg, "pdftotext", Warning, "text of PDFs", "poppler-utils")
	expect(t, cfg, "xmllint", Warning, "libxml2-utils")
	expect(t, cfg, "vips", Warning, "JPEG 2000", "libvips-tools")

	// As Fedora's own policy answers a Hatband on another host.
	proxy.Refuse(faultproxy.Match(http.MethodGet, "/datastreams/DC"), http.StatusUnauthorized)
	expect(t, cfg, "credentials", Failure, "deny-apim-if-not-localhost")
	cfg.FedoraPassword = "wrong"
	expect(t, cfg, "credentials", Failure, "HATBAND_FEDORA_PASSWORD")
	proxy.Down()
	expect(t, cfg, "connection", Failure, "start Fedora")
	cfg.FedoraURL = ""
	expect(t, cfg, "connection", Failure, "--fedora-url")
}

// altered is a configuration for the real Fedora, whose answers are changed on their way.
func altered(t *testing.T, change func(*http.Response) error) *config.Config {
	t.Helper()
	cfg := configFor(t, testcontainers.Shared(t))
	target, err := url.Parse(cfg.FedoraURL)
	must(t, err)
	proxy := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(target) }, ModifyResponse: change})
	t.Cleanup(proxy.Close)
	cfg.FedoraURL = proxy.URL
	return cfg
}

func TestClockSkew(t *testing.T) {
	for _, c := range []struct {
		skew  time.Duration
		level Level
		text  string
	}{{time.Minute, Warning, "ahead of"}, {-time.Minute, Warning, "behind"}, {-time.Hour, Failure, "NTP"}} {
		expect(t, altered(t, func(r *http.Response) error {
			r.Header.Set("Date", time.Now().Add(c.skew).UTC().Format(http.TimeFormat))
			return nil
		}), "clock", c.level, c.text)
	}
}

func TestWebServerThatReplacesErrors(t *testing.T) {
	expect(t, configFor(t, testcontainers.Shared(t)), "errors", OK)
	expect(t, altered(t, func(r *http.Response) error {
		if r.StatusCode == http.StatusNotFound {
			const page = "<html><body><h1>Not Found</h1></body></html>"
			r.Body = io.NopCloser(strings.NewReader(page))
			r.Header = http.Header{"Content-Type": {"text/html"}, "Content-Length": {strconv.Itoa(len(page))}}
		}
		return nil
	}), "errors", Failure, "proxy_intercept_errors")
}

func TestVersions(t *testing.T) {
	for name, want := range map[string]struct {
		level Level
		text  string
	}{
		"2.2.4": {Failure, "no Fedora 3"}, "3.3": {Failure, "conditional"}, "3.4.2": {Warning, "busy"}, "3.6.2": {Warning, "busy"},
		"3.7.1": {Warning, "undo a write"}, "3.8.0": {Warning, "undo a write"}, "3.8.2-SNAPSHOT": {OK, ""}, "4.7.5": {Failure, "no Fedora 3"},
	} {
		expect(t, altered(t, func(r *http.Response) error {
			body, err := io.ReadAll(r.Body)
			body = bytes.ReplaceAll(body, []byte(">3.8.1<"), []byte(">"+name+"<"))
			r.Body = io.NopCloser(bytes.NewReader(body))
			r.Header.Set("Content-Length", strconv.Itoa(len(body)))
			return err
		}), "version", want.level, want.text, name)
	}
}

// await goes by one finding. Fedora tells its time only to the second, so the next may differ.
func await(t *testing.T, cfg *config.Config, level Level, text string) {
	t.Helper()
	f := finding(t, cfg, "index")
	for end := time.Now().Add(time.Minute); f.Level != level && time.Now().Before(end); f = finding(t, cfg, "index") {
		time.Sleep(200 * time.Millisecond)
	}
	if f.Level != level || !strings.Contains(f.Text, text) {
		t.Errorf("want %s with %q, got %+v", level, text, f)
	}
}

// status is that of a GET, or of a SOAP call for a datastream.
func status(t *testing.T, f *testcontainers.Fedora, path, user string) int {
	t.Helper()
	method, body := http.MethodGet, ""
	if strings.HasPrefix(path, "/services/") {
		method, body = http.MethodPost, `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>
			<f:getDatastreamDissemination xmlns:f="http://www.fedora.info/definitions/1/0/types/">
			<pid>fedora-system:FedoraObject-3.0</pid><dsID>DC</dsID><asOfDateTime/></f:getDatastreamDissemination></s:Body></s:Envelope>`
	}
	request, err := http.NewRequestWithContext(t.Context(), method, f.URL+path, strings.NewReader(body))
	must(t, err)
	request.Header.Set("Content-Type", "text/xml")
	if user != "" {
		request.SetBasicAuth(user, f.Password)
	}
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	must(t, response.Body.Close())
	return response.StatusCode
}

// The private Fedora is also one whose whole index is quick to build.
func TestSiteThatFollowsTheAdvice(t *testing.T) {
	if _, err := localfedora.Java(t.Context()); err != nil {
		t.Skip(err)
	}
	process, err := localfedora.Start(t.Context(), localfedora.Options{ResourceIndex: true})
	must(t, err)
	t.Cleanup(func() { must(t, process.Stop()) })
	f := &testcontainers.Fedora{URL: process.URL, User: process.User, Password: process.Password}
	var names []string
	for _, probe := range probes {
		names = append(names, probe.name)
	}
	expect(t, configFor(t, f), "anonymous", Failure, names...)

	folder := strings.Replace(policyFolder, "FEDORA_HOME", process.Home, 1)
	must(t, os.WriteFile(filepath.Join(folder, "deny-anonymous.xml"), []byte(Policy), 0o600))
	must(t, process.Restart(t.Context()))
	expect(t, configFor(t, f), "anonymous", OK)
	for _, probe := range append(probes, struct{ name, path string }{"SOAP", "/services/access"}) {
		// Fedora takes no login for OAI-PMH, which is therefore closed to all.
		anonymous, user := status(t, f, probe.path, ""), status(t, f, probe.path, f.User)
		if anonymous == 200 || (user == 200) == (probe.name == "OAI-PMH") {
			t.Errorf("%s answers %d without a login, and %d with one", probe.name, anonymous, user)
		}
	}

	first := hatbandtest.Start(t, hatbandtest.On(f))
	item := first.Admin.Put("/ir/item", first.Item("Open", hatbandtest.Component{Content: "text"})).OK()
	first.Admin.Publish(item.Href())
	first.Stop()
	s := hatbandtest.Start(t, hatbandtest.On(f), hatbandtest.Unlisted(), hatbandtest.Setting("cache-ttl", "300ms"))
	s.Plant(hatbandtest.Foreign{ID: "old", Datastreams: []hatbandtest.Datastream{hatbandtest.MODS("Older")}})
	expect(t, s.Config, "index", Warning, "has not been built")

	s.Config.Follow, s.Config.IndexOnStart = true, true
	s.Restart()
	await(t, s.Config, OK, "has followed")
	s.Anonymous.Get(item.ContentHref()).OK().Contains("text")
	s.Admin.Get("/ir/items?query=older").OK().Contains(s.PID("old"))
	if report := Examine(t.Context(), s.Config); report.Failures() > 0 {
		t.Errorf("%+v", report)
	}

	s.Stop()
	time.Sleep(clockError)
	s.Overwrite(s.PID("old"), hatbandtest.MODS("Newer"))
	await(t, s.Config, Failure, "changed since: ")
	s.Restart()
	await(t, s.Config, OK, "has followed")
	s.Admin.Get("/ir/items?query=newer").OK().Contains(s.PID("old"))
}
