package verify_test

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/command/source"
	"hatband/internal/command/verify"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/rdf"
)

func TestSoundRepositoryHasNoFindings(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	own := newItem(s, "one")
	own.update("two")
	s.Admin.Task(own.href, "lock").OK()
	s.Admin.Delete(newItem(s, "deleted").href).OK()
	s.Admin.Put("/ir/item", s.Item("Links", component{Href: s.Serve("a", "a"), Storage: "external-managed"})).OK()
	e := replay.New(t, s.Fedora, s.Namespace, replay.Early)
	for _, e.Release = range replay.Releases {
		e.Story()
	}
	adopted := e.Story().Article
	item{s, adopted.ID, adopted.Href(), ""}.update("ours")

	s.Proxy.Reset()
	var done, total int
	r := run(t, s, func(o *verify.Options) { o.Progress = func(d, n int) { done, total = d, n } }).finds()
	r.counts("Objects checked", int64(total))
	r.counts("External versions, not fetched", 5)
	if done != total || total != 3+4+3+4*8 {
		t.Errorf("progress ended at %d of %d", done, total)
	}
	for _, call := range s.Proxy.Calls() {
		if call.Method != http.MethodGet {
			t.Errorf("%v is no read", call)
		}
	}
}

func TestChangesBehindHatbandsBack(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ctx := t.Context()
	file, triple, settings, dropped, commit, gone := newItem(s, "a"), newItem(s, "b"), newItem(s, "c"), newItem(s, "d"), newItem(s, "e"), newItem(s, "f")
	// As Fedora's own client does, this keeps the alternate ids.
	_, err := s.Fedora.ModifyDatastreamByValue(ctx, file.component, "content", fedora.Write{
		Content: fedora.Bytes([]byte("other")), AltIDs: versions(t, s.Fedora, file.component, "content")[0].AltIDs,
	})
	must(t, err)
	_, err = s.Fedora.AddDatastream(ctx, file.id, "THUMBNAIL", fedora.Write{Content: fedora.Bytes([]byte("no concern of ours"))})
	must(t, err)
	_, err = s.Fedora.AddRelationship(ctx, rdf.Triple{Subject: rdf.IRI("info:fedora/" + triple.id), Predicate: rdf.IRI("urn:example#p"), Object: rdf.Literal("o")})
	must(t, err)
	_, err = s.Fedora.SetDatastreamVersionable(ctx, settings.id, "escidoc", false, "")
	must(t, err)
	dropped.update("d2")
	purge(t, s.Fedora, dropped.component, "content", 0)
	commit.update("e2")
	purge(t, s.Fedora, commit.id, "RELS-EXT", 1)
	box := s.Admin.Put("/ir/container", s.Container("Box", gone.href)).OK().ID()
	must(t, s.Fedora.PurgeObject(ctx, gone.id, ""))

	findings := []string{
		"changed-outside " + file.component + " content",
		"changed-outside " + triple.id + " RELS-EXT",
		"changed-outside " + settings.id + " escidoc",
		"lost " + dropped.component + " content", "purged " + dropped.component + " content",
		// What the purged commit held looks like leftovers, and must stay.
		"lost " + commit.id, "purged " + commit.id + " RELS-EXT", "orphaned-version " + commit.id + " DC", "orphaned-version " + commit.id + " escidoc",
		"orphaned-version " + commit.component + " content", "orphaned-version " + commit.component + " RELS-EXT",
		"dangling-link " + box + " member " + gone.id, "orphaned-component " + gone.component,
	}
	run(t, s).finds(append(findings, "lost "+gone.id, "stale-index "+gone.id)...)
	s.Proxy.Reset()
	run(t, s, repair).finds(append(findings, "lost "+gone.id, "repaired "+gone.id)...)
	run(t, s).finds(findings...)
	if writes := s.Proxy.Writes(); len(writes) > 0 {
		t.Errorf("the repair touched damaged objects: %v", writes)
	}
}

// recordAsFailed restarts a server that crashed in a write, whose sweep is not due yet.
func recordAsFailed(t *testing.T, s *hatbandtest.Server) {
	must(t, s.DB.Update(t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), `UPDATE journal SET job = json_set(job, '$.outcome', 'failed', '$.due', '2999-01-01T00:00:00Z')`)
		return err
	}))
	s.Stop()
	s.Proxy.Reset()
	s.Restart()
}

// crashAt refuses a call and all after it.
func crashAt(s *hatbandtest.Server, match func(faultproxy.Call) bool) {
	began := false
	s.Proxy.Refuse(func(c faultproxy.Call) bool {
		began = began || match(c)
		return began
	}, http.StatusServiceUnavailable).Always()
}

