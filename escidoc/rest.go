package escidoc

import (
	"encoding/xml"
	"errors"
	"io"
	"log/slog"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/gorilla/mux"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/admission"
	"hatband/internal/edge"
	"hatband/internal/soap"
)

// endpoint answers a request about a kind of object. If it fails, it has
// written nothing.
type endpoint func(w http.ResponseWriter, r *http.Request, kind model.Kind) error

const xmlType = "text/xml; charset=UTF-8"

// methods is the handler of one path.
type methods struct {
	*service
	path      string
	kind      model.Kind
	endpoints map[string]endpoint
}

func (s *service) router(routes []route) http.Handler {
	// Ids and PIDs may hold escaped slashes.
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	router.NotFoundHandler = methods{service: s}
	paths := map[string]methods{}
	add := func(path string, kind model.Kind, r route) {
		if _, ok := paths[path]; !ok {
			paths[path] = methods{s, path, kind, map[string]endpoint{}}
			router.MatcherFunc(sameEnds(path)).Path(path + "{slash:/?}").Handler(paths[path])
		}
		paths[path].endpoints[r.method] = r.serve
	}
	for _, r := range routes {
		if r.kinds == nil {
			add(r.path, "", r)
		}
		for _, kind := range r.kinds {
			add(wire.KindPath(kind)+r.path, kind, r)
		}
	}
	return router
}

// sameEnds spares most routes their regular expression, by the text around a template's variables.
func sameEnds(template string) mux.MatcherFunc {
	start, _, _ := strings.Cut(template, "{")
	end := strings.TrimRight(template[strings.LastIndexByte(template, '}')+1:], "/")
	return func(r *http.Request, _ *mux.RouteMatch) bool {
		return strings.HasPrefix(r.URL.Path, start) && strings.HasSuffix(strings.TrimRight(r.URL.Path, "/"), end)
	}
}

func (m methods) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	edge.SetRoute(r, m.path)
	method := r.Method
	if method == http.MethodHead && strings.HasSuffix(r.URL.Path, "/content") {
		method = get
	}
	var err error
	switch serve := m.endpoints[method]; {
	case serve != nil:
		err = serve(w, r, m.kind)
	case method == get, method == put, method == post, method == del:
		err = model.Errorf(errNoRoute, "there is no route for %s %.200s", method, r.URL.Path)
	default:
		w.Header().Set("Allow", strings.Join(slices.Sorted(maps.Keys(m.endpoints)), ", "))
		err = model.Errorf(errBadMethod, "the method %.20s is not supported here", method)
	}
	if err != nil {
		m.fail(w, r, err)
	}
}

// fail answers with the exception for an error.
func (s *service) fail(w http.ResponseWriter, r *http.Request, err error) {
	e, message := s.explain(r.Context(), err)
	// Set would change the spelling, which some clients compare exactly.
	w.Header()["eSciDocException"] = []string{e.class}
	switch base := edge.Base(r); model.CodeOf(err) {
	case model.ErrUnauthenticated:
		w.Header().Set("Location", base+"/aa/login?target="+url.QueryEscape(base+r.URL.RequestURI()))
	case errLoginAgain: // The login itself would send a user who is logged in straight back.
		w.Header().Set("Location", base+loginFormPath)
	}
	sendXML(w, e.status, wire.Exception(e.status, e.phrase(), message, e.class))
}

// Refuse answers a request that the server does not take on.
func Refuse(w http.ResponseWriter, r *http.Request, err error) {
	s := &service{log: slog.Default()}
	if e, _ := s.explain(r.Context(), err); strings.HasPrefix(r.URL.Path, "/axis/") {
		send(w, e.status, soap.ContentType, s.fault(r, err).Envelope())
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
		c, err := s.newCall(r, caller, model.ParseRef(kind, pathVariable(r, "id")), wire.XLinks)
		if err != nil {
			return err
		}
		c.component, c.name = pathVariable(r, "component"), pathVariable(r, "name")
		c.params, c.charset = r.URL.Query(), charsetOf(r)
		c.body = func(maxBytes int64) (io.Reader, error) {
			doc, err := admission.Document(r.Context(), r.Body, maxBytes)
			return doc, unsent(err)
		}
		return c.renamed(serve(w, r, c))
	}
}

// newCall starts the call of a request, with what does not depend on its carrier.
func (s *service) newCall(r *http.Request, caller access.Caller, ref model.Ref, links wire.Links) (*call, error) {
	vocabulary, err := s.vocabularyFor(r)
	if err != nil {
		return nil, err
	}
	c := &call{service: s, caller: caller, dialect: wire.Dialect{Base: edge.Base(r)}, links: links, ref: ref, path: r.URL.EscapedPath()}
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

func charsetOf(r *http.Request) string {
	_, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return params["charset"]
}

func pathVariable(r *http.Request, name string) string {
	// The server has already refused a path with a bad escape.
	value, _ := url.PathUnescape(mux.Vars(r)[name])
	return value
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
		default:
			send(w, http.StatusOK, xmlType, []byte(prolog), doc)
		}
		return nil
	})
}

func sendXML(w http.ResponseWriter, status int, doc []byte) {
	send(w, status, xmlType, []byte(xml.Header), doc)
}

// These values of headers are shared by all answers.
var (
	private, noCache = []string{"no-cache, private"}, []string{"no-cache"}
	// A browser would run the XHTML scripts in a depositor's record.
	sandbox, noSniff = []string{"sandbox; default-src 'none'"}, []string{"nosniff"}
)

func send(w http.ResponseWriter, status int, contentType string, pieces ...[]byte) {
	length := 0
	for _, piece := range pieces {
		length += len(piece)
	}
	h := w.Header()
	h["Content-Type"], h["Content-Length"] = []string{contentType}, []string{strconv.Itoa(length)}
	h["Cache-Control"], h["Pragma"], h["Content-Security-Policy"], h["X-Content-Type-Options"] = private, noCache, sandbox, noSniff
	w.WriteHeader(status)
	for _, piece := range pieces {
		_, _ = w.Write(piece) // It fails only when the client has gone.
	}
}
