package escidoc_test

import (
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// unitGroup lets those in a unit, or below it, read everything.
func unitGroup(s *hatbandtest.Server, label, unit string) {
	s.Admin.Put(newGroup(s.Admin, label, byAttribute("o", path.Base(unit))).Href()+newGrant, grantXML("system-inspector", "")).OK()
}

func TestMovingAUnitGivesItsPeopleNoRights(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	top := newUnit(s.Admin, "Top")
	board, plain, named := newUnit(s.Admin, "Board", top), newUnit(s.Admin, "Plain", top), newUnit(s.Admin, "Named", top)
	office, own := newUnit(s.Admin, "Office", board), newUnit(s.Admin, "Own", top)
	unitGroup(s, "board", board)
	newGroup(s.Admin, "keepers", byAttribute("o", path.Base(named)))
	s.Map(`{model: "*", public: true, roles: {curator: keepers}}`)
	s.Admin.Put(newGroup(s.Admin, "all", byAttribute("o", path.Base(top))).Href()+newGrant, grantXML("ingester", "")).OK()
	ada := s.User("ada", "ou-administrator@"+path.Base(own))
	giveAttribute(s.Admin, accountOf(ada), "o", path.Base(own)).OK()

	for _, parent := range []string{board, office, named} {
		refused(setParents(ada, own, top, parent))
	}
	setParents(ada, own, plain).OK()
	refused(ada.Get(accountOf(s.Admin)))
	setParents(s.Admin, own, office).OK()
	ada.Get(accountOf(s.Admin)).OK()
}

func TestUnitThatCannotBeReadIsNotGiven(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	board := newUnit(s.Admin, "Board")
	office, plain := path.Base(newUnit(s.Admin, "Office", board)), path.Base(newUnit(s.Admin, "Plain"))
	unitGroup(s, "board", board)
	local := s.User("local", "user-account-administrator")
	fresh, placed := local.Put(accounts, hatbandtest.Account("fresh", "Fresh")).OK().Href(), local.Put(accounts, hatbandtest.Account("placed", "Placed")).OK().Href()
	giveAttribute(s.Admin, placed, "o", office).OK()
	giveAttribute(local, fresh, "o", plain).OK()
	giveAttribute(local, fresh, "o", "The name of a society").OK()
	// The next unit to be created could get this id.
	giveAttribute(local, fresh, "o", s.PID("999")).Fails(http.StatusNotFound, "OrganizationalUnitNotFound")

	s.Restart() // It forgets the units.
	s.Proxy.Down()
	for what, r := range map[string]*response{
		"the attribute": giveAttribute(local, fresh, "o", office),
		"the password":  local.Task(placed, "update-password", password("known")),
	} {
		if r.Status < http.StatusInternalServerError {
			t.Errorf("while Fedora is down, %s gets %d", what, r.Status)
		}
	}
	s.Admin.Task(placed, "update-password", password("secret")).OK()
	as(s, "placed", "secret").Get(currentAccount).OK()
}

func TestCreatorRevokesNothingFromSystemAdministrators(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	local := s.User("local", "user-account-administrator", "user-group-administrator")
	for _, holder := range []string{local.Put(accounts, hatbandtest.Account("new", "New")).OK().Href(), newGroup(local, "new").Href()} {
		give := func(role string) string { return s.Admin.Put(holder+newGrant, grantXML(role, "")).OK().Href() }
		local.Task(give("ingester"), "revoke-grant").OK()
		refused(local.Task(give("system-administrator"), "revoke-grant"))
		refused(local.Task(give("ingester"), "revoke-grant"))
	}
}

func TestGrantShowsNoTitleToItsHoldersInspector(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", "true"))
	item, ada := s.Admin.Put("/ir/item", s.Item("Hush")).OK().Href(), s.User("ada")
	team := newGroup(s.Admin, "team", byAccount(ada.ID))
	inspector := s.User("inspector", "user-account-inspector@"+ada.ID, "user-group-inspector@"+team.ID())
	for _, holder := range []string{accountOf(ada), team.Href()} {
		grant := s.Admin.Put(holder+newGrant, grantXML("collaborator", assignedOn(item))).OK().Href()
		for _, address := range []string{grant, holder + "/resources/current-grants", "/aa/grants"} {
			ada.Get(address).OK().Contains("Hush")
			if doc := inspector.Get(address).OK().Contains(item).String(); strings.Contains(doc, "Hush") {
				t.Errorf("%s shows the title: %s", address, doc)
			}
		}
	}
}

func TestGrantChangesItsAccountsDateUnlessExact(t *testing.T) {
	t.Parallel()
	for exact, want := range map[string]int{"false": 3, "true": 1} {
		s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("escidoc-exact", exact))
		ada := s.User("ada")
		dates := map[string]bool{ada.Get(currentAccount).Modified(): true}
		grant := s.Admin.Put(newGrantPath(ada), grantXML("ingester", "")).OK().Href()
		dates[ada.Get(currentAccount).Modified()] = true
		s.Admin.Task(grant, "revoke-grant").OK()
		dates[ada.Get(currentAccount).Modified()] = true
		equal(t, len(dates), want)
	}
}

func TestOddLoginNameIsJustUnknown(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	ada := s.User("ada")
	s.Group("staff", ada)
	form := s.Anonymous.With("Content-Type", "application/x-www-form-urlencoded")
	for _, name := range []string{":groups", "a\x00b", "\xff"} {
		ada.Get(currentAccount).OK()
		equal(t, form.Post("/aa/j_spring_security_check", "j_password=x&j_username="+url.QueryEscape(name)).Status, http.StatusFound)
		s.Admin.Get(accounts+"/"+url.PathEscape(name)).Fails(http.StatusNotFound, "UserAccountNotFound")
	}
}

func TestGroupsSelectorsAreBounded(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty())
	many := make([]string, 5000)
	for i := range many {
		many[i] = byAttribute("n", strconv.Itoa(i))
	}
	group := newGroup(s.Admin, "many", many...).Href()
	s.Admin.Task(group, "selectors/add", byAttribute("n", "more")).Fails(http.StatusConflict, "InvalidContent").Contains("5000")
	member := byAccount(s.Admin.ID)
	s.Admin.Task(group, "selectors/add", strings.Repeat(member, 5001)).Fails(http.StatusConflict, "InvalidContent")
	s.Admin.Task(group, "selectors/add", member).OK()
}
