package oai_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

func TestIdentify(t *testing.T) {
	s := start(t, hatbandtest.Empty(), hatbandtest.Setting("site-name", "Hats & <Caps>"))
	for _, path := range []string{"/oai", "/oai2"} {
		form := s.Anonymous.With("Content-Type", "application/x-www-form-urlencoded")
		for _, r := range []*hatbandtest.Response{s.Anonymous.Get(path + "?verb=Identify"), form.Post(path, "verb=Identify")} {
			s.answers = append(s.answers, r.OK().String())
			equal(t, "name", r.Text("Identify/repositoryName"), "Hats & <Caps>")
			equal(t, "address", r.Text("Identify/baseURL"), s.URL+path)
			equal(t, "type", r.Header.Get("Content-Type"), "text/xml; charset=UTF-8")
			date, err := time.Parse(time.RFC3339, r.Text("responseDate"))
			equal(t, "the date is now", err == nil && time.Since(date).Abs() < time.Minute, true)
		}
	}
	equal(t, "sets", errorOf(s.ask("verb=ListSets")), "noSetHierarchy")
	equal(t, "a set", errorOf(s.ask("verb=ListRecords&metadataPrefix=mods&set=a_b")), "noSetHierarchy")
	equal(t, "records", errorOf(s.ask("verb=ListRecords&metadataPrefix=mods")), "noRecordsMatch")
	s.ask("verb=ListMetadataFormats").Contains(">oai_dc<", ">mods<")
	equal(t, "another method", s.Anonymous.Put("/oai", "").Status, http.StatusMethodNotAllowed)
	equal(t, "another path", s.Anonymous.Get("/oai/other").Status, http.StatusNotFound)
	equal(t, "a huge form", errorOf(s.Anonymous.Post("/oai", "verb=Identify&"+strings.Repeat("a", 70_000))), "badArgument")
}

func TestEveryError(t *testing.T) {
	s := start(t, hatbandtest.Setting("oai-page-size", "1"))
	_, id := s.publish(s.Item("Kept"))
	path, gone := s.publish(s.Item("Gone"))
	s.withdraw(path)
	draft := s.Admin.Put("/ir/item", s.Item("Draft")).OK().ID()
	const list = "verb=ListRecords&metadataPrefix=oai_dc&"
	token := s.ask(list).Text("ListRecords/resumptionToken")
	for code, queries := range map[string][]string{
		"badVerb": {"", "verb=", "verb=identify", "verb=Identify&verb=Identify", "metadataPrefix=oai_dc", "verb=%00%FF"},
		"badArgument": {
			"verb=Identify&extra=1", "verb=Identify&%zz", "verb=Identify&%3C%00=", "verb=ListRecords", "verb=GetRecord&metadataPrefix=oai_dc",
			"verb=GetRecord&identifier=a:b", "verb=ListSets&set=a", "verb=ListMetadataFormats&identifier=", "verb=ListRecords&metadataPrefix=a%20b",
			list + "metadataPrefix=oai_dc", list + "resumptionToken=" + token, list + "set=a%25b", list + "set=a::b", list + "set=",
			list + "from=junk", list + "until=2020-02-30", list + "from=0000-01-01", list + "from=2020-01-01T00:00:00", list + "from=2020-01-01T1:00:00Z",
			list + "from=2020-01-01T00:00:00.5Z", list + "from=2020-01-01T00:00:00%2B01:00", list + "from=2020",
			list + "from=2020-01-01&until=2030-01-01T00:00:00Z", list + "from=2020-01-02&until=2020-01-01", "verb=ListRecords&metadataPrefix=none&from=junk",
		},
		"badResumptionToken": {
			"verb=ListRecords&resumptionToken=junk", "verb=ListRecords&resumptionToken=%00%22%3C", "verb=ListSets&resumptionToken=" + token,
			"verb=ListIdentifiers&resumptionToken=" + token, "verb=ListRecords&resumptionToken=" + token[:len(token)-1],
			"verb=ListRecords&resumptionToken=" + token[:40] + strings.ToLower(token[40:]),
		},
		"cannotDisseminateFormat": {"verb=ListRecords&metadataPrefix=none", "verb=ListIdentifiers&metadataPrefix=marc21", getRecord(id, "marc21")},
		"idDoesNotExist": {
			getRecord(draft, "oai_dc"), getRecord(s.Context, "oai_dc"), getRecord(s.Model, "mods"), getRecord(id+":1", "oai_dc"), getRecord("", "oai_dc"),
			getRecord("a\x00\xff", "oai_dc"), getRecord(strings.Repeat("a", 5000), "oai_dc"), getRecord("%zz[", "oai_dc"),
			"verb=GetRecord&metadataPrefix=oai_dc&identifier=invalid%22id", "verb=GetRecord&metadataPrefix=oai_dc&identifier=" + id,
			"verb=GetRecord&metadataPrefix=oai_dc&identifier=http://a:b/", "verb=ListMetadataFormats&identifier=" + identifierStart + draft,
		},
		"noMetadataFormats": {"verb=ListMetadataFormats&identifier=" + identifierStart + gone},
		"noRecordsMatch":    {list + "until=0001-01-01", list + "from=9999-12-31", list + "set=none", list + "set=a_b:c"},
	} {
		for _, query := range queries {
			r := s.ask(query)
			equal(t, query[:min(len(query), 100)], errorOf(r), code)
			equal(t, "the request is repeated for "+code, len(r.Find("request").Attrs) > 0, code != "badVerb" && code != "badArgument")
		}
	}
	equal(t, "a draft is told from nothing", s.ask(getRecord(draft, "mods")).Text("error"), s.ask(getRecord("no:such", "mods")).Text("error"))
}

