package adapter

import (
	"context"

	"hatband/adapter/access"
	"hatband/internal/account"
)

// A HeldGrant is a grant with the account that it was given to.
type HeldGrant struct {
	Account account.Account
	Grant   account.Grant
}

// Grant gives an account a role, if the caller manages the grants on all that it would reach.
func (as *Accounts) Grant(ctx context.Context, c access.Caller, name string, g account.Grant) (h HeldGrant, err error) {
	head, err := as.repo.managed(ctx, c, g.Grant)
	if err == nil && head != nil {
		err = as.repo.checkGrantReach(ctx, c, g.Role, head)
	}
	if err != nil {
		return h, err
	}
	if h.Account, err = as.store.Find(ctx, name); err == nil {
		g.Creator = c.Link()
		h.Grant, err = as.store.Grant(ctx, h.Account.ID, g)
	}
	return h, err
}

// FindGrant returns a grant, revoked or not, to whoever may read its account or revoke it.
func (as *Accounts) FindGrant(ctx context.Context, c access.Caller, name, id string) (HeldGrant, error) {
	h, err := as.held(ctx, c, name, id)
	if err == nil && !c.MayReadAccount(h.Account.ID) {
		err = as.checkRevocation(ctx, c, h.Grant)
	}
	if err != nil {
		return HeldGrant{}, err
	}
	return h, nil
}

// Revoke ends a grant. Once the caller is found to manage it, confirm gives the remark or an objection.
func (as *Accounts) Revoke(ctx context.Context, c access.Caller, name, id string, confirm func(account.Grant) (string, error)) error {
	h, err := as.held(ctx, c, name, id)
	if err != nil {
		return err
	}
	if err := as.checkRevocation(ctx, c, h.Grant); err != nil {
		return err
	}
	remark, err := confirm(h.Grant)
	if err != nil {
		return err
	}
	return as.store.Revoke(ctx, h.Account.ID, id, c.Link(), remark)
}

// GrantsOn returns the grants that hold on an object, to whoever manages them.
func (as *Accounts) GrantsOn(ctx context.Context, c access.Caller, object string) (held []HeldGrant, _ error) {
	head, _, err := as.repo.grantedObject(ctx, object)
	if err != nil {
		return nil, err
	}
	if err := as.repo.permit(ctx, c, access.ManageGrants, head); err != nil {
		return nil, err
	}
	all, err := as.store.List(ctx)
	for _, a := range all {
		for _, g := range a.Grants {
			if g.Object == object {
				held = append(held, HeldGrant{a, g})
			}
		}
	}
	return held, err
}

func (as *Accounts) held(ctx context.Context, c access.Caller, name, id string) (h HeldGrant, err error) {
	if h.Account, err = as.store.Find(ctx, name); err == nil {
		h.Grant, err = as.store.FindGrant(ctx, h.Account.ID, id)
	}
	return h, hideAbsence(c, h.Account, err)
}

// checkRevocation passes a system administrator even when the grant's object is gone, or Fedora is down.
func (as *Accounts) checkRevocation(ctx context.Context, c access.Caller, g account.Grant) error {
	if c.Has(access.SystemAdministrator) {
		return nil
	}
	_, err := as.repo.managed(ctx, c, g.Grant)
	return err
}
