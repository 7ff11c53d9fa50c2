package adapter

import (
	"context"
	"errors"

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

// Find returns an account to its owner, and to those who may see every account.
func (as *Accounts) Find(ctx context.Context, c access.Caller, name string) (account.Account, error) {
	a, err := as.store.Find(ctx, name)
	if err != nil || c.MayReadAccount(a.ID) {
		return a, hideAbsence(c, a, err)
	}
	return account.Account{}, refuseAccount(c)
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

// ActAs returns another caller, if c may search with that one's permissions.
func (as *Accounts) ActAs(ctx context.Context, c access.Caller, name string) (access.Caller, error) {
	a, err := as.store.Find(ctx, name)
	// The refusal comes first, so that it does not tell which accounts exist.
	if !c.MayReadAccount(a.ID) {
		return access.Caller{}, c.Refusal("search as another user")
	}
	if err == nil && a.ID == c.ID {
		return c, nil // with the groups that the request brought, which nobody else gets
	}
	return a.Caller(), err
}

// Add creates an account.
func (as *Accounts) Add(ctx context.Context, c access.Caller, d account.Draft) (account.Account, error) {
	if !c.MayManageAccounts() {
		return account.Account{}, c.Refusal("add accounts")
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
	return as.change(ctx, c, name, func(id string) error { return as.store.Rename(ctx, id, shown) })
}

// SetPassword replaces the password and ends the account's logins.
func (as *Accounts) SetPassword(ctx context.Context, c access.Caller, name, password string) error {
	return as.change(ctx, c, name, func(id string) error { return as.store.SetPassword(ctx, id, password) })
}

// SetActive enables the account, or disables it and ends its logins.
func (as *Accounts) SetActive(ctx context.Context, c access.Caller, name string, active bool) error {
	return as.change(ctx, c, name, func(id string) error { return as.store.SetActive(ctx, id, active) })
}

func (as *Accounts) change(ctx context.Context, c access.Caller, name string, apply func(id string) error) error {
	a, err := as.Manage(ctx, c, name)
	if err != nil {
		return err
	}
	return apply(a.ID)
}

// hideAbsence keeps those who may not read an account from learning whether it,
// or a grant of it, exists.
func hideAbsence(c access.Caller, a account.Account, err error) error {
	if absent := errors.Is(err, model.ErrAccountNotFound) || errors.Is(err, model.ErrGrantNotFound); absent && !c.MayReadAccount(a.ID) {
		return refuseAccount(c)
	}
	return err
}

func refuseAccount(c access.Caller) error { return c.Refusal("read the accounts of others") }
