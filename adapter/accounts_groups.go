package adapter

import (
	"context"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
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

// Group returns one to those who may read it. Others do not learn whether it exists.
func (as *Accounts) Group(ctx context.Context, c access.Caller, name string) (account.Group, error) {
	g, err := as.store.FindGroup(ctx, name)
	shown, ok := shownGroup(c, g)
	if (err == nil || absent(err)) && !ok {
		return account.Group{}, c.Refusal("read this group")
	}
	return shown, err
}

// shownGroup lets an account read a group that it is in, but only its names, status and grants.
func shownGroup(c access.Caller, g account.Group) (account.Group, bool) {
	if c.MaySee(model.UserGroup, g.ID, g.Creator.ID) {
		return g, true
	}
	return account.Group{
		ID: g.ID, Name: g.Name, Label: g.Label, Title: g.Title, Disabled: g.Disabled, Grants: g.Grants,
		Created: g.Created, Modified: g.Modified, Creator: model.Link{ID: g.Creator.ID}, Modifier: model.Link{ID: g.Modifier.ID},
	}, !c.Anonymous() && slices.Contains(c.Groups, account.GroupKey(g.Name))
}

// AddGroup creates a group.
func (as *Accounts) AddGroup(ctx context.Context, c access.Caller, d account.GroupDraft) (account.Group, error) {
	if d.Creator = c.ID; !c.MayAdminister(model.UserGroup, c.ID) {
		return account.Group{}, c.Refusal("add groups")
	}
	if !c.MayManageAccounts() && (as.repo.namedByMapping(d.WantedName()) || d.SignOn != "" || len(d.Networks) > 0) {
		return account.Group{}, c.Refusal("add a group that a mapping names, or that has networks or a sign-on name")
	}
	return as.store.AddGroup(ctx, d)
}

// ChangeGroup alters a group, and returns it.
func (as *Accounts) ChangeGroup(ctx context.Context, c access.Caller, name string, change account.GroupChange) (account.Group, error) {
	g, err := as.administered(ctx, c, name, "change")
	if err != nil {
		return g, err
	}
	if !c.MayManageAccounts() && (change.SignOn != nil || len(change.AddNetworks) > 0) {
		return account.Group{}, c.Refusal("give a group networks or a sign-on name")
	}
	if len(change.AddMembers)+len(change.AddSelectors) > 0 || change.Active != nil && *change.Active {
		err := as.checkPassing(ctx, c, "bring accounts into the group "+g.Label, nil, func(d *account.Directory) ([]string, error) { return d.Above(g), nil })
		if err != nil {
			return account.Group{}, err
		}
	}
	change.By = c.ID
	return as.store.ChangeGroup(ctx, g.ID, change)
}

// DeleteGroup removes a group.
func (as *Accounts) DeleteGroup(ctx context.Context, c access.Caller, name string) error {
	g, err := as.administered(ctx, c, name, "delete")
	if err != nil {
		return err
	}
	return as.store.DeleteGroup(ctx, g.ID)
}

// administered keeps a group of system administrators out of the reach of whoever created it.
func (as *Accounts) administered(ctx context.Context, c access.Caller, name, verb string) (account.Group, error) {
	g, err := as.store.FindGroup(ctx, name)
	if c.MayManageAccounts() || err != nil && !absent(err) {
		return g, err
	}
	d, err := as.store.Directory(ctx)
	if err != nil {
		return account.Group{}, err
	}
	if !c.MayAdminister(model.UserGroup, g.Creator.ID) || (access.Caller{Grants: d.Grants(d.Above(g))}).MayManageAccounts() {
		return account.Group{}, c.Refusal(verb + " groups that they do not administer")
	}
	return g, nil
}