func TestRepairRemovesWhatFailedWritesLeft(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.OnSQLite(), hatbandtest.Alone(), hatbandtest.Setting("audit-log", filepath.Join(t.TempDir(), "audit.log")))
	i := newItem(s, "kept")
	update := strings.Replace(i.change("never committed"), "</escidocComponents:components>",
		component{Content: "added"}.String()+"</escidocComponents:components>", 1)
	commit := faultproxy.Match(http.MethodPut, i.id+"/datastreams/RELS-EXT")
	late := s.Proxy.Hold(commit)
	answered := make(chan *hatbandtest.Response)
	go func() {
		answer, _ := s.Admin.Try(http.MethodPut, i.href, update)
		answered <- answer
	}()
	<-late.Arrived()
	run(t, s, repair).finds("in-progress "+i.id, "in-progress "+s.Namespace+":3")
	late.Release()
	(<-answered).OK()
	run(t, s).finds()

	update = strings.Replace(i.change("lost"), "</escidocComponents:components>", component{Content: "lost too"}.String()+"</escidocComponents:components>", 1)
	crashAt(s, commit)
	s.Admin.Put(i.href, update).Fails(500, "FedoraSystem")
	recordAsFailed(t, s)
	left := func(code string) (findings []string) {
		for _, place := range []string{i.id + " DC", i.id + " escidoc", i.component + " content", i.component + " RELS-EXT", s.Namespace + ":4"} {
			findings = append(findings, code+" "+place)
		}
		return findings
	}
	before := s.Admin.Get(i.href).OK().String()
	run(t, s, repair, olderThanAnHour).finds()
	run(t, s).finds(left("leftover")...)
	run(t, s, repair).finds(left("repaired")...)
	if audit, err := os.ReadFile(s.Config.AuditLog); !strings.Contains(string(audit), `"action":"repair","object":"`+i.id) {
		t.Errorf("the audit log has %s, %v", audit, err)
	}
	run(t, s).finds()

	s.Restart()
	if after := s.Admin.Get(i.href).OK().String(); after != before || len(versions(t, s.Fedora, i.component, "content")) != 2 {
		t.Errorf("the item was\n%s\nand is\n%s", before, after)
	}
	s.Admin.Get(s.Admin.Get(i.href + ":1").ContentHref()).OK().Contains("kept")
	i.update("next")
}

func TestRepairKeepsTheComponentOfALostCommit(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("follow", "false"))
	i := newItem(s, "first")
	backup, err := fedora.ReadFOXML(strings.NewReader(export(t, s.Fedora, i.id)))
	must(t, err)
	s.Admin.Put(i.href, strings.Replace(s.Admin.Get(i.href).OK().String(), "</escidocComponents:components>",
		component{Content: "the only copy"}.String()+"</escidocComponents:components>", 1)).OK()
	added := s.Namespace + ":3"
	s.Stop()
	must(t, s.Fedora.PurgeObject(t.Context(), i.id, ""))
	_, err = s.Fedora.Ingest(t.Context(), backup, "")
	must(t, err)

	run(t, s, repair).finds("lost "+i.id, "orphaned-component "+added)
	if len(versions(t, s.Fedora, added, "content")) != 1 {
		t.Error("the file is gone")
	}
}

func TestRepairKeepsWhatARestoredItemHasLost(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	i := newItem(s, "first")
	backup, err := fedora.ReadFOXML(strings.NewReader(export(t, s.Fedora, i.id)))
	must(t, err)
	const end = "</escidocComponents:components>"
	s.Admin.Put(i.href, strings.Replace(i.change("second"), end, component{Content: "the only copy"}.String()+end, 1)).OK()
	added := s.Namespace + ":3"
	// The index forgets the later commit, as it does when it follows Fedora.
	must(t, s.Fedora.PurgeObject(t.Context(), i.id, ""))
	_, err = s.Fedora.Ingest(t.Context(), backup, "")
	must(t, err)
	s.Front.Written(t.Context(), i.id)

	found := run(t, s, repair).finds("orphaned-component "+added, "orphaned-version "+i.component+" content", "orphaned-version "+i.component+" RELS-EXT")

	// These are the steps of the manual.
	staged := func(pid string) string {
		place := regexp.MustCompile(`/objects/` + pid + `/datastreams/content/\S+`).FindString(found.causes)
		r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.Config.FedoraURL+place, nil)
		must(t, err)
		r.SetBasicAuth(s.Config.FedoraUser, string(s.Config.FedoraPassword))
		file, err := s.HTTP.Do(r)
		must(t, err)
		defer file.Body.Close()
		content, err := io.ReadAll(file.Body)
		must(t, err)
		return s.Admin.Put("/st/staging-file", string(content)).OK().Href()
	}
	item := s.Admin.Get(i.href).OK()
	item = s.Admin.Put(i.href, strings.NewReplacer(
		item.ContentHref(), staged(i.component), end, component{Href: staged(added)}.String()+end).Replace(item.String())).OK()
	var contents []string
	for _, k := range item.Find("components").Elements() {
		contents = append(contents, s.Admin.Get(k.Attr(hatbandtest.XLink, "href")+"/content").OK().String())
	}
	if want := []string{"second", "the only copy"}; !slices.Equal(contents, want) {
		t.Errorf("the item has the files %q, want %q", contents, want)
	}
}

