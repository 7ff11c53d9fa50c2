package demo

import (
	"context"
	"fmt"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/profile"
)

const sampleText = `How to measure a fedora for its band

Lay a tape round the crown, just above the brim. Add three centimetres for the
seam, and twenty more if the band is to end in a bow.
`

// plate is one drawing of a hat.
type plate struct {
	title, description, material string
	hat
}

var plates = []plate{
	{"Cloche in plum felt", "A bell that sits low on the head, with hardly any brim.", "Felt",
		hat{52, 68, 72, 66, 96, 0xe3c9c4, 0x6b2f4a, 0xe9b44c}},
	{"Boater with a navy band", "Stiff straw, flat on top and flat in the brim.", "Straw",
		hat{50, 72, 72, 11, 142, 0x9fc2cc, 0xe2bd6b, 0x1f3557}},
	{"Top hat in black silk", "A tall crown that widens a little towards the top.", "Silk",
		hat{132, 66, 56, 11, 108, 0xe6c27a, 0x23242b, 0xa8322d}},
	{"Panama with a black band", "Finely plaited, light in colour and in weight.", "Straw",
		hat{72, 58, 68, 2, 146, 0x7fa895, 0xf3e7c9, 0x26262a}},
	{"Bowler in brown felt", "A hard, round crown on a short brim.", "Felt",
		hat{48, 66, 68, 58, 112, 0xc9d3df, 0x5a3a28, 0x241812}},
	{"Fedora in green felt", "A soft crown with a dent along its top, and a wide brim. The band is rust red and ends in a flat bow.", "Felt",
		hat{80, 55, 68, -3, 138, 0xead9b8, 0x1f4a40, 0xc8553d}},
}

// workshop deposits the samples. After its first failure it does nothing more.
type workshop struct {
	ctx                  context.Context
	repo                 *adapter.Repository
	context              string
	depositor, moderator access.Caller
	types                map[string]adapter.Type
	err                  error
}

// Fill deposits a small collection in every stage of the life cycle, and returns
// a released item that has a file.
func Fill(ctx context.Context, repo *adapter.Repository, contextID string, depositor, moderator access.Caller) (*model.Object, error) {
	w := &workshop{ctx: ctx, repo: repo, context: contextID, depositor: depositor, moderator: moderator}
	w.addTypes()
	text := w.deposit("Text", about("How to measure a fedora for its band", "Two sentences on tape, seam and bow.", "Text", "Hatbands"),
		file("measuring.txt", "text/plain", []byte(sampleText)))
	w.release(text)
	w.addRibbons()
	w.addHats(text)
	w.addUnfinished()
	if w.err != nil {
		return nil, fmt.Errorf("deposit the samples: %w", w.err)
	}
	return text, nil
}

// addTypes adds to the default types one whose members follow their container.
func (w *workshop) addTypes() {
	const rules = "primaryType: Container\naggregation:\n  rules: {submit: members-tried, release: members-tried}\n"
	_, w.err = w.repo.Create(w.ctx, access.System, model.Draft{Kind: model.ContentModel, Content: model.Content{
		Name: "Series", Description: "A collection that takes its members along when it is submitted or released.",
		Parts: model.Parts{{Role: model.Rules, MIMEType: "application/yaml", Data: []byte(rules)}},
	}})
	w.types = make(map[string]adapter.Type)
	for _, name := range []string{"Image", "Text", "Collection", "Series"} {
		if w.err == nil {
			w.types[name], w.err = w.repo.Models.TypeNamed(w.ctx, w.depositor, name)
		}
	}
}

func (w *workshop) addRibbons() {
	samples := []*model.Object{
		w.deposit("Image", about("Striped ribbons", "Three colours of grosgrain, each with three pale stripes.", "Image", "Hatbands", "Silk"),
			picture("stripes.png", ribbons(0xf4ecdc, 0, 0x1f3557, 0xa8322d, 0x1f4a40))),
		w.deposit("Image", about("Herringbone ribbons", "One weave in a warm and a cool set of colours.", "Image", "Hatbands", "Wool"),
			picture("herringbone-warm.png", ribbons(0x2b2a33, 4, 0xe9b44c, 0xc8553d, 0xe3c9c4)),
			picture("herringbone-cool.png", ribbons(0x2b2a33, 4, 0x9fc2cc, 0x7fa895, 0xc9d3df))),
	}
	w.release(samples...)
	w.release(w.collect("Collection", about("Ribbon samples", "What goes round the crown.", "Collection", "Hatbands"), samples...))
}

