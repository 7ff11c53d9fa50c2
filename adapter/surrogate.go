package adapter

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/locks"
	"hatband/adapter/model"
)

// original returns the version that a surrogate stands for. It is checked at
// its source, so that a surrogate never opens what its original keeps closed.
func (r *reader) original(ctx context.Context, c access.Caller, origin model.Ref) (view, error) {
	origin.Kind = ""
	if origin.Version == 0 {
		head, err := r.head(ctx, origin)
		if err != nil {
			return view{}, err
		}
		if origin.Version = head.Release.Number; origin.Version == 0 {
			return view{}, model.Errorf(model.ErrNotFound, "%s has no release", origin.ID)
		}
	}
	return r.view(ctx, c, origin)
}

// withOriginal adds to a surrogate its original's components and streams, and
// the records that it lacks. Every object that a caller gets passes through
// here, so this is also where it is [concealed] and [reader.headed].
func (r *reader) withOriginal(ctx context.Context, c access.Caller, o *model.Object) (*model.Object, error) {
	o, err := r.inSight(ctx, c, concealed(o))
	if err != nil {
		return nil, err
	} else if o.Origin.ID == "" {
		return r.headed(ctx, c, o), nil
	}
	original, err := r.original(ctx, c, o.Origin)
	if unseen(err) {
		return untitled(o), nil
	} else if err != nil {
		return nil, err
	}
	whole, lent := *o, concealed(original.Object)
	whole.Content = o.Clone()
	for _, p := range lent.Parts {
		if (p.Role == model.Record || p.Role == model.Stream) && o.Parts.Find(p.Role, p.Name) == nil {
			p.Inherited = true
			whole.Parts = append(whole.Parts, p)
		}
	}
	for _, k := range lent.Components {
		k.Inherited = true
		whole.Components = append(whole.Components, k)
	}
	if o.Parts.Find(model.Record, model.MainRecord) == nil {
		whole.Title = original.Title
	}
	return r.headed(ctx, c, concealed(&whole)), nil
}

// untitled returns a surrogate without the title that it took from its original.
func untitled(o *model.Object) *model.Object {
	if o.Parts.Find(model.Record, model.MainRecord) != nil {
		return o
	}
	bare := *o
	bare.Title = o.Name
	return &bare
}

// checkOrigin admits a released version of an item that is no surrogate itself.
func (op *operation) checkOrigin(ctx context.Context, origin model.Ref) error {
	if err := op.lockPlace(origin.ID, locks.Shared); err != nil {
		return err
	}
	head, err := op.linkable(ctx, origin.ID)
	switch {
	case op.caller.Exact && errors.Is(err, model.ErrReferenceNotFound):
		return model.Errorf(model.ErrInvalidContent, "the origin: %w", err)
	case err != nil:
		return err
	case head.Kind != model.Item || head.Origin.ID != "":
		return model.Errorf(model.ErrInvalidContent, "the origin %s must be an item that is no surrogate itself", origin.ID)
	case head.Status != model.Released:
		return model.Errorf(model.ErrInvalidStatus, "the origin %s must be released, but is %s", origin.ID, head.Status)
	case head.Unpublished:
		return model.Errorf(model.ErrInvalidStatus, "the origin %s must be released, but is unpublished", origin.ID)
	case origin.Version > head.Latest.Number:
		return model.Errorf(model.ErrReferenceNotFound, "there is no item %s", origin)
	}
	original, err := op.original(ctx, op.caller, origin)
	if err == nil && original.Version.Status != model.Released {
		err = model.Errorf(model.ErrInvalidStatus, "the origin %s must be a released version", origin)
	}
	return err
}
