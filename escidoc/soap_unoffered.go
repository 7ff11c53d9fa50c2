package escidoc

// The services that stay out. They have their WSDL, since applications are built from all of them.
var (
	actionHandler = refusing("actions without a permission check",
		method{name: "createUnsecuredActions", parameters: takesIDDocument},
		method{name: "retrieveUnsecuredActions", parameters: takesID},
		method{name: "deleteUnsecuredActions", parameters: takesID, result: never})
	jhoveHandler = refusing(jhove, method{name: "extract", parameters: takesDocument})
	// exceptionHandler was there only for the exceptions in its WSDL.
	exceptionHandler = refusing("generateExceptions", method{name: "generateExceptions", result: never})

	aggregationHandler      = refusing("statistics", definitionMethods("retrieveAggregationDefinitions")...)
	reportDefinitionHandler = refusing("statistics", append(definitionMethods("retrieveReportDefinitions"), updateMethod)...)
	scopeHandler            = refusing("statistics", append(definitionMethods("retrieveScopes"), updateMethod)...)
	reportHandler           = refusing("statistics", method{name: "retrieve", parameters: takesDocument})
	statisticDataHandler    = refusing("statistics", method{name: "create", parameters: takesDocument, result: never})
	preprocessingHandler    = refusing("statistics", method{name: "preprocess", parameters: takesIDDocument, result: never})

	updateMethod = method{name: "update", parameters: takesIDDocument}
)

func definitionMethods(list string) []method {
	return []method{
		{name: "create", parameters: takesDocument},
		{name: "retrieve", parameters: takesID},
		{name: "delete", parameters: takesID, result: never},
		{name: list, parameters: takesQuery},
	}
}

func refusing(what string, methods ...method) handler {
	for i := range methods {
		methods[i].op = unoffered(what)
	}
	return handler{methods: methods}
}
