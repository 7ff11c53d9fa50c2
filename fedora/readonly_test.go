package fedora_test

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/faultproxy"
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

var errPassed = errors.New("passed")

type deadEnd struct{}

func (deadEnd) RoundTrip(*http.Request) (*http.Response, error) { return nil, errPassed }

func TestReadOnlyTransportKnowsReads(t *testing.T) {
	transport := fedora.ReadOnly(&url.URL{Path: "/fedora"}, deadEnd{})
	for request, want := range map[string]error{
		"GET /fedora/objects?pid=true":                         errPassed,
		"HEAD /fedora/objects/nextPID:1/datastreams/a/content": errPassed,
		"POST /fedora/risearch":                                errPassed,
		"GET /fedora/services/access?wsdl":                     errPassed,
		"POST /fedora/services/management":                     fedora.ErrReadOnly,
		"GET /fedora/services/management?method=purgeObject":   fedora.ErrReadOnly,
		"GET /fedora/management/getNextPID":                    fedora.ErrReadOnly,
		"GET /fedora/objects/nextPID.xml":                      fedora.ErrReadOnly,
		"GET /fedora/objects/%2e%2e/management/getNextPID":     fedora.ErrReadOnly,
		"GET /fedora/objects/a:1?%5Fmethod=DELETE":             fedora.ErrReadOnly,
		"GET /fedora/objects/a:1 DELETE":                       fedora.ErrReadOnly,
		"GET /objects":                                         fedora.ErrReadOnly,
	} {
		words := append(strings.Fields(request), "")
		r, err := http.NewRequestWithContext(t.Context(), words[0], words[1], nil)
		if err != nil {
			t.Fatal(err)
		}
		r.Header.Set("X-HTTP-Method-Override", words[2])
		if _, err := transport.RoundTrip(r); !errors.Is(err, want) { //nolint:bodyclose // there is never an answer
			t.Errorf("%s: got %v, want %v", request, err, want)
		}
	}
}
