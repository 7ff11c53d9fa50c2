package escidoc

import (
	"errors"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
	"hatband/internal/web/soap"
)

const (
	exceptionsPackage = "de.escidoc.core.common.exceptions."

	rootClass        javaClass = exceptionsPackage + "EscidocException"
	applicationClass javaClass = exceptionsPackage + "application.ApplicationException"
)

// javaClass is the full name of an exception, which Axis maps to a schema type.
type javaClass string

func (c javaClass) split() (javaPackage, name string) {
	dot := strings.LastIndexByte(string(c), '.')
	return string(c[:dot]), string(c[dot+1:])
}

// xmlType returns the namespace, which is the package backwards, and the name.
func (c javaClass) xmlType() (space, name string) {
	javaPackage, name := c.split()
	steps := strings.Split(javaPackage, ".")
	slices.Reverse(steps)
	return "http://" + strings.Join(steps, "."), name
}

var (
	securityClass = javaClass(security("Security").class)

	// familyHeads are the classes that the others in their packages extend.
	familyHeads = map[javaClass]javaClass{
		securityClass:                                 rootClass,
		javaClass(system("System").class):             rootClass,
		javaClass(notFound("ResourceNotFound").class): applicationClass,
		javaClass(violated("RuleViolation").class):    applicationClass,
		javaClass(invalid("Validation").class):        applicationClass,
		javaClass(missing("MissingParameter").class):  applicationClass,
	}
	// nearerBases are for the classes that are further from their family's head.
	nearerBases = map[string]exception{
		"XmlCorruptedException":               invalid("InvalidXml"),
		"XmlSchemaValidationException":        invalid("InvalidXml"),
		"ReadonlyElementViolationException":   violated("ReadonlyViolation"),
		"ReadonlyAttributeViolationException": violated("ReadonlyViolation"),
	}
)

// base returns the class that c extends. It is empty for the root, and for a
// class outside the hierarchy.
func (c javaClass) base() javaClass {
	javaPackage, name := c.split()
	if nearer, ok := nearerBases[name]; ok {
		return javaClass(nearer.class)
	}
	if c == applicationClass {
		return rootClass
	}
	for head, base := range familyHeads {
		if headPackage, _ := head.split(); c == head {
			return base
		} else if headPackage == javaPackage {
			return head
		}
	}
	return ""
}

// faultClasses lists every exception that a fault can name, with their bases.
func faultClasses() []javaClass {
	classes := map[javaClass]bool{rootClass: true}
	for _, e := range exceptions {
		for c := javaClass(e.class); c.base() != ""; c = c.base() {
			classes[c] = true
		}
	}
	return slices.Sorted(maps.Keys(classes))
}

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
