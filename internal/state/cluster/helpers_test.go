package cluster_test

import (
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"hatband/internal/command/report"
	"hatband/internal/command/verify"
	service "hatband/internal/server"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

type (
	server   = hatbandtest.Server
	client   = hatbandtest.Client
	response = hatbandtest.Response
)

// start runs instances whose caches never expire, so that only news can keep them right.
func start(t *testing.T, instances int, options ...hatbandtest.Option) *server {
	t.Helper()
	return hatbandtest.Start(t, append(options, hatbandtest.Instances(instances), hatbandtest.Setting("cache-ttl", "1h"))...)
}

// atFront is Fedora's administrator.
func atFront(s *server) *client {
	c := s.Anonymous.With("Content-Type", "text/plain")
	c.Login, c.Password = s.Config.FedoraUser, string(s.Config.FedoraPassword)
	return c
}

func form(c *client) *client { return c.With("Content-Type", "application/x-www-form-urlencoded") }

// sip is an entity with one file, whose location is XML.
func sip(id, title, location string) string {
	return `<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="` + id + `">
	<dmdSec ID="D"><mdWrap MDTYPE="DC"><xmlData><title xmlns="http://purl.org/dc/elements/1.1/">` + title + `</title></xmlData></mdWrap></dmdSec>
	<fileSec><fileGrp USE="master"><file ID="page" MIMETYPE="text/plain">` + location + `</file></fileGrp></fileSec></mets>`
}

const inline = `<FContent><binData>cGFnZQ==</binData></FContent>`

func staged(href string) string { return `<FLocat LOCTYPE="URL" xlink:href="` + href + `"/>` }

// retitled is an item's document with another title.
func retitled(item *response, from, to string) string {
	return strings.ReplaceAll(item.String(), from, to)
}

// cascading returns a container whose submission takes its two members along.
func cascading(s *server) (container *response, members [2]*response) {
	model := s.Admin.Put("/cmm/content-model", `<content-model xmlns="http://www.escidoc.de/schemas/contentmodel/0.1">
		<properties><name xmlns="http://escidoc.de/core/01/properties/">Cascading</name></properties></content-model>`).OK()
	s.Admin.Put(model.Href()+"/rules", "aggregation: {rules: {submit: members-required}}").OK()
	for i := range members {
		members[i] = s.Admin.Put("/ir/item", s.Item("Member")).OK()
	}
	request := s.Container("Container", members[0].Href(), members[1].Href())
	request.Model = model.ID()
	return s.Admin.Put("/ir/container", request).OK(), members
}

// commitOf matches the commit of an object, and purgeOf its purge.
func commitOf(id string) func(faultproxy.Call) bool {
	return faultproxy.Match(http.MethodPut, "/"+id+"/datastreams/RELS-EXT")
}

func purgeOf(id string) func(faultproxy.Call) bool {
	return faultproxy.Match(http.MethodDelete, "/"+id)
}

// stuck is a request of which one call to Fedora waits in the proxy.
type stuck struct {
	*faultproxy.Held
	// status is 0 if the connection broke.
	status chan int
}

// stall sends a request, and returns when it has made the matching call.
func stall(t *testing.T, s *server, match func(faultproxy.Call) bool, c *client, method, path string, body any) stuck {
	t.Helper()
	request := stuck{s.Proxy.Hold(match), make(chan int, 1)}
	go func() {
		defer close(request.status)
		if answer, err := c.Try(method, path, body); err == nil {
			request.status <- answer.Status
		}
	}()
	select {
	case <-request.Arrived():
	case <-time.After(2 * time.Minute):
		t.Fatalf("%s %s never made the call, and gave %d", method, path, <-request.status)
	}
	return request
}

func ready(s *server) func() bool {
	return func() bool { return s.Anonymous.Get("/readyz").Status == http.StatusOK }
}

func wantStatus(t *testing.T, c *client, object *response, status string) {
	t.Helper()
	if got := c.Get(object.Href()).OK().Text("properties/public-status"); got != status {
		t.Errorf("%s is %s, want %s", object.Href(), got, status)
	}
}

func lacks(t *testing.T, r *response, text string) {
	t.Helper()
	if strings.Contains(r.OK().String(), text) {
		t.Errorf("%q is still in\n%s", text, r)
	}
}

// settled waits until the database holds no job that is due, and no ingest.
func settled(t *testing.T, s *server) {
	t.Helper()
	eventually(t, "all work is finished", func() bool {
		var open bool
		check(t, s.DB.QueryRowContext(t.Context(),
			`SELECT EXISTS (SELECT FROM journal WHERE due <= now()) OR EXISTS (SELECT FROM ingests WHERE failure IS NULL)`).Scan(&open))
		return !open
	})
}

// wantSound fails the test if hatband verify has any finding.
func wantSound(t *testing.T, s *server) {
	t.Helper()
	cfg := *s.Config
	cfg.ReadOnly = true
	fresh, err := service.Open(t.Context(), &cfg, slog.New(slog.DiscardHandler))
	check(t, err)
	defer fresh.Close()
	r := report.New("Verification")
	defer r.Close()
	check(t, verify.Run(t.Context(), verify.Options{Fedora: fresh.Fedora, Commands: fresh.Commands, PIDs: []string{s.PID("*")}, Parallel: 4}, r))
	check(t, r.Each(func(kind report.Kind, f report.Finding) error {
		t.Errorf("%s: %s %s: %s", kind.Code, f.Object, f.Part, f.Cause)
		return nil
	}))
}
