package escidoc

import (
	"context"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
)

func aboutRole(write func(wire.AA, access.Role) ([]byte, error)) operation {
	return func(_ context.Context, c *call) ([]byte, error) {
		role, err := wire.FindRole(c.name)
		if err == nil {
			err = c.accounts.CheckRole(c.caller, role)
		}
		if err != nil {
			return nil, err
		}
		return write(c.aa(), role)
	}
}

// evaluate is the policy decision point.
func evaluate(ctx context.Context, c *call) ([]byte, error) {
	root, err := c.parse(min(c.maxBytes, maxSmallBytes))
	if err != nil {
		return nil, err
	}
	requests, err := c.aa().ReadRequests(root)
	if err != nil {
		return nil, err
	}
	permitted := make([]bool, len(requests))
	for i, r := range requests {
		if q, known := questionOf(r); known {
			if permitted[i], err = c.accounts.Decide(ctx, c.caller, q); err != nil {
				return nil, err
			}
		}
	}
	return c.aa().Results(requests, permitted)
}

// policyVerbs has the beginnings of eSciDoc's actions, which end in a kind: add-members-to-container.
var policyVerbs = map[string]access.Action{
	"retrieve": "", "retrieve-children-of": "", "retrieve-parents-of": "",
	"create": access.Create, "update": access.Update, "delete": access.Delete,
	"submit": access.Submit, "revise": access.Revise, "release": access.Release, "withdraw": access.Withdraw,
	"lock": access.Lock, "unlock": access.Unlock, "open": access.Open, "close": access.Close,
	"activate": access.Open, "deactivate": access.Close,
	"add-members-to": access.ChangeMembers, "remove-members-from": access.ChangeMembers,
}

var policyKinds = []model.Kind{
	model.Item, model.Container, model.Context, model.ContentModel, model.ContentRelation, model.OrganizationalUnit,
	model.UserAccount, model.UserGroup,
}

// policyActions has those that are named otherwise. One without a kind is for system administrators.
var policyActions = map[string]adapter.Question{
	"retrieve-content":            {Kind: access.Component},
	"create-staging-file":         {Action: adapter.Stage},
	"ingest":                      {Action: access.Ingest},
	"add-user-group-selectors":    {Kind: model.UserGroup, Action: access.ChangeMembers},
	"remove-user-group-selectors": {Kind: model.UserGroup, Action: access.Update},
	"load-examples":               {}, "reindex": {}, "delete-objects": {},
	"create-set-definition": {}, "update-set-definition": {}, "delete-set-definition": {},
}

// questionOf reports false for an action that Hatband does not have, which nobody may do, and for several questions in one.
func questionOf(r wire.Request) (adapter.Question, bool) {
	q, known := policyActions[r.Action]
	for _, kind := range policyKinds {
		if verb, ok := strings.CutSuffix(r.Action, "-"+wire.ObjectType(kind)); ok {
			q.Kind = kind
			q.Action, known = policyVerbs[verb]
		}
	}
	q.Subject, q.ID, q.Context = r.Subject, r.Resource, r.Context
	return q, known && !r.Ambiguous
}

// touch told eSciDoc to read its policies. There are none to read.
func touch(context.Context, *call) ([]byte, error) { return nil, nil }
