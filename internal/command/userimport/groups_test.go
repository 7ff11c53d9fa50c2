package userimport_test

import (
	"slices"
	"testing"

	"hatband/internal/account"
	"hatband/internal/command/userimport"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

func TestImportOfGroups(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.On(testcontainers.New(t)))
	item := s.Admin.Put("/ir/item", s.Item("Pending")).OK()
	files := userimport.Files{
		Accounts: file(t, "accounts", "id,loginname,password,creator_id", "escidoc:1,ada,secret,escidoc:2", "escidoc:2,bob,secret,", "escidoc:3,eve,secret,"),
		Attributes: file(t, "attributes", "id,user_id,name,value,internal",
			"escidoc:a1,escidoc:1,team,r\xf6d,t", "escidoc:a2,escidoc:3,mail,e@example.org,f", "escidoc:a3,escidoc:404,team,red,t"),
		Preferences: file(t, "preferences", "id,user_id,name,value", "escidoc:p1,escidoc:1,language,de", "escidoc:p2,escidoc:1,,x"),
		Groups: file(t, "groups", "id,label,active,name,description,type,email",
			`escidoc:g1,"MPI, staff",t,Staff,"Two`, `lines",OU,`, "escidoc:g2,red,t,Red,,,", "escidoc:g3,off,f,Off,,,", "escidoc:g4,red,t,Twin,,,"),
		Selectors: file(t, "selectors", "id,user_group_id,name,type,value",
			"escidoc:s1,escidoc:g1,user-group,internal,escidoc:g2", "escidoc:s2,escidoc:g2,team,user-attribute,röd",
			"escidoc:s3,escidoc:g1,user-account,internal,bob", "escidoc:s4,escidoc:g3,user-account,internal,escidoc:3",
			"escidoc:s5,escidoc:g2,user-group,internal,escidoc:g1", "escidoc:s6,escidoc:g2,user-account,internal,escidoc:404"),
		Grants: file(t, "grants", "user_id,group_id,role_id,object_id",
			",escidoc:g1,escidoc:role-collaborator,"+item.ID(), ",escidoc:g3,escidoc:role-collaborator,"+item.ID(),
			"escidoc:2,,escidoc:role-user-account-administrator,"),
	}
	readers := func(want ...string) {
		t.Helper()
		got := slices.DeleteFunc([]string{"ada", "bob", "eve"}, func(name string) bool { return login(s, name, "secret").Get(item.Href()).Status != 200 })
		if !slices.Equal(got, want) {
			t.Errorf("%q read the item, want %q", got, want)
		}
	}

	r, findings, err := run(t, s, files)
	check(t, err)
	want := []string{
		"row-refused attributes line 4", "row-refused preferences line 3", "row-refused groups line 6", "row-refused selectors line 6",
		"row-refused selectors line 7", "assumed attributes line 2", "external-attribute attributes line 3",
	}
	if !slices.Equal(findings, want) || r.Total(userimport.TotalGroups) != 3 || r.Total(userimport.TotalSelectors) != 4 {
		t.Errorf("got %q\nwant %q", findings, want)
	}
	readers("ada", "bob")
	login(s, "bob", "secret").Get("/aa/user-account/ada/resources/preferences/preference/language").OK().Contains(">de<")
	s.Admin.Get("/aa/user-group/escidoc:g1").OK().Contains("MPI, staff", "lines")

	// What has been taken away since does not come back.
	ctx := t.Context()
	_, err = s.Accounts.Change(ctx, "escidoc:1", account.Change{Attributes: func([]account.Attribute) ([]account.Attribute, error) { return nil, nil }})
	check(t, err)
	_, err = s.Accounts.ChangeGroup(ctx, "escidoc:g1", account.GroupChange{RemoveMembers: []string{"bob"}})
	check(t, err)
	check(t, s.Accounts.DeleteGroup(ctx, "escidoc:g3"))
	check(t, s.Accounts.Delete(ctx, "escidoc:3"))
	r, _, err = run(t, s, files)
	check(t, err)
	for _, total := range []string{
		userimport.TotalAccounts, userimport.TotalAttributes, userimport.TotalPreferences, userimport.TotalGroups, userimport.TotalSelectors, userimport.TotalGrants,
	} {
		if r.Total(total) != 0 {
			t.Errorf("%s: %d", total, r.Total(total))
		}
	}
	readers()
}
