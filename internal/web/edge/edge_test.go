package edge

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
)

var proxies = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}

func admit(cfg Config, peer, target string, header ...string) (*http.Request, *Visit) {
	r := httptest.NewRequest(http.MethodGet, target, nil)
	r.RemoteAddr = peer
	for i := 0; i < len(header); i += 2 {
		r.Header.Add(header[i], header[i+1])
	}
	cfg.Proxies = proxies
	return New(cfg).Admit(r)
}

func TestClient(t *testing.T) {
	const xff = "X-Forwarded-For"
	for _, c := range []struct {
		peer   string
		header []string
		want   string
	}{
		{"192.0.2.1:5", nil, "192.0.2.1 false"},
		{"[fe80::1%eth0]:5", nil, "fe80::1 false"},
		{"192.0.2.1:5", []string{xff, "198.51.100.1"}, "192.0.2.1 true"},
		{"127.0.0.1:5", []string{"Forwarded", "for=198.51.100.1"}, "127.0.0.1 true"},
		{"10.0.0.1:5", nil, "10.0.0.1 false"},
		{"10.0.0.1:5", []string{"X-Real-IP", "192.0.2.1"}, "10.0.0.1 true"},
		{"10.0.0.1:5", []string{xff, "192.0.2.1, unknown"}, "10.0.0.1 true"},
		{"10.0.0.1:5", []string{xff, "unknown, 10.0.0.2"}, "10.0.0.2 true"},
		{"10.0.0.1:5", []string{xff, "198.51.100.1, 192.0.2.1:77, 10.0.0.2"}, "192.0.2.1 false"},
		{"[::ffff:10.0.0.1]:5", []string{xff, "forged", xff, "2001:db8::1"}, "2001:db8::1 false"},
	} {
		r, v := admit(Config{}, c.peer, "/", c.header...)
		if got := fmt.Sprint(Client(r), Hidden(r)); got != c.want || v.Requester.Client != Client(r).String() {
			t.Errorf("%+v gave %s and %s", c, got, v.Requester.Client)
		}
		if From(r, netip.MustParsePrefix("0.0.0.0/0"), netip.MustParsePrefix("::/0")) == Hidden(r) {
			t.Errorf("%+v: a client is in a network unless it is hidden", c)
		}
	}
}

func TestForwardedSiteMustBeWellFormed(t *testing.T) {
	for host, want := range map[string]string{
		"a.example:8443": "a.example:8443", "[::1]:1": "[::1]:1",
		"a/b": "own", "me@a": "own", `a"`: "own", "a:b": "own", ":1": "own", "": "own",
	} {
		r, _ := admit(Config{}, "10.0.0.1:5", "http://own/", "X-Forwarded-Host", host, "X-Forwarded-Proto", "javascript")
		if Base(r) != "http://"+want {
			t.Errorf("%q gave %s", host, Base(r))
		}
	}
}

func TestOfferedIdentifier(t *testing.T) {
	for id, taken := range map[string]bool{"Root=1-67a_b": true, "a b": false, "é": false, "": false, "{": false, strings.Repeat("a", 129): false} {
		if _, v := admit(Config{}, "10.0.0.1:5", "/", IDHeader, id); (v.Requester.Request == id) != taken || v.Requester.Request == "" {
			t.Errorf("%q gave %q", id, v.Requester.Request)
		}
	}
}

func TestPrefixIsStripped(t *testing.T) {
	for sent, want := range map[string]string{
		"/b%C3%BCcher/x/a%2Fb?q": "/a%2Fb?q", "/b%c3%bccher/%78/": "/", "/b%C3%BCcher/x/b%C3%BCcher/x/a": "/a",
		"/a": "/a", "/b%C3%BCcher/xy": "/b%C3%BCcher/xy", "/b%C3%BCcher%2Fx/a": "/b%C3%BCcher%2Fx/a",
	} {
		r, _ := admit(Config{BaseURL: "HTTPS://example.org/bücher/x//"}, "192.0.2.1:5", sent)
		if r.URL.RequestURI() != want || Base(r) != "https://example.org/b%C3%BCcher/x" {
			t.Errorf("%s gave %s below %s", sent, r.URL.RequestURI(), Base(r))
		}
	}
}

func TestOnlyThePublicSiteIsNoOtherSite(t *testing.T) {
	for origin, own := range map[string]bool{"http://example.org": true, "http://inner": true, "http://other.example": false} {
		r, _ := admit(Config{BaseURL: "http://Example.org:80/repo"}, "192.0.2.1:5", "http://inner/", "Origin", origin)
		r.Method = http.MethodPost
		if err := new(http.CrossOriginProtection).Check(r); (err == nil) != own {
			t.Errorf("%s gave %v", origin, err)
		}
	}
}

func TestLocal(t *testing.T) {
	const base = "https://example.org/repo"
	for link, local := range map[string]bool{
		"/st/x": true, "/repo/st/x": true, base + "/st/x": true, base + "/repo/st/x": true,
		"https://example.org/st/x": false, base + "sitory/st/x": false, "https://other.example/repo/st/x": false,
	} {
		if path, ok := Local(base, link, "/st/"); ok != local || ok && path != "/st/x" {
			t.Errorf("%s gave %s, %v", link, path, ok)
		}
	}
}

func FuzzAdmit(f *testing.F) {
	f.Add("/repo/repo/a%2Fb", "192.0.2.1, 10.0.0.2", "example.org:1")
	f.Add("/repo", ",", "[")
	f.Fuzz(func(t *testing.T, path, forwarded, host string) {
		r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://own"+path, nil)
		if err != nil {
			return
		}
		r.RemoteAddr, r.Header = "10.0.0.1:5", http.Header{"X-Forwarded-For": {forwarded}, "X-Forwarded-Host": {host}}
		if got, _ := New(Config{BaseURL: "http://own/repo"}).Admit(r); !strings.HasSuffix(r.URL.Path, got.URL.Path) {
			t.Errorf("%q became %q", r.URL.Path, got.URL.Path)
		}
		if got, _ := New(Config{Proxies: proxies}).Admit(r); !Client(got).IsValid() || Prefix(Base(got)) != "" {
			t.Errorf("got %v and %s", Client(got), Base(got))
		}
	})
}
