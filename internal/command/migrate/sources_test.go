package migrate_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/command/migrate"
	"hatband/internal/command/source"
	"hatband/internal/testkit"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

// oddities puts objects that are not eSciDoc's into a Fedora.
func (s *site) oddities(old *fedora.Client) {
	o := object(s.pid("200907.____.0126%2F0~."), "first", "", large())
	o.State, o.OwnerID, o.Properties = fedora.Deleted, "someone", map[string]string{"urn:test#kept": "yes"}
	o.Datastream("TEXT").Versions[0].Label = strings.Repeat("é", fedora.MaxLabel)
	o.Datastream("TEXT").Versions[2].Checksum.Type = fedora.SHA1
	twins := add(o, "Zwillinge_ä", fedora.Managed, "one", "two")
	twins.State, twins.Versions[1].Created = fedora.Inactive, twins.Versions[0].Created
	must(old.Ingest(s.t.Context(), o, "by hand"))

	pid := must(old.Ingest(s.t.Context(), object(s.pid("foo_5"), "text", large()), ""))
	for id, content := range map[string]string{
		"DC":    `<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"><title xmlns="http://purl.org/dc/elements/1.1/">Zoë</title></oai_dc:dc>`,
		"MIXED": `<a z="1" b="2">mixed <b>bold</b> text &amp; <![CDATA[<x>]]></a>`,
	} {
		w := fedora.Write{ControlGroup: fedora.Inline, MIMEType: "text/xml", Content: fedora.Bytes([]byte(content))}
		if id == "DC" {
			w.Checksum.Type = fedora.MD5
		}
		must(old.AddDatastream(s.t.Context(), pid, id, w))
	}
}

// legacyStore lays the site's files of an Akubra store out as the legacy store does.
func (s *site) legacyStore(home string) {
	must(0, filepath.WalkDir(filepath.Join(home, "data"), func(path string, e fs.DirEntry, err error) error {
		uri, _ := url.PathUnescape(e.Name())
		steps := strings.Split(strings.TrimPrefix(uri, "info:fedora/"), "/")
		if !strings.HasPrefix(steps[0], s.pid("")) {
			return err
		}
		store := "objects"
		for i := 1; i < len(steps); i++ {
			store, steps[i] = "datastreams", must(url.PathUnescape(steps[i]))
		}
		s.write(filepath.Join(store, "2009/0412/15/07", strings.Replace(strings.Join(steps, "+"), ":", "_", 1)), string(must(os.ReadFile(path))))
		return nil
	}))
}

func TestEverySourceGivesEveryVersion(t *testing.T) {
	first := newSite(t)
	_, old := first.old()
	story := replay.New(t, old, first.Namespace, replay.V13).Story()
	first.oddities(old)
	pids := first.pidsIn(old)
	for _, name := range []string{"running Fedora", "Akubra store", "legacy store", "exports"} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.Namespace = first.Namespace
			for _, pid := range s.pidsIn(s.Fedora) {
				must(0, s.Fedora.PurgeObject(t.Context(), pid, ""))
			}
			process, _ := s.old()
			watched := faultproxy.New(t, process.URL)
			o := migrate.Options{From: s.folder}
			switch name {
			case "running Fedora":
				o.From = watched.URL
			case "Akubra store":
				o.From = process.Home
			case "legacy store":
				s.legacyStore(process.Home)
			case "exports":
				for i, pid := range pids {
					s.write(fmt.Sprint("any name ", i), readAll(old.Export(t.Context(), pid, fedora.FOXML11, fedora.Archive)))
				}
			}
			s.run(o).finds().counts(migrate.TotalCopied, len(pids))
			s.equals(old)
			if i := slices.IndexFunc(watched.Calls(), func(c faultproxy.Call) bool { return c.Method != http.MethodGet }); i >= 0 {
				t.Errorf("the source got %v", watched.Calls()[i])
			}

			// The server ran all along, and nobody has told it.
			s.Admin.Get(story.Article.Href() + ":1").OK().Contains("Größe")
			s.Anonymous.Get("/ir/items").OK().Contains(story.Article.ID+":3", "Size and measure")
			s.Admin.Get("/ir/containers").OK().Contains("Smaller collection")
			listed := s.Admin.Get("/ir/items").OK().String()
			must(s.Commands.IndexCopies(t.Context(), pids, func(string) *fedora.Object { return nil }))
			if rebuilt := s.Admin.Get("/ir/items").OK().String(); rebuilt != listed {
				t.Errorf("the index differs from one that is read from Fedora: %s", difference(listed, rebuilt))
			}

			s.Proxy.Reset()
			s.run(o).finds().counts(migrate.TotalUnchanged, len(pids))
			if writes := s.Proxy.Writes(); len(writes) > 0 {
				t.Errorf("the second run wrote %v", writes)
			}
		})
	}
}

