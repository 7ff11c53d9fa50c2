package escidoc_test

import (
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestSOAPServicesThatStayOut(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		refused := func(what, service, operation string, args ...any) {
			t.Helper()
			call(s.Admin, service+"HandlerService", operation, args...).Fails(404, "ResourceNotFound").Contains("does not offer " + what)
		}
		refused("actions", "Action", "deleteUnsecuredActions", s.Context)
		refused("a way to change the count", "Admin", "decreaseReindexStatus", "item")
		refused("JHOVE", "Jhove", "extract", "<request/>")
		refused("statistics", "AggregationDefinition", "retrieveAggregationDefinitions", sruMap{})
		refused("statistics", "Preprocessing", "preprocess", "escidoc:1", "<preprocessing-information/>")
		refused("statistics", "Report", "retrieve", "<report-parameters/>")
		refused("statistics", "ReportDefinition", "update", "escidoc:1", "<report-definition/>")
		refused("statistics", "Scope", "retrieve", "escidoc:1")
		refused("statistics", "StatisticData", "create", "<statistic-record/>")
	})
}
