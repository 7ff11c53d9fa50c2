package escidoc

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/admission"
	"hatband/internal/web/routing"
	"hatband/internal/web/soap"
)

const (
	servicesPath = "/axis/services/"
	// escapeFactor is how much longer than a document its envelope may be. Axis
	// writes each character outside ASCII as a reference.
	escapeFactor = 3
	// maxEnvelopeTree is ample for the values of a call, in which a document is one string.
	maxEnvelopeTree = 8 << 20
)

func serviceSpace(name string) string { return "http://www.escidoc.de/services/" + name + "/0.1" }

func handlerOf(r *http.Request) (string, handler, error) {
	name := routing.Variable(r, "name")
	h, ok := handlers[name]
	if !ok {
		return "", h, model.Errorf(errNoRoute, "there is no SOAP service %.80q", name)
	}
	return name, h, nil
}

func (s *service) serveSOAP(w http.ResponseWriter, r *http.Request, _ model.Kind) error {
	name, h, err := handlerOf(r)
	if err != nil {
		return err
	}
	if operation, doc, err := s.invoke(w, r, h); err != nil {
		s.sendFault(w, r, err)
	} else {
		routing.Send(w, http.StatusOK, soap.ContentType, soap.Response(serviceSpace(name), operation, doc))
	}
	return nil
}

func (s *service) sendFault(w http.ResponseWriter, r *http.Request, err error) {
	status := http.StatusInternalServerError
	if model.CodeOf(err) == model.ErrBusy || model.Outage(err) {
		status = http.StatusServiceUnavailable
	}
	routing.Send(w, status, soap.ContentType, s.fault(r, err).Envelope())
}

// invoke runs the operation that a request names.
func (s *service) invoke(w http.ResponseWriter, r *http.Request, h handler) (name string, doc []byte, err error) {
	from, body, err := s.receive(r)
	if err != nil {
		return "", nil, err
	}
	sent, err := soap.CallIn(body)
	if err != nil {
		return "", nil, err
	}
	m, err := h.methodFor(sent)
	if err != nil {
		return "", nil, err
	}
	c, err := s.newCall(w, r, from.Caller, model.Ref{Kind: h.kind}, wire.ObjIDs)
	if err != nil {
		return "", nil, err
	}
	c.logOut = from.logOut
	doc, err = m.run(r.Context(), c, sent.Arguments)
	return m.name, doc, c.renamed(err)
}

// methodFor goes by a call's name, and among namesakes by the number of its arguments.
func (h handler) methodFor(sent soap.Call) (found method, _ error) {
	for _, m := range h.methods {
		if m.name == sent.Operation && (found.name == "" || len(m.parameters) == len(sent.Arguments)) {
			found = m
		}
	}
	if found.name == "" {
		return found, soap.Faultf(soap.Client, "the service has no operation %.80q", sent.Operation)
	}
	return found, nil
}

// receive reads a message, and returns its Body.
func (s *service) receive(r *http.Request) (sender, *xmlin.Element, error) {
	from, body, err := s.readEnvelope(r)
	if errors.Is(err, xmlin.ErrTooLarge) {
		err = model.Errorf(errInvalidXML, "%v", err)
	}
	return from, body, err
}

// readEnvelope lets only a caller who is logged in send a large message, so it
// reads the start first, for the header.
func (s *service) readEnvelope(r *http.Request) (caller sender, body *xmlin.Element, _ error) {
	ctx, most := r.Context(), escapeFactor*s.maxBytes+maxSmallBytes
	options := xmlin.Options{MaxBytes: most, MaxTree: maxEnvelopeTree, Charset: routing.Charset(r)}
	start, err := admission.Document(ctx, io.LimitReader(r.Body, maxSmallBytes+1), maxSmallBytes+1)
	if err != nil {
		return caller, nil, unsent(err)
	}
	request, err := soap.Open(&allowance{Reader: start, most: maxSmallBytes}, options)
	if err == nil {
		caller, err = s.senderOf(r, request)
	}
	if err == nil && start.Size() > maxSmallBytes {
		if caller.Anonymous() {
			return caller, nil, caller.Refusal("send so large a message")
		}
		admission.Release(ctx)
		var whole io.Reader
		if whole, err = admission.Document(ctx, io.MultiReader(admission.Again(start), r.Body), most); err == nil {
			request, err = soap.Open(whole, options)
		}
	}
	if err != nil {
		return caller, nil, unsent(err)
	}
	body, err = request.Body()
	return caller, body, err
}

