package description_test

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"hatband/adapter/description"
	"hatband/adapter/rights"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

const (
	dcPrefixes = ` xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:t="http://purl.org/dc/terms/" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`
	article    = `<titleInfo xml:lang="en"><nonSort>The</nonSort><title>brim</title></titleInfo>
		<titleInfo type="translated"><title xml:lang="de">Die Krempe</title></titleInfo>
		<name type="personal"><namePart type="given">Ida</namePart><namePart type="family">Filz</namePart><namePart type="date">1901-1980</namePart>
			<affiliation>Hat Institute</affiliation><role><roleTerm type="code">AUT</roleTerm><roleTerm type="text">Verfasserin</roleTerm></role></name>
		<name type="corporate"><namePart>Felt College</namePart><role><roleTerm>Degree grantor</roleTerm></role></name>
		<name><namePart/><role><roleTerm>author</roleTerm></role></name>
		<typeOfResource>text</typeOfResource>
		<originInfo><dateCaptured>2011</dateCaptured><dateCreated point="start">1950</dateCreated><dateCreated point="end">1952</dateCreated>
			<dateIssued>1953</dateIssued><publisher>Crown</publisher><place><placeTerm type="code">enk</placeTerm><placeTerm>Luton</placeTerm></place></originInfo>
		<language><languageTerm type="code">eng</languageTerm><languageTerm type="text">English</languageTerm></language>
		<physicalDescription><extent unit="pages">26</extent></physicalDescription>
		<abstract>On
			brims.</abstract><note>Signed.</note>
		<subject><topic>Hats</topic><geographic>Luton</geographic><name><namePart>Lock, James</namePart></name></subject><subject><topic>Hats</topic></subject>
		<relatedItem type="host"><titleInfo><title>Offprints</title></titleInfo></relatedItem>
		<relatedItem type="host"><titleInfo><title>Millinery</title></titleInfo><identifier type="issn">1234-5679</identifier><name><namePart>Editor</namePart></name>
			<part><detail type="volume"><number>4</number></detail><detail type="issue"><number>2</number></detail>
			<extent unit="pages"><start>33</start><end>58</end></extent></part></relatedItem>
		<identifier type="DOI">10.5555/brim</identifier><identifier type="isbn" invalid="yes">0</identifier>
		<location><physicalLocation>Hat Museum</physicalLocation><shelfLocator>Box 3</shelfLocator></location>
		<accessCondition xmlns:x="http://www.w3.org/1999/xlink" x:href="https://example.org/by">Attribution</accessCondition>
		<accessCondition xmlns:x="http://www.w3.org/1999/xlink" x:href="javascript:alert(1)">Ask</accessCondition>
		<extension><degree xmlns="http://www.ndltd.org/standards/metadata/etdms/1.0/"><name>PhD</name><discipline>Design</discipline></degree></extension>`

	publication = `<p:publication xmlns:p="http://purl.org/escidoc/metadata/profiles/0.1/publication" xmlns:e="http://purl.org/escidoc/metadata/terms/0.1/"` +
		dcPrefixes + ` type="http://purl.org/escidoc/metadata/ves/publication-types/article">
		<e:creator role="http://www.loc.gov/loc.terms/relators/AUT"><person><e:complete-name/><e:family-name>Filz</e:family-name><e:given-name>Ida</e:given-name>
			<organization><dc:title>Hat Institute</dc:title><dc:identifier>escidoc:7</dc:identifier></organization></person></e:creator>
		<e:creator role="editor"><organization><e:organization-name>Felt College</e:organization-name></organization></e:creator>
		<t:alternative>Brims</t:alternative><dc:title xml:lang="en">The brim</dc:title><dc:identifier xsi:type="e:ISBN">3-16-148410-X</dc:identifier>
		<t:dateSubmitted>1951</t:dateSubmitted><e:published-online>1952</e:published-online><t:issued/><e:degree>http://example.org/degrees/phd</e:degree>
		<e:publishing-info><dc:publisher>Crown</dc:publisher><e:place>Luton</e:place></e:publishing-info>
		<source><dc:title>Millinery</dc:title><e:volume>4</e:volume><e:start-page>33</e:start-page><dc:identifier xsi:type="e:ISSN">1234-5679</dc:identifier>
			<e:publishing-info><dc:publisher>Other</dc:publisher></e:publishing-info></source></p:publication>`

	triples = `<info:fedora/a:1> <http://purl.org/dc/terms/title> "The brim"@en .
<info:fedora/a:2> <http://purl.org/dc/terms/title> "Another" .
<info:fedora/a:1> <http://purl.org/dc/terms/creator> _:ida .
_:ida <http://xmlns.com/foaf/0.1/name> "Filz, Ida" .
<info:fedora/a:1> <http://id.loc.gov/vocabulary/relators/ths> "Lock, James" .
<info:fedora/a:1> <http://purl.org/dc/terms/modified> "2014" .
<info:fedora/a:1> <http://purl.org/dc/terms/created> "1950" .
<info:fedora/a:1> <http://purl.org/dc/terms/license> <https://example.org/by> .
<info:fedora/a:1> <http://purl.org/dc/terms/isPartOf> <info:fedora/a:3> .
<info:fedora/a:1> <http://purl.org/ontology/bibo/doi> "10.5555/brim" .
`
)

