package oai_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"hatband/adapter/description"
	"hatband/adapter/harvest"
	"hatband/fedora"
	"hatband/internal/format/xmlin"
	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
)

const marc = `<collection xmlns="http://www.loc.gov/MARC21/slim"><record>
	<datafield tag="245" ind1="0" ind2="0"><subfield code="a">Catalogued</subfield></datafield></record></collection>`

const publication = `<p:publication xmlns:p="http://purl.org/escidoc/metadata/profiles/0.1/publication" xmlns:e="http://purl.org/escidoc/metadata/terms/0.1/"
	xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/" type="article">
	<e:creator role="author"><e:person><e:family-name>Hutmacher</e:family-name><e:given-name>Ada</e:given-name>
		<dc:identifier>https://orcid.org/0000-0002-1825-0097</dc:identifier>
		<e:organization><dc:title>Institute of Felt</dc:title></e:organization></e:person></e:creator>
	<dc:title xml:lang="en_GB">Brims &amp; &lt;crowns></dc:title><dcterms:alternative xml:lang="not a language">Brims</dcterms:alternative>
	<dc:identifier>doi:10.1000/182</dc:identifier><dcterms:issued>2009-03</dcterms:issued><dcterms:dateAccepted>2008</dcterms:dateAccepted>
	<dc:rights>https://example.org/licence?a=[%zz]</dc:rights><dc:language>eng</dc:language><dc:subject>Felt</dc:subject>
	<e:source><dc:title>Hats</dc:title><e:volume>3</e:volume><e:start-page>12</e:start-page><e:end-page>19</e:end-page></e:source>
</p:publication>`

func (s *site) formats(args string) string {
	var prefixes []string
	for _, f := range s.ask("verb=ListMetadataFormats&" + args).Find("ListMetadataFormats").Elements() {
		prefixes = append(prefixes, text(f, "metadataPrefix"))
	}
	return sorted(prefixes...)
}

func metadata(r *hatbandtest.Response) *xmlin.Element {
	return r.Find("GetRecord/record/metadata").Elements()[0]
}

func TestAPublicationInEachFormat(t *testing.T) {
	s := start(t, settingsOfTheManual(t)[3])
	request := s.Item("")
	request.Records = []hatbandtest.Record{{Name: "escidoc", XML: publication}}
	_, id := s.publish(request)
	_, plain := s.publish(s.Item("Plain"))
	equal(t, "its formats", s.formats("identifier="+identifierStart+id), "escidoc mods mpg_pub oai_dc")
	equal(t, "those of another", s.formats("identifier="+identifierStart+plain), "mods oai_dc")
	equal(t, "one that it lacks", errorOf(s.ask(getRecord(plain, "mpg_pub"))), "cannotDisseminateFormat")
	equal(t, "records in its schema", len(s.askOwn("verb=ListRecords&metadataPrefix=mpg_pub").Contains("Institute of Felt").Find("ListRecords").Children), 1)

	s.ask(getRecord(id, "oai_dc")).Contains(`<dc:title xml:lang="en-GB">Brims &amp; &lt;crowns&gt;<`, "<dc:identifier>"+s.URL+"/objects/"+id+"<")
	d := description.Read(metadata(s.ask(getRecord(id, "mods"))).Standalone())
	author := d.Creators()[0]
	equal(t, "the author", fmt.Sprintln(author.Value, author.Roles, author.Affiliations, author.Bearer == description.Person, author.ORCID),
		"Hutmacher, Ada [author] [Institute of Felt] true https://orcid.org/0000-0002-1825-0097\n")
	equal(t, "read back from MODS", fmt.Sprintln(d.Title(), d.Date(), d.Host, d.Identifiers[0].URL(), d.Identifiers[2].URL(), d.Subjects),
		"Brims & <crowns> 2009-03 Hats, vol. 3, pp. 12-19 https://doi.org/10.1000/182 "+
			s.URL+"/objects/"+id+" [{Felt }]\n")
}

