package adapter

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/catalogue"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// checkMembers returns links to those objects that a container does not hold
// yet, with the rules that holding them would break. Until the operation ends,
// nobody can delete or move them, or give them another parent.
func (op *operation) checkMembers(ctx context.Context, o *model.Object, ids []string, tocs bool) ([]model.Link, model.Violations, error) {
	if len(ids) > 0 && o.Kind != model.Container {
		return nil, nil, model.Errorf(model.ErrInvalidContent, "only containers have members")
	}
	m, err := op.rulingModel(ctx, &o.State)
	if err != nil {
		return nil, nil, err
	}
	var (
		added  []model.Link
		broken model.Violations
	)
	present := idSet(linkIDs(o.Members))
	for _, id := range ids {
		if present[id] {
			continue
		}
		present[id] = true
		member, err := op.checkMember(ctx, o, m, id, tocs)
		if err != nil {
			return nil, nil, err
		}
		more, err := op.brokenByMember(ctx, o, m, member)
		if err != nil {
			return nil, nil, err
		}
		added, broken = append(added, model.Link{ID: id, Kind: member.Kind}), append(broken, more...)
	}
	return added, broken, op.checkCycle(ctx, o.ID, added, make(map[string]bool))
}

func (op *operation) checkMember(ctx context.Context, o *model.Object, m contentModel, id string, toc bool) (*model.State, error) {
	if err := op.lockPlace(id, locks.Shared); err != nil {
		return nil, err
	}
	head, err := op.linkable(ctx, id)
	if errors.Is(err, model.ErrForbidden) && op.mayListUnseen(o, head) {
		err = nil
	}
	if err != nil {
		return nil, err
	}
	if err := head.Require(model.ListMembers, "it cannot become a member of a container of Hatband's"); err != nil {
		return nil, err
	}
	if _, unique := m.rules.AdmitsMember(head.Model.ID); unique {
		if err := errors.Join(op.held.Need("parents of "+id, locks.Exclusive), op.currentIndex(id)); err != nil {
			return nil, err
		}
	}
	if toc {
		if its, err := op.rulingModel(ctx, &head.State); err != nil {
			return nil, err
		} else if !its.isTOC() {
			return nil, model.Errorf(model.ErrInvalidContent, "%s is no table of contents: its content model's primary type is not TOC", id)
		}
	}
	return &head.State, sameContext(o, &head.State)
}

// mayListUnseen follows eSciDoc, in which a depositor's container can hold what colleagues
// have not released yet. That shows nothing of it, and checkReach keeps it out of every grant.
func (op *operation) mayListUnseen(container *model.Object, member *store.Commit) bool {
	return op.caller.Exact && member.Context.ID == container.Context.ID && op.caller.Has(access.Depositor, member.Context.ID)
}

func sameContext(container *model.Object, member *model.State) error {
	if member.Context.ID != container.Context.ID {
		return model.Errorf(model.ErrInvalidContext, "a member must lie in its container's context %s, but %s lies in %s",
			container.Context.ID, member.ID, member.Context.ID)
	}
	return nil
}

// brokenByMember lists the aggregation rules that a container breaks by holding a member.
func (r *reader) brokenByMember(ctx context.Context, o *model.Object, m contentModel, member *model.State) (model.Violations, error) {
	place := "member[" + member.ID + "]"
	admitted, unique := m.rules.AdmitsMember(member.Model.ID)
	if !admitted {
		return model.Violations{{Rule: "aggregation.members", Place: place, Message: "its content model " + member.Model.ID + " is not allowed"}}, nil
	}
	if !unique {
		return nil, nil
	}
	parents, unsure := r.catalogue.Parents(ctx, member.ID)
	if member.Revision == "" && errors.Is(unsure, catalogue.ErrIncomplete) {
		unsure = nil // The member is being created, so nothing can hold it yet.
	}
	for _, id := range parents {
		if id == o.ID {
			continue
		}
		parent, err := r.store.KnownHead(ctx, id)
		if errors.Is(err, model.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		if parent.Model.ID == m.id {
			return model.Violations{{Rule: "aggregation.members.parentUnique", Place: place, Message: "it has another parent of the content model " + m.id}}, nil
		}
	}
	return nil, unsure
}

// checkCycle refuses members through which a container would hold itself. It
// keeps every container below them from changing, so that no racing request
// can close the cycle from the other side.
func (op *operation) checkCycle(ctx context.Context, container string, members []model.Link, visited map[string]bool) error {
	for _, member := range members {
		if member.ID == container {
			return model.Errorf(model.ErrCycle, "container %s would be a member of itself", container)
		}
		if member.Kind == model.Item || visited[member.ID] {
			continue
		}
		visited[member.ID] = true
		if err := op.lock(member.ID, locks.Shared); err != nil {
			return err
		}
		head, err := op.store.Head(ctx, member.ID)
		if errors.Is(err, model.ErrNotFound) {
			continue
		} else if err != nil {
			return err
		}
		if err := op.checkCycle(ctx, container, head.Members, visited); err != nil {
			return err
		}
	}
	return nil
}
