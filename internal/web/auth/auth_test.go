package auth

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/state"
	"hatband/internal/web/edge"
)

const password = "correct horse"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func openAccounts(t testing.TB, dir string, o account.Options) *account.Store {
	db := must(state.Location{Dir: dir}.Open(t.Context()))
	t.Cleanup(func() { db.Close() })
	return must(account.New(t.Context(), db, o))
}

// fixture is an Authenticator with the account "ada".
type fixture struct {
	*Authenticator
	t   testing.TB
	dir string
	ada account.Account
}

func newFixture(t testing.TB, o Options) fixture {
	_, benchmark := t.(*testing.B)
	dir := t.TempDir()
	accounts := openAccounts(t, dir, account.Options{CheapHashes: !benchmark})
	ada := must(accounts.Add(t.Context(), account.Draft{Login: "ada", Password: password, Grants: []access.Grant{{Role: access.Depositor}}}))
	return fixture{New(accounts, o), t, dir, ada}
}

type edit func(*http.Request)

func basic(user, secret string) edit { return func(r *http.Request) { r.SetBasicAuth(user, secret) } }
func header(name, value string) edit { return func(r *http.Request) { r.Header.Add(name, value) } }
func cookie(handle string) edit      { return header("Cookie", Cookie+"="+handle) }
func from(addr string) edit          { return func(r *http.Request) { r.RemoteAddr = addr } }
func put(r *http.Request)            { r.Method = http.MethodPut }

func request(edits ...edit) *http.Request {
	r := httptest.NewRequest(http.MethodGet, "http://repo.example/", nil)
	for _, e := range edits {
		e(r)
	}
	r, _ = edge.New(edge.Config{Proxies: proxies}).Admit(r)
	return r
}

func (f fixture) login() string { return must(f.Login(request(), "ada", password)) }

func (f fixture) is(id string, edits ...edit) access.Caller {
	f.t.Helper()
	c, err := f.Authenticate(request(edits...))
	if err != nil || c.ID != id {
		f.t.Errorf("got %q and %v, want %q", c.ID, err, id)
	}
	return c
}

func (f fixture) refuses(code model.Code, edits ...edit) {
	f.t.Helper()
	if c, err := f.Authenticate(request(edits...)); !errors.Is(err, code) || !c.Anonymous() {
		f.t.Errorf("got %q and %v, want %v", c.ID, err, code)
	}
}

