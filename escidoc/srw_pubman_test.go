package escidoc_test

import (
	"archive/zip"
	"fmt"
	"io"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

func creator(role, family, given string) string {
	return `<creator role="http://www.loc.gov/loc.terms/relators/` + role + `"><person><family-name>` + family +
		`</family-name><given-name>` + given + `</given-name><identifier>/persons/resource/` + given + `</identifier></person></creator>`
}

// The queries have the form that PubMan's search pages give them, escapes included.
func TestPubMansQueries(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	feb := published(ada, "/ir/item", publication(s, "book", creator("AUT", "Noether", "Emmy")+creator("EDT", "Hilbert", "David")+
		`<dc:title>Rings - a survey of H&lt;sub&gt;2&lt;/sub&gt;O</dc:title><issued>2010-02-10</issued>`, file{Content: "open"}))
	year := published(ada, "/ir/item", publication(s, "book", creator("EDT", "Noether", "Emmy")+`<dc:title>Rings</dc:title><issued>2010</issued>`))
	item := publication(s, "book", `<dc:title>Fields</dc:title><published-online>2010-06-01</published-online>`, file{Content: "closed", Visibility: "private"})
	doc := ada.Put("/ir/item", item).OK()
	june := doc.Href()
	ada.Put(june+"/components/component", `<component xmlns="http://www.escidoc.de/schemas/components/0.9" xmlns:xlink="http://www.w3.org/1999/xlink"
		xmlns:prop="http://escidoc.de/core/01/properties/" last-modification-date="`+doc.Modified()+`"><properties>
		<prop:visibility>public</prop:visibility><prop:content-category>publisher-version</prop:content-category></properties>
		<content storage="external-url" xlink:href="http://localhost/paper"/></component>`).OK()
	ada.Publish(june)

	all := []string{feb, year, june}
	thisYear := doc.Modified()[:4]
	upTo := func(index, last string, not ...string) string {
		return index + `<="` + last + `" not ` + index + `="` + strings.Join(not, `" not `+index+`="`) + `"`
	}
	var masked []string
	for word := range strings.FieldsSeq("ring* surv* noeth* emm* hilb* dav*") {
		masked = append(masked, fmt.Sprintf(`(escidoc.metadata=%[1]q or escidoc.fulltext=%[1]q or escidoc.any-identifier=%[1]q or escidoc.property.latest-release.objid=%[1]q)`, word))
	}
	const publication = "/md-records/md-record/publication/"
	for query, want := range map[string][]string{
		upTo("escidoc.publication.issued", `2010\-02\-31`, "2010"):                               {feb},
		upTo("escidoc.publication.compound.dates", `2010\-06\-15`, "2010", `2010\-06`):           {feb, june},
		upTo(`"`+publication+`issued"`, `2010\-02\-31`, "2010"):                                  {feb},
		upTo("escidoc.property.creation-date", thisYear+`\-12\-31`, thisYear):                    all,
		upTo(`"/last-modification-date/date"`, `2999\-02\-31`, thisYear):                         all,
		`escidoc.publication.issued="2010*"`:                                                     {feb, year},
		`escidoc.publication.issued="2010\-02*"`:                                                 {feb},
		`escidoc.component.creation-date>"''"`:                                                   {feb, june},
		`escidoc.publication.published-online > ''`:                                              {june},
		`escidoc.publication-status="published\-online"`:                                         {june},
		`"/publication-status"="published\-in\-print"`:                                           {feb, year},
		`escidoc.publication.title="Rings" and escidoc.publication.title="\-"`:                   {feb},
		`escidoc.metadata="survey" and escidoc.metadata="\-"`:                                    {feb},
		`escidoc.publication.title="H2O"`:                                                        {feb},
		`escidoc.publication.creator.compound.role-person.EDT="Noether"`:                         {year},
		`escidoc.publication.creator.compound.role-person.AUT="Emmy Noeth*"`:                     {feb},
		`escidoc.publication.creator.compound.role-person.AUT="/persons/resource/David"`:         nil,
		`"` + publication + `creator/person/compound/role-person/EDT"="/persons/resource/David"`: {feb},
		`escidoc.component.internal-managed.visibility="public"`:                                 {feb},
		`"/components/component/internal-managed/visibility"="private"`:                          {june},
		`escidoc.component.compound.properties="public internal-managed"`:                        {feb},
		`escidoc.any-dates-year-only<=2010 and escidoc.any-dates-year-only=2010`:                 all,
		strings.Join(masked, " and "):                                                            {feb},
		"escidoc.a\x00b=c":                                                                       nil,
	} {
		database := "escidoc_all"
		if query[0] == '"' {
			database = "item_container_admin"
		}
		t.Run(query, func(t *testing.T) { equal(t, found(t, srw(s.Anonymous.For(t), database, query)), want) })
	}
}

func TestTheTextOfOfficeDocumentsIsAsOpenAsTheyAre(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.FullText())
	packed := func(part, markup string) string {
		var file strings.Builder
		packer := zip.NewWriter(&file)
		entry, _ := packer.Create(part)
		_, _ = io.WriteString(entry, markup)
		_ = packer.Close()
		return file.String()
	}
	const docx = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
	item := published(s.Admin, "/ir/item", s.Item("Birds",
		file{Content: "PK, but damaged", MIMEType: docx},
		file{Content: packed("word/document.xml", "<p><t>Arc</t><t>tic tern</t></p>"), MIMEType: docx},
		file{Content: packed("content.xml", "<p>Hidden nest</p>"), MIMEType: "application/octet-stream", FileName: "a.odt", Visibility: "private"}))
	s.AwaitText()
	equal(t, marked(srw(s.Anonymous, "escidoc_all", `escidoc.fulltext="arctic tern"`)), []string{"fulltext Arctic tern"})
	equal(t, found(t, srw(s.Anonymous, "escidoc_all", "escidoc.fulltext=nest")), nil)
	equal(t, found(t, srw(s.Admin, "escidoc_all", "escidoc.fulltext=nest")), []string{item})
}

