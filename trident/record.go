package trident

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/profile"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

const (
	formSchema = "MetadataForm"
	// unnamedSchema is that of a record which no profile and no crosswalk knows.
	unnamedSchema = "Native"
	// inward begins the name of a stylesheet that turns a schema into the native one.
	inward = "from-"
)

var crosswalked = []string{profile.DC, profile.DukeCore, profile.MODS}

// description is an item with its descriptive metadata.
type description struct {
	*call
	adapter.Form
	o      *model.Object
	native string
}

func (c *call) describe(ctx context.Context, o *model.Object) (description, error) {
	form, err := c.Repository.Models.FormOf(ctx, o)
	if err != nil {
		return description{}, err
	}
	if form.Data == nil {
		form.Data = form.Profile.Empty()
		if o.Described != nil {
			// It is described, but not in XML.
			if form.Data, err = profile.Merge(form.Data, o.Described.DublinCore()); err != nil {
				return description{}, err
			}
		}
	}
	d := description{c, form, o, form.Profile.Schema}
	if !form.Enforced {
		d.native = cmp.Or(profile.SchemaOf(form.Data), unnamedSchema)
	}
	return d, nil
}

func (c *call) description(ctx context.Context) (description, error) {
	o, err := c.item(ctx)
	if err != nil {
		return description{}, err
	}
	return c.describe(ctx, o)
}

// schemas lists those in which the record can be read.
func (d description) schemas(ctx context.Context) []string {
	var names []string
	for _, name := range slices.Concat(crosswalked, []string{d.native}, d.Repository.Models.Transformations(ctx, d.o)) {
		if !strings.HasPrefix(name, inward) && spelling(names, name) == "" {
			names = append(names, name)
		}
	}
	return names
}

// spelling finds a name in any case, or returns "".
func spelling(names []string, name string) string {
	if i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) }); i >= 0 {
		return names[i]
	}
	return ""
}

// record returns the record in a schema. A stylesheet comes before a crosswalk.
func (d description) record(ctx context.Context, schema string) ([]byte, error) {
	if schema == "" || strings.EqualFold(schema, d.native) {
		return d.Data, nil
	}
	if strings.EqualFold(schema, formSchema) {
		return d.form(d.Data, nil)
	}
	if spelling(d.schemas(ctx), schema) == "" {
		return nil, model.Errorf(errSchema, "the schema %.40q is not supported; %s has %s", schema, d.o.ID, strings.Join(d.schemas(ctx), ", "))
	}
	if name := spelling(d.Repository.Models.Transformations(ctx, d.o), schema); name != "" {
		return asXML(d.Repository.Models.Transform(ctx, d.caller, model.Ref{ID: d.o.ID, Version: d.o.Version.Number}, name))
	}
	if mods := collected(d.Data); mods != nil && strings.EqualFold(schema, profile.MODS) {
		return mods, nil
	}
	dc := profile.DublinCore(d.Data)
	if !slices.Contains(crosswalked, d.native) || d.o.Described != nil {
		// The content model may have a mapping of its own, or other records may add to this one.
		whole, err := d.Repository.Description(ctx, d.caller, d.o)
		if err != nil {
			return nil, err
		}
		dc = whole.DublinCore()
	}
	return profile.Merge(profile.OfSchema(spelling(crosswalked, schema)).Empty(), dc)
}

// collected returns the first record of a modsCollection, or nil.
func collected(record []byte) []byte {
	root, _ := xmlin.ParseBytes(record)
	if first := root.Child(xmlin.Any, "mods"); first != nil && root.Local == "modsCollection" && profile.SchemaOf(first.Standalone()) == profile.MODS {
		return first.Standalone()
	}
	return nil
}

func asXML(result []byte, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	if result, err = xmlin.Normalize(result); err != nil {
		return nil, model.Errorf(errSchema, "the stylesheet for this schema gives no XML: %w", err)
	}
	return result, nil
}

// A revision turns the stored record into the one that the request asks for.
type revision func(stored []byte) ([]byte, error)

func replacement(record []byte) revision { return func([]byte) ([]byte, error) { return record, nil } }

