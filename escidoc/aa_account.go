package escidoc

import (
	"context"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/account"
)

// In these operations the call's name is the account's, and its id the grant's.

func retrieveAccount(ctx context.Context, c *call) ([]byte, error) {
	return c.aboutAccount(ctx, (*aaWriter).account)
}

func retrieveAccountResources(ctx context.Context, c *call) ([]byte, error) {
	return c.aboutAccount(ctx, (*aaWriter).resources)
}

func retrieveCurrentGrants(ctx context.Context, c *call) ([]byte, error) {
	return c.aboutAccount(ctx, (*aaWriter).currentGrants)
}

func (c *call) aboutAccount(ctx context.Context, write func(*aaWriter)) ([]byte, error) {
	name, err := c.accountName(ctx)
	if err != nil {
		return nil, err
	}
	a, err := c.accounts.Find(ctx, c.caller, name)
	if err != nil {
		return nil, err
	}
	w := c.aaWriter(ctx, a)
	write(w)
	return w.Bytes(), nil
}

func createGrant(ctx context.Context, c *call) ([]byte, error) {
	root, err := c.document()
	if err != nil {
		return nil, err
	}
	g, err := readGrant(root)
	if err != nil {
		return nil, err
	}
	return c.aboutGrant(ctx, func(name string) (adapter.HeldGrant, error) { return c.accounts.Grant(ctx, c.caller, name, g) })
}

func retrieveGrant(ctx context.Context, c *call) ([]byte, error) {
	return c.aboutGrant(ctx, func(name string) (adapter.HeldGrant, error) {
		return c.accounts.FindGrant(ctx, c.caller, name, c.ref.String())
	})
}

func (c *call) aboutGrant(ctx context.Context, obtain func(name string) (adapter.HeldGrant, error)) ([]byte, error) {
	name, err := c.accountName(ctx)
	if err != nil {
		return nil, err
	}
	held, err := obtain(name)
	if err != nil {
		return nil, err
	}
	w := c.aaWriter(ctx, held.Account)
	w.grant(held.Grant)
	return w.Bytes(), nil
}

func revokeGrant(ctx context.Context, c *call) ([]byte, error) {
	name, err := c.accountName(ctx)
	if err != nil {
		return nil, err
	}
	return nil, c.accounts.Revoke(ctx, c.caller, name, c.ref.String(), c.confirmRevocation)
}

// confirmRevocation returns the request's remark, if the request has seen the grant as it is.
func (c *call) confirmRevocation(g account.Grant) (string, error) {
	root, err := c.document()
	if err != nil {
		return "", err
	}
	seen, remark, err := readRevocation(root)
	if err == nil && !seen.Equal(g.Modified()) {
		err = model.Errorf(model.ErrStale, "the grant %s was last changed at %s, not at %s",
			g.ID, wire.FormatTime(g.Modified()), wire.FormatTime(seen))
	}
	return remark, err
}

// accountName returns the id or login name of the call's account, for which the
// path may also have one of its handles, or "current".
func (c *call) accountName(ctx context.Context) (string, error) {
	switch err := c.needLogin(); {
	case err != nil:
		return "", err
	case c.name == "current":
		return c.caller.ID, nil
	case account.IsHandle(c.name):
		return c.auth.Owner(ctx, c.name)
	}
	return c.name, nil
}

func (c *call) aaWriter(ctx context.Context, a account.Account) *aaWriter {
	return &aaWriter{of: a, base: c.dialect.Base, objectHref: func(g account.Grant) string { return c.objectHref(ctx, g) }}
}

// objectHref is the path of a grant's object. A grant that came with a bare id
// does not say what kind that is; if Fedora cannot either, the role's first
// kind stands in, and the id at the end is still right.
func (c *call) objectHref(ctx context.Context, g account.Grant) string {
	if g.ObjectHref != "" {
		return g.ObjectHref
	}
	kinds := g.Role.GrantedOn()
	kind := kinds[0]
	if len(kinds) > 1 {
		if o, err := c.repo.Retrieve(ctx, access.System, model.Ref{ID: g.Object}); err == nil {
			kind = o.Kind
		}
	}
	return hrefBelow(wire.KindPath(kind)+"/", g.Object)
}
