package wire

import (
	"cmp"

	"hatband/adapter/model"
)

// Components writes an item's components.
func (d Dialect) Components(o *model.Object) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) { w.components(o) })
}

// Component writes one component of an item.
func (d Dialect) Component(o *model.Object, id string) ([]byte, error) {
	return d.writeComponent(o, id, (*writer).component)
}

// ComponentProperties writes the properties of one component of an item.
func (d Dialect) ComponentProperties(o *model.Object, id string) ([]byte, error) {
	return d.writeComponent(o, id, (*writer).componentProperties)
}

func (d Dialect) writeComponent(o *model.Object, id string, build func(*writer, *model.Object, *model.Component)) ([]byte, error) {
	c := o.Component(id)
	if c == nil {
		return nil, noComponent(id)
	}
	return d.write(o.Modified, func(w *writer) { build(w, o, c) })
}

func noComponent(id string) error {
	return model.Errorf(model.ErrComponentNotFound, "the item has no component %q", id)
}

func (w *writer) components(o *model.Object) {
	inherited := len(o.Components) > 0
	for _, c := range o.Components {
		inherited = inherited && c.Inherited
	}
	w.open("escidocComponents:components", markInherited(w.section(w.title(componentsTitle, pathOf(o)), pathOf(o)+"/components"), inherited)...)
	for i := range o.Components {
		w.component(o, &o.Components[i])
	}
	w.closeList(len(o.Components))
}

func (w *writer) component(o *model.Object, c *model.Component) {
	if w.Is2007() {
		w.component2007(o, c)
		return
	}
	path, file := componentPath(pathOf(o), c.ID), fileOf(c)
	w.open("escidocComponents:component", markInherited(w.identity(c.ID, c.FileName, path), c.Inherited)...)
	w.componentProperties(o, c)
	href := cmp.Or(outsideURL(file), path+"/content")
	w.empty("escidocComponents:content", append(xlink(cmp.Or(c.FileName, "Content"), href), "storage", storageOf(file))...)
	if records := c.Parts.All(model.Record); len(records) > 0 {
		w.records(path, records)
	}
	w.close()
}

func (w *writer) componentProperties(o *model.Object, c *model.Component) {
	if w.Is2007() {
		w.componentProperties2007(o, c)
		return
	}
	w.open("escidocComponents:properties", w.section("Properties", componentPath(pathOf(o), c.ID)+"/properties")...)
	w.date("prop:creation-date", c.Created)
	w.account("srel:created-by", c.Creator)
	w.optional("prop:description", w.asRecorded(c, "description", c.Description))
	w.optional("prop:valid-status", c.ValidStatus)
	w.leaf("prop:visibility", c.Visibility)
	w.optional("prop:pid", c.PID)
	w.leaf("prop:content-category", c.Category)
	w.optional("prop:file-name", w.asRecorded(c, "title", c.FileName))
	w.optional("prop:mime-type", c.MIMEType)
	if sum := fileOf(c).Checksum; sum.Value != "" {
		w.leaf("prop:checksum", sum.Value)
		w.leaf("prop:checksum-algorithm", sum.Algorithm)
	}
	w.close()
}

// fileOf lets the properties of a damaged component still be shown.
func fileOf(c *model.Component) model.Part {
	if file := c.File(); file != nil {
		return *file
	}
	return model.Part{Role: model.File}
}
