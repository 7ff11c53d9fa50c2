package adapter

import (
	"context"
	"errors"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// A role on a container reaches its members, and a role on a context all that lies
// in it. This file checks the changes that would carry a role further.

// checkReach refuses members that would bring an object within the reach of a grant,
// whoever's it is, unless the caller has such rights over that object to pass on.
// With nested, they are to lie one level further down, in a new container.
//
// The containers below the members are locked against a cycle by now, so nothing
// is added to them meanwhile.
func (op *operation) checkReach(ctx context.Context, container string, members []model.Link, nested bool) error {
	if len(members) == 0 || op.caller.Has(access.SystemAdministrator) {
		return nil
	}
	direct, err := op.grantsOver(ctx, container, func(ctx context.Context, id string) ([]string, error) {
		if err := op.catalogue.Check(ctx); err != nil {
			return nil, err
		}
		above, err := op.index.Ancestors(ctx, id)
		if err != nil {
			return nil, err
		}
		return above, op.currentIndex(append(above, id)...)
	})
	if err != nil {
		return err
	}
	deep := slices.DeleteFunc(slices.Clone(direct), func(h access.Holding) bool { return !h.Role.AnyDepth() })
	if nested {
		direct = deep
	}
	if len(direct) == 0 {
		return nil
	}
	return op.eachBelow(ctx, members, len(deep) > 0, func(head *store.Commit, through string) error {
		grants, what := direct, "it"
		if head.ID != through {
			grants, what = deep, "what it holds"
		}
		may, err := op.mayExtend(ctx, grants, head)
		if err != nil || may {
			return err
		}
		return op.caller.Refusal("put " + through + " into container " + container + ": a role on that container, or on one above it, would give rights over " +
			what + " that are not theirs to give; an administrator can add it")
	})
}

// grantsOver returns the grants that reach a container's direct members. It asks
// for the containers above only if their grants could matter.
func (r *reader) grantsOver(ctx context.Context, container string, ancestors func(context.Context, string) ([]string, error)) ([]access.Holding, error) {
	all, err := r.memberGrants(ctx)
	if err != nil {
		return nil, err
	}
	var above []string
	if slices.ContainsFunc(all, func(h access.Holding) bool { return h.Role.AnyDepth() && h.Object != container }) {
		if above, err = ancestors(ctx, container); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(all, func(h access.Holding) bool {
		return h.Object != container && (!h.Role.AnyDepth() || !slices.Contains(above, h.Object))
	}), nil
}

// mayExtend also allows for a grant that reaches the object already, by another way.
func (op *operation) mayExtend(ctx context.Context, grants []access.Holding, head *store.Commit) (bool, error) {
	t, err := op.target(ctx, op.caller, head)
	if err != nil {
		return false, err
	}
	for _, h := range grants {
		if op.caller.MayExtend(h, t) {
			continue
		}
		theirs, err := op.target(ctx, h.Holder(), head)
		if err != nil || !h.Holder().Scope().Admits(theirs) {
			return false, err
		}
	}
	return true, nil
}

// eachBelow visits each member once, and with deep then all that lie below them.
// through is the member by which an object was reached. It leaves out what is gone,
// and what takes no grants.
func (r *reader) eachBelow(ctx context.Context, members []model.Link, deep bool, visit func(head *store.Commit, through string) error) error {
	queue, through := linkIDs(members), make(map[string]string, len(members))
	for _, id := range queue {
		through[id] = id
	}
	for ; len(queue) > 0; queue = queue[1:] {
		head, err := r.store.Head(ctx, queue[0])
		if errors.Is(err, model.ErrNotFound) || err == nil && !head.Can(model.TakeGrants) {
			continue
		} else if err != nil {
			return err
		}
		if err := visit(head, through[queue[0]]); err != nil {
			return err
		}
		for _, member := range head.Members {
			if deep && through[member.ID] == "" {
				through[member.ID], queue = through[queue[0]], append(queue, member.ID)
			}
		}
	}
	return nil
}

// checkGrantReach refuses a role on a container that would reach an object whose
// grants the caller does not manage. eSciDoc let a member move to another context.
func (r *reader) checkGrantReach(ctx context.Context, c access.Caller, role access.Role, container *store.Commit) error {
	if !role.ReachesMembers() || c.Has(access.SystemAdministrator) {
		return nil
	}
	return r.eachBelow(ctx, container.Members, role.AnyDepth(), func(head *store.Commit, through string) error {
		if c.May(access.ManageGrants, access.Target{State: &head.State}) {
			return nil
		}
		return c.Refusal("grant this role on container " + container.ID + ": through its member " + through + " it would reach into another context")
	})
}

// checkMoveGain refuses a move that would give the caller more rights over the object.
func (op *operation) checkMoveGain(ctx context.Context, head *store.Commit, to model.Link) error {
	t, err := op.target(ctx, op.caller, head)
	if err == nil && op.caller.GainsIn(to, t) {
		err = op.caller.Refusal("move " + head.Kind.Noun() + " " + head.ID + " into context " + to.ID +
			", where their own roles would give them more rights over it than they have now")
	}
	return err
}
