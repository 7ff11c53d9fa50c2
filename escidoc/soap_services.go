package escidoc

import (
	"maps"
	"slices"

	"hatband/adapter/model"
)

// handlers is the SOAP interface, by the names of its services.
var handlers = map[string]handler{
	"ActionHandlerService":                actionHandler,
	"AdminHandlerService":                 adminHandler,
	"AggregationDefinitionHandlerService": aggregationHandler,
	"ContainerHandlerService":             containerHandler,
	"ContentModelHandlerService":          contentModelHandler,
	"ContentRelationHandlerService":       relationHandler,
	"ContextHandlerService":               contextHandler,
	"IngestHandlerService":                ingestHandler,
	"ItemHandlerService":                  itemHandler,
	"JhoveHandlerService":                 jhoveHandler,
	"OrganizationalUnitHandlerService":    unitHandler,
	"PolicyDecisionPointService":          decisionHandler,
	"PreprocessingHandlerService":         preprocessingHandler,
	"ReportDefinitionHandlerService":      reportDefinitionHandler,
	"ReportHandlerService":                reportHandler,
	"RoleHandlerService":                  roleHandler,
	"ScopeHandlerService":                 scopeHandler,
	"SemanticStoreHandlerService":         semanticStoreHandler,
	"SetDefinitionHandlerService":         setHandler,
	"SoapExceptionGenerationService":      exceptionHandler,
	"StatisticDataHandlerService":         statisticDataHandler,
	"UserAccountHandlerService":           accountHandler,
	"UserGroupHandlerService":             groupHandler,
	"UserManagementWrapperService":        loginHandler,
}

// Services returns the names of the SOAP services, whose WSDL has their operations.
func Services() []string { return slices.Sorted(maps.Keys(handlers)) }

// handler is one of eSciDoc's SOAP services. Its kind is empty unless its ids name objects.
type handler struct {
	kind    model.Kind
	methods []method
}

// method binds the name of a SOAP operation to an operation. Methods may share a
// name if they differ in the number of their parameters.
type method struct {
	name       string
	parameters []parameter
	op         operation
	result     result
}

// parameter says where in a call an argument goes.
type parameter = *slot

type slot struct {
	// noun is for messages.
	noun string
	set  func(c *call, text string)
}

var (
	anID       = &slot{"id", func(c *call, text string) { c.ref = model.ParseRef(c.ref.Kind, text) }}
	aComponent = &slot{"component id", func(c *call, text string) { c.component = text }}
	aName      = &slot{"name", func(c *call, text string) { c.name = text }}
	aDocument  = &slot{"document", (*call).setBody}
	// aQuery is a map of SRU parameters or, as up to eSciDoc 1.2, a filter document.
	aQuery = &slot{"query", (*call).setBody}
)

// as gives a parameter another noun. It is not for [aQuery].
func (s *slot) as(noun string) parameter { return &slot{noun, s.set} }

// The usual lists of parameters.
var (
	takesID                = []parameter{anID}
	takesDocument          = []parameter{aDocument}
	takesQuery             = []parameter{aQuery}
	takesIDDocument        = []parameter{anID, aDocument}
	takesIDName            = []parameter{anID, aName}
	takesIDQuery           = []parameter{anID, aQuery}
	takesComponent         = []parameter{anID, aComponent}
	takesComponentDocument = []parameter{anID, aComponent, aDocument}
	takesNamedDocument     = []parameter{anID, aName, aDocument}
)

// result says whether an operation answers with a document.
type result int

const (
	always result = iota
	// never drops what the operation gives to REST.
	never
	// notIn2007 is for the tasks of items.
	notIn2007
	// verbatim is for an answer that must get no XML declaration.
	verbatim
)
