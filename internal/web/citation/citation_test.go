package citation_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/web/citation"
)

const page = "https://library.example/objects/lib:7"

func work(record string) *citation.Work {
	d := description.Read([]byte(record))
	return citation.New(&model.Object{State: model.State{ID: "lib:7", Kind: model.Item}, Title: d.Title()}, d, page, "Hat Library")
}

func mods(content string) string {
	return `<mods><titleInfo><title>The brim</title></titleInfo>` + content + `</mods>`
}

func dc(pairs ...string) string {
	record := `<r xmlns:dc="http://purl.org/dc/elements/1.1/">`
	for i := 0; i < len(pairs); i += 2 {
		record += fmt.Sprintf("<dc:%s>%s</dc:%[1]s>", pairs[i], xmlout.Escape(pairs[i+1]))
	}
	return record + `</r>`
}

// marc takes the type and level of the leader, and fields such as "245$aTitle".
func marc(level string, fields ...string) string {
	record := `<record><leader>00000n` + level + ` a2200000 a 4500</leader>`
	for _, f := range append(fields, "245$aThe brim /") {
		record += `<datafield tag="` + f[:3] + `">`
		for _, s := range strings.Split(f, "$")[1:] {
			record += `<subfield code="` + s[:1] + `">` + s[1:] + `</subfield>`
		}
		record += `</datafield>`
	}
	return record + `</record>`
}

func publication(kind, content string) string {
	return `<publication xmlns="http://purl.org/escidoc/metadata/profiles/0.1/publication" xmlns:dc="http://purl.org/dc/elements/1.1/"
		xmlns:t="http://purl.org/dc/terms/" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" type="http://purl.org/escidoc/metadata/ves/publication-types/` + kind + `">
		<creator role="author"><person><family-name>Filz</family-name><given-name>Ida</given-name></person></creator>
		<dc:title>The brim</dc:title><t:issued>1953</t:issued>` + content + `</publication>`
}

const filz = `<name type="personal"><namePart>Filz, Ida</namePart></name>`

var modsArticle = mods(filz + `<name><namePart type="family">van der Hoed</namePart><namePart type="given">Jan</namePart>
	<nameIdentifier type="orcid">0000-0002-1825-0097</nameIdentifier><affiliation>Hat Institute</affiliation><role><roleTerm>aut</roleTerm></role></name>
	<name type="corporate"><namePart>Lock and Co</namePart><role><roleTerm>author</roleTerm></role></name>
	<name type="personal"><namePart>Doe, Ben</namePart><role><roleTerm>reviewer</roleTerm></role></name>
	<originInfo><dateCaptured>2011</dateCaptured></originInfo><language><languageTerm type="code">ger</languageTerm></language>
	<abstract>On brims.</abstract><subject><topic>Hats</topic><topic>Felt</topic></subject><identifier type="doi">10.5555/a_b</identifier>
	<relatedItem type="host"><titleInfo><title>Millinery</title></titleInfo><identifier type="issn">1234-5679</identifier><part><date>1953-03-04</date>
	<detail type="volume"><number>4</number></detail><detail type="issue"><number>2</number></detail><extent><start>33</start><end>58</end></extent></part></relatedItem>`)

func written(w *citation.Work) (bibTeX, ris, csl string) {
	return string(citation.Formats[0].Write(w)), string(citation.Formats[1].Write(w)), string(citation.Formats[2].Write(w))
}

func scholar(w *citation.Work) string {
	var tags []string
	for _, tag := range w.ScholarTags() {
		if tag.Name != "citation_abstract_html_url" && tag.Content != "The brim" {
			tags = append(tags, strings.TrimPrefix(tag.Name, "citation_")+"="+tag.Content)
		}
	}
	return strings.Join(tags, "|")
}

