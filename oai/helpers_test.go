package oai_test

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/harvest"
	"hatband/internal/format/xmlin"
	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
)

type (
	foreign    = hatbandtest.Foreign
	datastream = hatbandtest.Datastream
)

const (
	collectionModel = "islandora:collectionCModel"
	allPublic       = `{model: "*", public: true, policies: evaluate}`
	// identifierStart is what the default form puts before an id.
	identifierStart = "oai:127.0.0.1:"
)

// A site is a server with a harvester, all of whose answers are validated when the test ends.
type site struct {
	*hatbandtest.Server
	t       *testing.T
	answers []string
	// since is the responseDate of the last page of the last harvest.
	since string
}

func start(t *testing.T, options ...hatbandtest.Option) *site {
	s := &site{Server: hatbandtest.Start(t, options...), t: t}
	t.Cleanup(s.validate)
	return s
}

// startForeign makes all foreign objects public that nothing closes.
func startForeign(t *testing.T, options ...hatbandtest.Option) *site {
	s := start(t, append(options, hatbandtest.Empty())...)
	s.Map(allPublic)
	return s
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// eventually waits for background work.
func eventually(t *testing.T, what string, get func() string, want string) {
	t.Helper()
	got := get()
	for deadline := time.Now().Add(20 * time.Second); got != want && time.Now().Before(deadline); got = get() {
		time.Sleep(50 * time.Millisecond)
	}
	equal(t, what, got, want)
}

// validate holds the answers to the schemas of OAI-PMH, oai_dc and MODS together.
func (s *site) validate() {
	if !testkit.HasCorpus(s.t) {
		s.t.Log("not validated: the schemas are in the third-party corpus, which is absent")
		return
	}
	dir, err := os.MkdirTemp("", "answers")
	check(s.t, err)
	defer os.RemoveAll(dir)
	schema := `<schema xmlns="http://www.w3.org/2001/XMLSchema">`
	for namespace, file := range map[string]string{
		harvest.Protocol: "publishing/OAI-PMH.xsd", harvest.MODS: "publishing/mods-3-6.xsd", harvest.DublinCore: "scape/xsd/oai_dc.xsd",
	} {
		schema += fmt.Sprintf(`<import namespace=%q schemaLocation=%q/>`, namespace, testkit.CorpusPath(s.t, "data/"+file))
	}
	args := []string{"--nonet", "--noout", "--nowarning", "--quiet", "--schema"}
	for i, content := range append([]string{schema + "</schema>"}, s.answers...) {
		args = append(args, filepath.Join(dir, fmt.Sprint(i, ".xml")))
		check(s.t, os.WriteFile(args[len(args)-1], []byte(content), 0o600))
	}
	if out, err := exec.Command("xmllint", args...).CombinedOutput(); err != nil && len(s.answers) > 0 {
		s.t.Errorf("an answer is not valid: %v\n%.4000s", err, out)
	}
}

// askOwn is for the formats whose schemas the corpus lacks.
func (s *site) askOwn(query string) *hatbandtest.Response {
	s.t.Helper()
	return s.Anonymous.Get("/oai?" + query).OK()
}

func (s *site) ask(query string) *hatbandtest.Response {
	s.t.Helper()
	r := s.askOwn(query)
	s.answers = append(s.answers, r.String())
	return r
}

func errorOf(r *hatbandtest.Response) string { return r.Find("error").Attr("", "code") }

func getRecord(id, prefix string) string {
	return "verb=GetRecord&metadataPrefix=" + prefix + "&identifier=" + url.QueryEscape(identifierStart+id)
}

// pages follows a list to its end.
func (s *site) pages(verb, args string) (entries []*xmlin.Element, last *hatbandtest.Response) {
	s.t.Helper()
	for args = "&" + args; ; args = "&resumptionToken=" + last.Text(verb+"/resumptionToken") {
		last = s.ask("verb=" + verb + args)
		if code := errorOf(last); code != "" && code != "noRecordsMatch" && code != "noSetHierarchy" {
			s.t.Fatalf("%s", last)
		}
		for _, e := range last.Find(verb).Elements() {
			if e.Local != "resumptionToken" {
				entries = append(entries, e)
			}
		}
		if last.Text(verb+"/resumptionToken") == "" {
			return entries, last
		}
	}
}

func text(e *xmlin.Element, name string) string { return e.Child(xmlin.Any, name).Text() }

// brief writes a header as "id" or "-id" if it is deleted, with its sets in brackets and no namespace.
func (s *site) brief(header *xmlin.Element) string {
	line := strings.TrimPrefix(text(header, "identifier"), identifierStart)
	if header.Attr("", "status") == "deleted" {
		line = "-" + line
	}
	var sets []string
	for _, set := range header.All(xmlin.Any, "setSpec") {
		sets = append(sets, s.local(set.Text()))
	}
	if slices.Sort(sets); sets != nil {
		line += "[" + strings.Join(sets, ",") + "]"
	}
	return s.local(line)
}

func (s *site) local(text string) string {
	return strings.NewReplacer(s.Namespace+":", "", s.Namespace+"_", "").Replace(text)
}

func sorted(lines ...string) string { return strings.Join(slices.Sorted(slices.Values(lines)), " ") }

// list returns the headers of a whole list in brief, sorted.
func (s *site) list(args string) string {
	s.t.Helper()
	headers, last := s.pages("ListIdentifiers", "metadataPrefix=oai_dc&"+args)
	var lines []string
	for _, h := range headers {
		lines = append(lines, s.brief(h))
	}
	s.since = last.Text("responseDate")
	return sorted(lines...)
}

func (s *site) sets() string {
	s.t.Helper()
	sets, _ := s.pages("ListSets", "")
	var lines []string
	for _, set := range sets {
		lines = append(lines, s.local(text(set, "setSpec"))+"="+text(set, "setName"))
	}
	return sorted(lines...)
}

// changes returns a function that gives what an incremental harvest has of the changes
// since this call. The datestamps so far are set back, which saves waiting for the next second.
func (s *site) changes() func(args string) string {
	s.t.Helper()
	for _, table := range []string{"harvest_record", "harvest_member"} {
		check(s.t, s.DB.Exec(s.t.Context(), `UPDATE `+table+` SET stamp = stamp - 60000000`))
	}
	s.list("")
	from := s.since
	return func(args string) string { return s.list("from=" + from + "&" + args) }
}

func (s *site) written(pid string) { s.Front.Written(s.t.Context(), pid) }

func (s *site) plant(e foreign) string {
	s.t.Helper()
	if e.Datastreams == nil {
		e.Datastreams = []datastream{hatbandtest.MODS("Title of " + e.ID)}
	}
	pid := s.Plant(e)
	s.written(pid)
	return pid
}

func (s *site) in(collection string) string {
	return hatbandtest.Triple("rel:isMemberOfCollection", s.PID(collection))
}

func (s *site) collection(id, triples string) string {
	s.t.Helper()
	return s.plant(foreign{ID: id, Models: []string{collectionModel}, Triples: triples})
}

// publish releases a new item or container, and returns its path and id.
func (s *site) publish(request fmt.Stringer) (path, id string) {
	s.t.Helper()
	kind := "item"
	if _, ok := request.(hatbandtest.Container); ok {
		kind = "container"
	}
	r := s.Admin.Put("/ir/"+kind, request).OK()
	s.Admin.Publish(r.Href())
	return r.Href(), r.ID()
}

func (s *site) withdraw(path string) {
	s.t.Helper()
	s.Admin.Task(path, "withdraw", "<withdraw-comment>Retracted</withdraw-comment>").OK()
}

// line is what [site.brief] makes of a record in the ready context and some collections.
func (s *site) line(id string, collections ...string) string {
	sets := []string{"context_" + s.local(s.Context)}
	for _, c := range collections {
		sets = append(sets, s.local(c))
	}
	slices.Sort(sets)
	return s.local(id) + "[" + strings.Join(sets, ",") + "]"
}
