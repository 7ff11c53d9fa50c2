package adapter

import (
	"context"
	"errors"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
)

// A Party names an account by its id or login name, or a group by its id or name.
type Party struct {
	Name  string
	Group bool
}

// A HeldGrant is a grant with the account or the group that it was given to.
type HeldGrant struct {
	Holder account.Holder
	Grant  account.Grant
}

// Grant gives an account a role, if the caller manages the grants on all that it would reach.
func (as *Accounts) Grant(ctx context.Context, c access.Caller, name string, g account.Grant) (HeldGrant, error) {
	return as.GrantTo(ctx, c, Party{Name: name}, g, func(Granted) (string, error) { return g.ObjectHref, nil })
}

// GrantTo is Grant for a group too. Once the grant's object is found, locate gives its path or an objection.
func (as *Accounts) GrantTo(ctx context.Context, c access.Caller, to Party, g account.Grant, locate func(Granted) (string, error)) (h HeldGrant, _ error) {
	holder, absence := as.holder(ctx, to)
	on, err := as.checkGiving(ctx, c, holder, g.Grant)
	if err == nil {
		err = absence
	} else if c.Exact && errors.Is(err, model.ErrNotFound) && !c.MayManageAccounts() {
		err = c.Refusal("manage the grants on " + g.Object)
	}
	if err == nil && on.Kind != "" {
		g.ObjectHref, err = locate(on)
	}
	if err != nil {
		return h, err
	}
	h.Holder, g.ObjectTitle, g.Creator = holder, on.Title, c.Link()
	h.Grant, err = as.store.GrantTo(ctx, dated(c, holder), g)
	return h, err
}

// GrantsOf returns a holder with its grants, revoked or not, to whoever may read it.
func (as *Accounts) GrantsOf(ctx context.Context, c access.Caller, of Party) (account.Holder, []account.Grant, error) {
	h, err := as.readable(ctx, c, of)
	if err != nil {
		return h, nil, err
	}
	grants, err := as.store.GrantsOf(ctx, h)
	for i, g := range grants {
		grants[i] = shownGrant(c, g)
	}
	return h, grants, err
}

// shownGrant keeps the title of its object from those who only look after its holder.
func shownGrant(c access.Caller, g account.Grant) account.Grant {
	if !c.Has(access.SystemAdministrator) && !c.Has(access.SystemInspector) && g.Creator.ID != c.ID && !slices.Contains(c.Grants, g.Grant) {
		g.ObjectTitle = ""
	}
	return g
}

// dated follows eSciDoc on request, whose clients grant a role and then send the account's date that they had.
func dated(c access.Caller, h account.Holder) account.Holder {
	h.KeepsDate = c.Exact
	return h
}

// FindGrant returns a grant, revoked or not, to whoever may read its holder or revoke it.
func (as *Accounts) FindGrant(ctx context.Context, c access.Caller, of Party, id string) (HeldGrant, error) {
	h, err := as.held(ctx, c, of, id)
	if _, unread := as.readable(ctx, c, of); err == nil && unread != nil {
		err = as.checkRevocation(ctx, c, h)
	}
	if err != nil {
		return HeldGrant{}, err
	}
	return HeldGrant{h.Holder, shownGrant(c, h.Grant)}, nil
}

// Revoke ends a grant. Once the caller is found to manage it, confirm gives the remark or an objection.
func (as *Accounts) Revoke(ctx context.Context, c access.Caller, from Party, id string, confirm func(account.Grant) (string, error)) error {
	h, err := as.held(ctx, c, from, id)
	if err != nil {
		return err
	}
	if err := as.checkRevocation(ctx, c, h); err != nil {
		return err
	}
	remark, err := confirm(h.Grant)
	if err != nil {
		return err
	}
	return as.store.RevokeFrom(ctx, dated(c, h.Holder), []string{id}, c.Link(), remark)
}

// RevokeAll ends the grants with the ids, or with nil all that hold. If the caller may not end one, none ends.
func (as *Accounts) RevokeAll(ctx context.Context, c access.Caller, from Party, ids []string, remark string) (err error) {
	var h HeldGrant
	if len(ids) == 0 {
		var grants []account.Grant
		if h.Holder, grants, err = as.GrantsOf(ctx, c, from); err != nil || ids != nil {
			return err
		}
		for _, g := range grants {
			if g.Revoked.IsZero() {
				ids = append(ids, g.ID)
			}
		}
	}
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	for _, id := range ids {
		if h, err = as.held(ctx, c, from, id); err == nil {
			err = as.checkRevocation(ctx, c, h)
		}
		if err != nil {
			return err
		} else if !h.Grant.Revoked.IsZero() {
			return model.Errorf(model.ErrGrantNotFound, "the grant %s is already revoked", id)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	return as.store.RevokeFrom(ctx, dated(c, h.Holder), ids, c.Link(), remark)
}

// GrantsOn returns the grants that hold on an object, to whoever manages them.
func (as *Accounts) GrantsOn(ctx context.Context, c access.Caller, object string) ([]HeldGrant, error) {
	head, _, err := as.repo.grantedObject(ctx, object)
	if err != nil {
		return nil, err
	}
	if err := as.repo.permit(ctx, c, access.ManageGrants, head); err != nil {
		return nil, err
	}
	_, held, err := as.Grants(ctx, access.System)
	return slices.DeleteFunc(held, func(h HeldGrant) bool { return h.Grant.Object != object || !h.Grant.Revoked.IsZero() }), err
}

func (as *Accounts) holder(ctx context.Context, p Party) (account.Holder, error) {
	return as.store.FindHolder(ctx, p.Name, p.Group)
}

func (as *Accounts) readable(ctx context.Context, c access.Caller, p Party) (account.Holder, error) {
	if p.Group {
		g, err := as.Group(ctx, c, p.Name)
		return g.Holder(), err
	}
	a, err := as.Find(ctx, c, p.Name)
	return a.Holder(), err
}

// held keeps those who may not read a holder from learning whether it, or a grant of it, exists.
func (as *Accounts) held(ctx context.Context, c access.Caller, p Party, id string) (h HeldGrant, err error) {
	if h.Holder, err = as.holder(ctx, p); err == nil {
		h.Grant, err = as.store.FindGrant(ctx, h.Holder, id)
	}
	if absent(err) || errors.Is(err, model.ErrGrantNotFound) {
		if _, unread := as.readable(ctx, c, p); unread != nil {
			return h, unread
		}
	}
	return h, err
}

// checkRevocation passes a system administrator even when the grant's object is gone, or Fedora is down.
func (as *Accounts) checkRevocation(ctx context.Context, c access.Caller, h HeldGrant) error {
	if c.MayManageAccounts() || as.administers(ctx, c, h.Holder) {
		return nil
	}
	_, _, err := as.managedFor(ctx, c, h.Holder, h.Grant.Grant)
	return err
}

func (as *Accounts) administers(ctx context.Context, c access.Caller, h account.Holder) bool {
	if h.Group {
		_, err := as.administered(ctx, c, h.ID, "change")
		return err == nil
	}
	a, err := as.store.Find(ctx, h.ID)
	return err == nil && as.checkAdministration(ctx, c, a) == nil
}
