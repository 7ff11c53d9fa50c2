package trident

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"hatband/adapter/model"
	"hatband/adapter/rights"
	"hatband/internal/format/xmlout"
)

// amrName is that of a component's administrative metadata record.
const amrName = "amr"

func getComponentTypes(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	t, err := c.Repository.Models.TypeOf(ctx, o.Model.ID)
	switch {
	case err != nil && !errors.Is(err, model.ErrModelNotFound):
		return err
	case !o.Can(model.HoldFiles | model.Reshape):
		t.ComponentTypes = nil
	case t.ComponentTypes == nil:
		t.ComponentTypes = generalTypes
	}
	return c.sendValues("response/valid_component_types", "type", t.ComponentTypes...)
}

func getComponents(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	return c.sendWithin("response/components", func(w *xmlout.Writer) {
		for _, k := range o.Ordered() {
			c.writeMap(w, o, k)
		}
	})
}

func noComponent(id string) error {
	return model.Errorf(model.ErrComponentNotFound, "the item has no component %q", id)
}

// component returns the item and the component that the path names.
func (c *call) component(ctx context.Context) (*model.Object, *model.Component, error) {
	o, err := c.item(ctx)
	if err != nil {
		return nil, nil, err
	}
	k := o.Component(c.variable("component"))
	if k == nil {
		return nil, nil, noComponent(c.variable("component"))
	}
	return o, k, nil
}

func getComponent(ctx context.Context, c *call) error {
	o, k, err := c.component(ctx)
	if err == nil {
		c.sendMap(http.StatusOK, o, k.ID)
	}
	return err
}

func (c *call) sendMap(status int, o *model.Object, id string) {
	var w xmlout.Writer
	for _, k := range o.Ordered() {
		if k.ID == id {
			c.writeMap(&w, o, k)
		}
	}
	c.send(status, w.Bytes())
}

func (c *call) sendStored(status int, o *model.Object, id string) {
	c.w.Header().Set("Location", c.link("items", o.ID, "components", id))
	c.sendMap(status, o, id)
}

func getContent(ctx context.Context, c *call) error {
	o, k, err := c.component(ctx)
	if err != nil {
		return err
	}
	return c.serve(c.Repository.Download(ctx, c.caller, model.PartRef{Ref: c.ref(o), Component: k.ID, Role: model.File}))
}

// updateComponent changes one component of an item.
func (c *call) updateComponent(ctx context.Context, o *model.Object, id, comment string, edit func(*model.Component)) (*model.Object, error) {
	return c.update(ctx, o, comment, func(content *model.Content) error {
		k := content.Component(id)
		if k == nil {
			return noComponent(id)
		}
		edit(k)
		return nil
	})
}

// setFile gives a component the request's file, or without one an empty file.
func (c *call) setFile(k *model.Component) {
	file := model.Part{Role: model.File, Storage: model.Managed, Source: &model.Source{Bytes: []byte{}}}
	if c.upload != nil {
		file.Source = &model.Source{Staged: c.upload.Token}
		k.MIMEType, k.FileName = c.upload.MIMEType, cmp.Or(c.upload.FileName, k.FileName)
	}
	k.Parts.Set(file)
}

func addComponent(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	sent, err := c.readMap()
	if err != nil {
		return err
	}
	if _, stray := c.parameters["file"]; stray {
		return invalid("a file is sent in a multi-part form")
	}
	// The specification's example has an identifier even for a component that is yet to get one.
	if sent.ID != "" && c.upload != nil {
		o, err = c.updateComponent(ctx, o, sent.ID, "File added.", func(k *model.Component) {
			sent.apply(k)
			c.setFile(k)
		})
	} else {
		o, sent.ID, err = c.appendComponent(ctx, o, sent)
	}
	if err == nil {
		c.sendStored(http.StatusCreated, o, sent.ID)
	}
	return err
}

func (c *call) appendComponent(ctx context.Context, o *model.Object, sent componentMap) (_ *model.Object, id string, err error) {
	if sent.Order == 0 || sent.Category == "" || sent.Type == "" {
		return nil, "", model.Errorf(model.ErrMissingValue, "the map of a new component needs an order, a copy and a type")
	}
	var position int
	o, err = c.update(ctx, o, "Component added.", func(content *model.Content) error {
		k := model.Component{Visibility: model.LikeGroup}
		sent.apply(&k)
		c.setFile(&k)
		position, content.Components = len(content.Components), append(content.Components, k)
		return nil
	})
	if err != nil {
		return nil, "", err
	}
	return o, o.Components[position].ID, nil
}

func replaceComponent(ctx context.Context, c *call) error {
	o, k, err := c.component(ctx)
	if err != nil {
		return err
	}
	var sent componentMap
	if c.hasDocument("componentmap") {
		if sent, err = c.readMap(); err != nil {
			return err
		}
	} else if c.upload == nil {
		return missing("file")
	}
	if sent.ID != "" && sent.ID != k.ID {
		return invalid("the map is that of %s, and the path names %s", sent.ID, k.ID)
	}
	o, err = c.updateComponent(ctx, o, k.ID, "Component replaced.", func(k *model.Component) {
		if sent.apply(k); c.upload != nil {
			c.setFile(k)
			k.Parts = slices.DeleteFunc(k.Parts, isAdministrative)
		}
	})
	if err == nil {
		c.sendStored(http.StatusOK, o, k.ID)
	}
	return err
}

// isAdministrative also holds for a file's technical metadata from SCAPE, but never for
// its rights, which a technical section can hold too.
func isAdministrative(p model.Part) bool {
	return p.Role == model.Record && p.Name == amrName ||
		p.Role == model.Section && p.Purpose == model.Technical && p.Of == "" && !rights.Present(p.Data)
}

// administrative returns a component's amr, or nil.
func administrative(k *model.Component) []byte {
	if i := slices.IndexFunc(k.Parts, isAdministrative); i >= 0 && k.Parts.Find(model.Record, amrName) == nil {
		return k.Parts[i].Data
	}
	return k.Parts.Data(model.Record, amrName)
}

func deleteComponent(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	id := c.variable("component")
	_, err = c.update(ctx, o, "Component deleted.", func(content *model.Content) error {
		if content.Component(id) == nil {
			return noComponent(id)
		}
		content.Components = slices.DeleteFunc(content.Components, func(k model.Component) bool { return k.ID == id })
		return nil
	})
	if err != nil {
		return err
	}
	const message = "Component successfully deleted"
	return c.succeed(http.StatusOK, message, "message", message)
}

func getComponentMetadata(ctx context.Context, c *call) error {
	_, k, err := c.component(ctx)
	if err != nil {
		return err
	}
	record := administrative(k)
	if record == nil {
		record = []byte("<amr/>")
	}
	c.send(http.StatusOK, record)
	return nil
}

func setComponentMetadata(ctx context.Context, c *call) error {
	o, k, err := c.component(ctx)
	if err != nil {
		return err
	}
	_, record, err := c.document("amr")
	if err != nil {
		return err
	}
	_, err = c.updateComponent(ctx, o, k.ID, "Component metadata set.", func(k *model.Component) {
		k.Parts.Set(model.Part{Role: model.Record, Name: amrName, Data: record})
	})
	if err != nil {
		return err
	}
	return c.succeed(http.StatusOK, "Component metadata set successfully")
}

func sizeOf(k *model.Component) string {
	if file := k.File(); file != nil && file.Size >= 0 {
		return strconv.FormatInt(file.Size, 10)
	}
	return ""
}
