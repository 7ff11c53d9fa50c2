package escidoc

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/account"
)

// A grantOperation is about the grants of an account or of a group.
type grantOperation func(context.Context, *call, adapter.Party) ([]byte, error)

func ofAccount(op grantOperation) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		name, err := c.accountName(ctx)
		if err != nil {
			return nil, err
		}
		doc, err := op(ctx, c, adapter.Party{Name: name})
		if c.exact {
			err = finely(err)
		}
		return doc, err
	}
}

// ofGroup answers as eSciDoc does whatever the setting, since Hatband has released no other answer for groups.
func ofGroup(op grantOperation) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		exact := *c.service
		exact.exact, c.service = true, &exact
		doc, err := op(ctx, c, adapter.Party{Name: c.name, Group: true})
		return doc, finely(err)
	}
}

func retrieveHolderResources(ctx context.Context, c *call, of adapter.Party) ([]byte, error) {
	h, _, err := c.accounts.GrantsOf(ctx, c.caller, of)
	if err != nil {
		return nil, err
	}
	return c.aa().Resources(h)
}

func retrieveCurrentGrants(ctx context.Context, c *call, of adapter.Party) ([]byte, error) {
	h, grants, err := c.accounts.GrantsOf(ctx, c.caller, of)
	if err != nil {
		return nil, err
	}
	for i, g := range grants {
		if g.Revoked.IsZero() {
			grants[i] = c.located(ctx, g)
		}
	}
	return c.aa().CurrentGrants(h, grants)
}

func retrieveGrant(ctx context.Context, c *call, of adapter.Party) ([]byte, error) {
	held, err := c.accounts.FindGrant(ctx, c.caller, of, c.ref.String())
	if err != nil {
		return nil, err
	}
	return c.grantDocument(ctx, held)
}

func (c *call) grantDocument(ctx context.Context, held adapter.HeldGrant) ([]byte, error) {
	return c.aa().Grant(held.Holder, c.located(ctx, held.Grant))
}

// located gives a grant the path of its object. One that came with a bare id does not say what kind that
// is; if Fedora cannot either, the role's first kind stands in, and the id at the end is still right.
func (c *call) located(ctx context.Context, g account.Grant) account.Grant {
	if g.ObjectHref != "" || g.Object == "" || g.Object == access.Nowhere || c.links == wire.ObjIDs {
		return g
	}
	kinds := g.Role.GrantedOn()
	on := model.Link{ID: g.Object, Kind: kinds[0]}
	if len(kinds) > 1 {
		if o, err := c.repo.Retrieve(ctx, access.System, model.Ref{ID: g.Object}); err == nil {
			on.Kind = o.Kind
		}
	}
	g.ObjectHref = wire.GrantedPath(on, "")
	return g
}

func createGrant(ctx context.Context, c *call, to adapter.Party) ([]byte, error) {
	root, err := c.document()
	if err != nil {
		return nil, err
	}
	g, link, err := c.aa().ReadGrant(root)
	if err != nil {
		return nil, err
	}
	// Without an object, Hatband has let a role hold in every context, and has refused one for containers.
	kinds := g.Role.GrantedOn()
	released := slices.Contains(kinds, model.Context) || g.Role.ReachesMembers()
	if g.Object == "" && len(kinds) > 0 && (c.exact || !released) {
		g.Object = access.Nowhere
	}
	held, err := c.accounts.GrantTo(ctx, c.caller, to, g, func(on adapter.Granted) (string, error) {
		path := wire.GrantedPath(on.Link, on.Item)
		if c.exact && link != "" && !strings.HasSuffix(unescaped(link), unescaped(path)) {
			return "", model.Errorf(wire.ErrCorrupted, "<assigned-on> links to %.200q, but %s lies at %s", link, on.ID, path)
		}
		return path, nil
	})
	if err != nil {
		return nil, c.grantFailure(g.Grant, err)
	}
	return c.grantDocument(ctx, held)
}

func unescaped(link string) string {
	if plain, err := url.PathUnescape(link); err == nil {
		return plain
	}
	return link
}

// grantFailure gives eSciDoc's names to a grant on the wrong kind of object, and on none.
func (c *call) grantFailure(g access.Grant, err error) error {
	misplaced, isMisplaced := errors.AsType[*adapter.Misplaced](err)
	switch {
	case !c.exact:
	case isMisplaced:
		return model.Errorf(model.ErrInvalidScope, "%s has objectType %s, which the role %s is not granted on", g.Object, wire.ObjectType(misplaced.Kind), g.Role)
	case errors.Is(err, model.ErrNotFound) && !errors.Is(err, model.ErrGroupNotFound):
		return model.Errorf(wire.ErrCorrupted, "<assigned-on> names %.80q, which is nothing that a role is granted on", g.Object)
	}
	return err
}

func revokeGrant(ctx context.Context, c *call, from adapter.Party) ([]byte, error) {
	return nil, c.accounts.Revoke(ctx, c.caller, from, c.ref.String(), func(g account.Grant) (string, error) {
		r, err := c.revocation()
		switch {
		case err != nil, c.exact: // eSciDoc ignores the date: a grant changes only once.
		case r.Seen.IsZero():
			err = needSeen(r.Seen)
		case !r.Seen.Equal(g.Modified()):
			err = model.Errorf(model.ErrStale, "the grant %s was last changed at %s, not at %s", g.ID, wire.FormatTime(g.Modified()), wire.FormatTime(r.Seen))
		}
		return r.Remark, err
	})
}

func revokeGrants(ctx context.Context, c *call, from adapter.Party) ([]byte, error) {
	r, err := c.revocation()
	if err != nil {
		return nil, err
	}
	return nil, c.accounts.RevokeAll(ctx, c.caller, from, r.IDs, r.Remark)
}

func (c *call) revocation() (wire.Revocation, error) {
	root, err := c.document()
	if err != nil {
		return wire.Revocation{}, err
	}
	return c.aa().ReadRevocation(root)
}
