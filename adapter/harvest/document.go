package harvest

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// The namespaces of some formats. Every record is in the first two.
const (
	DublinCore = description.DublinCoreNamespace
	MODS       = description.MODSNamespace
	MARC       = "http://www.loc.gov/MARC21/slim"
	// Publication is eSciDoc's publication profile, as PubMan last wrote it.
	Publication = "http://purl.org/escidoc/metadata/profiles/0.1/publication"
)

const (
	// Protocol is the namespace of OAI-PMH, which no metadata may have.
	Protocol = "http://www.openarchives.org/OAI/2.0/"
	// SchemaInstance is that of xsi:schemaLocation.
	SchemaInstance = "http://www.w3.org/2001/XMLSchema-instance"

	// maxOwnRecord is the size beyond which a record is not copied.
	maxOwnRecord = 1 << 20
	maxNamespace = 500
)

var schemas = map[string]string{
	DublinCore:  "http://www.openarchives.org/OAI/2.0/oai_dc.xsd",
	MODS:        "http://www.loc.gov/standards/mods/v3/mods-3-6.xsd",
	MARC:        "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd",
	Publication: "http://metadata.mpdl.mpg.de/escidoc/metadata/schemas/0.1/escidoc_publication_profile.xsd",
}

// A document is a record in one format, ready to be embedded.
type document struct {
	xml    []byte
	schema string
}

// documentsOf returns the documents of what the public sees of an object, by namespace.
func documentsOf(o *model.Object, d description.Description) map[string]document {
	documents := map[string]document{DublinCore: made(d.DublinCore().With("identifier", o.ID).Valid().XML(), DublinCore)}
	// Of two records in one schema, that which describes the object wins.
	for _, describes := range []bool{true, false} {
		for _, p := range o.Parts {
			if !isDescriptive(p) || (p.Name == d.Record) != describes {
				continue
			}
			if root := rootOf(p.Data); root != nil && documents[root.Space].xml == nil {
				documents[root.Space] = own(root, p.Schema)
			}
		}
	}
	if documents[MODS].xml == nil {
		documents[MODS] = made(d.MODS(o.ID), MODS)
	}
	return documents
}

func isDescriptive(p model.Part) bool {
	return (p.Role == model.Record && p.Purpose == "" || p.Purpose == model.Descriptive) &&
		p.Of == "" && !p.Closed && !p.Technical && !p.Inherited && len(p.Data) <= maxOwnRecord
}

// rootOf returns nil for a record that OAI-PMH cannot carry.
func rootOf(record []byte) *xmlin.Element {
	root, err := xmlin.ParseBytes(record)
	switch {
	case err != nil || root.Space == Protocol || len(root.Space) > maxNamespace || !xmlout.IsURI(root.Space):
		return nil
	case root.Is(MODS, "modsCollection"):
		root = root.Child(MODS, "mods")
	case root.Is(MARC, "collection"):
		root = root.Child(MARC, "record")
	}
	if root != nil && root.Space == MODS && (root.Local != "mods" || len(root.Children) == 0) {
		return nil
	}
	return root
}

func made(xml []byte, namespace string) document {
	return document{withAttributes(xml, "xmlns:xsi", SchemaInstance, "xsi:schemaLocation", namespace+" "+schemas[namespace]), schemas[namespace]}
}

// own adds to a record what it needs inside an answer, and changes nothing else.
func own(root *xmlin.Element, statedSchema string) document {
	xml := root.Standalone()
	if root.Parent != nil {
		// The declarations that count are those that it has taken along.
		root, _ = xmlin.ParseBytes(xml)
	}
	var attrs []string
	if namespace, _ := root.Resolve(""); namespace == "" && hasPlainNames(root) && !undeclaresDefault(root) {
		// They would fall into the answer's namespace.
		attrs = append(attrs, "xmlns", "")
	}
	locations, located := root.LookupAttr(SchemaInstance, "schemaLocation")
	for pair := range slices.Chunk(strings.Fields(locations), 2) {
		if pair[0] == root.Space && len(pair) == 2 {
			statedSchema = pair[1]
		}
	}
	if len(statedSchema) > maxNamespace || !xmlout.IsURI(statedSchema) {
		statedSchema = ""
	}
	schema := cmp.Or(schemas[root.Space], statedSchema)
	if xsi, bound := root.Resolve("xsi"); !located && schema != "" && (!bound || xsi == SchemaInstance) {
		if attrs = append(attrs, "xsi:schemaLocation", root.Space+" "+schema); !bound {
			attrs = append(attrs, "xmlns:xsi", SchemaInstance)
		}
	}
	return document{withAttributes(xml, attrs...), schema}
}

func hasPlainNames(root *xmlin.Element) bool {
	for e := range root.Descendants() {
		if e.Space == "" {
			return true
		}
	}
	return false
}

// undeclaresDefault reports whether the start tag has xmlns="" already: a second one would be refused.
func undeclaresDefault(root *xmlin.Element) bool {
	_, err := xmlin.ParseBytes(withAttributes(root.Standalone(), "xmlns", ""))
	return err != nil
}

// withAttributes adds some to the start tag with which xml begins.
func withAttributes(xml []byte, attrs ...string) []byte {
	var added []byte
	for pair := range slices.Chunk(attrs, 2) {
		added = append(added, " "+pair[0]+`="`+xmlout.Escape(pair[1])+`"`...)
	}
	nameEnd := bytes.IndexAny(xml, " \t\r\n/>")
	return slices.Concat(xml[:nameEnd], added, xml[nameEnd:])
}
