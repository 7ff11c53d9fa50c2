package escidoc

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/account"
)

// retrieveAttributes gives them all, or those with the call's id as their name.
func retrieveAttributes(ctx context.Context, c *call) ([]byte, error) {
	if c.links == wire.XLinks && strings.HasSuffix(c.path, "/") {
		return nil, errUnnamed(c.path)
	}
	a, err := c.account(ctx)
	if err != nil {
		return nil, err
	}
	name := c.ref.String()
	return c.aa().Attributes(a, slices.DeleteFunc(slices.Clone(a.Attributes), func(t account.Attribute) bool { return name != "" && t.Name != name }))
}

// retrieveAttributesNamed is for the name that another route has as a step of its path.
func retrieveAttributesNamed(name string) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		c.ref.ID = name
		return retrieveAttributes(ctx, c)
	}
}

func retrieveAttribute(ctx context.Context, c *call) ([]byte, error) {
	a, t, err := c.attribute(ctx)
	if err != nil {
		return nil, err
	}
	return c.aa().Attribute(a, t)
}

func (c *call) attribute(ctx context.Context) (a account.Account, t account.Attribute, err error) {
	if a, err = c.account(ctx); err == nil {
		t, err = a.Attribute(c.ref.String())
	}
	return a, t, err
}

func createAttribute(ctx context.Context, c *call) ([]byte, error) {
	t, _, unread := readDated(c, c.aa().ReadAttribute)
	a, err := c.account(ctx)
	if err = cmp.Or(err, unread); err != nil {
		return nil, err
	}
	return c.storeAttribute(ctx, a, t, account.Edit{})
}

func updateAttribute(ctx context.Context, c *call) ([]byte, error) {
	t, seen, unread := readDated(c, c.aa().ReadAttribute)
	a, old, err := c.attribute(ctx)
	if err = cmp.Or(err, unread, wire.NeedDate(seen), sameName("attribute", t.Name, old.Name)); err != nil {
		return nil, err
	}
	t.ID = old.ID
	return c.storeAttribute(ctx, a, t, account.Edit{Seen: seen})
}

func (c *call) storeAttribute(ctx context.Context, a account.Account, t account.Attribute, e account.Edit) ([]byte, error) {
	a, err := c.accounts.ChangeAttribute(ctx, c.caller, a.ID, t, e)
	if err != nil {
		return nil, err
	}
	return c.aa().Attribute(a, t)
}

func sameName(what, sent, stored string) error {
	if sent != stored {
		return model.Errorf(wire.ErrCorrupted, "the document is about the %s %.80q, and the address about %.80q", what, sent, stored)
	}
	return nil
}

func deleteAttribute(ctx context.Context, c *call) ([]byte, error) {
	a, err := c.account(ctx)
	if err != nil {
		return nil, err
	}
	return nil, c.accounts.RemoveAttribute(ctx, c.caller, a.ID, c.ref.String())
}

func retrievePreferences(ctx context.Context, c *call) ([]byte, error) {
	a, err := c.account(ctx)
	if err != nil {
		return nil, err
	}
	return c.aa().Preferences(a)
}

func retrievePreference(ctx context.Context, c *call) ([]byte, error) {
	a, err := c.account(ctx)
	if err != nil {
		return nil, err
	}
	i, err := account.FindPreference(a.Preferences, c.ref.String())
	if err != nil {
		return nil, err
	}
	return c.aa().Preference(a, a.Preferences[i])
}

type preferences = []account.Preference

func createPreference(ctx context.Context, c *call) ([]byte, error) {
	p, _, err := readDated(c, c.aa().ReadPreference)
	a, err := c.changeAccount(ctx, account.Change{Preferences: func(all preferences) (preferences, error) { return append(all, p), nil }}, err)
	if err != nil {
		return nil, err
	}
	return c.aa().Preference(a, p)
}

func updatePreference(ctx context.Context, c *call) ([]byte, error) {
	p, seen, err := readDated(c, c.aa().ReadPreference)
	a, err := c.changeAccount(ctx, account.Change{Edit: account.Edit{Seen: seen}, Preferences: func(all preferences) (preferences, error) {
		i, err := account.FindPreference(all, p.Name)
		if err == nil {
			all[i] = p
		}
		return all, err
	}}, cmp.Or(err, needSeen(seen), sameName("preference", p.Name, c.ref.String())))
	if err != nil {
		return nil, err
	}
	return c.aa().Preference(a, p)
}

func updatePreferences(ctx context.Context, c *call) ([]byte, error) {
	sent, seen, err := readDated(c, c.aa().ReadPreferences)
	change := account.Change{Edit: account.Edit{Seen: seen}, Preferences: func(preferences) (preferences, error) { return sent, nil }}
	a, err := c.changeAccount(ctx, change, cmp.Or(err, needSeen(seen)))
	if err != nil {
		return nil, err
	}
	return c.aa().Preferences(a)
}

func deletePreference(ctx context.Context, c *call) ([]byte, error) {
	_, err := c.changeAccount(ctx, account.Change{Preferences: func(all preferences) (preferences, error) {
		i, err := account.FindPreference(all, c.ref.String())
		if err != nil {
			return nil, err
		}
		return slices.Delete(all, i, i+1), nil
	}}, nil)
	return nil, err
}
