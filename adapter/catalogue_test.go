package adapter_test

import (
	"database/sql"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/catalogue"
	"hatband/adapter/index"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/upstream/census"
)

// onNewStore starts a second server for the objects of the first, which it stops.
func onNewStore(t *testing.T, old *server) *server {
	t.Helper()
	old.Stop()
	s := hatbandtest.Start(t, hatbandtest.Unlisted(), hatbandtest.Alone(), hatbandtest.Setting("pid-namespace", old.Namespace))
	s.Unit, s.Context, s.Model = old.Unit, old.Context, old.Model
	return s
}

// listsOwnObjects keeps the objects of all other tests out of the server's listings.
func listsOwnObjects(s *server) {
	s.Proxy.Alter(faultproxy.Match(http.MethodGet, "/objects"), func(r *http.Request) {
		query := r.URL.Query()
		if query.Has("query") {
			query.Set("query", query.Get("query")+" pid~"+s.Namespace+":*")
		}
		r.URL.RawQuery = query.Encode()
	}).Always()
}

// building restarts the server with index-on-start.
func building(s *server) {
	listsOwnObjects(s)
	s.Config.IndexOnStart = true
	s.Restart()
}

// about matches the calls for some objects, given by id or path.
func about(objects ...string) func(faultproxy.Call) bool {
	return func(c faultproxy.Call) bool {
		return slices.ContainsFunc(objects, func(o string) bool { return strings.HasPrefix(c.Path+"/", "/objects/"+path.Base(o)+"/") })
	}
}

// failing answers the matching calls with a status, until it is told to mend.
func failing(s *server, match func(faultproxy.Call) bool, status int) (mend func()) {
	var mended atomic.Bool
	s.Proxy.Refuse(func(c faultproxy.Call) bool { return !mended.Load() && match(c) }, status).Always()
	return func() { mended.Store(true) }
}

func catalogueOf(t *testing.T, s *server) catalogue.Status {
	t.Helper()
	status, err := catalogue.New(s.DB, index.New(s.DB)).Status(t.Context())
	must(t, err)
	return status
}

func completes(t *testing.T, s *server) {
	t.Helper()
	eventually(t, "the catalogue is complete", func() bool { return catalogueOf(t, s).Complete })
}

func undecided(r *response) { r.Fails(503, "WebserverSystem").Contains("hatband index rebuild") }

