package migrate_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/command/migrate"
	"hatband/internal/testkit/faultproxy"
	"hatband/rdf"
)

func (s *site) edit(pid, text string) {
	must(s.Fedora.ModifyDatastreamByValue(s.t.Context(), pid, "TEXT", fedora.Write{Content: fedora.Bytes([]byte(text))}))
}

func (s *site) leavesNothingBehind() {
	s.t.Helper()
	if left := must(os.ReadDir(filepath.Join(s.Config.DataDir, "migration"))); len(left) > 0 {
		s.t.Errorf("left behind: %v", left)
	}
}

func TestASecondRunCopiesOnlyWhatChanged(t *testing.T) {
	s := newSite(t)
	for _, id := range []string{"same", "newer", "bytes", "edited", "both", "related", "deleted", "vanished"} {
		s.export(object(s.pid(id), "first"))
	}
	s.run(migrate.Options{}).finds()

	s.export(object(s.pid("bytes"), "First"))
	for _, id := range []string{"newer", "both", "related", "taken", "added"} {
		s.export(object(s.pid(id), "first", "second"))
	}
	must(0, os.Remove(filepath.Join(s.folder, fileOf(s.pid("vanished")))))
	s.edit(s.pid("edited"), "ours")
	s.edit(s.pid("both"), "ours")
	// This leaves no audit record.
	must(s.Fedora.AddRelationship(t.Context(), rdf.Triple{
		Subject: rdf.IRI("info:fedora/" + s.pid("related")), Predicate: rdf.IRI("urn:test#sees"), Object: rdf.IRI("urn:x"),
	}))
	must(s.Fedora.Ingest(t.Context(), object(s.pid("taken"), "ours"), ""))
	must(0, s.Fedora.PurgeObject(t.Context(), s.pid("deleted"), ""))

	for _, dry := range []bool{true, false} {
		s.run(migrate.Options{DryRun: dry}).counts(migrate.TotalUnchanged, 1).counts(migrate.TotalReplaced, 2).counts(migrate.TotalCopied, 1).finds(
			"changed-in-target "+s.pid("edited"), "changed-in-both "+s.pid("both"), "changed-in-both "+s.pid("related"),
			"pid-taken "+s.pid("taken"), "deleted-in-target "+s.pid("deleted"), "gone-from-source "+s.pid("vanished"))
	}
	for id, text := range map[string]string{
		"newer": "second", "bytes": "First", "edited": "ours", "both": "ours", "related": "first", "taken": "ours", "vanished": "first",
	} {
		s.holds(s.pid(id), text)
	}
	s.leavesNothingBehind()
	s.run(migrate.Options{CopyDeleted: true, PIDs: []string{s.pid("deleted")}}).finds().counts(migrate.TotalCopied, 1)
}

func TestAnotherSourceReplacesOnlyWithALaterState(t *testing.T) {
	s := newSite(t)
	s.export(object(s.pid("namesake"), "first"), object(s.pid("stale"), "first", "second"), object(s.pid("later"), "first"))
	s.run(migrate.Options{}).finds()

	s.folder = t.TempDir()
	namesake := object(s.pid("namesake"), "another", "site's")
	namesake.Created = longAgo.AddDate(-1, 0, 0)
	s.export(namesake, object(s.pid("stale"), "first"), object(s.pid("later"), "first", "second"))
	s.run(migrate.Options{}).counts(migrate.TotalReplaced, 1).finds("pid-taken "+s.pid("namesake"), "pid-taken "+s.pid("stale"))
	s.holds(s.pid("namesake"), "first")
	s.holds(s.pid("stale"), "second")
}

// changed migrates an object, and then gives the source a newer state of it.
func (s *site) changed(id any, text string) string {
	s.export(object(s.pid(id), "first"))
	s.run(migrate.Options{}).finds()
	s.export(object(s.pid(id), "first", text))
	return s.pid(id)
}

