package wire

import (
	"cmp"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// ReadComponent reads a component that was sent alone, and the
// last-modification-date that came with it, if any.
func (d Dialect) ReadComponent(root *xmlin.Element) (model.Component, time.Time, error) {
	r := &reader{Dialect: d}
	wanted, read := componentShape, r.component
	if d.Is2007() {
		wanted, read = component2007, r.component2007
	}
	if err := d.checkRoot(root, wanted); err != nil {
		return model.Component{}, time.Time{}, err
	}
	c := read(root)
	return c, seenIn(root), r.err
}

// ReadPart reads a record or an admin descriptor that was sent alone.
func (d Dialect) ReadPart(role model.Role, root *xmlin.Element) (model.Part, time.Time, error) {
	r := &reader{Dialect: d}
	_, one, read := r.standalone(role)
	if err := d.checkRoot(root, one); err != nil {
		return model.Part{}, time.Time{}, err
	}
	return read(root), seenIn(root), nil
}

// ReadParts reads a list of records or admin descriptors, which may be empty.
func (d Dialect) ReadParts(role model.Role, root *xmlin.Element) (model.Parts, time.Time, error) {
	r := &reader{Dialect: d}
	list, one, read := r.standalone(role)
	if err := d.checkRoot(root, resource(list, one.many())); err != nil {
		return nil, time.Time{}, err
	}
	return r.parts(root, read), seenIn(root), nil
}

func (r *reader) standalone(role model.Role) (list string, one shape, read func(*xmlin.Element) model.Part) {
	if role == model.Descriptor {
		return descriptorsShape.name, descriptorShape, r.descriptor
	}
	return recordsShape.name, recordShape, r.record
}

func (r *reader) parts(list *xmlin.Element, read func(*xmlin.Element) model.Part) model.Parts {
	var parts model.Parts
	for _, e := range own(list) {
		parts = append(parts, read(e))
	}
	return parts
}

func (r *reader) record(e *xmlin.Element) model.Part {
	p := model.Part{Role: model.Record, Name: attr(e, "name"), Type: attr(e, "md-type"), Schema: attr(e, "schema"), Data: e.Content()}
	if r.Is2007() {
		p.Title = titleOf(e)
	}
	return p
}

func (r *reader) descriptor(e *xmlin.Element) model.Part {
	return model.Part{Role: model.Descriptor, Name: attr(e, "name"), Data: e.Content()}
}

func (r *reader) stream(e *xmlin.Element) model.Part {
	p := model.Part{
		Role:     model.Stream,
		Name:     attr(e, "name"),
		Title:    e.Attr(xlinkSpace, "title"),
		MIMEType: attr(e, "mime-type"),
		Storage:  model.Storage(attr(e, "storage")),
	}
	if len(e.Children) == 0 {
		p.Source = r.source(e)
		return p
	}
	r.refuseSecondSource(e)
	p.Data = e.Content()
	return p
}

func (r *reader) recordDefinition(e *xmlin.Element) model.Part {
	return model.Part{Role: model.Schema, Name: attr(e, "name"), Source: r.source(r.child(e, "escidocContentModel:schema"))}
}

func (r *reader) resourceDefinition(e *xmlin.Element) model.Part {
	return model.Part{
		Role:   model.Stylesheet,
		Name:   attr(e, "name"),
		Type:   r.text(e, "escidocContentModel:md-record-name"),
		Source: r.source(r.child(e, "escidocContentModel:xslt")),
	}
}

func componentID(e *xmlin.Element) string {
	_, linked := parseLink(href(e))
	return cmp.Or(attr(e, "objid"), linked)
}

func (r *reader) component(e *xmlin.Element) model.Component {
	properties := r.child(e, "escidocComponents:properties")
	file := r.file(r.child(e, "escidocComponents:content"))
	c := model.Component{
		ID:          componentID(e),
		PID:         r.text(properties, "prop:pid"),
		Description: r.text(properties, "prop:description"),
		ValidStatus: r.text(properties, "prop:valid-status"),
		Visibility:  r.text(properties, "prop:visibility"),
		Category:    r.text(properties, "prop:content-category"),
		FileName:    r.text(properties, "prop:file-name"),
		MIMEType:    r.text(properties, "prop:mime-type"),
		Parts:       append(model.Parts{file}, r.parts(r.child(e, recordsShape.name), r.record)...),
	}
	if r.Exact {
		r.exactComponent(e, &c)
	}
	return c
}

func (r *reader) file(e *xmlin.Element) model.Part {
	p := model.Part{Role: model.File, Storage: model.Storage(attr(e, "storage"))}
	inline := textOf(e)
	if inline == "" {
		p.Source = r.source(e)
		return p
	}
	r.refuseSecondSource(e)
	content, err := decodeBase64(inline)
	if err != nil {
		r.fail(model.ErrInvalidContent, e, "does not hold base64: %v", err)
	}
	p.Source = &model.Source{Bytes: content}
	return p
}
