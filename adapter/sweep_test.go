package adapter_test

import (
	"database/sql"
	"encoding/json"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"hatband/adapter/journal"
	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// This file gives the server journals that are wrong, or of another day than Fedora.

var commitPoint = faultproxy.Match(http.MethodPut, "/RELS-EXT")

func journalled(t *testing.T, s *server) (jobs []journal.Job) {
	rows, err := s.DB.QueryContext(t.Context(), `SELECT job FROM journal`)
	if err != nil {
		t.Error(err)
		return nil
	}
	defer rows.Close()
	for rows.Next() {
		var (
			text []byte
			job  journal.Job
		)
		if rows.Scan(&text) != nil || json.Unmarshal(text, &job) != nil {
			t.Errorf("cannot read the job %s", text)
		}
		jobs = append(jobs, job)
	}
	if err := rows.Err(); err != nil {
		t.Error(err)
	}
	return jobs
}

// journalDuring returns the journal as a backup has it that is taken at the first write of some work.
func journalDuring(t *testing.T, s *server, work func()) []journal.Job {
	t.Helper()
	backup := make(chan []journal.Job, 1)
	s.Proxy.Alter(faultproxy.Call.IsWrite, func(*http.Request) { backup <- journalled(t, s) })
	work()
	jobs := <-backup
	if len(jobs) == 0 {
		t.Fatal("the journal was empty")
	}
	return jobs
}

// restoreJournal restarts the server with the given jobs, all of them due.
func restoreJournal(t *testing.T, s *server, jobs []journal.Job) {
	t.Helper()
	must(t, s.DB.Update(t.Context(), func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(t.Context(), `DELETE FROM journal`); err != nil {
			return err
		}
		for _, job := range jobs {
			if !job.Due.IsZero() {
				job.Due = time.Now().Add(-time.Minute)
			}
			text, err := json.Marshal(job)
			must(t, err)
			if _, err := tx.ExecContext(t.Context(), `INSERT INTO journal (id, job) VALUES ($1, $2)`, job.ID, string(text)); err != nil {
				return err
			}
		}
		return nil
	}))
	s.Restart()
}

func workedOff(t *testing.T, s *server) {
	t.Helper()
	eventually(t, "the journal is worked off", func() bool { return s.Background.Unfinished() == 0 })
}

// replayJournal has the server finish the jobs, and leaves it with a cold cache.
func replayJournal(t *testing.T, s *server, jobs []journal.Job) {
	t.Helper()
	restoreJournal(t, s, jobs)
	workedOff(t, s)
	s.Restart()
}

// takenForFailed makes a write's job the second sweep that a failure would have left.
func takenForFailed(jobs []journal.Job) []journal.Job {
	jobs[0].Outcome, jobs[0].Due = journal.Failed, time.Now()
	return jobs
}

// backUp returns a function that sets objects back to what they are now.
func backUp(t *testing.T, s *server, pids ...string) (restore func()) {
	var objects []*fedora.Object
	for _, pid := range pids {
		body, err := s.Fedora.Export(t.Context(), pid, "", fedora.Archive)
		must(t, err)
		o, err := fedora.ReadFOXML(body)
		must(t, err)
		must(t, body.Close())
		objects = append(objects, o)
	}
	return func() {
		for _, o := range objects {
			must(t, s.Fedora.PurgeObject(t.Context(), o.PID, ""))
			_, err := s.Fedora.Ingest(t.Context(), o, "")
			must(t, err)
		}
	}
}

func addFile(s *server, href, content string) *response {
	const end = "</escidocComponents:components>"
	return s.Admin.Put(href, strings.Replace(s.Admin.Get(href).OK().String(), end, component{Content: content}.String()+end, 1))
}

// fileContents returns the contents of an item's files.
func fileContents(s *server, href string) string {
	var contents []string
	for _, k := range s.Admin.Get(href).OK().Find("components").Elements() {
		contents = append(contents, s.Admin.Get(k.Attr(hatbandtest.XLink, "href")+"/content").OK().String())
	}
	return strings.Join(contents, " ")
}

func replaceFile(s *server, href, content string) *response {
	item := s.Admin.Get(href).OK()
	return s.Admin.Put(href, strings.Replace(item.String(), item.ContentHref(), s.Serve(content, content), 1))
}

func componentID(s *server, href string) string {
	return path.Base(path.Dir(s.Admin.Get(href).OK().ContentHref()))
}

func startOnSQLite(t *testing.T) *server {
	t.Parallel()
	return hatbandtest.Start(t, hatbandtest.OnSQLite(), hatbandtest.Alone())
}

