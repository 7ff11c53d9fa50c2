package wire

import (
	"cmp"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// This file has the document of a content relation that is a resource.

const statementPrefix = "escidocContentRelation:"

var statementShape = resource(statementPrefix+"content-relation",
	resource(statementPrefix+"properties",
		creationDate, createdBy, modifiedBy, leaf("prop:description", anyText), publicStatus, statusComment,
		leaf("prop:lock-status", oneOf("locked", "unlocked")).maybe(), leaf("prop:lock-date", dateTime).maybe(),
		resource("srel:lock-owner").maybe(), pid),
	leaf(statementPrefix+"type", anyText),
	resource(statementPrefix+"subject"),
	resource(statementPrefix+"object").some(),
	recordsShape.maybe(),
	virtual("escidocContentRelation"))

func (r *reader) statement(root, properties *xmlin.Element, content *model.Content) {
	// The schema admits several, of which eSciDoc silently kept the last.
	if objects := root.All(r.match(statementPrefix + "object")); len(objects) > 1 {
		r.fail(model.ErrInvalidContent, objects[1], "is given twice, but a content relation has one object")
	}
	content.Description = r.text(properties, "prop:description")
	content.Statement = model.Statement{
		Subject:   r.end(r.child(root, statementPrefix+"subject")),
		Predicate: r.text(root, statementPrefix+"type"),
		Object:    r.end(r.child(root, statementPrefix+"object")),
	}
}

// end reads a link to an object of any kind. What it says of the kind is only a hint.
func (r *reader) end(e *xmlin.Element) model.End {
	id := idOf(e)
	if id == "" {
		r.fail(ErrMissingAttribute, e, "needs an xlink:href or an objid")
	}
	noun, _ := parseLink(href(e))
	kind, _ := kindOfNoun(noun)
	end := model.End{Ref: model.ParseRef(kind, id)}
	if item, _, ok := strings.Cut(href(e), "/components/component/"); ok {
		_, id = parseLink(item)
		end.Item = model.ParseRef(model.Item, id).ID
	}
	return end
}

func (w *writer) statement(o *model.Object) {
	w.open(statementShape.name, w.reference(refOf(o), cmp.Or(o.Title, "Content Relation "+o.ID))...)
	// Clients add a first record under this prefix, and do not declare it.
	w.use(recordsShape.name)
	w.statementProperties(o)
	w.leaf(statementPrefix+"type", o.Statement.Predicate)
	w.empty(statementPrefix+"subject", w.identity(o.Statement.Subject.String(), "", endPath(o.Statement.Subject))...)
	w.empty(statementPrefix+"object", w.identity(o.Statement.Object.String(), "", endPath(o.Statement.Object))...)
	if records := o.Parts.All(model.Record); len(records) > 0 {
		w.records(pathOf(o), records)
	}
	if w.Links == XLinks {
		w.empty(statementPrefix+"resources", xlink("Resources", pathOf(o)+"/resources")...)
	}
	w.close()
}

// endPath takes an end of an unknown kind for an item.
func endPath(end model.End) string {
	if end.Item != "" {
		return componentPath(objectPath(model.Ref{Kind: model.Item, ID: end.Item}), end.ID)
	}
	end.Kind = cmp.Or(end.Kind, model.Item)
	return objectPath(end.Ref)
}

func (w *writer) statementProperties(o *model.Object) {
	w.open(statementPrefix+"properties", w.section("Content Relation Properties", pathOf(o)+"/properties")...)
	w.date("prop:creation-date", o.Created)
	w.account("srel:created-by", o.Creator)
	w.account("srel:modified-by", cmp.Or(o.Version.Modifier, o.Creator))
	w.leaf("prop:description", o.Description)
	w.status(o)
	w.lock(o.Lock)
	w.optional("prop:pid", o.PID)
	w.close()
}
