package adapter

import (
	"context"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/account"
)

// Change alters an account, and returns it. Its owner may change the name, the preferences
// and a password that it has. All else is for whoever administers it, and attributes have calls of their own.
func (as *Accounts) Change(ctx context.Context, c access.Caller, name string, change account.Change) (account.Account, error) {
	a, err := as.Find(ctx, c, name)
	if err != nil {
		return a, err
	}
	if change.Login != nil && *change.Login == a.Login {
		change.Login = nil
	}
	change.By, change.Spared, change.Attributes = c.ID, c.Session, nil
	// A first password would let in, for good, somebody whom the sign-on proxy admits only for now.
	if a.ID != c.ID || change.Login != nil || change.Active != nil || change.Password != nil && a.Password == "" {
		if err := as.checkChange(ctx, c, a, change); err != nil {
			return account.Account{}, err
		}
	}
	return as.store.Change(ctx, a.ID, change)
}

func (as *Accounts) checkChange(ctx context.Context, c access.Caller, a account.Account, change account.Change) error {
	if err := as.checkAdministration(ctx, c, a); err != nil {
		return err
	}
	if change.Login == nil && change.Password == nil && (change.Active == nil || !*change.Active) {
		return nil
	}
	// Whoever decides who logs in to an account has its rights.
	if err := as.checkNaming(c); err != nil {
		return err
	}
	return as.checkPassing(ctx, c, "decide who logs in as "+a.Login, a.Caller().Grants, func(d *account.Directory) ([]string, error) {
		return d.Of(ctx, a)
	})
}

// checkAdministration keeps a system administrator out of the reach of whoever created the account.
func (as *Accounts) checkAdministration(ctx context.Context, c access.Caller, a account.Account) error {
	if c.MayManageAccounts() {
		return nil
	}
	refusal := c.Refusal("make this change to the account " + a.Login)
	if !c.MayAdminister(model.UserAccount, a.Creator.ID) {
		return refusal
	}
	d, err := as.store.Directory(ctx)
	if err != nil {
		return err
	}
	groups, err := d.Of(ctx, a)
	if (access.Caller{Grants: append(d.Grants(groups), a.Caller().Grants...)}).MayManageAccounts() {
		return refusal
	}
	return err
}

// Delete removes an account that no grant names.
func (as *Accounts) Delete(ctx context.Context, c access.Caller, name string) error {
	a, err := as.Manage(ctx, c, name)
	if err != nil {
		return err
	}
	return as.store.Delete(ctx, a.ID)
}

// ChangeAttribute gives an account the attribute, in place of the one with its id if there is one.
// Groups select by attributes, so an account's owner may not.
func (as *Accounts) ChangeAttribute(ctx context.Context, c access.Caller, name string, t account.Attribute, e account.Edit) (account.Account, error) {
	return as.changeAttributes(ctx, c, name, e, []account.Attribute{t}, func(all []account.Attribute) ([]account.Attribute, error) {
		return append(slices.DeleteFunc(all, func(old account.Attribute) bool { return old.ID == t.ID }), t), nil
	})
}

// RemoveAttribute takes one from an account.
func (as *Accounts) RemoveAttribute(ctx context.Context, c access.Caller, name, id string) error {
	_, err := as.changeAttributes(ctx, c, name, account.Edit{}, nil, func(all []account.Attribute) ([]account.Attribute, error) {
		t, err := account.Account{Attributes: all}.Attribute(id)
		return slices.DeleteFunc(all, func(old account.Attribute) bool { return old == t }), err
	})
	return err
}

func (as *Accounts) changeAttributes(ctx context.Context, c access.Caller, name string, e account.Edit, added []account.Attribute,
	change func([]account.Attribute) ([]account.Attribute, error),
) (account.Account, error) {
	a, err := as.Find(ctx, c, name)
	if err == nil {
		err = as.checkAdministration(ctx, c, a)
	}
	if err == nil {
		err = as.checkAttributes(ctx, c, account.Account{Attributes: added})
	}
	if err != nil {
		return account.Account{}, err
	}
	e.By = c.ID
	return as.store.Change(ctx, a.ID, account.Change{Edit: e, Attributes: change})
}

// checkAttributes refuses those that would give too much. So might the id of a unit that is yet to be created.
func (as *Accounts) checkAttributes(ctx context.Context, c access.Caller, added account.Account) error {
	for _, id := range added.Units() {
		if c.MayManageAccounts() || fedora.ValidPID(id) != nil {
			continue
		}
		if _, err := as.repo.head(ctx, model.Ref{Kind: model.OrganizationalUnit, ID: id}); err != nil {
			return err
		}
	}
	return as.checkPassing(ctx, c, "give this attribute", nil, func(d *account.Directory) ([]string, error) { return d.Of(ctx, added) })
}