func TestOwnRecordsAsSitesHaveThem(t *testing.T) {
	s := startForeign(t)
	const own = `<m:titleInfo><m:title>Grüße</m:title></m:titleInfo><m:classification>own</m:classification>`
	whole := `<m:mods xmlns:m="http://www.loc.gov/mods/v3">` + own + `</m:mods>`
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(whole)
	check(t, err)
	for id, content := range map[string]string{
		"commented":  "\ufeff<?xml version='1.0'?>\r\n<!-- <a> -->" + whole + "<!-- </b> -->",
		"latin1":     `<?xml version="1.0" encoding="ISO-8859-1"?>` + strings.Replace(whole, "üß", "\xfc\xdf", 1),
		"utf16":      utf16,
		"collection": `<m:modsCollection xmlns:m="http://www.loc.gov/mods/v3"><m:mods>` + own + `</m:mods></m:modsCollection>`,
	} {
		s.ask(getRecord(s.plant(foreign{ID: id, Datastreams: []datastream{{ID: "MODS", Content: content}}}), "mods")).Contains(own, "/objects/")
	}
	for id, content := range map[string]string{
		"bare": "<mods><titleInfo><title>Label</title></titleInfo></mods>", "empty": `<mods xmlns="http://www.loc.gov/mods/v3"/>`, "broken": "<mods",
		"huge": strings.Replace(hatbandtest.MODS("Label").Content, "<titleInfo>", "<!--"+strings.Repeat(" ", 1<<20)+"--><titleInfo>", 1),
	} {
		r := s.ask(getRecord(s.plant(foreign{ID: id, Label: "Label", Datastreams: []datastream{{ID: "MODS", Content: content}}}), "mods"))
		equal(t, "made for "+id, metadata(r.Contains("<title>Label</title>")).Attr("", "version"), "3.6")
	}

	pid := s.plant(foreign{ID: "several", Datastreams: []datastream{
		{ID: "MARC", Content: marc},
		{ID: "LOCAL", Content: `<l:hat xmlns:l="http://example.org/hats/1.0"><size>7</size></l:hat>`},
		{ID: "RESET", Content: `<l:cap xmlns="" xmlns:l="urn:caps" xmlns:xsi="urn:other"><size>8</size></l:cap>`},
	}})
	equal(t, "formats", s.formats(""), "caps-dd241ff4 hats-ba7ebad5 marc21 mods oai_dc")
	equal(t, "MARC", metadata(s.askOwn(getRecord(pid, "marc21"))).Is(harvest.MARC, "record"), true)
	equal(t, "names in no namespace", metadata(s.askOwn(getRecord(pid, "hats-ba7ebad5"))).Child("", "size").Text()+
		metadata(s.askOwn(getRecord(pid, "caps-dd241ff4"))).Child("", "size").Text(), "78")

	_, err = s.Fedora.SetDatastreamState(t.Context(), pid, "MARC", fedora.Inactive, "")
	check(t, err)
	s.written(pid)
	s.ask("verb=ListRecords&metadataPrefix=marc21").Contains(`status="deleted"`)
	equal(t, "in another format", s.ask(getRecord(pid, "mods")).Find("GetRecord/record/header").Attr("", "status"), "")
}

func TestRecordsOfOneTemplateKeepAnAnswerValid(t *testing.T) {
	s := startForeign(t)
	record := func(suffix string) string {
		return `ID="volume` + suffix + `"><name ID='a` + suffix + `'/><note xlink:href="#a` + suffix + `" type="a">ID="a"</note>`
	}
	for _, id := range []string{"one", "two", "three"} {
		mods := `<mods xmlns="` + harvest.MODS + `" xmlns:xlink="http://www.w3.org/1999/xlink" ` + record("") + `</mods>`
		s.ask(getRecord(s.plant(foreign{ID: id, Datastreams: []datastream{{ID: "MODS", Content: mods}}}), "mods")).Contains(record(""))
	}
	s.ask("verb=ListRecords&metadataPrefix=mods").Contains(record(""), record("-2"), record("-3"))
}

func TestMODSMadeFromOtherPeoplesRecordsIsValid(t *testing.T) {
	var all strings.Builder
	seen := make(map[string]bool)
	for _, dir := range []string{"cases/content", "data/escidoc", "data/scape", "data/fedora"} {
		check(t, filepath.WalkDir(testkit.CorpusPath(t, dir), func(path string, f fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".xml" || f.IsDir() {
				return err
			}
			record, err := os.ReadFile(path)
			if mods := string(description.Read(record).MODS("a:1")); !seen[mods] {
				seen[mods] = true
				all.WriteString(mods)
			}
			return err
		}))
	}
	t.Logf("%d different records", len(seen))
	equal(t, "enough of them", len(seen) > 20, true)
	hatbandtest.ValidXML(t, "data/publishing/mods-3-6.xsd", []byte(`<modsCollection xmlns="`+harvest.MODS+`">`+all.String()+`</modsCollection>`))
}
