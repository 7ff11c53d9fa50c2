// Package auth finds out who makes a request, for every protocol. It is a part
// of the service, not a library.
package auth

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/observe/logs"
	"hatband/internal/state/cluster"
	"hatband/internal/web/admission"
	"hatband/internal/web/edge"
)

const (
	// Cookie is the name of the cookie that holds a handle.
	Cookie = "escidocCookie"
	// DefaultHandleLifetime applies where Options has a zero.
	DefaultHandleLifetime = time.Hour

	// handleUser is the user name that eSciDoc's clients send with a handle.
	handleUser = "eSciDocUser"
)

// Options are the settings of an Authenticator.
type Options struct {
	// HandleLifetime is how long a handle lasts after its last use.
	HandleLifetime time.Duration
	// SignOnHeader names the header in which a trusted proxy gives the login
	// name. Empty turns sign-on off.
	SignOnHeader string
	// SignOnGroupsHeader names the header in which that proxy lists the groups
	// of whoever has signed on, between any of SignOnSeparators. It may be empty.
	SignOnGroupsHeader, SignOnSeparators string
	// SignOnCreates gives an account to whoever signs on without one.
	SignOnCreates bool
	// NetworkGroups gives a request the groups that list its network.
	NetworkGroups bool
	// LoginTargets are the other sites that may be sent a handle.
	LoginTargets []Site
	// Log is told of failed logins. Nil discards them.
	Log *slog.Logger
	// Cluster makes a failed login count at every instance.
	Cluster *cluster.Instance
}

// Authenticator checks credentials. Its errors have the codes
// ErrUnauthenticated, ErrTooManyAttempts, ErrTooManyRequests and, for a forged
// request, ErrForbidden.
type Authenticator struct {
	accounts  *account.Store
	options   Options
	passwords *passwords
	origins   http.CrossOriginProtection
}

// New returns an Authenticator for the accounts.
func New(accounts *account.Store, o Options) *Authenticator {
	o.HandleLifetime = cmp.Or(o.HandleLifetime, DefaultHandleLifetime)
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	return &Authenticator{accounts: accounts, options: o, passwords: newPasswords(accounts, o)}
}

// Logins finds the account that a setting names. All else about accounts is for the adapter.
type Logins interface {
	ByLogin(ctx context.Context, login string) (account.Account, error)
}

// Accounts returns those that a checks against.
func (a *Authenticator) Accounts() Logins { return a.accounts }

// Authenticate returns who makes the request, going by a trusted proxy's
// header, the cookie, or Basic, in that order. Without any of them the caller
// is anonymous, and has only the groups of its network. That caller also comes
// with ErrUnauthenticated, for pages that go on when a login has run out.
func (a *Authenticator) Authenticate(r *http.Request) (access.Caller, error) {
	id, err := a.identify(r)
	if errors.Is(err, model.ErrUnauthenticated) {
		visitor, failure := a.caller(r, identity{})
		return visitor, cmp.Or(failure, err)
	} else if err != nil {
		return access.Caller{}, err
	}
	return a.caller(r, id)
}

// Token is Authenticate for a user and a secret that came in the request's body.
func (a *Authenticator) Token(r *http.Request, user, secret string) (access.Caller, error) {
	id, err := a.bySecret(r, user, secret)
	if err != nil {
		return access.Caller{}, err
	}
	return a.caller(r, id)
}

// Owner returns the id of the account that a handle stands for.
func (a *Authenticator) Owner(ctx context.Context, handle string) (string, error) {
	id, err := a.byHandle(ctx, handle)
	return id.ID, err
}

// Login checks the answer to a login form, and returns a new handle.
func (a *Authenticator) Login(r *http.Request, user, password string) (string, error) {
	if err := a.checkOrigin(r); err != nil {
		return "", err
	}
	acct, err := a.passwords.check(r.Context(), edge.Client(r), user, password)
	if err != nil {
		return "", err
	}
	return a.accounts.NewHandle(r.Context(), acct, a.options.HandleLifetime)
}

// Handle returns the handle that the request carries, or a new one if it has
// other credentials.
func (a *Authenticator) Handle(r *http.Request) (string, error) {
	id, err := a.identify(r)
	switch {
	case err != nil:
		return "", err
	case id.ID == "":
		return "", model.Errorf(model.ErrUnauthenticated, "nobody is logged in")
	case id.handle != "":
		return id.handle, nil
	}
	return a.accounts.NewHandle(r.Context(), id.Account, a.options.HandleLifetime)
}

