package escidoc_test

import (
	"net/http"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func srwEnvelope(header, request, children string) string {
	return `<soapenv:Envelope xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/">` + header + `<soapenv:Body><` + request +
		` xmlns="http://www.loc.gov/zing/srw/"><version>1.1</version>` + children + `</` + request + `></soapenv:Body></soapenv:Envelope>`
}

func TestSRWOverSOAP(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	public := "/ir/item/" + ada.Put("/ir/item", s.Item("Bowler & boater")).OK().ID()
	ada.Publish(public)
	ada.Put("/ir/item", s.Item("Bowler in the making")).OK()
	_, handle := logIn(t, s, ada)
	post := func(path, envelope string) *response {
		t.Helper()
		return s.Anonymous.With("Content-Type", "text/xml; charset=utf-8").Post("/srw/search/"+path, envelope)
	}
	hits := func(path, header, children string) string {
		t.Helper()
		return post(path, srwEnvelope(header, "searchRetrieveRequest", children)).OK().Text("Body/searchRetrieveResponse/numberOfRecords")
	}

	// PubMan adds the port's name to the address, and sends an empty handle for a visitor.
	found := post("escidoc_all/SRW", srwEnvelope(usernameToken("eSciDocUser", ""), "searchRetrieveRequest",
		"<query>escidoc.metadata=bowler</query><recordPacking>xml</recordPacking>")).OK().Contains(`xlink:href="` + public + `"`)
	equal(t, found.Find("Body/searchRetrieveResponse/records/record/recordData").OwnText(), "")

	const query = `<query>"/properties/context/id"=CONTEXT</query>`
	all := strings.Replace(query, "CONTEXT", s.Context, 1)
	equal(t, hits("item_container_admin", "", all), "1")
	equal(t, hits("item_container_admin", usernameToken("eSciDocUser", handle), all), "2")
	asBob := all + `<extraRequestData><x-info5-userId xmlns="">` + s.User("bob").ID + `</x-info5-userId></extraRequestData>`
	equal(t, hits("item_container_admin", usernameToken(s.Admin.Login, s.Admin.Password), asBob), "1")
	unwrapped(t, "", post("item_container_admin", srwEnvelope(usernameToken("eSciDocUser", handle), "searchRetrieveRequest", asBob))).
		Fails(302, "Authorization")

	equal(t, post("escidoc_all", srwEnvelope("", "scanRequest", "<scanClause>escidoc.metadata=bow</scanClause>")).OK().
		Text("Body/scanResponse/terms/term/value"), "bowler")
	post("escidoc_all?operation=scan", srwEnvelope("", "explainRequest", "")).OK().Contains("explainResponse", "indexInfo")
	post("escidoc_all", srwEnvelope("", "searchRetrieveRequest", "<query>(</query>")).OK().Contains("diagnostic/1/10")

	unwrapped(t, "", post("escidoc_all", srwEnvelope("", "updateRequest", ""))).Fails(http.StatusInternalServerError, "Client")
	unwrapped(t, "", post("escidoc_all", "<broken")).Fails(http.StatusInternalServerError, "Client")
	unwrapped(t, "", post("none", srwEnvelope("", "explainRequest", ""))).Fails(404, "MethodNotFound")
	unwrapped(t, "", post("escidoc_all", srwEnvelope(usernameToken("ada", "wrong"), "explainRequest", ""))).Fails(302, "Authentication")
}

func TestSRWFromItsWSDL(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	s.Admin.Publish("/ir/item/" + s.Admin.Put("/ir/item", s.Item("Bowler")).OK().ID())
	python := hatbandtest.Python(t, "-c", `
import sys, zeep
client = zeep.Client(sys.argv[1] + "/srw/search?wsdl")
srw, explain = client.bind("SRWSampleService", "SRW"), client.bind("SRWSampleService", "ExplainSOAP")
found = srw.SearchRetrieveOperation(version="1.1", query="escidoc.metadata=bowler", recordPacking="xml")
print(found.numberOfRecords, len(found.records.record))
print(srw.SearchRetrieveOperation(version="1.1", query="(").diagnostics.diagnostic[0].uri)
print(srw.ScanOperation(version="1.1", scanClause="escidoc.metadata=bow").terms.term[0].value)
print(explain.ExplainOperation(version="1.1").record.recordPacking)`, s.URL)
	out, err := python.CombinedOutput()
	equal(t, string(out), "1 1\ninfo:srw/diagnostic/1/10\nbowler\nxml\n")
	equal(t, err, nil)
	equal(t, s.Anonymous.Get("/srw/search/escidocou_all?WSDL").OK().Find("service/port/address").Attr("", "location"), s.URL+"/srw/search/escidocou_all")
}
