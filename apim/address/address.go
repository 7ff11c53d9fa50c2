// Package address makes the addresses in Fedora's answers point at Hatband. It
// is a part of the service, not a library.
//
// Fedora calls itself by several host names, and the same URL may stand in a
// label or a record. So an address is known by its place in the markup, and
// everything else is copied byte for byte.
package address

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"errors"
	"io"
	"strings"

	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
)

// A Mapping says where Fedora's URLs are to lead.
type Mapping struct {
	// Path is that of Fedora's web application, such as /fedora.
	Path string
	// Base takes the place of any scheme and host with that path.
	Base string
	// Anywhere maps each text that starts with such a URL. It is for pages that hold nothing stored.
	Anywhere bool
}

// URL maps a URL that is known to be Fedora's own.
func (m Mapping) URL(u string) string {
	if rest, ok := m.below(u); ok {
		return m.Base + rest
	}
	return u
}

func (m Mapping) below(u string) (string, bool) {
	scheme, rest, _ := strings.Cut(u, "://")
	end := strings.IndexAny(rest, `/"<`)
	if scheme != "http" && scheme != "https" || end < 0 {
		return "", false
	}
	return m.tail(rest[end:])
}

// tail returns what follows Fedora's own path.
func (m Mapping) tail(path string) (string, bool) {
	for _, own := range []string{m.Path, "/fedora"} {
		if tail, ok := strings.CutPrefix(path, own); ok && (tail == "" || strings.ContainsRune(`/?"<`, rune(tail[0]))) {
			return tail, true
		}
	}
	return "", false
}

// link is URL for a page, whose links may also be paths.
func (m Mapping) link(u string) string {
	if tail, ok := m.tail(u); ok && strings.HasPrefix(u, "/") {
		return edge.Prefix(m.Base) + tail
	}
	return m.URL(u)
}

// inText holds the elements whose text is an address.
var inText = map[string]bool{
	"objDissIndexViewURL": true, "objItemIndexViewURL": true, "repositoryBaseURL": true,
	"sampleSearch-URL": true, "sampleAccess-URL": true, "sampleOAI-URL": true,
	"sampleSearchURL": true, "sampleAccessURL": true, "sampleOAIURL": true,
	"request": true, "baseURL": true, // of OAI-PMH
}

// inAttribute gives, by element, the attribute that is an address.
var inAttribute = map[string]string{
	"objectDatastreams": "baseURL", "objectMethods": "baseURL",
	"address": "location", "include": "schemaLocation", "resources": "base",
	"a": "href", "form": "action", "img": "src",
}

// stored gives the elements of an export that hold inline XML.
var stored = map[string]bool{"xmlContent": true, "xmlData": true, "content": true}

// Copy copies XML or HTML that Fedora wrote, and maps its addresses.
func (m Mapping) Copy(dst io.Writer, src io.Reader) error {
	m.Base = xmlout.Escape(m.Base)
	c := copier{Mapping: m, in: bufio.NewReader(src), out: bufio.NewWriter(dst)}
	if err := c.run(); !errors.Is(err, io.EOF) {
		return err
	}
	return c.out.Flush()
}

type copier struct {
	Mapping
	in  *bufio.Reader
	out *bufio.Writer
	tag []byte
	// opened is the element whose start came last, outside inline XML.
	opened string
	// depth counts the open elements of inline XML, with the one that holds it.
	depth int
	// managed tells whether the datastream at hand is of control group M.
	managed bool
}

func (c *copier) run() error {
	for {
		if err := c.text(); err != nil {
			return err
		}
		err := c.readTag()
		if err == nil {
			c.mapTag()
		}
		if _, failed := c.out.Write(c.tag); err != nil || failed != nil {
			return errors.Join(err, failed)
		}
	}
}

// text copies up to and including the next "<".
func (c *copier) text() error {
	if c.opened == "objectXML" {
		return c.exportInBase64()
	}
	for first := true; ; first = false {
		text, err := c.in.ReadSlice('<')
		if first && (c.Anywhere || inText[c.opened]) {
			text = []byte(c.URL(string(text)))
		}
		_, _ = c.out.Write(text) // the next write repeats an error
		if !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
}

func (c *copier) exportInBase64() error {
	text, err := c.in.ReadBytes('<')
	if err != nil {
		return io.ErrUnexpectedEOF
	}
	encoder := base64.NewEncoder(base64.StdEncoding, c.out)
	inner := copier{Mapping: c.Mapping, out: bufio.NewWriter(encoder)}
	inner.in = bufio.NewReader(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(text[:len(text)-1])))
	if err := inner.run(); !errors.Is(err, io.EOF) {
		return err
	}
	return errors.Join(inner.out.Flush(), encoder.Close(), c.out.WriteByte('<'))
}

func (c *copier) readTag() error {
	c.tag = c.tag[:0]
	for {
		more, err := c.in.ReadSlice('>')
		c.tag = append(c.tag, more...)
		if err == nil && complete(c.tag) || err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
}

// complete reports whether the ">" that markup ends in closes it.
func complete(tag []byte) bool {
	for _, d := range [...]struct{ start, end string }{{"!--", "-->"}, {"![CDATA[", "]]>"}, {"?", "?>"}} {
		if bytes.HasPrefix(tag, []byte(d.start)) {
			return len(tag) >= len(d.start)+len(d.end) && bytes.HasSuffix(tag, []byte(d.end))
		}
	}
	var quote byte
	for _, b := range tag {
		switch {
		case b == quote:
			quote = 0
		case quote == 0 && (b == '"' || b == '\''):
			quote = b
		}
	}
	return quote == 0
}

func (c *copier) mapTag() {
	c.opened = ""
	empty := bytes.HasSuffix(c.tag, []byte("/>"))
	switch {
	case c.tag[0] == '!' || c.tag[0] == '?':
	case c.tag[0] == '/':
		c.depth = max(c.depth-1, 0)
	case c.depth == 0:
		name := c.tag[:bytes.IndexAny(c.tag, " \t\r\n/>")]
		local := string(name[bytes.IndexByte(name, ':')+1:])
		c.mapAttribute(c.addressIn(local))
		if !empty && stored[local] {
			c.depth = 1
		} else if !empty {
			c.opened = local
		}
	case !empty:
		c.depth++
	}
}

// addressIn names the attribute of the tag that is an address. In an export only
// managed content has one: the other locations are what someone stored.
func (c *copier) addressIn(element string) string {
	has := func(text string) bool { return bytes.Contains(c.tag, []byte(text)) }
	switch {
	case element == "datastream":
		c.managed = has(` CONTROL_GROUP="M"`)
	case element == "file":
		c.managed = has(` OWNERID="M"`)
	case element == "category" && has(`#controlGroup"`):
		c.managed = has(` term="M"`)
	case element == "contentLocation" && c.managed:
		return "REF"
	case element == "FLocat" && c.managed:
		return "xlink:href"
	case element == "content" && c.managed:
		return "src"
	}
	return inAttribute[element]
}

func (c *copier) mapAttribute(name string) {
	if name == "" {
		return
	}
	start := " " + name + `="`
	if before, value, ok := strings.Cut(string(c.tag), start); ok {
		c.tag = append(c.tag[:0], before+start+c.link(value)...)
	}
}
