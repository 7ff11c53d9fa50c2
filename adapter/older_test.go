package adapter_test

import (
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// asOlderFedora takes from each read what Fedora 3.4 would ignore.
func asOlderFedora(s *server) {
	s.Proxy.Alter(func(c faultproxy.Call) bool { return c.Method == http.MethodGet }, func(r *http.Request) {
		query := r.URL.Query()
		query.Del("profiles")
		r.URL.RawQuery = query.Encode()
		r.Header.Del("Range")
	}).Always()
}

func TestOwnObjectsOnAnOlderFedora(t *testing.T) {
	s := hatbandtest.Start(t)
	asOlderFedora(s)
	href := newItem(s, s.Admin, "Old", component{Content: "0123456789"})
	equal(t, "range", s.Admin.With("Range", "bytes=4-6").Get(s.Admin.Get(href).ContentHref()).OK().String(), "456")

	// Before 3.7, an object that someone else is writing answers 409 meanwhile.
	var until atomic.Pointer[time.Time]
	busy := s.Proxy.Refuse(func(c faultproxy.Call) bool {
		if !c.IsWrite() {
			return false
		}
		until.CompareAndSwap(nil, new(time.Now().Add(150*time.Millisecond)))
		return time.Now().Before(*until.Load())
	}, http.StatusConflict).Always()
	equal(t, "version", retitle(t, s.Admin, href, "Old", "New").OK().Text("properties/version/number"), "2")
	equal(t, "was busy", busy.Hits() > 0, true)
	s.Restart()
	s.Admin.Get(href).OK().Contains("New")
	s.Admin.Delete(href).OK()
}
