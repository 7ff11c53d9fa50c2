package verify_test

import (
	"cmp"
	"io"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/command/verify"
	"hatband/internal/server"
	"hatband/internal/testkit/hatbandtest"
)

type component = hatbandtest.Component

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// result has each finding as "code object part".
type result struct {
	*report.Report
	t        testing.TB
	findings []string
	causes   string
}

func repair(o *verify.Options) { o.Repair = true }

var dates = regexp.MustCompile(`, (version|purge) of \S+`)

// run verifies the server's namespace as the command would, beside the server.
func run(t testing.TB, s *hatbandtest.Server, options ...func(*verify.Options)) result {
	t.Helper()
	o := verify.Options{PIDs: []string{s.Namespace + ":*"}, Parallel: 4}
	for _, option := range options {
		option(&o)
	}
	cfg := *s.Config
	cfg.ReadOnly = !o.Repair
	service, err := server.Open(t.Context(), &cfg, slog.New(slog.DiscardHandler))
	must(t, err)
	defer service.Close()
	o.Fedora, o.Commands = cmp.Or(o.Fedora, service.Fedora), service.Commands

	r := result{Report: report.New("Test"), t: t}
	t.Cleanup(func() { r.Close() })
	must(t, verify.Run(t.Context(), o, r.Report))
	must(t, r.Each(func(kind report.Kind, f report.Finding) error {
		if kind.Title == "" || kind.Remedy == "" || f.Cause == "" {
			t.Errorf("%s is not explained", kind.Code)
		}
		line := strings.TrimSpace(kind.Code + " " + f.Object + " " + dates.ReplaceAllString(f.Part, ""))
		r.findings, r.causes = append(r.findings, line), r.causes+"\n"+line+": "+f.Cause
		return nil
	}))
	return r
}

// finds fails the test unless these are the findings.
func (r result) finds(want ...string) result {
	r.t.Helper()
	if slices.Sort(want); !slices.Equal(slices.Sorted(slices.Values(r.findings)), want) {
		r.t.Errorf("found:%s\nwant:\n%s", r.causes, strings.Join(want, "\n"))
	}
	return r
}

func (r result) counts(name string, want int64) {
	r.t.Helper()
	if got := r.Total(name); got != want {
		r.t.Errorf("%s: got %d, want %d", name, got, want)
	}
}

// item is one with a file, which tests update through Hatband.
type item struct {
	s                   *hatbandtest.Server
	id, href, component string
}

func newItem(s *hatbandtest.Server, content string) item {
	doc := s.Admin.Put("/ir/item", s.Item("Title", component{Content: content})).OK()
	segments := strings.Split(doc.ContentHref(), "/")
	return item{s, doc.ID(), doc.Href(), segments[len(segments)-2]}
}

var title = regexp.MustCompile(`<dc:title>[^<]*`)

// change is the body of an update that gives the item another title and file.
func (i item) change(content string) string {
	doc := i.s.Admin.Get(i.href).OK()
	body := strings.Replace(doc.String(), doc.ContentHref(), i.s.Serve("file", content), 1)
	return title.ReplaceAllLiteralString(body, "<dc:title>Title of "+strings.Fields(content)[0])
}

func (i item) update(content string) { i.s.Admin.Put(i.href, i.change(content)).OK() }

func versions(t testing.TB, c *fedora.Client, pid, id string) []fedora.Profile {
	t.Helper()
	all, err := c.GetDatastreamHistory(t.Context(), pid, id)
	must(t, err)
	return all
}

// purge removes one version, counted from 0.
func purge(t testing.TB, c *fedora.Client, pid, id string, n int) {
	t.Helper()
	date := versions(t, c, pid, id)[n].Created
	_, err := c.PurgeDatastream(t.Context(), pid, id, date, date, "")
	must(t, err)
}

func export(t testing.TB, c *fedora.Client, pid string) string {
	t.Helper()
	body, err := c.Export(t.Context(), pid, "", fedora.Archive)
	must(t, err)
	defer body.Close()
	foxml, err := io.ReadAll(body)
	must(t, err)
	return string(foxml)
}

func olderThanAnHour(o *verify.Options) { o.MinAge = time.Hour }
