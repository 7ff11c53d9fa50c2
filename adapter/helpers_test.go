package adapter_test

import (
	"context"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

type (
	server    = hatbandtest.Server
	client    = hatbandtest.Client
	response  = hatbandtest.Response
	component = hatbandtest.Component
)

const isPartOf = "http://www.escidoc.de/ontologies/mpdl-ontologies/content-relations#isPartOf"

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// edited is a retrieved document with one text replaced.
func edited(t *testing.T, r *response, from, to string) string {
	t.Helper()
	if !strings.Contains(r.String(), from) {
		t.Fatalf("no %q in\n%s", from, r)
	}
	return strings.ReplaceAll(r.String(), from, to)
}

// retitle updates the object at href.
func retitle(t *testing.T, c *client, href, from, to string) *response {
	t.Helper()
	return c.Put(href, edited(t, c.Get(href).OK(), ">"+from+"<", ">"+to+"<"))
}

func status(c *client, href string) string {
	return c.Get(href).OK().Text("properties/version/status")
}

func ids(hrefs ...string) []string {
	var elements []string
	for _, href := range hrefs {
		elements = append(elements, "<id>"+path.Base(href)+"</id>")
	}
	return elements
}

// members lists the paths in a container's struct-map.
func members(c *client, href string) string {
	var hrefs []string
	for _, e := range c.Get(href + "/struct-map").OK().XML().Children {
		hrefs = append(hrefs, e.Attr(hatbandtest.XLink, "href"))
	}
	return strings.Join(hrefs, " ")
}

// modelDocument is a content model; the definitions are XML with the prefix m.
func modelDocument(name, definitions string) string {
	return `<m:content-model xmlns:m="http://www.escidoc.de/schemas/contentmodel/0.1" xmlns:xlink="http://www.w3.org/1999/xlink"
		xmlns:prop="http://escidoc.de/core/01/properties/"><m:properties><prop:name>` + name + `</prop:name></m:properties>` +
		definitions + `</m:content-model>`
}

// newModel returns the id of a content model with the given rules.
func newModel(s *server, rules string) string {
	m := s.Admin.Put("/cmm/content-model", modelDocument("Model", "")).OK()
	s.Admin.Put(m.Href()+"/rules", rules).OK()
	return m.ID()
}

func newItem(s *server, c *client, title string, components ...component) string {
	return c.Put("/ir/item", s.Item(title, components...)).OK().Href()
}

func itemOf(s *server, model, title string, components ...component) hatbandtest.Item {
	item := s.Item(title, components...)
	item.Model = model
	return item
}

func containerOf(s *server, model string, members ...string) hatbandtest.Container {
	container := s.Container("Container", members...)
	container.Model = model
	return container
}

// inFedora describes everything that Fedora holds in the server's namespace: each
// object with its datastreams, and how many versions each has but RELS-EXT.
func inFedora(t *testing.T, s *server) []string {
	t.Helper()
	var all []string
	query := fedora.Query{Conditions: []fedora.Condition{{Field: "pid", Operator: "~", Value: s.Namespace + ":*"}}}
	for hit, err := range s.Fedora.FindObjects(t.Context(), query) {
		must(t, err)
		if strings.HasPrefix(hit.Label, "Reserved") {
			continue
		}
		datastreams, err := s.Fedora.GetDatastreams(t.Context(), hit.PID, time.Time{})
		must(t, err)
		for _, d := range datastreams {
			versions := 0
			if d.ID != "RELS-EXT" {
				versions = len(history(t, s, hit.PID, d.ID))
			}
			all = append(all, fmt.Sprintf("%s/%s×%d", hit.PID, d.ID, versions))
		}
	}
	slices.Sort(all)
	return all
}

func history(t *testing.T, s *server, pid, datastream string) []fedora.Profile {
	t.Helper()
	versions, err := s.Fedora.GetDatastreamHistory(t.Context(), pid, datastream)
	must(t, err)
	return versions
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits for work that the server does in the background.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for !done() {
		select {
		case <-ctx.Done():
			t.Fatalf("never happened: %s", what)
		case <-time.After(100 * time.Millisecond):
		}
	}
}

// request is one of several that are sent at once.
type request struct{ method, path, body string }

// race sends the requests at once, and returns their exceptions in sorted order.
func race(t *testing.T, c *client, requests ...request) string {
	t.Helper()
	exceptions := make([]string, len(requests))
	var wg sync.WaitGroup
	for i, r := range requests {
		wg.Go(func() {
			switch answer, err := c.Try(r.method, r.path, r.body); {
			case err != nil:
				exceptions[i] = err.Error()
			case answer.Status < http.StatusMultipleChoices:
				exceptions[i] = "ok"
			default:
				exceptions[i] = answer.Exception()
			}
		})
	}
	wg.Wait()
	slices.Sort(exceptions)
	return strings.Join(exceptions, " ")
}

func task(c *client, href, name string, children ...string) request {
	return request{http.MethodPost, href + "/" + name, hatbandtest.Param(c.Get(href).OK().Modified(), children...)}
}
