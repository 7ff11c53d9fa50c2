package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// Members names members to add to a container or to remove from it.
type Members struct {
	// Seen is as in [Change].
	Seen time.Time
	IDs  []string
	// Position is where the first added member is to stand, counted from 1.
	// With 0 they go to the end.
	Position int
	// TOCs demands that the added members be tables of contents.
	TOCs bool
}

// AddMembers makes a new version of a container with more members. Those that
// it has already stay where they are.
func (r *Repository) AddMembers(ctx context.Context, c access.Caller, ref model.Ref, m Members) (*model.Object, error) {
	return change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		s, err := op.beginMembers(ctx, ref, m.Seen)
		if err != nil {
			return nil, err
		}
		added, broken, err := op.checkMembers(ctx, s.Object, m.IDs, m.TOCs)
		if err != nil {
			return nil, err
		}
		if err := op.checkReach(ctx, s.ID, added, false); err != nil {
			return nil, err
		}
		at, misplaced, err := op.position(ctx, s.Object, m.Position)
		if broken = append(broken, misplaced...); err != nil {
			return nil, err
		} else if len(broken) > 0 {
			return nil, broken
		}
		return op.setMembers(ctx, s, slices.Concat(s.Members[:at], added, s.Members[at:]), "Members added.")
	})
}

// RemoveMembers makes a new version of a container without some members, which
// themselves stay as they are.
func (r *Repository) RemoveMembers(ctx context.Context, c access.Caller, ref model.Ref, m Members) (*model.Object, error) {
	return change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		s, err := op.beginMembers(ctx, ref, m.Seen)
		if err != nil {
			return nil, err
		}
		present, unwanted := idSet(linkIDs(s.Members)), idSet(m.IDs)
		for _, id := range m.IDs {
			if !present[id] && !c.Exact {
				return nil, model.Errorf(model.ErrInvalidContent, "%q is no member of container %s", id, s.ID)
			}
		}
		kept := slices.DeleteFunc(slices.Clone(s.Members), func(l model.Link) bool { return unwanted[l.ID] })
		return op.setMembers(ctx, s, kept, "Members removed.")
	})
}

// CreateMember creates an object and adds it to a container: both, or neither.
func (r *Repository) CreateMember(ctx context.Context, c access.Caller, container model.Ref, d model.Draft) (*model.Object, error) {
	if err := r.provideDefaults(ctx, c, access.Create, d); err != nil {
		return nil, err
	}
	return change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		s, err := op.beginMembers(ctx, container, time.Time{})
		if err != nil {
			return nil, err
		}
		w, err := op.creation(ctx, access.Create, d)
		if err != nil {
			return nil, err
		}
		if err := op.checkNewMember(ctx, s, &w.After); err != nil {
			return nil, err
		}
		job, err := op.plan(ctx, []journal.Step{
			{Verb: stepCreate, Object: w.After.ID},
			{Verb: stepAdmit, Object: s.ID, Other: w.After.ID, OtherKind: d.Kind},
		})
		if err != nil {
			return nil, err
		}
		o, err := op.commitForCaller(ctx, w)
		if errors.Is(err, store.ErrBeaten) {
			// The id is someone else's, whose object must not be admitted.
			return nil, errors.Join(err, op.journal.End(context.WithoutCancel(ctx), job))
		}
		return o, cmp.Or(err, op.carryOut(ctx, job))
	})
}

func (op *operation) checkNewMember(ctx context.Context, container subject, member *model.Object) error {
	if err := op.succeed(ctx, container.write(), ""); err != nil {
		return err
	}
	if err := sameContext(container.Object, &member.State); err != nil {
		return err
	}
	if err := op.checkCycle(ctx, container.ID, member.Members, make(map[string]bool)); err != nil {
		return err
	}
	// The new member itself is the caller's own.
	if err := op.checkReach(ctx, container.ID, member.Members, true); err != nil {
		return err
	}
	m, err := op.modelOf(ctx, &container.State)
	if err != nil {
		return err
	}
	broken, err := op.brokenByMember(ctx, container.Object, m, &member.State)
	if err == nil && len(broken) > 0 {
		return broken
	}
	return err
}

// admitted returns the write that adds a newly created member, or nil if the
// creation failed or the container has it already.
func (r *writer) admitted(ctx context.Context, container subject, member, agent model.Link) (*store.Write, error) {
	if gone, err := r.gone(ctx, member.ID); gone || err != nil || holds(container.Members, member.ID) {
		return nil, err
	}
	w := container.write()
	w.After.Members = append(slices.Clone(container.Members), member)
	return w, r.nextVersion(ctx, w, agent, "Member "+member.ID+" created.")
}

func (op *operation) beginMembers(ctx context.Context, ref model.Ref, seen time.Time) (subject, error) {
	ref.Kind = model.Container
	s, err := op.begin(ctx, ref, access.ChangeMembers, seen)
	if err != nil {
		return s, err
	}
	return s, changeable(&s.State)
}

func (op *operation) setMembers(ctx context.Context, s subject, members []model.Link, comment string) (*model.Object, error) {
	if slices.Equal(members, s.Members) {
		return s.Object, nil
	}
	w := s.write()
	w.After.Members = members
	if err := op.succeed(ctx, w, comment); err != nil {
		return nil, err
	}
	return op.commit(ctx, w)
}

// position returns the index at which to insert members.
func (op *operation) position(ctx context.Context, o *model.Object, position int) (int, model.Violations, error) {
	if position == 0 {
		return len(o.Members), nil, nil
	}
	if position < 0 || position > len(o.Members)+1 {
		return 0, nil, model.Errorf(model.ErrInvalidContent, "position %d is outside 1 to %d", position, len(o.Members)+1)
	}
	m, err := op.modelOf(ctx, &o.State)
	if err == nil && !m.rules.Ordered() {
		return 0, model.Violations{{Rule: "aggregation.ordered", Place: "struct-map", Message: "the members have no order, so no position can be given"}}, nil
	}
	return position - 1, nil, err
}

func idSet(ids []string) map[string]bool {
	set := make(map[string]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}
