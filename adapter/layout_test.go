package adapter_test

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/rdf"
)

// layouts each store an item with the title First and the file "the scan", and a
// container that holds it. Neither is public.
var layouts = map[string]func(*testing.T, *server) (item, container string){
	"native": func(_ *testing.T, s *server) (string, string) {
		item := newItem(s, s.Admin, "First", component{Content: scan.Content})
		return item, s.Admin.Put("/ir/container", s.Container("Set", item)).OK().Href()
	},
	"eSciDoc": func(t *testing.T, s *server) (string, string) {
		e := eSciDoc(t, s, replay.V14)
		item := e.Item(replay.Content{Title: "First", Components: []replay.Component{{Content: scan.Content}}})
		container := e.Container(replay.Content{Title: "Set", Members: []string{item.ID}})
		for _, pid := range []string{e.Unit, e.Context, e.Model, item.ID, container.ID} {
			s.Front.Written(t.Context(), pid)
		}
		return item.Href(), container.Href()
	},
	"foreign": func(t *testing.T, s *server) (string, string) {
		set := indexed(t, s, foreign{ID: "set", Models: []string{"islandora:collectionCModel"}})
		item := indexed(t, s, foreign{
			ID: "item", Models: []string{"islandora:sp_pdf"}, Triples: triple("rel:isMemberOfCollection", set), Datastreams: []datastream{scan, mods("First")},
		})
		return "/ir/item/" + item, "/ir/container/" + set
	},
}

// A specimen is what a layout has stored.
type specimen struct {
	*server
	t               *testing.T
	item, container string
}

// contract is what holds for every layout. Each clause gets objects of its own.
var contract = map[string]func(specimen){
	"it reads into the one model, and reading never writes": func(s specimen) {
		item := s.Admin.Get(s.item).OK().Contains(">First<")
		validDocument(s.t, item)
		validDocument(s.t, s.Admin.Get(s.container).OK())
		validDocument(s.t, s.Admin.Get(s.item+"/resources/version-history").OK())
		equal(s.t, "file", s.Admin.Get(item.ContentHref()).OK().String(), scan.Content)
		equal(s.t, "a later version", s.Admin.Get(s.item+":2").Status, http.StatusNotFound)
		equal(s.t, "writes", len(s.Proxy.Writes()), 0)
	},
	"what is not public is closed to strangers": func(s specimen) {
		for _, href := range []string{s.item, s.item + ":1", s.item + "/resources/version-history", s.Admin.Get(s.item).OK().ContentHref()} {
			equal(s.t, href, s.Anonymous.Get(href).Exception(), "Authentication")
		}
		equal(s.t, "hits", hits(s.Anonymous, "/ir/items", "dc.title=First"), "0")
	},
	"membership reads the same from both sides": func(s specimen) {
		equal(s.t, "struct-map", members(s.Admin, s.container), s.item)
		equal(s.t, "members found", hits(s.Admin, s.container+"/resources/members", "dc.title=First"), "1")
		equal(s.t, "parents", s.Admin.Get(s.item+"/resources/parents").OK().Find("parent").Attr(hatbandtest.XLink, "href"), s.container)
	},
	"an update makes one version, and keeps the one before": func(s specimen) {
		updated := retitle(s.t, s.Admin, s.item, "First", "Second").OK()
		equal(s.t, "version", updated.Text("properties/version/number"), "2")
		equal(s.t, "answer", updated.String(), s.Admin.Get(s.item).OK().String())
		equal(s.t, "hits", hits(s.Admin, "/ir/items", "dc.title=Second"), "1")
		equal(s.t, "history", len(s.Admin.Get(s.item+"/resources/version-history").OK().XML().Children), 2)
		s.Restart()
		equal(s.t, "cold answer", s.Admin.Get(s.item).OK().String(), updated.String())
		first := s.Admin.Get(s.item + ":1").OK().Contains(">First<")
		equal(s.t, "its file", s.Admin.Get(first.ContentHref()).OK().String(), scan.Content)
	},
	"an update that changes nothing writes nothing": func(s specimen) {
		equal(s.t, "version", s.Admin.Put(s.item, s.Admin.Get(s.item).OK().String()).OK().Text("properties/version/number"), "1")
		equal(s.t, "writes", len(s.Proxy.Writes()), 0)
	},
	"a stale update overwrites nobody": func(s specimen) {
		stale := edited(s.t, s.Admin.Get(s.item).OK(), ">First<", ">Mine<")
		retitle(s.t, s.Admin, s.item, "First", "Theirs").OK()
		equal(s.t, "stale", s.Admin.Put(s.item, stale).Exception(), "OptimisticLocking")
		s.Admin.Get(s.item).OK().Contains(">Theirs<")
	},
	"an update that Fedora refuses changes nothing": func(s specimen) {
		before := s.Admin.Get(s.item).OK().String()
		s.Proxy.Refuse(faultproxy.Call.IsWrite, http.StatusUnauthorized)
		if r := retitle(s.t, s.Admin, s.item, "First", "Second"); r.Status < http.StatusInternalServerError {
			s.t.Errorf("the update gave %d", r.Status)
		}
		equal(s.t, "item", s.Admin.Get(s.item).OK().String(), before)
		retitle(s.t, s.Admin, s.item, "First", "Third").OK()
		equal(s.t, "unfinished", s.Background.Unfinished(), 0)
	},
	"an update keeps what it does not know": func(s specimen) {
		ctx, pid := s.t.Context(), path.Base(s.item)
		shelf := rdf.Triple{Subject: rdf.IRI("info:fedora/" + pid), Predicate: rdf.IRI("urn:site:shelf"), Object: rdf.Literal("B 12")}
		_, err := s.Fedora.AddRelationship(ctx, shelf)
		must(s.t, err)
		_, err = s.Fedora.AddDatastream(ctx, pid, "notes", fedora.Write{ControlGroup: fedora.Managed, MIMEType: "text/plain", Content: fedora.Bytes([]byte("kept"))})
		must(s.t, err)
		s.Restart()
		retitle(s.t, s.Admin, s.item, "First", "Second").OK()
		triples, err := s.Fedora.GetRelationships(ctx, shelf.Subject.Value, "")
		must(s.t, err)
		equal(s.t, "the triple is there", slices.Contains(triples, shelf), true)
		equal(s.t, "versions of the datastream", len(history(s.t, s.server, pid, "notes")), 1)
	},
	"it can do what it states, and no more": func(s specimen) {
		o, err := s.Repository.Retrieve(s.t.Context(), access.System, model.Ref{ID: path.Base(s.item)})
		must(s.t, err)
		collaborator := s.User("cora", "collaborator@"+o.ID)
		set := s.Container("Other set")
		set.Context = s.Admin.Get(s.item).OK().Find("properties/context").Attr(hatbandtest.XLink, "href")[len("/ir/context/"):]
		if !o.Can(model.ListMembers) {
			set.Context = s.Context
		}
		other := s.Admin.Put("/ir/container", set).OK().Href()
		for _, step := range []struct {
			model.Ability
			try func() *response
		}{
			{model.EditRecords, func() *response { return retitle(s.t, s.Admin, s.item, "First", "Second") }},
			{model.HoldFiles, func() *response { return s.Admin.Get(s.Admin.Get(s.item).OK().ContentHref()) }},
			{model.TakeGrants, func() *response { return collaborator.Get(s.item) }},
			{model.ListMembers, func() *response { return s.Admin.Task(other, "members/add", ids(s.item)...) }},
			{model.Reshape, func() *response { return s.Admin.Delete(s.item + "/components/component/" + o.Components[0].ID) }},
			{model.TakeTasks, func() *response { return s.Admin.Task(s.item, "submit") }},
		} {
			s.Proxy.Reset()
			r := step.try()
			equal(s.t, fmt.Sprintf("ability %08b, by the answer %s", step.Ability, r.Exception()), r.Exception() == "", o.Can(step.Ability))
			if !o.Can(step.Ability) {
				equal(s.t, "writes of a refusal", len(s.Proxy.Writes()), 0)
			}
		}
		editable := s.Admin.Get("/trident/items/" + o.ID + "/dmreditable").OK().Text("editable")
		equal(s.t, "editable", editable == "Y", o.Can(model.Reshape))
		commits := slices.ContainsFunc(history(s.t, s.server, o.ID, "RELS-EXT"), func(p fedora.Profile) bool {
			return strings.Contains(strings.Join(p.AltIDs, " "), "hatband-commit:")
		})
		equal(s.t, "has commits", commits, o.Can(model.Commit))
	},
}

