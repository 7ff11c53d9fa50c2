package adapter

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/description"
	"hatband/adapter/model"
)

// DefaultContext is the one for protocols that know of none. Fedora gets it from the
// first change that puts something into it.
func (r *Repository) DefaultContext() model.Link {
	return model.Link{ID: r.namespace + ":default-context", Kind: model.Context, Title: "Default context (" + r.namespace + ")"}
}

// DefaultUnits returns those of the default context, to a caller who is about to create
// another. A new installation has no others to choose from.
func (r *Repository) DefaultUnits(ctx context.Context, c access.Caller) ([]model.Link, error) {
	if !c.MayCreate(model.Context, "") {
		return nil, c.Refusal("create contexts")
	}
	id, err := r.provideContext(ctx)
	if err != nil {
		return nil, err
	}
	o, err := r.Retrieve(ctx, c, model.Ref{ID: id})
	if err != nil {
		return nil, err
	}
	return o.Units, nil
}

// provideDefaults stores the default context and the stock type that a draft names,
// if the caller could go on to use them. Reading offers both, and never stores them.
func (r *Repository) provideDefaults(ctx context.Context, c access.Caller, action access.Action, d model.Draft) error {
	planned := model.State{Kind: d.Kind, Creator: c.Link(), Context: model.Link{ID: d.Context}}
	if !d.Kind.Deposited() || !c.May(action, access.Target{State: &planned}) {
		return nil
	}
	if d.Context == r.DefaultContext().ID {
		if _, err := r.provideContext(ctx); err != nil {
			return err
		}
	}
	return r.provideStockType(ctx, d.Model)
}

// provideContext creates and opens the default context, with a unit of its own,
// unless that has been done, and returns its id.
func (r *Repository) provideContext(ctx context.Context) (string, error) {
	id, unit := r.DefaultContext().ID, r.namespace+":default-unit"
	if head, err := r.store.KnownHead(ctx, id); err == nil && head.Status != model.Created {
		return id, nil
	}
	title := description.Named("Default unit", "").DublinCore().XML()
	err := r.provide(ctx, model.Draft{Kind: model.OrganizationalUnit, ID: unit, Content: model.Content{
		Parts: model.Parts{{Role: model.Record, Name: model.MainRecord, Data: title}},
	}})
	if err != nil {
		return "", err
	}
	return id, r.provide(ctx, model.Draft{Kind: model.Context, ID: id, Content: model.Content{
		Name: r.DefaultContext().Title, Description: "Holds the items that were given no context.",
		Type: "default", Units: []model.Link{{ID: unit}},
	}})
}

// provideModel is provideContext for a content model, which starts
// without rules.
func (r *Repository) provideModel(ctx context.Context) (string, error) {
	id := r.namespace + ":default-model"
	return id, r.provide(ctx, model.Draft{Kind: model.ContentModel, ID: id, Content: model.Content{
		Name: "Default model", Description: "Governs the items that were given no content model.",
	}})
}

// provide makes sure that an object exists and has been opened. Each step may
// have been taken by a concurrent call, or by one that a crash cut short.
func (r *Repository) provide(ctx context.Context, d model.Draft) error {
	head, err := r.store.KnownHead(ctx, d.ID)
	if errors.Is(err, model.ErrNotFound) {
		if _, err = r.Create(ctx, access.System, d); err == nil || errors.Is(err, model.ErrAlreadyExists) {
			head, err = r.store.KnownHead(ctx, d.ID)
		}
	}
	if err != nil || head.Status != model.Created {
		return causeOf(err)
	}
	_, err = r.Perform(ctx, access.System, model.Ref{Kind: d.Kind, ID: d.ID}, Task{Action: access.Open})
	if errors.Is(err, model.ErrInvalidStatus) {
		return nil
	}
	return causeOf(err)
}
