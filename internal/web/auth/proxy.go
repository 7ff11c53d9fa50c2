package auth

import (
	"context"
	"errors"
	"net/http"

	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/web/edge"
)

// signOnNames returns the values of the sign-on header, if a trusted proxy sent
// any. Proxies send it empty for a visitor who has not signed on.
func (o Options) signOnNames(r *http.Request) []string {
	if o.SignOnHeader == "" || !edge.Proxied(r) {
		return nil
	}
	names := r.Header.Values(o.SignOnHeader)
	if len(names) == 1 && names[0] == "" {
		return nil
	}
	return names
}

func (a *Authenticator) bySignOn(r *http.Request, names []string) (identity, error) {
	// A second header may be the client's own.
	for _, header := range []string{a.options.SignOnHeader, a.options.SignOnGroupsHeader} {
		if len(r.Header.Values(header)) > 1 {
			return identity{}, model.Errorf(model.ErrUnauthenticated, "the header %s came more than once; the proxy must replace it", header)
		}
	}
	acct, err := a.accounts.ByLogin(r.Context(), names[0])
	if errors.Is(err, model.ErrAccountNotFound) && a.options.SignOnCreates {
		acct, err = a.create(r.Context(), names[0])
	}
	if err != nil && !errors.Is(err, model.ErrAccountNotFound) {
		return identity{}, err
	}
	if !acct.Active {
		return identity{}, model.Errorf(model.ErrUnauthenticated, "%q has signed on, but has no active account here", names[0])
	}
	return identity{Account: acct, claims: splitClaims(r.Header.Get(a.options.SignOnGroupsHeader), a.options.SignOnSeparators)}, nil
}

// create adds an account without password or role.
func (a *Authenticator) create(ctx context.Context, login string) (account.Account, error) {
	// Apache writes this for a variable that is not set, and all such visitors would share the account.
	if login == "(null)" {
		return account.Account{}, model.Errorf(model.ErrUnauthenticated, "the proxy gave %q in place of a login name", login)
	}
	acct, err := a.accounts.Add(ctx, account.Draft{Login: login})
	switch model.CodeOf(err) {
	case model.ErrAlreadyExists: // a browser's first requests come together
		return a.accounts.ByLogin(ctx, login)
	case model.ErrInvalidContent, model.ErrMissingValue:
		return acct, model.Errorf(model.ErrUnauthenticated, "%q has signed on, but can have no account here: %v", login, err)
	}
	return acct, err
}
