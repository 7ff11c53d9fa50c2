package fedora

import (
	"io"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/rdf"
)

const (
	uriPrefix = "info:fedora/"
	relsExt   = "RELS-EXT"
	relsInt   = "RELS-INT"
)

// checkXML checks content that Fedora will parse, since Fedora does not always say
// what is wrong with it, and returns content that can take its place.
func checkXML(pid, id string, group ControlGroup, c *Content) (*Content, error) {
	if group != Inline && id != relsExt && id != relsInt && id != "DC" {
		return c, nil
	}
	b, err := c.readAll()
	if err != nil {
		return nil, within(id, err)
	}
	root, err := xmlin.ParseBytes(b)
	switch {
	case err != nil:
		err = invalid("%v", err)
	case (id == relsExt || id == relsInt) && pid != "":
		err = validRels(pid, id, root)
	}
	return Bytes(b), within(id, err)
}

// rootElement returns XML content in a form that can stand inside FOXML.
func rootElement(c *Content) ([]byte, error) {
	b, err := c.readAll()
	if err != nil {
		return nil, err
	}
	if b, err = xmlin.Normalize(b); err != nil {
		return nil, invalid("%v", err)
	}
	return b, nil
}

func rdfAttr(e *xmlin.Element, name string) (string, bool) {
	if value, ok := e.LookupAttr(rdf.Namespace, name); ok {
		return value, true
	}
	return e.LookupAttr("", name)
}

// validRels holds RELS-EXT or RELS-INT to the subset of RDF/XML that Fedora accepts.
func validRels(pid, id string, root *xmlin.Element) error {
	if !root.Is(rdf.Namespace, "RDF") {
		return invalid("the root is <%s>, not rdf:RDF", root.Local)
	}
	if id == relsExt && len(root.Children) > 1 {
		return invalid("there is more than one description")
	}
	var g rdf.Graph
	for _, description := range root.Children {
		if !description.Is(rdf.Namespace, "Description") {
			return invalid("line %d: <%s> is not an rdf:Description", description.Line, description.Local)
		}
		about, _ := rdfAttr(description, "about")
		if subjectPID, stream, err := splitSubject(about); err != nil || subjectPID != pid || stream != id {
			return invalid("line %d: %s of %s cannot describe %q", description.Line, id, pid, about)
		}
		for _, p := range description.Children {
			if len(p.Children) > 0 {
				return invalid("line %d: property <%s> holds elements", p.Line, p.Local)
			}
			object := rdf.TypedLiteral(p.OwnText(), p.Attr(rdf.Namespace, "datatype"))
			if resource, ok := rdfAttr(p, "resource"); ok {
				object = rdf.IRI(resource)
			}
			g.Add(rdf.IRI(about), rdf.IRI(p.Space+p.Local), object)
		}
	}
	return validTriples(pid, id, g)
}

func validTriples(pid, stream string, g rdf.Graph) error {
	write := rdf.WriteRelsExt
	if stream == relsInt {
		write = rdf.WriteRelsInt
	}
	if err := write(io.Discard, pid, g, nil); err != nil {
		return invalid("%v", err)
	}
	return nil
}

// splitSubject returns the object of a subject, and the datastream that holds its relationships.
func splitSubject(subject string) (pid, stream string, err error) {
	rest, ok := strings.CutPrefix(subject, uriPrefix)
	if !ok {
		return "", "", invalid("subject %q does not start with %s", subject, uriPrefix)
	}
	if pid, id, ok := strings.Cut(rest, "/"); ok {
		return pid, relsInt, validAddress(pid, id)
	}
	return rest, relsExt, ValidPID(rest)
}