func TestSearchServiceTellsOfAnOutdatedIndex(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := published(s.Admin, "/ir/item", s.Item("Tern"))
	equal(t, srw(s.Anonymous, "escidoc_all", "tern").OK().Text("extraResponseData/index"), "")
	if err := s.DB.Exec(t.Context(), `UPDATE search_state SET outdated_after = ''`); err != nil {
		t.Fatal(err)
	}
	answer := srw(s.Anonymous, "escidoc_all", "tern")
	equal(t, found(t, answer), []string{item})
	equal(t, answer.Text("extraResponseData/index"), "incomplete")
	equal(t, srw(s.Anonymous, "escidocoaipmh_all", "tern").Status, 503)
}

func TestSearchServiceKeepsEmbargoes(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.FullText())
	s.Map(`{model: "ir:*", public: true, policies: evaluate}`)
	embargo := func(datastream string) hatbandtest.Datastream {
		return hatbandtest.Datastream{ID: "RELS-INT", Group: fedora.Inline, MIMEType: "application/rdf+xml",
			Content: hatbandtest.Rels(s.PID(datastream), "<embargo:embargo-until>indefinite</embargo:embargo-until>")}
	}
	s.Plant(hatbandtest.Foreign{ID: "record", Label: "Tern", Models: []string{"ir:thesisCModel"}, Datastreams: []hatbandtest.Datastream{
		{ID: "NOTES", Group: fedora.Inline, Content: "<notes><title>tern zebra</title></notes>"}, embargo("record/NOTES"),
	}})
	s.Plant(hatbandtest.Foreign{ID: "file", Label: "Tern", Models: []string{"ir:thesisCModel"}, Datastreams: []hatbandtest.Datastream{
		{ID: "FULL_TEXT", MIMEType: "text/plain", Content: "tern zebra"}, embargo("file/FULL_TEXT"),
	}})
	for _, id := range []string{"record", "file"} {
		s.Front.Written(t.Context(), s.PID(id))
	}
	s.AwaitText()
	const zebra = `"/metadata"=/fuzzy zebru or "/md-records/md-record//title"=*bra or "/fulltext"=zeb*`
	equal(t, len(found(t, srw(s.Admin, "item_container_admin", zebra))), 2)
	for _, c := range []*hatbandtest.Client{s.Anonymous, s.User("bob")} {
		for _, database := range []string{"escidoc_all", "item_container_admin"} {
			answer := srw(c, database, `("/metadata"=tern or "/fulltext"=tern) not (`+zebra+`)`)
			equal(t, len(found(t, answer)), 2)
			equal(t, strings.Contains(answer.String(), "zebra"), false)
			equal(t, scanned(c, database, "cql.serverChoice=zebr", "&maximumTerms=1"), scanned(c, database, "cql.serverChoice=zebs", "&maximumTerms=1"))
		}
	}
}

// crowd is a record with 900 titles, each at a path of its own.
func crowd(s *hatbandtest.Server, root string) hatbandtest.Item {
	var titles strings.Builder
	for i := range 900 {
		fmt.Fprintf(&titles, "<a%d><title>crowd</title></a%[1]d>", i)
	}
	item := s.Item("")
	item.Records = []hatbandtest.Record{{Name: "escidoc", XML: fmt.Sprintf("<%s>%s</%[1]s>", root, &titles)}}
	return item
}

func TestDraftsDoNotCrowdOutThePathsOfReleases(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	before := published(ada, "/ir/item", publication(s, "book", `<event><dc:title>Tern</dc:title></event>`))
	for _, root := range []string{"a", "b", "c"} {
		ada.Put("/ir/item", crowd(s, root)).OK()
	}
	after := published(ada, "/ir/item", publication(s, "book", `<source><dc:title>Tern</dc:title></source>`))
	equal(t, found(t, srw(s.Anonymous, "escidoc_all", "escidoc.any-topic=tern")), []string{before, after})
}

func TestHighlightsShowTheFirstWordsOfALongQuery(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	published(s.Admin, "/ir/item", s.Item("Arctic tern"))
	equal(t, marked(srw(s.Anonymous, "escidoc_all", `escidoc.title any "arctic `+strings.Repeat("a ", 100)+`tern"`)), []string{"metadata Arctic"})
}

func TestCostlySearchesAreRefused(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	s.Admin.Put("/ir/item", crowd(s, "a")).OK()
	var words, names []string
	for i := range 3000 {
		words, names = append(words, fmt.Sprint("w", i)), append(names, fmt.Sprintf("escidoc.context.name=*w%d", i))
	}
	titles := `"` + strings.Repeat("|/md-records/md-record//title", 16)[1:] + `"`
	for _, query := range []string{titles + ` any "` + strings.Join(words, " ") + `"`, strings.Join(names[:50], " or ")} {
		equal(t, srw(s.Anonymous, "escidoc_all", query).OK().Text("diagnostics/diagnostic/uri"), "info:srw/diagnostic/1/12")
	}
}
