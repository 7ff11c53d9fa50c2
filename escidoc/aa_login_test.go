package escidoc_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

const (
	loginCheck     = "/aa/j_spring_security_check"
	currentAccount = "/aa/user-account/current"
)

func postLogin(c *hatbandtest.Client, path, login, password string) *hatbandtest.Response {
	form := url.Values{"j_username": {login}, "j_password": {password}}
	return c.With("Content-Type", "application/x-www-form-urlencoded").Post(path, form.Encode())
}

// onlyCookie returns name=value of the one cookie that an answer sets.
func onlyCookie(t *testing.T, r *hatbandtest.Response) string {
	t.Helper()
	cookies := r.Header.Values("Set-Cookie")
	if len(cookies) != 1 {
		t.Fatalf("the answer (%d) sets the cookies %q", r.Status, cookies)
	}
	pair, _, _ := strings.Cut(cookies[0], ";")
	if strings.Count(pair, "=") != 1 {
		t.Fatalf("the Java client would cut the cookie %q", pair)
	}
	return pair
}

// logIn returns a client that sends only the cookie, and the handle in it.
func logIn(t *testing.T, s *hatbandtest.Server, user *hatbandtest.Client) (*hatbandtest.Client, string) {
	t.Helper()
	cookie := onlyCookie(t, postLogin(s.Anonymous, loginCheck, user.Login, user.Password))
	return s.Anonymous.With("Cookie", cookie), strings.TrimPrefix(cookie, "escidocCookie=")
}

func handleInQuery(handle string) string {
	return "eSciDocUserHandle=" + base64.StdEncoding.EncodeToString([]byte(handle))
}

func wantRedirect(t *testing.T, r *hatbandtest.Response, status int, location string) {
	t.Helper()
	if got := r.Header.Get("Location"); r.Status != status || got != location {
		t.Errorf("got %d to %q, want %d to %q", r.Status, got, status, location)
	}
}

