package adapter_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func searchPage(c *client, words string) string {
	return c.Get("/search?q=" + url.QueryEscape(words)).OK().String()
}

// findsText reports whether a word finds anything, which must then be quoted.
func findsText(t *testing.T, c *client, word string) bool {
	t.Helper()
	page := searchPage(c, word)
	found := strings.Contains(page, `<h2><a href="/objects/`)
	equal(t, word+" is quoted to "+c.Login, strings.Contains(page, "<mark>"+word+"</mark>"), found)
	return found
}

// asOpenAsFiles checks that each caller finds a word if and only if they can download it from its path.
func asOpenAsFiles(t *testing.T, callers []*client, paths map[string]string) {
	t.Helper()
	outcomes := map[bool]int{}
	for _, c := range callers {
		for word, path := range paths {
			download := c.Get(path)
			readable := download.Status == http.StatusOK && strings.Contains(download.String(), word)
			equal(t, fmt.Sprintf("%s is found by %q", word, c.Login), findsText(t, c, word), readable)
			outcomes[readable]++
		}
	}
	if len(outcomes) < 2 {
		t.Errorf("all are alike: %v", outcomes)
	}
}

func premis(grant string) []byte {
	return []byte(`<rights xmlns="info:lc/xmlns/premis-v2"><rightsStatement><rightsGranted><act>disseminate</act>` + grant + `</rightsGranted></rightsStatement></rights>`)
}

func textComponent(text, visibility string) model.Component {
	return model.Component{
		Visibility: visibility, Category: text, MIMEType: "text/plain",
		Parts: model.Parts{{Role: model.File, Source: &model.Source{Bytes: []byte("Some " + text)}}},
	}
}

func TestTextIsAsOpenAsItsFile(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.FullText(), hatbandtest.Setting("rights-allow", "On the premises"))
	paths, components := map[string]string{}, map[string]string{}
	ingest := func(released bool, parts model.Parts, files ...model.Component) string {
		parts = append(parts, model.Part{Role: model.Record, Name: model.MainRecord, Data: []byte(hatbandtest.TitleRecord("Item"))})
		var past model.Past
		if released {
			past.Status = model.Released
		}
		o, err := s.Repository.Ingest(t.Context(), access.System, model.Draft{
			Kind: model.Item, Context: s.Context, Model: s.Model, Past: past, Content: model.Content{Parts: parts, Components: files},
		})
		must(t, err)
		for _, k := range o.Components {
			paths[k.Category], components[k.Category] = "/objects/"+o.ID+"/files/"+k.ID, k.ID
		}
		return o.ID
	}
	change := func(id string, edit func(*model.Content)) {
		o, err := s.Repository.Update(t.Context(), access.System, model.Ref{ID: id}, adapter.Change{Edit: func(c *model.Content) error { edit(c); return nil }})
		must(t, err)
		for _, k := range o.Components {
			paths[k.Category] = "/objects/" + o.ID + "/files/" + k.ID
		}
	}
	rights := func(of, grant string) model.Part {
		return model.Part{Role: model.Section, Name: "rights", Of: of, Purpose: model.Rights, Data: premis(grant)}
	}
	mixed := ingest(true, nil, textComponent("alpha", model.Public), textComponent("bravo", model.Private),
		textComponent("charlie", model.Audience), textComponent("delta", model.Audience))
	draft := ingest(false, nil, textComponent("echo", model.Public), textComponent("foxtrot", model.Public))
	revised := ingest(true, nil, textComponent("golf", model.Public), textComponent("hotel", model.Public), textComponent("india", model.Public))
	ingest(true, model.Parts{rights("juliet", "<restriction>Disallow</restriction>"), rights("kilo", "<restriction>On the premises</restriction>")},
		textComponent("juliet", model.Public), textComponent("kilo", model.Public), textComponent("lima", model.Public))
	withdrawn := ingest(true, nil, textComponent("mike", model.Public))
	ingest(true, model.Parts{{Role: model.Record, Name: "alto", Data: []byte(`<alto xmlns="http://www.loc.gov/standards/alto/ns-v2#">
		<Layout><Page><PrintSpace><TextBlock><TextLine><String CONTENT="quebec"/></TextLine></TextBlock></PrintSpace></Page></Layout></alto>`)}})
	s.AwaitText()
	equal(t, "ALTO in a record", findsText(t, s.Anonymous, "quebec"), true)
	change(revised, func(c *model.Content) {
		c.Components[0].Visibility = model.Private
		c.Components = append(c.Components[:2], textComponent("november", model.Public))
	})
	s.Admin.Task(itemPath(withdrawn), "withdraw", "<withdraw-comment>Gone</withdraw-comment>").OK()
	s.AwaitText()

	callers := []*client{s.Anonymous, s.Admin}
	for i, grants := range []string{
		"depositor@" + s.Context, "moderator@" + s.Context, "administrator@" + s.Context, "privileged-viewer@" + s.Context,
		"audience@" + s.Context, "audience@" + components["charlie"], "collaborator@" + components["bravo"], "collaborator@" + components["echo"],
		"collaborator@" + mixed, "collaborator-modifier@" + draft, "administrator@" + s.Context + " privileged-viewer@" + s.Context,
	} {
		callers = append(callers, s.User(fmt.Sprint("user", i, strings.Split(grants, "@")[0]), strings.Fields(grants)...))
	}
	asOpenAsFiles(t, callers, paths)

	equal(t, "allowed by a setting", findsText(t, s.Anonymous, "kilo"), true)
	s.Config.RightsAllow = nil
	s.Restart()
	equal(t, "without the setting", findsText(t, s.Anonymous, "kilo"), false)

	end := time.Now().Add(2 * time.Second)
	term := "<endDate>" + end.UTC().Format(time.RFC3339Nano) + "</endDate>"
	change(mixed, func(c *model.Content) {
		c.Parts = append(c.Parts, rights("alpha", "<termOfGrant>"+term+"</termOfGrant>"))
	})
	if found := findsText(t, s.Anonymous, "alpha"); time.Now().Before(end) {
		equal(t, "within the term of a grant", found, true)
	}
	time.Sleep(time.Until(end))
	equal(t, "after it", findsText(t, s.Anonymous, "alpha"), false)
}