func TestDecisionsNeedACompleteCatalogue(t *testing.T) {
	old := hatbandtest.Start(t)
	book := newModel(old, `aggregation: {members: [{model: "`+old.Model+`", parentUnique: true}]}`)
	page, other := newItem(old, old.Admin, "Page"), newItem(old, old.Admin, "Other")
	first := old.Admin.Put("/ir/container", containerOf(old, book, page)).OK().Href()
	second := old.Admin.Put("/ir/container", containerOf(old, book)).OK().Href()
	old.Admin.Task(page, "assign-object-pid", "<pid>hdl:1/taken</pid>").OK()
	elsewhere := old.NewContext("Elsewhere")
	s := onNewStore(t, old)

	rename := func() *response {
		href := "/ir/context/" + s.Context
		context := s.Admin.Get(href).OK()
		return s.Admin.Put(href, edited(t, context, "name>"+context.Text("properties/name")+"<", "name>Elsewhere<"))
	}
	decisions := []struct {
		make      func() *response
		status    int
		exception string
	}{
		{func() *response { return s.Admin.Delete("/cmm/content-model/" + book) }, 409, "ResourceInUse"},
		{func() *response { return s.Admin.Task(other, "assign-object-pid", "<pid>hdl:1/taken</pid>") }, 409, "AlreadyExists"},
		{func() *response { return s.Admin.Task(second, "members/add", ids(page)...) }, 409, "InvalidContent"},
		{func() *response { return s.Admin.Task(page, "move-to-context", "<context>"+elsewhere+"</context>") }, 450, "InvalidContext"},
		{rename, 409, "ContextNameNotUnique"},
	}
	for _, d := range decisions {
		undecided(d.make())
	}
	undecided(s.Admin.Delete(page))
	undecided(s.Admin.Get("/ir/pid/hdl:1/taken"))
	equal(t, "Trident's second parent", s.Admin.Post("/trident/items/"+path.Base(page)+"/rels?type=isMemberOfCollection&itemid="+path.Base(second), nil).Status, 503)
	equal(t, "SOAP's delete", s.Admin.Post("/axis/services/ItemHandlerService", `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>
		<delete xmlns="http://www.escidoc.de/services/ItemHandlerService/0.1"><in0>`+path.Base(page)+`</in0></delete></Body></Envelope>`).Status, 503)
	editor := s.User("editor", "collaborator-modifier-container-update-direct-members@"+path.Base(first))
	edit := func() *response { return editor.Put(page, edited(t, s.Admin.Get(page).OK(), ">Page<", ">Leaf<")) }
	undecided(edit())
	equal(t, "writes", len(s.Proxy.Writes()), 0)
	equal(t, "the log says what to do", strings.Contains(s.Log(), "index-on-start is off"), true)

	// What rests on no absence goes on.
	fresh := newItem(s, s.Admin, "Fresh", component{Content: "text"})
	retitle(t, s.Admin, fresh, "Fresh", "Fresher").OK()
	s.Admin.Publish(fresh)
	s.Admin.Post(second+"/create-item", s.Item("New page")).OK()
	_, err := s.Repository.DefaultUnits(t.Context(), access.System)
	must(t, err)
	s.Admin.Delete("/cmm/content-model/"+s.Model).Fails(409, "ResourceInUse")

	listsOwnObjects(s)
	_, err = s.Commands.RebuildIndex(t.Context(), nil)
	must(t, err)
	for _, d := range decisions {
		d.make().Fails(d.status, d.exception)
	}
	edit().OK()
	s.Admin.Delete(page).OK()
	equal(t, "members", members(s.Admin, first), "")
}

func TestDecisionWaitsForARunningBuild(t *testing.T) {
	old := hatbandtest.Start(t)
	item := newItem(old, old.Admin, "User")
	s := onNewStore(t, old)
	held := s.Proxy.Hold(about(item))
	defer held.Release()
	building(s)
	<-held.Arrived()

	// The build has read the model, so a call for it is the delete's, which then has to wait.
	eventually(t, "the build has read the model", func() bool { return s.Admin.Get("/cmm/content-model/"+s.Model).Status == 200 })
	asked := s.Proxy.Alter(about(s.Model), func(*http.Request) {})
	answer := make(chan string, 1)
	go func() { answer <- race(t, s.Admin, request{http.MethodDelete, "/cmm/content-model/" + s.Model, ""}) }()
	eventually(t, "the delete has begun", func() bool { return asked.Hits() > 0 })
	// The delete holds no lock meanwhile.
	s.Admin.Put("/ir/item", itemOf(s, newModel(s, "{}"), "Meanwhile")).OK()
	s.Admin.Put("/cmm/content-model/"+s.Model+"/rules", "versioning: WOV").OK()
	held.Release()
	equal(t, "the delete", <-answer, "ResourceInUse")
}

func TestMissingObjectsAreTriedAgain(t *testing.T) {
	old := hatbandtest.Start(t)
	var items []string
	for range 10 {
		items = append(items, newItem(old, old.Admin, "Shaky"))
	}
	s := onNewStore(t, old)
	mend := failing(s, about(items...), 500)
	building(s)
	eventually(t, "the build has ended", func() bool { return strings.Contains(s.Log(), "built the index") })
	status := catalogueOf(t, s)
	equal(t, "complete, missing, damaged", fmt.Sprint(status.Complete, status.Missing.Count, status.Damaged.Count), "false 10 0")
	s.Admin.Get("/admin").OK().Contains("Incomplete", "Missing from the index: 10", path.Base(items[0]))
	s.Admin.Delete("/cmm/content-model/"+s.Model).Fails(503, "WebserverSystem").Contains("tries again")

	s.Stop()
	mend()
	before := len(s.Proxy.Calls())
	s.Restart()
	completes(t, s)
	equal(t, "hits", hits(s.Admin, "/ir/items", "shaky"), "10")
	equal(t, "listed again", slices.ContainsFunc(s.Proxy.Calls()[before:], faultproxy.Match(http.MethodGet, "/objects")), false)
	s.Admin.Delete("/cmm/content-model/"+s.Model).Fails(409, "ResourceInUse")
}

