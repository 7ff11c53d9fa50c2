package adapter

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// Move puts an item or container into another context. Members lie in their
// container's context, so a container takes all of its own along, and nothing
// can leave a container behind. It makes no version.
func (r *Repository) Move(ctx context.Context, c access.Caller, ref model.Ref, seen time.Time, contextID string) (*model.Object, error) {
	return change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		s, err := op.begin(ctx, ref, access.Move, seen)
		if err != nil {
			return nil, err
		}
		if err := changeable(&s.State); err != nil {
			return nil, err
		}
		to, err := op.receivingContext(ctx, contextID)
		if err != nil || to.ID == s.Context.ID {
			return s.Object, err
		}
		steps, err := op.planMove(ctx, s.ID, to)
		if err != nil {
			return nil, err
		}
		if err := op.takeSteps(ctx, steps); err != nil {
			return nil, err
		}
		if s, err = op.readBack(ctx, s.ID); err != nil {
			return nil, err
		}
		return op.shownToCaller(ctx, s.Object)
	})
}

func (op *operation) planMove(ctx context.Context, root string, to model.Link) ([]journal.Step, error) {
	var steps []journal.Step
	moving := map[string]bool{root: true}
	for queue := []string{root}; len(queue) > 0; queue = queue[1:] {
		s, err := op.movable(ctx, queue[0], to)
		if errors.Is(err, model.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		steps = append(steps, journal.Step{Verb: stepMove, Object: s.ID, Other: to.ID, OtherTitle: to.Title})
		for _, member := range s.Members {
			if !moving[member.ID] {
				moving[member.ID], queue = true, append(queue, member.ID)
			}
		}
	}
	if err := op.currentIndex(slices.Collect(maps.Keys(moving))...); err != nil {
		return nil, err
	}
	for _, step := range steps {
		parents, err := op.catalogue.Parents(ctx, step.Object)
		if err != nil {
			return nil, err
		}
		for _, parent := range parents {
			if !moving[parent] {
				return nil, model.Errorf(model.ErrInvalidContext, "%s is a member of container %s, which would stay behind", step.Object, parent)
			}
		}
	}
	return steps, nil
}

// movable takes an object that the caller may move out of its context, and into the other.
func (op *operation) movable(ctx context.Context, id string, to model.Link) (subject, error) {
	if err := op.lockPlace(id, locks.Exclusive); err != nil {
		return subject{}, err
	}
	s, err := op.begin(ctx, model.Ref{ID: id}, access.Move, time.Time{})
	if err != nil {
		return s, err
	}
	there := s.State
	there.Context = to
	if !op.caller.May(access.Move, access.Target{State: &there}) {
		return s, op.caller.Refusal("move " + s.Kind.Noun() + " " + s.ID + " into context " + to.ID)
	}
	return s, op.checkMoveGain(ctx, s.head, to)
}

// moved returns the write that moves an object, or nil if it is there.
func moved(s subject, to, agent model.Link) *store.Write {
	if s.Context.ID == to.ID {
		return nil
	}
	w := s.write()
	w.After.Context = to
	record(w, model.EventMove, agent, "Moved from context "+s.Context.ID+" to "+to.ID+".")
	return w
}
