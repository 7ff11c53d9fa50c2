package scape

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"net/http"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/admission"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
)

const textType = "text/plain; charset=UTF-8"

// call is one request.
type call struct {
	*service
	w      http.ResponseWriter
	r      *http.Request
	caller access.Caller
	// base is the server's URL as the client sees it.
	base string
	// linked has the entities that the request's document links to.
	linked map[linkedKey]*view
}

// authenticate gives a request without credentials the account of its network, if there is one.
func (s *service) authenticate(r *http.Request) (access.Caller, error) {
	caller, err := s.Auth.Authenticate(r)
	login := s.loginOf(r)
	if err != nil || !caller.Anonymous() || login == "" {
		return caller, err
	}
	// Any web page could have a browser in that network send the request.
	if err := s.origins.Check(r); err != nil {
		return caller, model.Errorf(model.ErrForbidden, "another site may not send this request: %w", err)
	}
	account, err := s.Auth.Accounts().ByLogin(r.Context(), login)
	if err != nil && !errors.Is(err, model.ErrAccountNotFound) {
		return caller, err
	}
	if !account.Active {
		s.Log.WarnContext(r.Context(), "scape-networks names no active account", "login", login)
		return caller, nil
	}
	return s.Auth.ActAs(r, account)
}

// loginOf goes by the narrowest network that holds the client.
func (s *service) loginOf(r *http.Request) (login string) {
	narrowest := -1
	for network, name := range s.Networks {
		if edge.From(r, network) && network.Bits() > narrowest {
			narrowest, login = network.Bits(), name
		}
	}
	return login
}

// variable returns a segment of the path.
func (c *call) variable(name string) string { return routing.Variable(c.r, name) }

// requested returns the version of the entity that the path names.
func (c *call) requested(ctx context.Context) (*view, error) {
	return c.retrieve(ctx, c.variable("entity"), c.variable("version"))
}

// body reads the request's body, whatever type it claims to have.
func (c *call) body(limit int64) ([]byte, error) {
	doc, err := admission.Document(c.r.Context(), c.r.Body, limit)
	if _, unsent := errors.AsType[admission.ReadError](err); unsent {
		return nil, model.Errorf(model.ErrInvalidContent, "the document cannot be read: %w", err)
	} else if errors.Is(err, xmlin.ErrTooLarge) {
		return nil, model.Errorf(model.ErrTooLarge, "the document is larger than %d bytes", limit)
	} else if err != nil {
		return nil, err
	}
	return admission.Bytes(doc)
}

// document returns the XML in the body of a write, both parsed and as it came.
func (c *call) document() (*xmlin.Element, []byte, error) {
	if c.caller.Anonymous() {
		return nil, nil, c.caller.Refusal("write to the repository")
	}
	body, err := c.body(c.MaxXMLBytes)
	if err != nil {
		return nil, nil, err
	}
	root, err := xmlin.Parse(bytes.NewReader(body), xmlin.Options{MaxBytes: c.MaxXMLBytes, Charset: routing.Charset(c.r)})
	if err != nil {
		return nil, nil, model.Errorf(model.ErrInvalidContent, "%w", err)
	}
	return root, body, nil
}

func (c *call) sendXML(doc []byte) {
	routing.Send(c.w, http.StatusOK, routing.XMLType, []byte(xml.Header), doc)
}
