package wire

import (
	"slices"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// Submission is an object as a client sent it, to be created or to replace one.
type Submission struct {
	// Seen is the last-modification-date, or zero if there was none.
	Seen time.Time
	// Sent has the ids of the components that came with one.
	Sent model.Draft
	// of2007 is the document, if it is in that vocabulary.
	of2007  *xmlin.Element
	dialect Dialect
	// unplaced is a fault that matters only to a new object.
	unplaced error
}

// KindOf tells which kind of object a document describes.
func (d Dialect) KindOf(root *xmlin.Element) (model.Kind, error) {
	for kind, s := range spellings {
		if d.is(root, s.element()) {
			return kind, nil
		}
	}
	return "", errorAt(ErrUnknownResource, root,
		"in the namespace %.200q is no item, container, context, content model, organizational unit or content relation", root.Space)
}

// ReadObject reads an object of the given kind. What is read-only is ignored.
func (d Dialect) ReadObject(kind model.Kind, root *xmlin.Element) (*Submission, error) {
	if d.Is2007() && kind == model.Item {
		return d.readItem2007(root)
	}
	if err := d.checkRoot(root, objectShapes[kind]); err != nil {
		return nil, err
	}
	r, draft := reader{Dialect: d}, model.Draft{Kind: kind}
	properties := d.child(root, spellings[kind].prefix+"properties")
	draft.Parts = slices.Concat(
		r.parts(d.child(root, recordsShape.name), r.record),
		r.parts(d.child(root, streamsShape.name), r.stream),
		r.parts(d.child(root, descriptorsShape.name), r.descriptor),
		r.parts(d.child(root, "escidocContentModel:md-record-definitions"), r.recordDefinition),
		r.parts(d.child(root, "escidocContentModel:resource-definitions"), r.resourceDefinition))
	draft.Past = model.Past{
		Status: model.Status(d.text(properties, "prop:public-status")), Comment: d.text(properties, "prop:public-status-comment"),
		VersionPID: d.text(d.child(properties, "prop:version"), "version:pid"),
	}
	switch kind {
	case model.Item, model.Container:
		r.depositProperties(properties, &draft)
		r.structure(root, &draft.Content)
	case model.Context, model.ContentModel:
		draft.Name = d.text(properties, "prop:name")
		draft.Description = d.text(properties, "prop:description")
		draft.Type = d.text(properties, "prop:type")
		draft.Units = r.units(d.child(properties, "prop:organizational-units"))
	case model.ContentRelation:
		r.statement(root, properties, &draft.Content)
	case model.OrganizationalUnit:
		r.unit(root, &draft.Content)
	}
	if r.err != nil {
		return nil, r.err
	}
	return &Submission{Seen: seenIn(root), Sent: draft, dialect: d, unplaced: r.unplaced}, nil
}

func (r *reader) depositProperties(properties *xmlin.Element, draft *model.Draft) {
	draft.Context = r.place(r.child(properties, "srel:context"), model.ErrContextNotFound, model.Context)
	draft.Model = r.place(r.child(properties, "srel:content-model"), model.ErrModelNotFound, model.ContentModel)
	draft.PID = r.text(properties, "prop:pid")
	if e := r.child(properties, "srel:origin"); e != nil {
		draft.Origin = model.ParseRef(model.Item, r.link(e, model.ErrInvalidContent, model.Item).ID)
	}
	if e := r.child(properties, "prop:content-model-specific"); e != nil {
		draft.Parts = append(draft.Parts, model.Part{Role: model.Specific, Data: wrapSpecific(e)})
	}
}

// place reads the link to a context or a content model. Neither can change, so an update needs no id in it.
func (r *reader) place(e *xmlin.Element, wrongKind model.Code, kind model.Kind) string {
	if e != nil && idOf(e) == "" {
		code := ErrMissingAttribute
		if _, linked := e.LookupAttr(xlinkSpace, "href"); !linked {
			code = r.code(code, ErrCorrupted)
		}
		r.unplaced = errorAt(code, e, "needs an xlink:href or an objid")
		return ""
	}
	return r.link(e, wrongKind, kind).ID
}

// wrapSpecific gives the properties the same wrapper whatever the client's
// prefixes and vocabulary.
func wrapSpecific(e *xmlin.Element) []byte {
	return slices.Concat(
		[]byte(`<prop:content-model-specific xmlns:prop="`+propSpace+`">`), e.Content(), []byte(`</prop:content-model-specific>`))
}

func (r *reader) structure(root *xmlin.Element, content *model.Content) {
	for _, e := range own(r.child(root, "escidocComponents:components")) {
		content.Components = append(content.Components, r.component(e))
	}
	for _, e := range r.child(root, "struct-map:struct-map").Elements() {
		kind, _ := kindOfNoun(e.Local)
		content.Members = append(content.Members, r.link(e, model.ErrInvalidContent, kind))
	}
	for _, e := range r.child(root, relationsShape.name).Elements() {
		target := r.link(e, model.ErrReferenceNotFound, model.Item, model.Container)
		content.Relations = append(content.Relations, r.relation(e, attr(e, "predicate"), target))
	}
}

func (r *reader) relation(e *xmlin.Element, predicate string, target model.Link) model.Relation {
	if model.ParseRef(target.Kind, target.ID).Version != 0 {
		r.fail(model.ErrInvalidContent, e, "points to the version %.80q, but a relation is to a whole object", target.ID)
	}
	return model.Relation{Predicate: predicate, Target: target}
}

func (r *reader) units(list *xmlin.Element) []model.Link {
	var units []model.Link
	for _, e := range list.Elements() {
		units = append(units, r.link(e, model.ErrUnitNotFound, model.OrganizationalUnit))
	}
	return units
}

// Draft returns the object for creation, where ids in the request mean nothing
// or, in 2007, are refused.
func (s *Submission) Draft() (model.Draft, error) {
	draft := s.Sent
	switch {
	case s.of2007 != nil:
		return draft, checkNewItem(s.of2007)
	case s.unplaced != nil:
		return draft, s.unplaced
	case draft.Kind.Deposited() && draft.Context == "":
		return draft, model.Errorf(s.dialect.code(model.ErrMissingValue, ErrCorrupted),
			"<properties> lacks the <context> to create the %s in", draft.Kind.Noun())
	case draft.Kind.Deposited() && draft.Model == "":
		return draft, model.Errorf(s.dialect.code(model.ErrMissingValue, ErrCorrupted),
			"<properties> lacks the <content-model> of the %s", draft.Kind.Noun())
	}
	draft.Content = draft.Clone()
	for i := range draft.Components {
		draft.Components[i].ID = ""
	}
	return draft, nil
}
