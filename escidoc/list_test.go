package escidoc_test

import (
	"net/url"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

const sruXSD = "search-result/0.8/srw-types.xsd"

// hits lists the links of the documents in an SRU response.
func hits(r *response) []string {
	var found []string
	for _, record := range r.OK().Find("records").Elements() {
		found = append(found, hrefs(record.Child(xmlin.Any, "recordData").Child(xmlin.Any, "search-result-record"))...)
	}
	return found
}

// library is three items of two depositors: apple is released, and banana
// relates to it.
type library struct {
	*hatbandtest.Server
	ada, bob              *hatbandtest.Client
	apple, banana, cherry *response
}

func newLibrary(t *testing.T) library {
	s := hatbandtest.Start(t)
	l := library{Server: s, ada: s.User("ada", "depositor@"+s.Context), bob: s.User("bob", "depositor@"+s.Context)}
	l.apple = l.ada.Put("/ir/item", s.Item("Apple")).OK()
	l.ada.Publish(l.apple.Href())
	banana := s.Item("Banana")
	banana.Relations = []hatbandtest.Relation{{Predicate: isPartOf, Href: l.apple.Href()}}
	l.banana = l.ada.Put("/ir/item", banana).OK()
	l.cherry = l.bob.Put("/ir/item", s.Item("Cherry")).OK()
	return l
}

func TestSRULists(t *testing.T) {
	t.Parallel()
	l := newLibrary(t)
	a, b, c := l.apple.Href(), l.banana.Href(), l.cherry.Href()
	query := func(cql string) string { return "/ir/items?query=" + url.QueryEscape(cql) }

	equal(t, hits(valid(t, sruXSD, l.Admin.Get("/ir/items"))), []string{a, b, c})
	equal(t, hits(l.bob.Get("/ir/items")), []string{a, c})
	equal(t, l.Anonymous.Get("/ir/items").Text("numberOfRecords"), "1")
	equal(t, hits(l.Admin.Get(query(`"/properties/public-status"=pending and "/properties/created-by/id"="`+l.ada.ID+`"`))), []string{b})
	equal(t, hits(l.Admin.Get(query(`"/fulltext"=cherry`))), []string{c})
	page := l.Admin.Get(query(`"/id"=* sortBy "/sort/properties/creation-date"/sort.descending`) + "&startRecord=2&maximumRecords=1")
	equal(t, hits(page), []string{b})
	equal(t, []string{page.Text("numberOfRecords"), page.Text("nextRecordPosition")}, []string{"3", "3"})
	l.Anonymous.Get("/ir/items?recordPacking=string").OK().Contains("&lt;dc:title&gt;Apple")
	l.Anonymous.Get("/ir/items?operation=explain").OK().Contains("explainResponse", "/properties/public-status")

	for bad, diagnostic := range map[string]string{query("(a"): "13", query(`"/no/such"=a`): "16", "/ir/items?startRecord=x": "6"} {
		equal(t, valid(t, sruXSD, l.Admin.Get(bad)).Text("diagnostics/diagnostic/uri"), "info:srw/diagnostic/1/"+diagnostic)
	}

	equal(t, hits(l.Admin.Get("/ir/items?x-info5-userId="+l.bob.ID)), []string{a, c})
	equal(t, hits(l.bob.Get("/ir/items?x-info5-userId="+l.bob.ID+"&x-info5-roleId=escidoc:role-depositor")), []string{a, c})
	equal(t, hits(l.bob.Get("/ir/items?x-info5-roleId=escidoc:role-moderator")), []string{a})
	l.bob.Get("/ir/items?x-info5-userId="+l.ada.ID).Fails(302, "Authorization")
	l.bob.Get("/ir/items?x-info5-userId=x:none").Fails(302, "Authorization")
	l.Admin.Get("/ir/items?x-info5-userId=x:none").Fails(404, "UserAccountNotFound")
	l.bob.Get("/ir/items?x-info5-roleId=king").Fails(404, "RoleNotFound")

	equal(t, hits(l.Anonymous.Get("/ir/contexts")), []string{"/ir/context/" + l.Context})
	equal(t, hits(l.Anonymous.Get("/cmm/content-models")), []string{"/cmm/content-model/" + l.Model})
	equal(t, hits(l.Anonymous.Get("/oum/organizational-units")), []string{"/oum/organizational-unit/" + l.Unit})
}

func TestFilters(t *testing.T) {
	t.Parallel()
	l := newLibrary(t)
	a, b, c := l.apple.Href(), l.banana.Href(), l.cherry.Href()
	filter := func(name, value string) string { return `<filter name="` + name + `">` + value + `</filter>` }
	const core = "http://escidoc.de/core/01/"

	for criteria, want := range map[string][]string{
		"": {a, b, c},
		filter("items", id(l.apple)+id(l.cherry)+"<id>x:none</id>"): {a, c},
		filter("objid", id(l.banana)):                               {b},
		filter("items", "") + filter("status", "pending"):           nil,
		filter("creator", l.ada.ID) + filter("status", ""):          {a, b},
		filter("creator", l.ada.ID) + filter("status", "pending"):   {b},
		filter("related", "TRUE"):                                   {a, b},
		filter("related", "false"):                                  {c},
		filter("related-to", l.apple.ID()):                          {b},
		filter("user", l.bob.ID) + filter("role", "depositor"):      {a, c},

		filter(core+"structural-relations/created-by", l.bob.ID):                           {c},
		filter(core+"properties/public-status", "released"):                                {a},
		filter("/structural-relations/context", l.Context):                                 {a, b, c},
		filter("http://purl.org/dc/elements/1.1/identifier", id(l.cherry)):                 {c},
		filter("http://www.w3.org/1999/02/22-rdf-syntax-ns#type", core+"resources/Item"):   {a, b, c},
		`<order-by sorting="descending">` + core + `properties/creation-date</order-by>`:   {c, b, a},
		`<order-by>/properties/creation-date</order-by><limit>1</limit><offset>1</offset>`: {b},
	} {
		for _, path := range []string{"/ir/items/filter", "/ir/items/filter/refs"} {
			t.Log(path, criteria)
			equal(t, hrefs(l.Admin.Post(path, "<param>"+criteria+"</param>").OK().XML()), want)
		}
	}

	public := valid(t, "item/0.10/item-list.xsd", l.Anonymous.Post("/ir/items/filter", "<param/>"))
	equal(t, hrefs(public.XML()), []string{a})
	equal(t, public.XML().Attr("", "number-of-records"), "1")
	equal(t, hrefs(valid(t, "context/0.7/context-list.xsd", l.Admin.Post("/ir/contexts/filter", "<param/>")).XML()), []string{"/ir/context/" + l.Context})

	l.Admin.Post("/ir/items/filter", "<param>"+filter("colour", "red")+"</param>").Fails(450, "InvalidSearchQuery").Contains("colour")
	l.Admin.Post("/ir/items/filter", "<param>"+filter("status", " ")+"</param>").Fails(451, "MissingMethodParameter")
	l.Admin.Post("/ir/items/filter", "<param><limit>-1</limit></param>").Fails(450, "XmlSchemaValidation")
	l.Admin.Post("/ir/items/filter", "<param>").Fails(450, "XmlCorrupted")
	l.Admin.Post("/ir/items/filter", nil).Fails(451, "MissingMethodParameter")
}

func TestMemberLists(t *testing.T) {
	t.Parallel()
	l := newLibrary(t)
	admin, a, b, c := l.Admin, l.apple.Href(), l.banana.Href(), l.cherry.Href()
	modelWith := func(rules string) string {
		m := admin.Put("/cmm/content-model", modelDocument("Model", "")).OK()
		admin.Put(m.Href()+"/rules", rules).OK()
		return m.ID()
	}
	inner := admin.Put("/ir/container", l.Container("Inner")).OK().Href()
	request := l.Container("Book", inner, a)
	request.Model = modelWith("aggregation: {ordered: true}")
	book := admin.Put("/ir/container", request).OK().Href()
	admin.Task(book, "members/add", id(l.cherry), "<position>start</position>").OK()
	admin.Task(book, "members/add", id(l.banana), "<position>2</position>").OK()
	admin.Task(book, "members/add", id(l.banana), "<position>0</position>").Fails(450, "XmlSchemaValidation")
	order := []string{c, b, inner, a}

	equal(t, hits(admin.Get(book+"/resources/members")), order)
	equal(t, hits(admin.Get(book+"/resources/members?query=banana")), []string{b})
	equal(t, hrefs(admin.Get(book+"/resources/toc-view").Contains("<prop:name>Cherry").XML()), order)
	equal(t, hrefs(admin.Get(book+"/resources/resource/toc-view?startRecord=2&maximumRecords=2").OK().XML()), order[1:3])
	equal(t, len(hrefs(admin.Get(book+"/toc/").OK().XML())), 4)
	equal(t, hrefs(valid(t, "common/0.10/member-list.xsd", admin.Post(book+"/members/filter", "<param/>")).XML()), order)
	equal(t, hrefs(admin.Post(book+"/members/filter/refs", "<param/>").OK().XML()), order)
	equal(t, hits(admin.Get("/ir/containers")), []string{inner, book})
	equal(t, hrefs(valid(t, "container/0.9/container-list.xsd", admin.Post("/ir/containers/filter", "<param/>")).XML()), []string{inner, book})

	l.Anonymous.Get(book+"/resources/members").Fails(302, "Authentication")
	admin.Publish(book)
	equal(t, hits(l.Anonymous.Get(book+"/resources/members")), []string{a})
	equal(t, hrefs(l.Anonymous.Get(book+"/resources/toc-view").OK().XML()), []string{a})
	equal(t, hits(l.Anonymous.Get("/ir/context/"+l.Context+"/resources/members")), []string{a, book})
	admin.Get("/ir/context/x:none/resources/members").Fails(404, "ContextNotFound")

	contents := l.Item("Contents")
	contents.Model = modelWith("primaryType: TOC")
	toc := admin.Put("/ir/item", contents).OK()
	admin.Task(inner, "tocs/add", id(l.cherry)).Fails(409, "InvalidContent")
	admin.Task(inner, "members/add", id(l.cherry)).OK()
	valid(t, resultXSD, admin.Task(inner, "tocs/add", id(toc)))
	equal(t, hits(admin.Get(inner+"/tocs")), []string{toc.Href()})
}
