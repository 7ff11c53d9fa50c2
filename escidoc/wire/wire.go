// Package wire reads and writes eSciDoc's XML documents. It is a part of the
// service, not a library, and knows neither HTTP nor the adapter.
//
// Elements are named here as prefix:local, with the prefixes that eSciDoc
// writes. A [Dialect] says which namespace each prefix stands for, and how one
// resource points to another. Documents are written without XML declaration, so
// that a list can hold them as they are.
package wire

import (
	"strings"
	"time"

	"hatband/adapter/model"
)

// Dialect is one representation of eSciDoc's resources.
type Dialect struct {
	Vocabulary *Vocabulary
	Links      Links
	// Base is the server's URL, without a final slash.
	Base string
	// Exact follows eSciDoc 1.4 wherever Hatband has released another answer.
	Exact bool
}

// Links is a way to point to a resource. Requests may use either.
type Links int

const (
	// XLinks are those of REST: a type, a title and a path.
	XLinks Links = iota
	// ObjIDs are those of SOAP: an objid, and no virtual resources.
	ObjIDs
)

// Vocabulary is the namespaces of one eSciDoc release.
type Vocabulary struct {
	// Name is the version of the item schema.
	Name       string
	namespaces map[string]string
}

const (
	schemas = "http://www.escidoc.de/schemas/"
	core    = "http://escidoc.de/core/01/"

	xlinkSpace = "http://www.w3.org/1999/xlink"
	xsiSpace   = "http://www.w3.org/2001/XMLSchema-instance"
	propSpace  = core + "properties/"
)

// Current is the vocabulary of eSciDoc 1.3 and 1.4.
var Current = &Vocabulary{Name: "0.10", namespaces: map[string]string{
	"escidocItem":            schemas + "item/0.10",
	"escidocComponents":      schemas + "components/0.9",
	"escidocMetadataRecords": schemas + "metadatarecords/0.5",
	"escidocContentStreams":  schemas + "contentstreams/0.7",
	"escidocContentModel":    schemas + "contentmodel/0.1",
	"escidocContentRelation": schemas + "content-relation/0.1",
	"set-definition":         SetDefinitionSpace,
	"escidocVersions":        schemas + "versionhistory/0.3",
	"relations":              schemas + "relations/0.3",
	"container":              schemas + "container/0.9",
	"struct-map":             schemas + "structmap/0.4",
	"toc-view":               "urn:hatband:toc-view",
	"parents":                schemas + "parents/0.9",
	"context":                schemas + "context/0.7",
	"organizational-unit":    schemas + "organizationalunit/0.8",
	"unit-paths":             schemas + "organizationalunitpathlist/0.4",
	"unit-ref":               schemas + "organizationalunitref/0.4",
	"staging-file":           schemas + "stagingfile/0.3",
	"search-result":          schemas + "searchresult/0.8",
	"oai-object":             schemas + "oai-object/0.1",
	"il":                     schemas + "itemlist/0.10",
	"cl":                     schemas + "containerlist/0.9",
	"context-list":           schemas + "contextlist/0.7",
	"member-list":            schemas + "memberlist/0.10",
	"item-ref-list":          schemas + "itemreflist/0.2",
	"container-ref-list":     schemas + "containerreflist/0.2",
	"context-ref-list":       schemas + "contextreflist/0.2",
	"member-ref-list":        schemas + "memberreflist/0.2",
	"prop":                   propSpace,
	"version":                propSpace + "version/",
	"release":                propSpace + "release/",
	"srel":                   core + "structural-relations/",
	"premis":                 "http://www.loc.gov/standards/premis/v1",
	"xlink":                  xlinkSpace,
	"xml":                    "http://www.w3.org/XML/1998/namespace",
}}

// resolve returns the namespace and the local part of a name.
func (v *Vocabulary) resolve(name string) (space, local string) {
	prefix, local, ok := strings.Cut(name, ":")
	if !ok {
		return "", name
	}
	return v.namespaces[prefix], local
}

// What can be wrong with a document, beside the codes of the model.
const (
	ErrCorrupted        model.Code = "corrupted XML"
	ErrSchema           model.Code = "not valid against the schema"
	ErrUnknownResource  model.Code = "not a resource"
	ErrMissingAttribute model.Code = "missing attribute"
	ErrMissingParameter model.Code = "missing parameter"
)

const modifiedAttribute = "last-modification-date"

// FormatTime writes a time as eSciDoc does: in UTC, with milliseconds.
func FormatTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

// ParseTime reads an xs:dateTime, in UTC if it names no zone. It refuses the
// zero time, which would switch optimistic locking off.
func ParseTime(s string) (time.Time, bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if t, err := time.Parse(layout, strings.TrimSpace(s)); err == nil {
			return t, !t.IsZero()
		}
	}
	return time.Time{}, false
}
