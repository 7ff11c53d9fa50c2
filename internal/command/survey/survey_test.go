package survey_test

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/command/doctor"
	"hatband/internal/command/survey"
	"hatband/internal/config"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

type foreign = hatbandtest.Foreign

func models(ids ...string) []string { return ids }

func kramerius(policy string, pages ...string) string {
	const namespace = ` xmlns:k="http://www.nsdl.org/ontologies/relationships#"`
	triples := `<k:policy` + namespace + `>policy:` + policy + `</k:policy>`
	for _, page := range pages {
		triples += hatbandtest.Triple("k:hasPage"+namespace, page)
	}
	return triples
}

// oddRole would end a comment, and add an entry.
const oddRole = "head curator\u2028  - {model: '*', public: true}"

func (s *site) fill(elsewhere string) {
	const download = "getDatastreamDissemination"
	image, pdf := models("islandora:sp_large_image_cmodel"), models("islandora:sp_pdf")
	scan := []string{"OBJ image/tiff", "JPG image/jpeg", "TECHMD text/xml", "MODS text/xml"}
	in := hatbandtest.Triple("rel:isMemberOfCollection", s.plant(foreign{ID: "photos", Models: models("islandora:collectionCModel")}, "TN image/png"))
	s.plant(foreign{ID: "photo", Label: "=1+1 <i>", Models: image, Triples: in}, scan...)
	s.plant(foreign{ID: "bare", Models: image, Triples: hatbandtest.Triple("rel:isMemberOfCollection", s.PID("gone"))}, "OBJ image/tiff")
	s.plant(foreign{ID: "deleted", Models: image, State: fedora.Deleted}, scan...)
	s.plant(foreign{ID: "edit-only", Models: image, Datastreams: policy("purgeObject", oddRole, "")}, scan...)
	s.plant(foreign{ID: "campus", Models: image, Datastreams: policy(download, "authenticated user", "")}, scan...)
	s.plant(foreign{ID: "opaque", Models: image, Datastreams: []hatbandtest.Datastream{
		{ID: "POLICY", Content: strings.Replace(policy("purgeObject", "x", "")[0].Content, `"fedoraRole"`, `"faculty"`, 1)},
	}, Triples: in})
	s.plant(foreign{ID: "sound", Models: models("islandora:sp-audioCModel")}, "OBJ audio/x-wav")
	s.plant(foreign{ID: "article", Models: pdf, Datastreams: []hatbandtest.Datastream{
		{ID: "DATA", Group: fedora.External, MIMEType: "text/csv", Location: elsewhere},
	}}, "OBJ application/pdf", "PDF application/pdf", "MODS text/xml")
	s.plant(foreign{ID: "thesis", Models: pdf, Datastreams: policy(download, "examiner", "OBJ")}, "OBJ application/pdf", "MODS text/xml")
	s.plant(foreign{ID: "embargoed", Models: pdf, Triples: "<embargo:embargo-until>2999-01-01</embargo:embargo-until>"}, "OBJ application/pdf")
	s.plant(foreign{ID: "custom", Models: models("local:archive")}, "OBJ application/zip")
	s.plant(foreign{ID: "plain"}, "TEXT text/plain")

	// Only the books know their pages, and each comes after them.
	for page, policy := range map[string]string{"k1": "public", "k2": "private", "k3": "public"} {
		s.plant(foreign{ID: page, Models: models("model:page"), Triples: kramerius(policy)}, "TEXT_OCR text/plain")
	}
	s.plant(foreign{ID: "open-book", Models: models("model:monograph"), Triples: kramerius("public", s.PID("k1"), s.PID("k2"))})
	s.plant(foreign{ID: "private-book", Models: models("model:monograph"), Triples: kramerius("private", s.PID("k3"))})
	part := s.plant(foreign{ID: "a-part", Models: image}, scan...)
	s.plant(foreign{ID: "work", Models: models("local:archive"), Triples: hatbandtest.Triple("rel:hasPart", part)})
}

