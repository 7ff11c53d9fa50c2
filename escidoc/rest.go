package escidoc

import (
	"encoding/xml"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/web/admission"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
	"hatband/internal/web/soap"
)

// endpoint answers a request about a kind of object. If it fails, it has
// written nothing.
type endpoint func(w http.ResponseWriter, r *http.Request, kind model.Kind) error

// A binding is an endpoint with the kind of object that its path names.
type binding struct {
	serve endpoint
	kind  model.Kind
}

func (s *service) router(routes []route) http.Handler {
	router := routing.NewRouter(s.dispatch)
	for _, r := range routes {
		if r.kinds == nil {
			router.Add(r.method, r.path, binding{serve: r.serve})
		}
		for _, kind := range r.kinds {
			router.Add(r.method, wire.KindPath(kind)+r.path, binding{r.serve, kind})
		}
	}
	s.rest = router
	return router
}

// dispatch follows eSciDoc, for which a usual method that a path lacks is a missing route.
func (s *service) dispatch(w http.ResponseWriter, r *http.Request, methods routing.Methods[binding]) {
	method := r.Method
	if method == http.MethodHead && strings.HasSuffix(r.URL.Path, "/content") {
		method = get
	}
	var err error
	switch b, ok := methods[method]; {
	case ok:
		err = b.serve(w, r, b.kind)
	case unofferedAt(r.URL.Path) != "":
		err = errUnoffered(unofferedAt(r.URL.Path))
	case s.lacksName(r):
		err = errUnnamed(r.URL.Path)
	case method == get, method == put, method == post, method == del:
		err = model.Errorf(errNoRoute, "there is no route for %s %.200s", method, r.URL.Path)
	default:
		err = methods.Refuse(w, r)
	}
	if err != nil {
		s.fail(w, r, err)
	}
}

// fail answers with the exception for an error.
func (s *service) fail(w http.ResponseWriter, r *http.Request, err error) {
	e, message := s.explain(r.Context(), err)
	// Set would change the spelling, which some clients compare exactly.
	w.Header()["eSciDocException"] = []string{e.class}
	switch base := edge.Base(r); model.CodeOf(err) {
	case model.ErrUnauthenticated, errLoginFirst:
		w.Header().Set("Location", base+"/aa/login?target="+url.QueryEscape(base+r.URL.RequestURI()))
	case errLoginAgain: // The login itself would send a user who is logged in straight back.
		w.Header().Set("Location", base+loginFormPath)
	}
	sendXML(w, e.status, wire.Exception(e.status, e.phrase(), message, e.class))
}

// Refuse answers a request that the server does not take on.
func Refuse(w http.ResponseWriter, r *http.Request, err error) {
	s := &service{log: slog.Default()}
	if e, _ := s.explain(r.Context(), err); strings.HasPrefix(r.URL.Path, "/axis/") || isSRW(r) {
		routing.Send(w, e.status, soap.ContentType, s.fault(r, err).Envelope())
	} else {
		s.fail(w, r, err)
	}
}

// authenticated makes an endpoint of a function that needs the request's call.
func (s *service) authenticated(serve func(http.ResponseWriter, *http.Request, *call) error) endpoint {
	return func(w http.ResponseWriter, r *http.Request, kind model.Kind) error {
		caller, err := s.auth.Authenticate(r)
		if err != nil {
			return err
		}
		c, err := s.newCall(w, r, caller, model.ParseRef(kind, routing.Variable(r, "id")), wire.XLinks)
		if err != nil {
			return err
		}
		c.component, c.name = routing.Variable(r, "component"), routing.Variable(r, "name")
		c.params, c.charset = r.URL.Query(), routing.Charset(r)
		c.unnamed = r.Method == put && strings.HasSuffix(r.URL.Path, "/") && s.lacksName(r)
		c.body = func(maxBytes int64) (io.Reader, error) {
			doc, err := admission.Document(r.Context(), r.Body, maxBytes)
			return doc, unsent(err)
		}
		return c.renamed(serve(w, r, c))
	}
}

// newCall starts the call of a request, with what does not depend on its carrier.
func (s *service) newCall(w http.ResponseWriter, r *http.Request, caller access.Caller, ref model.Ref, links wire.Links) (*call, error) {
	vocabulary, err := s.vocabularyFor(r)
	if err != nil {
		return nil, err
	}
	caller.Exact = s.exact
	c := &call{service: s, caller: caller, dialect: wire.Dialect{Base: edge.Base(r), Exact: s.exact}, links: links, ref: ref, path: r.URL.EscapedPath(), header: w.Header()}
	c.speak(vocabulary)
	return c, nil
}

// unsent makes a request that breaks off the caller's fault.
func unsent(err error) error {
	if _, ok := errors.AsType[admission.ReadError](err); ok {
		return model.Errorf(wire.ErrCorrupted, "%w", err)
	}
	return err
}

// xml makes an endpoint of an operation.
func (s *service) xml(op operation) endpoint { return s.answer(op, xml.Header) }

// bare is for an operation whose answer must arrive exactly as it is.
func (s *service) bare(op operation) endpoint { return s.answer(op, "") }

func (s *service) answer(op operation, prolog string) endpoint {
	return s.authenticated(func(w http.ResponseWriter, r *http.Request, c *call) error {
		doc, err := op(r.Context(), c)
		switch {
		case err != nil:
			return err
		case doc == nil:
			w.WriteHeader(http.StatusNoContent)
		case s.exact && acceptsGzip(r):
			return sendCompressed(w, []byte(prolog), doc)
		default:
			routing.Send(w, http.StatusOK, routing.XMLType, []byte(prolog), doc)
		}
		return nil
	})
}

func sendXML(w http.ResponseWriter, status int, doc []byte) {
	routing.Send(w, status, routing.XMLType, []byte(xml.Header), doc)
}
