package escidoc_test

import (
	"net/url"
	"path"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

const genres = "http://purl.org/escidoc/metadata/ves/publication-types/"

// srw puts a query to a database, with further parameters in pairs.
func srw(c *hatbandtest.Client, database, query string, pairs ...string) *response {
	params := url.Values{"query": {query}}
	for i := 0; i < len(pairs); i += 2 {
		params.Set(pairs[i], pairs[i+1])
	}
	return c.Get("/srw/search/" + database + "?" + params.Encode())
}

// found lists the links of the hits, and fails on a diagnostic.
func found(t *testing.T, r *response) (links []string) {
	t.Helper()
	if message := r.OK().Text("diagnostics/diagnostic/message"); message != "" {
		t.Errorf("the search failed: %s", message)
	}
	for _, link := range hits(r) {
		if link != "" {
			links = append(links, link)
		}
	}
	return links
}

// marked lists the hit words of the first hit, each after its type, as Java would cut them out.
func marked(r *response) (words []string) {
	for _, hit := range r.OK().Find("records/record/recordData/search-result-record/highlight").Elements() {
		for _, fragment := range hit.Elements() {
			text := utf16.Encode([]rune(fragment.Children[0].Text()))
			for _, word := range fragment.Children[1:] {
				start, _ := strconv.Atoi(word.Children[0].Text())
				end, _ := strconv.Atoi(word.Children[1].Text())
				words = append(words, hit.Attr("", "type")+" "+string(utf16.Decode(text[start:end+1])))
			}
		}
	}
	return words
}

func scanned(c *hatbandtest.Client, database, clause, more string) (terms []string) {
	for _, term := range c.Get("/srw/search/" + database + "?operation=scan&scanClause=" + url.QueryEscape(clause) + more).OK().Find("terms").Elements() {
		terms = append(terms, term.Children[0].Text()+" "+term.Children[1].Text())
	}
	return terms
}

func publication(s *hatbandtest.Server, genre, content string, files ...file) hatbandtest.Item {
	item := s.Item("", files...)
	item.Records = []hatbandtest.Record{{Name: "escidoc", XML: `<publication xmlns="urn:pub" xmlns:dc="http://purl.org/dc/elements/1.1/"
		xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" type="` + genres + genre + `">` + content + `</publication>`}}
	return item
}

func published(c *hatbandtest.Client, path string, doc any) string {
	href := c.Put(path, doc).OK().Href()
	c.Publish(href)
	return href
}

// institute is two released publications in a released container, and a draft. The
// author of the book belongs to a lab, which lies below the site's unit.
type institute struct {
	*hatbandtest.Server
	ada                            *hatbandtest.Client
	lab, book, paper, shelf, draft string
}

func newInstitute(t *testing.T, options ...hatbandtest.Option) institute {
	s := hatbandtest.Start(t, options...)
	i := institute{Server: s, ada: s.User("ada", "depositor@"+s.Context), lab: newUnit(s.Admin, "Optics lab", s.Unit)}
	s.Admin.Task(i.lab, "open").OK()
	book := publication(s, "book", `<creator role="http://www.loc.gov/loc.terms/relators/AUT"><person>
		<family-name>Noether</family-name><given-name>Emmy</given-name>
		<organization><dc:title>Optics lab</dc:title><identifier>`+path.Base(i.lab)+`</identifier></organization></person></creator>
		<dc:title>𝔄 Ringe und Ideale</dc:title><dc:identifier xsi:type="dc:ISBN">3-12-7</dc:identifier>
		<created>1920-05</created><issued>1921-03-01</issued>`, file{Content: "ink", Visibility: "private"})
	book.Records = append(book.Records, hatbandtest.Record{Name: "technical", XML: "<scan><title>Flatbed</title></scan>"})
	i.book = published(i.ada, "/ir/item", book)
	i.paper = published(i.ada, "/ir/item", publication(s, "book-item", `<dc:title>Invariants</dc:title><created>1930</created>
		<source type="journal"><dc:title>Ringe heute</dc:title></source>`))
	i.shelf = published(i.ada, "/ir/container", s.Container("Shelf", i.book))
	i.draft = i.ada.Put("/ir/item", publication(s, "book", `<dc:title>Ringe unfinished</dc:title>`)).OK().Href()
	return i
}

func TestPublicIndexNames(t *testing.T) {
	t.Parallel()
	i := newInstitute(t)
	book, paper, both, all := []string{i.book}, []string{i.paper}, []string{i.book, i.paper}, []string{i.book, i.paper, i.shelf}
	id := path.Base(i.book)
	for query, want := range map[string][]string{
		`escidoc.objid=` + id:                                                        book,
		`PID=` + id + ` or distinction.rootPid=` + id:                                book,
		`escidoc.objecttype=container`:                                               {i.shelf},
		`escidoc.member-count=1`:                                                     {i.shelf},
		`escidoc.metadata=ringe`:                                                     both,
		`ringe`:                                                                      both,
		`escidoc.metadata=flatbed or escidoc.title=flatbed`:                          nil,
		`escidoc.metadata all "isbn emmy"`:                                           book,
		`escidoc.metadata=/fuzzy invarients`:                                         paper,
		`escidoc.any-title=ringe`:                                                    both,
		`escidoc.publication.title=ringe`:                                            book,
		`escidoc.any-source=ringe and escidoc.source.type=journal`:                   paper,
		`escidoc.publication.type="` + genres + `book"`:                              book,
		`escidoc.genre-without-uri=book-item`:                                        paper,
		`escidoc.any-persons="Emmy Noether"`:                                         book,
		`escidoc.publication.creator.compound.role-person.AUT=noether`:               book,
		`escidoc.publication.creator.compound.role-person.EDT=noether`:               nil,
		`escidoc.any-organizations=optics`:                                           book,
		`escidoc.any-organization-pids=` + i.Unit:                                    book,
		`escidoc.any-organization-pids=` + path.Base(i.lab):                          book,
		`escidoc.any-identifier=ISBN:3-12*`:                                          book,
		`escidoc.any-identifier=ISSN:3-12*`:                                          nil,
		`escidoc.any-identifier="` + strings.ToUpper(i.Config.HandlePrefix+id) + `"`: book,
		`escidoc.any-dates>1921`:                                                     both,
		`escidoc.most-recent-date=192*`:                                              book,
		`escidoc.most-recent-date<1921`:                                              nil,
		`escidoc.most-recent-date.status=escidoc.created`:                            paper,
		`escidoc.publication-status=published-in-print`:                              book,
		`escidoc.publication-status=not-specified`:                                   {i.paper, i.shelf},
		`escidoc.creation-date=2* and escidoc.property.version.number=1`:             all,
		`escidoc.context.objid=` + i.Context + ` and escidoc.context.name=*`:         all,
		`escidoc.context.name=elsewhere`:                                             nil,
		`escidoc.created-by.name=ada`:                                                all,
		`escidoc.property.created-by.href="/aa/user-account/` + i.ada.ID + `"`:       all,
		`escidoc.component.compound.properties="private internal-managed"`:           book,
		`escidoc.component.visibility=public`:                                        nil,
		`escidoc.md-record-identifier="escidoc@urn:pub"`:                             both,
		`escidoc.no.such=a or nosuch=a or "/no/such"=a`:                              nil,
	} {
		t.Run(query, func(t *testing.T) { equal(t, found(t, srw(i.ada.For(t), "escidoc_all", query)), want) })
	}
	for keys, want := range map[string][]string{
		"sort.escidoc.publication.title":                     {i.book, i.paper},
		"sort.escidoc.publication.title,,0":                  {i.paper, i.book},
		"sort.escidoc.nosuch sort.escidoc.any-dates,,0,1":    {i.paper, i.book},
		"_relevance_ sort.escidoc.most-recent-date,,1,,omit": {i.book, i.paper},
	} {
		equal(t, found(t, valid(t, sruXSD, srw(i.Anonymous, "escidoc_all", "ringe", "sortKeys", keys))), want)
	}
	equal(t, found(t, srw(i.Anonymous, "escidoc_all", "ringe sortBy sort.escidoc.created/sort.descending")), []string{i.paper, i.book})

	site := "/oum/organizational-unit/" + i.Unit
	newUnit(i.Admin, "Optics planned", i.Unit)
	equal(t, found(t, srw(i.Admin, "escidocou_all", "escidoc.title=optics")), []string{i.lab})
	equal(t, found(t, srw(i.Admin, "escidocou_all", "escidoc.has-children=true")), []string{site})
	equal(t, found(t, srw(i.Admin, "escidocou_all", "escidoc.ancestor-organization-pid="+i.Unit)), []string{site, i.lab})
}

func TestPathNamesInListsAndAdminDatabases(t *testing.T) {
	t.Parallel()
	for _, exact := range []bool{false, true} {
		i := newInstitute(t, hatbandtest.Setting("escidoc-exact", strconv.FormatBool(exact)))
		list := func(path, query string) *response { return i.Admin.Get(path + "?query=" + url.QueryEscape(query)) }
		for query, want := range map[string][]string{
			`PID=` + path.Base(i.book):                  {i.book},
			`"/resources/parent"=` + path.Base(i.shelf): {i.book},
			`user=escidoc:nobody`:                       nil,
			`role=king`:                                 nil,
			`top-level-items=true`:                      {i.paper, i.draft},
			`"/metadata"=flatbed`:                       {i.book},
			`"/properties/latest-release/id"=` + path.Base(i.paper) + ":1":                                 {i.paper},
			`"/publication-status"=published-in-print`:                                                     {i.book},
			`"/metadata"=ringe and user=` + i.User("bob").ID:                                               {i.book, i.paper},
			`"/metadata"=ringe and role=escidoc:role-depositor`:                                            {i.book, i.paper},
			`"/md-records/md-record/publication/creator/compound/organization-path-identifiers"=` + i.Unit: {i.book},
			`"/metadata"=ringe sortBy "/sort/any-dates"/sort.descending`:                                   {i.paper, i.book, i.draft},
		} {
			equal(t, found(t, list("/ir/items", query)), want)
			equal(t, found(t, list("/srw/search/item_container_admin", query)), want)
		}
		equal(t, found(t, list("/oum/organizational-units", "top-level-organizational-units=true")), []string{"/oum/organizational-unit/" + i.Unit})
		i.ada.Get("/ir/items?query=user%3D"+i.Admin.ID).Fails(302, "Authorization")

		// These names have another meaning here, or none.
		members := "/ir/context/" + i.Context + "/resources/members"
		equal(t, len(found(t, list(members, "type=container"))) == 1, exact)
		equal(t, len(found(t, list(members, `"/fulltext"=invariants`))) == 0, exact)
		equal(t, list(members, `"/no/such"=a`).Text("diagnostics/diagnostic/uri") == "", exact)
	}
}

func TestSearchServiceShowsNothingClosed(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.FullText())
	ada, bob := s.User("ada", "depositor@"+s.Context), s.User("bob", "depositor@"+s.Context)
	item := published(ada, "/ir/item", s.Item("Tern open", file{Content: "An arctic tern flies"}, file{Content: "A hidden tern nests", Visibility: "private"}))
	ada.Put(item, replaced(t, ada.Get(item).OK(), "<dc:title>Tern open", "<dc:title>Tern revised")).OK()
	ada.Put("/ir/item", s.Item("Tern draft", file{Content: "A young tern"})).OK()
	s.AwaitText()

	for _, c := range []*hatbandtest.Client{s.Anonymous, bob} {
		for database, index := range map[string][2]string{"escidoc_all": {"escidoc.metadata", "escidoc.fulltext"}, "item_container_admin": {`"/metadata"`, `"/fulltext"`}} {
			records, text := index[0], index[1]
			equal(t, found(t, srw(c, database, text+` any "hidden young" or `+records+` any "revised draft"`)), nil)
			equal(t, found(t, srw(c, database, text+`="arctic ter*" not `+text+"=hidden")), []string{item + ":1"})
			equal(t, marked(valid(t, sruXSD, srw(c, database, text+` any "tern nests" or `+records+"=t?rn"))), []string{"metadata Tern", "fulltext tern"})
			equal(t, scanned(c, database, "dc.title=a", ""), []string{"open 1", "tern 1"})
		}
	}
	// The owner has the text of her own files, but the public database has no drafts for her either.
	equal(t, found(t, srw(ada, "escidoc_all", "escidoc.fulltext=young or escidoc.metadata=revised")), nil)
	equal(t, marked(srw(ada, "escidoc_all", "escidoc.fulltext=nests")), []string{"fulltext nests"})
	equal(t, len(found(t, srw(ada, "item_container_admin", `"/fulltext"=tern`))), 2)
	equal(t, scanned(ada, "item_container_admin", "dc.title=a", ""), []string{"draft 1", "revised 1", "tern 2"})

	hit := srw(s.Anonymous, "escidoc_all", "escidoc.fulltext=arctic").Find("records/record/recordData/search-result-record")
	equal(t, hit.Children[0].Children[0].Attr("", "objid"), path.Base(hrefs(hit.Children[1].Child(xmlin.Any, "components"))[0]))

	ada.Put(item, replaced(t, ada.Get(item).OK(), ">public<", ">private<")).OK()
	equal(t, found(t, srw(s.Anonymous, "escidoc_all", "escidoc.fulltext=arctic")), nil)
}

