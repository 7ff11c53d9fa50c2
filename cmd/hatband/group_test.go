package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"hatband/internal/account"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
	"hatband/internal/web/auth"
)

// runGroup runs "hatband group", and returns both its outputs with single blanks.
func runGroup(t *testing.T, dir, args string) (string, error) {
	var out strings.Builder
	root := rootCommand()
	root.SetArgs(append([]string{"group", "--data-dir", dir}, strings.Fields(args)...))
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.ExecuteContext(t.Context())
	return strings.Join(strings.Fields(out.String()), " "), err
}

func TestGroupCommandsActOnARunningServer(t *testing.T) {
	dir := t.TempDir()
	accounts, err := account.New(t.Context(), statetest.Open(t, state.Location{Dir: dir}), account.Options{CheapHashes: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, login := range []string{"ada", "bob"} {
		if _, err := accounts.Add(t.Context(), account.Draft{Login: login, Password: "secret"}); err != nil {
			t.Fatal(err)
		}
	}
	server := auth.New(accounts, auth.Options{NetworkGroups: true})
	step := func(args, says, adaHas string) string {
		t.Helper()
		out, err := runGroup(t, dir, args)
		if err != nil || !strings.Contains(out, says) {
			t.Fatalf("%s says %q (%v), want %q", args, out, err, says)
		}
		// The request comes from 192.0.2.1.
		ada, err := server.Token(httptest.NewRequest(http.MethodGet, "/", nil), "ada", "secret")
		if got := strings.Join(ada.Groups, " "); got != adaHas || err != nil {
			t.Errorf("after %s ada has %q (%v), want %q", args, got, err, adaHas)
		}
		return out
	}

	step("add Curators --description Keepers --member bob", "escidoc:group-", "")
	step("add-member curators ADA bob", `action=add-member`, "curators")
	step("add campus --network 2001:DB8::/32", "network-groups is off", "curators")
	step("add-network campus 192.0.2.0/24 198.51.100.7", "", "campus curators")
	step("set curators --sign-on staff", "sign-on-groups-header is empty", "campus curators")
	step("show CURATORS", "sign-on staff member ada member bob", "campus curators")
	step("grant curators moderator@escidoc:1", "action=grant", "campus curators")
	step("show curators", "role moderator@escidoc:1", "campus curators")
	step("revoke curators moderator@escidoc:1", "action=revoke", "campus curators")
	step("list", "2 0 staff Keepers", "campus curators")
	if list, err := runUser(t, dir, "", "list"); !strings.Contains(list, "ada active none curators") {
		t.Errorf("the accounts are %q (%v)", list, err)
	}
	t.Setenv("HATBAND_NETWORK_GROUPS", "true")
	if out := step("show campus", "network 192.0.2.0/24 network 198.51.100.7/32 network 2001:db8::/32", "campus curators"); strings.Contains(out, "no effect") {
		t.Errorf("with the setting on, show says %q", out)
	}

	for args, want := range map[string]string{
		"add CAMPUS":                                    "already a group",
		"revoke curators moderator":                     "does not have the role",
		"add a/b":                                       "must not contain",
		"add new --member nobody":                       `no account "nobody"`,
		"show new":                                      `no group "new"`,
		"add-member campus":                             "usage: hatband group add-member NAME LOGIN...",
		"remove-member curators ada nobody":             "no account",
		"remove-member campus ada":                      "no member",
		"add-network campus 10.1.2.3/8":                 "write 10.0.0.0/8 for the range",
		"remove-network campus 192.0.2.0/24 10.0.0.0/8": "does not list",
		"set campus":                                    "at least one",
	} {
		if _, err := runGroup(t, dir, args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", args, err, want)
		}
	}
	step("set curators --sign-on=", "", "campus curators")
	step("list", "2 0 none Keepers", "campus curators")
	step("remove-network campus ::ffff:192.0.2.0/120", "", "curators")
	step("remove-member curators ada", "", "")
	step("add-member curators ada", "", "curators")
	step("delete curators", "", "")
}
