package adapter

import (
	"context"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/cache"
	"hatband/internal/format/xmltool"
)

// Transformations names the resource definitions of an object's content model.
// It names none if the model cannot be read, as the object itself still can.
func (r *Models) Transformations(ctx context.Context, o *model.Object) []string {
	if o.Model.ID == "" || r.plainModel(ctx, o.Model.ID) {
		return nil
	}
	m, err := r.modelOf(ctx, &o.State)
	if err != nil {
		r.log.WarnContext(ctx, "a content model cannot be read", "model", o.Model.ID, "error", err)
	}
	var names []string
	for _, p := range m.parts.All(model.Stylesheet) {
		names = append(names, p.Name)
	}
	return names
}

// plainModel asks the index whether a model defines no resources. Most do not,
// and reading an object then needs no call to Fedora for its model.
func (r *Models) plainModel(ctx context.Context, id string) bool {
	plain, _ := cache.Get(ctx, r.cache, plainModelKey(id), time.Minute, func(ctx context.Context) (bool, int64, error) {
		plain, err := r.index.PlainModel(ctx, id)
		return plain, 0, err
	})
	return plain
}

func plainModelKey(id string) string { return "plain model " + id }

// Transform applies a resource definition of an object's content model.
func (r *Models) Transform(ctx context.Context, c access.Caller, ref model.Ref, name string) ([]byte, error) {
	o, err := r.objects.Retrieve(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	m, stylesheet, err := r.stylesheet(ctx, o, name)
	if err != nil {
		return nil, err
	}
	record := o.Parts.Data(model.Record, stylesheet.Type)
	if record == nil {
		return nil, model.PartRef{Ref: ref, Role: model.Record, Name: stylesheet.Type}.NotFound()
	}
	key := "transformed " + m.revision + " " + name + " " + model.Digest(record)
	return cache.Get(ctx, r.cache, key, 10*time.Minute, func(ctx context.Context) ([]byte, int64, error) {
		result, err := r.transform(ctx, stylesheet, record, nil)
		return result, int64(cap(result)), err
	})
}

// TransformRecord is [Models.Transform] for a record that is not stored, and an object
// that the caller has retrieved.
func (r *Models) TransformRecord(ctx context.Context, o *model.Object, name string, record []byte) ([]byte, error) {
	_, stylesheet, err := r.stylesheet(ctx, o, name)
	if err != nil {
		return nil, err
	}
	return r.transform(ctx, stylesheet, record, nil)
}

func (r *Models) stylesheet(ctx context.Context, o *model.Object, name string) (contentModel, *model.Part, error) {
	m, err := r.modelOf(ctx, &o.State)
	stylesheet := m.parts.Find(model.Stylesheet, name)
	if err == nil && stylesheet == nil {
		err = model.Errorf(model.ErrOperationNotFound, "the content model of %s defines no resource %q", o.ID, name)
	}
	return m, stylesheet, err
}

func (r *reader) transform(ctx context.Context, stylesheet *model.Part, record []byte, parameters map[string]string) ([]byte, error) {
	xslt, err := r.definition(ctx, stylesheet)
	if err != nil {
		return nil, err
	}
	result, err := xmltool.Transform(ctx, xslt, record, parameters)
	return result, toolFailed(err)
}
