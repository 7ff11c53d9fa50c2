package adapter

import (
	"context"

	"hatband/adapter/access"
	"hatband/internal/account"
)

// Groups returns every group, in the order of the names.
func (as *Accounts) Groups(ctx context.Context, c access.Caller) ([]account.Group, error) {
	if !c.MayInspect() {
		return nil, c.Refusal("see the groups")
	}
	return as.store.Groups(ctx)
}

// FindGroup returns the group with an id or a name. Being in it is not enough to see it.
func (as *Accounts) FindGroup(ctx context.Context, c access.Caller, name string) (account.Group, error) {
	if !c.MayInspect() {
		return account.Group{}, c.Refusal("see the groups")
	}
	return as.store.FindGroup(ctx, name)
}

// AddGroup creates a group.
func (as *Accounts) AddGroup(ctx context.Context, c access.Caller, d account.GroupDraft) (account.Group, error) {
	if !c.MayManageAccounts() {
		return account.Group{}, c.Refusal("add groups")
	}
	return as.store.AddGroup(ctx, d)
}

// ChangeGroup alters a group, and returns it.
func (as *Accounts) ChangeGroup(ctx context.Context, c access.Caller, name string, change account.GroupChange) (account.Group, error) {
	if !c.MayManageAccounts() {
		return account.Group{}, c.Refusal("change groups")
	}
	return as.store.ChangeGroup(ctx, name, change)
}

// DeleteGroup removes a group.
func (as *Accounts) DeleteGroup(ctx context.Context, c access.Caller, name string) error {
	if !c.MayManageAccounts() {
		return c.Refusal("delete groups")
	}
	return as.store.DeleteGroup(ctx, name)
}