func TestReleasedFileOutlastsAnUndeployedFedora(t *testing.T) {
	s := startOnSQLite(t)
	href := newItem(s, s.Admin, "Title", component{Content: "first"})
	var undeployed atomic.Bool
	s.Proxy.Undeploy(func(faultproxy.Call) bool { return undeployed.Load() }).Always()
	s.Proxy.LoseAnswer(commitPoint).Then(func() { undeployed.Store(true) })
	addFile(s, href, "added").Contains("it is open whether")
	s.Proxy.Reset()
	workedOff(t, s)
	s.Admin.Publish(href)

	replayJournal(t, s, journalled(t, s))
	equal(t, "files", fileContents(s, href), "first added")
}

func TestSweepKeepsAWriteThatWasTakenForFailed(t *testing.T) {
	s := startOnSQLite(t)
	var created string
	added, replaced := newItem(s, s.Admin, "Added", component{Content: "first"}), newItem(s, s.Admin, "Replaced", component{Content: "old"})
	jobs := slices.Concat(
		takenForFailed(journalDuring(t, s, func() { created = newItem(s, s.Admin, "Created", component{Content: "only"}) })),
		takenForFailed(journalDuring(t, s, func() { addFile(s, added, "second").OK() })),
		takenForFailed(journalDuring(t, s, func() { replaceFile(s, replaced, "new").OK() })),
		takenForFailed(journalDuring(t, s, func() { s.Admin.Task(replaced, "submit").OK() })),
	)
	s.Admin.Publish(added)

	// As long as it cannot read, it waits.
	s.Proxy.Undeploy(func(c faultproxy.Call) bool { return strings.Contains(c.Path, s.Namespace) }).Always()
	restoreJournal(t, s, jobs)
	eventually(t, "each sweep has been tried", func() bool { return strings.Count(s.Log(), "cannot be finished yet") >= len(jobs) })
	equal(t, "jobs", len(journalled(t, s)), len(jobs))

	s.Proxy.Reset()
	replayJournal(t, s, jobs)
	equal(t, "files", fileContents(s, created)+", "+fileContents(s, added)+", "+fileContents(s, replaced), "only, first second, new")
	equal(t, "status", status(s.Admin, replaced), "submitted")
	equal(t, "writes", len(s.Proxy.Writes()), 0)
}

func TestSweepKeepsWhatALaterCommitHolds(t *testing.T) {
	s := startOnSQLite(t)
	href := newItem(s, s.Admin, "Title", component{Content: "old"})
	jobs := slices.Concat(
		takenForFailed(journalDuring(t, s, func() { replaceFile(s, href, "new").OK() })),
		takenForFailed(journalDuring(t, s, func() { addFile(s, href, "added").OK() })),
	)
	s.Admin.Publish(href)
	commits := history(t, s, path.Base(href), "RELS-EXT")
	_, err := s.Fedora.PurgeDatastream(t.Context(), path.Base(href), "RELS-EXT", commits[1].Created, commits[2].Created, "")
	must(t, err)

	replayJournal(t, s, jobs)
	equal(t, "files", fileContents(s, href), "new added")
}

func TestSweepKeepsWhatARestoredItemHoldsOrHasLost(t *testing.T) {
	s := startOnSQLite(t)
	unversioned := s.Admin.Put("/ir/item", itemOf(s, newModel(s, "versioning: none"), "Title", component{Content: "old"})).OK().Href()
	restore := backUp(t, s, path.Base(unversioned), componentID(s, unversioned))
	superseding := journalDuring(t, s, func() { replaceFile(s, unversioned, "new").OK() })
	superseding[0].Outcome = journal.Landed
	restore()

	setBack := newItem(s, s.Admin, "Title", component{Content: "first"})
	restore = backUp(t, s, path.Base(setBack))
	retitle(t, s.Admin, setBack, "Title", "Later").OK()
	adding := journalDuring(t, s, func() { addFile(s, setBack, "the only copy").OK() })
	restore()

	replayJournal(t, s, slices.Concat(superseding, adding))
	equal(t, "file", fileContents(s, unversioned), "old")
	equal(t, "versions of the file that was added", len(history(t, s, adding[0].Write.New[0], "content")), 1)
}

