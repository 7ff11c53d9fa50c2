package replay

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"hatband/fedora"
	"hatband/internal/format/xmlout"
)

// Content is what a version of an item, a container or a content model holds.
type Content struct {
	// Title goes into the record named escidoc, or is a content model's name.
	// A surrogate may have none.
	Title string
	// Records are further metadata records, and Streams are managed content
	// streams of plain text, by name.
	Records, Streams map[string]string
	// Specific is the XML inside content-model-specific.
	Specific   string
	Components []Component
	// Members are ids.
	Members   []string
	Relations []Relation
	// Origin is the id of a surrogate's original. Without an OriginVersion the
	// surrogate follows its latest release.
	Origin        string
	OriginVersion int
	// Definitions are the names of a content model's record definitions.
	Definitions []string
}

// Component is a file. It is public, of the category pre-print and text/plain,
// unless its fields say otherwise.
type Component struct {
	// ID is set when the component is stored.
	ID string
	// Content is managed, unless there is a Location. That is kept as a
	// redirect, or with External as external content.
	Content, Location string
	External          bool

	FileName, MIMEType, Visibility, Category, PID string
	Records                                       map[string]string

	creator User
}

// Relation is a content relation, such as isPartOf, to the object with an id.
type Relation struct{ Name, Target string }

// Predicate is the relation's whole URI.
func (r Relation) Predicate() string { return nsRelations + "#" + r.Name }

func (c Content) clone() Content {
	c.Records, c.Streams = cloneMap(c.Records), cloneMap(c.Streams)
	c.Members, c.Relations = slices.Clone(c.Members), slices.Clone(c.Relations)
	c.Definitions, c.Components = slices.Clone(c.Definitions), slices.Clone(c.Components)
	for i := range c.Components {
		c.Components[i].Records = cloneMap(c.Components[i].Records)
	}
	return c
}

// cloneMap never returns nil, so that an edit can add to the result.
func cloneMap(m map[string]string) map[string]string {
	clone := make(map[string]string)
	maps.Copy(clone, m)
	return clone
}

// streams returns all datastreams but RELS-EXT and the version history.
func (c Content) streams(kind string) streams {
	all := described(c.Title, c.Records)
	if kind == contentModel {
		all = streams{"DC": dublinCore(c.Title), "DS-COMPOSITE-MODEL": compositeModel(c.Definitions)}
	}
	for name, text := range c.Streams {
		all[name] = stream{group: fedora.Managed, label: name, mimeType: "text/plain", body: text, altIDs: []string{"content-stream"}}
	}
	if c.Specific != "" {
		all["content-model-specific"] = inline("",
			`<prop:content-model-specific xmlns:prop="`+nsProp+`">`+c.Specific+`</prop:content-model-specific>`)
	}
	return all
}

// described returns the records, and the Dublin Core that follows from them.
func described(title string, records map[string]string) streams {
	record := func(xml string) stream { return inline("md-record", xml, "metadata", "unknown", "unknown") }
	all := streams{"DC": dublinCore(title)}
	if title != "" {
		all["escidoc"] = record(`<record xmlns:dc="` + nsDC + `"><dc:title>` + xmlout.Escape(title) + `</dc:title></record>`)
	}
	for name, xml := range records {
		all[name] = record(xml)
	}
	return all
}

func dublinCore(title string) stream {
	var w xmlout.Writer
	w.Open("oai_dc:dc", "xmlns:oai_dc", "http://www.openarchives.org/OAI/2.0/oai_dc/", "xmlns:dc", nsDC)
	if title != "" {
		w.Leaf("dc:title", title)
	}
	w.Close()
	return inline("", string(w.Bytes()))
}

func compositeModel(definitions []string) stream {
	var w xmlout.Writer
	w.Open("dsCompositeModel", "xmlns", "info:fedora/fedora-system:def/dsCompositeModel#")
	for _, name := range definitions {
		w.Open("dsTypeModel", "ID", name)
		w.Empty("form", "MIME", "text/xml")
		w.Close()
	}
	w.Close()
	return inline("", string(w.Bytes()))
}

func (e *ESciDoc) componentStreams(k Component) streams {
	r := e.newRelsExt(k.ID, "Component", k.creator)
	r.text("prop:visibility", cmp.Or(k.Visibility, "public"))
	r.text("prop:content-category", cmp.Or(k.Category, "pre-print"))
	r.text("prop:mime-type", cmp.Or(k.MIMEType, "text/plain"))
	r.text("prop:pid", k.PID)
	file := stream{group: fedora.Managed, mimeType: "application/octet-stream", body: k.Content, location: k.Location}
	switch {
	case k.External:
		file.group = fedora.External
	case k.Location != "":
		file.group = fedora.Redirect
	case e.Release != Early:
		file.checksumType = fedora.MD5
	}
	all := described(k.FileName, k.Records)
	if e.Release == Early {
		all = described("", k.Records)
		r.text("prop:valid-status", "valid")
		r.text("prop:file-name", k.FileName)
		r.text("prop:file-size", strconv.Itoa(len(k.Content)))
		r.text("prop:locator-url", k.Location)
	}
	all["content"], all[relsExtID] = file, r.stream()
	return all
}

// writeComponents ingests the new components, and changes the others.
func (e *ESciDoc) writeComponents(o *Object, components []Component) {
	for i := range components {
		k := &components[i]
		if k.ID == "" {
			k.ID, k.creator = e.nextID(), e.User
			e.ingest(k.ID, "Component "+k.ID, e.componentStreams(*k))
		} else {
			e.change(k.ID, o.stored[k.ID], e.componentStreams(*k), o.deleted)
		}
		o.stored[k.ID] = e.componentStreams(*k)
	}
}
