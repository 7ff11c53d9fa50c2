package fedora

import (
	"io"
	"slices"
	"strings"

	"hatband/internal/format/rels"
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
	parse := rels.Parse
	if group == Inline {
		parse = xmlin.ParseBytes // FOXML is XML 1.0
	}
	root, err := parse(b)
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

// validRels refuses a RELS-EXT or RELS-INT that Fedora would surely refuse. What
// is only odd is left for Fedora to judge.
func validRels(pid, id string, root *xmlin.Element) error {
	if !rels.Is(root, "RDF") {
		return invalid("the root is <%s>, not rdf:RDF", root.Local)
	}
	var g rdf.Graph
	for i, description := range slices.DeleteFunc(slices.Clone(root.Children), isRoot) {
		if !rels.Is(description, "Description") {
			return invalid("line %d: <%s> is not an rdf:Description", description.Line, description.Local)
		} else if id == relsExt && i > 0 {
			return invalid("there is more than one description")
		}
		about := rels.Attr(description, "about")
		if subjectPID, stream, err := splitSubject(about); err != nil || subjectPID != pid || stream != id {
			return invalid("line %d: %s of %s cannot describe %q", description.Line, id, pid, about)
		}
		for _, p := range description.Children {
			if len(p.Children) > 0 {
				return invalid("line %d: property <%s> holds elements", p.Line, p.Local)
			}
			// Fedora goes by the namespace as it is written, which need not be one that we would write.
			if space, _, err := rdf.SplitPredicate(p.Space + p.Local); err == nil && space == p.Space {
				g.Add(rdf.IRI(about), rdf.IRI(p.Space+p.Local), objectOf(p))
			}
		}
	}
	return validTriples(pid, id, g)
}

// isRoot is for a second rdf:RDF, which Fedora passes over.
func isRoot(e *xmlin.Element) bool { return rels.Is(e, "RDF") }

func objectOf(property *xmlin.Element) rdf.Term {
	if resource := rels.Attr(property, "resource"); resource != "" {
		return rdf.IRI(resource)
	}
	return rdf.TypedLiteral(strings.TrimSpace(property.OwnText()), property.Attr(rdf.Namespace, "datatype"))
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
