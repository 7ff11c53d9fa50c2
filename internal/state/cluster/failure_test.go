//go:build unix

package cluster_test

import (
	"net/http"
	"strings"
	"syscall"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/statetest"
)

// shortTerm is for an instance that a test has the others give up.
var shortTerm = hatbandtest.Setting("instance-timeout", "5s")

// entityItem returns the item that holds the entity with a title.
func entityItem(c *client, title string) *response {
	return c.Get(c.Get("/ir/items?query="+title).OK().Find("records/record/recordData/search-result-record/item").Attr(hatbandtest.XLink, "href")).OK()
}

func TestTheJobsOfAKilledInstanceAreFinishedByAnother(t *testing.T) {
	t.Parallel()
	s := start(t, 1)
	container, members := cascading(s)
	doomed := s.Admin.Put("/ir/item", s.Item("Doomed", hatbandtest.Component{Content: "text"})).OK()
	parent := s.Admin.Put("/ir/container", s.Container("Parent", doomed.Href())).OK()
	file := s.Admin.Put("/st/staging-file", "staged page").OK().Href()
	process := s.Spawn()

	ingest := s.Proxy.Hold(func(c faultproxy.Call) bool { return c.IsWrite() && strings.Contains(c.Path, s.Namespace+":n") })
	s.Admin.Post("/scape/entity-async", sip("book", "Queued", staged(file))).OK()
	<-ingest.Arrived()
	cascade := stall(t, s, commitOf(members[1].ID()), s.Admin, http.MethodPost, container.Href()+"/submit", hatbandtest.Param(container.Modified()))
	deletion := stall(t, s, commitOf(parent.ID()), s.Admin, http.MethodDelete, doomed.Href(), nil)
	other := s.Another()
	admin := other.Admin
	wantStatus(t, admin, members[1], "pending")
	admin.Get(parent.Href()).OK().Contains(doomed.ID())
	admin.Get("/scape/lifecycle/book").OK().Contains(`"INGESTING"`)

	process.Kill()
	settled(t, other)
	// The calls of the dead reach Fedora after all.
	for _, late := range []*faultproxy.Held{ingest, cascade.Held, deletion.Held} {
		late.Release()
	}
	for _, object := range []*response{container, members[0], members[1]} {
		wantStatus(t, admin, object, "submitted")
	}
	admin.Get(doomed.Href()).Fails(http.StatusNotFound, "ItemNotFound")
	lacks(t, admin.Get(parent.Href()+"/struct-map"), doomed.Href()+`"`)
	admin.Get("/scape/lifecycle/book").OK().Contains(`"INGESTED"`)
	admin.Get("/scape/file/book/master/page").OK().Contains("staged page")
	wantSound(t, other)
}

func TestAnInstanceWithoutItsDatabaseServesNothingAndComesBack(t *testing.T) {
	for name, lose := range map[string]func(*statetest.Line){"cut": (*statetest.Line).Cut, "silent": (*statetest.Line).Silence} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := start(t, 1)
			line := statetest.NewLine(t, string(s.Config.DatabaseURL))
			cutOff := s.Another(hatbandtest.Setting("database-url", line.URL), shortTerm)
			item := s.Admin.Put("/ir/item", s.Item("before")).OK()
			s.Admin.Publish(item.Href())
			dc := "/fedora/objects/" + item.ID() + "/datastreams/DC/content"
			// Neither of these needs the database for anything else.
			readers := map[string]*client{item.Href(): cutOff.Anonymous, dc: atFront(s).At(cutOff)}
			for path, c := range readers {
				c.Get(path).OK().Contains("before")
			}

			lose(line)
			s.Admin.Put(item.Href(), retitled(s.Admin.Get(item.Href()).OK(), "before", "after")).OK()
			s.Admin.Publish(item.Href())
			s.Proxy.Reset()
			readers[item.Href()].Get(item.Href()).Fails(http.StatusServiceUnavailable, "WebserverSystem")
			readers[dc].Get(dc).Fails(http.StatusServiceUnavailable, "")
			cutOff.Admin.Put("/ir/item", s.Item("Refused")).Fails(http.StatusServiceUnavailable, "WebserverSystem")
			atFront(s).At(cutOff).Post("/fedora/objects/"+s.PID("refused"), nil).Fails(http.StatusServiceUnavailable, "")
			cutOff.Anonymous.Get("/readyz").Fails(http.StatusServiceUnavailable, "")
			cutOff.Anonymous.Get("/healthz").OK()
			if writes := s.Proxy.Writes(); len(writes) > 0 {
				t.Errorf("the instance wrote %v", writes)
			}

			line.Mend()
			eventually(t, "the instance is back", ready(cutOff))
			for path, c := range readers {
				c.Get(path).OK().Contains("after")
			}
			cutOff.Admin.Put("/ir/item", s.Item("Accepted")).OK()
		})
	}
}

