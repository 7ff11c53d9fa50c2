package verify_test

import (
	"net/http"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// A large file reaches Fedora after its component, which thus has a draft of its RELS-EXT.
func TestDraftOfAComponentIsNoFinding(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.OnSQLite(), hatbandtest.Alone())
	large := "large " + strings.Repeat("x", 8<<20)
	i := newItem(s, large)
	if n := len(versions(t, s.Fedora, i.component, "RELS-EXT")); n != 2 {
		t.Fatalf("the component's RELS-EXT has %d versions", n)
	}
	i.update("small")
	run(t, s).finds()

	update := strings.Replace(s.Admin.Get(i.href).OK().String(), "</escidocComponents:components>",
		component{Content: large}.String()+"</escidocComponents:components>", 1)
	crashAt(s, faultproxy.Match(http.MethodPut, i.id+"/datastreams/RELS-EXT"))
	s.Admin.Put(i.href, update).Fails(500, "FedoraSystem")
	recordAsFailed(t, s)
	run(t, s).finds("leftover " + s.Namespace + ":3")
	run(t, s, repair).finds("repaired " + s.Namespace + ":3")
	run(t, s).finds()

	s.Restart()
	if got := s.Admin.Get(s.Admin.Get(i.href + ":1").ContentHref()).OK().String(); got != large {
		t.Errorf("the file has %d bytes, which are not the %d that were sent", len(got), len(large))
	}
}
