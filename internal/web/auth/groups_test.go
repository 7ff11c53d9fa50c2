package auth

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"hatband/adapter/model"
	"hatband/internal/account"
)

func (f fixture) group(d account.GroupDraft, networks ...string) {
	d.Networks = must(account.ParseNetworks(networks...))
	must(f.accounts.AddGroup(f.t.Context(), d))
}

func (f fixture) has(want, id string, edits ...edit) {
	f.t.Helper()
	if got := strings.Join(f.is(id, edits...).Groups, " "); got != want {
		f.t.Errorf("%v from %s has the groups %q, want %q", request(edits...).Header, request(edits...).RemoteAddr, got, want)
	}
}

func TestNetworkGroups(t *testing.T) {
	f := newFixture(t, Options{NetworkGroups: true})
	// The proxies stand on the campus.
	f.group(account.GroupDraft{Name: "Campus"}, "192.0.2.0/24 2001:db8::/32 10.0.0.0/8")
	f.group(account.GroupDraft{Name: "room"}, "192.0.2.128/25 192.0.2.200")
	f.group(account.GroupDraft{Name: "curators", Members: []string{"ada"}})
	campus, proxy := from("192.0.2.7:1"), from("10.0.0.1:1")
	forwarded := func(list string) edit { return header("X-Forwarded-For", list) }

	f.has("campus", "", campus)
	f.has("campus", "", from("[::ffff:192.0.2.127]:1"))
	f.has("campus", "", from("[2001:db8:ffff::1%eth0]:1"))
	f.has("campus room", "", from("192.0.2.200:1"))
	f.has("campus", "", proxy, forwarded("192.0.2.7, 10.0.0.2"), header("Via", "1.1 ours"))
	f.has("campus curators", f.ada.ID, campus, basic("ada", password))
	f.has("campus curators", f.ada.ID, campus, cookie(f.login()))
	f.has("curators", f.ada.ID, from("192.0.3.0:1"), basic("ada", password))

	for _, name := range []string{"X-Forwarded-For", "Forwarded", "X-Real-IP", "Via"} {
		f.has("", "", campus, header(name, "192.0.2.8"))
		f.has("", "", campus, header(name, ""))
		f.has("", "", from("198.51.100.1:1"), header(name, "192.0.2.8"))
	}
	f.has("", "", from("[2001:db9::1]:1"))
	f.has("", "", from("@"))
	f.has("", "", proxy)
	f.has("", "", proxy, header("X-Real-IP", "192.0.2.7"))
	for _, list := range []string{"", "unknown", "10.0.0.2", "198.51.100.1", "192.0.2.7, 198.51.100.1", "198.51.100.1, 192.0.2.7", "192.0.2.7,"} {
		f.has("", "", proxy, forwarded(list))
	}

	if c := must(f.Token(request(campus), "ada", password)); c.Login != "ada" || len(c.Groups) != 2 {
		t.Errorf("a token gives %+v", c)
	}
	if c := must(f.ActAs(request(campus), must(f.accounts.ByLogin(t.Context(), "ada")))); c.Login != "ada" || len(c.Groups) != 2 {
		t.Errorf("a network's account is %+v", c)
	}
	if c, err := f.Authenticate(request(campus, cookie("run-out"))); !errors.Is(err, model.ErrUnauthenticated) || !c.Anonymous() || len(c.Groups) != 1 {
		t.Errorf("a login that has run out leaves %+v and %v", c, err)
	}
	f.Authenticator = New(f.accounts, Options{})
	f.has("curators", f.ada.ID, campus, basic("ada", password))
}