func (w *workshop) addHats(instructions *model.Object) {
	var hats []*model.Object
	for _, p := range plates {
		name, _, _ := strings.Cut(strings.ToLower(p.title), " ")
		hats = append(hats, w.deposit("Image", about(p.title, p.description, "Image", "Hats", p.material), picture(name+".png", p.picture())))
	}
	w.release(hats...)
	// The fedora gets a second version.
	fedora, p := hats[len(hats)-1], plates[len(plates)-1]
	record := w.record("Image", about(p.title, p.description, "Image", "Hats", p.material, "Hatbands"))
	p.ground, p.band = 0xd9dfd0, 0xe9b44c
	if w.err == nil {
		_, w.err = w.repo.Update(w.ctx, w.depositor, model.Ref{ID: fedora.ID}, adapter.Change{Comment: "Added the yellow band.", Edit: func(c *model.Content) error {
			c.Parts.Set(record)
			c.Components = append(c.Components, picture("fedora-yellow-band.png", p.picture()))
			c.Relations = []model.Relation{{Predicate: adapter.StockRelations + "hasAnnotation", Target: model.Link{ID: instructions.ID}}}
			return nil
		}})
	}
	w.release(fedora)
	w.release(w.collect("Collection", about("Six hats", "Plates of six shapes, each drawn from a handful of measures.", "Collection", "Hats"), hats...))
}

// addUnfinished leaves work for the moderator and the depositor, and a tombstone.
func (w *workshop) addUnfinished() {
	draw := func(title, description string, h hat) *model.Object {
		return w.deposit("Image", about(title, description, "Image", "Hats"), picture("plate.png", h.picture()))
	}
	porkPie := draw("Pork pie in grey felt", "A low, flat crown on a narrow brim.", hat{46, 64, 68, 8, 104, 0xd8b9a0, 0x55585f, 0x1f3557})
	trilby := draw("Trilby in blue wool", "Like a fedora, with less brim.", hat{78, 52, 66, -3, 104, 0xf0dfae, 0x2f4d7a, 0xf4ecdc})
	series := w.collect("Series", about("Narrow brims", "The next plates.", "Collection", "Hats"), porkPie, trilby)
	w.perform(w.depositor, access.Submit, "Ready for review.", series)
	w.perform(w.moderator, access.Revise, "Please say what the band is made of.", trilby)
	draw("Sun hat in straw", "Not finished yet.", hat{34, 56, 60, 46, 170, 0xa9cfd8, 0xe8c880, 0xc8553d})
	wrong := w.deposit("Text", about("A table of hat sizes", "Sizes by the head's circumference.", "Text", "Hats"))
	w.release(wrong)
	w.perform(w.depositor, access.Withdraw, "The table mixed up inches and centimetres.", wrong)
}

func about(title, description, kind string, subjects ...string) profile.Values {
	return profile.Values{
		"title": {title}, "description": {description}, "type": {kind}, "subject": subjects,
		"creator": {"The Hatband demo"}, "language": {"en"}, "rights": {"Apache-2.0, like the program that made it"},
	}
}

func picture(name string, content []byte) model.Component { return file(name, "image/png", content) }

func file(name, mimeType string, content []byte) model.Component {
	return model.Component{
		Visibility: model.Public, Category: "master", FileName: name, MIMEType: mimeType,
		Parts: model.Parts{{Role: model.File, MIMEType: mimeType, Source: &model.Source{Bytes: content}}},
	}
}

func (w *workshop) record(typeName string, values profile.Values) model.Part {
	t := w.types[typeName]
	part := model.Part{Role: model.Record, Name: t.Record}
	if w.err == nil {
		part.Data, w.err = t.Profile.Apply(nil, values)
	}
	return part
}

func (w *workshop) deposit(typeName string, values profile.Values, files ...model.Component) *model.Object {
	return w.create(typeName, values, model.Content{Components: files})
}

func (w *workshop) collect(typeName string, values profile.Values, members ...*model.Object) *model.Object {
	var content model.Content
	for _, m := range members {
		if m != nil {
			content.Members = append(content.Members, model.Link{ID: m.ID})
		}
	}
	return w.create(typeName, values, content)
}

func (w *workshop) create(typeName string, values profile.Values, content model.Content) (o *model.Object) {
	t := w.types[typeName]
	if content.Parts.Set(w.record(typeName, values)); w.err == nil {
		o, w.err = w.repo.Create(w.ctx, w.depositor, model.Draft{Kind: t.Kind, Context: w.context, Model: t.ID, Content: content})
	}
	return o
}

func (w *workshop) release(objects ...*model.Object) {
	w.perform(w.depositor, access.Submit, "Ready for review.", objects...)
	w.perform(w.moderator, access.Release, "Checked.", objects...)
}

func (w *workshop) perform(c access.Caller, action access.Action, comment string, objects ...*model.Object) {
	for _, o := range objects {
		if w.err == nil {
			_, w.err = w.repo.Perform(w.ctx, c, model.Ref{ID: o.ID}, adapter.Task{Action: action, Comment: comment})
		}
	}
}
