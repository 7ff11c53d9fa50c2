package scape

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/routing"
	"hatband/scape/mets"
)

// update makes a new version of the entity that the path names. change is given
// the request's document and a view of the latest version that it may alter, and
// returns what the entity is to be. It may be called more than once.
func (c *call) update(ctx context.Context, change func(doc *xmlin.Element, latest *view) (*mets.Entity, error)) error {
	doc, _, err := c.document()
	if err != nil {
		return err
	}
	seen, err := c.object(ctx, c.variable("entity"), "")
	if err != nil {
		return err
	}
	if seen.Origin.ID != "" {
		return model.Errorf(model.ErrInvalidStatus, "%s is a surrogate, which only eSciDoc can update", seen.ID)
	}
	var changeErr error
	ch := adapter.Change{Always: true, Edit: func(content *model.Content) error {
		latest := c.view(&model.Object{State: seen.State, Content: content.Clone()}, "")
		var e *mets.Entity
		if e, changeErr = change(doc, latest); changeErr != nil {
			return changeErr
		}
		return c.apply(ctx, e, content, latest)
	}}
	conditional := c.r.Header.Get("If-Match") != ""
	if conditional {
		if ch.Seen = seen.Modified; !c.listed("If-Match", etagOf(seen)) {
			return changedSince(seen)
		}
	}
	o, err := c.Repository.Update(ctx, c.caller, model.Ref{Kind: seen.Kind, ID: seen.ID}, ch)
	switch {
	case conditional && errors.Is(err, model.ErrStale):
		return changedSince(seen)
	case changeErr != nil || errors.Is(err, model.ErrItemNotFound):
		return err
	case err != nil:
		return refused(err)
	}
	// The stager reads each answer as text, so there is no 204.
	c.w.Header().Set("ETag", etagOf(o))
	c.warnOfRights(ctx, o)
	routing.Send(c.w, http.StatusOK, textType, []byte(strconv.Itoa(o.Version.Number)))
	return nil
}

func changedSince(o *model.Object) error {
	return model.Errorf(errPrecondition, "entity %q has changed since the ETag in If-Match was given; retrieve it again", nameOf(&o.State))
}

func putEntity(ctx context.Context, c *call) error {
	return c.update(ctx, func(doc *xmlin.Element, latest *view) (*mets.Entity, error) { return c.readUpdate(ctx, doc, latest) })
}

func (c *call) readUpdate(ctx context.Context, doc *xmlin.Element, latest *view) (*mets.Entity, error) {
	e, err := mets.Read(doc, c.resolver(ctx, latest))
	if err == nil && e.ID != "" && !latest.isNamed(e.ID) {
		return nil, model.Errorf(model.ErrInvalidContent, "line %d: the OBJID is %q, but the entity to update is %q", doc.Line, e.ID, latest.ID)
	}
	return e, err
}

func putRepresentation(ctx context.Context, c *call) error {
	return c.update(ctx, func(doc *xmlin.Element, latest *view) (*mets.Entity, error) {
		r, err := latest.representation(c.variable("representation"))
		if err != nil {
			return nil, err
		}
		i := slices.Index(latest.Representations, r)
		latest.Representations[i], err = r.Updated(doc)
		return latest.Entity, err
	})
}
