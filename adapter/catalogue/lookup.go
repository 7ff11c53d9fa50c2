package catalogue

import (
	"cmp"
	"context"
	"errors"
	"time"

	"hatband/adapter/locks"
	"hatband/adapter/model"
)

// The look-ups in this file check no permissions. While the catalogue is
// incomplete, each returns what is known along with [ErrIncomplete]: that is
// enough for a refusal, and never for going ahead.

// ErrIncomplete comes with the code model.ErrBusy.
var ErrIncomplete = errors.New("this cannot be decided without a complete index")

// Check fails with [ErrIncomplete] unless the catalogue is complete.
func (c *Catalogue) Check(ctx context.Context) error {
	p, err := c.progress(ctx)
	if err != nil || p.complete() {
		return err
	}
	return model.Errorf(model.ErrBusy, "%w: %s", ErrIncomplete, p.why())
}

const (
	// patience is how long a decision waits for a running build.
	patience  = 10 * time.Second
	lookEvery = 50 * time.Millisecond
)

// Decide runs work. If that fails with [ErrIncomplete] while a build runs, it waits
// a while for the build, and runs it once more. Work must hold no lock between its runs.
func (c *Catalogue) Decide(ctx context.Context, work func() error) error {
	refusal := work()
	if !errors.Is(refusal, ErrIncomplete) {
		return refusal
	}
	deadline := time.Now().Add(patience)
	for waited := false; ; waited = true {
		switch p, err := c.progress(ctx); {
		case err != nil:
			return err
		case !p.complete() && !p.building && !waited:
			return refusal
		case p.complete() || !p.building || time.Now().After(deadline):
			return work()
		}
		if err := locks.Pause(ctx, lookEvery); err != nil {
			return err
		}
	}
}

// look checks first, since a build may end between the two.
func look[T any](ctx context.Context, c *Catalogue, find func(context.Context, string) (T, error), key string) (T, error) {
	incomplete := c.Check(ctx)
	found, err := find(ctx, key)
	return found, cmp.Or(err, incomplete)
}

// Parents returns the containers that hold an object.
func (c *Catalogue) Parents(ctx context.Context, id string) ([]string, error) {
	return look(ctx, c, c.index.Parents, id)
}

// Referrers returns the objects that have a content relation to an object.
func (c *Catalogue) Referrers(ctx context.Context, id string) ([]string, error) {
	return look(ctx, c, c.index.Referrers, id)
}

// ByPID returns what has a persistent identifier.
func (c *Catalogue) ByPID(ctx context.Context, pid string) ([]model.PartRef, error) {
	return look(ctx, c, c.index.ByPID, pid)
}

// ContextsNamed returns the contexts that have exactly this name.
func (c *Catalogue) ContextsNamed(ctx context.Context, name string) ([]string, error) {
	return look(ctx, c, c.index.ContextsNamed, name)
}

// OwnerOf returns the item that holds a component, or "".
func (c *Catalogue) OwnerOf(ctx context.Context, component string) (string, error) {
	return look(ctx, c, c.index.OwnerOf, component)
}

// UsingModel returns the next objects that follow a content model.
func (c *Catalogue) UsingModel(ctx context.Context, contentModel, after string, limit int) ([]string, error) {
	return look(ctx, c, func(ctx context.Context, id string) ([]string, error) {
		return c.index.UsingModel(ctx, id, after, limit)
	}, contentModel)
}
