package adapter_test

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// nthWrite matches the nth write after it is made.
func nthWrite(n int) func(faultproxy.Call) bool {
	return func(c faultproxy.Call) bool {
		if c.IsWrite() {
			n--
			return n == 0
		}
		return false
	}
}

// fromNthWrite matches every call from the nth write on, which to Fedora looks
// like a crash of Hatband.
func fromNthWrite(n int) func(faultproxy.Call) bool {
	first, began := nthWrite(n), false
	return func(c faultproxy.Call) bool {
		began = began || first(c)
		return began
	}
}

// fault makes the nth write fail. It reports whether there was one, and ends.
type fault func(s *server, n int) (end func() bool)

func once(rule *faultproxy.Rule) func() bool { return func() bool { return rule.Hits() > 0 } }

var faults = map[string]fault{
	"refused": func(s *server, n int) func() bool {
		return once(s.Proxy.Refuse(nthWrite(n), http.StatusInternalServerError))
	},
	"answer lost": func(s *server, n int) func() bool { return once(s.Proxy.LoseAnswer(nthWrite(n))) },
	"crash before": func(s *server, n int) func() bool {
		return crash(s, s.Proxy.Refuse(fromNthWrite(n), http.StatusServiceUnavailable).Always())
	},
	"crash after": func(s *server, n int) func() bool {
		nth, began := nthWrite(n), false
		s.Proxy.Refuse(func(faultproxy.Call) bool { return began }, http.StatusServiceUnavailable).Always()
		return crash(s, s.Proxy.LoseAnswer(func(c faultproxy.Call) bool {
			began = nth(c)
			return began
		}))
	},
}

func crash(s *server, rule *faultproxy.Rule) func() bool {
	return func() bool {
		hit := rule.Hits() > 0
		s.Stop()
		s.Proxy.Reset()
		s.Restart()
		return hit
	}
}

// eachFault runs try with each kind of fault at each write that it makes. try
// starts the fault before the request under test, and ends it afterwards.
func eachFault(t *testing.T, try func(t *testing.T, s *server, start func() (end func()))) {
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := hatbandtest.Start(t)
			for n, hit := 1, true; hit; n++ {
				try(t, s, func() func() {
					end := fault(s, n)
					return func() {
						hit = end()
						s.Proxy.Reset()
						eventually(t, "the journal is worked off", func() bool { return s.Background.Unfinished() == 0 })
					}
				})
				if t.Failed() || n == 1 && !hit {
					t.Fatalf("at write %d", n)
				}
			}
		})
	}
}

func found(s *server, query string) string {
	return s.Admin.Get("/ir/items?query=" + query).OK().Text("numberOfRecords")
}

func TestCreateIsWholeOrNothing(t *testing.T) {
	eachFault(t, func(t *testing.T, s *server, start func() func()) {
		before := inFedora(t, s)
		title := fmt.Sprint("title", len(before), "x", len(s.Log()))
		end := start()
		answer := s.Admin.Put("/ir/item", s.Item(title, component{Content: "one"}, component{Content: "two"}))
		end()
		added := len(inFedora(t, s)) - len(before)
		if found(s, "dc.title="+title) == "0" {
			equal(t, "exception", answer.Exception(), "FedoraSystem")
			equal(t, "datastreams left by a failed create", added, 0)
			return
		}
		equal(t, "datastreams of an item with two files", added, 9)
		if answer.Exception() != "" {
			answer.Contains("it is open whether")
		}
	})
}

func TestUpdateIsWholeOrNothing(t *testing.T) {
	eachFault(t, func(t *testing.T, s *server, start func() func()) {
		item := s.Admin.Put("/ir/item", s.Item("Old", component{Content: "old bytes"})).OK()
		update := strings.NewReplacer(">Old<", ">New<", item.ContentHref(), s.Serve("new", "new bytes")).Replace(item.String())
		before := inFedora(t, s)
		end := start()
		answer := s.Admin.Put(item.Href(), update)
		end()
		now := s.Admin.Get(item.Href()).OK()
		isNew := found(s, `dc.title=new%20and%20"/id"="`+item.ID()+`"`) == "1"
		if !isNew {
			equal(t, "exception", answer.Exception(), "FedoraSystem")
			equal(t, "item", now.String(), item.String())
			equal(t, "file", s.Admin.Get(item.ContentHref()).OK().String(), "old bytes")
			if after := inFedora(t, s); !slices.Equal(before, after) {
				t.Errorf("a failed update left\n%v, was\n%v", after, before)
			}
			now = s.Admin.Put(item.Href(), update).OK()
		}
		equal(t, "version", now.Contains(">New<").Text("properties/version/number"), "2")
		equal(t, "file", s.Admin.Get(now.ContentHref()).OK().String(), "new bytes")
		equal(t, "file of version 1", s.Admin.Get(s.Admin.Get(item.Href()+":1").OK().ContentHref()).OK().String(), "old bytes")
		equal(t, "events", strings.Count(s.Admin.Get(item.Href()+"/resources/version-history").OK().String(), "xmlID="), 2)
	})
}

