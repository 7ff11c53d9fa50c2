package hatbandtest

import (
	"cmp"
	"encoding/base64"
	"strings"

	"hatband/internal/format/xmlout"
)

// XLink is the namespace of links.
const XLink = "http://www.w3.org/1999/xlink"

const schemas = "http://www.escidoc.de/schemas/"

// Object is what the requests for items and containers have in common.
type Object struct {
	// Context and Model are ids.
	Context, Model string
	// Title goes into a record named escidoc. Without it there is no such record.
	Title   string
	Records []Record
	// Specific is the XML inside content-model-specific.
	Specific  string
	Relations []Relation
}

// Record is a metadata record.
type Record struct{ Name, XML string }

// Relation is a content relation to the object at a path.
type Relation struct{ Predicate, Href string }

// Item is a request to create an item; [Server.Item] makes one.
type Item struct {
	Object
	// Origin is the path of the item that a surrogate stands for.
	Origin string
	// Streams is the XML inside content-streams, for which the prefix is "streams".
	Streams    string
	Components []Component
}

// Component is a file. It is public, of the category pre-print, text/plain and
// internal-managed, unless its fields say otherwise.
type Component struct {
	// Content is sent inline, unless there is an Href.
	Content, Href string

	FileName, MIMEType, Visibility, Category, Storage string
	Records                                           []Record
}

// Container is a request to create a container; [Server.Container] makes one.
type Container struct {
	Object
	// Members are paths, such as /ir/item/escidoc:12.
	Members []string
}

// Item returns the request for an item in the ready context and content model.
func (s *Server) Item(title string, components ...Component) Item {
	return Item{Object: Object{Context: s.Context, Model: s.Model, Title: title}, Components: components}
}

// Container returns the request for a container in the ready context and content model.
func (s *Server) Container(title string, members ...string) Container {
	return Container{Object: Object{Context: s.Context, Model: s.Model, Title: title}, Members: members}
}

// Param returns the body of a task. The children are XML.
func Param(modified string, children ...string) string {
	return `<param last-modification-date="` + xmlout.Escape(modified) + `">` + strings.Join(children, "") + `</param>`
}

// document is a request that is being written.
type document struct{ xmlout.Writer }

func (d *document) root(prefix, version string) {
	d.Open(prefix+":"+prefix,
		"xmlns:"+prefix, schemas+version,
		"xmlns:records", schemas+"metadatarecords/0.5",
		"xmlns:prop", "http://escidoc.de/core/01/properties/",
		"xmlns:srel", "http://escidoc.de/core/01/structural-relations/",
		"xmlns:xlink", XLink)
}

func (d *document) end() string {
	d.Close()
	return string(d.Bytes())
}

func (d *document) wrap(name, xml string, attrs ...string) {
	if xml != "" {
		d.Open(name, attrs...)
		d.Raw([]byte(xml))
		d.Close()
	}
}

func (d *document) records(records []Record) {
	if len(records) == 0 {
		return
	}
	d.Open("records:md-records")
	for _, r := range records {
		d.wrap("records:md-record", r.XML, "name", r.Name)
	}
	d.Close()
}

func (d *document) head(prefix string, o Object, origin string) {
	d.Open(prefix + ":properties")
	d.Empty("srel:context", "xlink:href", "/ir/context/"+o.Context)
	d.Empty("srel:content-model", "xlink:href", "/cmm/content-model/"+o.Model)
	if origin != "" {
		d.Empty("srel:origin", "xlink:href", origin)
	}
	d.wrap("prop:content-model-specific", o.Specific)
	d.Close()
	if o.Title != "" {
		o.Records = append([]Record{{"escidoc", TitleRecord(o.Title)}}, o.Records...)
	}
	d.records(o.Records)
}

// TitleRecord returns a record that holds a Dublin Core title.
func TitleRecord(title string) string {
	return `<record xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>` + xmlout.Escape(title) + `</dc:title></record>`
}

func (d *document) relations(relations []Relation) {
	if len(relations) == 0 {
		return
	}
	d.Open("relations:relations", "xmlns:relations", schemas+"relations/0.3")
	for _, r := range relations {
		d.Empty("relations:relation", "predicate", r.Predicate, "xlink:href", r.Href)
	}
	d.Close()
}

func (i Item) String() string {
	var d document
	d.root("item", "item/0.10")
	d.head("item", i.Object, i.Origin)
	d.wrap("streams:content-streams", i.Streams, "xmlns:streams", schemas+"contentstreams/0.7")
	var components string
	for _, c := range i.Components {
		components += c.String()
	}
	d.wrap("component:components", components, "xmlns:component", schemas+"components/0.9")
	d.relations(i.Relations)
	return d.end()
}

func (c Component) String() string {
	var d document
	d.root("component", "components/0.9")
	d.Open("component:properties")
	d.Leaf("prop:visibility", cmp.Or(c.Visibility, "public"))
	d.Leaf("prop:content-category", cmp.Or(c.Category, "pre-print"))
	if c.FileName != "" {
		d.Leaf("prop:file-name", c.FileName)
	}
	d.Leaf("prop:mime-type", cmp.Or(c.MIMEType, "text/plain"))
	d.Close()
	if storage := cmp.Or(c.Storage, "internal-managed"); c.Href != "" {
		d.Empty("component:content", "storage", storage, "xlink:href", c.Href)
	} else {
		d.Leaf("component:content", base64.StdEncoding.EncodeToString([]byte(c.Content)), "storage", storage)
	}
	d.records(c.Records)
	return d.end()
}

func (c Container) String() string {
	var d document
	d.root("container", "container/0.9")
	d.head("container", c.Object, "")
	if len(c.Members) > 0 {
		d.Open("struct-map:struct-map", "xmlns:struct-map", schemas+"structmap/0.4")
		for _, path := range c.Members {
			kind, _, _ := strings.Cut(strings.TrimPrefix(path, "/ir/"), "/")
			d.Empty("srel:"+kind, "xlink:href", path)
		}
		d.Close()
	}
	d.relations(c.Relations)
	return d.end()
}
