package xmltool

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

const (
	schemaNamespace = "http://www.w3.org/2001/XMLSchema"
	schemaFile      = "schema.xsd"
	xmlSchemaFile   = "xml.xsd"

	maxImports     = 100
	maxImportBytes = 16 << 20
)

// xmlSchema declares the attributes of the xml: namespace, which so many
// schemas import that it should need no fetching.
const xmlSchema = `<schema xmlns="` + schemaNamespace + `" targetNamespace="` + xmlin.XMLNamespace + `">
  <attribute name="base" type="anyURI"/>
  <attribute name="id" type="ID"/>
  <attribute name="lang">
    <simpleType><union memberTypes="language">
      <simpleType><restriction base="string"><length value="0"/></restriction></simpleType>
    </union></simpleType>
  </attribute>
  <attribute name="space">
    <simpleType><restriction base="NCName"><pattern value="default|preserve"/></restriction></simpleType>
  </attribute>
  <attributeGroup name="specialAttrs">
    <attribute ref="xml:base"/><attribute ref="xml:id"/><attribute ref="xml:lang"/><attribute ref="xml:space"/>
  </attributeGroup>
</schema>`

// A schemaSet is a schema and all that it depends on.
type schemaSet struct {
	members []*member         // the main schema first
	files   map[string][]byte // the members, naming each other by file
	get     func(*url.URL) ([]byte, error)
	bytes   int
}

type member struct {
	location *url.URL
	file     string
	root     *xmlin.Element
	source   []byte
}

// link follows the references of a schema with get.
func link(schema []byte, location string, get func(*url.URL) ([]byte, error)) (*schemaSet, error) {
	base, err := url.Parse(location)
	if err != nil {
		return nil, fmt.Errorf("%w schema: its location is not a URL", ErrInvalid)
	}
	s := &schemaSet{files: map[string][]byte{xmlSchemaFile: []byte(xmlSchema)}, get: get}
	if err := s.add("schema", base, schemaFile, schema); err != nil {
		return nil, err
	}
	for i := 0; i < len(s.members); i++ {
		m := s.members[i]
		targets := make([]string, len(m.root.Children))
		for j, child := range m.root.Children {
			if targets[j], err = s.target(m, child); err != nil {
				return nil, err
			}
		}
		if s.files[m.file], err = relocate(m.source, targets); err != nil {
			return nil, unreadable("schema", err)
		}
	}
	return s, nil
}

func (s *schemaSet) add(what string, location *url.URL, file string, doc []byte) error {
	root, source, err := parse(what, doc)
	if err != nil {
		return err
	}
	if !root.Is(schemaNamespace, "schema") {
		return fmt.Errorf("%w %s: its root is %s, not xs:schema", ErrInvalid, what, root.Local)
	}
	s.members = append(s.members, &member{location, file, root, source})
	return nil
}

// target returns the file that a child of m's root refers to, or "".
func (s *schemaSet) target(m *member, e *xmlin.Element) (string, error) {
	if e.Space != schemaNamespace || !slices.Contains([]string{"import", "include", "redefine", "override"}, e.Local) {
		return "", nil
	}
	if e.Local == "import" && e.Attr("", "namespace") == xmlin.XMLNamespace {
		return xmlSchemaFile, nil
	}
	location, ok := e.LookupAttr("", "schemaLocation")
	if !ok {
		return "", nil
	}
	u := m.location
	for _, ref := range []string{m.root.Attr(xmlin.XMLNamespace, "base"), e.Attr(xmlin.XMLNamespace, "base"), location} {
		var err error
		if u, err = u.Parse(strings.TrimSpace(ref)); err != nil {
			return "", fmt.Errorf("%w schema: the location of xs:%s on line %d is not a URL", ErrInvalid, e.Local, e.Line)
		}
	}
	if u.Scheme != "http" && u.Scheme != "https" {
		location, _, _ = strings.Cut(location[strings.LastIndex(location, "@")+1:], "?")
		return "", fmt.Errorf("%w: xs:%s of %q on line %d would read a local file; give an http or https URL", ErrRefused, e.Local, location, e.Line)
	}
	return s.require(u)
}

// require returns the file of the schema at u, which it gets if it is new.
func (s *schemaSet) require(u *url.URL) (string, error) {
	for _, m := range s.members {
		if identity(m.location) == identity(u) {
			return m.file, nil
		}
	}
	if len(s.members) > maxImports {
		return "", fmt.Errorf("%w: the schema depends on more than %d others", ErrLimit, maxImports)
	}
	doc, err := s.get(u)
	if err != nil {
		return "", err
	}
	tooLarge := fmt.Errorf("%w: the imported schemas have more than %d MiB", ErrLimit, maxImportBytes>>20)
	if len(doc) > maxImportBytes {
		return "", tooLarge
	}
	file := fmt.Sprintf("import-%d.xsd", len(s.members))
	if err := s.add("schema "+shown(u), u, file, doc); err != nil {
		return "", err
	}
	// Count what a bundle stores, so that what was bundled can be read again.
	if s.bytes += len(s.members[len(s.members)-1].source); s.bytes > maxImportBytes {
		return "", tooLarge
	}
	return file, nil
}

// relocate gives each child of the root the schemaLocation that targets has for
// it, if any, and removes the xml:base that would apply to it. The source has
// been through xmlin; encoding/xml only tells where its tags are.
func relocate(source []byte, targets []string) ([]byte, error) {
	d := xml.NewDecoder(bytes.NewReader(source))
	var out []byte
	for depth, child := 0, 0; child < len(targets); {
		from := d.InputOffset()
		token, err := d.RawToken()
		if err != nil {
			return nil, err
		}
		text := source[from:d.InputOffset()]
		switch tag := token.(type) {
		case xml.StartElement:
			switch depth {
			case 0:
				text = rewriteTag(tag, text, "")
			case 1:
				if targets[child] != "" {
					text = rewriteTag(tag, text, targets[child])
				}
				child++
			}
			depth++
		case xml.EndElement:
			depth--
		}
		out = append(out, text...)
	}
	return append(out, source[d.InputOffset():]...), nil
}

// rewriteTag keeps the number of lines, for the sake of error messages.
func rewriteTag(tag xml.StartElement, old []byte, location string) []byte {
	out := []byte("<" + qName(tag.Name))
	for _, a := range tag.Attr {
		if name := qName(a.Name); name != "xml:base" && name != "schemaLocation" {
			out = fmt.Appendf(out, ` %s="%s"`, name, xmlout.Escape(attributeSpace.Replace(a.Value)))
		}
	}
	if location != "" {
		out = fmt.Appendf(out, ` schemaLocation="%s"`, location)
	}
	out = append(out, blankLines(bytes.Count(old, []byte("\n")))...)
	if bytes.HasSuffix(old, []byte("/>")) {
		out = append(out, '/')
	}
	return append(out, '>')
}

var attributeSpace = strings.NewReplacer("\n", " ", "\t", " ")

func qName(raw xml.Name) string {
	return strings.TrimPrefix(raw.Space+":"+raw.Local, ":")
}
