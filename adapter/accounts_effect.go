package adapter

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
)

// CheckEffect refuses a grant that the caller does not manage, or that would give nothing. It is
// stricter than [Accounts.Grant], since programs grant an audience first and set the visibility later.
func (as *Accounts) CheckEffect(ctx context.Context, c access.Caller, g access.Grant) error {
	if g.Object == access.Nowhere {
		return model.Errorf(model.ErrInvalidContent, "an eSciDoc client granted the role %s without the object that it needs", g.Role)
	}
	_, head, err := as.managed(ctx, c, g)
	if errors.Is(err, model.ErrNotFound) && g.Role != access.AccountInspector && g.Role != access.GroupInspector {
		return model.Errorf(model.ErrNotFound, "no context, container, item or file has the id %.80q; an id is like escidoc:12, without a version", g.Object)
	}
	if err != nil || head == nil || g.Role != access.Audience || head.ID == g.Object {
		return err
	}
	v, err := as.repo.view(ctx, access.System, model.Ref{ID: head.ID})
	if err != nil {
		return err
	}
	if v.Status == model.Withdrawn {
		return model.Errorf(model.ErrInvalidContent, "%s is a file of the withdrawn item %s, which no role opens", g.Object, v.ID)
	}
	for _, k := range v.Components {
		if k.ID == g.Object && k.Visibility != model.Audience {
			return model.Errorf(model.ErrInvalidContent, "the file %s is %s, and the role audience opens only files whose visibility is audience", k.ID, k.Visibility)
		}
	}
	return nil
}

// maxChecked bounds the calls to Fedora for one account's grants.
const maxChecked = 100

// IdleGrants says, by their ids, why grants of an account have no effect. The commands check none,
// and objects change. It leaves out what cannot be found out now, as when Fedora is down.
func (as *Accounts) IdleGrants(ctx context.Context, c access.Caller, a account.Account) map[string]string {
	if !c.MayInspect() {
		return nil
	}
	idle := make(map[string]string)
	for _, g := range a.Grants[max(0, len(a.Grants)-maxChecked):] {
		switch err := as.CheckEffect(ctx, access.System, g.Grant); {
		case errors.Is(err, model.ErrNotFound), errors.Is(err, model.ErrInvalidContent):
			idle[g.ID] = err.Error()
		case model.Outage(err):
			return idle
		}
	}
	return idle
}