// The instance freezes with calls that it has been allowed to make, and that Fedora gets only when it wakes.
func TestAFrozenInstanceDamagesNothingWhenItWakes(t *testing.T) {
	t.Parallel()
	s := start(t, 1)
	frozen := s.Another(shortTerm)
	process := frozen.Spawn()
	contested := s.Admin.Put("/ir/item", s.Item("original")).OK()
	container, members := cascading(s)
	s.Admin.Post("/scape/entity", sip("book", "doomed", inline)).OK()
	book := entityItem(s.Admin, "doomed")
	text := "/fedora/objects/" + s.Plant(hatbandtest.Foreign{
		ID: "old", Datastreams: []hatbandtest.Datastream{{ID: "TEXT", MIMEType: "text/plain", Content: "original"}},
	}) + "/datastreams/TEXT"

	update := stall(t, s, commitOf(contested.ID()), frozen.Admin, http.MethodPut, contested.Href(), retitled(contested, "original", "late"))
	cascade := stall(t, s, commitOf(members[0].ID()), frozen.Admin, http.MethodPost, container.Href()+"/submit", hatbandtest.Param(container.Modified()))
	deletion := stall(t, s, purgeOf(book.ID()), frozen.Admin, http.MethodDelete, book.Href(), nil)
	outside := stall(t, s, faultproxy.Match(http.MethodPut, "/TEXT"), atFront(s).At(frozen), http.MethodPut, text, "late")
	check(t, syscall.Kill(process.PID(), syscall.SIGSTOP))

	settled(t, s)
	s.Admin.Put(contested.Href(), retitled(contested, "original", "acknowledged")).OK()
	s.Admin.Task(members[0].Href(), "revise").OK()
	atFront(s).Get(text + "/content").OK().Contains("original")
	// A purge has no precondition, so the identifier must not be free while one may still come.
	s.Admin.Post("/scape/entity", sip("book", "again", inline)).Fails(http.StatusServiceUnavailable, "")

	s.Proxy.Reset()
	for _, late := range []stuck{update, cascade, deletion, outside} {
		late.Release()
	}
	atFront(s).Get(text + "/content").OK().Contains("late")
	check(t, syscall.Kill(process.PID(), syscall.SIGCONT))
	for _, late := range []stuck{update, cascade, deletion, outside} {
		<-late.status
	}
	if writes := s.Proxy.Writes(); len(writes) > 0 {
		t.Errorf("the instance went on to write %v", writes)
	}

	eventually(t, "the instance is back", ready(frozen))
	for _, c := range []*client{s.Admin, frozen.Admin} {
		c.Get(contested.Href()).OK().Contains("acknowledged")
		lacks(t, c.Get("/ir/items?query=late"), contested.ID())
		wantStatus(t, c, members[0], "in-revision")
		wantStatus(t, c, members[1], "submitted")
		c.Get(book.Href()).Fails(http.StatusNotFound, "ItemNotFound")
	}
	settled(t, s)
	wantSound(t, s)
}

// It crashes the server that all tests of this process use, so it runs alone.
func TestInstancesOutliveACrashOfTheDatabase(t *testing.T) {
	s := start(t, 1)
	other := s.Another()
	ada := s.User("ada", "depositor")
	item := ada.Put("/ir/item", s.Item("before")).OK()
	ada.At(other).Get(item.Href()).OK()
	file := ada.Put("/st/staging-file", "staged page").OK().Href()
	container, members := cascading(s)
	cascade := stall(t, s, commitOf(members[0].ID()), s.Admin, http.MethodPost, container.Href()+"/submit", hatbandtest.Param(container.Modified()))

	statetest.Crash(t)
	cascade.Release()
	if status := <-cascade.status; status < http.StatusInternalServerError {
		t.Errorf("the cascade went on without its locks, and gave %d", status)
	}
	eventually(t, "one instance is back", ready(s))
	eventually(t, "the other is back", ready(other))
	settled(t, s)

	for _, object := range []*response{container, members[0], members[1]} {
		wantStatus(t, other.Admin, object, "submitted")
	}
	ada.At(other).Get(item.Href()).OK()
	ada.Put(item.Href(), retitled(item, "before", "after")).OK()
	ada.At(other).Get(item.Href()).OK().Contains("after")
	ada.At(other).Get("/ir/items?query=after").OK().Contains(item.Href())
	ada.At(other).Get(file).OK().Contains("staged page")
	wantSound(t, s)
}