func TestSignOnGroups(t *testing.T) {
	options := Options{SignOnHeader: "X-User", SignOnGroupsHeader: "x-groups", SignOnSeparators: ";,"}
	f := newFixture(t, options)
	f.group(account.GroupDraft{Name: "local"})
	f.group(account.GroupDraft{Name: "own", Members: []string{"ada"}})
	f.group(account.GroupDraft{Name: "staff", SignOn: "Staff@example.org"})
	f.group(account.GroupDraft{Name: "odd", SignOn: "ä;b"})
	f.group(account.GroupDraft{Name: "ldap", SignOn: "cn=a,o=b"})
	proxy, ada := from("10.0.0.1:1"), header("X-User", "ada")
	claims := func(list string) edit { return header("X-Groups", list) }
	for list, want := range map[string]string{
		"":                                      "own",
		"local;staff,unknown":                   "own",
		"x;STAFF@example.org;staff@example.org": "own staff",
		"x, staff@example.org ,":                "own staff",
		`x\;staff@example.org;ä\;b`:             "odd own",
		"\xe4\\;b":                              "odd own",
		"cn=a,o=b":                              "own",
	} {
		f.has(want, f.ada.ID, proxy, ada, claims(list))
	}
	staff := claims("staff@example.org")
	f.has("", "", ada, staff)
	f.has("", "", proxy, staff)
	f.has("own", f.ada.ID, proxy, staff, basic("ada", password))
	f.refuses(model.ErrUnauthenticated, proxy, ada, staff, claims(""))

	ldap := must(f.accounts.FindGroup(t.Context(), "ldap"))
	if idle := f.Idle(ldap); len(idle) != 1 || !strings.Contains(idle[0], "sign-on-separators") {
		t.Errorf("a name that is cut apart gets %q", idle)
	}
	options.SignOnSeparators = ";"
	f.Authenticator = New(f.accounts, options)
	f.has("ldap own", f.ada.ID, proxy, ada, claims("cn=a,o=b;x,staff@example.org"))
	f.Authenticator = New(f.accounts, Options{SignOnHeader: "X-User"})
	f.has("own", f.ada.ID, proxy, ada, staff)
}

func TestEscapedClaimsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOf(rapid.StringMatching(`[aé;,]([aé;, \\]{0,4}[aé;,])?`)).Draw(t, "names")
		var list strings.Builder
		for _, name := range names {
			list.WriteString(strings.ReplaceAll(name, ";", `\;`) + ";")
		}
		if got := splitClaims(list.String(), ";"); !slices.Equal(got, names) {
			t.Errorf("%q gives %q", list.String(), got)
		}
	})
}

func FuzzSplitClaims(f *testing.F) {
	f.Add(`a\;b, c;\`)
	f.Fuzz(func(t *testing.T, list string) {
		most := 1 + strings.Count(list, ";") - strings.Count(list, `\;`)
		if names := splitClaims(list, ";"); len(names) > most || slices.Contains(names, "") {
			t.Errorf("%q gives %q", list, names)
		}
	})
}

func TestSignOnCreatesAccounts(t *testing.T) {
	f := newFixture(t, Options{SignOnHeader: "X-User", SignOnCreates: true})
	proxy := from("10.0.0.1:1")
	var browser sync.WaitGroup
	for range 8 {
		browser.Go(func() {
			if c, err := f.Authenticate(request(proxy, header("X-User", "Bob@example.org"))); c.Login != "Bob@example.org" {
				t.Errorf("the first login gives %+v and %v", c, err)
			}
		})
	}
	browser.Wait()
	bob := must(f.accounts.ByLogin(t.Context(), "bob@example.org"))
	if bob.Password != "" || len(bob.Grants) > 0 || len(bob.Groups) > 0 {
		t.Errorf("the account is %+v", bob)
	}
	f.ok(f.accounts.SetActive(t.Context(), bob.ID, false))
	for _, name := range []string{"BOB@example.org", "(null)", "current", "a/b", " ", f.ada.ID, strings.Repeat("x", 300)} {
		f.refuses(model.ErrUnauthenticated, proxy, header("X-User", name))
	}
	f.is("", header("X-User", "eve"))
	if all := must(f.accounts.List(t.Context())); len(all) != 2 || all[1].Active {
		t.Errorf("the accounts are %+v", all)
	}
}

func BenchmarkNetworkGroups(b *testing.B) {
	f := newFixture(b, Options{})
	var networks []string
	for i := range 1000 {
		networks = append(networks, fmt.Sprintf("172.%d.%d.0/%d", 16+i/256, i%256, 24+i%8))
	}
	f.group(account.GroupDraft{Name: "campus"}, append(networks, "192.0.2.0/24")...)
	f.group(account.GroupDraft{Name: "curators", Members: []string{"ada"}})
	for name, edits := range map[string][]edit{"anonymous": nil, "password": {basic("ada", password)}} {
		for _, on := range []bool{false, true} {
			b.Run(fmt.Sprintf("%s/on=%t", name, on), func(b *testing.B) {
				a, r := New(f.accounts, Options{NetworkGroups: on}), request(edits...)
				must(a.Authenticate(r))
				for b.Loop() {
					must(a.Authenticate(r))
				}
			})
		}
	}
}
