package escidoc

import (
	"cmp"
	"context"

	"hatband/escidoc/wire"
	"hatband/internal/account"
)

func createGroup(ctx context.Context, c *call) ([]byte, error) {
	draft, _, err := readDated(c, c.aa().ReadGroup)
	if err != nil {
		return nil, err
	}
	return c.groupDocument(c.accounts.AddGroup(ctx, c.caller, draft))
}

func retrieveGroup(ctx context.Context, c *call) ([]byte, error) {
	return c.groupDocument(c.accounts.Group(ctx, c.caller, c.name))
}

func (c *call) groupDocument(g account.Group, err error) ([]byte, error) {
	if err != nil {
		return nil, finely(err)
	}
	return c.aa().Group(g)
}

func updateGroup(ctx context.Context, c *call) ([]byte, error) {
	d, seen, err := readDated(c, c.aa().ReadGroup)
	return c.changeGroup(ctx, account.GroupChange{
		Edit: account.Edit{Seen: seen}, Label: &d.Label, Title: &d.Title, Description: &d.Description, Email: &d.Email, Type: &d.Type,
	}, cmp.Or(err, wire.NeedDate(seen)))
}

func switchGroup(active bool) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		seen, err := c.switchParam()
		_, err = c.changeGroup(ctx, account.GroupChange{Edit: account.Edit{Seen: seen}, Active: &active}, err)
		return nil, err
	}
}

func addSelectors(ctx context.Context, c *call) ([]byte, error) {
	selectors, seen, err := readDated(c, c.aa().ReadNewSelectors)
	return c.changeGroup(ctx, account.GroupChange{Edit: account.Edit{Seen: seen}, AddSelectors: selectors}, err)
}

func removeSelectors(ctx context.Context, c *call) ([]byte, error) {
	ids, seen, err := readDated(c, c.aa().ReadSelectorIDs)
	return c.changeGroup(ctx, account.GroupChange{Edit: account.Edit{Seen: seen}, RemoveSelectors: ids}, err)
}

// changeGroup is like [call.changeAccount].
func (c *call) changeGroup(ctx context.Context, change account.GroupChange, unread error) ([]byte, error) {
	g, err := c.accounts.Group(ctx, c.caller, c.name)
	if err = cmp.Or(err, unread); err != nil {
		return nil, finely(err)
	}
	change.Strict = true
	return c.groupDocument(c.accounts.ChangeGroup(ctx, c.caller, g.ID, change))
}

func deleteGroup(ctx context.Context, c *call) ([]byte, error) {
	return nil, finely(c.accounts.DeleteGroup(ctx, c.caller, c.name))
}