func TestAReplacementSurvivesAKillAtEachWrite(t *testing.T) {
	s := newSite(t)
	for _, write := range []string{"PUT /datastreams/RELS-EXT", "DELETE ", "POST "} {
		for _, lands := range []bool{false, true} {
			method, suffix, _ := strings.Cut(write, " ")
			s.folder = t.TempDir()
			text := large()
			pid := s.changed(fmt.Sprint(method, lands), text)
			s.killAt(faultproxy.Match(method, "/objects/"+pid+suffix), lands)

			// Not even the source is left.
			must(0, os.RemoveAll(s.folder))
			if r := s.try(migrate.Options{}).finds("replacement-resumed " + pid); r.err == nil {
				t.Error("a run without a source passes")
			}
			s.holds(pid, text)
			s.leavesNothingBehind()
		}
	}
}

func TestADamagedSourceReplacesNothing(t *testing.T) {
	s := newSite(t)
	pid := s.changed("damaged", "second")
	o := object(pid, "first", large())
	o.Datastream("TEXT").Versions[1].Checksum = fedora.Checksum{Type: fedora.MD5, Value: wrongMD5}
	s.export(o)
	s.Proxy.Reset()
	s.run(migrate.Options{}).finds("checksum-mismatch " + pid)
	if writes := s.Proxy.Writes(); len(writes) > 0 {
		t.Errorf("it wrote %v", writes)
	}
	s.leavesNothingBehind()
}

func TestARefusedReplacementIsUndone(t *testing.T) {
	s := newSite(t)
	pid := s.changed("refused", "second")
	s.Proxy.Refuse(ingestOf(pid), http.StatusBadRequest)
	s.run(migrate.Options{}).finds("refused " + pid + ": the target refuses the new state, and has its earlier copy back")
	s.holds(pid, "first")
	s.leavesNothingBehind()
	s.run(migrate.Options{}).finds().counts(migrate.TotalReplaced, 1)
}

func TestAPurgeWithoutAnAnswer(t *testing.T) {
	s := newSite(t)
	pid := s.changed("landed", "second")
	s.Proxy.LoseAnswer(faultproxy.Match("DELETE", pid))
	s.run(migrate.Options{}).finds().counts(migrate.TotalReplaced, 1)

	pid = s.changed("open", "second")
	s.Proxy.Refuse(faultproxy.Match("DELETE", pid), http.StatusGatewayTimeout)
	s.run(migrate.Options{}).finds("replacement-unfinished " + pid)
	s.run(migrate.Options{}).finds("replacement-resumed " + pid)
	s.holds(pid, "second")
}

func TestAWriterWhoComesInJustBeforeThePurgeLosesNothing(t *testing.T) {
	s := newSite(t)
	pid := s.changed("commit", "second")
	s.Proxy.Alter(faultproxy.Match("PUT", pid+"/datastreams/RELS-EXT"), func(*http.Request) {
		must(s.Fedora.ModifyDatastreamByValue(t.Context(), pid, "RELS-EXT", fedora.Write{Content: fedora.Bytes([]byte(relsExt(pid, "")))}))
	})
	s.run(migrate.Options{}).finds("changed-in-both " + pid)
	s.holds(pid, "first")
	s.leavesNothingBehind()

	s.folder = t.TempDir()
	pid = s.changed("direct", "second")
	s.Proxy.Alter(faultproxy.Match("PUT", pid+"/datastreams/RELS-EXT"), func(*http.Request) { s.edit(pid, "ours") })
	for range 2 {
		s.run(migrate.Options{}).finds("changed-in-both " + pid)
		s.holds(pid, "ours")
		if rels := readAll(s.Fedora.GetDatastreamDissemination(t.Context(), pid, "RELS-EXT", fedora.Read{})); !strings.Contains(rels, "urn:test#") {
			t.Errorf("RELS-EXT is now %s", rels)
		}
	}
	s.leavesNothingBehind()
}
