package escidoc

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
	"hatband/internal/web/soap"
)

// serveWSDL describes a service under the names that Axis gave it, so that
// stubs come out as they did for eSciDoc.
func (s *service) serveWSDL(w http.ResponseWriter, r *http.Request, _ model.Kind) error {
	name, h, err := handlerOf(r)
	if err != nil {
		return err
	}
	vocabulary, err := s.vocabularyFor(r)
	if err != nil {
		return err
	}
	address := edge.Base(r) + servicesPath + name
	if r.URL.Query().Has(schemaParameter) {
		address += "?" + schemaParameter + "=" + vocabulary.Name
	}
	d := wsdl{service: name, methods: h.methods, of2007: vocabulary == wire.Of2007 && h.kind == model.Item}
	if s.exact && vocabulary != wire.Of2007 {
		d.methods = slices.DeleteFunc(slices.Clone(d.methods), func(m method) bool { return !m.isOf13(name) })
	}
	routing.Send(w, http.StatusOK, routing.XMLType, d.write(address))
	return nil
}

// beyond13 names the operations that a service did not have in eSciDoc 1.3. The Java
// client implements each interface that it generates, so one more stops its build.
var beyond13 = map[string][]string{
	"ContainerHandlerService": {
		"retrieveResources", "retrieveContainerRefs", "retrieveMemberRefs", "updateMdRecord", "retrieveAdminDescriptors", "retrieveAdminDescriptor",
	},
	"ContentModelHandlerService": {"retrieveResources"},
	"ContextHandlerService":      {"retrieveResources", "retrieveContextRefs", "retrieveMemberRefs"},
	"ItemHandlerService":         {"retrieveResources", "retrieveItemRefs", "retrievalItems", "retrievalItemRefs", "updateMetadataRecord"},
	"UserAccountHandlerService":  {"retrieveResources"},
}

func (m method) isOf13(service string) bool {
	// This one came after the client's last release.
	withKey := m.name == "getRepositoryInfo" && len(m.parameters) > 0
	return !withKey && !slices.Contains(beyond13[service], m.name)
}

// wsdl writes the description of one service.
type wsdl struct {
	xmlout.Writer
	service string
	methods []method
	of2007  bool
}

const faultMessage = "EscidocException"

func (d *wsdl) write(address string) []byte {
	portType := strings.TrimSuffix(d.service, "Service")
	d.Declaration()
	d.Open("wsdl:definitions", "targetNamespace", serviceSpace(d.service), "xmlns:impl", serviceSpace(d.service),
		"xmlns:wsdl", "http://schemas.xmlsoap.org/wsdl/", "xmlns:soap", "http://schemas.xmlsoap.org/wsdl/soap/",
		"xmlns:xsd", soap.SchemaSpace, "xmlns:apachesoap", soap.MapSpace)
	d.Open("wsdl:types")
	d.mapType()
	d.faultTypes()
	d.Close()
	d.messages()
	d.portType(portType)
	d.binding(portType)
	d.Open("wsdl:service", "name", d.service)
	d.Open("wsdl:port", "name", d.service, "binding", "impl:"+d.service+"SoapBinding")
	d.Empty("soap:address", "location", address)
	d.Close()
	d.Close()
	d.Close()
	return d.Bytes()
}

// field is the attributes of an element that may be null.
func field(name, xmlType string) []string {
	return []string{"name", name, "type", xmlType, "nillable", "true"}
}

func (d *wsdl) sequence(elements ...[]string) {
	d.Open("xsd:sequence")
	for _, attrs := range elements {
		d.Empty("xsd:element", attrs...)
	}
	d.Close()
}

func (d *wsdl) mapType() {
	d.Open("xsd:schema", "targetNamespace", soap.MapSpace)
	d.Open("xsd:complexType", "name", "mapItem")
	d.sequence(field("key", "xsd:anyType"), field("value", "xsd:anyType"))
	d.Close()
	d.Open("xsd:complexType", "name", "Map")
	d.sequence([]string{"name", "item", "type", "apachesoap:mapItem", "minOccurs", "0", "maxOccurs", "unbounded"})
	d.Close()
	d.Close()
}

