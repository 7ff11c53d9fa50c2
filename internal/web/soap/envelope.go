// Package soap reads and writes SOAP 1.1 messages: envelopes, faults, the
// UsernameToken of WS-Security, and rpc/encoded calls as Apache Axis 1 makes
// them. It is a part of the service, not a library, and knows no HTTP.
package soap

import (
	"io"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// The namespaces of SOAP 1.1, and those in which it names types.
const (
	EnvelopeSpace = "http://schemas.xmlsoap.org/soap/envelope/"
	EncodingSpace = "http://schemas.xmlsoap.org/soap/encoding/"
	SchemaSpace   = "http://www.w3.org/2001/XMLSchema"
	InstanceSpace = "http://www.w3.org/2001/XMLSchema-instance"

	nextActor = "http://schemas.xmlsoap.org/soap/actor/next"
)

// ContentType is that of every message that this package writes.
const ContentType = "text/xml; charset=utf-8"

// Request is a message that has been read up to the start of its body, so that
// its sender can be checked before the bulk of it is held.
type Request struct {
	// Decoder stands just inside the Body, for a caller that streams it.
	Decoder *xmlin.Decoder
	// headers are the entries that are meant for this server.
	headers []*xmlin.Element
}

// Open reads the start of an envelope. Every error is a [*Fault], which wraps
// the XML reader's if there was one.
func Open(r io.Reader, o xmlin.Options) (*Request, error) {
	d := xmlin.NewDecoder(r, o)
	root, err := d.Root()
	switch {
	case err != nil:
		return nil, unreadable(err)
	case root.Local != "Envelope":
		return nil, Faultf(Client, "the root element is <%.80s>, not a SOAP Envelope", root.Local)
	case root.Space != EnvelopeSpace:
		return nil, Faultf(VersionMismatch, "the Envelope is in the namespace %.200q, but only SOAP 1.1 is served", root.Space)
	}
	request := &Request{Decoder: d}
	next, err := d.NextChild()
	if err == nil && next.Is(EnvelopeSpace, "Header") {
		if err := request.readHeader(); err != nil {
			return nil, err
		}
		next, err = d.NextChild()
	}
	switch {
	case err != nil:
		return nil, unreadable(err)
	case !next.Is(EnvelopeSpace, "Body"):
		return nil, Faultf(Client, "the Envelope must hold a Body, after a Header if it has one")
	}
	return request, nil
}

func (r *Request) readHeader() error {
	header, err := r.Decoder.ReadElement()
	if err != nil {
		return unreadable(err)
	}
	for _, e := range header.Children {
		if actor := e.Attr(EnvelopeSpace, "actor"); actor != "" && actor != nextActor {
			continue
		}
		if isTrue(e.Attr(EnvelopeSpace, "mustUnderstand")) && !isSecurity(e) {
			return Faultf(MustUnderstand, "the header <%.80s> in the namespace %.200q is not understood", e.Local, e.Space)
		}
		r.headers = append(r.headers, e)
	}
	return nil
}

// Body reads the rest of the message, and returns its Body element.
func (r *Request) Body() (*xmlin.Element, error) {
	body, err := r.Decoder.ReadElement()
	if err == nil {
		err = r.Decoder.Finish()
	}
	if err != nil {
		return nil, unreadable(err)
	}
	return body, nil
}

func isTrue(s string) bool { return s == "1" || s == "true" }

// envelope returns a message whose body is what write writes. The prefixes
// soapenv, xsd and xsi are declared.
func envelope(write func(*xmlout.Writer)) []byte {
	var w xmlout.Writer
	w.Declaration()
	w.Open("soapenv:Envelope", "xmlns:soapenv", EnvelopeSpace, "xmlns:xsd", SchemaSpace, "xmlns:xsi", InstanceSpace)
	w.Open("soapenv:Body")
	write(&w)
	w.Close()
	w.Close()
	return w.Bytes()
}

// Literal returns the message of a document/literal answer, which is an element in UTF-8.
func Literal(element []byte) []byte {
	return envelope(func(w *xmlout.Writer) { w.Raw(element) })
}
