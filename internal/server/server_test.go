package server_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"hatband/internal/config"
	"hatband/internal/server"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func TestHealth(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Anonymous.Get("/").OK().Contains("Hatband")
	s.Anonymous.Get("/nothing").Fails(http.StatusNotFound, "")
	s.Anonymous.Get("/readyz").OK()

	s.Proxy.Down()
	s.Anonymous.Get("/healthz").OK()
	s.Anonymous.Get("/readyz").Fails(http.StatusServiceUnavailable, "").Contains("Fedora")
	s.Proxy.Up()
	s.Anonymous.Get("/readyz").OK()
}

// claiming returns the URL of a proxy through which Fedora has another version.
func claiming(t *testing.T, fedoraURL, version string) string {
	target, err := url.Parse(fedoraURL)
	if err != nil {
		t.Fatal(err)
	}
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ModifyResponse = func(r *http.Response) error {
		defer r.Body.Close()
		body, err := io.ReadAll(r.Body)
		r.Body = io.NopCloser(strings.NewReader(strings.ReplaceAll(string(body), ">3.8.1<", ">"+version+"<")))
		r.Header.Del("Content-Length")
		return err
	}
	front := httptest.NewServer(proxy)
	t.Cleanup(front.Close)
	return front.URL
}

func TestStartNamesWhatIsWrong(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	down := faultproxy.New(t, s.Config.FedoraURL)
	down.Down()
	for want, change := range map[string]func(*config.Config){
		"--fedora-url":                func(c *config.Config) { c.FedoraURL = "" },
		"cannot reach Fedora at http": func(c *config.Config) { c.FedoraURL = down.URL },
		"there is no Fedora at":       func(c *config.Config) { c.FedoraURL = hatbandtest.NewFileServer(t).URL },
		"no conditional writes":       func(c *config.Config) { c.FedoraURL = claiming(t, c.FedoraURL, "3.3") },
		"set HATBAND_FEDORA_PASSWORD": func(c *config.Config) { c.FedoraPassword = "" },
		"refuses the user":            func(c *config.Config) { c.FedoraPassword = "hunter2" },
		"fetch-allow:":                func(c *config.Config) { c.FetchAllow = []string{"10.0.0.0/99"} },
		"data-dir:":                   func(c *config.Config) { c.DataDir = filepath.Join(os.Args[0], "below-a-file") },
		s.Config.DataDir:              func(c *config.Config) { c.DataDir = s.Config.DataDir },
		"address already in use":      func(c *config.Config) { c.Listen = s.Config.Listen },
	} {
		cfg := *s.Config
		cfg.Listen, cfg.DataDir = "127.0.0.1:0", t.TempDir()
		change(&cfg)
		started, err := server.Start(t.Context(), &cfg, slog.New(slog.DiscardHandler))
		if err == nil {
			t.Errorf("%s: the server started; shutting it down gave %v", want, started.Shutdown())
		} else if !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("want %q and no password, got: %v", want, err)
		}
	}
}

func TestLogHasEachRequestAndNoSecret(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Setting("log-format", "json"), hatbandtest.Setting("log-level", "debug"))
	draft, err := s.Accounts.ByLogin(t.Context(), s.Admin.Login)
	if err != nil {
		t.Fatal(err)
	}
	handle, err := s.Accounts.NewHandle(t.Context(), draft, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	encoded := base64.StdEncoding.EncodeToString([]byte(handle))
	staged := s.Admin.Put("/st/staging-file", "content").OK().Href()
	s.Admin.Get(staged).OK()
	s.Anonymous.Get("/ir/context/" + s.Context + "?eSciDocUserHandle=" + encoded)
	s.Anonymous.With("Cookie", "escidocCookie="+handle).Get("/ir/context/" + s.Context).OK()
	missing := strings.Replace(s.Serve("a", ""), "//", "//me:hunter2@", 1) + "b?key=hunter2"
	s.Admin.Put("/ir/item", s.Item("Title", hatbandtest.Component{Href: missing})).Fails(http.StatusNotFound, "FileNotFound")
	s.Anonymous.Get("/a%0Ab")
	s.Stop()

	var requests []string
	for line := range strings.Lines(s.Log()) {
		var entry struct {
			Msg, Method, Path string
			Status            int
		}
		if err := json.Unmarshal([]byte(line), &entry); err != nil {
			t.Fatalf("%v in %s", err, line)
		}
		if entry.Msg == "request" {
			requests = append(requests, fmt.Sprint(entry.Method, " ", entry.Path, " ", entry.Status))
		}
	}
	if len(requests) != 6 || requests[1] != "GET /st/staging-file/... 200" || requests[5] != "GET /a\nb 404" {
		t.Errorf("logged %q", requests)
	}
	for _, secret := range []string{handle, encoded, path.Base(staged), "hunter2", s.Admin.Password} {
		if strings.Contains(s.Log(), secret) {
			t.Errorf("the log shows %q", secret)
		}
	}
}

// submitHeld returns while a submit of a new item waits on its way to Fedora.
func submitHeld(s *hatbandtest.Server) (item string, held *faultproxy.Held, answered <-chan error) {
	created := s.Admin.Put("/ir/item", s.Item("Title")).OK()
	item, param := created.Href(), hatbandtest.Param(created.Modified())
	held = s.Proxy.Hold(faultproxy.Call.IsWrite)
	result := make(chan error, 1)
	go func() {
		r, err := s.Admin.Try(http.MethodPost, item+"/submit", param)
		if err == nil && r.Status != http.StatusOK {
			err = fmt.Errorf("status %d: %s", r.Status, r)
		}
		result <- err
	}()
	<-held.Arrived()
	return item, held, result
}

func stopInBackground(s *hatbandtest.Server) (stopped <-chan struct{}) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		s.Stop()
	}()
	for {
		conn, err := net.Dial("tcp", s.Config.Listen)
		if err != nil {
			return done
		}
		conn.Close()
		time.Sleep(time.Millisecond)
	}
}

func TestShutdownLetsAWriteFinish(t *testing.T) {
	s := hatbandtest.Start(t)
	item, held, answered := submitHeld(s)
	stopped := stopInBackground(s)
	held.Release()
	if err := <-answered; err != nil {
		t.Error(err)
	}
	<-stopped
	s.Restart()
	if got := s.Admin.Get(item).OK().Text("properties/public-status"); got != "submitted" {
		t.Errorf("the item is %s", got)
	}
}

func TestShutdownWaitsForAWriteAfterTheGracePeriod(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Setting("shutdown-grace", "10ms"))
	item, held, answered := submitHeld(s)
	stopped := stopInBackground(s)
	if err := <-answered; err == nil {
		t.Error("the request was answered while its write was held")
	}
	select {
	case <-stopped:
		t.Error("the server ended before its write")
	case <-time.After(100 * time.Millisecond):
	}
	held.Release()
	<-stopped
	s.Restart()
	if got := s.Admin.Get(item).OK().Text("properties/public-status"); got != "submitted" {
		t.Errorf("the item is %s", got)
	}
}
