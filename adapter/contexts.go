package adapter

import (
	"context"
	"errors"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/catalogue"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

func (op *operation) fillContext(ctx context.Context, o, before *model.Object, sent model.Content) error {
	o.Name, o.Description, o.Type = strings.TrimSpace(sent.Name), strings.TrimSpace(sent.Description), strings.TrimSpace(sent.Type)
	switch {
	case o.Name == "":
		return model.Errorf(model.ErrMissingValue, "a context needs a name")
	case o.Type == "":
		return model.Errorf(model.ErrMissingValue, "a context needs a type")
	case len(o.Units) == 0:
		return model.Errorf(model.ErrInvalidContent, "a context needs at least one organizational unit")
	case o.Name == before.Name:
		return nil
	}
	if err := op.held.Need("context named "+o.Name, locks.Exclusive); err != nil {
		return err
	}
	if err := op.currentIndex(store.ContextNames); err != nil {
		return err
	}
	others, err := op.catalogue.ContextsNamed(ctx, o.Name)
	switch {
	case slices.ContainsFunc(others, func(id string) bool { return id != o.ID }):
		return model.Errorf(model.ErrNameNotUnique, "there is a context named %q already", o.Name)
	case errors.Is(err, catalogue.ErrIncomplete) && op.caller.ID == access.System.ID:
		// A first deposit must not wait for the index. Fedora keeps the default context unique by its id.
		return nil
	}
	return err
}

// receivingContext returns a context that takes objects.
func (op *operation) receivingContext(ctx context.Context, id string) (model.Link, error) {
	if id == "" {
		return model.Link{}, model.Errorf(model.ErrMissingValue, "no context is given")
	}
	c, err := op.referenced(ctx, model.Context, id)
	if err != nil {
		return model.Link{}, err
	}
	if c.Status != model.Opened {
		return model.Link{}, model.Errorf(model.ErrInvalidStatus, "context %s is %s; only an opened one takes objects", id, c.Status)
	}
	return model.Link{ID: id, Title: c.Title}, nil
}
