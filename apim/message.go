package apim

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/url"
	"slices"
	"strings"

	"hatband/apim/submission"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/soap"
)

const (
	typesSpace     = "http://www.fedora.info/definitions/1/0/types/"
	mtomTypesSpace = "http://fedora-commons.org/2011/07/definitions/types/"
	xopSpace       = "http://www.w3.org/2004/08/xop/include"

	maxAttachments = 8
)

// A message is a SOAP call, which is written anew for Fedora.
type message struct {
	*call
	operation   operation
	space, name string
	args        map[string]*xmlin.Element
	// replaced holds the arguments that Fedora gets in another form than they came.
	replaced map[string]string
	// file is the one argument in base64, or nil.
	file *content
}

func isFile(param string) bool { return param == "objectXML" || param == "dsContent" }

// nested names the arguments that are more than text.
var nested = []string{"altIDs", "parameters"}

func (m *message) text(param string) string {
	if text, ok := m.replaced[param]; ok {
		return text
	} else if isNil(m.args[param]) {
		return ""
	}
	return m.args[param].Text()
}

func (m *message) set(param, text string) { m.replaced[param] = text }

func isNil(e *xmlin.Element) bool {
	value := strings.TrimSpace(e.Attr(soap.InstanceSpace, "nil"))
	return value == "true" || value == "1"
}

func (c *call) readMessage(operations api) (*message, error) {
	source, contentType, attachments, err := c.unpack()
	if err == nil {
		err = c.reserve(source)
	}
	if err != nil {
		return nil, err
	}
	m := &message{call: c, args: make(map[string]*xmlin.Element), replaced: make(map[string]string)}
	_, params, _ := mime.ParseMediaType(contentType)
	return m, source.read(func(r contentReader) error {
		envelope, err := soap.Open(r, xmlin.Options{MaxBytes: c.cfg.MaxXMLBytes, Charset: params["charset"]})
		if err != nil {
			return err
		}
		d := envelope.Decoder
		if err := m.readOperation(d, operations); err != nil {
			return err
		}
		if err := m.readArguments(d, attachments); err != nil {
			return err
		}
		if second, err := d.NextChild(); second != nil || err != nil {
			return cmp.Or(err, error(soap.Faultf(soap.Client, "the body holds more than one call")))
		}
		return d.Finish()
	})
}

// unpack returns a request's envelope with its type, and the attachments of MTOM by their ids.
func (c *call) unpack() (envelope content, contentType string, attachments map[string]content, err error) {
	parts, params, err := c.parts()
	if err != nil {
		return envelope, "", nil, err
	} else if parts == nil {
		envelope, err = c.spool(c.body())
		return envelope, c.r.Header.Get("Content-Type"), nil, err
	}
	attachments = make(map[string]content)
	for i := range maxAttachments + 1 {
		part, err := nextPart(parts)
		if part == nil {
			return envelope, contentType, attachments, err
		}
		r, err := decodePart(part)
		if err != nil {
			return envelope, "", nil, err
		}
		id := strings.Trim(part.Header.Get("Content-Id"), "<>")
		if attachments[id], err = c.spool(r); err != nil {
			return envelope, "", nil, err
		}
		if i == 0 || id != "" && id == strings.Trim(params["start"], "<>") {
			envelope, contentType = attachments[id], part.Header.Get("Content-Type")
		}
	}
	return envelope, "", nil, soap.Faultf(soap.Client, "the message has more than %d parts", maxAttachments)
}

func decodePart(part *multipart.Part) (io.Reader, error) {
	switch encoding := strings.ToLower(part.Header.Get("Content-Transfer-Encoding")); encoding {
	case "", "binary", "8bit", "7bit":
		return callerReader{part}, nil
	case "base64":
		return submission.Base64(callerReader{part}), nil
	case "quoted-printable":
		return callerReader{quotedprintable.NewReader(part)}, nil
	default:
		return nil, soap.Faultf(soap.Client, "the Content-Transfer-Encoding %.40q is unknown", encoding)
	}
}

func (m *message) readOperation(d *xmlin.Decoder, operations api) error {
	e, err := d.NextChild()
	if err != nil || e == nil {
		return cmp.Or(err, error(soap.Faultf(soap.Client, "the body is empty")))
	}
	if m.space, m.name = typesSpace, e.Local; strings.HasSuffix(m.path, "MTOM") {
		m.space = mtomTypesSpace
	}
	var known bool
	if m.operation, known = operations[e.Local]; !known || e.Space != m.space {
		return soap.Faultf(soap.Client, "this service has no operation {%s}%s", e.Space, e.Local)
	}
	if action := strings.Trim(m.r.Header.Get("Soapaction"), `" `); action != "" && !strings.HasSuffix(action, "#"+m.name) {
		return soap.Faultf(soap.Client, "the SOAPAction %.200q does not name the body's operation, %s", action, m.name)
	}
	return nil
}