func mods(content string) string {
	return `<mods xmlns="http://www.loc.gov/mods/v3">` + content + `</mods>`
}

// marc takes fields such as "245 $aTitle$bsubtitle". A fourth digit is the second indicator.
func marc(fields ...string) string {
	record := `<record xmlns="http://www.loc.gov/MARC21/slim"><leader>00000nam a2200000 a 4500</leader>
		<controlfield tag="008">530101s1953    enk           000 0 eng d</controlfield>`
	for _, f := range fields {
		subfields := strings.Split(f, "$")
		record += fmt.Sprintf(`<datafield tag="%s" ind2="%s">`, f[:3], f[3:4])
		for _, s := range subfields[1:] {
			record += fmt.Sprintf(`<subfield code="%s">%s</subfield>`, s[:1], xmlout.Escape(s[1:]))
		}
		record += `</datafield>`
	}
	return record + `</record>`
}

var catalogued = marc("020 $a316148410X (cloth)", "1001$aFilz, Ida M.,$d1901-1980.$uHat Institute", "246 $aBrims",
	"245 $a<<The>> brim :$ba study.$nPart 2,$pFelt /$cby Ida Filz.", "2641$aLuton :$bCrown,$c1954.", "2644$c©1952", "502 $bPh.D.$cFelt College",
	"520 $aOn brims.", "540 $aAttribution$uhttps://example.org/by", "650 $aHats$xHistory.", "651 $aLuton.", "700 $aLock, James,$eHrsg.$4edt",
	"700 $aOther, Ann.$tAnother work", "773 $tMillinery.$gVol. 4, no. 2 (1953), p. 33-58$x1234-5679", "852 $aHat Museum$hBox 3")

// blanks matches what empty fields leave.
var blanks = regexp.MustCompile(` +([ }])`)

// lines spells out the parts of a description that are not empty.
func lines(d description.Description) string {
	var b strings.Builder
	for field, value := range reflect.ValueOf(d).Fields() {
		switch v := value.Interface().(type) {
		case []description.Identifier:
			for _, i := range v {
				fmt.Fprintln(&b, "Identifier", i.Type, i.Value)
			}
		case description.Host:
			if v.Title != "" {
				fmt.Fprintln(&b, "Host", v, v.Identifiers[0].Type, v.Identifiers[0].Value)
			}
		default:
			if !value.IsZero() {
				fmt.Fprintln(&b, field.Name, v)
			}
		}
	}
	return blanks.ReplaceAllString(b.String(), "$1")
}

