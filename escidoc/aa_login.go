package escidoc

import (
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/web/auth"
	"hatband/internal/web/edge"
)

// eSciDoc's clients shape the three steps of a login. The Java client replays
// only one cookie of each answer in its next request, so each step sets exactly
// one. The PHP connector follows each Location, which must be absolute. Others
// skip the first step and POST the last.

const (
	handleParameter = "eSciDocUserHandle"
	// targetCookie remembers the target between the steps. Its value has a
	// prefix so that it is never empty.
	targetCookie = "hatbandLogin"
	targetPrefix = "to-"
)

// login is the first step and, once there are credentials, the last.
func (s *service) login(w http.ResponseWriter, r *http.Request) error {
	target := r.Form.Get("target")
	handle, err := s.auth.Handle(r)
	if errors.Is(err, model.ErrUnauthenticated) {
		s.sendToForm(w, r, target, "")
		return nil
	}
	if err != nil {
		return err
	}
	// The PHP connector names a target that it never visits, so the cookie is
	// set even if the target is refused.
	edge.SetCookie(w, r, auth.Cookie, handle)
	return s.finish(w, r, "You are logged in", handle)
}

// sendToForm also takes away the cookie of an earlier login. The Java client has one
// jar for all its users, and would give the earlier handle to one whose password is wrong.
func (s *service) sendToForm(w http.ResponseWriter, r *http.Request, target, query string) {
	s.rememberTarget(w, r, target)
	if _, err := r.Cookie(auth.Cookie); err == nil {
		edge.SetCookie(w, r, auth.Cookie, "")
	}
	redirectUncached(w, http.StatusFound, edge.Base(r)+loginFormPath+query)
}

func (s *service) loginForm(w http.ResponseWriter, r *http.Request) error {
	page := aaPage{Title: "Log in", Action: edge.Prefix(edge.Base(r)) + loginCheckPath}
	if r.Form.Has("failed") {
		page.Message = "The login name or the password is wrong, or the account is disabled."
	} else if _, err := s.auth.Authenticate(r); errors.Is(err, model.ErrUnauthenticated) {
		page.Message = err.Error()
	}
	return page.send(w, http.StatusOK)
}

// checkLogin is the second step.
func (s *service) checkLogin(w http.ResponseWriter, r *http.Request) error {
	target := rememberedTarget(r)
	handle, err := s.auth.Login(r, r.PostForm.Get("j_username"), r.PostForm.Get("j_password"))
	if errors.Is(err, model.ErrUnauthenticated) {
		s.sendToForm(w, r, target, "?failed")
		return nil
	}
	if err != nil {
		return err
	}
	edge.SetCookie(w, r, auth.Cookie, handle)
	redirectUncached(w, http.StatusFound, edge.Base(r)+loginPath+"?target="+url.QueryEscape(target))
	return nil
}

func (s *service) logout(w http.ResponseWriter, r *http.Request) error {
	if err := s.auth.Logout(r); err != nil {
		return err
	}
	if s.exact { // Its clients compare these lines with what Tomcat wrote.
		for _, name := range []string{auth.Cookie, "JSESSIONID"} {
			w.Header().Add("Set-Cookie", name+"=null; Expires=Thu, 01-Jan-1970 00:00:10 GMT; Path="+edge.Prefix(edge.Base(r))+"/")
		}
	} else {
		edge.SetCookie(w, r, auth.Cookie, "")
	}
	return s.finish(w, r, "You are logged out", "")
}

// finish sends the client on to the request's target, with the handle if there
// is one. Without a target it shows the outcome.
func (s *service) finish(w http.ResponseWriter, r *http.Request, outcome, handle string) error {
	target := r.Form.Get("target")
	if target == "" {
		return aaPage{Title: outcome}.send(w, http.StatusOK)
	}
	u, err := s.auth.Target(edge.Base(r), target)
	if err != nil {
		return aaPage{Title: outcome, Message: "Hatband does not send you on: " + err.Error()}.send(w, http.StatusForbidden)
	}
	pairs := pairsWithoutHandle(u.RawQuery)
	if handle != "" {
		pairs = append(pairs, handleParameter+"="+base64.StdEncoding.EncodeToString([]byte(handle)))
	}
	u.RawQuery = strings.Join(pairs, "&")
	redirectUncached(w, http.StatusSeeOther, u.String())
	return nil
}

// acceptHandleInQuery turns the parameter that a login adds to its target into
// the cookie.
func (s *service) acceptHandleInQuery(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.URL.RawQuery, handleParameter) || !r.URL.Query().Has(handleParameter) {
			next.ServeHTTP(w, r)
			return
		}
		decoded, _ := base64.StdEncoding.DecodeString(r.URL.Query().Get(handleParameter))
		handle := string(decoded)
		r = r.Clone(r.Context())
		r.URL.RawQuery = strings.Join(pairsWithoutHandle(r.URL.RawQuery), "&")
		if err := s.carryHandle(r, handle); err != nil {
			s.fail(w, r, err)
			return
		}
		edge.SetCookie(w, r, auth.Cookie, handle)
		if r.Method == get {
			redirectUncached(w, http.StatusMovedPermanently, edge.Base(r)+r.URL.RequestURI())
			return
		}
		next.ServeHTTP(w, r)
	})
}

// carryHandle makes the handle the request's credential, and checks it.
func (s *service) carryHandle(r *http.Request, handle string) error {
	if !account.IsHandle(handle) {
		return model.Errorf(model.ErrUnauthenticated, "the parameter %s is not a handle in base64", handleParameter)
	}
	r.Header.Del("Authorization")
	r.Header.Set("Cookie", auth.Cookie+"="+handle)
	_, err := s.auth.Authenticate(r)
	return err
}

// pairsWithoutHandle splits a query, and leaves its other pairs as they are.
func pairsWithoutHandle(query string) []string {
	return slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		escaped, _, _ := strings.Cut(pair, "=")
		name, _ := url.QueryUnescape(escaped)
		return pair == "" || name == handleParameter
	})
}

func (s *service) rememberTarget(w http.ResponseWriter, r *http.Request, target string) {
	edge.SetCookie(w, r, targetCookie, targetPrefix+base64.RawURLEncoding.EncodeToString([]byte(target)))
}

func rememberedTarget(r *http.Request) string {
	cookie, err := r.Cookie(targetCookie)
	if err != nil {
		return ""
	}
	target, _ := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(cookie.Value, targetPrefix))
	return string(target)
}

func redirectUncached(w http.ResponseWriter, status int, location string) {
	w.Header().Set("Location", location)
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
}