func TestFromAndUntilIncludeBothEnds(t *testing.T) {
	s := startForeign(t)
	for id, stamp := range map[string]string{"a": "2024-02-29T23:59:59.9Z", "b": "2024-03-01T00:00:00Z", "c": "2024-03-01T23:59:59.9Z", "d": "2024-03-02T00:00:00Z"} {
		at, err := time.Parse(time.RFC3339, stamp)
		check(t, err)
		check(t, s.DB.Exec(t.Context(), `UPDATE harvest_record SET stamp = $2 WHERE id = $1`, s.plant(foreign{ID: id}), at.UnixMicro()))
	}
	for args, want := range map[string]string{
		"from=2024-03-01&until=2024-03-01": "b c", "from=2024-03-01": "b c d", "until=2024-02-29": "a", "from=0001-01-01&until=9999-12-31": "a b c d",
		"from=2024-02-29T23:59:59Z&until=2024-03-01T00:00:00Z": "a b", "from=2024-03-01T23:59:59Z&until=2024-03-01T23:59:59Z": "c",
	} {
		equal(t, args, s.list(args), want)
	}
	equal(t, "earliest", s.ask("verb=Identify").Text("Identify/earliestDatestamp"), "2024-02-29T23:59:59Z")
}

func TestTokensSurviveRestartsAndChangesOnAnyInstance(t *testing.T) {
	s := startForeign(t, hatbandtest.Instances(1), hatbandtest.Setting("oai-page-size", "2"))
	for i := range 5 {
		s.collection(fmt.Sprint(i), "")
	}
	equal(t, "sets", s.sets(), "0=Title of 0 1=Title of 1 2=Title of 2 3=Title of 3 4=Title of 4")
	var got []string
	note := func(r *hatbandtest.Response) string {
		for _, h := range r.Find("ListIdentifiers").All(xmlin.Any, "header") {
			got = append(got, s.brief(h))
		}
		token := r.Find("ListIdentifiers/resumptionToken")
		got = append(got, "("+token.Attr("", "cursor")+" of "+token.Attr("", "completeListSize")+")")
		equal(t, "the token in a URL", url.QueryEscape(token.Text()), token.Text())
		return "verb=ListIdentifiers&resumptionToken=" + token.Text()
	}
	next := note(s.ask("verb=ListIdentifiers&metadataPrefix=mods"))
	s.Restart()
	check(t, s.Fedora.PurgeObject(t.Context(), s.PID("0"), ""))
	s.written(s.PID("0"))
	s.Overwrite(s.PID("2"), hatbandtest.MODS("Changed"))
	s.written(s.PID("2"))
	other := s.Another()
	equal(t, "a page asked for twice", s.ask(next).Text("ListIdentifiers"), s.ask(next).Text("ListIdentifiers"))
	next = note(other.Anonymous.Get("/oai2?" + next).OK())
	equal(t, "the last token", note(s.ask(next)), "verb=ListIdentifiers&resumptionToken=")
	equal(t, "the pages", strings.Join(got, " "), "0 1 (0 of 5) 3 4 (2 of 5) -0 2 (4 of 6)")
}

const manual = "../docs/protocols/oai.md"

func settingsOfTheManual(t *testing.T) (options []hatbandtest.Option) {
	for line := range strings.Lines(hatbandtest.Example(t, manual, "yaml")) {
		name, value, _ := strings.Cut(line, ": ")
		options = append(options, hatbandtest.Setting(name, strings.Trim(value, "[\"]\n")))
	}
	return options
}

