package escidoc

import (
	"bytes"
	"cmp"
	_ "embed"
	"net/http"
	"net/url"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
	"hatband/internal/web/soap"
)

// SRW is SRU over SOAP. Unlike eSciDoc's other services it is document/literal:
// a request's children are SRU's parameters, and the answer is SRU's document.

//go:embed soap_srw.wsdl
var srwWSDL []byte

// srwOperations has SRU's name for the operation of each request.
var srwOperations = map[string]string{"searchRetrieveRequest": "searchRetrieve", "scanRequest": "scan", "explainRequest": "explain"}

// orSRW lets an address of the search service answer SOAP as well, and give its WSDL.
func (s *service) orSRW(sru endpoint) endpoint {
	return func(w http.ResponseWriter, r *http.Request, kind model.Kind) error {
		switch {
		case isSRW(r):
			if doc, err := s.invokeSRW(w, r); err != nil {
				s.sendFault(w, r, err)
			} else {
				routing.Send(w, http.StatusOK, soap.ContentType, soap.Literal(bytes.TrimSpace(doc[len(declaration.Find(doc)):])))
			}
		case r.Method == get && (r.URL.Query().Has("wsdl") || r.URL.Query().Has("WSDL")):
			// The Java client puts its own database in the place of the last step.
			address := edge.Base(r) + srwPath + "/" + url.PathEscape(cmp.Or(routing.Variable(r, "name"), databases[0].name))
			routing.Send(w, http.StatusOK, routing.XMLType, bytes.ReplaceAll(srwWSDL, []byte("ADDRESS"), []byte(xmlout.Escape(address))))
		default:
			return sru(w, r, kind)
		}
		return nil
	}
}

// isSRW tells an envelope from a form.
func isSRW(r *http.Request) bool {
	return r.Method == post && strings.HasPrefix(r.URL.Path, srwPath) && strings.Contains(strings.ToLower(r.Header.Get("Content-Type")), "xml")
}

func (s *service) invokeSRW(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	from, body, err := s.receive(r)
	if err != nil {
		return nil, err
	}
	// Records have the links of REST unless their schema says otherwise.
	c, err := s.newCall(w, r, from.Caller, model.Ref{}, wire.XLinks)
	if err != nil {
		return nil, err
	}
	c.name = routing.Variable(r, "name")
	if c.params, err = srwParameters(body); err != nil {
		return nil, err
	}
	doc, err := searchDatabase(r.Context(), c)
	return doc, c.renamed(err)
}

func srwParameters(body *xmlin.Element) (url.Values, error) {
	if len(body.Children) != 1 || srwOperations[body.Children[0].Local] == "" {
		return nil, soap.Faultf(soap.Client, "the Body must hold one searchRetrieveRequest, scanRequest or explainRequest")
	}
	request, params := body.Children[0], url.Values{}
	for e := range request.Descendants() { // Those of extraRequestData are parameters too.
		if len(e.Children) == 0 {
			params.Add(e.Local, e.Text())
		}
	}
	params.Set("operation", srwOperations[request.Local])
	return params, nil
}
