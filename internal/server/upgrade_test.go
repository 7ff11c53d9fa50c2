package server_test

import (
	"archive/zip"
	"encoding/json"
	"io/fs"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"hatband/adapter/catalogue"
	"hatband/fedora"
	"hatband/internal/command/backup"
	"hatband/internal/command/report"
	"hatband/internal/command/verify"
	"hatband/internal/config"
	"hatband/internal/server"
	"hatband/internal/state"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/internal/testkit/statetest"
	"hatband/testcontainers"
)

func TestWhatAReleaseStoredOpensWhole(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob("testdata/releases/*.zip")
	if len(files) == 0 {
		t.Fatal("no release is recorded")
	}
	// An upgrade lists all of Fedora, so each release has it to itself.
	f := testcontainers.New(t)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			archive := sure(zip.OpenReader(file))
			defer archive.Close()
			s, r := upgrade(t, f, archive)
			showsNothingClosed(t, s, r)
			finishesItsWork(t, s, r)
			answersAsBefore(t, s, r)
			showsNothingClosed(t, s, r)
			isFoundAndHarvested(t, s, r)
			restoresItsBackup(t, archive)

			var kept strings.Builder
			sure(backup.WritePipe(t.Context(), s.DB, &kept))
			for _, want := range []string{`"reserved".*5000`, `"migrated".*:5000"`, "has left"} {
				if !regexp.MustCompile(want).MatchString(kept.String()) {
					t.Errorf("a backup lacks %s:\n%s", want, &kept)
				}
			}

			ada := r.caller(s, r.Answers[0])
			item := ada.Put("/ir/item", s.Item("New", hatbandtest.Component{Href: r.Staged})).OK()
			ada.Get(item.ContentHref()).OK().Contains("staged words")
			verifiesClean(t, s, r)
			keepsClosed(t, s, archive, r)
		})
	}
	t.Run("titles", func(t *testing.T) { titlesComeRight(t, f) })
	t.Run("relations", func(t *testing.T) { relationsAreFound(t, f) })
}

// relationsAreFound has content relations of eSciDoc's, which that release did not index.
func relationsAreFound(t *testing.T, f *testcontainers.Fedora) {
	for _, name := range []string{"5cfb604.zip", "5cfb604-postgres.zip"} {
		t.Run(name, func(t *testing.T) {
			archive := sure(zip.OpenReader("testdata/releases/" + name))
			defer archive.Close()
			s, r := unpack(t, f, archive)
			e := replay.New(t, s.Fedora, "released-by-escidoc", replay.V14)
			left := replay.Statement{Subject: e.Unit, Predicate: hatbandtest.StockRelations + "hasPart", Object: e.Context, Status: "pending", Record: "<a/>"}
			e.NewRelation(left)
			left.Status = "released"
			released := e.NewRelation(left)

			s.Map(r.Mappings...)
			await(t, "the index", func() bool { return strings.Contains(s.Log(), "that an earlier version passed over") })
			s.Anonymous.Get("/ir/content-relations").OK().Contains("numberOfRecords>1<", released)
			if sure(catalogue.New(s.DB, nil).Relist(t.Context())) {
				t.Error("Fedora would be listed again")
			}
		})
	}
}

// upgrade starts this version on a release's objects and state store.
func upgrade(t *testing.T, f *testcontainers.Fedora, archive fs.FS) (*hatbandtest.Server, *recording) {
	s, r := unpack(t, f, archive)
	s.Map(r.Mappings...)
	return s, r
}

