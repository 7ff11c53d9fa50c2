package escidoc_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

const (
	accounts   = "/aa/user-account"
	accountXSD = "user-account/0.7/user-account.xsd"
)

func accountOf(user *hatbandtest.Client) string { return accounts + "/" + user.ID }

func password(text string) string { return "<password>" + text + "</password>" }

// asOf gives a document the date of an answer.
func asOf(seen *response, doc string) string {
	return strings.Replace(doc, " xmlns", ` last-modification-date="`+seen.Modified()+`" xmlns`, 1)
}

// as returns a client for an account that a test has made through the interface.
func as(s *hatbandtest.Server, login, password string) *hatbandtest.Client {
	r := s.Anonymous.Request(http.MethodGet, "/", nil)
	r.SetBasicAuth(login, password)
	return s.Anonymous.With("Authorization", r.Header.Get("Authorization"))
}

func refused(r *response) { r.Fails(http.StatusFound, "Authorization") }

// listed returns a property of each record that a query finds.
func listed(c *hatbandtest.Client, list, query, property string, more ...string) (values []string) {
	answer := c.Get("/aa/" + list + "?query=" + url.QueryEscape(query) + strings.Join(more, "")).OK()
	for e := range answer.XML().Descendants() {
		if e.Local == property && e.Parent.Local == "properties" {
			href := e.Attr(hatbandtest.XLink, "href")
			values = append(values, e.Text()+href[strings.LastIndexByte(href, '/')+1:])
		}
	}
	return values
}

func TestLifeOfAnAccount(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("escidoc-exact", "true"))
	created := s.Admin.Put(accounts, hatbandtest.Account("Ada L", `Ada <&>`)).OK()
	hatbandtest.ValidXML(t, "data/escidoc/xsd/rest/"+accountXSD, created.Body)
	path := created.Href()
	equal(t, created.Find("properties/created-by").Attr(hatbandtest.XLink, "href"), accountOf(s.Admin))
	equal(t, s.Admin.Get(accounts+"/Ada+L").OK().String(), created.String())
	as(s, "Ada L", "PubManR2").Get(currentAccount).Fails(http.StatusFound, "Authentication")

	// PubMan grants its roles, and then sends the date that it had.
	s.Admin.Put(path+"/resources/grants/grant", grantXML("ingester", "")).OK()
	done := s.Admin.Post(path+"/update-password", hatbandtest.Param(created.Modified(), password(" two words "))).OK()
	equal(t, [2]int{done.Status, len(done.Body)}, [2]int{http.StatusOK, 0})
	s.Admin.Put(path, created.Body).Fails(http.StatusConflict, "OptimisticLocking")

	s.Admin.Put(path, asOf(s.Admin.Get(path), hatbandtest.Account("ada", "Ada"))).OK()
	ada := as(s, "ada", " two words ")
	equal(t, ada.Get(currentAccount).OK().Text("properties/name"), "Ada")

	s.Admin.Task(path, "activate").Fails(http.StatusConflict, "AlreadyActive")
	s.Admin.Task(path, "deactivate").OK()
	s.Admin.Task(path, "deactivate").Fails(http.StatusConflict, "AlreadyDeactive")
	s.Admin.Task(path, "update-password", password("x")).Fails(450, "InvalidStatus")
	ada.Get(currentAccount).Fails(http.StatusFound, "Authentication")
	s.Admin.Task(path, "activate").OK()
	ada.Get(currentAccount).OK()

	s.Admin.Delete(path).Fails(http.StatusConflict, "SqlDatabaseSystem").Contains("deactivate it instead")
	brief := s.User("brief")
	s.Group("all", brief)
	s.Admin.Put(accountOf(brief)+"/resources/attributes/attribute", hatbandtest.Attribute("a", "b")).OK()
	loggedIn, _ := logIn(t, s, brief)
	s.Admin.Delete(accountOf(brief)).OK()
	s.Admin.Get(accountOf(brief)).Fails(http.StatusNotFound, "UserAccountNotFound")
	loggedIn.Get(currentAccount).Fails(http.StatusFound, "Authentication")
}

