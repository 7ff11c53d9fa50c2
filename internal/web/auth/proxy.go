package auth

import (
	"context"
	"errors"
	"net/http"

	"hatband/adapter/model"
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

func (a *Authenticator) bySignOn(ctx context.Context, names []string) (identity, error) {
	if len(names) > 1 {
		return identity{}, model.Errorf(model.ErrUnauthenticated,
			"the header %s came more than once; the proxy must replace it", a.options.SignOnHeader)
	}
	acct, err := a.accounts.ByLogin(ctx, names[0])
	if err != nil && !errors.Is(err, model.ErrAccountNotFound) {
		return identity{}, err
	}
	if !acct.Active {
		return identity{}, model.Errorf(model.ErrUnauthenticated, "%q has signed on, but has no active account here", names[0])
	}
	return identity{Account: acct}, nil
}
