package replay

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"hatband/fedora"
	"hatband/internal/format/xmlout"
)

const (
	nsCore      = "http://escidoc.de/core/01/"
	nsProp      = nsCore + "properties/"
	nsSrel      = nsCore + "structural-relations/"
	nsDC        = "http://purl.org/dc/elements/1.1/"
	nsRelations = "http://www.escidoc.de/ontologies/mpdl-ontologies/content-relations"
)

// relsExt is a RELS-EXT that is being written. Empty values are left out.
type relsExt struct{ xmlout.Writer }

func emptyRelsExt(id string) *relsExt {
	r := new(relsExt)
	r.Open("rdf:RDF", "xmlns:rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
		"xmlns:prop", nsProp, "xmlns:version", nsProp+"version/", "xmlns:release", nsProp+"release/",
		"xmlns:srel", nsSrel, "xmlns:origin", nsSrel+"origin/", "xmlns:system", nsCore+"system/",
		"xmlns:fedora-model", "info:fedora/fedora-system:def/model#")
	r.Open("rdf:Description", "rdf:about", "info:fedora/"+id)
	return r
}

func (r *relsExt) text(name, value string) {
	if value != "" {
		r.Leaf(name, value)
	}
}

func (r *relsExt) link(name, id string) {
	if id != "" {
		r.Empty(name, "rdf:resource", "info:fedora/"+id)
	}
}

func (r *relsExt) user(role string, u User) {
	r.link("srel:"+role, u.ID)
	r.text("prop:"+role+"-title", u.Name)
}

func (r *relsExt) stream() stream {
	r.Close()
	r.Close()
	return inline("RELS_EXT DATASTREAM", string(r.Bytes()))
}

func (e *ESciDoc) newRelsExt(id, kind string, creator User) *relsExt {
	r := emptyRelsExt(id)
	r.Empty("rdf:type", "rdf:resource", nsCore+"resources/"+kind)
	r.user("created-by", creator)
	if e.Release != Early {
		r.text("system:build", string(e.Release))
	}
	return r
}

func (e *ESciDoc) openedRelsExt(id, kind string) *relsExt {
	r := e.newRelsExt(id, kind, e.User)
	r.user("modified-by", e.User)
	r.text("prop:public-status", "opened")
	r.text("prop:public-status-comment", id+" opened.")
	return r
}

// stamp writes a date, or what eSciDoc wrote while it knew none.
func stamp(t time.Time) string {
	if t.IsZero() {
		return "---"
	}
	return fedora.FormatTime(t)
}

func (e *ESciDoc) relsExt(o *Object, date time.Time) stream {
	r, v := e.newRelsExt(o.ID, o.kind, o.creator), o.Latest()
	r.user("modified-by", v.modifier)
	r.text("prop:public-status", o.Status)
	r.text("prop:public-status-comment", o.statusComment)
	r.text("prop:pid", o.PID)
	if o.kind != contentModel {
		r.link("srel:context", o.context)
		r.text("prop:context-title", "Collection of "+e.namespace)
		r.link("srel:content-model", o.model)
		r.text("prop:content-model-title", "Publication")
	}
	switch {
	case e.Release == Early:
		r.text("version:valid-status", "valid")
	case o.kind == contentModel:
		r.link("fedora-model:hasModel", "fedora-system:ContentModel-3.0")
	default:
		r.link("fedora-model:hasModel", o.model)
	}
	r.text("version:number", strconv.Itoa(v.Number))
	r.text("version:date", stamp(date))
	r.text("version:status", v.Status)
	r.text("version:comment", v.Comment)
	r.text("version:pid", v.PID)
	if o.release != nil {
		r.text("release:number", strconv.Itoa(o.release.Number))
		r.text("release:date", stamp(o.releaseDate))
		r.text("release:pid", o.release.PID)
	}
	r.structure(v.Content, e.Release)
	return r.stream()
}

func (r *relsExt) structure(c Content, release Release) {
	for _, k := range c.Components {
		r.link("srel:component", k.ID)
	}
	for _, id := range c.Members {
		r.link("srel:member", id)
	}
	r.link("srel:origin", c.Origin)
	if c.OriginVersion != 0 {
		r.text("origin:version-number", strconv.Itoa(c.OriginVersion))
	}
	namespace := nsRelations + map[Release]string{Early: "", V13: "/", V14: "#"}[release]
	for _, relation := range c.Relations {
		r.Empty("nsCR:"+relation.Name, "xmlns:nsCR", namespace, "rdf:resource", "info:fedora/"+relation.Target)
	}
}

func (e *ESciDoc) versionHistory(o *Object) stream {
	schema := "0.3"
	if e.Release == Early {
		schema = "0.4"
	}
	var w xmlout.Writer
	w.Open("escidocVersions:version-history", "xmlns:escidocVersions", "http://www.escidoc.de/schemas/versionhistory/"+schema,
		"xmlns:premis", "http://www.loc.gov/standards/premis/v1", "xmlns:xlink", "http://www.w3.org/1999/xlink")
	for _, v := range slices.Backward(o.Versions) {
		e.writeVersion(&w, o, v)
	}
	w.Close()
	s := inline("whole object versioning datastream", string(w.Bytes()))
	s.unversioned = true
	if o.kind == container && e.Release != Early {
		s.group = fedora.Managed
	}
	return s
}

func (e *ESciDoc) writeVersion(w *xmlout.Writer, o *Object, v *Version) {
	n := strconv.Itoa(v.Number)
	w.Open("escidocVersions:version", "objid", o.ID+":"+n, "timestamp", stamp(v.events[0].date),
		"xlink:href", o.Href()+":"+n, "xlink:title", "Version "+n, "xlink:type", "simple")
	if v.PID != "" {
		w.Leaf("escidocVersions:pid", v.PID, "timestamp", stamp(v.Date), "user", v.modifier.ID)
	}
	w.Leaf("escidocVersions:version-number", n)
	w.Leaf("escidocVersions:timestamp", stamp(v.Date))
	w.Leaf("escidocVersions:version-status", v.Status)
	if e.Release == Early {
		w.Leaf("escidocVersions:valid-status", "valid")
	}
	w.Leaf("escidocVersions:comment", v.Comment)
	w.Open("escidocVersions:events")
	for _, ev := range slices.Backward(v.events) {
		ev.write(w, o, fmt.Sprintf("v%de%d", v.Number, ev.date.UnixMilli()))
	}
	w.Close()
	w.Close()
}

func (ev event) write(w *xmlout.Writer, o *Object, id string) {
	identifier := func(name, kind, value string, attrs ...string) {
		w.Open("premis:"+name, attrs...)
		w.Leaf("premis:"+name+"Type", kind)
		w.Leaf("premis:"+name+"Value", value)
		w.Close()
	}
	w.Open("premis:event", "xmlID", id)
	identifier("eventIdentifier", "URL", o.Href()+"/resources/version-history#"+id)
	w.Leaf("premis:eventType", ev.kind)
	w.Leaf("premis:eventDateTime", stamp(ev.date))
	w.Leaf("premis:eventDetail", ev.comment)
	identifier("linkingAgentIdentifier", "escidoc-internal", ev.agent.ID,
		"xlink:href", "/aa/user-account/"+ev.agent.ID, "xlink:title", ev.agent.Name, "xlink:type", "simple")
	identifier("linkingObjectIdentifier", "escidoc-internal", o.ID)
	w.Close()
}
