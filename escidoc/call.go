package escidoc

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/routing"
)

// operation is one of eSciDoc's methods. It returns a document without XML
// declaration unless it says otherwise, or nil if it has no answer.
type operation func(context.Context, *call) ([]byte, error)

// call is the arguments of an operation.
type call struct {
	*service
	caller access.Caller
	// dialect follows from the carrier's links and the vocabulary of items.
	dialect wire.Dialect
	links   wire.Links
	items   *wire.Vocabulary
	// ref has at least the kind of object that the operation is about.
	ref       model.Ref
	component string
	// name is that of a part, a transformation or a PID.
	name string
	// path and params are those of a list's address.
	path   string
	params url.Values
	// unnamed marks a path that ends where an update has its id.
	unnamed bool
	// body gives the document that was sent, and charset is what was said of it.
	body    func(maxBytes int64) (io.Reader, error)
	charset string
	// sent is the body, once it has been parsed.
	sent *xmlin.Element
	// logOut ends the login that a SOAP call came with.
	logOut func() error
	// header is that of the answer.
	header http.Header
}

// noteIndex comes before a search, and reports whether its answer may lack hits.
func (c *call) noteIndex(ctx context.Context) (incomplete bool) {
	return routing.NoteIndex(ctx, c.header, c.repo)
}

// maxSmallBytes limits filters, which anybody may send, and rules.
const maxSmallBytes = 1 << 20

// document parses the body. Only filters are parsed for anonymous callers, who
// could otherwise make the server hold large documents.
func (c *call) document() (*xmlin.Element, error) {
	if err := c.needLogin(); err != nil {
		return nil, err
	}
	return c.parse(c.maxBytes)
}

func (c *call) needLogin() error {
	if c.caller.Anonymous() {
		return c.caller.Refusal("make this request")
	}
	return nil
}

func (c *call) parse(maxBytes int64) (*xmlin.Element, error) {
	var root *xmlin.Element
	body, err := c.body(maxBytes)
	if err == nil {
		root, err = xmlin.Parse(body, xmlin.Options{MaxBytes: maxBytes, Charset: c.charset})
	} else if !errors.Is(err, xmlin.ErrTooLarge) {
		return nil, err
	}
	switch {
	case err == nil:
		c.sent = root
		c.speak(cmp.Or(wire.VocabularyOf(root), c.items))
		return root, c.refuseUnnamedUpdate(root)
	case errors.Is(err, xmlin.ErrEmpty):
		return nil, model.Errorf(wire.ErrMissingParameter, "the request needs an XML document, but has none")
	case errors.Is(err, xmlin.ErrTooLarge), errors.Is(err, xmlin.ErrTooDeep):
		return nil, model.Errorf(errInvalidXML, "%w", err)
	}
	return nil, model.Errorf(wire.ErrCorrupted, "%w", err)
}

func (c *call) submission(kind model.Kind) (*wire.Submission, error) {
	root, err := c.document()
	if err != nil {
		return nil, err
	}
	return c.dialectOf(kind).ReadObject(kind, root)
}

func (c *call) draft(kind model.Kind) (model.Draft, error) {
	s, err := c.submission(kind)
	if err != nil {
		return model.Draft{}, err
	}
	return s.Draft()
}

func (c *call) param(task wire.Task) (wire.Param, error) {
	root, err := c.document()
	if err != nil {
		return wire.Param{}, err
	}
	return c.dialect.ReadParam(task, root)
}

func (c *call) part(role model.Role) model.PartRef {
	return model.PartRef{Ref: c.ref, Component: c.component, Role: role, Name: c.name}
}

// needSeen guards optimistic locking: the adapter takes a zero time as no check.
func needSeen(seen time.Time) error {
	if seen.IsZero() {
		return model.Errorf(wire.ErrMissingAttribute,
			"the root element lacks the attribute last-modification-date: send the one that the object was retrieved with")
	}
	return nil
}