func TestASiteKeepsItsNames(t *testing.T) {
	s := start(t, settingsOfTheManual(t)...)
	s.Map(allPublic)
	s.collection("old_maps%2F1", "")
	s.plant(foreign{ID: "map_1_a", Triples: s.in("old_maps%2F1")})
	_, item := s.publish(s.Item("Ours"))
	identifier, set := "oai:hats.example.org:"+s.Namespace+"_map_1_a", s.Namespace+"_old_maps!2F1"
	r := s.ask("verb=ListRecords&metadataPrefix=oai_dc&set=" + set)
	equal(t, "identifier", r.Text("ListRecords/record/header/identifier"), identifier)
	equal(t, "set", r.Text("ListRecords/record/header/setSpec"), set)
	s.ask("verb=GetRecord&metadataPrefix=oai_dc&identifier=" + identifier).Contains("Title of map_1_a")
	page := s.ask("verb=GetRecord&metadataPrefix=mods&identifier=" + url.QueryEscape("oai:hats.example.org:"+s.Namespace+"_old_maps%2F1")).
		Text("GetRecord/record/metadata/mods/location/url")
	s.Anonymous.Get(page).OK().Contains("Title of old_maps%2F1")
	equal(t, "with a colon", errorOf(s.ask("verb=GetRecord&metadataPrefix=mods&identifier=oai:hats.example.org:"+s.PID("map_1_a"))), "idDoesNotExist")
	s.ask("verb=Identify").Contains("Library of Hats", "repository@example.org")

	s.Config.OAIIdentifier, s.Config.OAICollectionSet, s.Config.BaseURL = "oai:{host}:{id}", "col_{id_}", "https://Hats.example.org:8443/repository"
	s.Restart()
	r = s.ask("verb=ListRecords&metadataPrefix=oai_dc&set=context_" + strings.Replace(s.Context, ":", "_", 1))
	equal(t, "eSciDoc's identifier", r.Text("ListRecords/record/header/identifier"), "oai:hats.example.org:"+item)
	r.Contains("https://Hats.example.org:8443/repository/oai<", ":8443/repository/objects/"+item+"<")
	s.ask("verb=ListRecords&metadataPrefix=oai_dc&set=col_" + set).Contains("Title of map_1_a")
}

func TestTheManualsRequests(t *testing.T) {
	s := start(t)
	s.publish(s.Item("A letter"))
	out := s.Shell(t, s.Anonymous, hatbandtest.Example(t, manual, "sh"))
	equal(t, "errors", strings.Contains(out, "<error"), false)
	equal(t, "the record", strings.Contains(out, "<title>A letter</title>"), true)
}

const sickleScript = `
import sys
from sickle import Sickle, oaiexceptions
for method in "GET", "POST":
    s = Sickle(sys.argv[1], http_method=method)
    print(s.Identify().deletedRecord, sorted(f.metadataPrefix for f in s.ListMetadataFormats()), [x.setName for x in s.ListSets()])
    print([r.deleted or r.metadata["title"] for r in s.ListRecords(metadataPrefix="oai_dc", **{"from": s.Identify().earliestDatestamp})])
    for header in s.ListIdentifiers(metadataPrefix="mods", set=next(s.ListSets()).setSpec, ignore_deleted=True):
        print(s.GetRecord(identifier=header.identifier, metadataPrefix="mods").metadata["title"])
    try:
        s.ListRecords(metadataPrefix="mods", until="2001-01-01")
    except oaiexceptions.NoRecordsMatch:
        print("none")
`

func TestSickleHarvests(t *testing.T) {
	s := startForeign(t, hatbandtest.Setting("oai-page-size", "2"))
	s.collection("hats", "")
	for _, id := range []string{"a", "b", "c"} {
		s.plant(foreign{ID: id, Triples: s.in("hats"), Datastreams: []datastream{hatbandtest.MODS("모자 &amp; " + id)}})
	}
	check(t, s.Fedora.PurgeObject(t.Context(), s.PID("b"), ""))
	s.written(s.PID("b"))
	out, err := hatbandtest.Python(t, "-c", sickleScript, s.URL+"/oai2").CombinedOutput()
	equal(t, "failure", err, nil)
	equal(t, "the harvest", string(out), strings.Repeat(`persistent ['mods', 'oai_dc'] ['Title of hats']
[['Title of hats'], ['모자 & a'], ['모자 & c'], True]
['모자 & a']
['모자 & c']
none
`, 2))
}