func TestBadAccountChangesNothing(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	path := accountOf(s.User("ada"))
	s.User("bob")
	before, all := s.Admin.Get(path).OK(), s.Admin.Get(accounts+"s").OK().String()
	for _, c := range []struct {
		body      string
		status    int
		exception string
	}{
		{hatbandtest.Account("BOB", "Twin"), 409, "UniqueConstraintViolation"},
		{hatbandtest.Account("current", "Reserved"), 409, "UniqueConstraintViolation"},
		{hatbandtest.Account("a:b", "Colon"), 409, "InvalidContent"},
		{hatbandtest.Account("", "Nameless"), 450, "XmlCorrupted"},
		{hatbandtest.Group("ada", "Wrong root"), 450, "XmlSchemaValidation"},
		{"", 451, "MissingMethodParameter"},
	} {
		s.Admin.Put(accounts, c.body).Fails(c.status, c.exception)
		s.Admin.Put(path, asOf(before, c.body)).Fails(c.status, c.exception)
	}
	s.Admin.Put(path, hatbandtest.Account("ada", "Undated")).Fails(450, "XmlCorrupted")
	s.Admin.Post(path+"/deactivate", "<param/>").Fails(450, "XmlCorrupted")
	s.Admin.Task(path, "update-password").Fails(451, "MissingMethodParameter")
	equal(t, s.Admin.Get(accounts+"s").OK().String(), all)
}

func TestOwnerChangesOnlyWhatGivesNoRights(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	user := s.User("ada")
	ada, _ := logIn(t, s, user)
	elsewhere, _ := logIn(t, s, user)
	path := accountOf(user)
	attribute := s.Admin.Put(path+"/resources/attributes/attribute", hatbandtest.Attribute("o", "escidoc:1")).OK()

	refused(ada.Put(path+"/resources/attributes/attribute", hatbandtest.Attribute("o", "escidoc:2")))
	refused(ada.Put(attribute.Href(), asOf(attribute, hatbandtest.Attribute("o", "escidoc:2"))))
	refused(ada.Delete(attribute.Href()))
	refused(ada.Put(path, asOf(attribute, hatbandtest.Account("curator", "Ada"))))
	refused(ada.Task(path, "deactivate"))
	refused(ada.Delete(path))
	refused(ada.Put(accounts, hatbandtest.Account("another", "Another")))

	ada.Put(path, asOf(attribute, hatbandtest.Account("ada", "Lady Lovelace"))).OK()
	ada.Task(path, "update-password", password("new")).OK()
	ada.Get(path).OK()
	elsewhere.Get(path).Fails(http.StatusFound, "Authentication")
	as(s, "ada", "new").Get(path).OK()
}

func TestSignedOnOwnerGetsNoPassword(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("trusted-proxies", "127.0.0.1"), hatbandtest.Setting("sign-on-header", "X-User"))
	path := s.Admin.Put(accounts, hatbandtest.Account("ada", "Ada")).OK().Href()
	refused(s.Anonymous.With("X-User", "ada").Task(path, "update-password", password("for good")))
}

func TestAttributesAndPreferences(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	ada := s.User("ada")
	attributes, preferences := accountOf(ada)+"/resources/attributes", accountOf(ada)+"/resources/preferences"
	pairs := func(list string) (all []string) {
		for _, e := range ada.Get(list).OK().XML().Elements() {
			all = append(all, e.Attr("", "name")+"="+e.Text())
		}
		return all
	}

	s.Admin.Put(attributes+"/attribute", hatbandtest.Attribute("attribute", "x")).OK()
	s.Admin.Put(attributes+"/attribute", hatbandtest.Attribute("mail", "a@example.org")).OK()
	second := s.Admin.Put(attributes+"/attribute", hatbandtest.Attribute("mail", "<b>")).OK()
	s.Admin.Put(attributes+"/attribute", hatbandtest.Attribute("mail", "<b>")).Fails(http.StatusConflict, "AlreadyExists")
	s.Admin.Put(second.Href(), asOf(second, hatbandtest.Attribute("other", "c"))).Fails(450, "XmlCorrupted")
	s.Admin.Put(second.Href(), asOf(second, hatbandtest.Attribute("mail", "c&d"))).OK()
	s.Admin.Put(second.Href(), second.Body).Fails(http.StatusConflict, "OptimisticLocking")
	equal(t, pairs(attributes+"/mail"), []string{"mail=a@example.org", "mail=c&d"})
	equal(t, pairs(attributes+"/attribute"), []string{"attribute=x"})
	ada.Get(attributes+"/").Fails(451, "MissingMethodParameter")
	ada.Get(attributes+"/attribute/").Fails(451, "MissingMethodParameter")
	s.Admin.Delete(second.Href()).OK()
	ada.Get(second.Href()).Fails(http.StatusNotFound, "UserAttributeNotFound")

	const name = "sort by/ä"
	one := preferences + "/preference/" + url.PathEscape(name)
	created := ada.Put(preferences+"/preference", hatbandtest.Preference(name, " two\nlines")).OK()
	equal(t, ada.Get(one).OK().String(), created.String())
	ada.Put(preferences+"/preference", hatbandtest.Preference(name, "again")).Fails(http.StatusConflict, "AlreadyExists")
	ada.Put(preferences+"/preference", hatbandtest.Preference("long", strings.Repeat("x", 5000))).Fails(http.StatusConflict, "InvalidContent")
	ada.Put(one, hatbandtest.Preference(name, "undated")).Fails(451, "MissingAttributeValue")
	updated := ada.Put(one, asOf(created, hatbandtest.Preference(name, "title"))).OK()
	equal(t, pairs(preferences), []string{name + "=title"})
	list := ada.Put(preferences, asOf(updated, `<preferences xmlns="http://www.escidoc.de/schemas/preferences/0.1">`+
		hatbandtest.Preference("b", "2")+hatbandtest.Preference("a", "1")+`</preferences>`)).OK()
	equal(t, len(list.XML().All(xmlin.Any, "preference")), 2)
	ada.Delete(one).Fails(http.StatusNotFound, "PreferenceNotFound")
	ada.Delete(preferences + "/preference/b").OK()
	equal(t, pairs(preferences), []string{"a=1"})
}

