package wire

import (
	"slices"
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

var (
	unitParentsShape  = resource("organizational-unit:parents", resource("srel:parent").many())
	predecessorsShape = resource("organizational-unit:predecessors",
		resource("srel:predecessor").with(attribute{name: "form", datatype: forms()}).many())
)

func forms() *datatype {
	names := make([]string, len(model.Forms))
	for i, form := range model.Forms {
		names[i] = string(form)
	}
	return oneOf(names...)
}

func (r *reader) unit(root *xmlin.Element, content *model.Content) {
	content.Units = r.unitParents(r.child(root, unitParentsShape.name))
	for _, e := range r.child(root, predecessorsShape.name).Elements() {
		p := model.Succession{Unit: r.link(e, model.ErrUnitNotFound, model.OrganizationalUnit), Form: model.Form(attr(e, "form"))}
		if p.Form == "" {
			r.fail(ErrMissingAttribute, e, "needs a form, which is %s", forms().description)
		}
		content.Predecessors = append(content.Predecessors, p)
	}
}

func (r *reader) unitParents(list *xmlin.Element) []model.Link {
	for _, e := range list.Elements() {
		if r.Exact && r.Links == XLinks && href(e) == "" && attr(e, "objid") != "" {
			r.fail(ErrSchema, e, "has an objid, but REST names a unit by its xlink:href")
		}
	}
	return r.units(list)
}

// ReadUnitParents reads the parents of a unit, and the last-modification-date that they were sent with.
func (d Dialect) ReadUnitParents(root *xmlin.Element) ([]model.Link, time.Time, error) {
	if err := d.checkUnitSection(root, unitParentsShape); err != nil {
		return nil, time.Time{}, err
	}
	r := reader{Dialect: d}
	parents := r.unitParents(root)
	return parents, seenIn(root), r.err
}

// ReadUnitRecords is ReadUnitParents for the records.
func (d Dialect) ReadUnitRecords(root *xmlin.Element) (model.Parts, time.Time, error) {
	if err := d.checkUnitSection(root, recordsShape); err != nil {
		return nil, time.Time{}, err
	}
	return d.ReadParts(model.Record, root)
}

// checkUnitSection follows eSciDoc, to which another root is corrupted XML.
func (d Dialect) checkUnitSection(root *xmlin.Element, s shape) error {
	if _, local := d.match(s.name); root.Local != local {
		return errorAt(ErrCorrupted, root, "is the wrong root: expected %s", d.describe(s.name))
	}
	return d.checkRoot(root, s)
}

var unitResources = []struct{ element, name, title string }{
	{"parent-objects", "parent-objects", "Parent Objects"},
	{"child-objects", "child-objects", "Child Objects"},
	{"path-list", "path-list", "Path-list"},
	{"successor-objects", "successors", "Successors"},
	{"relations", "relations", "Content Relations"},
}

// unit writes what follows a unit's properties.
func (w *writer) unit(o *model.Object) {
	w.unitResources(o)
	if records := o.Parts.All(model.Record); len(records) > 0 {
		w.records(pathOf(o), records)
	}
	w.unitParents(o)
	if len(o.Predecessors) > 0 {
		w.predecessors(o)
	}
}

func (w *writer) unitProperties(o *model.Object) {
	w.empty("prop:external-ids")
	w.leaf("prop:has-children", strconv.FormatBool(o.HasChildren))
}

// UnitResources writes the list of a unit's virtual resources.
func (d Dialect) UnitResources(o *model.Object) ([]byte, error) {
	d.Links = XLinks
	return d.write(o.Modified, func(w *writer) { w.unitResources(o) })
}

func (w *writer) unitResources(o *model.Object) {
	if w.Links == ObjIDs {
		return
	}
	path := pathOf(o) + "/resources"
	w.open("organizational-unit:resources", xlink("Resources", path)...)
	for _, r := range unitResources {
		w.empty("organizational-unit:"+r.element, xlink(r.title, path+"/"+r.name)...)
	}
	w.close()
}

// UnitParents writes the units that an organizational unit belongs to.
func (d Dialect) UnitParents(o *model.Object) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) { w.unitParents(o) })
}

func (w *writer) unitParents(o *model.Object) {
	parents := slices.Clone(o.Units)
	if !w.Exact { // These links were released with ids for titles.
		for i := range parents {
			parents[i].Title = ""
		}
	}
	w.use("srel:parent") // Clients add a first parent without declaring its prefix.
	w.parents(unitParentsShape.name, pathOf(o)+"/parents", o.Kind, parents)
}

// Predecessors writes the units that one came out of.
func (d Dialect) Predecessors(o *model.Object) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) { w.predecessors(o) })
}

func (w *writer) predecessors(o *model.Object) {
	w.open(predecessorsShape.name, w.section("Predecessors", pathOf(o)+"/predecessors")...)
	w.successions("srel:predecessor", o.Predecessors)
	w.close()
}

// Successors writes the units that came out of one. Like eSciDoc's own answer it is in the
// namespace of units, and not in that of the schema for successors.
func (d Dialect) Successors(o *model.Object, successors []model.Succession) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) {
		w.open("organizational-unit:successors", w.section("Successors", pathOf(o)+"/resources/successors")...)
		w.successions("srel:successor", successors)
		w.close()
	})
}

func (w *writer) successions(name string, list []model.Succession) {
	for _, s := range list {
		w.link(name, model.OrganizationalUnit, s.Unit, "form", string(s.Form))
	}
}

// UnitPaths writes the ways from a unit to the top of its hierarchy.
func (d Dialect) UnitPaths(o *model.Object, paths [][]model.Link) ([]byte, error) {
	return d.write(time.Time{}, func(w *writer) {
		attrs := w.section("Path list of organizational unit '"+o.Label()+"'", pathOf(o)+"/resources/path-list")
		w.open("unit-paths:organizational-unit-path-list", append(attrs, w.base()...)...)
		for _, path := range paths {
			w.open("unit-paths:organizational-unit-path")
			for _, unit := range path {
				w.link("unit-ref:organizational-unit-ref", o.Kind, unit)
			}
			w.close()
		}
		w.close()
	})
}
