package wire

import (
	"cmp"
	"slices"

	"hatband/adapter/model"
)

// Records writes the records of an object, or of one of its components.
func (d Dialect) Records(o *model.Object, component string) ([]byte, error) {
	path, parts, err := owner(o, component)
	if err != nil {
		return nil, err
	}
	return d.write(o.Modified, func(w *writer) { w.records(path, parts.All(model.Record)) })
}

// Streams writes an object's content streams.
func (d Dialect) Streams(o *model.Object) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) { w.streams(o) })
}

// Descriptors writes an object's admin descriptors.
func (d Dialect) Descriptors(o *model.Object) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) { w.descriptors(o) })
}

// Part writes one record, content stream or admin descriptor in its wrapper.
func (d Dialect) Part(o *model.Object, component string, role model.Role, name string) ([]byte, error) {
	path, p, err := find(o, component, role, name)
	if err != nil {
		return nil, err
	}
	return d.write(o.Modified, func(w *writer) {
		switch role {
		case model.Stream:
			w.stream(o, *p)
		case model.Descriptor:
			w.descriptor(path, *p)
		default:
			w.record(path, *p)
		}
	})
}

// RecordContent returns one record without a wrapper, as it was stored.
func RecordContent(o *model.Object, component, name string) ([]byte, error) {
	_, p, err := find(o, component, model.Record, name)
	if err != nil {
		return nil, err
	}
	return p.Data, nil
}

// find returns a part, with the path of its owner.
func find(o *model.Object, component string, role model.Role, name string) (string, *model.Part, error) {
	path, parts, err := owner(o, component)
	if err != nil {
		return "", nil, err
	}
	p := parts.Find(role, name)
	if p == nil {
		return "", nil, model.PartRef{Ref: refOf(o), Component: component, Role: role, Name: name}.NotFound()
	}
	return path, p, nil
}

// owner returns the path and the parts of a component, or else of the object.
func owner(o *model.Object, component string) (string, model.Parts, error) {
	if component == "" {
		return pathOf(o), o.Parts, nil
	}
	c := o.Component(component)
	if c == nil {
		return "", nil, noComponent(component)
	}
	return componentPath(pathOf(o), c.ID), c.Parts, nil
}

func (w *writer) records(owner string, records model.Parts) {
	w.open("escidocMetadataRecords:md-records", w.section(w.title(recordsTitle, owner), owner+"/md-records")...)
	for _, p := range records {
		w.record(owner, p)
	}
	w.close()
}

func (w *writer) record(owner string, p model.Part) {
	attrs := with(with([]string{"name", p.Name}, "md-type", p.Type), "schema", p.Schema)
	attrs = append(markInherited(attrs, p.Inherited), w.section(cmp.Or(p.Title, p.Name), partPath(owner, p))...)
	w.open("escidocMetadataRecords:md-record", attrs...)
	w.out.Raw(p.Data)
	w.close()
}

func (w *writer) descriptors(o *model.Object) {
	w.open("context:admin-descriptors", w.section("Admin Descriptors", pathOf(o)+"/admin-descriptors")...)
	for _, p := range o.Parts.All(model.Descriptor) {
		w.descriptor(pathOf(o), p)
	}
	w.close()
}

func (w *writer) descriptor(owner string, p model.Part) {
	w.open("context:admin-descriptor", append([]string{"name", p.Name}, w.section(p.Name, partPath(owner, p))...)...)
	w.out.Raw(p.Data)
	w.close()
}

func (w *writer) streamsIfAny(o *model.Object) {
	if slices.ContainsFunc(o.Parts, func(p model.Part) bool { return p.Role == model.Stream }) {
		w.streams(o)
	}
}

func (w *writer) streams(o *model.Object) {
	streams := o.Parts.All(model.Stream)
	inherited := len(streams) > 0 && !slices.ContainsFunc(streams, func(p model.Part) bool { return !p.Inherited })
	attrs := w.section(w.title(streamsTitle, pathOf(o)), pathOf(o)+"/content-streams")
	w.open("escidocContentStreams:content-streams", markInherited(attrs, inherited)...)
	for _, p := range streams {
		w.stream(o, p)
	}
	w.close()
}

func (w *writer) stream(o *model.Object, p model.Part) {
	attrs := markInherited([]string{"name", p.Name, "mime-type", p.MIMEType, "storage", storageOf(p)}, p.Inherited)
	if len(p.Data) > 0 && !w.Exact {
		attrs = append(attrs, "xlink:type", "simple", "xlink:title", p.Title)
	} else {
		attrs = append(attrs, xlink(p.Title, cmp.Or(outsideURL(p), contentPath(pathOf(o), p)))...)
	}
	w.open("escidocContentStreams:content-stream", attrs...)
	w.out.Raw(p.Data)
	w.close()
}

func storageOf(p model.Part) string { return string(cmp.Or(p.Storage, model.Managed)) }

// outsideURL is the link that clients expect of an external-url, or "" if the adapter has concealed it.
func outsideURL(p model.Part) string {
	if p.Storage != model.Redirect {
		return ""
	}
	return p.Location
}

func (w *writer) recordDefinitions(o *model.Object) {
	definitions := o.Parts.All(model.Schema)
	if len(definitions) == 0 {
		return
	}
	w.open("escidocContentModel:md-record-definitions")
	for _, p := range definitions {
		w.open("escidocContentModel:md-record-definition", "name", p.Name)
		if hasContent(p) {
			w.empty("escidocContentModel:schema", xlink(p.Name, contentPath(pathOf(o), p))...)
		}
		w.close()
	}
	w.close()
}

func hasContent(p model.Part) bool {
	return p.Size > 0 || p.Size < 0 && p.Pin.Datastream != "" || len(p.Data) > 0 || p.Location != ""
}

func (w *writer) resourceDefinitions(o *model.Object) {
	definitions := o.Parts.All(model.Stylesheet)
	if len(definitions) == 0 {
		return
	}
	w.open("escidocContentModel:resource-definitions")
	for _, p := range definitions {
		w.open("escidocContentModel:resource-definition", "name", p.Name)
		w.empty("escidocContentModel:xslt", xlink(p.Name, contentPath(pathOf(o), p))...)
		w.leaf("escidocContentModel:md-record-name", cmp.Or(p.Type, model.MainRecord))
		w.close()
	}
	w.close()
}
