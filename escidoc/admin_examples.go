package escidoc

import (
	"bytes"
	"context"
	"image"
	"image/color"
	"image/jpeg"
	"net/http"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlout"
)

const errNoExamples model.Code = "no such examples"

// asWrite is for a GET that writes, so that another site cannot have a browser send it.
func asWrite(serve endpoint) endpoint {
	return func(w http.ResponseWriter, r *http.Request, kind model.Kind) error {
		write := r.WithContext(r.Context())
		write.Method = post
		return serve(w, write, kind)
	}
}

// loadExamples makes a new set each time, by ordinary requests of its caller. Clients count on an
// opened unit and context, a model that admits anything, and a container with a released image.
func loadExamples(ctx context.Context, c *call) ([]byte, error) {
	if c.name != "common" {
		return nil, model.Errorf(errNoExamples, "there is no set of examples %.80q; the only one is \"common\"", c.name)
	}
	e := examples{call: c}
	unit := e.create(ctx, model.Draft{Kind: model.OrganizationalUnit, Content: model.Content{Parts: exampleRecord("Example unit")}}, access.Open)
	place := e.create(ctx, exampleContext(unit), access.Open)
	kind := e.create(ctx, model.Draft{Kind: model.ContentModel, Content: model.Content{Name: "Example model", Description: "Any records and files"}})
	container := e.create(ctx, model.Draft{Kind: model.Container, Context: place, Model: kind, Content: model.Content{Parts: exampleDeposit("Example container")}})
	e.publishImage(ctx, container, model.Draft{Kind: model.Item, Context: place, Model: kind, Content: model.Content{Parts: exampleDeposit("Example image")}})
	if e.err != nil {
		return nil, e.err
	}
	return c.dialect.Messages(e.messages...)
}

// examples keeps the first failure, after which it does nothing.
type examples struct {
	*call
	messages []string
	err      error
}

func (e *examples) create(ctx context.Context, d model.Draft, tasks ...access.Action) (id string) {
	if e.err != nil {
		return ""
	}
	o, err := e.repo.Create(ctx, e.caller, d)
	if e.err = err; err != nil {
		return ""
	}
	e.messages = append(e.messages, wire.Created(o))
	e.perform(ctx, model.Ref{ID: o.ID}, tasks...)
	return o.ID
}

func (e *examples) perform(ctx context.Context, ref model.Ref, tasks ...access.Action) {
	for _, task := range tasks {
		if e.err == nil {
			_, e.err = e.repo.Perform(ctx, e.caller, ref, adapter.Task{Action: task})
		}
	}
}

func (e *examples) publishImage(ctx context.Context, container string, d model.Draft) {
	var picture bytes.Buffer
	if e.err == nil {
		e.err = jpeg.Encode(&picture, gradient(), nil)
	}
	if e.err != nil {
		return
	}
	d.Components = []model.Component{{
		Visibility: model.Public, Category: "image", ValidStatus: "valid", MIMEType: "image/jpeg", FileName: "example.jpg",
		Parts: model.Parts{{Role: model.File, Storage: model.Managed, Source: &model.Source{Bytes: picture.Bytes()}}},
	}}
	o, err := e.repo.CreateMember(ctx, e.caller, model.Ref{ID: container}, d)
	if e.err = err; err != nil {
		return
	}
	e.messages = append(e.messages, wire.Created(o))
	item := model.Ref{ID: o.ID}
	e.perform(ctx, item, access.Submit)
	for _, kind := range []adapter.PIDKind{adapter.ObjectPID, adapter.VersionPID} {
		if e.err == nil {
			_, _, e.err = e.repo.AssignPID(ctx, e.caller, item, adapter.PIDRequest{Of: kind})
		}
	}
	e.perform(ctx, item, access.Release)
}

func gradient() image.Image {
	m := image.NewRGBA(image.Rect(0, 0, 256, 128))
	for y := range 128 {
		for x := range 256 {
			m.SetRGBA(x, y, color.RGBA{byte(x), byte(2 * y), 160, 255})
		}
	}
	return m
}

// exampleContext takes the unit into its name, which must be unique.
func exampleContext(unit string) model.Draft {
	d := model.Draft{Kind: model.Context, Content: model.Content{
		Name: "Example context of " + unit, Description: "Holds the examples", Type: "TestType", Units: []model.Link{{ID: unit}},
	}}
	for _, name := range []string{"descriptor_example", "descriptor_for_book", "descriptor_for_something"} {
		d.Parts = append(d.Parts, model.Part{Role: model.Descriptor, Name: name, Data: []byte(`<note xmlns="urn:hatband:example">Any XML may stand here.</note>`)})
	}
	return d
}

func exampleRecord(title string) model.Parts {
	var w xmlout.Writer
	w.Open("example", "xmlns", "urn:hatband:example", "xmlns:dc", "http://purl.org/dc/elements/1.1/")
	w.Leaf("dc:title", title)
	w.Leaf("dc:description", "Loaded through the admin handler")
	w.Close()
	return model.Parts{{Role: model.Record, Name: model.MainRecord, Data: w.Bytes()}}
}

func exampleDeposit(title string) model.Parts {
	const specific = `<prop:content-model-specific xmlns:prop="http://escidoc.de/core/01/properties/">` +
		`<purpose xmlns="urn:hatband:example">example</purpose></prop:content-model-specific>`
	return append(exampleRecord(title), model.Part{Role: model.Specific, Data: []byte(specific)})
}
