package adapter_test

import (
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

func TestClosedRightsRecordConcealsALocation(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(`{model: "*", public: true, datastreams: [{id: TERMS, role: rights, closed: true}]}`)
	location := s.Serve("hushhush.txt", "text")
	file := datastream{ID: "OBJ", Label: "scan.txt", MIMEType: "text/plain", Group: fedora.Redirect, Location: location}
	open := indexed(t, s, foreign{ID: "open", Datastreams: []datastream{file}})
	s.Anonymous.Get(itemPath(open)).OK().Contains(location)
	must(t, s.Fedora.PurgeObject(t.Context(), open, ""))
	s.Front.Written(t.Context(), open)

	pid := indexed(t, s, foreign{ID: "closed", Datastreams: []datastream{file, {ID: "TERMS", Content: `<rights xmlns="info:lc/xmlns/premis-v2">
		<rightsStatement><rightsGranted><act>disseminate</act><restriction>Disallow</restriction></rightsGranted></rightsStatement></rights>`}}})
	eve, surrogate := s.User("eve", "depositor"), s.Item("")
	surrogate.Origin = itemPath(pid)
	standIn := eve.Put("/ir/item", surrogate).OK()
	for _, route := range []string{
		itemPath(pid), itemPath(pid) + "?schema=0.1", itemPath(pid) + "/components", itemPath(pid) + "/components/component/OBJ",
		"/ir/items", "/scape/entity/" + pid, "/scape/sru/entities?query=cql.allRecords=1", "/scape/sru/files?query=cql.allRecords=1",
		"/trident/items/" + pid, "/objects/" + pid, standIn.Href(), "/scape/entity/" + standIn.ID(),
	} {
		if answer := eve.Get(route).OK().String(); strings.Contains(answer, "hushhush") || !strings.Contains(answer, "OBJ") && !strings.Contains(answer, "scan.txt") {
			t.Errorf("%s shows the location, or lacks the file:\n%s", route, answer)
		}
	}
	// The index has no location, so not even a guess is confirmed.
	for _, search := range []string{"/ir/items", "/scape/sru/files"} {
		equal(t, search, hits(s.Admin, search, "hushhush*"), "0")
	}
	equal(t, "for an administrator", s.Admin.Get(filePath(pid, "OBJ")).Header.Get("Location"), location)
}
