package fedora

import (
	"regexp"
	"strconv"
	"strings"

	"hatband/internal/xmlin"
)

const (
	rdfNS     = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	xsdNS     = "http://www.w3.org/2001/XMLSchema#"
	dcNS      = "http://purl.org/dc/elements/1.1/"
	oaiDCNS   = "http://www.openarchives.org/OAI/2.0/oai_dc/"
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
	case id == relsExt || id == relsInt:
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
	if value, ok := e.LookupAttr(rdfNS, name); ok {
		return value, true
	}
	return e.LookupAttr("", name)
}

// validRels holds RELS-EXT or RELS-INT to the subset of RDF/XML that Fedora accepts.
func validRels(pid, id string, root *xmlin.Element) error {
	if !root.Is(rdfNS, "RDF") {
		return invalid("the root is <%s>, not rdf:RDF", root.Local)
	}
	if id == relsExt && len(root.Children) > 1 {
		return invalid("there is more than one description")
	}
	for _, description := range root.Children {
		if !description.Is(rdfNS, "Description") {
			return invalid("line %d: <%s> is not an rdf:Description", description.Line, description.Local)
		}
		about, _ := rdfAttr(description, "about")
		if subjectPID, stream, err := splitSubject(about); pid != "" && (err != nil || subjectPID != pid || stream != id) {
			return invalid("line %d: %s of %s cannot describe %q", description.Line, id, pid, about)
		}
		for _, p := range description.Children {
			if len(p.Children) > 0 {
				return invalid("line %d: property <%s> holds elements", p.Line, p.Local)
			}
			r := Relationship{Predicate: p.Space + p.Local, Datatype: p.Attr(rdfNS, "datatype")}
			var resource bool
			if r.Object, resource = rdfAttr(p, "resource"); !resource {
				r.Object, r.Literal = p.OwnText(), true
			}
			if err := r.validIn(id); err != nil {
				return err
			}
		}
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

// A Relationship is a triple of RELS-EXT or RELS-INT.
type Relationship struct {
	// Subject is info:fedora/PID, or info:fedora/PID/ID for a datastream.
	Subject, Predicate string
	// Object is a URI, unless Literal is set.
	Object   string
	Literal  bool
	Datatype string
}

// validIn checks the predicate and the object by the rules of RELS-EXT or RELS-INT.
func (r Relationship) validIn(stream string) error {
	name, model := strings.CutPrefix(r.Predicate, modelNS)
	switch {
	case model && stream == relsInt:
		model = name != "downloadFilename"
	case model && !r.Literal:
		model = name != "hasModel" && name != "hasService" && name != "isDeploymentOf" && name != "isContractorOf"
	}
	dc := stream == relsExt && (strings.HasPrefix(r.Predicate, dcNS) || strings.HasPrefix(r.Predicate, oaiDCNS))
	if model || dc || strings.HasPrefix(r.Predicate, viewNS) {
		return invalid("Fedora does not allow the predicate %s, or not with this object, in %s", r.Predicate, stream)
	}
	if !r.Literal {
		return validURI("object of "+r.Predicate, r.Object)
	}
	return validLiteral(r.Datatype, r.Object)
}

// uriPattern is what java.net.URI takes for absolute, but for details of hosts.
var uriPattern = regexp.MustCompile("^[A-Za-z][A-Za-z0-9+.-]*:([^\\pZ\\p{Cc}<>\"{}|\\\\^`%]|%[0-9A-Fa-f]{2})+$")

func validURI(what, uri string) error {
	if !uriPattern.MatchString(uri) || strings.Count(uri, "#") > 1 {
		return invalid("the %s, %.200q, is not an absolute URI", what, uri)
	}
	return nil
}

func validLiteral(datatype, value string) (err error) {
	switch datatype {
	case "":
	case xsdNS + "int":
		_, err = strconv.ParseInt(value, 10, 32)
	case xsdNS + "long":
		_, err = strconv.ParseInt(value, 10, 64)
	case xsdNS + "float", xsdNS + "double":
		_, err = strconv.ParseFloat(strings.TrimSpace(value), 64)
	case xsdNS + "dateTime":
		_, err = ParseTime(value)
	default:
		return invalid("Fedora does not allow the datatype %s, only xsd:int, long, float, double and dateTime", datatype)
	}
	if err != nil {
		return invalid("%.60q is not of the datatype %s", value, datatype)
	}
	return nil
}
