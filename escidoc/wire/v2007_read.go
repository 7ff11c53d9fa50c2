package wire

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// readItem2007 reads an item, and demands what both create and update require.
func (d Dialect) readItem2007(root *xmlin.Element) (*Submission, error) {
	if err := d.checkRoot(root, item2007); err != nil {
		return nil, err
	}
	r, draft := &reader{Dialect: d}, model.Draft{Kind: model.Item}
	// An item without a title is shown under its id.
	if title := r.title(root); title != attr(root, "objid") {
		draft.Name = title
	}
	properties := r.needed(root, inItem+"properties")
	draft.Context = r.link(r.needed(properties, inItem+"context"), model.ErrContextNotFound, model.Context).ID
	draft.Model = r.contentType(r.needed(properties, inItem+"content-type"))
	draft.Parts = append(r.records2007(r.needed(root, recordsShape.name)),
		model.Part{Role: model.Specific, Data: wrapSpecific(r.needed(properties, inItem+"content-type-specific"))})
	for _, e := range own(d.child(root, inComponent+"components")) {
		draft.Components = append(draft.Components, r.component2007(e))
	}
	if r.err != nil {
		return nil, r.err
	}
	return &Submission{Seen: seenIn(root), Sent: draft, of2007: root}, nil
}

// needed returns a child that must be there.
func (r *reader) needed(parent *xmlin.Element, name string) *xmlin.Element {
	e := r.child(parent, name)
	if e == nil && parent != nil {
		r.fail(model.ErrMissingValue, parent, "lacks %s", r.describe(name))
	}
	return e
}

func (r *reader) neededText(parent *xmlin.Element, name string) string {
	if e := r.needed(parent, name); e != nil {
		return r.required(e)
	}
	return ""
}

func titleOf(e *xmlin.Element) string { return strings.TrimSpace(e.Attr(xlinkSpace, "title")) }

func (r *reader) title(e *xmlin.Element) string {
	title := titleOf(e)
	if title == "" {
		r.fail(ErrMissingAttribute, e, "needs an xlink:title")
	}
	return title
}

func (r *reader) contentType(e *xmlin.Element) string {
	if noun, id := parseLink(href(e)); noun == "content-type" && cmp.Or(attr(e, "objid"), id) == id {
		return id
	}
	return r.link(e, model.ErrModelNotFound, model.ContentModel).ID
}

func (r *reader) records2007(list *xmlin.Element) model.Parts {
	for _, e := range list.Elements() {
		switch name := attr(e, "name"); {
		case name == "":
			r.fail(ErrMissingAttribute, e, "needs a name")
		case partName.refuses(name):
			r.fail(ErrSchema, e, "has the name %.80q, which is not %s", name, partName.description)
		case len(e.Children) == 0:
			r.fail(model.ErrMissingValue, e, "holds no record")
		}
		r.title(e)
	}
	return r.parts(list, r.record)
}

func (r *reader) component2007(e *xmlin.Element) model.Component {
	title, properties := r.title(e), r.needed(e, inComponent+"properties")
	c := model.Component{
		ID:          componentID(e),
		Title:       title,
		Description: r.text(properties, inComponent+"description"),
		ValidStatus: r.neededText(properties, inComponent+"status"),
		Visibility:  strings.ToLower(r.neededText(properties, inComponent+"visibility")),
		Category:    cmp.Or(r.text(properties, inComponent+"component-type"), noCategory),
		FileName:    r.neededText(properties, inComponent+"file-name"),
		MIMEType:    r.text(properties, inComponent+"mime-type"),
	}
	if visibilities2007[c.Visibility] == "" {
		r.fail(ErrSchema, e, "has the visibility %.80q, which is neither Public nor Private", c.Visibility)
	}
	// The size is only a claim: answers have that of the stored bytes.
	if _, err := strconv.ParseUint(r.neededText(properties, inComponent+"file-size"), 10, 63); err != nil {
		r.fail(ErrSchema, e, "has a file-size that is no number of bytes")
	}
	file := r.file(r.child(e, inComponent+"content"))
	if file.Source == nil {
		r.fail(model.ErrMissingContent, e, "needs a <content> with base64 text or an xlink:href")
	}
	c.Parts = model.Parts{file}
	return c
}

// Complete adds to a component that was sent all that the dialect cannot say
// of the stored one with the given id.
func (d Dialect) Complete(stored *model.Content, id string, sent model.Component) model.Component {
	old := stored.Component(id)
	if !d.Is2007() || old == nil {
		return sent
	}
	shown := shown2007(*old)
	keep := func(sent *string, shown, stored string) {
		if *sent == shown {
			*sent = stored
		}
	}
	keep(&sent.Title, shown.Title, old.Title)
	keep(&sent.FileName, shown.FileName, old.FileName)
	keep(&sent.ValidStatus, shown.ValidStatus, old.ValidStatus)
	keep(&sent.Visibility, shown.Visibility, old.Visibility)
	file := *sent.File()
	if own := file.Source.Copy; own == nil || own.Component != id {
		file.Storage = model.Managed // New content is always downloaded.
	}
	sent.Parts = append(model.Parts{file}, old.Parts.All(model.Record)...)
	return sent
}

// apply2007 leaves content streams and relations as they are.
func (s *Submission) apply2007(content *model.Content) error {
	components := slices.Clone(s.Sent.Components)
	for i, c := range components {
		components[i] = Dialect{Vocabulary: Of2007}.Complete(content, c.ID, c)
	}
	content.Name = s.Sent.Name
	ReplaceParts(&content.Parts, model.Record, s.Sent.Parts)
	// The section is required, so an empty one need not mean that there is to be one.
	if content.Parts.Find(model.Specific, "") != nil || !bytes.Equal(s.Sent.Parts.Data(model.Specific, ""), wrapSpecific(nil)) {
		ReplaceParts(&content.Parts, model.Specific, s.Sent.Parts)
	}
	return replaceComponents(content, components)
}