func TestDeleteGoesForward(t *testing.T) {
	eachFault(t, func(t *testing.T, s *server, start func() func()) {
		item := s.Admin.Put("/ir/item", s.Item("Doomed", component{Content: "text"})).OK()
		parent := s.Admin.Put("/ir/container", s.Container("Parent", item.Href())).OK().Href()
		end := start()
		s.Admin.Delete(item.Href())
		end()
		s.Admin.Get(item.Href()).Fails(404, "ItemNotFound")
		equal(t, "members", members(s.Admin, parent), "")
		equal(t, "version of the parent", s.Admin.Get(parent).Text("properties/version/number"), "2")
		file := path.Base(path.Dir(item.ContentHref()))
		if slices.ContainsFunc(inFedora(t, s), func(d string) bool { return path.Dir(d) == item.ID() || path.Dir(d) == file }) {
			t.Error("the item or its component is still in Fedora")
		}
	})
}

func TestCascadeGoesForward(t *testing.T) {
	eachFault(t, func(t *testing.T, s *server, start func() func()) {
		a, b := newItem(s, s.Admin, "A"), newItem(s, s.Admin, "B")
		model := newModel(s, "aggregation: {rules: {submit: members-required}}")
		parent := s.Admin.Put("/ir/container", containerOf(s, model, a, b)).OK().Href()
		end := start()
		s.Admin.Task(parent, "submit")
		end()
		equal(t, "statuses", status(s.Admin, a)+status(s.Admin, b)+status(s.Admin, parent), strings.Repeat("submitted", 3))
	})
}

func TestDamagedMemberHoldsUpNoOther(t *testing.T) {
	s := hatbandtest.Start(t)
	damaged, sound := newItem(s, s.Admin, "Damaged"), newItem(s, s.Admin, "Sound")
	model := newModel(s, "aggregation: {rules: {submit: members-required}}")
	parent := s.Admin.Put("/ir/container", containerOf(s, model, damaged, sound)).OK().Href()
	s.Proxy.Refuse(fromNthWrite(1), http.StatusServiceUnavailable).Always()
	s.Admin.Task(parent, "submit").Fails(500, "FedoraSystem")
	s.Stop()
	s.Proxy.Reset()
	s.Proxy.Alter(faultproxy.Match(http.MethodGet, path.Base(damaged)+"/datastreams/escidoc/content"), func(r *http.Request) {
		r.URL.RawQuery = "asOfDateTime=2001-01-01"
	}).Always()
	s.Restart()

	eventually(t, "the container is free again", func() bool { return s.Admin.Task(parent, "revise").Exception() == "" })
	equal(t, "status of the sound member", status(s.Admin, sound), "submitted")
	s.Restart()
	s.Proxy.Reset()
	eventually(t, "the journal is worked off", func() bool { return s.Background.Unfinished() == 0 })
	equal(t, "statuses", status(s.Admin, damaged)+" "+status(s.Admin, parent), "submitted in-revision")
}

func TestCreateMemberIsBothOrNeither(t *testing.T) {
	eachFault(t, func(t *testing.T, s *server, start func() func()) {
		parent := s.Admin.Put("/ir/container", s.Container("Parent")).OK()
		title := "in" + strings.ReplaceAll(parent.ID(), ":", "")
		end := start()
		s.Admin.Post(parent.Href()+"/create-item", s.Item(title))
		end()
		equal(t, "items against members", found(s, "dc.title="+title), fmt.Sprint(len(strings.Fields(members(s.Admin, parent.Href())))))
	})
}