func (f fixture) ok(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func TestCredentials(t *testing.T) {
	f := newFixture(t, Options{})
	handle, dropped := f.login(), f.login()
	f.ok(f.Logout(request(cookie(dropped))))

	f.is("")
	f.is("", cookie(""))
	f.is("", basic(handleUser, ""))
	f.is(f.ada.ID, basic("Ada", password))
	f.is(f.ada.ID, basic("ignored", handle))
	f.is(f.ada.ID, cookie(handle))
	f.is(f.ada.ID, cookie(handle), basic("ada", "wrong"))
	f.is(f.ada.ID, cookie(dropped), basic("ada", password))
	for _, bad := range []edit{
		basic("ada", "wrong"), basic("ada", ""), basic("nobody", password), basic("ada", dropped),
		cookie(dropped), cookie("nonsense"), header("Authorization", "Basic !"), header("Authorization", "Bearer x"),
	} {
		f.refuses(model.ErrUnauthenticated, bad)
	}

	if c := must(f.Token(request(), handleUser, handle)); c.ID != f.ada.ID {
		t.Errorf("a token with a handle gave %+v", c)
	}
	if _, err := f.Login(request(), "ada", handle); !errors.Is(err, model.ErrUnauthenticated) {
		t.Errorf("a handle in the login form gave %v", err)
	}
	f.is(f.ada.ID, cookie(must(f.Handle(request(basic("ada", password))))))
}

func TestChangesFromElsewhereHoldAtOnce(t *testing.T) {
	f, ctx := newFixture(t, Options{}), t.Context()
	other := openAccounts(t, f.dir, account.Options{CheapHashes: true})
	ways := []edit{basic("ada", password), cookie(f.login())}
	for _, way := range ways {
		if !f.is(f.ada.ID, way).Has(access.Depositor) {
			t.Error("the grant is missing")
		}
	}

	f.ok(other.Revoke(ctx, f.ada.ID, f.ada.Grants[0].ID, model.Link{}, ""))
	for _, way := range ways {
		if f.is(f.ada.ID, way).Has(access.Depositor) {
			t.Error("the revoked grant still holds")
		}
	}

	f.ok(other.SetActive(ctx, f.ada.ID, false))
	f.refuses(model.ErrUnauthenticated, ways[0])
	f.ok(other.SetActive(ctx, f.ada.ID, true))
	f.is(f.ada.ID, ways[0])
	f.refuses(model.ErrUnauthenticated, ways[1])

	handle := f.login()
	f.ok(other.SetPassword(ctx, f.ada.ID, "new"))
	f.refuses(model.ErrUnauthenticated, ways[0])
	f.refuses(model.ErrUnauthenticated, cookie(handle))
	f.is(f.ada.ID, basic("ada", "new"))
}

func TestFailuresAreLimitedForTheirSourceOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, Options{})
		handle := f.login()
		for i := range perLoginAndClient.failures {
			f.refuses(model.ErrUnauthenticated, basic("ADA", "wrong"), from(fmt.Sprintf("[2001:db8::%d]:%d", i, 1000+i)))
		}
		stranger := from("[2001:db8::ff]:1")
		f.refuses(model.ErrTooManyAttempts, basic("ada", password), stranger)
		f.is(f.ada.ID, basic("ada", password), from("[2001:db8:1::1]:1"))
		f.is(f.ada.ID, cookie(handle), stranger)
		time.Sleep(perLoginAndClient.interval)
		f.is(f.ada.ID, basic("ada", password), stranger)

		for i := range perClient.failures {
			f.refuses(model.ErrUnauthenticated, basic(fmt.Sprint("user", i), "wrong"))
		}
		f.refuses(model.ErrTooManyAttempts, basic("another", "wrong"))
	})
}

func TestParallelAttempts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, Options{})
		var group sync.WaitGroup
		for range 50 {
			group.Go(func() { f.is(f.ada.ID, basic("ada", password)) })
		}
		group.Wait()
		var checked atomic.Int64
		for i := range 50 {
			group.Go(func() {
				if _, err := f.Authenticate(request(basic("ada", fmt.Sprint(i)))); !errors.Is(err, model.ErrTooManyAttempts) {
					checked.Add(1)
				}
			})
		}
		group.Wait()
		if n := checked.Load(); n != int64(perLoginAndClient.failures) {
			t.Errorf("%d wrong passwords were checked", n)
		}
	})
}

func TestLimiterIsBoundedAndRemembersTheWorst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, worst := NewLimiter(nil, ""), netip.MustParseAddr("192.0.2.1")
		fail := func(client netip.Addr) {
			_ = must(l.Begin(client, "ada")).Check(t.Context(), "wrong", func() (bool, error) { return true, nil })
		}
		for range perLoginAndClient.failures {
			fail(worst)
		}
		for i := range maxDebts {
			fail(netip.AddrFrom4([4]byte{10, 0, byte(i >> 8), byte(i)}))
		}
		if _, err := l.Begin(worst, "ada"); len(l.debts) > maxDebts || len(l.checking) > 0 || err == nil {
			t.Errorf("%d entries and %d checks, and the worst gets %v", len(l.debts), len(l.checking), err)
		}
	})
}

