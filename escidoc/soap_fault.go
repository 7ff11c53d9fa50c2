package escidoc

import (
	"errors"
	"net/http"
	"slices"
	"strconv"

	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
	"hatband/internal/web/soap"
)

// fault reports an error as the bean from which Axis rebuilds the exception.
func (s *service) fault(r *http.Request, err error) *soap.Fault {
	if f, ok := errors.AsType[*soap.Fault](err); ok {
		return f
	}
	e, message := s.explain(r.Context(), err)
	class := javaClass(e.class)
	f := soap.Faultf(soap.Server+".userException", "%s: %s", class, message)
	bean := func(w *xmlout.Writer, element string, class javaClass) {
		space, name := class.xmlType()
		// In the service's namespace, the element would make a stub that does not
		// know the type take it for its first declared fault, and fail on that.
		w.Open(element, "xmlns:e", space, "xsi:type", "e:"+name)
		w.Leaf("httpStatusCode", strconv.Itoa(e.status), "xsi:type", "xsd:int")
		w.Leaf("httpStatusLine", strconv.Itoa(e.status)+" "+e.phrase(), "xsi:type", "xsd:string")
		w.Leaf("httpStatusMsg", message, "xsi:type", "xsd:string")
		if class == securityClass || class.base() == securityClass {
			w.Leaf("redirectLocation", edge.Base(r)+loginPath, "xsi:type", "xsd:string")
		}
		w.Close()
	}
	f.Detail = func(w *xmlout.Writer) {
		// A stub that was made from eSciDoc's own WSDL knows only the exceptions that its
		// service declared, and eSciDoc sent the nearest of them. Axis keeps the last that it knows.
		if s.exact {
			for _, base := range slices.Backward(class.bases()) {
				bean(w, "base", base)
			}
		}
		bean(w, "fault", class)
	}
	return f
}
