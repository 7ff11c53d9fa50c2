package migrate_test

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/command/migrate"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/config"
	"hatband/internal/localfedora"
	"hatband/internal/server"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// oldFedora is the tests' running source. The shared Fedora is their target.
var (
	oldProcess *localfedora.Process
	oldFedora  = sync.OnceValues(func() (p *localfedora.Process, err error) {
		oldProcess, err = localfedora.Start(context.Background(), localfedora.Options{})
		return oldProcess, err
	})
)

const childVariable = "MIGRATE_TEST_CHILD"

// A job is what a child process needs to migrate.
type job struct {
	Settings map[string]string
	From     string
}

func TestMain(m *testing.M) {
	if text := os.Getenv(childVariable); text != "" {
		var j job
		cfg := config.Default()
		_ = json.Unmarshal([]byte(text), &j)
		for name, value := range j.Settings {
			_ = cfg.Set(name, value)
		}
		fmt.Println(migrateWith(context.Background(), cfg, migrate.Options{From: j.From, Workers: 2}, report.New("")))
		return
	}
	m.Run()
	if oldProcess != nil {
		_ = oldProcess.Stop()
	}
}

func migrateWith(ctx context.Context, cfg *config.Config, o migrate.Options, r *report.Report) error {
	if err := o.Check(cfg); err != nil {
		return err
	}
	service, err := server.OpenToWrite(ctx, cfg, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer service.Close()
	return migrate.Run(ctx, service, cfg, o, r)
}

// A site is a running Hatband, into whose Fedora and data folder a test migrates.
type site struct {
	*hatbandtest.Server
	t *testing.T
	// folder is for the test's exports.
	folder string
}

func newSite(t *testing.T) *site {
	return &site{hatbandtest.Start(t, hatbandtest.Empty()), t, t.TempDir()}
}

func (s *site) pid(id any) string { return fmt.Sprint(s.Namespace, ":", id) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// old returns the running source, and has the site log in to it.
func (s *site) old() (*localfedora.Process, *fedora.Client) {
	p := must(oldFedora())
	s.Config.FromUser, s.Config.FromPassword = p.User, config.Secret(p.Password)
	return p, must(fedora.New(fedora.Config{URL: p.URL, User: p.User, Password: p.Password}))
}

type result struct {
	t *testing.T
	*report.Report
	err error
	// findings are "code object part: cause".
	findings []string
}

// try migrates the site's own namespace, by default from its folder.
func (s *site) try(o migrate.Options) result {
	if o.From == "" {
		o.From = s.folder
	} else if o.PIDs == nil && o.Contexts == nil {
		o.PIDs = []string{s.pid("*")}
	}
	r := result{t: s.t, Report: report.New("Test")}
	s.t.Cleanup(func() { _ = r.Close() })
	r.err = migrateWith(s.t.Context(), s.Config, o, r.Report)
	_ = r.Each(func(k report.Kind, f report.Finding) error {
		r.findings = append(r.findings, strings.TrimSpace(k.Code+" "+f.Object+" "+f.Part)+": "+f.Cause)
		return nil
	})
	return r
}

func (s *site) run(o migrate.Options) result {
	s.t.Helper()
	r := s.try(o)
	if r.err != nil {
		s.t.Fatalf("%v; findings: %q", r.err, r.findings)
	}
	var sum int64
	for _, total := range []string{migrate.TotalCopied, migrate.TotalReplaced, migrate.TotalUnchanged, migrate.TotalKept, migrate.TotalUnselected, migrate.TotalFailed} {
		sum += r.Total(total)
	}
	return r.counts(migrate.TotalListed, int(sum))
}

func (r result) counts(total string, want int) result {
	r.t.Helper()
	if got := r.Total(total); got != int64(want) {
		r.t.Errorf("%s: %d, want %d; findings: %q", total, got, want, r.findings)
	}
	return r
}

// finds fails the test unless the findings are those that start as given.
func (r result) finds(starts ...string) result {
	r.t.Helper()
	rest := slices.Clone(r.findings)
	for _, start := range starts {
		if i := slices.IndexFunc(rest, func(f string) bool { return strings.HasPrefix(f, start) }); i >= 0 {
			rest = slices.Delete(rest, i, i+1)
		} else {
			r.t.Errorf("no finding starts with %q", start)
		}
	}
	for _, f := range rest {
		r.t.Errorf("unexpected finding: %s", f)
	}
	return r
}

// killAt migrates the folder in a child process, and kills that when it makes the
// matching call. If lands, the call then reaches Fedora all the same.
func (s *site) killAt(match func(faultproxy.Call) bool, lands bool) {
	s.t.Helper()
	defer s.Proxy.Reset()
	held := s.Proxy.Hold(match)
	child := exec.Command(os.Args[0])
	child.Env = append(os.Environ(), childVariable+"="+string(must(json.Marshal(job{From: s.folder, Settings: map[string]string{
		"fedora-url": s.Config.FedoraURL, "fedora-user": s.Config.FedoraUser, "fedora-password": string(s.Config.FedoraPassword),
		"data-dir": s.Config.DataDir,
	}}))))
	var output strings.Builder
	child.Stdout, child.Stderr = &output, &output
	if err := child.Start(); err != nil {
		s.t.Fatal(err)
	}
	ended := make(chan struct{})
	go func() {
		_ = child.Wait()
		close(ended)
	}()
	select {
	case <-ended:
		s.t.Fatalf("the child never made the call: %s", &output)
	case <-held.Arrived():
	}
	_ = child.Process.Kill()
	<-ended
	if lands {
		held.Release()
	}
}

func ingestOf(pid string) func(faultproxy.Call) bool {
	return faultproxy.Match("POST", "/objects/"+pid)
}

var longAgo = time.Date(2009, 4, 12, 15, 7, 0, 831e6, time.UTC)

// object has a managed datastream TEXT with a version for each text, and a RELS-EXT.
func object(pid string, texts ...string) *fedora.Object {
	o := &fedora.Object{PID: pid, Label: "Object " + pid, State: fedora.Active, Created: longAgo}
	add(o, "TEXT", fedora.Managed, texts...)
	add(o, "RELS-EXT", fedora.Inline, relsExt(pid, "<n xmlns='urn:test#'>1</n>"))
	return o
}

func add(o *fedora.Object, id string, group fedora.ControlGroup, contents ...string) *fedora.Datastream {
	d := fedora.Datastream{ID: id, ControlGroup: group, State: fedora.Active, Versionable: true}
	for i, content := range contents {
		v := fedora.Version{ID: fmt.Sprint(id, ".", i), MIMEType: "text/xml", Created: longAgo.Add(time.Duration(i) * time.Hour)}
		if v.Content = fedora.Bytes([]byte(content)); group == fedora.External || group == fedora.Redirect {
			v.Content, v.Location = nil, content
		}
		d.Versions = append(d.Versions, v)
	}
	o.Datastreams = append(slices.DeleteFunc(o.Datastreams, func(d fedora.Datastream) bool { return d.ID == id }), d)
	return o.Datastream(id)
}

func relsExt(pid, properties string) string {
	return `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="info:fedora/` + pid + `">` +
		properties + `</rdf:Description></rdf:RDF>`
}

func (s *site) write(name, content string) string {
	path := filepath.Join(s.folder, name)
	must(0, os.MkdirAll(filepath.Dir(path), 0o700))
	return must(path, os.WriteFile(path, []byte(content), 0o600))
}

func foxml(o *fedora.Object) string {
	var doc strings.Builder
	must(0, fedora.WriteFOXML(&doc, o))
	return doc.String()
}

func fileOf(pid string) string { return strings.ReplaceAll(pid, ":", "_") + ".xml" }

func (s *site) export(objects ...*fedora.Object) {
	for _, o := range objects {
		s.write(fileOf(o.PID), foxml(o))
	}
}

func readAll(body io.ReadCloser, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	defer body.Close()
	return string(must(io.ReadAll(body)))
}

// holds fails the test unless TEXT's current version in the target is as given.
func (s *site) holds(pid, want string) {
	s.t.Helper()
	if got := readAll(s.Fedora.GetDatastreamDissemination(s.t.Context(), pid, "TEXT", fedora.Read{})); got != want {
		s.t.Errorf("%s holds %.100q, want %.100q", pid, got, want)
	}
}

func (s *site) has(pid string) bool {
	_, err := s.Fedora.GetObjectProfile(s.t.Context(), pid)
	return err == nil
}

// describe has a line for the object and for each version, with its bytes.
func describe(o *fedora.Object) (lines []string, audit string) {
	lines = []string{fmt.Sprint(o.PID, o.Label, o.OwnerID, o.State, o.Created, o.Properties)}
	for d, v := range source.Versions(o) {
		content := v.Location
		if v.Content != nil {
			content = readAll(v.Content.Open())
		}
		if d.ControlGroup == fedora.Inline {
			content = strings.Join(strings.Fields(content), " ")
		}
		switch {
		case d.ID == "AUDIT":
			audit = strings.TrimSuffix(content, "</audit:auditTrail>")
		case d.ID == "DC" && d.ControlGroup == fedora.Inline:
			// An ingest may swap the root's namespace declarations.
			_, content, _ = strings.Cut(content, ">")
			fallthrough
		default:
			lines = append(lines, fmt.Sprintln(d.ID, d.ControlGroup, d.State, d.Versionable, v.ID, v.Label, v.MIMEType, v.AltIDs, v.Created, v.Checksum, content))
		}
	}
	slices.Sort(lines)
	return lines, audit
}

// equals fails the test unless the target has all that a Fedora has of the site's namespace.
func (s *site) equals(old *fedora.Client) {
	s.t.Helper()
	from, to := source.Fedora(old, ""), source.Fedora(s.Fedora, "")
	for _, pid := range s.pidsIn(old) {
		original, copied := must(from.Open(s.t.Context(), pid)), must(to.Open(s.t.Context(), pid))
		want, wantAudit := describe(original.Object)
		got, gotAudit := describe(copied.Object)
		if !slices.Equal(got, want) {
			s.t.Errorf("%s: %s", pid, difference(strings.Join(got, ""), strings.Join(want, "")))
		}
		if !strings.HasPrefix(gotAudit, wantAudit) {
			s.t.Errorf("%s has lost its audit trail:\n got %s\nwant %s", pid, gotAudit, wantAudit)
		}
		_, _ = original.Close(), copied.Close()
	}
}

func (s *site) pidsIn(f *fedora.Client) (pids []string) {
	for hit, err := range f.FindObjects(s.t.Context(), fedora.Query{Conditions: []fedora.Condition{{Field: "pid", Operator: "~", Value: s.pid("*")}}}) {
		pids = append(pids, must(hit.PID, err))
	}
	slices.Sort(pids)
	return pids
}

// large is too large to travel inside an ingest, and starts with a zero byte.
func large() string { return "\x00" + strings.Repeat(rand.Text(), 200_000) }

func difference(got, want string) string {
	i := 0
	for i < min(len(got), len(want)) && got[i] == want[i] {
		i++
	}
	i = max(0, i-80)
	return fmt.Sprintf("\n got %.240q\nwant %.240q", got[i:], want[i:])
}
