package wire

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// ReadRetrieved reads a document with all that [Dialect.ReadObject] ignores: ids,
// dates, people, status and PIDs. What the document does not say is left zero. It
// also names what the document says and the model cannot hold.
func (d Dialect) ReadRetrieved(kind model.Kind, root *xmlin.Element) (o *model.Object, unheld []string, err error) {
	s, err := d.ReadObject(kind, root)
	if err != nil {
		return nil, nil, err
	}
	if _, err := s.Draft(); err != nil {
		return nil, nil, err
	}
	properties := d.child(root, spellings[kind].prefix+"properties")
	o = &model.Object{State: d.retrievedState(properties), Content: s.Sent.Content}
	o.Kind, o.ID = kind, model.ParseRef(kind, idOf(root)).ID
	o.Context.ID, o.Model.ID = s.Sent.Context, s.Sent.Model
	o.Version = d.retrievedVersion(d.child(properties, "prop:version"), "version:")
	o.Version.Date = cmp.Or(o.Version.Date, s.Seen)
	o.Version.Modifier = cmp.Or(o.Version.Modifier, titledLink(d.child(properties, "srel:modified-by")))
	for i, e := range own(d.child(root, "escidocComponents:components")) {
		d.retrievedComponent(d.child(e, "escidocComponents:properties"), &o.Components[i])
	}
	for _, e := range d.child(properties, "prop:external-ids").Elements() {
		unheld = append(unheld, "the external id "+textOf(e))
	}
	return o, unheld, nil
}

// WasRetrieved reports whether a document has the id and the date that the server gives to one.
func WasRetrieved(root *xmlin.Element) bool { return idOf(root) != "" && !seenIn(root).IsZero() }

func idOf(e *xmlin.Element) string {
	_, id := parseLink(href(e))
	return cmp.Or(attr(e, "objid"), id)
}

func titledLink(e *xmlin.Element) model.Link {
	return model.Link{ID: idOf(e), Title: e.Attr(xlinkSpace, "title")}
}

func (d Dialect) date(e *xmlin.Element, name string) time.Time {
	t, _ := ParseTime(d.text(e, name))
	return t.UTC().Truncate(time.Millisecond)
}

func (d Dialect) retrievedState(properties *xmlin.Element) model.State {
	s := model.State{
		Created:       d.date(properties, "prop:creation-date"),
		Creator:       titledLink(d.child(properties, "srel:created-by")),
		Status:        model.Status(d.text(properties, "prop:public-status")),
		StatusComment: d.text(properties, "prop:public-status-comment"),
		Context:       titledLink(d.child(properties, "srel:context")),
		Model:         titledLink(d.child(properties, "srel:content-model")),
		PID:           d.text(properties, "prop:pid"),
		Latest:        d.retrievedVersion(d.child(properties, "prop:latest-version"), "version:"),
		Release:       d.retrievedVersion(d.child(properties, "prop:latest-release"), "release:"),
	}
	if owner := titledLink(d.child(properties, "srel:lock-owner")); owner.ID != "" && d.text(properties, "prop:lock-status") == "locked" {
		s.Lock = &model.Lock{Owner: owner, Date: d.date(properties, "prop:lock-date")}
	}
	return s
}

func (d Dialect) retrievedVersion(e *xmlin.Element, prefix string) model.Version {
	number, _ := strconv.Atoi(d.text(e, prefix+"number"))
	return model.Version{
		Number: number, Date: d.date(e, prefix+"date"), Status: model.Status(d.text(e, prefix+"status")),
		Comment: d.text(e, prefix+"comment"), PID: d.text(e, prefix+"pid"), Modifier: titledLink(d.child(e, "srel:modified-by")),
	}
}

func (d Dialect) retrievedComponent(properties *xmlin.Element, k *model.Component) {
	k.Created, k.Creator = d.date(properties, "prop:creation-date"), titledLink(d.child(properties, "srel:created-by"))
	if sum := d.text(properties, "prop:checksum"); sum != "" {
		k.File().Verified = model.Checksum{Algorithm: d.text(properties, "prop:checksum-algorithm"), Value: strings.ToLower(sum)}
	}
}

// ContentPath is the path at which eSciDoc served a part's bytes.
func ContentPath(ref model.PartRef) string {
	if ref.Role == model.File {
		return componentPath(objectPath(ref.Ref), ref.Component) + "/content"
	}
	return contentPath(objectPath(ref.Ref), model.Part{Role: ref.Role, Name: ref.Name})
}