func TestHatbandsOwnObjectsKeepTheirPins(t *testing.T) {
	s := newSite(t)
	process, old := s.old()
	before := hatbandtest.Start(t, hatbandtest.On(&testcontainers.Fedora{URL: process.URL, User: process.User, Password: process.Password}))
	s.Namespace = before.Namespace
	native := before.Admin.Put("/ir/item", before.Item("Native & 'quoted'", hatbandtest.Component{Content: "bytes"})).OK()
	before.Admin.Publish(native.Href())
	before.Admin.Put(native.Href(), strings.Replace(before.Admin.Get(native.Href()).String(), "Native &amp;", "Second &amp;", 2)).OK()
	adopted := replay.New(t, old, s.Namespace, replay.V14).Story().Article
	before.Admin.Task(adopted.Href(), "submit").OK()

	s.run(migrate.Options{From: process.URL}).finds()
	s.equals(old)
	paths := []string{native.Href() + ":1", native.Href(), native.ContentHref(), adopted.Href() + ":2", adopted.Href(), adopted.Href() + "/resources/version-history"}
	for _, path := range paths {
		want := strings.ReplaceAll(before.Admin.Get(path).OK().String(), before.URL, s.URL)
		if got := s.Admin.Get(path).OK().String(); got != want {
			t.Errorf("%s: %s", path, difference(got, want))
		}
	}
}

func TestSelection(t *testing.T) {
	s := newSite(t)
	process, old := s.old()
	e := replay.New(t, old, s.Namespace, replay.V14)
	article := e.Story().Article
	relation := replay.Statement{Subject: e.Unit, Predicate: hatbandtest.StockRelations + "hasPart", Object: article.ID, Status: "pending", Record: "<a/>"}
	related := e.NewRelation(relation)
	wanted := s.pidsIn(old)
	context := e.Context
	e.Context = e.NewContext("Other")
	other := e.Item(replay.Content{Title: "Other", Components: []replay.Component{{Content: "old"}}})
	relation.Object = other.ID
	e.NewRelation(relation)
	dropped := other.Latest().Components[0].ID
	e.Update(other, func(c *replay.Content) { c.Components = nil })

	s.run(migrate.Options{From: process.URL, Contexts: []string{context}}).finds()
	if got := s.pidsIn(s.Fedora); !slices.Equal(got, wanted) {
		t.Errorf("the context brought %v, want %v", got, wanted)
	}
	s.Admin.Get("/ir/content-relations").OK().Contains(related)
	s.Admin.Get(article.Href() + ":1").OK()

	s.run(migrate.Options{From: process.URL, PIDs: []string{other.ID}}).finds().counts(migrate.TotalCopied, 2)
	if !s.has(dropped) || s.has(e.Context) {
		t.Errorf("the pattern brought %v", s.pidsIn(s.Fedora))
	}
	if r := s.try(migrate.Options{From: process.URL, PIDs: []string{"nothing:*"}}); r.err == nil {
		t.Error("an empty selection passes")
	}
}

func TestDamageOnDisk(t *testing.T) {
	s := newSite(t)
	process, old := s.old()
	for _, id := range []string{"altered", "lost", "cut", "sound"} {
		o := object(s.pid(id), "first", "second")
		if id == "altered" {
			o.Datastream("TEXT").Versions[0].Checksum.Type = fedora.MD5
		}
		must(old.Ingest(t.Context(), o, ""))
	}
	file := func(id string) string {
		return must(filepath.Glob(filepath.Join(process.Home, "data/datastreamStore/*/*"+s.Namespace+"%3A"+id+"%2FTEXT%2FTEXT.0")))[0]
	}
	must(0, os.WriteFile(file("altered"), []byte("First"), 0o600))
	must(0, os.WriteFile(file("cut"), []byte("fir"), 0o600))
	must(0, os.Remove(file("lost")))

	for _, o := range []migrate.Options{{From: process.Home, DryRun: true}, {From: process.Home}} {
		s.run(o).counts(migrate.TotalCopied, 1).finds(
			"checksum-mismatch "+s.pid("altered TEXT.0"), "checksum-mismatch "+s.pid("cut TEXT.0"), "content-missing "+s.pid("lost TEXT.0"))
		if got := s.pidsIn(s.Fedora); len(got) != map[bool]int{false: 1}[o.DryRun] {
			t.Errorf("the target has %v", got)
		}
	}
	s.run(migrate.Options{From: process.URL, AcceptMismatch: true, PIDs: []string{s.pid("altered"), s.pid("lost")}}).
		finds("mismatch-accepted "+s.pid("altered TEXT.0"), "content-missing "+s.pid("lost TEXT.0"))
	s.holds(s.pid("altered"), "second")
}

// Other people's exports either arrive whole, or fail for what they lack.
func TestCorpus(t *testing.T) {
	s := newSite(t)
	files := must(filepath.Glob(filepath.Join(testkit.CorpusPath(t, "data/fedora/foxml"), "*.xml")))
	files = append(files, must(filepath.Glob(filepath.Join(testkit.CorpusPath(t, "data/escidoc/foxml"), "*/*.xml")))...)
	for i, path := range files {
		o, err := source.ReadFile(path, "")
		if err != nil || o.PID == "" {
			continue
		}
		// Services and models with borrowed PIDs would confuse the shared Fedora.
		if doc := string(must(os.ReadFile(path))); !strings.Contains(doc, "isDeploymentOf") {
			s.write(filepath.Base(filepath.Dir(path))+filepath.Base(path), strings.ReplaceAll(doc, o.PID, s.pid(i)))
		}
	}
	r := s.run(migrate.Options{})
	for _, f := range r.findings {
		t.Log(f)
		if code, _, _ := strings.Cut(f, " "); !slices.Contains([]string{"content-missing", "link-digest-dropped", "inline-digest-dropped", "policy-shuts-out"}, code) {
			t.Error(f)
		}
	}
	if n := r.Total(migrate.TotalCopied); n < 60 {
		t.Errorf("only %d were copied", n)
	}
}
