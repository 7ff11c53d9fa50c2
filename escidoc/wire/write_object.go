package wire

import (
	"cmp"
	"net/url"
	"strconv"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// Object writes the whole of an object. Transformations are the virtual
// resources that its content model defines.
func (d Dialect) Object(o *model.Object, transformations []string) ([]byte, error) {
	if d.Is2007() {
		return d.write(o.Modified, func(w *writer) { w.item2007(o) })
	}
	if o.Kind == model.ContentRelation {
		return d.write(o.Modified, func(w *writer) { w.statement(o) })
	}
	return d.write(o.Modified, func(w *writer) {
		path, records := pathOf(o), o.Parts.All(model.Record)
		w.open(spellings[o.Kind].element(), w.reference(refOf(o), o.Label())...)
		w.properties(o)
		if len(records) > 0 && o.Kind.Deposited() {
			w.records(path, records)
		}
		switch o.Kind {
		case model.Item:
			w.streamsIfAny(o)
			w.components(o)
			w.relations(o)
			w.resources(o, transformations)
		case model.Container:
			w.structMap(o)
			w.relations(o)
			w.resources(o, transformations)
		case model.Context:
			w.resources(o, nil)
			w.descriptors(o)
		case model.ContentModel:
			w.recordDefinitions(o)
			w.resourceDefinitions(o)
			w.streamsIfAny(o)
			w.resources(o, nil)
		case model.OrganizationalUnit:
			w.unit(o)
		}
		w.close()
	})
}

// Properties writes an object's properties.
func (d Dialect) Properties(o *model.Object) ([]byte, error) {
	if d.Is2007() {
		return d.write(o.Modified, func(w *writer) { w.properties2007(o) })
	}
	return d.write(o.Modified, func(w *writer) { w.properties(o) })
}

// Resources writes the list of an object's virtual resources.
func (d Dialect) Resources(o *model.Object, transformations []string) ([]byte, error) {
	if d.Is2007() {
		return d.write(o.Modified, func(w *writer) { w.resources2007(o) })
	}
	d.Links = XLinks
	return d.write(o.Modified, func(w *writer) { w.resources(o, transformations) })
}

func (w *writer) properties(o *model.Object) {
	if o.Kind == model.ContentRelation {
		w.statementProperties(o)
		return
	}
	w.open(spellings[o.Kind].prefix+"properties", w.section("Properties", pathOf(o)+"/properties")...)
	if o.Kind == model.ContentModel {
		w.name(o)
	}
	w.date("prop:creation-date", o.Created)
	w.account("srel:created-by", o.Creator)
	switch o.Kind {
	case model.Item, model.Container:
		w.depositProperties(o)
	case model.ContentModel:
		w.versions(o)
	default:
		w.unversionedProperties(o)
	}
	w.close()
}

func (w *writer) name(o *model.Object) {
	w.leaf("prop:name", nameOf(o))
	w.optional("prop:description", o.Description)
}

func (w *writer) status(o *model.Object) {
	w.optional("prop:public-status", string(o.Status))
	w.leaf("prop:public-status-comment", o.StatusComment)
}

func (w *writer) unversionedProperties(o *model.Object) {
	w.account("srel:modified-by", cmp.Or(o.Version.Modifier, o.Creator))
	w.status(o)
	w.name(o)
	if o.Kind != model.Context {
		w.unitProperties(o)
		return
	}
	w.leaf("prop:type", o.Type)
	w.open("prop:organizational-units")
	for _, unit := range o.Units {
		w.link("srel:organizational-unit", model.OrganizationalUnit, unit)
	}
	w.close()
}

func (w *writer) depositProperties(o *model.Object) {
	w.status(o)
	if o.Kind == model.Container {
		w.name(o)
	}
	w.link("srel:context", model.Context, o.Context)
	w.link("srel:content-model", model.ContentModel, o.Model)
	if origin := o.Origin; origin.ID != "" {
		origin.Kind = model.Item
		w.empty("srel:origin", w.reference(origin, "")...)
	}
	w.lock(o.Lock)
	w.optional("prop:pid", o.PID)
	w.versions(o)
	w.specific(o)
}

func (w *writer) lock(l *model.Lock) {
	if l == nil {
		w.leaf("prop:lock-status", "unlocked")
		return
	}
	w.leaf("prop:lock-status", "locked")
	w.date("prop:lock-date", l.Date)
	w.account("srel:lock-owner", l.Owner)
}

func (w *writer) versions(o *model.Object) {
	titles := versionTitles[o.Kind]
	open := func(name string, title wording, prefix string, v model.Version) {
		w.open(name, w.reference(model.Ref{Kind: o.Kind, ID: o.ID, Version: v.Number}, w.title(title, pathOf(o)))...)
		w.leaf(prefix+"number", strconv.Itoa(v.Number))
		w.date(prefix+"date", v.Date)
	}
	open("prop:version", titles.this, "version:", o.Version)
	w.leaf("version:status", string(o.Version.Status))
	w.account("srel:modified-by", cmp.Or(o.Version.Modifier, o.Creator))
	w.leaf("version:comment", o.Version.Comment)
	w.optional("version:pid", o.Version.PID)
	w.close()

	open("prop:latest-version", titles.latest, "version:", o.Latest)
	w.close()

	if o.Release.Number > 0 {
		open("prop:latest-release", titles.release, "release:", o.Release)
		w.optional("release:pid", o.Release.PID)
		w.close()
	}
}

func (w *writer) specific(o *model.Object) {
	if len(o.Parts.Data(model.Specific, "")) > 0 {
		w.open("prop:content-model-specific")
		content := w.specificContent(o)
		w.out.Raw(content)
		w.closeList(len(content))
	}
}

// specificContent drops the stored wrapper, which is in its writer's vocabulary.
func (w *writer) specificContent(o *model.Object) []byte {
	stored := o.Parts.Data(model.Specific, "")
	if len(stored) == 0 {
		return nil
	}
	wrapper, err := xmlin.ParseBytes(stored)
	if err != nil {
		w.err = model.Errorf(model.ErrIntegrity, "the content-model-specific properties of %s: %w", o.ID, err)
	}
	return wrapper.Content()
}

type virtualResource struct{ name, title string }

var (
	membersResource   = virtualResource{"members", "Members"}
	historyResource   = virtualResource{"version-history", "Version History"}
	parentsResource   = virtualResource{"parents", "Parents"}
	relationsResource = virtualResource{"relations", "Content Relations"}

	virtualResources = map[model.Kind][]virtualResource{
		model.Item:         {historyResource, parentsResource, relationsResource},
		model.Container:    {membersResource, historyResource, parentsResource, relationsResource},
		model.Context:      {membersResource, relationsResource},
		model.ContentModel: {historyResource},
	}
)

func (w *writer) resources(o *model.Object, transformations []string) {
	if w.Links == ObjIDs {
		return
	}
	prefix, path := spellings[o.Kind].prefix, pathOf(o)+"/resources"
	w.open(prefix+"resources", xlink(w.title(resourcesTitle, pathOf(o)), path)...)
	for _, r := range virtualResources[o.Kind] {
		w.empty(prefix+r.name, xlink(r.title, path+"/"+r.name)...)
	}
	// The schemas admit further resources in any namespace but their own.
	if o.Kind == model.Container {
		w.empty("toc-view:toc-view", xlink("Table of Contents", path+"/toc-view")...)
	}
	for _, name := range transformations {
		if xmlin.IsNCName(name) {
			w.empty("prop:"+name, xlink(name, path+"/"+url.PathEscape(name))...)
		}
	}
	w.close()
}

// nameOf is for the places in which a client sends a name, and expects it back.
func nameOf(o *model.Object) string { return cmp.Or(o.Name, o.Title) }