// Fedora fails a read that overlaps the object's purge, and then says that it is gone.
func TestReadThatFailsAtAPurgeLeavesNoGap(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Alone())
	listsOwnObjects(s)
	for name, read := range map[string]func(id string){
		"a refresh": func(id string) { s.Front.Written(t.Context(), id) },
		"a rebuild": func(string) {
			_, err := s.Commands.RebuildIndex(t.Context(), nil)
			must(t, err)
		},
	} {
		purged, other := path.Base(newItem(s, s.Admin, "Purged")), newItem(s, s.Admin, "Other")
		refusal := s.Proxy.Refuse(about(purged), 500).Then(func() { must(t, s.Fedora.PurgeObject(t.Context(), purged, "")) })
		read(purged)
		status := catalogueOf(t, s)
		equal(t, name+": failed reads, missing, damaged", fmt.Sprint(refusal.Hits(), status.Missing.Count, status.Damaged.Count), "1 0 0")
		s.Admin.Delete(other).OK()
	}
}

// Fedora's cache can go on showing a purged object, whose content is gone.
func TestPurgedObjectThatFedoraStillShowsIsGone(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Alone())
	item, other := newItem(s, s.Admin, "Purged"), newItem(s, s.Admin, "Other")
	id, decoy := path.Base(item), s.Plant(hatbandtest.Foreign{ID: "decoy"})
	// The purge hits another object, so that this one's profile stays in view.
	s.Proxy.Alter(faultproxy.Match(http.MethodDelete, id), func(r *http.Request) {
		r.URL.Path, r.URL.RawPath = strings.Replace(r.URL.Path, id, decoy, 1), ""
		failing(s, faultproxy.Match(http.MethodGet, id+"/datastreams/RELS-EXT/content"), 500)
	})
	s.Admin.Delete(item).OK()
	s.Restart()
	s.Front.Written(t.Context(), id)
	s.Admin.Get(item).Fails(404, "ItemNotFound")
	s.Admin.Delete(other).OK()
}

func TestDamagedObjectBlocksNoDecision(t *testing.T) {
	old := hatbandtest.Start(t)
	bad, good := old.Admin.Put("/ir/item", old.Item("Bad")).OK().ID(), newItem(old, old.Admin, "Good")
	_, err := old.Fedora.PurgeDatastream(t.Context(), bad, "escidoc", time.Time{}, time.Time{}, "")
	must(t, err)
	s := onNewStore(t, old)
	building(s)
	completes(t, s)
	damaged := catalogueOf(t, s).Damaged
	equal(t, "damaged", damaged.Count == 1 && damaged.First[0].ID == bad, true)
	s.Admin.Delete(good).OK()

	must(t, s.Fedora.PurgeObject(t.Context(), bad, ""))
	eventually(t, "the purged object is forgotten", func() bool { return catalogueOf(t, s).Damaged.Count == 0 })
}

func TestBuildThatAnOutageStoppedIsTakenUp(t *testing.T) {
	old := hatbandtest.Start(t)
	item := newItem(old, old.Admin, "Patient")
	var last string
	for i := range 100 {
		last = old.Plant(foreign{ID: fmt.Sprintf("a%02d", i), Label: "Patient"})
	}
	s := onNewStore(t, old)
	// In the build's second batch, Fedora begins to fail for all objects.
	var began bool
	mend := failing(s, func(c faultproxy.Call) bool {
		began = began || about(last)(c)
		return began && c.Path != "/objects"
	}, 500)
	building(s)
	eventually(t, "the build has failed", func() bool { return catalogueOf(t, s).Setback != "" })
	status := catalogueOf(t, s)
	equal(t, "complete, missing, damaged", fmt.Sprint(status.Complete, status.Missing.Count, status.Damaged.Count), "false 0 0")
	before := len(s.Proxy.Calls())
	mend()
	completes(t, s)
	equal(t, "read the first batch again", slices.ContainsFunc(s.Proxy.Calls()[before:], about(item)), false)
	equal(t, "hits", hits(s.Admin, "/ir/items", "patient"), "101")
	s.Admin.Delete(item).OK()
}