func TestListOfAccounts(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	ids := map[string]string{}
	for login, name := range map[string]string{"u1": "zebra", "u2": "Ant 100%", "u_3": "bee"} {
		ids[login] = s.Admin.Put(accounts, hatbandtest.Account(login, name)).OK().ID()
	}
	s.Admin.Task(accounts+"/u2", "deactivate").OK()
	s.Admin.Put(accounts+"/u1/resources/attributes/attribute", hatbandtest.Attribute("o", "escidoc:ou")).OK()
	const ours = `"/properties/login-name"=u%`
	for query, want := range map[string]string{
		ours:                                 "u1 u2 u_3",
		`"/properties/login-name"=u_`:        "u1 u2",
		`"/properties/login-name"="u\_%"`:    "u_3",
		`"/properties/name"="%100\%"`:        "u2",
		`"/properties/name"=".*"`:            "",
		`"/properties/active"=false`:         "u2",
		`"/id"=` + ids["u1"]:                 "u1",
		ours + ` not "/properties/name"=bee`: "u1 u2",
		`"http://escidoc.de/core/01/properties/name"=bee or "/structural-relations/organizational-unit"=escidoc:ou`: "u1 u_3",
		ours + ` and "/properties/creation-date">2001-01-01 sortBy "/properties/name"`:                              "u2 u_3 u1",
		ours + ` sortBy "/properties/active"/sort.descending "/properties/name"/sort.descending`:                    "u1 u_3 u2",
		`"/properties/creation-date"<="2001-01-01T01:00:00.000+01:00"`:                                              "",
	} {
		if got := strings.Join(listed(s.Admin, "user-accounts", query, "login-name"), " "); got != want {
			t.Errorf("%s finds %q, want %q", query, got, want)
		}
	}
	equal(t, listed(s.Admin, "user-accounts", ours, "login-name", "&startRecord=2&maximumRecords=1"), []string{"u2"})
	equal(t, s.Admin.Get(accounts+"s?maximumRecords=0&query="+url.QueryEscape(ours)).OK().Text("numberOfRecords"), "3")
	equal(t, listed(s.User("ada"), "user-accounts", "", "login-name"), []string{"ada"})
	equal(t, listed(s.Anonymous, "user-accounts", "", "login-name"), nil)
	s.Anonymous.Get(accounts + "s?operation=explain").OK().Contains("login-name")
	for _, query := range []string{
		`"/properties/email"=a`, `bare`, `(`, `"/properties/name" any a`, `"/properties/creation-date">soon`,
		`"/structural-relations/group/id"=a%`, `"/structural-relations/group/id">a`, ours + ` sortBy none`, ours + ` prox ` + ours,
	} {
		s.Admin.Get(accounts+"s?query="+url.QueryEscape(query)).Fails(450, "InvalidSearchQuery")
	}
}
