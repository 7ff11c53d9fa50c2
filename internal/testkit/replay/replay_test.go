package replay_test

import (
	"crypto/rand"
	"io"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

func start(t *testing.T, release replay.Release) (*replay.ESciDoc, *fedora.Client, *faultproxy.Proxy) {
	f := testcontainers.Shared(t)
	proxy := faultproxy.New(t, f.URL)
	client, err := fedora.New(fedora.Config{URL: proxy.URL, User: f.User, Password: f.Password})
	if err != nil {
		t.Fatal(err)
	}
	return replay.New(t, client, "r"+rand.Text()[:10], release), client, proxy
}

func TestEachVersionLiesAtItsDate(t *testing.T) {
	for _, release := range replay.Releases {
		e, client, _ := start(t, release)
		for _, v := range e.Story().Article.Versions {
			k := v.Components[0]
			body, err := client.GetDatastreamDissemination(t.Context(), k.ID, "content", fedora.Read{AsOf: v.Date})
			if err != nil {
				t.Fatal(err)
			}
			if got, err := io.ReadAll(body); err != nil || string(got) != k.Content {
				t.Errorf("%s, version %d: got %q, %v; want %q", release, v.Number, got, err, k.Content)
			}
			body.Close()
		}
	}
}

func TestCrashStopsTheSequence(t *testing.T) {
	e, _, proxy := start(t, replay.V14)
	sequence := []string{"DC", "escidoc", "RELS-EXT", "version-history", "RELS-EXT"}
	for n := range len(sequence) + 1 {
		item, doomed := e.Item(replay.Content{Title: "Before"}), e.CrashAfter(n)
		proxy.Reset()
		doomed.Update(item, func(c *replay.Content) { c.Title = "After" })
		writes := proxy.Writes()
		if len(writes) != n || doomed.Crashed() != (n < len(sequence)) {
			t.Fatalf("after %d writes: crashed is %v, with the writes %v", n, doomed.Crashed(), writes)
		}
		for i, call := range writes {
			if !strings.HasSuffix(call.Path, "/"+sequence[i]) {
				t.Errorf("write %d is %v, want one of %s", i, call, sequence[i])
			}
		}
	}
}

func TestRequestsMakeTheirCalls(t *testing.T) {
	e, _, proxy := start(t, replay.V14)
	item := e.Item(replay.Content{Title: "Before", Specific: "<a/>", Components: []replay.Component{{Content: "text", FileName: "a.txt"}}})
	for _, c := range []struct {
		name          string
		serve         func()
		calls, writes int
	}{
		{"retrieve", func() { e.Retrieve(item) }, 14, 0},
		{"update", func() { e.ServeUpdate(item, func(c *replay.Content) { c.Title = "After" }) }, 35, 5},
		{"task", func() { e.ServeTask(item, "submitted") }, 11, 3},
	} {
		proxy.Reset()
		if c.serve(); len(proxy.Calls()) != c.calls || len(proxy.Writes()) != c.writes {
			t.Errorf("%s: want %d calls with %d writes, got %v", c.name, c.calls, c.writes, proxy.Calls())
		}
	}
}
