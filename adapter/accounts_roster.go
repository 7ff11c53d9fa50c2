package adapter

import (
	"context"
	"slices"

	"hatband/adapter/access"
	"hatband/internal/account"
)

// A Roster is the accounts and the groups that one caller may read.
type Roster struct {
	Accounts []account.Account
	Groups   []account.Group
	// Within has, by the id of each of these, the ids of the listed groups that it lies in at any depth.
	// A group lies in itself. Disabled groups count.
	Within map[string][]string
}

// Roster returns the caller's. That of an anonymous caller is empty.
func (as *Accounts) Roster(ctx context.Context, c access.Caller) (r Roster, err error) {
	if c.Anonymous() {
		return r, nil
	}
	if r.Accounts, err = as.readableAccounts(ctx, c); err != nil {
		return r, err
	}
	all, err := as.store.Groups(ctx)
	if err != nil {
		return r, err
	}
	d, err := as.store.Directory(ctx)
	if err != nil {
		return r, err
	}
	// Who else is in a group is known only to those who read all of it.
	known, own := make(map[string]string), make(map[string]string)
	for _, g := range all {
		if shown, ok := shownGroup(c, g); ok {
			r.Groups, own[account.GroupKey(g.Name)] = append(r.Groups, shown), g.ID
		}
		if h := g.Holder(); c.MaySee(h.Kind(), h.ID, h.Creator) {
			known[account.GroupKey(g.Name)] = g.ID
		}
	}
	r.Within = make(map[string][]string)
	note := func(id string, groups []string, ids map[string]string) {
		for _, key := range groups {
			if ids[key] != "" {
				r.Within[id] = append(r.Within[id], ids[key])
			}
		}
	}
	for _, a := range r.Accounts {
		groups, _ := d.Of(ctx, a) // The list answers while Fedora is down.
		if a.ID == c.ID {
			note(a.ID, groups, own)
		} else {
			note(a.ID, groups, known)
		}
	}
	for _, g := range r.Groups {
		note(g.ID, d.Above(g), own)
	}
	return r, nil
}

func (as *Accounts) readableAccounts(ctx context.Context, c access.Caller) (accounts []account.Account, err error) {
	if c.MayInspect() {
		return as.store.List(ctx)
	}
	if c.Has(access.AccountAdministrator) {
		if accounts, err = as.store.CreatedBy(ctx, c.ID); err != nil {
			return nil, err
		}
	}
	ids := []string{c.ID}
	for _, g := range c.Grants {
		if g.Role == access.AccountInspector {
			ids = append(ids, g.Object)
		}
	}
	for _, id := range ids {
		switch a, err := as.store.Find(ctx, id); {
		case absent(err):
		case err != nil:
			return nil, err
		case !slices.ContainsFunc(accounts, func(listed account.Account) bool { return listed.ID == id }):
			accounts = append(accounts, a)
		}
	}
	return accounts, nil
}

// Grants returns those of the caller's roster, revoked or not.
func (as *Accounts) Grants(ctx context.Context, c access.Caller) (r Roster, held []HeldGrant, err error) {
	if r, err = as.Roster(ctx, c); err != nil {
		return r, nil, err
	}
	var holders []account.Holder
	for _, a := range r.Accounts {
		holders = append(holders, a.Holder())
	}
	for _, g := range r.Groups {
		holders = append(holders, g.Holder())
	}
	grantsOf := func(h account.Holder) ([]account.Grant, error) { return as.store.GrantsOf(ctx, h) }
	if c.MayInspect() { // Two queries then do for all.
		all := make(map[bool]map[string][]account.Grant)
		for _, ofGroups := range []bool{false, true} {
			if all[ofGroups], err = as.store.AllGrants(ctx, ofGroups); err != nil {
				return r, nil, err
			}
		}
		grantsOf = func(h account.Holder) ([]account.Grant, error) { return all[h.Group][h.ID], nil }
	}
	for _, h := range holders {
		grants, err := grantsOf(h)
		if err != nil {
			return r, nil, err
		}
		for _, g := range grants {
			held = append(held, HeldGrant{h, shownGrant(c, g)})
		}
	}
	return r, held, nil
}