func TestListThatMayLackObjectsCompletesNothing(t *testing.T) {
	old := hatbandtest.Start(t)
	item := newItem(old, old.Admin, "Unlisted")
	s := onNewStore(t, old)
	// With no failed search left, PIDs are spelled out, and here that finds fewer than Fedora counts.
	must(t, s.DB.Update(t.Context(), func(tx *sql.Tx) (err error) {
		for i := 0; i < census.Budget && err == nil; i++ {
			_, err = tx.ExecContext(t.Context(), `INSERT INTO failed_searches (fedora, failed) VALUES ('', $1)`, time.Now().UnixMilli())
		}
		return err
	}))
	s.Proxy.Alter(func(c faultproxy.Call) bool { return strings.Count(c.Query.Get("query"), "pid~") > 1 }, func(r *http.Request) {
		query := r.URL.Query()
		query.Set("query", "pid~"+s.PID("none"))
		r.URL.RawQuery = query.Encode()
	}).Always()
	building(s)
	eventually(t, "the build has ended", func() bool { return catalogueOf(t, s).Setback != "" })
	status := catalogueOf(t, s)
	equal(t, status.Setback, !status.Complete && strings.Contains(status.Setback, "may be incomplete"), true)

	_, err := census.Renew(t.Context(), s.DB, census.Own)
	must(t, err)
	completes(t, s)
	equal(t, "hits", hits(s.Admin, "/ir/items", "unlisted"), "1")
	s.Admin.Delete(item).OK()
}

func TestSurrogateGetsTheTitleOfAnOriginalThatWasMissing(t *testing.T) {
	old := hatbandtest.Start(t)
	surrogate := old.Item("")
	surrogate.Origin = newItem(old, old.Admin, "Lent")
	old.Admin.Publish(surrogate.Origin)
	old.Admin.Publish(old.Admin.Put("/ir/item", surrogate).OK().Href())
	s := onNewStore(t, old)
	mend := failing(s, about(surrogate.Origin), 500)
	building(s)
	eventually(t, "the build has ended", func() bool { return strings.Contains(s.Log(), "built the index") })
	mend()
	comesTo(t, s.Anonymous, "dc.title = lent", "2")
}

func TestChangeThatCannotBeReadHidesAForeignObject(t *testing.T) {
	s := following(t, "1h")
	pid := s.Plant(foreign{ID: "a", Datastreams: []datastream{mods("Shaky")}})
	comesTo(t, s.Anonymous, "shaky", "1")
	mend := failing(s, about(pid), 500)
	s.Overwrite(pid, mods("Mended"))
	found := func(c access.Caller) int {
		page, err := s.Repository.Search(t.Context(), c, index.Query{Within: []string{pid}})
		must(t, err)
		return page.Total
	}
	eventually(t, "hidden", func() bool { return found(access.Caller{}) == 0 })
	equal(t, "still indexed", found(access.System), 1)
	equal(t, "complete", catalogueOf(t, s).Complete, true)
	mend()
	comesTo(t, s.Anonymous, "mended", "1")
}

func TestIndexThatAReleaseBuiltIsComparedWithFedora(t *testing.T) {
	old := hatbandtest.Start(t)
	newItem(old, old.Admin, "Hole")
	s := onNewStore(t, old)
	kept := newItem(s, s.Admin, "Kept")
	must(t, s.DB.Update(t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), `UPDATE search_state SET built = TRUE`)
		return err
	}))
	s.Proxy.Reset()
	listsOwnObjects(s)
	s.Restart()
	completes(t, s)
	equal(t, "read what the index had", slices.ContainsFunc(s.Proxy.Calls(), about(kept)), false)
	equal(t, "hits", hits(s.Admin, "/ir/items", "hole or kept"), "2")
}

