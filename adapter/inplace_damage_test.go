package adapter_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

func smallItem() replay.Content {
	return replay.Content{
		Title: "Old", Records: map[string]string{"notes": "<notes>kept</notes>"}, Components: []replay.Component{{Content: "old bytes"}},
	}
}

func changeAll(c *replay.Content) {
	c.Title, c.Components[0].Content = "New", "new bytes"
	delete(c.Records, "notes")
}

// continues checks that an object which eSciDoc left is whole, and takes a change.
func continues(t *testing.T, s *server, href string, versions int) {
	t.Helper()
	doc := s.Admin.Get(href).OK()
	equal(t, "version", doc.Text("properties/version/number"), fmt.Sprint(versions))
	if strings.Contains(doc.String(), "0001-01-01") {
		t.Errorf("a date is missing in\n%s", doc)
	}
	entries := historyOf(s.Admin, href)
	equal(t, "entries in the history", len(entries), versions)
	equal(t, "status in the history", strings.Contains(entries[len(entries)-1], "version-status>"+doc.Text("properties/version/status")+"<"), true)
	validDocument(t, doc)
	validDocument(t, s.Admin.Get(href+"/resources/version-history"))
	before := asRead(s.Admin, href, versions)
	update := strings.NewReplacer(">Old<", ">Ours<", ">New<", ">Ours<", ">kept<", ">ours<", doc.ContentHref(), s.Serve("ours", "our bytes")).Replace(doc.String())
	ours := s.Admin.Put(href, update).OK().Contains(">Ours<")
	equal(t, "next version", ours.Text("properties/version/number"), fmt.Sprint(versions+1))
	equal(t, "our file", s.Admin.Get(ours.ContentHref()).OK().String(), "our bytes")
	s.Restart()
	sameText(t, "what eSciDoc made", asRead(s.Admin, href, versions), before)
	sameText(t, "history", strings.Join(historyOf(s.Admin, href)[:versions], "\n"), strings.Join(entries, "\n"))
}

func TestCrashesOfESciDoc(t *testing.T) {
	// Each makes a change that may crash, and says how many versions it left.
	crashes := map[string]func(t *testing.T, s *server, e, doomed *replay.ESciDoc) (*replay.Object, int){
		"create": func(_ *testing.T, s *server, _, doomed *replay.ESciDoc) (*replay.Object, int) {
			item := doomed.Item(smallItem())
			// Before its RELS-EXT says what it is, the object is not one of eSciDoc's.
			if !strings.Contains(s.Admin.Get(item.Href()).String(), doomed.User.Name) && doomed.Crashed() {
				return item, 0
			}
			return item, 1
		},
		"update": func(t *testing.T, s *server, e, doomed *replay.ESciDoc) (*replay.Object, int) {
			item := e.Item(smallItem())
			doomed.Update(item, changeAll)
			hasVersion(t, s, item, item.Versions[0])
			if s.Admin.Get(item.Href()).OK().Text("properties/version/number") == "1" && doomed.Crashed() {
				return item, 1
			}
			hasVersion(t, s, item, item.Versions[1])
			return item, 2
		},
		"release": func(_ *testing.T, _ *server, e, doomed *replay.ESciDoc) (*replay.Object, int) {
			item := e.Item(smallItem())
			e.Task(item, "submitted", "")
			doomed.Task(item, "released", "")
			return item, 1
		},
	}
	for _, release := range replay.Releases {
		t.Run(string(release), func(t *testing.T) {
			t.Parallel()
			s := hatbandtest.Start(t)
			e := eSciDoc(t, s, release)
			for name, crash := range crashes {
				for n, crashed := 1, true; crashed; n++ {
					doomed := e.CrashAfter(n)
					if item, versions := crash(t, s, e, doomed); versions > 0 {
						continues(t, s, item.Href(), versions)
					}
					if crashed = doomed.Crashed(); t.Failed() {
						t.Fatalf("%s crashed after write %d", name, n)
					}
				}
			}
		})
	}
}

func TestVersionsThatTheHistoryLacks(t *testing.T) {
	s := hatbandtest.Start(t)
	e := eSciDoc(t, s, replay.V14)
	item := e.Item(smallItem())
	e.Publish(item)
	e.Update(item, changeAll)
	e.Update(item, func(c *replay.Content) { c.Specific = "<a/>" })
	_, err := s.Fedora.PurgeDatastream(t.Context(), item.ID, "version-history", time.Time{}, time.Time{}, "")
	must(t, err)
	for _, v := range item.Versions {
		hasVersion(t, s, item, v)
	}
	s.Anonymous.Get(item.Href()).OK().Contains(">Old<")
	continues(t, s, item.Href(), 3)
}