// faultTypes writes one schema for each package of exceptions.
func (d *wsdl) faultTypes() {
	var spaces []string
	classes := map[string][]javaClass{}
	for _, c := range faultClasses() {
		space, _ := c.xmlType()
		if classes[space] == nil {
			spaces = append(spaces, space)
		}
		classes[space] = append(classes[space], c)
	}
	for _, space := range spaces {
		d.Open("xsd:schema", "targetNamespace", space)
		for _, c := range classes[space] {
			if base := c.base(); base != "" {
				if other, _ := base.xmlType(); other != space {
					d.Empty("xsd:import", "namespace", other)
				}
			}
		}
		for _, c := range classes[space] {
			d.faultType(c)
		}
		d.Close()
	}
}

func (d *wsdl) faultType(c javaClass) {
	_, name := c.xmlType()
	d.Open("xsd:complexType", "name", name)
	defer d.Close()
	if c == rootClass {
		d.sequence([]string{"name", "httpStatusCode", "type", "xsd:int"}, field("httpStatusLine", "xsd:string"), field("httpStatusMsg", "xsd:string"))
		return
	}
	space, base := c.base().xmlType()
	d.Open("xsd:complexContent")
	d.Open("xsd:extension", "xmlns:e", space, "base", "e:"+base)
	if c == securityClass {
		d.sequence(field("redirectLocation", "xsd:string"))
	} else {
		d.sequence()
	}
	d.Close()
	d.Close()
}

// messageNames numbers the messages of a method that has namesakes before it.
func (d *wsdl) messageNames(i int) (request, response string) {
	name, suffix, namesakes := d.methods[i].name, "", 0
	for _, m := range d.methods[:i] {
		if m.name == name {
			namesakes++
			suffix = strconv.Itoa(namesakes)
		}
	}
	return name + "Request" + suffix, name + "Response" + suffix
}

func (d *wsdl) messages() {
	space, name := rootClass.xmlType()
	d.Open("wsdl:message", "name", faultMessage)
	d.Empty("wsdl:part", "xmlns:e", space, "name", "fault", "type", "e:"+name)
	d.Close()
	for i, m := range d.methods {
		request, response := d.messageNames(i)
		d.Open("wsdl:message", "name", request)
		for i, p := range m.parameters {
			partType := "xsd:string"
			if p == aQuery && !d.of2007 {
				partType = "apachesoap:Map"
			}
			d.Empty("wsdl:part", "name", partName(i), "type", partType)
		}
		d.Close()
		d.Open("wsdl:message", "name", response)
		if m.result != never && (m.result != notIn2007 || !d.of2007) {
			d.Empty("wsdl:part", "name", m.name+"Return", "type", "xsd:string")
		}
		d.Close()
	}
}

func (d *wsdl) portType(name string) {
	d.Open("wsdl:portType", "name", name)
	for i, m := range d.methods {
		request, response := d.messageNames(i)
		d.Open("wsdl:operation", "name", m.name)
		d.Empty("wsdl:input", "name", request, "message", "impl:"+request)
		d.Empty("wsdl:output", "name", response, "message", "impl:"+response)
		d.Empty("wsdl:fault", "name", faultMessage, "message", "impl:"+faultMessage)
		d.Close()
	}
	d.Close()
}

func (d *wsdl) binding(portType string) {
	encoded := func(direction, name, part string, attrs ...string) {
		d.Open(direction, "name", name)
		d.Empty(part, append(attrs, "use", "encoded", "encodingStyle", soap.EncodingSpace, "namespace", serviceSpace(d.service))...)
		d.Close()
	}
	d.Open("wsdl:binding", "name", d.service+"SoapBinding", "type", "impl:"+portType)
	d.Empty("soap:binding", "style", "rpc", "transport", "http://schemas.xmlsoap.org/soap/http")
	for i, m := range d.methods {
		request, response := d.messageNames(i)
		d.Open("wsdl:operation", "name", m.name)
		d.Empty("soap:operation", "soapAction", "")
		encoded("wsdl:input", request, "soap:body")
		encoded("wsdl:output", response, "soap:body")
		encoded("wsdl:fault", faultMessage, "soap:fault", "name", faultMessage)
		d.Close()
	}
	d.Close()
}