// sender is a caller, with the way to end the login that they came with.
type sender struct {
	access.Caller
	logOut func() error
}

// senderOf goes by the UsernameToken, and without one by what REST accepts.
func (s *service) senderOf(r *http.Request, request *soap.Request) (sender, error) {
	switch token, err := request.Token(); {
	case err != nil:
		return sender{}, model.Errorf(model.ErrUnauthenticated, "%v", err)
	case token == nil:
		caller, err := s.auth.Authenticate(r)
		return sender{caller, func() error { return s.auth.Logout(r) }}, err
	default:
		caller, err := s.auth.Token(r, token.User, token.Password)
		return sender{caller, func() error { return s.auth.Drop(r.Context(), token.Password) }}, err
	}
}

// allowance limits a reader to a size.
type allowance struct {
	io.Reader
	read, most int64
}

func (a *allowance) Read(p []byte) (int, error) {
	n, err := a.Reader.Read(p)
	if a.read += int64(n); a.read > a.most {
		return 0, fmt.Errorf("%w: more than %d bytes", xmlin.ErrTooLarge, a.most)
	}
	return n, err
}

func (m method) run(ctx context.Context, c *call, sent []soap.Argument) ([]byte, error) {
	arguments, err := m.arrange(sent)
	if err != nil {
		return nil, err
	}
	for i, p := range m.parameters {
		if err := c.bind(p, arguments[i]); err != nil {
			return nil, fmt.Errorf("argument %d of %s: %w", i+1, m.name, err)
		}
	}
	doc, err := m.op(ctx, c)
	switch {
	case err != nil, m.result == never:
		return nil, err
	case m.result == verbatim:
		return append([]byte{}, doc...), nil // Empty text is a result too.
	case doc == nil, bytes.HasPrefix(doc, []byte("<?xml ")):
		return doc, nil
	}
	return slices.Concat([]byte(xml.Header), doc), nil
}

// arrange puts arguments in the places that their names in the WSDL give them,
// and those with other names in the order sent.
func (m method) arrange(sent []soap.Argument) ([]soap.Argument, error) {
	arguments := make([]soap.Argument, len(m.parameters))
	for place, a := range sent {
		for i := range arguments {
			if a.Name == partName(i) {
				place = i
			}
		}
		if place >= len(arguments) || arguments[place].Name != "" {
			return nil, soap.Faultf(soap.Client, "%s takes %d arguments, and has no place for <%.80s>", m.name, len(m.parameters), a.Name)
		}
		arguments[place] = a
	}
	return arguments, nil
}

func partName(place int) string { return "in" + strconv.Itoa(place) }

// declaration matches what a document says of an encoding that it no longer has
// once it is a string.
var declaration = regexp.MustCompile(`^<\?xml\s[^>]*\?>`)

func (c *call) bind(p parameter, a soap.Argument) error {
	text := strings.TrimSpace(strings.TrimPrefix(a.Text, "\uFEFF"))
	switch {
	// The lists of 2007 need a filter, where later ones take none to mean all.
	case p == aQuery && (a.Map != nil || text == "" && !c.dialect.Is2007()):
		c.params = a.Map
	case text == "":
		return model.Errorf(wire.ErrMissingParameter, "the %s is missing, or is no string", p.noun)
	default:
		p.set(c, text)
	}
	return nil
}

func (c *call) setBody(text string) {
	c.body = func(int64) (io.Reader, error) {
		return strings.NewReader(text[len(declaration.FindString(text)):]), nil
	}
}
