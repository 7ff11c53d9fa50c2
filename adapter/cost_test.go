package adapter_test

import (
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func TestCallsToFedora(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Alone(), hatbandtest.Setting("cache-ttl", "1h"))
	ada := s.User("ada", "depositor@"+s.Context)
	atMost := func(limit int, what string, count func() []faultproxy.Call, work func()) {
		t.Helper()
		s.Proxy.Reset()
		work()
		t.Logf("%s: %d", what, len(count()))
		if calls := count(); len(calls) > limit {
			t.Errorf("%s: %d, over the limit of %d: %v", what, len(calls), limit, calls)
		}
	}
	request := s.Item("First", component{Content: "text"})
	request.Specific = "<note/>"
	var href string

	atMost(3, "calls of a create", s.Proxy.Calls, func() { href = ada.Put("/ir/item", request).OK().Href() })
	atMost(0, "calls of a read after a write", s.Proxy.Calls, func() { ada.Get(href).OK() })
	atMost(3, "calls of an update", s.Proxy.Calls, func() { retitle(t, ada, href, "First", "Second").OK() })
	atMost(1, "calls of a submit", s.Proxy.Calls, func() { ada.Task(href, "submit").OK() })
	atMost(1, "calls of a release", s.Proxy.Calls, func() { ada.Task(href, "release").OK() })
	s.Restart()
	atMost(5, "calls of a cold read", s.Proxy.Calls, func() { ada.Get(href).OK().Contains("Second") })
	atMost(0, "calls of a warm read", s.Proxy.Calls, func() { s.Anonymous.Get(href).OK().Contains("Second") })
	atMost(0, "writes of an update that changes nothing", s.Proxy.Writes, func() { ada.Put(href, ada.Get(href)).OK() })
	atMost(3, "writes of an update after a restart", s.Proxy.Writes, func() { retitle(t, ada, href, "Second", "Third").OK() })
}

func TestConcurrentColdReadsShareTheirCalls(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Alone())
	href := newItem(s, s.Admin, "Popular", component{Content: "text"})
	s.Restart()
	s.Proxy.Reset()
	read := request{method: "GET", path: href}
	equal(t, "answers", race(t, s.Admin, read, read, read, read, read, read), "ok ok ok ok ok ok")
	if calls := s.Proxy.Calls(); len(calls) > 5 {
		t.Errorf("six readers made %d calls: %v", len(calls), calls)
	}
}

func TestDeletingAContainerReadsNoOldCommit(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Setting("cache-ttl", "1h"))
	member := ids(newItem(s, s.Admin, "Member"))
	calls := func(changes int) int {
		href := s.Admin.Put("/ir/container", s.Container("Box")).OK().Href()
		for range changes {
			s.Admin.Task(href, "members/add", member...).OK()
			s.Admin.Task(href, "members/remove", member...).OK()
		}
		s.Restart()
		s.Proxy.Reset()
		equal(t, "exception", s.Admin.Delete(href).Exception(), "")
		return len(s.Proxy.Calls())
	}
	equal(t, "calls after a longer history", calls(3), calls(1))
}
