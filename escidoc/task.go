package escidoc

import (
	"cmp"
	"context"
	"errors"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
)

// perform makes the operation for a step of the life cycle.
func perform(action access.Action) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		p, err := c.param(wire.StatusTask)
		if err != nil {
			return nil, err
		}
		outcome, err := c.repo.Perform(ctx, c.caller, c.ref, adapter.Task{Action: action, Seen: p.Seen, Comment: cmp.Or(p.Comment, c.taskComment(action))})
		if errors.Is(err, model.ErrMissingValue) { // What a task lacks is a parameter to eSciDoc.
			return nil, model.Errorf(wire.ErrMissingParameter, "%w", err)
		} else if err != nil || c.dialect.Is2007() { // In 2007 a task had no result.
			return nil, err
		}
		skipped := make([]wire.Skipped, len(outcome.Skipped))
		for i, s := range outcome.Skipped {
			e, message := c.explain(ctx, s.Reason)
			skipped[i] = wire.Skipped{Member: s.Member, Class: e.name(), Message: message}
		}
		return c.dialect.Result(outcome.Object, skipped...)
	}
}

func assignPID(of adapter.PIDKind) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		p, err := c.param(wire.PIDTask)
		if err != nil {
			return nil, err
		}
		pid, o, err := c.repo.AssignPID(ctx, c.caller, c.ref, adapter.PIDRequest{Of: of, Component: c.component, PID: p.PID, Seen: p.Seen})
		if err != nil {
			return nil, err
		}
		return c.dialect.PIDResult(o, pid)
	}
}

// task makes an operation whose result is just the new last-modification-date.
func task(family wire.Task, do func(context.Context, *call, wire.Param) (*model.Object, error)) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		p, err := c.param(family)
		if err != nil {
			return nil, err
		}
		o, err := do(ctx, c, p)
		if err != nil {
			return nil, err
		}
		return c.dialect.Result(o)
	}
}

var (
	moveToContext = task(wire.MoveTask, func(ctx context.Context, c *call, p wire.Param) (*model.Object, error) {
		return c.repo.Move(ctx, c.caller, c.ref, p.Seen, p.Context)
	})
	addRelations = task(wire.RelationsTask, func(ctx context.Context, c *call, p wire.Param) (*model.Object, error) {
		return c.repo.AddRelations(ctx, c.caller, c.ref, p.Seen, p.Relations)
	})
	removeRelations = task(wire.RelationsTask, func(ctx context.Context, c *call, p wire.Param) (*model.Object, error) {
		return c.repo.RemoveRelations(ctx, c.caller, c.ref, p.Seen, p.Relations)
	})
	addMembers = task(wire.MembersTask, func(ctx context.Context, c *call, p wire.Param) (*model.Object, error) {
		return c.repo.AddMembers(ctx, c.caller, c.ref, adapter.Members{Seen: p.Seen, IDs: p.IDs, Position: p.Position})
	})
	addTOCs = task(wire.MembersTask, func(ctx context.Context, c *call, p wire.Param) (*model.Object, error) {
		return c.repo.AddMembers(ctx, c.caller, c.ref, adapter.Members{Seen: p.Seen, IDs: p.IDs, Position: p.Position, TOCs: true})
	})
	removeMembers = task(wire.MembersTask, func(ctx context.Context, c *call, p wire.Param) (*model.Object, error) {
		return c.repo.RemoveMembers(ctx, c.caller, c.ref, adapter.Members{Seen: p.Seen, IDs: p.IDs})
	})
)
