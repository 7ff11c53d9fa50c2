package verify_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/command/migrate"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/command/verify"
	"hatband/internal/server"
	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

// migrated copies a folder in, and returns the option to compare with it.
func migrated(t *testing.T, s *hatbandtest.Server, dir string) func(*verify.Options) {
	t.Helper()
	o, r := migrate.Options{From: dir, Workers: 4}, report.New("Migration")
	defer r.Close()
	must(t, o.Check(s.Config))
	service, err := server.OpenToWrite(t.Context(), s.Config, slog.New(slog.DiscardHandler))
	must(t, err)
	defer service.Close()
	must(t, migrate.Run(t.Context(), service, s.Config, o, r))
	if failures := r.Findings(report.Failure); failures > 0 {
		t.Fatalf("the migration had %d failures", failures)
	}
	from, err := source.New(t.Context(), dir, source.Options{})
	must(t, err)
	return func(o *verify.Options) { o.Against = from }
}

func TestMigrationArrivesWhole(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	e := replay.New(t, s.Fedora, s.Namespace, replay.V14)
	article := e.Story().Article
	adopted := item{s, article.ID, article.Href(), ""}
	adopted.update("ours")
	before, dir := s.Admin.Get(article.Href()+":3").OK().String(), t.TempDir()
	for n := 1; n <= 11; n++ {
		pid := fmt.Sprint(s.Namespace, ":", n)
		must(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(n, ".xml")), []byte(export(t, s.Fedora, pid)), 0o600))
		must(t, s.Fedora.PurgeObject(t.Context(), pid, ""))
	}
	run(t, s, migrated(t, s, dir)).finds().counts("Objects checked", 11)
	s.Restart()
	if after := s.Admin.Get(article.Href() + ":3").OK().String(); after != before {
		t.Errorf("version 3 was\n%s\nand is\n%s", before, after)
	}
	adopted.update("more")
}

func TestSamplesOfESciDocArriveWhole(t *testing.T) {
	t.Parallel()
	ids := regexp.MustCompile(`escidoc:(ex|persistent|toc|test|TOC)`)
	links := regexp.MustCompile(`<foxml:contentLocation [^>]*>`)
	for folder, dangling := range map[string][]string{
		"shipped": nil, "test-pubman": nil,
		// These links lead into the folder test-pubman.
		"test-common": {
			"N:ex1 organizational unit N:persistent1", "N:ex1 organizational unit N:persistent13",
			"N:ex7 context N:persistent3", "N:ex7 content model N:persistent4",
		},
	} {
		files, err := filepath.Glob(filepath.Join(testkit.CorpusPath(t, "data/escidoc/foxml/"+folder), "*.xml"))
		must(t, err)
		s, dir := hatbandtest.Start(t, hatbandtest.Empty()), t.TempDir()
		for _, file := range files {
			doc, err := os.ReadFile(file)
			must(t, err)
			doc = links.ReplaceAll(ids.ReplaceAll(doc, []byte(s.Namespace+":$1")), []byte(`<foxml:binaryContent>YmFubmVy</foxml:binaryContent>`))
			must(t, os.WriteFile(filepath.Join(dir, filepath.Base(file)), doc, 0o600))
		}
		for i, link := range dangling {
			dangling[i] = "dangling-link " + strings.ReplaceAll(link, "N", s.Namespace)
		}
		run(t, s, migrated(t, s, dir)).finds(dangling...).counts("Objects checked", int64(len(files)))
	}
}