func TestUnitAdministratorFindsOnlyTheirCreatedUnits(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", "true"))
	top := newUnit(s.Admin, "Top")
	own := newUnit(s.Admin, "Own", top)
	middle := newUnit(s.Admin, "Middle", own)
	low := newUnit(s.Admin, "Low", middle)
	newUnit(s.Admin, "Sibling", top)
	answer := srw(s.User("una", "ou-administrator@"+path.Base(own)), "ou_admin", `"/properties/public-status"=created`)
	equal(t, found(t, answer), []string{own, middle, low})
	equal(t, answer.Text("numberOfRecords"), "3")
}

func TestSearchServiceProtocol(t *testing.T) {
	t.Parallel()
	i := newInstitute(t)
	c, form := i.Anonymous, i.Anonymous.With("Content-Type", "application/x-www-form-urlencoded")
	for _, address := range []string{"", "/", "/escidoc_all", "/escidoc_all/", "/escidoc_all/SRW"} {
		equal(t, found(t, c.Get("/srw/search"+address+"?query=ideale&stylesheet=http://localhost/a.xsl")), []string{i.book})
		equal(t, found(t, form.Post("/srw/search"+address, "query=ideale")), []string{i.book})
	}
	c.Get("/srw/search/nosuch?query=a").Fails(404, "MethodNotFound")
	form.Post("/srw/search", "query=%zz").Fails(450, "InvalidSearchQuery")

	equal(t, marked(srw(c, "escidoc_all", `escidoc.title="ringe und" not escidoc.title=optic`)), []string{"metadata Ringe und"})
	equal(t, marked(srw(c, "escidoc_all", "ideale", "x-info5-omitHighlighting", "true")), nil)
	srw(c, "escidoc_all", "ideale", "recordSchema", "eSciDocSoap").OK().Contains(`objid="` + path.Base(i.book) + `"`)
	srw(c, "escidoc_all", "ideale", "sortKeys", "_relevance_").OK().Contains("<sru:recordData><search-result:", ":score>1.0<")

	equal(t, scanned(c, "escidoc_all", "escidoc.any-title=ringe", "&maximumTerms=3&responsePosition=2"), []string{"optics 1", "ringe 2", "shelf 1"})
	equal(t, scanned(c, "escidoc_all", "escidoc.any-title=ringe", "&maximumTerms=1&responsePosition=0"), []string{"shelf 1"})
	equal(t, scanned(c, "escidoc_all", `escidoc.objecttype=""`, ""), []string{"container 1", "item 2"})

	for params, diagnostic := range map[string]string{
		"operation=scan": "7", "scanClause=a+or+b": "10", "scanClause=a&responsePosition=-2": "6", "scanClause=a&maximumTerms=0": "6",
		"scanClause=escidoc.fulltext%3Da": "16", "operation=searchRetrieve": "7", "query=(a": "13", "query=a+prox+b": "39",
		"query=escidoc.has-children%3Dperhaps": "36", "query=escidoc.publication-status>a": "22",
	} {
		answer := valid(t, sruXSD, c.Get("/srw/search/escidoc_all?"+params))
		equal(t, answer.Text("diagnostics/diagnostic/uri"), "info:srw/diagnostic/1/"+diagnostic)
		equal(t, answer.Text("diagnostics/diagnostic/details") != "", true)
	}
}

