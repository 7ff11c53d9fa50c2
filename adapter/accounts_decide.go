package adapter

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// A Question asks whether somebody may do something.
type Question struct {
	// Subject is an id or a login name, and empty for the public.
	Subject string
	// Action is empty for reading. Without a Kind, it is one that the service as a whole takes.
	Action access.Action
	Kind   model.Kind
	// ID is that of the thing. For a new item or container, Context is where it would lie.
	ID, Context string
}

// Stage is the action of a question about the staging area.
const Stage access.Action = "stage"

// CheckRole refuses a caller who may not read a role's description.
func (as *Accounts) CheckRole(c access.Caller, r access.Role) error {
	if !c.MayReadRole(r) {
		return c.Refusal("read the role " + string(r))
	}
	return nil
}

// Decide answers by the checks that the request itself would meet, and changes nothing. A life cycle or a
// rule can still refuse what it permits. Only those who see everything may ask about others.
func (as *Accounts) Decide(ctx context.Context, c access.Caller, q Question) (bool, error) {
	subject := access.Caller{Exact: c.Exact}
	if q.Subject != "" {
		var err error
		if subject, err = as.ActAs(ctx, c, q.Subject); absent(err) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		if a, err := as.store.Find(ctx, subject.ID); err != nil || !a.Active {
			return false, err
		}
	}
	permitted, err := as.permits(ctx, subject, q)
	missing := model.CodeOf(model.Ref{Kind: q.Kind}.NotFound())
	if absent(err) || unseen(err) || errors.Is(err, missing) || errors.Is(err, model.ErrComponentNotFound) {
		return false, nil
	}
	return permitted && err == nil, err
}

func (as *Accounts) permits(ctx context.Context, c access.Caller, q Question) (bool, error) {
	switch q.Kind {
	case "":
		return c.Has(access.SystemAdministrator) || q.Action == Stage && c.MayStage() || q.Action == access.Ingest && c.Has(access.Ingester), nil
	case model.UserAccount, model.UserGroup:
		return as.permitsOfParty(ctx, c, q)
	case access.Component:
		head, _, err := as.repo.grantedObject(ctx, q.ID)
		if err == nil {
			_, err = as.repo.readablePart(ctx, c, model.PartRef{Ref: model.Ref{Kind: head.Kind, ID: head.ID}, Component: q.ID, Role: model.File})
		}
		return true, err
	}
	ref := model.ParseRef(q.Kind, q.ID)
	switch q.Action {
	case access.Create:
		return c.MayCreate(q.Kind, q.Context), nil
	case "":
		_, err := as.repo.view(ctx, c, ref)
		return true, err
	}
	head, err := as.repo.head(ctx, ref)
	if err != nil {
		return false, err
	}
	return head.Can(q.Action.Needs()), as.repo.permit(ctx, c, q.Action, head)
}

func (as *Accounts) permitsOfParty(ctx context.Context, c access.Caller, q Question) (bool, error) {
	if q.Action == access.Create {
		return c.MayAdminister(q.Kind, c.ID), nil
	}
	h, err := as.readable(ctx, c, Party{q.ID, q.Kind == model.UserGroup})
	switch {
	case q.Action == "", q.Action == access.Update && !h.Group && h.ID == c.ID:
		return true, err
	case q.Action == access.Delete && !h.Group:
		return c.MayManageAccounts(), err
	}
	return c.MayAdminister(q.Kind, h.Creator), err
}