// unpack returns the server of an upgrade before it is started.
func unpack(t *testing.T, f *testcontainers.Fedora, archive fs.FS) (*hatbandtest.Server, *recording) {
	r := new(recording)
	noError(t, json.Unmarshal(sure(fs.ReadFile(archive, "recording.json")), r))
	s := hatbandtest.Start(t, append(undying(r.Namespace), hatbandtest.On(f), hatbandtest.Empty(), hatbandtest.OnSQLite(), hatbandtest.FullText())...)
	s.Stop()

	// Digests cover the ids, so each run must use the same ones.
	for _, pid := range objectsIn(t, s.Fedora, "release*") {
		noError(t, s.Fedora.PurgeObject(t.Context(), pid, ""))
	}
	if s.Fedora.Now().Before(r.Made) {
		t.Skip("Fedora cannot write to objects from the future, and these are of ", r.Made)
	}
	for _, name := range sure(fs.Glob(archive, "objects/*")) {
		sure(s.Fedora.IngestXML(t.Context(), "", fedora.FOXML11, sure(archive.Open(name)), ""))
	}
	s.Config.DataDir, s.Context, s.Model = t.TempDir(), r.Context, r.Model
	if _, err := fs.Stat(archive, "data"); err == nil {
		noError(t, os.CopyFS(s.Config.DataDir, sure(fs.Sub(archive, "data"))))
	}
	if dump, err := fs.ReadFile(archive, "database.sql"); err == nil {
		s.Config.DatabaseURL = config.Secret(statetest.Database(t))
		t.Cleanup(s.Stop) // before the database is dropped
		database := sure(pgx.Connect(t.Context(), string(s.Config.DatabaseURL)))
		sure(database.Exec(t.Context(), string(dump)))
		noError(t, database.Close(t.Context()))
	}
	return s, r
}

// restoresItsBackup gives an empty store of each kind the release's state backup.
func restoresItsBackup(t *testing.T, archive fs.FS) {
	file, err := archive.Open("backup.jsonl")
	if err != nil {
		return // the release had no such command
	}
	defer file.Close()
	kept := sure(backup.Read(file))
	defer kept.Close()
	statetest.Each(t, func(t *testing.T, at state.Location) {
		db := statetest.Open(t, at)
		sure(kept.Restore(t.Context(), db, nil, false))
		var again strings.Builder
		sure(backup.WritePipe(t.Context(), db, &again))
		lines := strings.Split(strings.TrimSpace(string(sure(fs.ReadFile(archive, "backup.jsonl")))), "\n")
		for _, line := range lines[1 : len(lines)-1] {
			if !strings.Contains(again.String(), line+"\n") {
				t.Errorf("the restored store has lost %s", line)
			}
		}
	})
}

func (r *recording) caller(s *hatbandtest.Server, of recordedAnswer) *hatbandtest.Client {
	c := *s.Anonymous
	c.Login, c.Password = of.Login, of.Password
	return &c
}

func finishesItsWork(t *testing.T, s *hatbandtest.Server, r *recording) {
	await(t, "the journal and the queue", func() bool {
		return metric(s, "hatband_jobs_unfinished") == 0 && metric(s, "hatband_ingests_waiting") == 0
	})
	ada := r.caller(s, r.Answers[0])
	if len(r.Mappings) > 0 {
		await(t, "the foreign objects", func() bool {
			return metric(s, "hatband_index_complete") == 1 && strings.Contains(ada.Get("/trident/find?params=almanac").String(), `total="1"`)
		})
	}
	ada.Get("/scape/file/waiting/master/f").OK().Contains("waiting words")
	ada.Get("/trident/find?params=submitted").OK().Contains(`total="1"`, ">Complete<")
	ada.Get(r.Submitted).OK().Contains("status>submitted<")
	ada.Get(r.Unchanged).OK().Contains(">Unchanged<")
}

