package wire

import (
	"cmp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// Where later versions ignore what a client may not set, 2007 refuses it.

var (
	settableInItem      = []string{"context", "content-type", "content-type-specific"}
	settableInComponent = []string{"description", "status", "visibility", "component-type", "file-name", "mime-type", "file-size"}

	componentTypes = oneOf("abstract", "pre-print", "post-print", "publisher version", "copyright transfer agreement",
		"correspondence", "supplementary material", "publisher-version", "copyright-transfer-agreement", "supplementary-material")
)

// checkNewItem refuses what only the repository may give an item.
func checkNewItem(root *xmlin.Element) error {
	r := &reader{Dialect: Dialect{Vocabulary: Of2007}}
	records, components := r.child(root, recordsShape.name), r.child(root, inComponent+"components")
	r.unidentified(root, records, components)
	r.unidentified(records.Elements()...)
	r.onlySettable(r.child(root, inItem+"properties"), settableInItem)
	if e := r.child(root, "escidocResources:resources"); e != nil {
		r.fail(ErrReadonlyElement, e, "is read-only")
	}
	for _, e := range components.Elements() {
		r.unidentified(e)
		r.newComponent(e)
	}
	return r.err
}

func (r *reader) newComponent(e *xmlin.Element) {
	r.onlySettable(r.child(e, inComponent+"properties"), settableInComponent)
	r.componentType(e, "")
}

func (r *reader) unidentified(elements ...*xmlin.Element) {
	for _, e := range elements {
		for _, name := range []string{"objid", "xlink:href", modifiedAttribute, "inherited"} {
			if strings.TrimSpace(e.Attr(r.Vocabulary.resolve(name))) != "" {
				r.fail(ErrReadonlyAttribute, e, "is new, and so may not have the read-only attribute %s", name)
			}
		}
	}
}

func (r *reader) onlySettable(properties *xmlin.Element, settable []string) {
	r.unidentified(properties)
	for _, e := range properties.Elements() {
		if !slices.Contains(settable, e.Local) {
			r.fail(ErrReadonlyElement, e, "is read-only")
		}
	}
}

// componentType also admits the stored category, which may be any text.
func (r *reader) componentType(component *xmlin.Element, stored string) {
	e := r.child(r.child(component, inComponent+"properties"), inComponent+"component-type")
	if sent := textOf(e); sent != "" && sent != stored && componentTypes.refuses(sent) {
		r.fail(ErrSchema, e, "holds %.80q, which is not %s", sent, componentTypes.description)
	}
}

// Admit refuses a document that changes what is read-only in the latest version
// of an object. The document has been read before. If it is a component, it
// replaces the one with the given id, or else is new.
func (d Dialect) Admit(root *xmlin.Element, o *model.Object, component string) error {
	r := &reader{Dialect: d}
	switch {
	case !d.Is2007():
	case d.is(root, component2007.name):
		r.sentComponent(root, o, component)
	case d.is(root, item2007.name):
		r.sameIdentity(root, o.ID, model.Ref{ID: o.ID, Version: o.Latest.Number}.String())
		sent, stored := r.child(root, inItem+"properties"), r.reread(d.Properties(o))
		r.sameChildren(sent, stored)
		for _, e := range own(r.child(root, inComponent+"components")) {
			r.sentComponent(e, o, componentID(e))
		}
	}
	return r.err
}

func (r *reader) reread(doc []byte, err error) *xmlin.Element {
	var root *xmlin.Element
	if err == nil {
		root, err = xmlin.ParseBytes(doc)
	}
	r.err = cmp.Or(r.err, err)
	return root
}

func (r *reader) sentComponent(e *xmlin.Element, o *model.Object, id string) {
	properties, old := r.child(e, inComponent+"properties"), o.Component(id)
	switch {
	case id == "":
		// A component that is sent alone carries its item's last-modification-date.
		r.sameIdentity(e)
		r.newComponent(e)
	case old == nil:
		r.err = cmp.Or(r.err, noComponent(id))
	default:
		r.sameIdentity(e, id)
		r.componentType(e, old.Category)
		stored := r.reread(r.ComponentProperties(o, id))
		for _, p := range properties.Elements() {
			if !slices.Contains(settableInComponent, p.Local) {
				r.same(p, stored.Child(p.Space, p.Local))
			}
		}
	}
}

// sameIdentity refuses an objid or a link that names none of the given ids.
func (r *reader) sameIdentity(e *xmlin.Element, ids ...string) {
	_, linked := parseLink(href(e))
	for _, id := range []string{attr(e, "objid"), linked} {
		if id != "" && !slices.Contains(ids, id) {
			r.fail(ErrReadonlyAttribute, e, "names %.80q, but its objid and xlink:href are read-only", id)
		}
	}
}

func (r *reader) same(sent, stored *xmlin.Element) {
	if stored == nil {
		r.fail(ErrReadonlyElement, sent, "is read-only, and cannot be added")
		return
	}
	r.sameIdentity(sent, attr(stored, "objid"))
	switch {
	case len(stored.Children) > 0:
		r.sameChildren(sent, stored)
	case href(stored) != "" && href(sent) == "" && attr(sent, "objid") == "":
		r.fail(ErrReadonlyAttribute, sent, "has lost its objid and xlink:href, which are read-only")
	case !sameValue(textOf(sent), textOf(stored)):
		r.fail(ErrReadonlyElement, sent, "is read-only: it holds %q, not %.80q", textOf(stored), textOf(sent))
	}
}

func (r *reader) sameChildren(sent, stored *xmlin.Element) {
	present := map[string]bool{}
	for _, e := range sent.Elements() {
		present[cmp.Or(otherSpellings[e.Local], e.Local)] = true
		if e.Local != "content-type-specific" {
			r.same(e, stored.Child(e.Space, e.Local))
		}
	}
	for _, e := range stored.Elements() {
		if !present[cmp.Or(otherSpellings[e.Local], e.Local)] {
			r.fail(ErrReadonlyElement, sent, "lacks <%s>, which is read-only and must come back as it was retrieved", e.Local)
		}
	}
}

// sameValue compares dates as instants, since clients rewrite them in their own zone.
func sameValue(a, b string) bool {
	first, isDate := ParseTime(a)
	second, _ := ParseTime(b)
	return a == b || isDate && first.Equal(second)
}
