package escidoc

import (
	"cmp"
	"context"
	"slices"
	"time"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
)

// edit changes an object through one of its sub-resources.
func (c *call) edit(ctx context.Context, seen time.Time, edit func(*model.Content) error) (*model.Object, error) {
	return c.repo.Update(ctx, c.caller, c.ref, adapter.Change{Seen: seen, Partial: true, Admit: c.admit, Edit: edit})
}

var retrieveRecords = view(func(c *call, o *model.Object) ([]byte, error) {
	return c.dialect.Records(o, c.component)
})

func retrievePart(role model.Role) operation {
	return view(func(c *call, o *model.Object) ([]byte, error) { return c.dialect.Part(o, c.component, role, c.name) })
}

var retrieveRecordContent = view(func(c *call, o *model.Object) ([]byte, error) {
	return wire.RecordContent(o, c.component, c.name)
})

var (
	createRecord = storePart(model.Record, func(c *call, name string, exists bool) error {
		if exists {
			return model.Errorf(model.ErrAlreadyExists, "%s already has a record named %q", c.ref, name)
		}
		return nil
	})
	updateRecord = storePart(model.Record, func(c *call, _ string, exists bool) error {
		if !exists {
			return c.part(model.Record).NotFound()
		}
		return nil
	})
	updateDescriptor = storePart(model.Descriptor, func(*call, string, bool) error { return nil })
)

// storePart makes an operation that stores one part, if admit lets it. A call
// that names no part only adds one, which can overwrite nobody's work, and so
// needs no last-modification-date.
func storePart(role model.Role, admit func(c *call, name string, exists bool) error) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		p, seen, err := c.sentPart(role)
		if err != nil {
			return nil, err
		}
		o, err := c.edit(ctx, seen, func(content *model.Content) error {
			old := content.Parts.Find(role, p.Name)
			if err := admit(c, p.Name, old != nil && !old.Inherited); err != nil {
				return err
			}
			wire.SetPart(&content.Parts, p)
			return nil
		})
		if err != nil {
			return nil, err
		}
		return c.dialect.Part(o, "", role, p.Name)
	}
}

func (c *call) sentPart(role model.Role) (model.Part, time.Time, error) {
	root, err := c.document()
	if err != nil {
		return model.Part{}, time.Time{}, err
	}
	p, seen, err := c.dialect.ReadPart(role, root)
	switch {
	case err != nil || c.name == "":
		return p, seen, err
	case p.Name != c.name:
		return p, seen, model.Errorf(model.ErrInvalidContent, "the %s is named %q, but was sent to %q", role, p.Name, c.name)
	}
	return p, seen, needSeen(seen)
}

// replaceParts makes an operation that replaces all records or all admin descriptors.
func replaceParts(role model.Role) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		root, err := c.document()
		if err != nil {
			return nil, err
		}
		parts, seen, err := c.dialect.ReadParts(role, root)
		if err := cmp.Or(err, needSeen(seen)); err != nil {
			return nil, err
		}
		o, err := c.edit(ctx, seen, func(content *model.Content) error {
			wire.ReplaceParts(&content.Parts, role, parts)
			return nil
		})
		if err != nil {
			return nil, err
		}
		if role == model.Descriptor {
			return c.dialect.Descriptors(o)
		}
		return c.dialect.Records(o, "")
	}
}

func componentSection(write func(wire.Dialect, *model.Object, string) ([]byte, error)) operation {
	return view(func(c *call, o *model.Object) ([]byte, error) { return write(c.dialect, o, c.component) })
}

func (c *call) sentComponent() (model.Component, time.Time, error) {
	root, err := c.document()
	if err != nil {
		return model.Component{}, time.Time{}, err
	}
	return c.dialect.ReadComponent(root)
}

// createComponent needs no last-modification-date, as it only adds.
func createComponent(ctx context.Context, c *call) ([]byte, error) {
	sent, seen, err := c.sentComponent()
	if err != nil {
		return nil, err
	}
	// In eSciDoc a new component starts a version after a release, as an update of the whole item does.
	o, err := c.repo.Update(ctx, c.caller, c.ref, adapter.Change{Seen: seen, Partial: !c.dialect.Exact, Admit: c.admit, Edit: func(content *model.Content) error {
		content.Components = append(content.Components, wire.NewComponent(sent))
		return nil
	}})
	if err != nil {
		return nil, err
	}
	for _, component := range slices.Backward(o.Components) {
		if !component.Inherited {
			return c.dialect.Component(o, component.ID)
		}
	}
	return nil, model.Errorf(model.ErrIntegrity, "%s lacks the component that was just added", o.ID)
}

func updateComponent(ctx context.Context, c *call) ([]byte, error) {
	sent, seen, err := c.sentComponent()
	if err := cmp.Or(err, needSeen(seen)); err != nil {
		return nil, err
	}
	o, err := c.edit(ctx, seen, func(content *model.Content) error {
		return wire.UpdateComponent(content, c.component, c.dialect.Complete(content, c.component, sent))
	})
	if err != nil {
		return nil, err
	}
	return c.dialect.Component(o, c.component)
}

func deleteComponent(ctx context.Context, c *call) ([]byte, error) {
	_, err := c.edit(ctx, time.Time{}, func(content *model.Content) error { return wire.RemoveComponent(content, c.component) })
	return nil, err
}