func TestLoginFlow(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("login-targets", "app.example"))
	ada := s.User("ada")

	t.Run("as the Java client does it", func(t *testing.T) {
		anonymous := s.Anonymous.For(t)
		for password, admitted := range map[string]bool{ada.Password: true, "wrong": false} {
			first := onlyCookie(t, anonymous.Get("/aa/login?target="))
			second := onlyCookie(t, postLogin(anonymous.With("Cookie", first), loginCheck, "ada", password))
			third := onlyCookie(t, anonymous.With("Cookie", second).Get("/aa/login?target="))
			if strings.HasPrefix(third, "escidocCookie=") != admitted {
				t.Errorf("the password %q ends with the cookie %q", password, third)
			} else if admitted {
				anonymous.With("Cookie", third).Get(currentAccount).OK().Contains(ada.ID)
			}
		}
	})

	t.Run("with the cookie of an earlier login", func(t *testing.T) {
		earlier, _ := logIn(t, s, ada)
		cookies := postLogin(earlier.For(t), loginCheck, "nobody", "wrong").Header.Values("Set-Cookie")
		if len(cookies) != 2 || !strings.HasPrefix(cookies[1], "escidocCookie=;") {
			t.Errorf("a failed login sets %q, and so leaves the earlier one in place", cookies)
		}
	})

	t.Run("as the PHP connector does it", func(t *testing.T) {
		first := s.Anonymous.For(t).Get("/aa/login?target=http%3A%2F%2Funlisted.example")
		wantRedirect(t, first, http.StatusFound, s.URL+"/aa/login/login.html")
		client := s.Anonymous.For(t).With("Cookie", onlyCookie(t, first))
		form := client.Get(first.Header.Get("Location")).OK().String()
		fields := regexp.MustCompile(`<form [^>]*action="([^"]+)"|<input type="(\w+)" name="\w+"`).FindAllStringSubmatch(form, -1)
		if len(fields) != 4 || fields[1][2]+fields[2][2]+fields[3][2] != "textpasswordsubmit" {
			t.Fatalf("the form has %q", fields)
		}
		second := postLogin(client, fields[0][1], "ada", ada.Password)
		third := client.With("Cookie", onlyCookie(t, second)).Get(second.Header.Get("Location"))
		wantRedirect(t, third.Contains("unlisted.example", "--login-targets"), http.StatusForbidden, "")
		client.With("Cookie", onlyCookie(t, third)).Get(currentAccount).OK()
	})

	t.Run("as a browser does it", func(t *testing.T) {
		anonymous := s.Anonymous.For(t)
		refusal := anonymous.Get(currentAccount+"?a=b").Fails(http.StatusFound, "Authentication")
		browser := anonymous.With("Cookie", onlyCookie(t, anonymous.Get(refusal.Header.Get("Location")))).With("Origin", s.URL)
		browser.Get(postLogin(browser, loginCheck, "ada", "wrong").Header.Get("Location")).OK().Contains("password is wrong")
		answer := postLogin(browser, loginCheck, "ada", ada.Password)
		browser = browser.With("Cookie", onlyCookie(t, answer))
		answer = browser.Get(browser.Get(answer.Header.Get("Location")).Header.Get("Location"))
		wantRedirect(t, answer, http.StatusMovedPermanently, s.URL+currentAccount+"?a=b")
	})

	t.Run("targets", func(t *testing.T) {
		client, handle := logIn(t, s, ada)
		client = client.For(t).With("Content-Type", "application/x-www-form-urlencoded")
		for target, want := range map[string]string{
			s.URL: s.URL + "?" + handleInQuery(handle),
			"https://app.example/?b=%2F&eSciDocUserHandle=old&a#top": "https://app.example/?b=%2F&a&" + handleInQuery(handle) + "#top",
		} {
			wantRedirect(t, client.Post("/aa/login", "target="+url.QueryEscape(target)), http.StatusSeeOther, want)
		}
		refusal := client.Get("/aa/login?target=" + url.QueryEscape("//other.example/<script>"))
		wantRedirect(t, refusal.Contains("&lt;script&gt;"), http.StatusForbidden, "")
	})

	t.Run("a handle in the query", func(t *testing.T) {
		anonymous := s.Anonymous.For(t)
		_, handle := logIn(t, s, ada)
		answer := anonymous.Get(currentAccount + "?" + handleInQuery(handle))
		anonymous.With("Cookie", onlyCookie(t, answer)).Get(answer.Header.Get("Location")).OK().Contains(ada.ID)
		anonymous.Put(currentAccount+"/resources/grants/grant?"+handleInQuery(handle), grantXML("depositor", "")).
			Fails(http.StatusFound, "Authorization")
		for _, bad := range []string{"eSciDocUserHandle=!", handleInQuery("handle-" + strings.Repeat("0", 32))} {
			wantRedirect(t, anonymous.Get(currentAccount+"?"+bad), http.StatusFound, s.URL+"/aa/login?target="+url.QueryEscape(s.URL+currentAccount))
		}
	})

	t.Run("logout", func(t *testing.T) {
		client, _ := logIn(t, s, ada)
		client = client.For(t)
		answer := client.Get("/aa/logout?target=http://app.example/bye")
		wantRedirect(t, answer, http.StatusSeeOther, "http://app.example/bye")
		if cookie := onlyCookie(t, answer); cookie != "escidocCookie=" {
			t.Errorf("the cookie is left as %q", cookie)
		}
		client.Get(currentAccount).Fails(http.StatusFound, "Authentication")
		wantRedirect(t, client.Get("/aa/logout?target=http://other.example"), http.StatusForbidden, "")
	})

	t.Run("from another site", func(t *testing.T) {
		client, _ := logIn(t, s, s.Admin)
		client.For(t).With("Origin", "http://other.example").Put(currentAccount+"/resources/grants/grant", grantXML("depositor", "")).
			Fails(http.StatusFound, "Authorization").Contains("another site")
		answer := postLogin(s.Anonymous.For(t).With("Origin", "http://other.example"), loginCheck, "ada", ada.Password)
		if answer.Fails(http.StatusForbidden, "").Header.Get("Set-Cookie") != "" {
			t.Error("the form logged in")
		}
	})

	t.Run("bad forms", func(t *testing.T) {
		anonymous := s.Anonymous.For(t)
		postLogin(anonymous, loginCheck, "ada", strings.Repeat("x", 1<<15)).Fails(http.StatusBadRequest, "")
		bob := s.User("bob").For(t)
		for range 10 {
			postLogin(anonymous, loginCheck, "bob", "wrong").Fails(http.StatusFound, "")
		}
		postLogin(anonymous, loginCheck, "bob", bob.Password).Fails(http.StatusTooManyRequests, "").Contains("try again")
		bob.Get(currentAccount).Fails(http.StatusTooManyRequests, "Authentication")
	})

	client, handle := logIn(t, s, ada)
	if log := s.Log(); strings.Contains(log, ada.Password) || strings.Contains(log, handleInQuery(handle)[:24]) {
		t.Error("the log holds a secret")
	} else if !strings.Contains(log, "login failed") {
		t.Error("the log lacks the failed logins")
	}
	s.Restart()
	client.Get(currentAccount).OK()
}

func TestLoginBehindAProxy(t *testing.T) {
	const base = "https://repo.example/hatband"
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("base-url", base),
		hatbandtest.Setting("trusted-proxies", "127.0.0.1"), hatbandtest.Setting("sign-on-header", "X-Remote-User"))
	ada := s.User("ada")
	answer := s.Anonymous.With("X-Remote-User", "ada").Get("/aa/login").OK()
	s.Anonymous.With("Cookie", onlyCookie(t, answer)).Get(currentAccount).OK().Contains(ada.ID)
	if cookie := answer.Header.Get("Set-Cookie"); !strings.HasSuffix(cookie, "; Path=/hatband/; HttpOnly; Secure; SameSite=Lax") {
		t.Errorf("the cookie is %q", cookie)
	}

	stranger := s.Anonymous.With("X-Remote-User", "nobody")
	wantRedirect(t, stranger.Get("/aa/login"), http.StatusFound, base+"/aa/login/login.html")
	stranger.Get("/aa/login/login.html").OK().Contains("no active account", `action="/hatband`+loginCheck)
}