// revision reads the request's dmr. Without a schema, its root says what it is.
func (d description) revision(ctx context.Context) (revision, error) {
	e, sent, err := d.document("dmr")
	if err != nil {
		return nil, err
	}
	if e.Local == "dmr" && len(e.Children) == 1 && profile.SchemaOf(e.Children[0].Standalone()) != "" {
		sent = e.Children[0].Standalone()
	}
	found := profile.SchemaOf(sent)
	schema := cmp.Or(d.parameter("schema"), found, d.native)
	switch stylesheet := spelling(d.Repository.Models.Transformations(ctx, d.o), inward+schema); {
	case e.Local == "metadata_form":
		values, err := readForm(d.Profile, e)
		return func(stored []byte) ([]byte, error) {
			if err := d.mergeable(stored, d.Enforced); err != nil {
				return nil, err
			}
			return d.Profile.Apply(stored, values)
		}, err
	case strings.EqualFold(schema, formSchema):
		return nil, invalid("a form's root must be metadata_form")
	case spelling(crosswalked, schema) != "" && strings.EqualFold(schema, profile.MODS) != (found == profile.MODS):
		return nil, invalid("a record with the root %s is not in the schema %s", e.Local, schema)
	case strings.EqualFold(schema, d.native):
		return replacement(sent), nil
	case stylesheet != "":
		record, err := asXML(d.Repository.Models.TransformRecord(ctx, d.o, stylesheet, sent))
		return replacement(record), err
	case spelling(crosswalked, schema) == "":
		return nil, model.Errorf(errSchema, "the schema %.40q is not supported; %s takes %s", schema, d.o.ID, strings.Join(crosswalked, ", "))
	}
	return func(stored []byte) ([]byte, error) {
		if err := d.mergeable(stored, false); err != nil {
			return nil, err
		}
		return profile.Merge(stored, profile.DublinCore(sent))
	}, nil
}

// mergeable refuses to put Dublin Core into a record of another kind, such as TEI.
func (d description) mergeable(stored []byte, ownFields bool) error {
	if ownFields || slices.Contains(crosswalked, d.native) {
		return nil
	}
	if values, err := profile.OfSchema(profile.DC).Values(stored); err != nil || len(values) > 0 {
		return err
	}
	return model.Errorf(errSchema, "no crosswalk leads to the record of %s; send it in its own schema, %s", d.o.ID, d.native)
}

func supportedSchemas(ctx context.Context, c *call) error {
	d, err := c.description(ctx)
	if err != nil {
		return err
	}
	return c.sendValues("item/schemas", "schema", d.schemas(ctx)...)
}

func getRecord(ctx context.Context, c *call) error {
	d, err := c.description(ctx)
	if err != nil {
		return err
	}
	record, err := d.record(ctx, c.parameter("schema"))
	if err == nil {
		c.send(http.StatusOK, record)
	}
	return err
}

func setRecord(ctx context.Context, c *call) error {
	d, err := c.description(ctx)
	if err != nil {
		return err
	}
	revise, err := d.revision(ctx)
	if err != nil {
		return err
	}
	var record []byte
	_, err = c.update(ctx, d.o, "Descriptive metadata set.", func(content *model.Content) (err error) {
		part := model.Part{Role: model.Record, Name: d.Record, Data: d.Data}
		if old := content.Parts.Like(part); old != nil && old.Data != nil {
			part = *old
		}
		record, err = revise(part.Data)
		part.Data = record
		content.Parts.Set(part)
		return err
	})
	if broken, ok := errors.AsType[model.Violations](err); ok {
		return d.sendForm(conditions[model.ErrRuleBroken].status, record, broken)
	} else if err != nil {
		return err
	}
	return d.sendForm(http.StatusOK, record, nil)
}

func getForm(ctx context.Context, c *call) error {
	d, err := c.description(ctx)
	if err != nil {
		return err
	}
	if c.hasDocument("dmr") {
		revise, err := d.revision(ctx)
		if err == nil {
			d.Data, err = revise(d.Data)
		}
		if err != nil {
			return err
		}
	} else if schema := c.parameter("schema"); schema != "" && spelling(append(d.schemas(ctx), formSchema), schema) == "" {
		return model.Errorf(errSchema, "the schema %.40q is not supported", schema)
	}
	return d.sendForm(http.StatusOK, d.Data, nil)
}

func getProfileName(ctx context.Context, c *call) error {
	d, err := c.description(ctx)
	if err != nil {
		return err
	}
	return c.sendWithin("response", func(w *xmlout.Writer) {
		w.Leaf("metadata_application_profile_name", d.Profile.Name)
	})
}

func isEditable(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	offered, err := c.Repository.Offered(ctx, c.caller, c.ref(o))
	if err != nil {
		return err
	}
	return c.sendValues("response", "editable", map[bool]string{true: "Y", false: "N"}[offered[access.Update]])
}
