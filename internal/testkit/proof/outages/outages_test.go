package outages_test

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/localfedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

// A site is a Hatband with a released item and an object that it does not manage.
type site struct {
	*hatbandtest.Server
	front       *hatbandtest.Client
	item, plain string
	file        string
}

func newSite(t *testing.T, f *testcontainers.Fedora) *site {
	t.Helper()
	s := &site{Server: hatbandtest.Start(t, hatbandtest.On(f), hatbandtest.Setting("cache-ttl", "1ms"))}
	created := s.Admin.Put("/ir/item", s.Item("Kept", hatbandtest.Component{Content: "bytes"})).OK()
	s.Admin.Publish(created.Href())
	s.item, s.file, s.plain = created.ID(), created.ContentHref(), s.Plant(hatbandtest.Foreign{ID: "plain"})
	login, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)
	login.SetBasicAuth(f.User, f.Password)
	s.front = s.Anonymous.With("Authorization", login.Header.Get("Authorization"))
	return s
}

func envelope(body string) string {
	return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>` + body + `</s:Body></s:Envelope>`
}

// reads has one or more for each protocol.
func (s *site) reads(t *testing.T) map[string]*hatbandtest.Response {
	admin, front, object := s.Admin.For(t), s.front.For(t), "/fedora/objects/"+s.plain
	return map[string]*hatbandtest.Response{
		"eSciDoc":        admin.Get("/ir/item/" + s.item),
		"eSciDoc's file": admin.Get(s.file),
		"eSciDoc's SOAP": admin.With("Content-Type", "text/xml").Post("/axis/services/ItemHandlerService", envelope("<retrieve><id>"+s.item+"</id></retrieve>")),
		"SCAPE":          admin.Get("/scape/entity/" + s.item),
		"Trident":        admin.Get("/trident/items/" + s.item + "/status"),
		"console":        admin.Get("/objects/" + s.item),
		"front":          front.Get(object + "?format=xml"),
		"front's page":   front.Get(object),
		"front's file":   front.Get(object + "/datastreams/DC/content"),
		"front's SOAP": front.With("Content-Type", "text/xml").Post("/fedora/services/management",
			envelope(`<getObjectXML xmlns="http://www.fedora.info/definitions/1/0/types/"><pid>`+s.plain+`</pid></getObjectXML>`)),
	}
}

func (s *site) wantOutage(t *testing.T) {
	t.Helper()
	answers := s.reads(t)
	answers["eSciDoc's delete"] = s.Admin.For(t).Delete("/ir/item/" + s.item)
	answers["front's purge"] = s.front.For(t).Delete("/fedora/objects/" + s.plain)
	for name, r := range answers {
		if r.Status != http.StatusServiceUnavailable || r.Header.Get("Retry-After") == "" {
			t.Errorf("%s: got %d, want 503 with Retry-After: %.300s", name, r.Status, r)
		}
	}
	if r := s.Anonymous.For(t).Get("/readyz"); r.Status != http.StatusServiceUnavailable {
		t.Errorf("/readyz: got %d: %s", r.Status, r)
	}
	if _, err := s.Commands.RebuildIndex(t.Context(), nil); err == nil {
		t.Error("a rebuild succeeded")
	}
}

func (s *site) wantService(t *testing.T) {
	t.Helper()
	for name, r := range s.reads(t) {
		if r.Status != http.StatusOK || strings.Contains(r.String(), "Back soon") {
			t.Errorf("%s: got %d: %.300s", name, r.Status, r)
		}
	}
	s.Admin.For(t).Get("/ir/items?query=dc.title=Kept").OK().Contains(s.item)
}

func TestAPageInFedorasPlaceIsAnOutage(t *testing.T) {
	t.Parallel()
	g := newGateway(t, testcontainers.Shared(t))
	s := newSite(t, &g.Fedora)
	for _, p := range pages {
		t.Run(p.name, func(t *testing.T) {
			g.page.Store(&p)
			s.wantOutage(t)
			g.page.Store(nil)
			s.wantService(t)
		})
	}
}

// Here the outage begins and ends within one request, so that Fedora is there when asked.
func TestAProxys404ProvesNoAbsence(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("cache-ttl", "1ms"))
	hide := func(method, pid string) *faultproxy.Rule {
		return s.Proxy.Refuse(func(c faultproxy.Call) bool {
			return c.Method == method && strings.HasPrefix(c.Path+"/", "/objects/"+pid+"/")
		}, http.StatusNotFound).Always()
	}
	rules := "/cmm/content-model/" + s.Model + "/rules"
	s.Admin.Put(rules, "aggregation: {rules: {submit: members-tried}}").OK()
	member := s.Admin.Put("/ir/item", s.Item("Member")).OK()
	box := s.Admin.Put("/ir/container", s.Container("Box", member.Href())).OK()

	hide(http.MethodGet, member.ID())
	s.Admin.Get(member.Href()).Fails(http.StatusServiceUnavailable, "FedoraSystem")
	s.Admin.Task(box.Href(), "submit").Fails(http.StatusServiceUnavailable, "FedoraSystem")
	s.Proxy.Reset()
	s.Admin.Task(box.Href(), "submit").OK()
	if status := s.Admin.Get(member.Href()).OK().Text("properties/public-status"); status != "submitted" {
		t.Errorf("the cascade left the member %s", status)
	}

	doomed := s.Admin.Put("/ir/item", s.Item("Doomed")).OK()
	refused := hide(http.MethodDelete, doomed.ID())
	s.Admin.Delete(doomed.Href())
	if refused.Hits() == 0 {
		t.Fatal("no purge was tried")
	}
	s.Proxy.Reset()
	for deadline := time.Now().Add(2 * time.Minute); !errors.Is(errOf(s.Fedora.GetObjectProfile(t.Context(), doomed.ID())), fedora.ErrNotFound); {
		if time.Sleep(100 * time.Millisecond); time.Now().After(deadline) {
			t.Fatal("a purge that got the 404 counts as done")
		}
	}
}

func errOf[T any](_ T, err error) error { return err }

func TestTheClientTakesNoPageForFedoras(t *testing.T) {
	t.Parallel()
	g := newGateway(t, testcontainers.Shared(t))
	c, err := fedora.New(fedora.Config{URL: g.URL, User: g.User, Password: g.Password})
	if err != nil {
		t.Fatal(err)
	}
	ctx, pid, write := t.Context(), "outage:1", fedora.Write{Content: fedora.Bytes([]byte("a")), MIMEType: "text/plain"}
	for _, p := range pages {
		g.page.Store(&p)
		writes := map[string]error{
			"purge":  c.PurgeObject(ctx, pid, ""),
			"modify": errOf(c.ModifyDatastreamByValue(ctx, pid, "A", write)),
			"ingest": errOf(c.Ingest(ctx, &fedora.Object{PID: pid}, "")),
		}
		for call, err := range writes {
			if refused := p.status/100 == 4; !errors.Is(err, fedora.ErrUnavailable) || fedora.OutcomeUnknown(err) == refused {
				t.Errorf("%s, %s: got %v (outcome unknown: %v)", p.name, call, err, fedora.OutcomeUnknown(err))
			}
		}
		for call, err := range map[string]error{
			"check":   c.Check(ctx),
			"profile": errOf(c.GetObjectProfile(ctx, pid)),
			"history": errOf(c.GetDatastreamHistory(ctx, pid, "A")),
			"triples": errOf(c.GetRelationships(ctx, "info:fedora/"+pid, "")),
			"FOXML":   errOf[io.ReadCloser](c.GetObjectXML(ctx, pid)),
			"export":  errOf[io.ReadCloser](c.Export(ctx, pid, "", "")),
			"content": errOf[io.ReadCloser](c.GetDatastreamDissemination(ctx, pid, "A", fedora.Read{})),
		} {
			if !errors.Is(err, fedora.ErrUnavailable) || fedora.ServerError(err) {
				t.Errorf("%s, %s: got %v", p.name, call, err)
			}
		}
	}
}

func TestHatbandServesAgainAfterFedoraDoes(t *testing.T) {
	t.Parallel()
	p, err := localfedora.Start(t.Context(), localfedora.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Stop() })
	s := newSite(t, &testcontainers.Fedora{URL: p.URL, User: p.User, Password: p.Password})
	s.wantService(t)

	// No wait and no second try: the first request after each start must succeed.
	wantServiceAfterStart := func() {
		t.Helper()
		if err := p.Restart(t.Context()); err != nil {
			t.Fatal(err)
		}
		s.wantService(t)
		s.Admin.Put("/ir/item", s.Item("New", hatbandtest.Component{Content: "new"})).OK()
		s.front.Put("/fedora/objects/"+s.plain+"?label=new", nil).OK()
	}
	p.Shutdown()
	s.wantOutage(t)
	wantServiceAfterStart()

	if err := p.Undeploy(t.Context()); err != nil {
		t.Fatal(err)
	}
	s.wantOutage(t)
	s.Admin.Put("/ir/item", s.Item("Refused")).Fails(http.StatusServiceUnavailable, "FedoraSystem")
	wantServiceAfterStart()
}

func TestOneLoginGoesFirstAfterAnOutage(t *testing.T) {
	s := newSite(t, testcontainers.Shared(t))
	s.Proxy.Down()
	s.wantOutage(t)
	s.Proxy.Reset()
	// Tomcat takes connections long before it has deployed Fedora.
	deploying := s.Proxy.Hold(faultproxy.Any)
	s.Proxy.Up()

	var visitors sync.WaitGroup
	for range 4 {
		visitors.Go(func() { s.Admin.For(t).Get(s.file).OK() })
		visitors.Go(func() { s.front.For(t).Get("/fedora/objects/" + s.plain + "/objectXML").OK() })
	}
	<-deploying.Arrived()
	time.Sleep(300 * time.Millisecond) // for the others to come too
	calls := s.Proxy.Calls()
	deploying.Release()
	visitors.Wait()
	if len(calls) != 1 || calls[0].Path != "/user" {
		t.Errorf("before its first answer Fedora got %v", calls)
	}
}
