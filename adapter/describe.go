package adapter

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/cache"
)

const (
	// dcMapping is the content model's stream that replaces the derivation of
	// Dublin Core with a stylesheet.
	dcMapping = "DC-MAPPING"
	// dcCopyLimit keeps each element within the columns of Fedora's own search.
	dcCopyLimit = 4000
)

// DublinCore returns an object's Dublin Core as an oai_dc:dc element.
func (r *Repository) DublinCore(ctx context.Context, c access.Caller, ref model.Ref) ([]byte, error) {
	o, err := r.Retrieve(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	d, err := r.Description(ctx, c, o)
	if err != nil {
		return nil, err
	}
	return dublinCore(o, spelledFor(c, d)).XML(), nil
}

// Description returns the description of an object that the caller has been given.
// A closed record describes nothing, so it is the same for all who have that object.
func (r *Repository) Description(ctx context.Context, _ access.Caller, o *model.Object) (description.Description, error) {
	m, err := r.modelOf(ctx, &o.State)
	if err != nil {
		return description.Description{}, err
	}
	return r.descriptionOf(ctx, o, m), nil
}

// described returns an object's description, and that as an oai_dc:dc element.
func (r *reader) described(ctx context.Context, o *model.Object) (d description.Description, record []byte, _ error) {
	m, err := r.modelOf(ctx, &o.State)
	if err != nil {
		return d, nil, err
	}
	d = r.descriptionOf(ctx, o, m)
	return d, dublinCore(o, d).XML(), nil
}

func dublinCore(o *model.Object, d description.Description) description.DublinCore {
	return d.DublinCore().With("identifier", o.ID)
}

func spelledFor(c access.Caller, d description.Description) description.Description {
	if c.Exact {
		return d.AsInESciDoc()
	}
	return d
}

// asESciDocCopied keeps the record's white space, and gives a unit only its name for a title.
func asESciDocCopied(dc description.DublinCore, kind model.Kind, record []byte) description.DublinCore {
	if name := dc.First("title"); kind == model.OrganizationalUnit {
		dc = slices.DeleteFunc(dc, func(e description.Element) bool { return e.Name == "title" && e.Value != name })
	}
	return dc.SpacedAs(record)
}

func (r *reader) descriptionOf(ctx context.Context, o *model.Object, m contentModel) (d description.Description) {
	stored, record := o.Parts.Data(model.DublinCore, ""), m.mainRecord(o)
	switch {
	case o.Described != nil:
		return *o.Described
	case stored != nil && (m.mapsToDublinCore() || !description.Richer(record)):
		// eSciDoc derived it, with the model's stylesheet if there is one.
		d = description.Read(stored)
	case o.Kind == model.Context || o.Kind == model.ContentModel:
		return description.Named(o.Name, o.Description)
	case record == nil:
		return description.Named(o.Title, "")
	default:
		d = description.Read(r.mapped(ctx, o.ID, m, record)).Or(description.Read(stored))
	}
	if record != nil {
		d.Record = m.mainRecordName(o)
	}
	return d.Without(o.ID)
}

func (m contentModel) mapsToDublinCore() bool { return m.parts.Find(model.Stream, dcMapping) != nil }

// mapped returns a record as the model's mapping to Dublin Core leaves it. A
// mapping that fails must not keep objects from being written, so the record
// itself then serves.
func (r *reader) mapped(ctx context.Context, id string, m contentModel, record []byte) []byte {
	mapping := m.parts.Find(model.Stream, dcMapping)
	if mapping == nil {
		return record
	}
	key := "mapped " + m.revision + " " + id + " " + model.Digest(record)
	result, err := cache.Get(ctx, r.cache, key, time.Minute, func(ctx context.Context) ([]byte, int64, error) {
		result, err := r.transform(ctx, mapping, record, map[string]string{"ID": id})
		if err != nil && ctx.Err() == nil {
			r.log.WarnContext(ctx, "the content model's DC-MAPPING failed", "object", id, "error", err)
			result, err = record, nil
		}
		return result, int64(len(result)), err
	})
	if err != nil {
		return record
	}
	return result
}

// describe derives the title and the Dublin Core of what is being written.
func (op *operation) describe(ctx context.Context, w *store.Write, m contentModel) error {
	o := &w.After
	if b := w.Before; b != nil && b.Name == o.Name && b.Description == o.Description && b.Origin == o.Origin &&
		bytes.Equal(m.mainRecord(b), m.mainRecord(o)) {
		return nil
	}
	o.Parts.Replace(model.DublinCore)
	o.Title = ""
	shown, err := op.withOriginal(ctx, op.caller, o)
	if err != nil {
		return err
	}
	d := op.descriptionOf(ctx, shown, m)
	dc := dublinCore(o, spelledFor(op.caller, d))
	if op.caller.Exact {
		dc = asESciDocCopied(dc, o.Kind, m.mainRecord(o))
	}
	w.DublinCore = dc.Abridged(dcCopyLimit).XML()
	entitle(o, cmp.Or(d.Title(), shown.Title), d.Summary())
	return nil
}

// entitle sets what an object takes from its description.
func entitle(o *model.Object, title, summary string) {
	if o.Kind == model.Container || o.Kind == model.OrganizationalUnit {
		o.Title, o.Name, o.Description = title, title, summary
	} else {
		o.Title = cmp.Or(title, o.Name)
	}
}

// retitle corrects, as a version is read, the title that eSciDoc or an earlier
// release stored with it. One that a content model's stylesheet made stands.
func (r *reader) retitle(ctx context.Context, o *model.Object) error {
	own := o.Parts.Data(model.Record, model.MainRecord)
	if !o.Kind.Deposited() || o.Described != nil || own == nil && o.Origin.ID != "" {
		return nil
	}
	// Most titles are right, and their objects are read without their content model.
	if own != nil && o.Title != "" && description.Read(own).Title() == o.Title {
		return nil
	}
	m, err := r.modelOf(ctx, &o.State)
	switch {
	case store.Unreadable(err):
		return nil
	case err != nil || m.mapsToDublinCore():
		return err
	}
	// Only a reader that knows the schema can tell that there is no title.
	record, d := m.mainRecord(o), r.descriptionOf(ctx, o, m)
	if description.Richer(record) && (d.Title() != "" || o.Title != "") || d.Title() != "" && o.Parts.Find(model.DublinCore, "") == nil {
		entitle(o, d.Title(), cmp.Or(d.Summary(), o.Description))
	}
	return nil
}

// describeComponent lets a component's own main record name its file.
func describeComponent(k *model.Component) {
	d := description.Read(k.Parts.Data(model.Record, model.MainRecord))
	k.FileName, k.Description = cmp.Or(d.Title(), k.FileName), cmp.Or(d.Summary(), k.Description)
}
