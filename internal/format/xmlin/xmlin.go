// Package xmlin is the one reader through which all XML comes in. It is a part
// of the service, not a library.
//
// It reads XML 1.0 with namespaces in any declared encoding, refuses what is
// not well-formed, never opens an external entity, and bounds size, depth and
// the expansion of internal entities. It has a scanner of its own because
// encoding/xml accepts undeclared prefixes and repeated attributes, does not
// normalize attribute values, ignores entity declarations, and holds each run
// of text whole.
//
// It forgives two common slips: white space before the XML declaration, and
// UTF-8 that is labelled UTF-16 or ASCII. Of a DOCTYPE it checks only what it
// needs for entities and default attributes.
package xmlin

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
)

// Every error is one of these, to be tested with errors.Is, or comes from the
// underlying reader.
var (
	ErrEmpty     = errors.New("the XML document is empty")
	ErrMalformed = errors.New("malformed XML")
	// ErrNotXML comes with ErrMalformed, for a document that does not begin with markup.
	ErrNotXML   = errors.New("text before the root element")
	ErrTooDeep  = errors.New("XML nested too deeply")
	ErrTooLarge = errors.New("XML too large")
)

// The limits that apply where Options has a zero.
const (
	DefaultMaxBytes = 32 << 20
	DefaultMaxDepth = 256
)

const (
	// noLimit as MaxBytes accepts a document of any size.
	noLimit = math.MaxInt64 / (2 * treeFactor)

	// A stored document may wrap a record that was itself at the depth limit.
	storedMaxDepth = 4 * DefaultMaxDepth
)

// Options are the limits for one document, and what is known of its encoding.
type Options struct {
	// MaxBytes bounds the document as sent, and in proportion the memory of
	// its tree. For a Decoder it bounds only what has to be held whole: a tag,
	// a comment, or the element of one ReadElement.
	MaxBytes int64
	// MaxTree bounds the memory of a tree, for a format that has few elements
	// however long it is.
	MaxTree int64
	// MaxDepth bounds the nesting of elements.
	MaxDepth int
	// Charset is the parameter of the Content-Type. It counts only when the
	// document marks no encoding itself.
	Charset string
}

// Stored returns the options for a document that is already in the repository,
// and so must be readable whatever the limits for new ones are.
func Stored() Options {
	return Options{MaxBytes: noLimit, MaxDepth: storedMaxDepth}
}

func (o Options) withDefaults() Options {
	if o.MaxBytes <= 0 {
		o.MaxBytes = DefaultMaxBytes
	}
	o.MaxBytes = min(o.MaxBytes, noLimit)
	if o.MaxDepth <= 0 {
		o.MaxDepth = DefaultMaxDepth
	}
	return o
}

// Parse reads a whole document and returns its root element.
func Parse(r io.Reader, o Options) (*Element, error) {
	o = o.withDefaults()
	d := NewDecoder(&limitedReader{r: r, limit: o.MaxBytes}, o)
	defer d.release()
	// The limit is on the bytes as sent, which may grow on their way to UTF-8.
	d.maxHeld = noLimit
	if _, err := d.Root(); err != nil {
		return nil, err
	}
	var size int64
	if sized, ok := r.(interface{ Size() int64 }); ok {
		size = min(sized.Size(), o.MaxBytes, DefaultMaxBytes)
	}
	root, err := d.readElement(size)
	if err != nil {
		return nil, err
	}
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return root, nil
}

// ParseBytes is Parse for a stored document: it has no size limit.
func ParseBytes(b []byte) (*Element, error) {
	return Parse(bytes.NewReader(b), Stored())
}

// Normalize turns a document in any encoding into UTF-8 that can be embedded in
// another: the root element with the comments and processing instructions
// around it, without XML declaration and DOCTYPE. It has no size limit.
func Normalize(doc []byte) ([]byte, error) {
	d := NewDecoder(bytes.NewReader(doc), Options{MaxBytes: noLimit})
	defer d.release()
	out := make([]byte, 0, len(doc))
	for {
		_, err := d.step()
		if d.ended() {
			return bytes.Trim(out, whiteSpace), nil
		}
		if err != nil {
			return nil, err
		}
		out = append(out, d.raw...)
	}
}

type limitedReader struct {
	r           io.Reader
	limit, read int64
}

func (l *limitedReader) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if l.read += int64(n); l.read > l.limit {
		return 0, fmt.Errorf("%w: the limit is %d bytes", ErrTooLarge, l.limit)
	}
	return n, err
}