func TestWritesFromOtherSitesAreRefused(t *testing.T) {
	f := newFixture(t, Options{})
	crossSite := header("Sec-Fetch-Site", "cross-site")
	for _, way := range []edit{cookie(f.login()), basic("ada", password)} {
		f.is(f.ada.ID, way, put)
		f.is(f.ada.ID, way, put, header("Origin", "http://repo.example"))
		f.is(f.ada.ID, way, crossSite)
		f.refuses(model.ErrForbidden, way, put, crossSite)
		f.refuses(model.ErrForbidden, way, put, header("Origin", "http://other.example"))
	}
	if _, err := f.Login(request(put, crossSite), "ada", password); !errors.Is(err, model.ErrForbidden) {
		t.Errorf("a form from another site gave %v", err)
	}
}

var proxies = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}

func TestSignOn(t *testing.T) {
	proxy, ada := from("[::ffff:10.0.0.1]:80"), header("X-User", "ada")
	newFixture(t, Options{}).is("", proxy, ada)

	f := newFixture(t, Options{SignOnHeader: "x-user"})
	f.is(f.ada.ID, proxy, ada)
	f.is(f.ada.ID, proxy, ada, basic("ada", "the proxy's password"))
	f.is("", proxy, header("X-User", ""))
	f.is("", ada, header("X-Forwarded-For", "10.0.0.1"))
	f.refuses(model.ErrUnauthenticated, proxy, header("X-User", "nobody"))
	f.refuses(model.ErrUnauthenticated, proxy, ada, header("X-User", ""))
	f.refuses(model.ErrForbidden, proxy, ada, put, header("Sec-Fetch-Site", "cross-site"))
	f.ok(f.accounts.SetActive(t.Context(), f.ada.ID, false))
	f.refuses(model.ErrUnauthenticated, proxy, ada)
}

func TestTarget(t *testing.T) {
	a := New(nil, Options{LoginTargets: []Site{must(ParseSite("App.example")), must(ParseSite("https://safe.example:8443/"))}})
	for target, want := range map[string]string{
		"/ir/items?a=b":                      "https://repo.example/ir/items?a=b",
		`/\other.example`:                    "https://repo.example/%5Cother.example",
		"https://repo.example:443":           "https://repo.example:443",
		"http://app.example/x":               "http://app.example/x",
		"https://APP.example/x":              "https://APP.example/x",
		"https://safe.example:8443/":         "https://safe.example:8443/",
		"http://safe.example:8443/":          "",
		"http://repo.example/":               "",
		"https://app.example:81/":            "",
		"//other.example":                    "",
		"https:other.example":                "",
		"https:///other.example":             "",
		"https://app.example.other.example/": "",
		"https://app.example@other.example/": "",
		"javascript://app.example/%0Aalert":  "",
		"https://app.example/\n":             "",
	} {
		u, err := a.Target("https://repo.example", target)
		if (err != nil) != (want == "") || err == nil && u.String() != want {
			t.Errorf("%q gave %v and %v, want %q", target, u, err, want)
		}
	}
	for _, bad := range []string{"", "*", "*.example", "ftp://a.example", "a.example/path", "me@a.example", "a.example:x"} {
		if _, err := ParseSite(bad); err == nil {
			t.Errorf("%q passed as a site", bad)
		}
	}
}

func BenchmarkAuthenticate(b *testing.B) {
	f := newFixture(b, Options{})
	for _, c := range []struct {
		name  string
		way   edit
		fresh bool
	}{
		{"handle", cookie(f.login()), false},
		{"repeated-password", basic("ada", password), false},
		{"first-password", basic("ada", password), true},
		{"wrong-password", basic("ada", "wrong"), true},
		{"unknown-name", basic("nobody", "wrong"), true},
	} {
		b.Run(c.name, func(b *testing.B) {
			a, r := f.Authenticator, request(c.way).WithContext(b.Context())
			for b.Loop() {
				if c.fresh {
					a = New(f.accounts, Options{})
				}
				if _, err := a.Authenticate(r); err != nil && !errors.Is(err, errWrongPassword) {
					b.Fatal(err)
				}
			}
		})
	}
}