func TestEachSchemaAndClass(t *testing.T) {
	const by = "author=Filz, Ida|publication_date=1953"
	for _, c := range []struct{ record, entry, tags string }{
		{modsArticle, "article", "author=Filz, Ida|author=van der Hoed, Jan|author_institution=Hat Institute|author_orcid=https://orcid.org/0000-0002-1825-0097|" +
			"author=Lock and Co|publication_date=1953/03/04|journal_title=Millinery|volume=4|issue=2|firstpage=33|lastpage=58|issn=1234-5679|doi=10.5555/a_b|language=de|keywords=Hats; Felt"},
		{mods(filz + `<genre>Masters thesis</genre><originInfo><dateIssued>1953-06</dateIssued></originInfo><name><namePart>Felt College</namePart><role><roleTerm>dgg</roleTerm></role></name>
			<relatedItem type="host"><titleInfo><title>Student works</title></titleInfo></relatedItem>`), "mastersthesis", by + "|dissertation_institution=Felt College"},
		{mods(filz + `<relatedItem type="host"><titleInfo><title>Hats</title></titleInfo><identifier type="isbn">316148410X</identifier>
			<originInfo><publisher>Crown</publisher><dateIssued>1953</dateIssued></originInfo></relatedItem>`), "incollection", by + "|inbook_title=Hats|publisher=Crown|isbn=316148410X"},
		{mods(filz + `<typeOfResource>still image</typeOfResource><relatedItem type="host"><titleInfo><title>Albums</title></titleInfo></relatedItem>`), "misc", ""},
		{dc("title", "The brim", "creator", "Filz, Ida, 1901-1980", "contributor", "Doe, Ben", "date", "c1953", "publisher", "Felt College",
			"type", "info:eu-repo/semantics/doctoralThesis"), "phdthesis", by + "|dissertation_institution=Felt College"},
		{dc("title", "The brim", "contributor", "Filz, Ida", "date", "1953", "type", "http://purl.org/coar/resource_type/c_6501"), "article", by},
		{dc("title", "The brim", "creator", "Filz, Ida", "date", "1953", "type", "Text"), "misc", ""},
		{publication("article", `<source type="journal"><dc:title>Millinery</dc:title><start-page>33</start-page></source>`), "article", by + "|journal_title=Millinery|firstpage=33"},
		{publication("conference-paper", `<event><dc:title>Hat Days</dc:title></event>`), "inproceedings", by + "|conference_title=Hat Days"},
		{publication("contribution-to-handbook", `<source><dc:title>Hats</dc:title></source>`), "incollection", by + "|inbook_title=Hats"},
		{publication("report", `<dc:identifier xsi:type="e:REPORT_NR">HI-12</dc:identifier><publishing-info><dc:publisher>Hat Institute</dc:publisher></publishing-info>`),
			"techreport", by + "|technical_report_number=HI-12|technical_report_institution=Hat Institute"},
		{publication("monograph", `<source type="series"><dc:title>Hat studies</dc:title><volume>9</volume></source>`), "book", by},
		{marc("am", "100$aFilz, Ida$q(Ida Maria),$d1901-1980.", "700$aLock, James.", "260$bCrown,$c[1953]", "020$a316148410X"),
			"book", "author=Filz, Ida|author=Lock, James|publication_date=1953|publisher=Crown|isbn=316148410X"},
		{marc("am", "100$aFilz, Ida.", "260$c1953.", "502$bPh.D.$cFelt College"), "phdthesis", by + "|dissertation_name=Ph.D.|dissertation_institution=Felt College"},
		{marc("am", "100$aFilz, Ida.", "260$c1953.", "088$aHI-12"), "techreport", by + "|technical_report_number=HI-12"},
		{marc("ab", "100$aFilz, Ida.", "773$tMillinery$gVol. 4 (May 1953), p. 33-58"), "article", by + "|journal_title=Millinery|volume=4|firstpage=33|lastpage=58"},
	} {
		w := work(c.record)
		if bibTeX, _, _ := written(w); !strings.HasPrefix(bibTeX, "@"+c.entry+"{") || scholar(w) != c.tags {
			t.Errorf("%s gives\n%s%s\nwant @%s and\n%s", c.record, bibTeX, scholar(w), c.entry, c.tags)
		}
	}
}

