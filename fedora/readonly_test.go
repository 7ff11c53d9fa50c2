package fedora_test

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/testcontainers"
)

func TestReadOnlyClientSendsNoWrite(t *testing.T) {
	f := testcontainers.Shared(t)
	proxy := faultproxy.New(t, f.URL)
	c, err := fedora.New(fedora.Config{URL: proxy.URL, User: f.User, Password: f.Password, ReadOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	ctx := t.Context()
	_, reserve := c.GetNextPID(ctx, "", 1)
	_, upload := c.Upload(ctx, fedora.Bytes([]byte("a")))
	_, ingest := c.Ingest(ctx, &fedora.Object{}, "")
	_, soap := c.SetDatastreamState(ctx, "fedora-system:FedoraObject-3.0", "DC", fedora.Active, "")
	for _, err := range []error{reserve, upload, ingest, soap, c.PurgeObject(ctx, "no:such", "")} {
		if !errors.Is(err, fedora.ErrReadOnly) || fedora.OutcomeUnknown(err) {
			t.Errorf("got %v, want a sure refusal", err)
		}
	}
	if err := c.Check(ctx); err != nil {
		t.Error(err)
	}
	for _, call := range proxy.Calls() {
		if call.Method != http.MethodGet {
			t.Errorf("%v was sent", call)
		}
	}
}

func TestIsRead(t *testing.T) {
	for request, want := range map[string]bool{
		"GET /objects?pid=true":                         true,
		"HEAD /objects/nextPID:1/datastreams/a/content": true,
		"POST /risearch":                                true,
		"GET /services/access?wsdl":                     true,
		"POST /services/management":                     false,
		"GET /services/management?method=purgeObject":   false,
		"GET /management/getNextPID":                    false,
		"GET /objects/nextPID.xml":                      false,
		"GET /objects/%2e%2e/management/getNextPID":     false,
		"GET /objects/a:1?%5Fmethod=DELETE":             false,
		"DELETE /objects/a:1":                           false,
	} {
		method, target, _ := strings.Cut(request, " ")
		u, err := url.Parse(target)
		if err != nil {
			t.Fatal(err)
		}
		if got := fedora.IsRead(method, u.EscapedPath(), u.Query()); got != want {
			t.Errorf("%s: got %v", request, got)
		}
	}
}