// answersAsBefore allows an answer to have gained words, but not to have lost any.
func answersAsBefore(t *testing.T, s *hatbandtest.Server, r *recording) {
	word, modified := regexp.MustCompile(`[\pL\pN:.-]+`), regexp.MustCompile(`last-modification-date="[^"]*"`)
	for _, old := range r.Answers {
		now := r.caller(s, old).Get(old.Path)
		if now.Status != old.Status {
			t.Errorf("%s gave %q %d, and now gives %d", old.Path, old.Login, old.Status, now.Status)
		}
		if old.Status != http.StatusOK {
			continue
		}
		if strings.Contains(old.Body, "hatband:existing") {
			// A foreign object has the date of its ingest, which the test has repeated.
			old.Body = modified.ReplaceAllString(old.Body, "")
		}
		words := map[string]int{}
		for _, w := range word.FindAllString(now.String(), -1) {
			words[w]++
		}
		for _, w := range word.FindAllString(old.Body, -1) {
			if words[w]--; words[w] < 0 {
				t.Errorf("%s has lost %q for %q:\n%s\n%s", old.Path, w, old.Login, old.Body, now)
				break
			}
		}
	}
}

func showsNothingClosed(t *testing.T, s *hatbandtest.Server, r *recording) {
	for _, path := range r.Closed {
		if answer := s.Anonymous.Get(path); strings.Contains(answer.String(), "confidential") {
			t.Errorf("%s shows what is closed:\n%s", path, answer)
		}
	}
}

// isFoundAndHarvested is about what no release had a table for.
func isFoundAndHarvested(t *testing.T, s *hatbandtest.Server, r *recording) {
	if len(r.Mappings) == 0 {
		return // without them the test's server does not build its index
	}
	const list = "/oai?verb=ListRecords&metadataPrefix=mods"
	await(t, "the renewal of the index", func() bool { return s.Anonymous.Get(list).Status == http.StatusOK })
	s.AwaitText()
	s.Anonymous.Get("/search?q=" + url.QueryEscape(`"public words"`)).OK().Contains("<mark>public")
	s.Anonymous.Get("/search?q=lodz").OK().Contains(`<h2><a href="/objects/`)
	harvest := s.Anonymous.Get(list).Contains("Łódź", r.Namespace+":open</identifier>")
	s.Anonymous.Get("/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:127.0.0.1:" + r.Withdrawn).OK().Contains(`status="deleted"`)
	if strings.Contains(harvest.String(), ":closed") {
		t.Errorf("the closed book is harvested:\n%s", harvest)
	}
	if found := s.Anonymous.Get("/search?q=confidential").OK(); strings.Contains(found.String(), `<h2><a href="/objects/`) {
		t.Errorf("closed text is found:\n%s", found)
	}
	s.Anonymous.Get("/search?q=almanac").OK().Contains("<mark>Almanac</mark>")
}

// keepsClosed puts the withdrawn item back as it was before.
func keepsClosed(t *testing.T, s *hatbandtest.Server, archive fs.FS, r *recording) {
	for _, name := range sure(fs.Glob(archive, "earlier/*")) {
		noError(t, s.Fedora.PurgeObject(t.Context(), r.Withdrawn, ""))
		sure(s.Fedora.IngestXML(t.Context(), "", fedora.FOXML11, sure(archive.Open(name)), ""))
		s.Restart()
		showsNothingClosed(t, s, r)
	}
}

// verifiesClean allows for the rights that this version newly closes by, which it must list.
func verifiesClean(t *testing.T, s *hatbandtest.Server, r *recording) {
	service, findings := sure(server.Open(t.Context(), s.Config, slog.Default())), report.New("Verification")
	defer service.Close()
	defer findings.Close()
	noError(t, verify.Run(t.Context(), verify.Options{
		Fedora: service.Fedora, Commands: service.Commands, PIDs: []string{s.Namespace + ":*"}, Parallel: 2,
	}, findings))
	listed := false
	noError(t, findings.Each(func(k report.Kind, f report.Finding) error {
		if k.Code == "rights-not-understood" && strings.Contains(f.Cause, "Staff only") {
			listed = true
		} else {
			t.Errorf("%s: %+v", k.Code, f)
		}
		return nil
	}))
	if !listed && len(r.Closed) > 0 {
		t.Error("verify does not list the file that the upgrade has closed")
	}
}