func TestDates(t *testing.T) {
	for spelled, want := range map[string]string{
		"1953-03-04T10:00:00Z": `{"date-parts":[[1953,3,4]]}`, "March 4, 1953": `{"date-parts":[[1953,3,4]]}`, "4.3.1953": `{"date-parts":[[1953,3,4]]}`,
		"1953-03": `{"date-parts":[[1953,3]]}`, "[1953]": `{"date-parts":[[1953]]}`, "03/04/1953": `{"date-parts":[[1953]]}`, "1953-02-30": `{"date-parts":[[1953]]}`,
		"1950/1952": `{"literal":"1950/1952"}`, "ca. 1953": `{"literal":"ca. 1953"}`, "19--": `{"literal":"19--"}`, "": "",
	} {
		var items []map[string]json.RawMessage
		_, _, csl := written(work(dc("date", spelled)))
		if err := json.Unmarshal([]byte(csl), &items); err != nil {
			t.Fatal(err)
		}
		var got bytes.Buffer
		if _ = json.Compact(&got, items[0]["issued"]); got.String() != want {
			t.Errorf("%q gives %s, want %s", spelled, &got, want)
		}
	}
}

// readers prints what pybtex, rispy and citeproc-py make of each triple of documents.
const readers = `
import json, sys, warnings, rispy, pybtex.database, citeproc, citeproc.source.json
warnings.simplefilter("ignore")
style = citeproc.CitationStylesStyle("harvard-cite-them-right", validate=False)
for bib, ris, csl in json.load(sys.stdin):
    (entry,) = pybtex.database.parse_string(bib, "bibtex").entries.values()
    print(entry.type, [(p.prelast_names + p.last_names, p.first_names) for p in entry.persons["author"]], entry.fields["title"], entry.fields.get("month"), entry.fields.get("pages"))
    (record,) = rispy.loads(ris)
    print(record["type_of_reference"], record["authors"], record["title"], record.get("date"), record.get("doi"))
    list = citeproc.CitationStylesBibliography(style, citeproc.source.json.CiteProcJSON(json.loads(csl)), citeproc.formatter.plain)
    list.register(citeproc.Citation([citeproc.CitationItem("lib:7")]))
    print(*list.bibliography())
`

func TestReferenceManagersReadTheFormats(t *testing.T) {
	var documents [][]string
	for _, record := range []string{modsArticle, dc("title", "} 5% \\of {Ü\nER  - \n@book{x,", "creator", "Ann and Co, B}", "creator", "Hat {111} University, Luton", "date", "1953")} {
		bibTeX, ris, csl := written(work(record))
		documents = append(documents, []string{bibTeX, ris, csl})
	}
	input, _ := json.Marshal(documents)
	python := hatbandtest.Python(t, "-c", readers)
	python.Stdin = bytes.NewReader(input)
	const want = `article [(['Filz'], ['Ida']), (['van', 'der', 'Hoed'], ['Jan']), (['{Lock and Co}'], [])] {The brim} March 33--58
JOUR ['Filz, Ida', 'van der Hoed, Jan', 'Lock and Co,'] The brim 1953/03/04/ 10.5555/a_b
Filz, I., van der Hoed, J. and Lock and Co (1953) “The brim”, Millinery, 4(2), pp. 33–58. Available at: https://doi.org/10.5555/a_b.
misc [(['{Ann and Co}'], ['B\\textbraceright{}']), (['{Hat \\{111\\} University, Luton}'], [])] {\textbraceright{} 5\% \textbackslash{}of \textbraceleft{}Ü ER - @book\textbraceleft{}x,} None None
GEN ['Ann and Co, B}', 'Hat {111} University, Luton'] } 5% \of {Ü ER - @book{x, 1953/// None
Ann and Co, B. and Hat {111} University, Luton (1953) “} 5% \of {Ü ER - @book{x,”. Available at: https://library.example/objects/lib:7.
`
	if got, err := python.CombinedOutput(); err != nil || string(got) != want {
		t.Errorf("%v:\n%s\nwant:\n%s", err, got, want)
	}
}

