package escidoc

import (
	"errors"
	"net/http"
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
	f.Detail = func(w *xmlout.Writer) {
		space, name := class.xmlType()
		// In the service's namespace, this name would make a stub that does not
		// know the type take it for its first declared fault, and fail on that.
		w.Open("fault", "xmlns:e", space, "xsi:type", "e:"+name)
		w.Leaf("httpStatusCode", strconv.Itoa(e.status), "xsi:type", "xsd:int")
		w.Leaf("httpStatusLine", strconv.Itoa(e.status)+" "+e.phrase(), "xsi:type", "xsd:string")
		w.Leaf("httpStatusMsg", message, "xsi:type", "xsd:string")
		if class.base() == securityClass {
			w.Leaf("redirectLocation", edge.Base(r)+loginPath, "xsi:type", "xsd:string")
		}
		w.Close()
	}
	return f
}
