package console

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/web/auth"
	"hatband/internal/web/edge"
)

const (
	loginField    = "j_username"
	passwordField = "j_password"
	// resendField marks a login form that carries another form's fields.
	resendField = "j_resend"
)

type loginPage struct {
	Next, Login string
	// Kept is a form that was sent after its login had run out.
	Kept url.Values
}

func loginForm(v *visit) error { return v.show("login", "Log in", loginPage{Next: v.next()}, nil) }

// askForLogin answers a request that needs a login, and keeps what was typed.
func (v *visit) askForLogin() {
	p := loginPage{Next: v.r.URL.RequestURI()}
	message := "Please log in to go on."
	if p.Kept = v.keptForm(); p.Kept != nil {
		message = "Your login has run out. Log in again, and the form is sent as you filled it in."
	}
	_ = v.show("login", "Log in", p, &problem{status: http.StatusUnauthorized, Message: message})
}

// keptForm returns the form that was sent, for a page that can send it again.
// No password is written into a page.
func (v *visit) keptForm() url.Values {
	if len(v.r.PostForm) == 0 || v.r.PostForm.Has("password") {
		return nil
	}
	form := maps.Clone(v.r.PostForm)
	form.Del(loginField)
	form.Del(passwordField)
	form.Set(resendField, "yes")
	return form
}

func login(v *visit) error {
	form := v.r.PostForm
	p := loginPage{Next: v.next(), Login: form.Get(loginField)}
	if form.Has(resendField) {
		p.Kept = v.keptForm()
	}
	handle, err := v.auth.Login(v.r, p.Login, form.Get(passwordField))
	if errors.Is(err, model.ErrUnauthenticated) {
		err = model.Errorf(model.ErrUnauthenticated, "the login name or the password is wrong, or the account is disabled")
	}
	if err != nil {
		return v.show("login", "Log in", p, v.explain(err))
	}
	v.setHandle(handle)
	if p.Kept != nil {
		return v.redirect(http.StatusTemporaryRedirect, p.Next)
	}
	return v.goTo(p.Next, "")
}

func logout(v *visit) error {
	if err := v.auth.Logout(v.r); err != nil {
		return err
	}
	v.setHandle("")
	return v.goTo("/", "")
}

// next is the page that a login leads to, which is always one of this server's.
func (v *visit) next() string {
	next := v.r.URL.Query().Get("next")
	u, err := url.Parse(next)
	if err != nil || !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.Contains(next, `\`) || u.Path == "/login" {
		return "/"
	}
	return next
}

// setHandle sets the cookie that every protocol takes, or deletes it.
func (v *visit) setHandle(handle string) {
	v.w.Header().Del("Set-Cookie")
	edge.SetCookie(v.w, v.r, auth.Cookie, handle)
}
