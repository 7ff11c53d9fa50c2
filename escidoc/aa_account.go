package escidoc

import (
	"context"
	"errors"
	"net/netip"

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
	a, err := c.account(ctx)
	if err != nil {
		return nil, c.hideAbsence(a, err)
	}
	if !c.caller.MayReadAccount(a.ID) {
		return nil, c.refuseAccount()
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
	if err := c.repo.CheckGrant(ctx, c.caller, g.Grant); err != nil {
		return nil, err
	}
	a, err := c.account(ctx)
	if err != nil {
		return nil, err
	}
	g.Creator = c.caller.Link()
	if g, err = c.auth.Accounts().Grant(ctx, a.ID, g); err != nil {
		return nil, err
	}
	return c.grantDocument(ctx, a, g), nil
}

func retrieveGrant(ctx context.Context, c *call) ([]byte, error) {
	a, g, err := c.grant(ctx)
	if err == nil && !c.caller.MayReadAccount(a.ID) {
		err = c.repo.CheckRevocation(ctx, c.caller, g.Grant)
	}
	if err != nil {
		return nil, err
	}
	return c.grantDocument(ctx, a, g), nil
}

func revokeGrant(ctx context.Context, c *call) ([]byte, error) {
	a, g, err := c.grant(ctx)
	if err != nil {
		return nil, err
	}
	if err := c.repo.CheckRevocation(ctx, c.caller, g.Grant); err != nil {
		return nil, err
	}
	root, err := c.document()
	if err != nil {
		return nil, err
	}
	seen, remark, err := readRevocation(root)
	if err != nil {
		return nil, err
	}
	if !seen.Equal(g.Modified()) {
		return nil, model.Errorf(model.ErrStale, "the grant %s was last changed at %s, not at %s",
			g.ID, wire.FormatTime(g.Modified()), wire.FormatTime(seen))
	}
	return nil, c.auth.Accounts().Revoke(ctx, a.ID, g.ID, c.caller.Link(), remark)
}

// account finds the account that the call names: by its id, its login name, one
// of its handles, or as "current".
func (c *call) account(ctx context.Context) (account.Account, error) {
	if err := c.needLogin(); err != nil {
		return account.Account{}, err
	}
	name := c.name
	switch {
	case name == "current":
		name = c.caller.ID
	case account.IsHandle(name):
		owner, err := c.auth.Credentials(ctx, netip.Addr{}, "", name)
		if err != nil {
			return account.Account{}, err
		}
		name = owner.ID
	}
	return c.auth.Accounts().Find(ctx, name)
}

func (c *call) grant(ctx context.Context) (a account.Account, g account.Grant, err error) {
	if a, err = c.account(ctx); err == nil {
		g, err = c.auth.Accounts().FindGrant(ctx, a.ID, c.ref.String())
	}
	return a, g, c.hideAbsence(a, err)
}

// hideAbsence keeps those who may not read an account from learning whether it
// exists.
func (c *call) hideAbsence(a account.Account, err error) error {
	if absent := errors.Is(err, model.ErrAccountNotFound) || errors.Is(err, model.ErrGrantNotFound); absent && !c.caller.MayReadAccount(a.ID) {
		return c.refuseAccount()
	}
	return err
}

func (c *call) refuseAccount() error { return c.caller.Refusal("read the accounts of others") }

func (c *call) grantDocument(ctx context.Context, a account.Account, g account.Grant) []byte {
	w := c.aaWriter(ctx, a)
	w.grant(g)
	return w.Bytes()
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
