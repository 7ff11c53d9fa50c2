package escidoc

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/cache"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
)

func create(ctx context.Context, c *call) ([]byte, error) {
	draft, err := c.draft(c.ref.Kind)
	if err != nil {
		return nil, err
	}
	draft.Comment = c.creationComment(draft.Kind)
	o, err := c.repo.Create(ctx, c.caller, draft)
	if err != nil {
		return nil, err
	}
	return c.render(ctx, o)
}

func createMember(kind model.Kind) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		draft, err := c.draft(kind)
		if err != nil {
			return nil, err
		}
		o, err := c.repo.CreateMember(ctx, c.caller, c.ref, draft)
		if err != nil {
			return nil, err
		}
		return c.render(ctx, o)
	}
}

func ingest(ctx context.Context, c *call) ([]byte, error) {
	root, err := c.document()
	if errors.Is(err, xmlin.ErrNotXML) {
		return nil, err
	} else if err != nil {
		return nil, c.exactly(err, wire.ErrCorrupted, wire.ErrUnknownResource)
	}
	kind, err := c.dialect.KindOf(root)
	if err != nil {
		return nil, err
	}
	s, err := c.dialectOf(kind).ReadObject(kind, root)
	if err != nil {
		return nil, err
	}
	draft, err := s.Draft()
	if err != nil {
		return nil, err
	}
	o, err := c.repo.Ingest(ctx, c.caller, draft)
	if err != nil {
		return nil, err
	}
	return c.dialect.IDResult(model.Ref{Kind: o.Kind, ID: o.ID}, "")
}

func retrieve(ctx context.Context, c *call) ([]byte, error) {
	o, err := c.repo.Retrieve(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	return c.render(ctx, o)
}

func update(ctx context.Context, c *call) ([]byte, error) {
	s, err := c.submission(c.ref.Kind)
	if err != nil {
		return nil, err
	}
	if err := needSeen(s.Seen); err != nil {
		return nil, c.missingFirst(ctx, err)
	}
	o, err := c.repo.Update(ctx, c.caller, c.ref, adapter.Change{
		Seen: s.Seen, Context: s.Sent.Context, Model: s.Sent.Model, Comment: c.updateComment(),
		Always: c.dialect.Is2007(), Admit: c.admit, Edit: s.Apply,
	})
	if err != nil {
		return nil, c.exactly(err, model.ErrComponentNotFound, model.ErrInvalidContent)
	}
	return c.render(ctx, o)
}

func deleteObject(ctx context.Context, c *call) ([]byte, error) {
	return nil, c.repo.Delete(ctx, c.caller, c.ref, time.Time{})
}

// render writes an object that the adapter has just let the caller see. The
// key holds all that the document depends on, so entries never go stale.
func (c *call) render(ctx context.Context, o *model.Object) ([]byte, error) {
	o, err := c.repo.WithMembers(ctx, c.caller, o)
	if err != nil {
		return nil, err
	}
	if o, err = c.withUnits(ctx, o); err != nil {
		return nil, err
	}
	d, transformations := c.dialectOf(o.Kind), c.repo.Models.Transformations(ctx, o)
	if o.Origin.ID != "" { // A surrogate changes with its original.
		return d.Object(o, transformations)
	}
	// No part of a key can hold a zero byte.
	key := strings.Join(append([]string{
		"escidoc", o.ID, strconv.Itoa(o.Version.Number), o.Revision, d.Vocabulary.Name, strconv.Itoa(int(d.Links)), d.Base,
	}, transformations...), "\x00")
	return cache.Get(ctx, c.cache, key, 0, func(context.Context) ([]byte, int64, error) {
		doc, err := d.Object(o, transformations)
		return doc, int64(cap(doc)), err
	})
}

// section makes the operation that retrieves one section of an object.
func section(write func(wire.Dialect, *model.Object) ([]byte, error)) operation {
	return view(func(c *call, o *model.Object) ([]byte, error) { return write(c.dialect, o) })
}

func view(write func(*call, *model.Object) ([]byte, error)) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		o, err := c.repo.Retrieve(ctx, c.caller, c.ref)
		if err != nil {
			return nil, err
		}
		return write(c, o)
	}
}

func retrieveStructMap(ctx context.Context, c *call) ([]byte, error) {
	o, err := c.repo.Retrieve(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	if o, err = c.repo.WithMembers(ctx, c.caller, o); err != nil {
		return nil, err
	}
	return c.dialect.StructMap(o)
}

func retrieveResources(ctx context.Context, c *call) ([]byte, error) {
	o, err := c.repo.Retrieve(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	return c.dialect.Resources(o, c.repo.Models.Transformations(ctx, o))
}

func retrieveHistory(ctx context.Context, c *call) ([]byte, error) {
	o, history, err := c.repo.History(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	return c.dialect.History(o, history)
}

func retrieveParents(ctx context.Context, c *call) ([]byte, error) {
	c.noteIndex(ctx)
	o, parents, err := c.repo.Parents(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	return c.dialect.Parents(o, parents)
}

func retrieveDublinCore(ctx context.Context, c *call) ([]byte, error) {
	return c.repo.DublinCore(ctx, c.caller, c.ref)
}

// retrieveByPID gives the object, the version or the component that has the PID.
func retrieveByPID(ctx context.Context, c *call) ([]byte, error) {
	target, err := c.repo.ResolvePID(ctx, c.caller, c.name)
	if err != nil {
		return nil, err
	}
	c.ref, c.component = target.Ref, target.Component
	if c.component != "" {
		return componentSection(wire.Dialect.Component)(ctx, c)
	}
	return retrieve(ctx, c)
}

func mapPID(ctx context.Context, c *call) ([]byte, error) {
	target, err := c.repo.ResolvePID(ctx, c.caller, c.name)
	if err != nil {
		return nil, err
	}
	return c.dialect.IDResult(target.Ref, target.Component)
}