// The item has the remains of a crash of eSciDoc's, which no fence may bring to light.
func TestAdoptionIsWholeOrNothing(t *testing.T) {
	eachFault(t, func(t *testing.T, s *server, start func() func()) {
		e := eSciDoc(t, s, replay.V14)
		e.Unversioned = []string{"RELS-EXT"}
		item := e.Item(smallItem())
		e.CrashAfter(4).Update(item, changeAll)
		before := asRead(s.Admin, item.Href(), 1)
		doc := s.Admin.Get(item.Href()).OK()
		end := start()
		s.Admin.Post(item.Href()+"/lock", hatbandtest.Param(doc.Modified()))
		end()
		s.Admin.Post(item.Href()+"/unlock", hatbandtest.Param(doc.Modified())).OK()
		s.Restart()
		sameText(t, "version 1", asRead(s.Admin, item.Href(), 1), before)
		retitle(t, s.Admin, item.Href(), "Old", "Ours").OK()
		sameText(t, "version 1 after a change", asRead(s.Admin, item.Href(), 1), before)
	})
}

func TestMissingComponentsAndMembers(t *testing.T) {
	s := hatbandtest.Start(t)
	e := eSciDoc(t, s, replay.V14)
	item := e.Item(replay.Content{Title: "Old", Components: []replay.Component{{Content: "here"}, {Content: "lost"}, {Content: "no file"}}})
	gone := e.Item(replay.Content{Title: "Gone"})
	container := e.Container(replay.Content{
		Title: "Box", Members: []string{gone.ID, item.ID}, Relations: []replay.Relation{{Name: "hasPart", Target: gone.ID}},
	})
	lost, empty := item.Latest().Components[1].ID, item.Latest().Components[2].ID
	export, err := s.Fedora.Export(t.Context(), lost, "", fedora.Archive)
	must(t, err)
	backup, err := io.ReadAll(export)
	must(t, err)
	must(t, export.Close())
	must(t, s.Fedora.PurgeObject(t.Context(), lost, ""))
	must(t, s.Fedora.PurgeObject(t.Context(), gone.ID, ""))
	_, err = s.Fedora.PurgeDatastream(t.Context(), empty, "content", time.Time{}, time.Time{}, "")
	must(t, err)

	components := func() int { return len(s.Admin.Get(item.Href()).OK().Find("components").Elements()) }
	equal(t, "components", components(), 2)
	s.Admin.Get(item.Href()+"/components/component/"+empty+"/content").Fails(http.StatusNotFound, "FileNotFound")
	_, err = s.Fedora.IngestXML(t.Context(), lost, "", strings.NewReader(string(backup)), "")
	must(t, err)
	equal(t, "components after a restore", components(), 3)
	must(t, s.Fedora.PurgeObject(t.Context(), lost, ""))
	s.Restart()

	update := strings.Replace(s.Admin.Get(item.Href()).String(), item.Href()+"/components/component/"+empty+"/content", s.Serve("again", "again"), 1)
	s.Admin.Put(item.Href(), update).OK()
	equal(t, "the file that was supplied", s.Admin.Get(item.Href()+"/components/component/"+empty+"/content").OK().String(), "again")
	triples, err := s.Fedora.GetRelationships(t.Context(), "info:fedora/"+item.ID, "")
	must(t, err)
	equal(t, "the lost component is still named", strings.Contains(fmt.Sprint(triples), lost), true)

	equal(t, "members", members(s.Admin, container.Href()), gone.Href()+" "+item.Href())
	s.Admin.Task(item.Href(), "submit").OK()
	retitle(t, s.Admin, container.Href(), "Box", "Crate").OK()
	s.Admin.Publish(container.Href())
	equal(t, "status of the other member", status(s.Anonymous, item.Href()), "released")
	s.Admin.Task(container.Href(), "members/remove", ids(gone.Href())...).OK()
}

func TestReadOnlyModeSendsFedoraNothingButReads(t *testing.T) {
	s := hatbandtest.Start(t)
	e := eSciDoc(t, s, replay.V14)
	item := e.Item(smallItem())
	e.Update(item, changeAll)
	// A crash leaves work in the journal.
	s.Proxy.Refuse(fromNthWrite(2), http.StatusServiceUnavailable).Always()
	s.Admin.Put("/ir/item", s.Item("Interrupted", component{Content: "bytes"})).Fails(500, "FedoraSystem")
	s.Stop()
	s.Proxy.Reset()
	s.Config.ReadOnly = true
	s.Restart()

	doc := s.Admin.Get(item.Href()).OK()
	hasVersion(t, s, item, item.Versions[0])
	for _, refused := range []*response{
		s.Admin.Put("/ir/item", s.Item("New")),
		s.Admin.Put(item.Href(), edited(t, doc, ">New<", ">Newer<")),
		s.Admin.Task(item.Href(), "submit"),
		s.Admin.Task(item.Href(), "lock"),
		s.Admin.Delete(item.Href()),
		s.Admin.Put("/st/staging-file", "bytes"),
		s.Admin.Put("/cmm/content-model/"+e.Model+"/rules", "primaryType: Item"),
	} {
		refused.Fails(http.StatusForbidden, "Authorization").Contains("read-only mode")
	}
	for _, call := range s.Proxy.Calls() {
		equal(t, "method of "+call.String(), call.Method, http.MethodGet)
	}
	equal(t, "unfinished work", s.Background.Unfinished(), 1)

	s.Config.ReadOnly = false
	s.Restart()
	eventually(t, "the journal is worked off", func() bool { return s.Background.Unfinished() == 0 })
}