func TestWritesInFlightAreNoFindings(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	s.Admin.Put("/cmm/content-model/"+s.Model+"/rules", "versioning: none").OK()
	i := newItem(s, "swept")
	ctx, stop := context.WithCancel(t.Context())
	verified := make(chan []result, 1)
	go func() {
		var results []result
		defer func() { verified <- results }()
		for ctx.Err() == nil {
			results = append(results, run(t, s, olderThanAnHour))
		}
	}()
	for n := range 15 {
		i.update(fmt.Sprint(n))
		member := newItem(s, "member")
		s.Admin.Put("/ir/container", s.Container("Box", member.href)).OK()
		s.Admin.Delete(member.href).OK()
	}
	stop()
	for _, r := range <-verified {
		if r.Findings("failure")+r.Findings("warning") > 0 {
			t.Errorf("found:%s", r.causes)
		}
	}
}

func TestRulesAndIndex(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	i := newItem(s, "one")
	// A second server on the same Fedora has an index of its own.
	other := hatbandtest.Start(t, hatbandtest.Empty())
	item{other, i.id, i.href, ""}.update("elsewhere")
	s.Admin.Put("/cmm/content-model/"+s.Model+"/rules", "components: [{category: pre-print, formats: [application/pdf]}]").OK()

	r := run(t, s, repair)
	if len(r.findings) != 2 || !strings.HasPrefix(r.findings[0], "rule-broken "+i.id) || r.findings[1] != "repaired "+i.id {
		t.Errorf("found:%s", r.causes)
	}
	if got := s.Admin.Get("/ir/items?query=dc.title=elsewhere").OK().Text("numberOfRecords"); got != "1" {
		t.Errorf("the search finds %s", got)
	}
}

func TestWhatESciDocLeft(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	e := replay.New(t, s.Fedora, s.Namespace, replay.V14)
	content := replay.Content{Title: "Old", Components: []replay.Component{{Content: "bytes"}}}
	file := func(o *replay.Object) string { return o.Latest().Components[0].ID }
	orphan, undated, half, lame := e.CrashAfter(1).Item(content), e.CrashAfter(2).Item(content), e.Item(content), e.Item(content)
	e.CrashAfter(2).Update(half, func(c *replay.Content) { c.Title = "New" })
	e.Update(lame, func(c *replay.Content) { c.Relations = []replay.Relation{{Name: "isPartOf", Target: orphan.ID}} })
	must(t, s.Fedora.PurgeObject(t.Context(), file(lame), ""))

	lasting := []string{"orphaned-component " + file(orphan), "lost " + file(lame), "dangling-relation " + lame.ID + " " + lame.Latest().Relations[0].Predicate() + " " + orphan.ID}
	s.Proxy.Reset()
	run(t, s, repair).finds(append(lasting,
		"interrupted "+undated.ID+" RELS-EXT", "interrupted "+undated.ID+" version-history",
		"interrupted "+half.ID+" DC", "interrupted "+half.ID+" escidoc")...)
	if writes := s.Proxy.Writes(); len(writes) > 0 {
		t.Errorf("the repair touched what eSciDoc left: %v", writes)
	}
	for _, o := range []*replay.Object{undated, half, lame} {
		s.Admin.Task(o.Href(), "submit").OK()
	}
	run(t, s).finds(lasting...)
}

func TestAgainstASource(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	e := replay.New(t, s.Fedora, s.Namespace, replay.V13)
	story := e.Story()
	dir := t.TempDir()
	for n := 1; n <= 11; n++ {
		must(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(n, ".xml")), []byte(export(t, s.Fedora, fmt.Sprint(s.Namespace, ":", n))), 0o600))
	}
	exports, err := source.New(t.Context(), dir, source.Options{})
	must(t, err)
	against := func(o *verify.Options) { o.Against = exports }
	// copyOf puts an object back as a migration would, but for one text.
	copyOf := func(pid, from, to string) {
		foxml := export(t, s.Fedora, pid)
		if !strings.Contains(foxml, from) {
			t.Fatalf("%s has no %q", pid, from)
		}
		must(t, s.Fedora.PurgeObject(t.Context(), pid, ""))
		_, err := s.Fedora.IngestXML(t.Context(), pid, "", strings.NewReader(strings.Replace(foxml, from, to, 1)), "")
		must(t, err)
	}

	copyOf(story.Article.ID, "", "")
	r := run(t, s, against).finds()
	r.counts("Versions compared with the source", r.Total("Datastream versions read")+1)
	item{s, story.Article.ID, story.Article.Href(), ""}.update("added since")
	run(t, s, against).finds()

	copyOf(story.Surrogate.ID, "<shelf>7<", "<shelf>8<")
	copyOf(e.Context, "<dc:title>Collection", "<dc:title>Selection")
	copyOf(e.Model, `VALUE="ContentModel`, `VALUE="Model`)
	purge(t, s.Fedora, story.Collection.ID, "DC", 0)
	must(t, s.Fedora.PurgeObject(t.Context(), e.Unit, ""))
	run(t, s, against).finds(
		"differs "+story.Surrogate.ID+" local", "differs "+e.Context+" DC", "properties-differ "+e.Model,
		"not-copied "+story.Collection.ID+" DC",
		"not-copied "+e.Unit, "dangling-link "+e.Context+" organizational unit "+e.Unit)
}