func TestOutageTakesNothingOutOfTheIndex(t *testing.T) {
	s := following(t, "1h")
	pid := s.Plant(foreign{ID: "a", Datastreams: []datastream{mods("Steady")}})
	comesTo(t, s.Anonymous, "steady", "1")
	indexed := func() bool {
		all, err := s.Commands.Indexed(t.Context(), "")
		must(t, err)
		return slices.Contains(all, pid)
	}
	// Fedora's searches tell of the change, but it serves no object.
	mend := failing(s, func(c faultproxy.Call) bool { return c.Path != "/objects" }, 500)
	s.Overwrite(pid, mods("Steadier"))
	eventually(t, "a failure is logged", func() bool { return strings.Contains(s.Log(), "background work fails") })
	equal(t, "indexed", indexed(), true)
	listsOwnObjects(s)
	_, err := s.Commands.RebuildIndex(t.Context(), nil)
	equal(t, "the rebuild fails", err != nil, true)
	equal(t, "indexed after the rebuild", indexed(), true)
	equal(t, "complete", catalogueOf(t, s).Complete, true)
	mend()
	comesTo(t, s.Anonymous, "steadier", "1")
}

func TestMissingContentModelStopsWrites(t *testing.T) {
	s := hatbandtest.Start(t)
	strict := newModel(s, "components: [{category: pre-print, max: 1}]")
	item, public := s.Admin.Put("/ir/item", itemOf(s, strict, "Orphan")).OK().Href(), s.Admin.Put("/ir/item", itemOf(s, strict, "Public")).OK().Href()
	s.Admin.Publish(public)
	container := s.Admin.Put("/ir/container", containerOf(s, strict, public)).OK().Href()
	tried := s.Admin.Put("/ir/container", containerOf(s, newModel(s, "aggregation: {rules: {submit: members-tried}}"), item)).OK().Href()
	must(t, s.Fedora.PurgeObject(t.Context(), strict, ""))
	s.Restart()
	s.Proxy.Reset()

	for _, answer := range []*response{
		retitle(t, s.Admin, item, "Orphan", "Changed"),
		s.Admin.Task(item, "submit"),
		s.Admin.Task(tried, "submit"),
		s.Admin.Task(container, "members/add", ids(item)...),
		s.Admin.Task(container, "members/remove", ids(public)...),
		s.Admin.Post(container+"/create-item", s.Item("Member")),
	} {
		answer.Fails(404, "ContentModelNotFound").Contains(strict, "is missing")
	}
	equal(t, "writes", len(s.Proxy.Writes()), 0)
	s.Anonymous.Get(public).OK()
	s.Admin.Task(public, "withdraw", "<withdraw-comment>Taken down.</withdraw-comment>").OK()
}

func TestSearchesSayThatTheIndexIsIncomplete(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Unlisted())
	check := func(incomplete bool) {
		t.Helper()
		const inSRU = `<index xmlns="urn:hatband:search">incomplete</index>`
		for _, search := range []struct{ path, body, mark string }{
			{"/ir/items?query=x", "", inSRU},
			{"/ir/items/filter", "<param/>", ""},
			{"/scape/sru/entities?version=1.2&operation=searchRetrieve&query=x", "", inSRU},
			{"/trident/find?params=x", "", `incomplete="true"`},
			{"/search?q=x", "", "The index is incomplete"},
			{"/browse", "", "The index is incomplete"},
			{"/", "", "The index is incomplete"},
		} {
			answer := s.Admin.Get(search.path)
			if search.body != "" {
				answer = s.Admin.Post(search.path, search.body)
			}
			equal(t, "the header of "+search.path, answer.OK().Header.Get("Hatband-Index") == "incomplete", incomplete)
			if search.mark != "" {
				equal(t, "the body of "+search.path, strings.Contains(answer.String(), search.mark), incomplete)
			}
		}
	}
	check(true)
	building(s)
	completes(t, s)
	check(false)
}