func TestOldJournalChangesNothingNewer(t *testing.T) {
	s := startOnSQLite(t)
	sip := func(content string) string {
		return `<m:mets xmlns:m="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" PROFILE="scape" OBJID="book">
			<m:dmdSec ID="D"><m:mdWrap><m:xmlData>` + hatbandtest.TitleRecord("Book") + `</m:xmlData></m:mdWrap></m:dmdSec>
			<m:fileSec><m:fileGrp><m:file ID="f"><m:FLocat xlink:href="` + s.Serve(content, content) + `"/></m:file></m:fileGrp></m:fileSec>
			<m:structMap><m:div TYPE="Intellectual entity"><m:div ID="master" TYPE="Representation"><m:fptr FILEID="f"/></m:div></m:div></m:structMap>
			</m:mets>`
	}
	ingest := "/scape/entity?context=" + s.Context + "&model=" + s.Model
	s.Admin.Post(ingest, sip("first"))
	book := s.Admin.Get("/ir/items?query=dc.title=Book").OK().Find("records/record/recordData/search-result-record/item").Attr(hatbandtest.XLink, "href")
	jobs := journalDuring(t, s, func() { equal(t, "exception", s.Admin.Delete(book).Exception(), "") })
	s.Admin.Post(ingest, sip("second"))

	member := newItem(s, s.Admin, "Member")
	model := newModel(s, "aggregation: {rules: {submit: members-required, release: members-required}}")
	parent := s.Admin.Put("/ir/container", containerOf(s, model, member)).OK().Href()
	s.Admin.Task(parent, "submit").OK()
	jobs = append(jobs, journalDuring(t, s, func() { s.Admin.Task(parent, "release").OK() })...)
	retitle(t, s.Admin, member, "Member", "Unapproved").OK()
	s.Admin.Task(member, "submit").OK()

	check := func() {
		t.Helper()
		replayJournal(t, s, jobs)
		equal(t, "file of the new entity", fileContents(s, book), "second")
		equal(t, "status of the new version", status(s.Admin, member), "submitted")
	}
	check()
	// The last release did not record what its steps had seen.
	for _, job := range jobs {
		for i := range job.Steps {
			job.Steps[i].Seen = time.Time{}
		}
	}
	check()
}

func TestStaleFedoraLosesNoWrite(t *testing.T) {
	s := startOnSQLite(t)
	for name, answer := range map[string]faultproxy.StaleAnswer{
		"new profile": faultproxy.NewProfile, "old profile": faultproxy.OldProfile, "no answer": faultproxy.NoAnswer,
	} {
		for _, datastream := range []string{"content", "RELS-EXT"} {
			if datastream == "content" && answer == faultproxy.NoAnswer {
				continue // That write fails, whatever Fedora then says.
			}
			href := newItem(s, s.Admin, "Title", component{Content: "old"})
			owner := map[string]string{"content": componentID(s, href), "RELS-EXT": path.Base(href)}[datastream]
			stale := s.Proxy.Stale(faultproxy.Match(http.MethodPut, owner+"/datastreams/"+datastream), answer)
			equal(t, name+" for "+datastream, replaceFile(s, href, "new").Exception(), "")
			equal(t, "stale writes", stale.Hits(), 1)
			s.Proxy.Reset()
			equal(t, "files", fileContents(s, href), "new")
		}
	}
	equal(t, "sweeps", len(journalled(t, s)), 0)
}

func TestStaleFedoraLeavesNoOldRecordInTheIndex(t *testing.T) {
	s := startOnSQLite(t)
	href := "/ir/item/" + s.Plant(hatbandtest.Foreign{ID: "letter", Datastreams: []hatbandtest.Datastream{hatbandtest.MODS("Before")}})
	changed := strings.ReplaceAll(s.Admin.Get(href).OK().String(), ">Before<", ">Behind<")
	s.Proxy.Stale(faultproxy.Match(http.MethodPut, "/datastreams/MODS"), faultproxy.OldProfile)
	s.Admin.Put(href, changed).OK().Contains(">Behind<")
	equal(t, "hits", hits(s.Admin, "/ir/items", "behind"), "1")
}

func TestStaleFedoraMisleadsNoSweepAndNoWriter(t *testing.T) {
	s := startOnSQLite(t)
	href := newItem(s, s.Admin, "Title", component{Content: "first"})
	s.Proxy.Stale(commitPoint, faultproxy.NewProfile)
	replayJournal(t, s, takenForFailed(journalDuring(t, s, func() { addFile(s, href, "added").OK() })))
	equal(t, "files", fileContents(s, href), "first added")

	s.Proxy.Stale(commitPoint, faultproxy.NewProfile)
	submitted := s.Admin.Task(href, "submit").OK()
	s.Restart()
	equal(t, "status that Fedora shows", status(s.Admin, href), "pending")
	s.Admin.Task(href, "submit").Fails(http.StatusConflict, "OptimisticLocking")
	s.Admin.Post(href+"/release", hatbandtest.Param(submitted.Modified())).OK()
}
