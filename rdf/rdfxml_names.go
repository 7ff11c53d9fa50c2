package rdf

import (
	"strings"

	"hatband/internal/format/xmlin"
)

// attrSet is a set of the attributes that the grammar tells apart.
type attrSet uint8

const (
	attrID attrSet = 1 << iota
	attrAbout
	attrNodeID
	attrResource
	attrDatatype
	attrParseType
	attrProperty
)

// attrNames is in the order of the bits.
var attrNames = []string{"rdf:ID", "rdf:about", "rdf:nodeID", "rdf:resource", "rdf:datatype", "rdf:parseType", "property attributes"}

func (s attrSet) has(some attrSet) bool     { return s&some != 0 }
func (s attrSet) only(allowed attrSet) bool { return s&^allowed == 0 }

func (s attrSet) String() string {
	var names []string
	for i, name := range attrNames {
		if s.has(1 << i) {
			names = append(names, name)
		}
	}
	return strings.Join(names, " and ")
}

type attributes struct {
	attrSet
	id, nodeID, datatype, parseType string
	reference                       string // rdf:about or rdf:resource
	properties                      []xmlin.Attr
}

// isSyntaxName reports whether a name in the RDF namespace belongs, or once
// belonged, to the syntax, and so names neither a class nor a property.
func isSyntaxName(local string) bool {
	switch local {
	case "RDF", "ID", "about", "parseType", "resource", "nodeID", "datatype", "aboutEach", "aboutEachPrefix", "bagID":
		return true
	}
	return false
}

func isReserved(local string) bool {
	return isSyntaxName(local) || local == "li" || local == "Description"
}

func checkName(e *xmlin.Element, alsoForbidden, role string) error {
	switch {
	case e.Space == "":
		return syntaxError(e, "has no namespace")
	case e.Space == Namespace && (isSyntaxName(e.Local) || e.Local == alsoForbidden):
		return syntaxError(e, "cannot be %s", role)
	}
	return nil
}

func readAttributes(e *xmlin.Element) (attributes, error) {
	var a attributes
	for _, attr := range e.Attrs {
		if name := qualified(attr.Prefix, attr.Local); len(name) >= 3 && strings.EqualFold(name[:3], "xml") {
			continue
		}
		if attr.Space == "" {
			switch attr.Local {
			case "ID", "about", "resource", "parseType", "type":
				attr.Space = Namespace
			default:
				return a, syntaxError(e, "has the attribute %.80s without a namespace", attr.Local)
			}
		}
		if attr.Space != Namespace || !isReserved(attr.Local) {
			a.attrSet |= attrProperty
			a.properties = append(a.properties, attr)
		} else if err := a.setSyntax(e, attr); err != nil {
			return a, err
		}
	}
	return a, nil
}

func (a *attributes) setSyntax(e *xmlin.Element, attr xmlin.Attr) error {
	var bit attrSet
	switch attr.Local {
	case "ID":
		bit, a.id = attrID, attr.Value
	case "about":
		bit, a.reference = attrAbout, attr.Value
	case "nodeID":
		bit, a.nodeID = attrNodeID, attr.Value
	case "resource":
		bit, a.reference = attrResource, attr.Value
	case "datatype":
		bit, a.datatype = attrDatatype, attr.Value
	case "parseType":
		bit, a.parseType = attrParseType, attr.Value
	default:
		return syntaxError(e, "cannot have the attribute rdf:%s", attr.Local)
	}
	if a.has(bit) {
		return syntaxError(e, "has %s twice", bit)
	}
	if bit.has(attrID|attrNodeID) && !xmlin.IsNCName(attr.Value) {
		return syntaxError(e, "has the %s %.80q, which is not an XML name", bit, attr.Value)
	}
	a.attrSet |= bit
	return nil
}
