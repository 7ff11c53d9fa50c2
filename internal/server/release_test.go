package server_test

import (
	"archive/zip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/account"
	"hatband/internal/command/backup"
	"hatband/internal/command/migrate"
	"hatband/internal/command/report"
	"hatband/internal/server"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// This file needs no other of its package, so that it can be copied into the checkout of a release.

var recordTo = flag.String("record", "", "ZIP `file` in which to record what this version stores")

// A recording is the manifest of a ZIP, which has the data folder below data/, Fedora's objects below objects/,
// a state backup and, if the store was PostgreSQL, a dump of that.
type recording struct {
	Made                      time.Time
	Namespace, Context, Model string
	// Answers are what the release gave, without its URL.
	Answers []recordedAnswer
	// Staged is the path of a file that nothing has used.
	Staged string
	// Submitted has a commit whose answer was lost, and Unchanged a write that never got to its commit.
	Submitted, Unchanged string
	// Withdrawn is an item whose export from before its withdrawal lies in earlier/.
	Withdrawn string
	// Mappings are the entries under which the foreign objects were indexed.
	Mappings []string
	// Closed are paths that must show nobody the word "confidential", whatever the release did.
	Closed []string

	earlier []byte
}

type recordedAnswer struct {
	Login, Password, Path, Body string
	Status                      int
}

// undying keeps a recording's logins and staged files valid.
func undying(namespace string) []hatbandtest.Option {
	const century = "876000h"
	return []hatbandtest.Option{
		hatbandtest.Setting("pid-namespace", namespace), hatbandtest.Setting("handle-lifetime", century), hatbandtest.Setting("staging-ttl", century),
	}
}

func surely(err error) {
	if err != nil {
		panic(err)
	}
}

func sure[T any](value T, err error) T {
	surely(err)
	return value
}

func TestRecordWhatThisVersionStores(t *testing.T) {
	if *recordTo == "" {
		t.Skip("needs -record")
	}
	s := hatbandtest.Start(t, undying(fmt.Sprint("release", time.Now().Unix()))...)
	r := &recording{Namespace: s.Namespace, Context: s.Context, Model: s.Model}
	ada := s.User("ada", "depositor", "moderator@"+s.Context)
	r.migrate(t, s)
	paths := slices.Concat(r.addExisting(t, s), r.addObjects(s, ada), r.addClosed(t, s, ada))
	r.ask(s, r.addCallers(t, s, ada), paths)
	r.leaveWork(s, ada)
	r.save(t, s)
}

func (r *recording) migrate(t *testing.T, s *hatbandtest.Server) {
	from := t.TempDir()
	foxml := `<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1" PID="` + r.Namespace + `:5000"><objectProperties>
		<property NAME="info:fedora/fedora-system:def/model#state" VALUE="Active"/></objectProperties></digitalObject>`
	surely(os.WriteFile(filepath.Join(from, "object.xml"), []byte(foxml), 0o600))
	service, findings := sure(server.OpenToWrite(t.Context(), s.Config, slog.Default())), report.New("Migration")
	defer service.Close()
	defer findings.Close()
	surely(migrate.Run(t.Context(), service, s.Config, migrate.Options{From: from}, findings))
}

// addCallers returns ada with her password and with a handle, a disabled account, one whose role was revoked, and nobody.
func (r *recording) addCallers(t *testing.T, s *hatbandtest.Server, ada *hatbandtest.Client) []*hatbandtest.Client {
	ctx, withHandle := t.Context(), *ada
	withHandle.Password = sure(s.Accounts.NewHandle(ctx, sure(s.Accounts.Find(ctx, ada.ID)), 876000*time.Hour))
	disabled, former := s.User("bob", "system-inspector"), s.User("zoë")
	surely(s.Accounts.SetActive(ctx, disabled.ID, false))
	grant := sure(s.Accounts.Grant(ctx, former.ID, account.Grant{Grant: sure(account.ParseGrant("system-inspector"))}))
	surely(s.Accounts.Revoke(ctx, former.ID, grant.ID, model.Link{ID: s.Admin.ID}, "has left"))
	return []*hatbandtest.Client{ada, &withHandle, disabled, former, s.Anonymous}
}

// addObjects returns the paths that show them.
func (r *recording) addObjects(s *hatbandtest.Server, ada *hatbandtest.Client) []string {
	book := ada.Put("/ir/item", s.Item("Streets of Łódź", hatbandtest.Component{Content: "public words"})).OK()
	ada.Publish(book.Href())
	ada.Put(book.Href(), strings.ReplaceAll(ada.Get(book.Href()).String(), "Streets of", "Revised streets of")).OK()
	diary := ada.Put("/ir/item", s.Item("Diary", hatbandtest.Component{Content: "private words", Visibility: "private"})).OK()
	ada.Publish(diary.Href())
	draft := ada.Put("/ir/item", s.Item("Draft")).OK()
	shelf := ada.Put("/ir/container", s.Container("Shelf", diary.Href(), book.Href(), draft.Href())).OK()
	ada.Task(draft.Href(), "lock").OK()
	s.Admin.Post("/scape/entity", recordedSIP("stored", s.Serve("stored", "stored words"))).OK()
	ada.Post("/scape/entity-async", recordedSIP("failed", s.Serve("failed", "")+"-absent")).OK()
	for !strings.Contains(ada.Get("/scape/lifecycle/failed").String(), "INGEST_FAILED") {
		time.Sleep(50 * time.Millisecond)
	}
	return []string{
		"/aa/user-account/current", "/aa/user-account/" + ada.ID + "/resources/current-grants",
		book.Href(), book.Href() + ":1", book.Href() + "/resources/version-history", book.ContentHref(), diary.ContentHref(),
		draft.Href(), shelf.Href(), shelf.Href() + "/resources/members", "/trident/items/" + book.ID(),
		"/trident/find?params=lodz", "/trident/find?params=revised", "/trident/find?params=draft", "/scape/sru/files?query=entity.id=stored",
		"/scape/entity/stored?useReferences=no", "/scape/file/stored/master/f", "/scape/lifecycle/failed",
	}
}

// addExisting indexes an open book and a closed one, as Islandora leaves them.
func (r *recording) addExisting(t *testing.T, s *hatbandtest.Server) []string {
	r.Mappings = []string{`{model: "islandora:*", public: true}`}
	s.Map(r.Mappings...)
	book := func(id, title string, state fedora.State) (page string) {
		work := s.Plant(hatbandtest.Foreign{ID: id, State: state, Models: []string{"islandora:bookCModel"}, Label: "A book"})
		return s.Plant(hatbandtest.Foreign{
			ID: id + "-1", Models: []string{"islandora:pageCModel"},
			Triples:     hatbandtest.Triple("rel:isMemberOf", work) + hatbandtest.Triple("islandora:isPageOf", work),
			Datastreams: []hatbandtest.Datastream{hatbandtest.MODS(title), {ID: "OCR", MIMEType: "text/plain", Content: title}},
		})
	}
	open, closed := book("open", "Almanac page", fedora.Active), book("closed", "Ledger page, confidential", fedora.Inactive)
	sure(s.Commands.RebuildIndex(t.Context(), func(int, int) {}))
	r.Closed = append(r.Closed, "/ir/item/"+closed, "/ir/items?query=ledger", "/trident/find?params=ledger")
	return []string{"/ir/item/" + open, "/ir/item/" + open + "/components/component/OCR/content", "/trident/find?params=almanac"}
}

// addClosed makes a withdrawn item, and an entity whose rights close its file.
func (r *recording) addClosed(t *testing.T, s *hatbandtest.Server, ada *hatbandtest.Client) []string {
	letter := ada.Put("/ir/item", s.Item("Letter", hatbandtest.Component{Content: "confidential words"})).OK()
	ada.Publish(letter.Href())
	export := sure(s.Fedora.Export(t.Context(), letter.ID(), fedora.FOXML11, fedora.Archive))
	defer export.Close()
	r.Withdrawn, r.earlier = letter.ID(), sure(io.ReadAll(export))
	ada.Post(letter.Href()+"/withdraw", `<param last-modification-date="`+ada.Get(letter.Href()).Modified()+`"><withdraw-comment>Libel</withdraw-comment></param>`).OK()

	const rights = `<amdSec><rightsMD ID="R"><mdWrap MDTYPE="PREMIS:RIGHTS"><xmlData><rights xmlns="info:lc/xmlns/premis-v2"><rightsStatement>
		<rightsGranted><act>disseminate</act><restriction>Staff only</restriction></rightsGranted></rightsStatement></rights></xmlData></mdWrap></rightsMD></amdSec>`
	sip := recordedSIP("restricted", s.Serve("restricted", "confidential words"))
	ada.Post("/scape/entity", strings.NewReplacer("<fileSec>", rights+"<fileSec>", `ID="f"`, `ID="f" ADMID="R"`).Replace(sip)).OK()
	ada.Publish("/ir/item/" + sure(s.Repository.ItemNamed(t.Context(), access.System, "restricted")).ID)
	r.Closed = append(r.Closed, letter.ContentHref(), "/scape/file/restricted/master/f")
	return []string{letter.Href(), letter.ContentHref()}
}

func recordedSIP(id, href string) string {
	return `<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="` + id + `">
		<fileSec><fileGrp USE="master"><file ID="f" MIMETYPE="text/plain"><FLocat xlink:href="` + href + `"/></file></fileGrp></fileSec></mets>`
}

func (r *recording) ask(s *hatbandtest.Server, callers []*hatbandtest.Client, paths []string) {
	for _, c := range append(callers, s.Admin) {
		for _, path := range paths {
			answer := c.Get(path)
			r.Answers = append(r.Answers, recordedAnswer{c.Login, c.Password, path, strings.ReplaceAll(answer.String(), s.URL, ""), answer.Status})
			if answer.Status == http.StatusFound && c.Login == "bob" {
				break // more would only be throttled
			}
		}
	}
}

// leaveWork has Fedora fail, and stops the server before it is back.
func (r *recording) leaveWork(s *hatbandtest.Server, ada *hatbandtest.Client) {
	stage := func(text string) string { return ada.Put("/st/staging-file", text).OK().Href() }
	r.Staged = strings.TrimPrefix(stage("staged words"), s.URL)
	submitted, unchanged := ada.Put("/ir/item", s.Item("Submitted")).OK(), ada.Put("/ir/item", s.Item("Unchanged")).OK()
	r.Submitted, r.Unchanged = submitted.Href(), unchanged.Href()
	strand(s, submitted.ID())
	strand(s, unchanged.ID())
	ada.Post(r.Submitted+"/submit", hatbandtest.Param(submitted.Modified())).Fails(http.StatusInternalServerError, "FedoraSystem")
	ada.Put(r.Unchanged, strings.ReplaceAll(unchanged.String(), ">Unchanged<", ">Changed<")).Fails(http.StatusInternalServerError, "FedoraSystem")
	s.Proxy.Refuse(faultproxy.Call.IsWrite, http.StatusServiceUnavailable).Always()
	ada.Post("/scape/entity-async", recordedSIP("waiting", stage("waiting words"))).OK()
	s.Stop()
}

// strand has Fedora take the next write to an object, and then give no answer about that object.
func strand(s *hatbandtest.Server, id string) {
	var wrote atomic.Bool
	about := func(c faultproxy.Call) bool { return strings.Contains(c.Path, id) }
	s.Proxy.LoseAnswer(func(c faultproxy.Call) bool { return about(c) && c.IsWrite() && !wrote.Swap(true) })
	s.Proxy.Refuse(func(c faultproxy.Call) bool { return about(c) && wrote.Load() }, http.StatusServiceUnavailable).Always()
}

func (r *recording) save(t *testing.T, s *hatbandtest.Server) {
	r.Made = time.Now()
	file := sure(os.Create(*recordTo))
	archive := zip.NewWriter(file)
	surely(json.NewEncoder(sure(archive.Create("recording.json"))).Encode(r))
	for _, pid := range objectsIn(t, s.Fedora, r.Namespace) {
		export := sure(s.Fedora.Export(t.Context(), pid, fedora.FOXML11, fedora.Archive))
		sure(io.Copy(sure(archive.Create("objects/"+strings.Replace(pid, ":", "_", 1))), export))
		export.Close()
	}
	sure(sure(archive.Create("earlier/" + strings.Replace(r.Withdrawn, ":", "_", 1))).Write(r.earlier))
	db := sure(s.Config.Store().Open(t.Context()))
	sure(backup.WritePipe(t.Context(), db, sure(archive.Create("backup.jsonl"))))
	surely(db.Close())
	if url := string(s.Config.DatabaseURL); url != "" {
		dump := sure(exec.CommandContext(t.Context(), "pg_dump", "--inserts", "--no-owner", "--no-privileges", url).Output())
		// Lines with a backslash are for psql.
		sure(sure(archive.Create("database.sql")).Write(regexp.MustCompile(`(?m)^\\(un)?restrict .*`).ReplaceAll(dump, nil)))
	}
	surely(filepath.WalkDir(s.Config.DataDir, func(path string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			_, err = sure(archive.Create("data" + strings.TrimPrefix(path, s.Config.DataDir))).Write(sure(os.ReadFile(path)))
		}
		return err
	}))
	surely(archive.Close())
	surely(file.Close())
}

func objectsIn(t *testing.T, f *fedora.Client, namespace string) (pids []string) {
	for hit, err := range f.FindObjects(t.Context(), fedora.Query{Conditions: []fedora.Condition{{Field: "pid", Operator: "~", Value: namespace + ":*"}}}) {
		pids = append(pids, sure(hit, err).PID)
	}
	return pids
}