func TestTextStaysText(t *testing.T) {
	text := rapid.Custom(func(t *rapid.T) string {
		return "x" + strings.Join(rapid.SliceOf(rapid.SampledFrom([]string{"{", "}", `\`, "\n", "\r", "\u0085", "\x00", `"`, ">", ",", " ", "é", "ER  - ", "%"})).Draw(t, "pieces"), "")
	})
	rapid.Check(t, func(t *rapid.T) {
		s := text.Draw(t, "text")
		value := description.Text{Value: s}
		w := citation.New(&model.Object{State: model.State{ID: s, Kind: model.Item}, Title: s}, description.Description{
			Names: []description.Name{{Text: value, Creator: true}}, Abstracts: []description.Text{value}, Subjects: []description.Text{value},
			Dates: []description.Date{{Text: value}}, Host: description.Host{Title: s, Volume: s, Pages: s}, Edition: s,
			Identifiers: []description.Identifier{{Type: description.DOI, Value: s}}, Rights: []description.Rights{{URL: s}},
		}, s, s)
		w.Files = []citation.File{{URL: s, MIMEType: s}}
		bibTeX, ris, csl := written(w)
		lines := strings.Split(bibTeX, "\n")
		for _, field := range lines[1 : len(lines)-2] {
			depth := 0
			for i, r := range field {
				if depth += map[rune]int{'{': 1, '}': -1}[r]; r == '}' && depth == 0 != (i == len(field)-2) {
					t.Fatalf("the braces of %q do not close at its end", field)
				}
			}
		}
		lines = strings.Split(strings.TrimSuffix(ris, "ER  - \r\n"), "\r\n")
		for _, line := range lines[:len(lines)-1] {
			if len(line) < 7 || line[2:6] != "  - " || line[:2] == "ER" || strings.ContainsAny(line, "\r\n\u0085\x00") {
				t.Fatalf("RIS has the line %q", line)
			}
		}
		header, links := citation.Header(w.Signposts()...), len(w.Signposts())
		if !json.Valid([]byte(csl)) || strings.ContainsFunc(header, func(r rune) bool { return r < ' ' || r > '~' }) ||
			strings.Count(header, ">") != links || strings.Count(header, `"`) != 2*links {
			t.Fatalf("got %s and the header %q", csl, header)
		}
	})
}

func TestTheIdentifierToCiteLeadsToThisCopy(t *testing.T) {
	for _, c := range []struct{ pid, record, want string }{
		{"hdl:11858/7", dc("identifier", "doi:10.5555/a"), "https://hdl.handle.net/11858/7"},
		{"hdl:hatband/lib:7", dc("type", "Thesis", "identifier", "doi:10.5555/a"), "https://doi.org/10.5555/a"},
		{"", dc("type", "Article", "identifier", "doi:10.5555/a", "identifier", "https://other.example/a"), page},
		{"", dc("type", "Article", "identifier", "doi:10.5555/a", "identifier", "http://hdl.handle.net/1/2"), "https://hdl.handle.net/1/2"},
	} {
		w := citation.New(&model.Object{State: model.State{Kind: model.Item, PID: c.pid}}, description.Read([]byte(c.record)), page, "")
		if signposted := w.Signposts()[0] == (citation.Link{Relation: "cite-as", URL: c.want}); w.URL() != c.want || signposted == (c.want == page) {
			t.Errorf("%+v gives %s and %v", c, w.URL(), w.Signposts())
		}
	}
}
