package adapter_test

import (
	"io"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func following(t *testing.T, compareEvery string) *server {
	t.Helper()
	s := hatbandtest.Start(t, hatbandtest.Following(), hatbandtest.Setting("cache-ttl", "300ms"), hatbandtest.Setting("compare-every", compareEvery))
	s.Map(allPublic)
	return s
}

func comesTo(t *testing.T, c *client, query, want string) {
	t.Helper()
	eventually(t, want+" hits for "+query, func() bool { return hits(c, "/ir/items", query) == want })
}

func TestChangesInFedoraReachTheIndex(t *testing.T) {
	s := following(t, "1h")
	governor := s.Plant(foreign{ID: "policy", Datastreams: []datastream{rights("defaultRights", publicRead)}})
	pid := s.Plant(foreign{ID: "a", Triples: triple("hydra:isGovernedBy", governor), Datastreams: []datastream{mods("Alpha")}})
	comesTo(t, s.Anonymous, "alpha", "1")

	s.Stop()
	s.Overwrite(pid, mods("Beta"))
	s.Restart()
	comesTo(t, s.Anonymous, "beta", "1")

	s.Proxy.Down()
	s.Overwrite(governor, rights("defaultRights", privateRead))
	eventually(t, "a failure is logged", func() bool { return strings.Contains(s.Log(), "background work fails") })
	s.Proxy.Up()
	comesTo(t, s.Anonymous, "beta", "0")
	equal(t, "still there", hits(s.Admin, "/ir/items", "beta"), "1")
	equal(t, "writes", len(s.Proxy.Writes()), 0)
}

func TestChangeByAnotherHatbandReachesTheIndex(t *testing.T) {
	s := following(t, "1h")
	other := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("pid-namespace", s.Namespace))
	href := newItem(s, other.Admin, "Elsewhere", component{Content: "text"})
	comesTo(t, s.Admin, "elsewhere", "1")
	other.Admin.Publish(href)
	comesTo(t, s.Anonymous, "elsewhere", "1")
	equal(t, "items", hits(s.Admin, "/ir/items", "cql.allRecords=1"), "1")
}

// Fedora dates a write by when it began, so this one lands behind polls that came later.
func TestSlowUploadReachesTheIndex(t *testing.T) {
	s := following(t, "1h")
	pid := s.Plant(foreign{ID: "a", Datastreams: []datastream{mods("Alpha")}})
	comesTo(t, s.Anonymous, "alpha", "1")
	body, sender := io.Pipe()
	go func() {
		_, _ = io.WriteString(sender, "<a>"+strings.Repeat(" ", 256<<10))
		time.Sleep(3 * time.Second)
		_, _ = io.WriteString(sender, "tardy</a>")
		_ = sender.Close()
	}()
	_, err := s.Fedora.ModifyDatastreamByValue(t.Context(), pid, "MODS", fedora.Write{Content: fedora.Reader(body, -1)})
	must(t, err)
	comesTo(t, s.Anonymous, "tardy", "1")
}

func TestComparisonFindsPurges(t *testing.T) {
	s := following(t, "500ms")
	pid, ours := s.Plant(foreign{ID: "a", Datastreams: []datastream{mods("Doomed")}}), s.Admin.Put("/ir/item", s.Item("Doomed")).OK().ID()
	comesTo(t, s.Admin, "doomed", "2")
	must(t, s.Fedora.PurgeObject(t.Context(), pid, ""))
	must(t, s.Fedora.PurgeObject(t.Context(), ours, ""))
	comesTo(t, s.Admin, "doomed", "0")
	s.Admin.Get(itemPath(pid)).Fails(404, "ItemNotFound")

	s.Plant(foreign{ID: "a", Datastreams: []datastream{mods("Reborn")}})
	comesTo(t, s.Anonymous, "reborn", "1")
}

func TestUnreadableObjectIsDroppedAndStopsNoOther(t *testing.T) {
	s := following(t, "1h")
	bad := s.Plant(foreign{ID: "bad", Datastreams: []datastream{mods("Shaky")}})
	comesTo(t, s.Anonymous, "shaky", "1")
	// As when a new policy shuts even the service account out.
	s.Proxy.Refuse(func(c faultproxy.Call) bool { return strings.Contains(c.Path, bad) }, 401).Always()
	s.Overwrite(bad, mods("Shaky still"))
	s.Plant(foreign{ID: "good", Datastreams: []datastream{mods("Sound")}})
	comesTo(t, s.Anonymous, "sound", "1")
	eventually(t, "dropped", func() bool {
		// Until then, the search fails as a read of the object does.
		r := s.Anonymous.Get("/ir/items?query=shaky")
		return r.Status == 200 && r.Text("numberOfRecords") == "0"
	})
}

func TestQuietFedoraCostsOnlyThePolls(t *testing.T) {
	s := following(t, "1h")
	s.Plant(foreign{ID: "a", Datastreams: []datastream{mods("Alpha")}})
	comesTo(t, s.Anonymous, "alpha", "1")
	eventually(t, "three polls in a row read no object", func() bool {
		calls := s.Proxy.Calls()
		if len(calls) < 3 {
			return false
		}
		s.Proxy.Reset()
		return !strings.Contains(strings.Join([]string{calls[0].Path, calls[1].Path, calls[2].Path}, " "), "/objects/")
	})
}

func TestWriteThroughTheFrontShowsAtOnce(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(allPublic)
	front, err := fedora.New(fedora.Config{URL: s.URL + "/fedora", User: s.Config.FedoraUser, Password: string(s.Config.FedoraPassword)})
	must(t, err)
	defer front.CloseIdleConnections()
	content := func(d datastream) fedora.Write {
		return fedora.Write{MIMEType: "text/xml", Content: fedora.Bytes([]byte(d.Content))}
	}

	pid, err := front.Ingest(t.Context(), &fedora.Object{PID: s.PID("1"), Label: "Labelled"}, "")
	must(t, err)
	equal(t, "ingested", hits(s.Anonymous, "/ir/items", "labelled"), "1")
	_, err = front.AddDatastream(t.Context(), pid, "MODS", content(mods("Described")))
	must(t, err)
	equal(t, "described", hits(s.Anonymous, "/ir/items", "described"), "1")
	s.Anonymous.Get("/scape/entity/" + pid).OK().Contains("Described")

	_, err = front.AddDatastream(t.Context(), pid, "rightsMetadata", content(rights("", privateRead)))
	must(t, err)
	equal(t, "restricted", hits(s.Anonymous, "/ir/items", "described")+s.Anonymous.Get(itemPath(pid)).Exception(), "0Authentication")
	must(t, front.PurgeObject(t.Context(), pid, ""))
	equal(t, "purged", hits(s.Admin, "/ir/items", "described")+s.Admin.Get(itemPath(pid)).Exception(), "0ItemNotFound")
}