func TestEachReader(t *testing.T) {
	const ofArticle = `Titles [{{The brim en}} {{Die Krempe de} translated}]
Names [{{Filz, Ida} 1901-1980 [author] [Hat Institute] true person} {{Felt College} [degree grantor] [] false body}]
Dates [{{1953} issued} {{1950/1952} created} {{2011} captured}]
Abstracts [{On brims.}]
Notes [{Signed.}]
Subjects [{Hats} {Lock, James}]
Identifier doi 10.5555/brim
Host Millinery, vol. 4, no. 2, pp. 33-58 issn 1234-5679
Publishers [{Crown}]
Places [{Luton}]
Types [{text}]
Formats [{26 pages}]
Languages [{English}]
Coverage [{Luton}]
Relations [{Offprints}]
Rights [{{Attribution} https://example.org/by} {{Ask}}]
Holdings [{Hat Museum Box 3}]
Thesis {PhD Design Felt College}
`
	fromTriples, err := description.ReadTriples([]byte("\ufeff"+triples), "info:fedora/a:1")
	if err != nil {
		t.Fatal(err)
	}
	read := func(record string) description.Description { return description.Read([]byte(record)) }
	for name, c := range map[string]struct {
		got  description.Description
		want string
	}{
		"MODS":                     {read(mods(article)), ofArticle},
		"MODS without a namespace": {read(`<mods>` + article + `</mods>`), ofArticle},
		"a collection of MODS":     {read(`<modsCollection>` + mods(article) + mods(`<genre>map</genre>`) + `</modsCollection>`), ofArticle},
		"a publication": {read(publication), `Titles [{{The brim en}} {{Brims} alternative}]
Names [{{Filz, Ida} [author] [Hat Institute] true person} {{Felt College} [editor] [] false body}]
Dates [{{1952} published online} {{1951} submitted}]
Identifier isbn 3-16-148410-X
Host Millinery, vol. 4, p. 33 issn 1234-5679
Publishers [{Crown}]
Places [{Luton}]
Types [{article}]
Thesis {phd}
`},
		"MARC": {read(`<collection>` + catalogued + `</collection>`), `Titles [{{The brim: a study. Part 2. Felt}} {{Brims} alternative}]
Names [{{Filz, Ida M.} 1901-1980 [] [Hat Institute] true person} {{Lock, James} [editor] [] false person}]
Dates [{{1954} issued} {{1952} copyrighted}]
Abstracts [{On brims.}]
Subjects [{Hats--History}]
Identifier isbn 316148410X
Host Millinery, vol. 4, no. 2, pp. 33-58 issn 1234-5679
Publishers [{Crown}]
Places [{Luton}]
Types [{text}]
Coded thesis
Languages [{eng}]
Coverage [{Luton}]
Rights [{{Attribution} https://example.org/by}]
Holdings [{Hat Museum Box 3}]
Thesis {Ph.D. Felt College}
`},
		"N-Triples": {fromTriples, `Titles [{{The brim en}}]
Names [{{Filz, Ida} [] [] true} {{Lock, James} [thesis advisor] [] false}]
Dates [{{1950} created} {{2014} modified}]
Identifier doi 10.5555/brim
Rights [{{https://example.org/by} https://example.org/by}]
`},
		"Dublin Core": {read(`<r` + dcPrefixes + `><in><dc:title>Journal</dc:title><dc:publisher>Crown</dc:publisher></in><dc:title>The brim</dc:title><dc:subject/>
			<dc:contributor>Filz, Ida (Author, editor)</dc:contributor><dc:contributor>Museum (Luton)</dc:contributor><t:available>1960</t:available><dc:date>1953</dc:date></r>`),
			`Titles [{{The brim}}]
Names [{{Filz, Ida} [author editor] [] true} {{Museum (Luton)} [] [] false}]
Dates [{{1953}} {{1960} available}]
Publishers [{Crown}]
`},
		"no XML": {read("no XML"), ""},
	} {
		if got := lines(c.got); got != c.want {
			t.Errorf("%s:\n%s\nwant:\n%s", name, got, c.want)
		}
	}
}