func ocr(id, text string) datastream {
	return datastream{ID: id, MIMEType: "text/plain", Content: text}
}

func TestForeignTextIsAsOpenAsItsDatastream(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.FullText(), hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(fmt.Sprintf(`{model: "*", public: true, policies: evaluate, users: true, grants: true, context: %q}`, s.Context))
	paths := map[string]string{}
	add := func(word, triples string, datastreams ...datastream) {
		pid := indexed(t, s, foreign{ID: fmt.Sprint("p", len(paths)+1), Models: []string{"islandora:pageCModel"}, Triples: triples, Datastreams: datastreams})
		paths[word] = "/objects/" + pid + "/files/OCR"
	}
	book, shut := indexed(t, s, foreign{ID: "book", Models: bookModel}), indexed(t, s, foreign{ID: "shut", Models: bookModel, State: fedora.Inactive})
	pageOf := triple("islandora:isPageOf", book)
	add("alpha", pageOf, ocr("OCR", "alpha"), datastream{ID: "TECHMD", Content: "<fits><tool>zulu</tool></fits>"},
		datastream{ID: "MODS", Content: `<mods xmlns="http://www.loc.gov/mods/v3"><extension><fits xmlns="http://hul.harvard.edu/ois/xml/ns/fits/fits_output">zulu</fits></extension></mods>`})
	add("bravo", pageOf, ocr("OCR", "bravo"), hatbandtest.Policy(hatbandtest.Rule{Actions: hatbandtest.Downloading, IDs: []string{"OCR"}, Users: []string{"reader"}}))
	add("charlie", pageOf+"<islandora:isViewableByUser>reader</islandora:isViewableByUser>", ocr("OCR", "charlie"))
	add("delta", triple("islandora:isPageOf", shut), ocr("OCR", "delta"))
	add("echo", "", ocr("OCR", "echo"))
	naming := indexed(t, s, foreign{ID: "naming", Models: []string{"model:monograph"}, Triples: hasPage(s.PID("p5"))})
	caughtUp(t, s)
	s.AwaitText()
	equal(t, "a book that names its page", strings.Contains(searchPage(s.Anonymous, "echo"), `<h2><a href="/objects/`+naming), true)
	reader := s.User("reader")
	asOpenAsFiles(t, []*client{s.Anonymous, s.Admin, reader, s.User("other"), s.User("helper", "collaborator@"+shut)}, paths)
	equal(t, "technical metadata", findsText(t, s.Admin, "zulu"), false)
	equal(t, "a reader finds what a policy keeps for them", findsText(t, reader, "bravo") && findsText(t, reader, "charlie"), true)
	equal(t, "staff find the closed book", strings.Contains(searchPage(s.Admin, "delta"), `<h2><a href="/objects/`+shut), true)

	// The old text goes at once, though the new cannot be read yet.
	held := s.Proxy.Hold(faultproxy.Match(http.MethodGet, "/OCR/content"))
	s.Overwrite(s.PID("p1"), ocr("OCR", "yankee"))
	s.Front.Written(t.Context(), s.PID("p1"))
	equal(t, "replaced text", findsText(t, s.Anonymous, "alpha"), false)
	held.Release()
	s.AwaitText()
	equal(t, "new text", findsText(t, s.Anonymous, "yankee"), true)
	setState(t, s, book, fedora.Inactive)
	s.Front.Written(t.Context(), book)
	equal(t, "the page of a book that has closed", findsText(t, s.Anonymous, "yankee"), false)
}