func TestEachLayoutKeepsTheContract(t *testing.T) {
	for layout, store := range layouts {
		for clause, check := range contract {
			t.Run(layout+"/"+clause, func(t *testing.T) {
				s := specimen{server: hatbandtest.Start(t), t: t}
				s.item, s.container = store(t, s.server)
				s.Proxy.Reset()
				check(s)
			})
		}
	}
}

func TestMembershipAcrossLayouts(t *testing.T) {
	s := hatbandtest.Start(t)
	item, container := layouts["native"](t, s)
	parents := func(href string) (hrefs []string) {
		for _, e := range s.Admin.Get(href + "/resources/parents").OK().XML().Children {
			hrefs = append(hrefs, e.Attr(hatbandtest.XLink, "href"))
		}
		return hrefs
	}

	// What a foreign object states binds no object that lists its members.
	claimant := indexed(t, s, foreign{ID: "set", Models: []string{"islandora:collectionCModel"}, Triples: triple("rel:hasMember", path.Base(item))})
	intruder := indexed(t, s, foreign{ID: "intruder", Triples: triple("rel:isMemberOfCollection", path.Base(container))})
	equal(t, "parents of ours", fmt.Sprint(parents(item)), fmt.Sprint([]string{container}))
	equal(t, "members of the claimant", members(s.Admin, "/ir/container/"+claimant), "")
	equal(t, "members of ours", hits(s.Admin, container+"/resources/members", "cql.allRecords=1"), "1")
	equal(t, "parents of the intruder", len(parents("/ir/item/"+intruder)), 0)

	// A container of eSciDoc's may list any object.
	lister := eSciDoc(t, s, replay.V14).Container(replay.Content{Title: "Lister", Members: []string{intruder}})
	s.Front.Written(t.Context(), lister.ID)
	equal(t, "parents of a listed object", fmt.Sprint(parents("/ir/item/"+intruder)), fmt.Sprint([]string{lister.Href()}))
}

func TestLostAnswerToAWriteInPlaceLeavesNothingBehind(t *testing.T) {
	s := hatbandtest.Start(t)
	item, _ := layouts["foreign"](t, s)
	s.Proxy.Reset()
	s.Proxy.LoseAnswer(faultproxy.Call.IsWrite)
	retitle(t, s.Admin, item, "First", "Landed").Contains("it is open whether")
	equal(t, "writes", len(s.Proxy.Writes()), 1)
	equal(t, "unfinished", s.Background.Unfinished(), 0)
	equal(t, "hits", hits(s.Admin, "/ir/items", "dc.title=Landed"), "1")
	equal(t, "lines in the audit log", strings.Count(s.Log(), "unsure=true"), 1)
}
