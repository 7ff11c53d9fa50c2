package fedora

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"hatband/internal/format/xmlin"
)

var errRoot = errors.New("wrong root element")

func openDocument(r io.Reader, root string) (*xmlin.Decoder, *xmlin.Element, error) {
	d := xmlin.NewDecoder(r, xmlin.Stored())
	e, err := d.Root()
	if err == nil && e.Local != root {
		err = fmt.Errorf("%w: <%s>, not <%s>", errRoot, e.Local, root)
	}
	return d, e, err
}

// eachChild passes the start of each child of the open element to read, which reads to its end.
func eachChild(d *xmlin.Decoder, read func(*xmlin.Element) error) error {
	for {
		e, err := d.NextChild()
		if e == nil || err != nil {
			return err
		}
		if err := read(e); err != nil {
			return err
		}
	}
}

// decode makes a call whose answer is an XML document with the given root.
func (c *Client) decode(ctx context.Context, k call, root string, v any) error {
	return c.parse(ctx, k, func(r io.Reader) error {
		d, e, err := openDocument(r, root)
		if err != nil {
			return err
		}
		return xml.NewTokenDecoder(&tokens{d, e}).Decode(v)
	})
}

// tokens lets encoding/xml fill a struct from what xmlin reads. It drops the
// namespaces, in which Fedora's releases differ.
type tokens struct {
	d    *xmlin.Decoder
	root *xmlin.Element // read already, and still to be passed on
}

func (t *tokens) Token() (xml.Token, error) {
	tok := xmlin.Token{Kind: xmlin.StartElement, Element: t.root}
	if t.root == nil {
		var err error
		if tok, err = t.d.Next(); err != nil {
			return nil, err
		}
	}
	t.root = nil
	switch tok.Kind {
	case xmlin.StartElement:
		start := xml.StartElement{Name: xml.Name{Local: tok.Element.Local}}
		for _, a := range tok.Element.Attrs {
			start.Attr = append(start.Attr, xml.Attr{Name: xml.Name{Local: a.Local}, Value: a.Value})
		}
		return start, nil
	case xmlin.EndElement:
		return xml.EndElement{Name: xml.Name{Local: tok.Element.Local}}, nil
	case xmlin.CharData:
		return xml.CharData(tok.Data), nil
	default:
		return xml.Comment(tok.Data), nil
	}
}
