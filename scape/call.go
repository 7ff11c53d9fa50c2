package scape

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"strconv"

	"github.com/gorilla/mux"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/admission"
	"hatband/internal/edge"
	"hatband/internal/origin"
	"hatband/internal/xmlin"
)

const (
	xmlType  = "text/xml; charset=UTF-8"
	textType = "text/plain; charset=UTF-8"
)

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

func (s *service) newCall(w http.ResponseWriter, r *http.Request) *call {
	return &call{service: s, w: w, r: r, base: edge.Base(r)}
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
	origin.Identify(r.Context(), account.ID, account.Login)
	return account.Caller(), nil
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
func (c *call) variable(name string) string {
	// The server has already refused a path with a bad escape.
	value, _ := url.PathUnescape(mux.Vars(c.r)[name])
	return value
}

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
	_, params, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type"))
	root, err := xmlin.Parse(bytes.NewReader(body), xmlin.Options{MaxBytes: c.MaxXMLBytes, Charset: params["charset"]})
	if err != nil {
		return nil, nil, model.Errorf(model.ErrInvalidContent, "%w", err)
	}
	return root, body, nil
}

func (c *call) sendXML(doc []byte) { c.send(http.StatusOK, xmlType, []byte(xml.Header), doc) }

func (c *call) send(status int, contentType string, pieces ...[]byte) {
	length := 0
	for _, piece := range pieces {
		length += len(piece)
	}
	c.w.Header().Set("Content-Length", strconv.Itoa(length))
	c.begin(status, contentType)
	for _, piece := range pieces {
		_, _ = c.w.Write(piece) // It fails only when the client has gone.
	}
}

func (c *call) begin(status int, contentType string) {
	for name, value := range map[string]string{
		"Content-Type":  contentType,
		"Cache-Control": "no-cache, private",
		// A browser would run the XHTML scripts in a depositor's record.
		"Content-Security-Policy": "sandbox; default-src 'none'",
		"X-Content-Type-Options":  "nosniff",
	} {
		c.w.Header().Set(name, value)
	}
	c.w.WriteHeader(status)
}
