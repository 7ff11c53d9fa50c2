package leaks

import (
	"net/http"
	"strings"
)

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

// searchBySRW sends the search service envelopes, where the walk sends it forms.
func (s *site) searchBySRW() {
	r, shown := route{key: "POST /srw/search/{name}/SRW"}, 0
	for _, database := range s.values("search", "name", request{}) {
		for _, call := range []string{
			`<searchRetrieveRequest><query>PID=*</query><maximumRecords>100</maximumRecords></searchRetrieveRequest>`,
			`<searchRetrieveRequest><query>PID=*</query><extraRequestData><x-info5-userId>OWNER</x-info5-userId></extraRequestData></searchRetrieveRequest>`,
			`<scanRequest><scanClause>cql.serverChoice=zq</scanClause><maximumTerms>1000</maximumTerms></scanRequest>`,
		} {
			q := request{
				method: http.MethodPost, path: "/srw/search/" + database + "/SRW", contentType: "text/xml",
				body: `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>` + s.expand(call, subject{}) + `</s:Body></s:Envelope>`,
			}
			markers, _ := s.asOwner(r, q)
			shown += len(markers)
			for _, c := range s.strangers(r) {
				s.asStranger(c, q)
			}
		}
	}
	if shown == 0 {
		s.t.Error("SRW shows an owner no marker, so its silence proves nothing")
	}
}
