package server_test

import (
	"bytes"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/command/backup"
	"hatband/internal/command/doctor"
	"hatband/internal/command/report"
	"hatband/internal/command/verify"
	"hatband/internal/config"
	"hatband/internal/localfedora"
	"hatband/internal/server"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/statetest"
	"hatband/testcontainers"
)

func TestRestoredFedoraOpensNothing(t *testing.T) {
	t.Parallel()
	if _, err := localfedora.Java(t.Context()); err != nil {
		t.Skipf("this test needs a Fedora whose files it can reach: %v", err)
	}
	f := sure(localfedora.Start(t.Context(), localfedora.Options{}))
	t.Cleanup(func() { noError(t, f.Stop()) })
	whileStopped := func(work func(data string)) {
		f.Kill()
		work(filepath.Join(f.Home, "data"))
		noError(t, f.Restart(t.Context()))
	}
	s := hatbandtest.Start(t, hatbandtest.On(&testcontainers.Fedora{URL: f.URL, User: f.User, Password: f.Password}), hatbandtest.OnSQLite())
	s.Map(`{model: "*", public: true}`)
	published := func(title string) *hatbandtest.Response {
		item := s.Admin.Put("/ir/item", s.Item(title, hatbandtest.Component{Content: "words of " + title})).OK()
		s.Admin.Publish(item.Href())
		return s.Admin.Get(item.Href())
	}
	withdrawn, mistaken, private, retitled := published("Libel"), published("Mistake"), published("Addresses"), published("Harmless")
	scan := []hatbandtest.Datastream{hatbandtest.MODS("Scan"), {ID: "OCR", MIMEType: "text/plain", Content: "words of Scan"}}
	inactive := s.Plant(hatbandtest.Foreign{ID: "inactive", Datastreams: scan})
	page := s.Plant(hatbandtest.Foreign{ID: "page", Datastreams: scan, Triples: hatbandtest.Triple("islandora:isPageOf", inactive)})
	s.Anonymous.Get("/ir/item/" + page + "/components/component/OCR/content").OK()
	redacted := s.Plant(hatbandtest.Foreign{ID: "redacted", Datastreams: scan})
	embargoed := s.Plant(hatbandtest.Foreign{ID: "embargoed", Datastreams: scan, Triples: "<embargo:embargo-until>2999-01-01T00:00:00Z</embargo:embargo-until>"})
	sure(s.Commands.RebuildIndex(t.Context(), nil))
	copied := t.TempDir()
	whileStopped(func(data string) { noError(t, os.CopyFS(copied, os.DirFS(data))) })

	s.Admin.Task(withdrawn.Href(), "withdraw", "<withdraw-comment>By order of the court</withdraw-comment>").OK()
	s.Admin.Task(mistaken.Href(), "withdraw", "<withdraw-comment>A slip</withdraw-comment>").OK()
	s.Admin.Put(private.Href(), strings.Replace(private.String(), "visibility>public<", "visibility>private<", 1)).OK()
	s.Admin.Put(retitled.Href(), strings.ReplaceAll(retitled.String(), ">Harmless<", ">Quite harmless<")).OK()
	sure(s.Fedora.ModifyObject(t.Context(), inactive, fedora.ObjectChange{State: fedora.Inactive}))
	sure(s.Fedora.ModifyObject(t.Context(), embargoed, fedora.ObjectChange{State: fedora.Inactive}))
	s.Overwrite(redacted, hatbandtest.Datastream{ID: "OCR", Content: "blacked out"})
	sure(s.Commands.RebuildIndex(t.Context(), nil))
	whileStopped(func(data string) {
		noError(t, os.RemoveAll(data))
		noError(t, os.CopyFS(data, os.DirFS(copied)))
	})

	closed := []string{withdrawn.ID(), mistaken.ID(), private.ID(), inactive, redacted, embargoed}
	redactedText := "/ir/item/" + redacted + "/components/component/OCR/content"
	staysClosed := func(also ...string) {
		t.Helper()
		for _, path := range append(also,
			withdrawn.ContentHref(), private.ContentHref(), "/scape/file/"+withdrawn.ID()+"/pre-print/"+componentOf(withdrawn),
			"/ir/item/"+inactive+"/components/component/OCR/content", "/ir/item/"+page+"/components/component/OCR/content",
		) {
			if answer := s.Anonymous.Get(path); answer.Status == http.StatusOK || strings.Contains(answer.String(), "words of") {
				t.Errorf("%s is open again: %d", path, answer.Status)
			}
		}
		if answer := s.Anonymous.Get(redactedText); strings.Contains(answer.String(), "words of") {
			t.Errorf("the text that was blacked out is open again: %d", answer.Status)
		}
		s.Anonymous.Get(withdrawn.Href()).OK().Contains("public-status>withdrawn<", "By order of the court")
		s.Anonymous.Get(retitled.ContentHref()).OK().Contains("words of Harmless")
	}
	s.Restart()
	staysClosed(redactedText)
	logged(t, s, `Fedora has lost a closing.*object=`+withdrawn.ID())
	if got := reopened(t, s); !slices.Equal(got, slices.Sorted(slices.Values(closed))) {
		t.Errorf("verify names %v, want %v", got, closed)
	}

	// The manual has the state move into an empty store, here of the other kind.
	var file bytes.Buffer
	sure(backup.WritePipe(t.Context(), s.DB, &file))
	kept := sure(backup.Read(&file))
	defer kept.Close()
	s.Stop()
	s.Config.DatabaseURL = config.Secret(statetest.Database(t))
	t.Cleanup(s.Stop) // before the database is dropped
	sure(kept.Restore(t.Context(), statetest.Open(t, s.Config.Store()), nil, false))
	s.Restart()
	sure(s.Commands.RebuildIndex(t.Context(), nil))
	staysClosed(redactedText)
	s.Anonymous.Get("/trident/find?params=addresses").OK().Contains(`total="0"`)
	s.Admin.Get("/admin").OK().Contains(append(closed, "Kept closed after a restore: 6")...)
	var advice strings.Builder
	noError(t, doctor.Examine(t.Context(), s.Config).Print(&advice))
	if !strings.Contains(advice.String(), withdrawn.ID()+" was withdrawn on") || metric(s, "hatband_closings_undone") != 6 {
		t.Errorf("the metric is %v, and the doctor says:\n%s", metric(s, "hatband_closings_undone"), &advice)
	}

	decide := func(c *hatbandtest.Client, button, id string, status int) {
		t.Helper()
		c.With("Content-Type", "application/x-www-form-urlencoded").Post("/admin", url.Values{button: {id}}.Encode()).Fails(status, "")
	}
	decide(s.User("inspector", "system-inspector"), "open-again", mistaken.ID(), http.StatusForbidden)
	decide(s.Admin, "open-again", retitled.ID(), http.StatusConflict)
	decide(s.Admin, "open-again", mistaken.ID(), http.StatusSeeOther)
	decide(s.Admin, "close-again", withdrawn.ID(), http.StatusSeeOther)
	decide(s.Admin, "close-again", private.ID(), http.StatusSeeOther)
	s.Admin.Get("/admin").OK().Contains("Kept closed after a restore: 3")
	sure(s.Fedora.ModifyObject(t.Context(), inactive, fedora.ObjectChange{State: fedora.Inactive}))
	s.Overwrite(redacted, hatbandtest.Datastream{ID: "OCR", Content: "blacked out"})
	noError(t, s.Fedora.PurgeObject(t.Context(), embargoed, ""))
	decide(s.Admin, "open-again", embargoed, http.StatusSeeOther)
	// Released again, the item shows, and its file does not.
	s.Admin.Publish(private.Href())
	s.Anonymous.Get(private.Href()).OK().Contains("visibility>private<")
	s.Anonymous.Get(mistaken.ContentHref()).OK().Contains("words of Mistake")
	logged(t, s, `action=open-again object=`+mistaken.ID())
	if got := reopened(t, s); len(got) > 0 {
		t.Errorf("verify still names %v", got)
	}

	if n := metric(s, "hatband_closings_undone"); n != 0 {
		t.Errorf("%v objects still count as kept closed", n)
	}

	// Fedora has the closings now, so they outlast the state store.
	s.Stop()
	s.Config.DatabaseURL, s.Config.DataDir = "", t.TempDir()
	s.Restart()
	staysClosed()
	s.Anonymous.Get(redactedText).OK().Contains("blacked out")
}

func componentOf(item *hatbandtest.Response) string {
	return filepath.Base(filepath.Dir(item.ContentHref()))
}

// reopened returns the objects of which verify says that Fedora has lost their closing.
func reopened(t *testing.T, s *hatbandtest.Server) (ids []string) {
	service, findings := sure(server.Open(t.Context(), s.Config, slog.New(slog.DiscardHandler))), report.New("Verification")
	defer service.Close()
	defer findings.Close()
	noError(t, verify.Run(t.Context(), verify.Options{
		Fedora: service.Fedora, Commands: service.Commands, PIDs: []string{s.Namespace + ":*"}, Parallel: 2,
	}, findings))
	noError(t, findings.Each(func(k report.Kind, f report.Finding) error {
		if k.Code == "reopened" {
			ids = append(ids, f.Object)
		}
		return nil
	}))
	slices.Sort(ids)
	return ids
}