// Logout drops the handles that the request carries.
func (a *Authenticator) Logout(r *http.Request) error {
	_, secret, _ := r.BasicAuth()
	return a.Drop(r.Context(), cookieHandle(r), secret)
}

// Drop ends the logins of those secrets that are handles.
func (a *Authenticator) Drop(ctx context.Context, secrets ...string) error {
	for _, handle := range secrets {
		if !account.IsHandle(handle) {
			continue
		}
		if err := a.accounts.DropHandle(ctx, handle); err != nil {
			return err
		}
	}
	return nil
}

// identity is an account, with the handle if one proved it. The zero identity
// is anonymous.
type identity struct {
	account.Account
	handle string
	// claims are the sign-on proxy's names for groups.
	claims []string
}

// ActAs makes a request that of an account which it has proven in a way of the protocol's own.
func (a *Authenticator) ActAs(r *http.Request, acct account.Account) (access.Caller, error) {
	return a.caller(r, identity{Account: acct})
}

// caller also tells the log, and the limits of each client, whose request it is.
func (a *Authenticator) caller(r *http.Request, id identity) (c access.Caller, err error) {
	if id.ID != "" {
		logs.Identify(r.Context(), id.ID, id.Login)
		if err := admission.Identify(r.Context(), id.ID); err != nil {
			return c, err
		}
	}
	brought, err := a.broughtGroups(r, id)
	if err == nil {
		c, err = a.accounts.Caller(r.Context(), id.Account, brought...)
	}
	c.Session = account.Session(id.handle)
	return c, err
}

// HasCredentials reports whether the request's header has anything that may prove an account.
func (o Options) HasCredentials(r *http.Request) bool {
	return r.Header.Get("Authorization") != "" || cookieHandle(r) != "" || len(o.signOnNames(r)) > 0
}

func (a *Authenticator) identify(r *http.Request) (identity, error) {
	// A browser adds remembered Basic credentials, and a proxy its header, to
	// a forged request just as they do a cookie.
	handle, authorization := cookieHandle(r), r.Header.Get("Authorization")
	signOn := a.options.signOnNames(r)
	if handle == "" && authorization == "" && len(signOn) == 0 {
		return identity{}, nil
	}
	if err := a.checkOrigin(r); err != nil {
		return identity{}, err
	}
	if len(signOn) > 0 {
		return a.bySignOn(r, signOn)
	}
	if handle != "" {
		id, err := a.byHandle(r.Context(), handle)
		if authorization == "" || !errors.Is(err, model.ErrUnauthenticated) {
			return id, err
		}
	}
	user, secret, ok := r.BasicAuth()
	if !ok {
		return identity{}, model.Errorf(model.ErrUnauthenticated, "the Authorization header is not valid Basic")
	}
	return a.bySecret(r, user, secret)
}

// checkOrigin refuses a write that a browser makes for another site. Other
// clients do not say where they come from, and pass.
func (a *Authenticator) checkOrigin(r *http.Request) error {
	if err := a.origins.Check(r); err != nil {
		return model.Errorf(model.ErrForbidden, "another site may not send this request: %w", err)
	}
	return nil
}

func (a *Authenticator) bySecret(r *http.Request, user, secret string) (identity, error) {
	switch {
	case secret == "" && (user == "" || user == handleUser):
		// This is what eSciDoc's clients send before they log in.
		return identity{}, nil
	case account.IsHandle(secret):
		return a.byHandle(r.Context(), secret)
	}
	acct, err := a.passwords.check(r.Context(), edge.Client(r), user, secret)
	return identity{Account: acct}, err
}

// byHandle needs no rate limit, because a handle cannot be guessed.
func (a *Authenticator) byHandle(ctx context.Context, handle string) (identity, error) {
	acct, err := a.accounts.ByHandle(ctx, handle, a.options.HandleLifetime)
	return identity{Account: acct, handle: handle}, err
}

func cookieHandle(r *http.Request) string {
	cookie, err := r.Cookie(Cookie)
	if err != nil {
		return ""
	}
	return cookie.Value
}