func (m *message) readArguments(d *xmlin.Decoder, attachments map[string]content) error {
	params := strings.Fields(m.operation.params)
	for {
		e, err := d.NextChild()
		if e == nil {
			return err
		}
		if !slices.Contains(params, e.Local) || m.args[e.Local] != nil {
			return soap.Faultf(soap.Client, "%s takes no argument %s, or takes it only once", m.name, e.Local)
		}
		if isFile(e.Local) && !isNil(e) {
			m.args[e.Local], err = e, m.readFile(d, attachments)
		} else {
			m.args[e.Local], err = d.ReadElement()
		}
		if err != nil {
			return err
		}
	}
}

func (m *message) readFile(d *xmlin.Decoder, attachments map[string]content) error {
	text := &fileText{d: d}
	file, err := m.spool(submission.Base64(text))
	if err == nil && text.href != "" {
		id, _ := url.PathUnescape(strings.TrimPrefix(text.href, "cid:"))
		var found bool
		if file, found = attachments[id]; !found {
			return soap.Faultf(soap.Client, "the message has no attachment %.200q", text.href)
		}
	}
	m.file = &file
	return err
}

// fileText streams the text of the open element, and notes an xop:Include in it.
type fileText struct {
	d     *xmlin.Decoder
	rest  []byte
	href  string
	ended bool
}

func (f *fileText) Read(p []byte) (int, error) {
	for len(f.rest) == 0 {
		if f.ended {
			return 0, io.EOF
		}
		t, err := f.d.Next()
		switch {
		case err != nil:
		case t.Kind == xmlin.CharData:
			f.rest = t.Data
		case t.Kind == xmlin.EndElement:
			f.ended = true
		case t.Kind == xmlin.StartElement && t.Element.Is(xopSpace, "Include"):
			f.href, err = cmp.Or(t.Element.Attr("", "href"), "cid:"), f.d.Skip()
		case t.Kind == xmlin.StartElement:
			err = soap.Faultf(soap.Client, "content must be in base64, not an element %s", t.Element.Local)
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, f.rest)
	f.rest = f.rest[n:]
	return n, nil
}

// envelope streams a message whose body is one element of the service's namespace.
func (m *message) envelope(w io.Writer, element string, content func(io.Writer) error) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, `<soap:Envelope xmlns:soap=%q xmlns:xsi=%q><soap:Body><types:%s xmlns:types=%q>`,
		soap.EnvelopeSpace, soap.InstanceSpace, element, m.space)
	if err := content(out); err != nil {
		return err
	}
	fmt.Fprintf(out, "</types:%s></soap:Body></soap:Envelope>", element)
	return out.Flush()
}

func (m *message) writeTo(w io.Writer) error {
	return m.envelope(w, m.name, func(w io.Writer) (err error) {
		for param := range strings.FieldsSeq(m.operation.params) {
			_, replaced := m.replaced[param]
			switch e := m.args[param]; {
			case e == nil && !replaced:
			case isFile(param) && m.file != nil:
				fmt.Fprintf(w, "<%s>", param)
				err = errors.Join(err, m.file.read(func(r contentReader) error { return writeBase64(w, r) }))
				fmt.Fprintf(w, "</%s>", param)
			case !replaced && (isNil(e) || slices.Contains(nested, param)):
				writeTree(w, e)
			default:
				fmt.Fprintf(w, "<%s>%s</%[1]s>", param, xmlout.Escape(m.text(param)))
			}
		}
		return err
	})
}

func writeTree(w io.Writer, e *xmlin.Element) {
	switch {
	case isNil(e):
		fmt.Fprintf(w, `<%s xsi:nil="true"/>`, e.Local)
	case len(e.Children) == 0:
		fmt.Fprintf(w, "<%s>%s</%[1]s>", e.Local, xmlout.Escape(e.Text()))
	default:
		fmt.Fprintf(w, "<%s>", e.Local)
		for _, child := range e.Children {
			writeTree(w, child)
		}
		fmt.Fprintf(w, "</%s>", e.Local)
	}
}