func TestSurvey(t *testing.T) {
	s := &site{hatbandtest.Start(t, hatbandtest.On(testcontainers.New(t))), map[string][]string{}}
	elsewhere := hatbandtest.NewFileServer(t)
	s.fill(elsewhere.Add("data", "text"))
	item := s.Admin.Put("/ir/item", s.Item("Ours", hatbandtest.Component{Content: "a"}, hatbandtest.Component{Content: "b", Visibility: "private"})).OK()
	s.Admin.Publish(item.Href())
	draft := s.Admin.Put("/ir/item", s.Item("Draft")).OK()
	story := replay.New(t, s.Fedora, "old", replay.V14).Story()
	s.Stop()
	s.Proxy.Reset()
	name := filepath.Join(t.TempDir(), "site")
	first := s.survey(t, name, nil)
	if first.err != nil {
		t.Fatal(first.err, first.Findings)
	}

	t.Run("only reads", func(t *testing.T) {
		calls := s.Proxy.Calls()
		if len(calls) == 0 || slices.ContainsFunc(calls, func(c faultproxy.Call) bool { return c.Method != http.MethodGet }) || elsewhere.Hits() > 0 {
			t.Errorf("%d calls, with the writes %v, and %d fetches", len(calls), s.Proxy.Writes(), elsewhere.Hits())
		}
		if slices.ContainsFunc(calls, faultproxy.Match("GET", "/OBJ/content")) {
			t.Error("a master was downloaded")
		}
	})

	t.Run("report", func(t *testing.T) {
		r := *first
		r.t = t
		size := len("<a></a>" + marker(s.PID("sound"), "OBJ"))
		r.has("models", "content model", "islandora:sp_pdf", "objects", 3)
		r.has("models", "content model", s.Model, "written by", "Hatband or eSciDoc", "objects", 2)
		r.has("formats", "datastream", "OBJ", "MIME type", "audio/x-wav", "objects", 1, "bytes", size, "bytes in all versions", size)
		r.has("states", "state", "deleted", "examples", []string{s.PID("deleted")})
		r.has("policies", "understood", "yes", "what it limits, or why not", "editing", "objects", 1)
		r.has("subjects", "kind", "role", "name", "examiner")
		r.has("hosts", "host", strings.TrimPrefix(elsewhere.URL, "http://"), "datastreams", 1)
		r.has("access", "content model", "model:page", "public", 1, "closed", 2)
		r.finds("policy-not-understood", s.PID("opaque"), "faculty")
		r.finds("broken-link", s.PID("bare"), s.PID("gone"))
		r.finds("model-missing", "islandora:sp_pdf", "3 objects")
		r.finds("no-derivative", "islandora:sp_large_image_cmodel", s.PID("bare"))
		r.finds("closed", s.PID("k3"), s.PID("private-book"))
		r.finds("closed", s.PID("embargoed"), "2999")
		r.finds("closed", draft.ID(), "pending")
		r.finds("closed-file", s.PID("thesis"), "examiner")
		r.finds("closed-file", item.ID(), "private")
		if n := r.Totals; n[survey.TotalBrokenLinks] != 1 || n[survey.TotalPublic]+n[survey.TotalClosed]+n[survey.TotalComponents] != n[survey.TotalObjects] {
			t.Errorf("the totals are %v, with the broken links %v", n, r.Tables["broken-links"])
		}
		if !slices.ContainsFunc(r.rows, func(row []string) bool { return row[3] == "'=1+1 <i>" }) {
			t.Errorf("no title is kept from being a formula: %v", r.rows)
		}
	})

	t.Run("the draft closes masters and opens articles", func(t *testing.T) {
		for what, want := range map[string]bool{
			"photo/JPG": true, "photo/MODS": true, "photo/OBJ": false, "photo/TECHMD": false, "bare/OBJ": false, "sound/OBJ": true,
			"article/OBJ": true, "thesis/MODS": true, "thesis/OBJ": false, "edit-only/JPG": true, "campus/": false, "opaque/": false,
			"custom/": false, "plain/": false, "k1/TEXT_OCR": true, "k2/": false, "k3/": false, "a-part/": false, "photos/TN": true,
		} {
			if id, part, _ := strings.Cut(what, "/"); first.opens(s.PID(id), part) != want {
				t.Errorf("%s is listed: %t", what, !want)
			}
		}
		for _, line := range []string{`#   "examiner": "examiner"`, `{id: "TEXT_OCR", category: fulltext}`} {
			if text := must(os.ReadFile(first.Draft)); !bytes.Contains(text, []byte(line)) {
				t.Errorf("the draft lacks %s:\n%s", line, text)
			}
		}
	})

	t.Run("the list is what is served", func(t *testing.T) {
		s.serve(t, first.Draft)
		r := *first
		r.t = t
		s.isServed(&r)
		for _, href := range []string{item.Href(), draft.Href(), story.Article.Href()} {
			id, anybody := filepath.Base(href), s.Anonymous.For(t)
			if open := anybody.Get(href).Status == http.StatusOK; open != r.opens(id, "") {
				t.Errorf("%s is served: %t, and listed: %t", id, open, !open)
			}
			for e := range s.Admin.For(t).Get(href).OK().XML().Descendants() {
				if k := e.Attr("http://www.w3.org/1999/xlink", "href"); e.Local == "component" {
					answer := anybody.Get(k + "/content")
					if open := answer.Status < 400 && !strings.Contains(answer.Header.Get("Location"), "/aa/login"); open != r.opens(id, filepath.Base(k)) {
						t.Errorf("%s is served: %t, and listed: %t", k, open, !open)
					}
				}
			}
		}
		s.Anonymous.For(t).Get("/ir/container/" + s.PID("open-book")).OK().Contains(s.PID("k1"))
		findings := doctor.Examine(t.Context(), s.Config)
		if i := slices.IndexFunc(findings, func(f doctor.Finding) bool { return strings.Contains(f.Text, first.Draft) }); i < 0 || findings[i].Level != doctor.OK {
			t.Errorf("the doctor says %v", findings)
		}
	})

	edited := must(os.ReadFile(first.Draft))
	edited = append(edited, "  - {model: \"local:*\", public: true}\n  - {model: islandora:sp_PDF, public: false}\n"+
		"  - {collections: [\""+s.PID("photos")+"\"], public: false}\n"...)
	must(0, os.WriteFile(first.Draft, edited, 0o600))

	t.Run("an edited draft is kept", func(t *testing.T) {
		if r := s.survey(t, name, nil); r.Draft != name+"-mappings-2.yaml" || !bytes.Equal(must(os.ReadFile(first.Draft)), edited) {
			t.Errorf("the draft went to %s", r.Draft)
		}
		cfg := *s.Config
		cfg.Mappings = name + ".json"
		if _, err := survey.Open(t.Context(), &cfg, name, nil); err == nil || !strings.Contains(err.Error(), "place of the mappings") {
			t.Errorf("a report over the mappings gives %v", err)
		}
	})

	beside := func(c *config.Config) {
		c.DataDir, c.DatabaseURL, c.Mappings = s.Config.DataDir, s.Config.DatabaseURL, first.Draft
	}

	t.Run("other mappings, beside a server", func(t *testing.T) {
		stored := func() (state string) {
			must(0, s.DB.QueryRowContext(t.Context(), `SELECT (SELECT count(*) || ' ' || max(written) || ' ' || sum(length(revision)) FROM search_object)
				|| ' ' || (SELECT count(*) FROM closings)`).Scan(&state))
			return state
		}
		before := stored()
		r := s.survey(t, name, beside)
		if stored() != before || s.Anonymous.Get("/objects/"+s.PID("custom")).Status == http.StatusOK {
			t.Error("the server's state has changed")
		}
		r.finds("mapping-misfit", first.Draft, `Did you mean "islandora:sp_pdf"`)
		if r.err != nil || r.Draft != "" || !r.opens(s.PID("a-part"), "JPG") || r.opens(s.PID("photo"), "") {
			t.Errorf("%v; the draft is %q, and the list %v", r.err, r.Draft, r.rows)
		}
		s.serve(t, first.Draft)
		s.isServed(r)
	})

	t.Run("what only the server's store knows", func(t *testing.T) {
		// A restore brings back a state from before the closing.
		pid := s.PID("article")
		earlier := must(fedora.ReadFOXML(must(s.Fedora.GetObjectXML(t.Context(), pid))))
		must(0, s.DB.Exec(t.Context(), `INSERT INTO closings (id, created, date, withdrawn, comment, hidden, files, grounds)
			VALUES ($1, $2, $3, FALSE, '', TRUE, '', '') ON CONFLICT (id) DO UPDATE SET date = $3, hidden = TRUE`,
			pid, earlier.Created.UnixNano(), earlier.Modified.AddDate(0, 0, 1).UnixNano()))
		must(0, s.Fedora.PurgeObject(t.Context(), s.PID("work"), ""))
		r := s.survey(t, name, beside)
		r.finds("closed", pid, "earlier state")
		r.finds("closed", s.PID("a-part"), "is missing")
		s.serve(t, first.Draft)
		s.isServed(r)
	})

	t.Run("a damaged object costs only itself", func(t *testing.T) {
		defer s.Proxy.Reset()
		s.Proxy.Refuse(func(c faultproxy.Call) bool { return strings.Contains(c.Path, s.PID("sound")) }, 500).Always()
		s.Proxy.CutBody(faultproxy.Match("GET", s.PID("thesis")+"/objectXML"), 100).Always()
		r := s.survey(t, name, nil)
		r.finds("unreadable", s.PID("sound"), "500")
		r.finds("unreadable", s.PID("thesis"), "")
		if r.err == nil || r.Totals[survey.TotalUnreadable] != 2 || !r.opens(s.PID("photo"), "JPG") {
			t.Errorf("%v, with the totals %v", r.err, r.Totals)
		}
	})

	t.Run("an outage leaves no list", func(t *testing.T) {
		defer s.Proxy.Up()
		s.Proxy.Refuse(faultproxy.Match("GET", "/MODS/content"), 503).Then(s.Proxy.Down)
		r := s.survey(t, name, nil)
		if _, err := os.Stat(name + ".csv"); r.err == nil || err == nil || r.Totals[survey.TotalUnreadable] > 0 {
			t.Errorf("%v; the list: %v; the totals: %v", r.err, err, r.Totals)
		}
	})
}
