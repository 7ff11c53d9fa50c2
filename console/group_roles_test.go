package console_test

import (
	"net/http"
	"strings"
	"testing"

	"hatband/adapter/access"
	"hatband/internal/account"
	"hatband/internal/testkit/hatbandtest"
)

func TestGroupsRolesAndSelectorsAreShownAndTakenAway(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	s.Group("staff")
	selector := account.Selector{Type: account.ByAttribute, Name: "team", Value: "<red>"}
	g, err := s.Accounts.ChangeGroup(t.Context(), "staff", account.GroupChange{AddSelectors: []account.Selector{selector}})
	if err != nil {
		t.Fatal(err)
	}
	grant := func(role access.Role) string {
		given, err := s.Accounts.GrantTo(t.Context(), g.Holder(), account.Grant{Grant: access.Grant{Role: role, Object: s.Context}})
		if err != nil {
			t.Fatal(err)
		}
		return given.ID
	}
	first, second := grant(access.Depositor), grant(access.Moderator)
	group, context := "/admin/groups/staff", "/admin/contexts/"+s.Context
	s.Admin.Get(group).OK().Contains("&lt;red&gt;", selector.ID(g.ID), first, second)
	s.Admin.Get(context).OK().Contains("staff (group)", first)

	status(t, post(s.Admin, group, "do", "remove-selector", "selector", selector.ID(g.ID)), http.StatusSeeOther)
	status(t, post(s.Admin, group, "do", "revoke", "grant", first), http.StatusSeeOther)
	status(t, post(s.Admin, context, "do", "revoke", "account", g.ID, "holder", "group", "grant", second), http.StatusSeeOther)
	if page := s.Admin.Get(group).OK().String(); strings.Contains(page, "Selectors") || strings.Contains(page, "Revoke") {
		t.Errorf("the page is %s", page)
	}
}