func TestMainTitle(t *testing.T) {
	info := func(attributes, content string) string {
		return `<titleInfo ` + attributes + `>` + content + `</titleInfo>`
	}
	for record, want := range map[string]string{
		mods(info(`type="alternative"`, `<title>Other</title>`) + info(``, `<title>Main</title>`)):             "Main",
		mods(info(``, `<title>Plain</title>`) + info(`usage="primary" type="uniform"`, `<title>Main</title>`)): "Main",
		mods(info(``, `<nonSort>A </nonSort><title/>`) + info(`type="abbreviated"`, `<title>Only</title>`)):    "Only",
		mods(info(``, `<nonSort>L’</nonSort><title>art</title>`)):                                              "L’art",
		mods(info(``, `<nonSort>al-</nonSort><title>Kitab</title>`)):                                           "al-Kitab",
		mods(info(``, `<title>Hats :</title><subTitle>why?</subTitle><partName>Felt</partName>`)):              "Hats : why? Felt",
		mods(info(``, `<title>Hats.</title><partNumber>2</partNumber><partName>Felt</partName>`)):              "Hats. 2. Felt",
		mods(`<relatedItem>` + info(``, `<title>Host</title>`) + `</relatedItem>`):                             "",
		mods(`<extension` + dcPrefixes + `><dc:title>Added</dc:title></extension>`):                            "Added",

		`<TEI><titleStmt><title type="sub">Sub</title><title>Main</title></titleStmt><seriesStmt><title>Series</title></seriesStmt></TEI>`: "Main",
		`<ead><p><title>Cited</title></p><archdesc><did><unittitle>Papers</unittitle></did></archdesc></ead>`:                              "Papers",
		`<resource><title titleType="AlternativeTitle">Other</title><title>Data</title></resource>`:                                        "Data",
		`<doc><body><title>All there is</title></body></doc>`:                                                                              "All there is",
	} {
		if got := description.Read([]byte(record)).Title(); got != want {
			t.Errorf("%s has the title %q, want %q", record, got, want)
		}
	}
}

func TestNamesInMODS(t *testing.T) {
	role := func(term string) string { return `<role><roleTerm>` + term + `</roleTerm></role>` }
	for name, want := range map[string]string{
		`><namePart type="given">A</namePart><namePart type="given">B</namePart><namePart type="family">C</namePart>` + role("Creator"): "creator C, A B",

		`><namePart>Ida</namePart><namePart type="termsOfAddress">Dame</namePart>` + role("author."):              "creator Ida, Dame",
		`><namePart>Filz,</namePart><namePart type="date">1901-</namePart>` + role("edt"):                         "contributor Filz, 1901-",
		`><displayForm>Ida Filz</displayForm>` + role("trl") + role("pht"):                                        "creator Ida Filz",
		`><namePart>Filz</namePart><role><roleTerm valueURI="http://id.loc.gov/vocabulary/relators/aut"/></role>`: "creator Filz",
		`type="corporate" usage="primary"><namePart>Luton</namePart><namePart>Museum</namePart>`:                  "creator Luton. Museum",
		`><namePart>Filz</namePart>`: "contributor Filz",
	} {
		dc := description.Read([]byte(mods(`<name ` + name + `</name>`))).DublinCore()
		if len(dc) != 1 || dc[0].Name+" "+dc[0].Value != want {
			t.Errorf("%s gives %v, want %s", name, dc, want)
		}
	}
}

func TestIdentifiers(t *testing.T) {
	for stated, want := range map[string]string{
		"https://dx.doi.org/10.1234/a%3Cb(1)": "doi 10.1234/a<b(1) https://doi.org/10.1234/a%3Cb%281%29",
		"DOI: 10.1234/a#b":                    "doi 10.1234/a#b https://doi.org/10.1234/a%23b",
		"hdl:11858/00-1":                      "handle 11858/00-1 https://hdl.handle.net/11858/00-1",
		"ISBN 978-3-16-148410-0":              "isbn 978-3-16-148410-0 ",
		"urn:issn:1234-567X":                  "issn 1234-567X ",
		"uri: http://example.org/a%20b":       "uri http://example.org/a%20b http://example.org/a%20b",
		"javascript:alert(1)":                 " javascript:alert(1) ",
	} {
		d := description.Read(description.DublinCore{}.With("identifier", stated).XML())
		if i := d.Identifiers[0]; i.Type+" "+i.Value+" "+i.URL() != want || d.DublinCore().First("identifier") != stated {
			t.Errorf("%s is read as %+v at %s", stated, i, i.URL())
		}
	}
}

