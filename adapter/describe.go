package adapter

import (
	"bytes"
	"cmp"
	"context"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/description"
	"hatband/adapter/dublincore"
	"hatband/adapter/model"
	"hatband/adapter/profile"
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
	return r.dublinCoreXML(ctx, o)
}

// Description returns the description of an object that the caller has been given.
func (r *Repository) Description(ctx context.Context, c access.Caller, o *model.Object) (description.Description, error) {
	m, err := r.modelOf(ctx, &o.State)
	if err != nil {
		return description.Description{}, err
	}
	return description.Of(r.dublinCore(ctx, seenBy(c, o), m)), nil
}

func (r *reader) dublinCoreXML(ctx context.Context, o *model.Object) ([]byte, error) {
	m, err := r.modelOf(ctx, &o.State)
	if err != nil {
		return nil, err
	}
	return r.dublinCore(ctx, o, m).XML(), nil
}

func (r *reader) dublinCore(ctx context.Context, o *model.Object, m contentModel) dublincore.Record {
	var dc dublincore.Record
	switch stored, record := o.Parts.Data(model.DublinCore, ""), m.mainRecord(o); {
	case stored != nil:
		dc = dublincore.Derive(stored)
	case o.Kind == model.Context || o.Kind == model.ContentModel:
		dc = dc.With("title", o.Name).With("description", o.Description)
	case record == nil:
		dc = dc.With("title", o.Title)
	case m.rules.ProfileOf(m.rules.DefaultRecord()) != "":
		dc = profile.DublinCore(r.mapped(ctx, o.ID, m, record))
	default:
		dc = dublincore.Derive(r.mapped(ctx, o.ID, m, record))
	}
	return dc.With("identifier", o.ID)
}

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
	dc := op.dublinCore(ctx, shown, m)
	o.Title, w.DublinCore = cmp.Or(dc.First("title"), shown.Title), dc.Abridged(dcCopyLimit).XML()
	if o.Kind == model.Container || o.Kind == model.OrganizationalUnit {
		o.Name, o.Description = o.Title, dc.First("description")
	} else {
		o.Title = cmp.Or(o.Title, o.Name)
	}
	return nil
}
