package adapter

import (
	"context"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
)

// Accounts is the protocols' only way to accounts, grants and groups. A name is an id or
// a login name. Changes pass in read-only mode too, so that anybody can be shut out at any time.
type Accounts struct {
	store *account.Store
	repo  *Repository
}

// NewAccounts guards a store, whose grants are on the repository's objects.
func NewAccounts(store *account.Store, repo *Repository) *Accounts { return &Accounts{store, repo} }

// List returns every account, in the order of the login names.
func (as *Accounts) List(ctx context.Context, c access.Caller) ([]account.Account, error) {
	if !c.MayInspect() {
		return nil, c.Refusal("list the accounts")
	}
	return as.store.List(ctx)
}

// Find returns an account to those who may read it. Others do not learn whether it exists.
func (as *Accounts) Find(ctx context.Context, c access.Caller, name string) (account.Account, error) {
	a, err := as.store.Find(ctx, name)
	if (err == nil || absent(err)) && !c.MaySee(model.UserAccount, a.ID, a.Creator.ID) {
		return account.Account{}, c.Refusal("read the accounts of others")
	}
	return a, err
}

// Inspect is Find for the administration, where owning the account is not enough.
func (as *Accounts) Inspect(ctx context.Context, c access.Caller, name string) (account.Account, error) {
	if !c.MayInspect() {
		return account.Account{}, c.Refusal("see other accounts")
	}
	return as.store.Find(ctx, name)
}

// Manage is Find for a caller who is about to change the account.
func (as *Accounts) Manage(ctx context.Context, c access.Caller, name string) (account.Account, error) {
	if !c.MayManageAccounts() {
		return account.Account{}, c.Refusal("change accounts")
	}
	return as.store.Find(ctx, name)
}

// ActAs returns another caller, if c may search, or ask, with that one's permissions.
func (as *Accounts) ActAs(ctx context.Context, c access.Caller, name string) (access.Caller, error) {
	a, err := as.store.Find(ctx, name)
	// The refusal comes first, so that it does not tell which accounts exist.
	if !c.MayReadAccount(a.ID) {
		return access.Caller{}, c.Refusal("search as another user")
	}
	if err == nil && a.ID == c.ID {
		return c, nil // with the groups that the request brought, which nobody else gets
	}
	if err != nil {
		return access.Caller{}, err
	}
	other, err := as.store.Caller(ctx, a)
	other.Exact = c.Exact
	return other, err
}

// Add creates an account.
func (as *Accounts) Add(ctx context.Context, c access.Caller, d account.Draft) (account.Account, error) {
	if d.Creator = c.ID; !c.MayAdminister(model.UserAccount, c.ID) {
		return account.Account{}, c.Refusal("add accounts")
	}
	if err := as.checkNaming(c); err != nil {
		return account.Account{}, err
	}
	if len(d.Grants) > 0 && !c.MayManageAccounts() {
		return account.Account{}, c.Refusal("add accounts that have roles")
	}
	for _, g := range d.Grants {
		if err := as.CheckEffect(ctx, c, g); err != nil {
			return account.Account{}, err
		}
	}
	return as.store.Add(ctx, d)
}

// Rename changes the name that is shown to others.
func (as *Accounts) Rename(ctx context.Context, c access.Caller, name, shown string) error {
	return as.change(ctx, c, name, account.Change{Name: &shown})
}

// SetPassword replaces the password and ends the account's logins.
func (as *Accounts) SetPassword(ctx context.Context, c access.Caller, name, password string) error {
	return as.change(ctx, c, name, account.Change{Password: &password})
}

// SetActive enables the account, or disables it and ends its logins.
func (as *Accounts) SetActive(ctx context.Context, c access.Caller, name string, active bool) error {
	return as.change(ctx, c, name, account.Change{Active: &active})
}

func (as *Accounts) change(ctx context.Context, c access.Caller, name string, change account.Change) error {
	a, err := as.Manage(ctx, c, name)
	if err != nil {
		return err
	}
	change.By = c.ID
	_, err = as.store.Change(ctx, a.ID, change)
	return err
}
