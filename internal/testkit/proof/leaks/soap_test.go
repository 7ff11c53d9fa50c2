package leaks

import "strings"

// The SOAP operations that have no route of their own in REST.
func init() {
	twins["UserManagementWrapperService logout"] = "GET /aa/logout"
	twins["UserManagementWrapperService initHandleExpiryTimestamp"] = "GET /aa/login"
	for service, operations := range map[string]string{
		"ActionHandler":                "createUnsecuredActions retrieveUnsecuredActions deleteUnsecuredActions",
		"AdminHandler":                 "decreaseReindexStatus",
		"AggregationDefinitionHandler": "create retrieve delete retrieveAggregationDefinitions",
		"JhoveHandler":                 "extract",
		"PreprocessingHandler":         "preprocess",
		"ReportDefinitionHandler":      "create retrieve update delete retrieveReportDefinitions",
		"ReportHandler":                "retrieve",
		"ScopeHandler":                 "create retrieve update delete retrieveScopes",
		"SoapExceptionGeneration":      "generateExceptions",
		"StatisticDataHandler":         "create",
	} {
		for operation := range strings.FieldsSeq(operations) {
			twins[service+"Service "+operation] = "GET /unoffered"
		}
	}
}