// Each index that explain lists can be searched, and sorted by or scanned where it says so.
func TestExplainIsTrue(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	for _, address := range []string{"/ir/items", "/srw/search/escidoc_all", "/srw/search/item_container_admin"} {
		explain := s.Anonymous.Get(address + "?operation=explain").OK().Find("record/recordData/explain")
		// eSciDoc's Java client fails on a setting, and on a second schema.
		equal(t, len(explain.Child(xmlin.Any, "configInfo").All(xmlin.Any, "setting")), 0)
		equal(t, len(explain.Child(xmlin.Any, "schemaInfo").Elements()), 1)
		answers := func(params string) bool {
			return s.Anonymous.Get(address+"?"+params).OK().Text("diagnostics/diagnostic/uri") == ""
		}
		for _, index := range explain.Child(xmlin.Any, "indexInfo").All(xmlin.Any, "index") {
			e := index.Child(xmlin.Any, "map").Children[0]
			name := url.QueryEscape(`"` + strings.TrimPrefix(e.Attr("", "set")+"."+e.Text(), ".") + `"`)
			if !answers("query="+name+"%3D2007") && !answers("query="+name+"%3Dtrue") ||
				index.Attr("", "sort") == "true" && !answers("query=a+sortBy+"+name) ||
				index.Attr("", "scan") == "true" && !answers("scanClause="+name+"%3Da") {
				t.Errorf("%s does not do with %s what explain says", address, e.Text())
			}
		}
	}
}

func TestSummariesForTheOAIProvider(t *testing.T) {
	t.Parallel()
	i := newInstitute(t)
	summary := func() (lines []string) {
		answer := valid(t, sruXSD, srw(i.Anonymous, "escidocoaipmh_all", "escidoc.publication.creator.person.family-name=noether"))
		for _, e := range answer.Find("records/record/recordData/search-result-record/oai-object").Elements() {
			if !strings.HasSuffix(e.Local, "date") {
				lines = append(lines, e.Text())
			}
		}
		return lines
	}
	want := []string{"item", path.Base(i.book), i.Context, path.Base(i.lab), i.Unit, "false"}
	equal(t, summary(), want)
	i.ada.Task(i.book, "withdraw", reason).OK()
	equal(t, summary(), append(want[:5], "true"))
	equal(t, found(t, srw(i.Admin, "escidoc_all", "noether")), nil)
}

func TestExampleOfTheSearchService(t *testing.T) {
	t.Parallel()
	i := newInstitute(t)
	equal(t, strings.TrimSpace(i.Shell(t, i.ada, hatbandtest.Example(t, "../docs/protocols/escidoc-search.md", "sh"))), "1")
}