func TestDublinCoreOfADescription(t *testing.T) {
	var got []string
	for _, e := range description.Read([]byte(mods(article))).DublinCore() {
		got = append(got, e.Name+"="+e.Value)
	}
	const want = "title=The brim|title=Die Krempe|creator=Filz, Ida, 1901-1980|subject=Hats|subject=Lock, James|description=On brims.|description=Signed.|" +
		"publisher=Crown|contributor=Felt College|date=1953|date=1950/1952|type=text|format=26 pages|identifier=10.5555/brim|language=English|" +
		"relation=Millinery, vol. 4, no. 2, pp. 33-58|relation=Offprints|coverage=Luton|rights=Attribution|rights=https://example.org/by|rights=Ask"
	if strings.Join(got, "|") != want {
		t.Errorf("got %q", got)
	}
}

func TestALesserDescriptionFillsGapsAndAddsIdentifiers(t *testing.T) {
	better := description.Read([]byte(mods(`<note>New</note><identifier type="local">7</identifier><identifier>10.5555/a</identifier>`)))
	lesser := description.DublinCore{}.With("title", "Hats").With("description", "Old").
		With("identifier", "local: 7").With("identifier", "doi:10.5555/a").With("identifier", "hdl:1/2")
	want := description.DublinCore{}.With("title", "Hats").With("description", "New").
		With("identifier", "7").With("identifier", "10.5555/a").With("identifier", "hdl:1/2")
	if got := better.Or(description.Read(lesser.XML())).DublinCore(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAbridged(t *testing.T) {
	long := description.DublinCore{}.With("title", strings.Repeat("é", 9)).With("title", "more").With("date", "2026")
	if got, want := long.Abridged(5), (description.DublinCore{}.With("title", "ééééé").With("date", "2026")); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOrderAndSpacingOfARecordChangeNoValue(t *testing.T) {
	valuesOf := func(record string) []string {
		var values []string
		for _, e := range description.Read([]byte(record)).DublinCore() {
			values = append(values, e.Name+" "+e.Value)
		}
		return slices.Sorted(slices.Values(values))
	}
	root, _ := xmlin.ParseBytes([]byte(mods(article)))
	want := valuesOf(mods(article))
	rapid.Check(t, func(t *rapid.T) {
		var content string
		for _, e := range rapid.Permutation(root.Children).Draw(t, "order") {
			content += strings.ReplaceAll(string(e.Standalone()), "</", rapid.SampledFrom([]string{"", "\r\n\t", "<!-- -->"}).Draw(t, "space")+"</")
		}
		if got := valuesOf(mods(content)); !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

// FuzzRecord covers what is read from any record that a depositor sends.
func FuzzRecord(f *testing.F) {
	for _, seed := range []string{
		mods(article), publication, catalogued, triples,
		`<r` + dcPrefixes + `><dc:title xml:lang="de">a &amp; <b>c</b></dc:title><title>d</title></r>`,
		`<rightsGranted><act>disseminate</act><restriction>embargo</restriction>` +
			`<termOfRestriction><startDate>2020</startDate><endDate>2031-05-01</endDate></termOfRestriction></rightsGranted>`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		fromTriples, _ := description.ReadTriples(record, "info:fedora/a:1")
		d := description.Read(record).Or(fromTriples)
		if _, err := xmlin.ParseBytes(d.DublinCore().Abridged(20).XML()); err != nil {
			t.Errorf("Fedora would be sent %v", err)
		}
		for _, i := range d.Identifiers {
			if link := strings.ToLower(i.URL()); link != "" && !strings.HasPrefix(link, "http") {
				t.Errorf("a page would link to %s", link)
			}
		}
		if _, err := xmlin.ParseBytes(record); err != nil && strings.Contains(string(record), "<rightsGranted>") &&
			len(rights.Closures(record, time.Unix(0, 0), nil)) == 0 {
			t.Error("rights that cannot be read open the content")
		}
	})
}