func TestTextIsReadOnceAndAfterAnOutage(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Alone())
	href := newItem(s, s.Admin, "Title", component{Content: "alpha"})
	s.Admin.Get("/admin").OK().Contains(">Off<", "<dt>Files waiting</dt><dd>1</dd>")
	equal(t, "with full-text off", findsText(t, s.Admin, "alpha"), false)

	file := faultproxy.Match(http.MethodGet, "/"+path.Base(s.Admin.Get(href).ContentHref())+"/content")
	outage := s.Proxy.Refuse(file, http.StatusServiceUnavailable).Then(s.Proxy.Down)
	s.Config.FullText = true
	s.Restart()
	eventually(t, "a pause", func() bool { return strings.Contains(s.Log(), "reading the text of files will be taken up again") })
	s.Proxy.Up()
	s.AwaitText()
	equal(t, "calls that met the outage", outage.Hits(), 1)
	s.Admin.Get("/admin").OK().Contains("Up to date", "<dt>Files read</dt><dd>1</dd>")

	again := s.Proxy.Refuse(file, http.StatusInternalServerError).Always()
	retitle(t, s.Admin, href, "Title", "Another").OK()
	s.Restart()
	s.AwaitText()
	equal(t, "found", findsText(t, s.Admin, "alpha"), true)
	equal(t, "read again", again.Hits(), 0)

	s.Config.FullText = false
	s.Restart()
	equal(t, "with full-text off again", findsText(t, s.Admin, "alpha"), false)
}

func TestBadPDFCostsOnlyItsOwnText(t *testing.T) {
	program, err := exec.LookPath("pdftotext")
	if err != nil {
		t.Skip("needs pdftotext")
	}
	s := hatbandtest.Start(t, hatbandtest.FullText(), hatbandtest.Alone())
	pdf := func(content string) string {
		return path.Base(newItem(s, s.Admin, "Paper", component{Content: content, MIMEType: "application/pdf"}))
	}
	usual, programs := os.Getenv("PATH"), t.TempDir()
	t.Setenv("PATH", programs)
	pdf(hatbandtest.PDF("one", "alpha"))
	s.AwaitText()
	s.Admin.Get("/admin").OK().Contains("<dt>PDFs that need pdftotext</dt><dd>1.")

	// This reader hangs at one file, and crashes at another.
	script := "#!/bin/sh\nPATH=" + usual + "\ngrep -q hang /dev/stdin && exec sleep 50\ngrep -q crash /dev/stdin && kill -SEGV $$\nexec " + program + ` "$@"`
	must(t, os.WriteFile(filepath.Join(programs, "pdftotext"), []byte(script), 0o700)) //nolint:gosec // it is to be run
	t.Setenv("PATH", programs+":"+usual)
	s.Restart()
	pdf(hatbandtest.PDF("hang"))
	crashing, broken := pdf(hatbandtest.PDF("crash")), pdf("%PDF-1.4 and no more")
	pdf(hatbandtest.PDF("bravo"))
	eventually(t, "the others are read", func() bool { return strings.Contains(s.Admin.Get("/admin").String(), "<dt>Files read</dt><dd>2</dd>") })
	s.Admin.Get("/admin").OK().Contains("<dt>Files waiting</dt><dd>1</dd>", "Files whose text cannot be read: 2", crashing+"</code>", broken+"</code>", "pdftotext says")
	equal(t, "found", findsText(t, s.Admin, "alpha") && findsText(t, s.Admin, "bravo"), true)
}
