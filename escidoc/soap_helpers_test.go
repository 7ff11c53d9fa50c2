package escidoc_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/testkit/hatbandtest"
)

// sruMap is the map that list operations take.
type sruMap map[string][]string

// carrier makes one call, and gives its outcome as REST would. The service may
// have a query. An argument is an sruMap, nil, or anything that prints as a string.
type carrier func(c *hatbandtest.Client, service, operation string, args ...any) *response

type newCarrier func(*testing.T, *hatbandtest.Server) carrier

var soapCarriers = map[string]newCarrier{"axis": byAxis, "zeep": byZeep}

func eachCarrier(t *testing.T, carriers map[string]newCarrier, test func(*testing.T, *hatbandtest.Server, carrier)) {
	t.Parallel()
	for name, start := range carriers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := hatbandtest.Start(t)
			test(t, s, start(t, s))
		})
	}
}

const itemService = "ItemHandlerService"

func usernameToken(user, password string) string {
	return `<soapenv:Header><wsse:Security soapenv:mustUnderstand="1"
		xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"><wsse:UsernameToken>
		<wsse:Username>` + user + `</wsse:Username>
		<wsse:Password Type="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#PasswordText">` +
		password + `</wsse:Password></wsse:UsernameToken></wsse:Security></soapenv:Header>`
}

// axisEnvelope writes a call as Axis 1.4 does: strings in place, and maps and
// their arrays as multiRef elements.
func axisEnvelope(header, operation string, args ...any) string {
	const (
		encoded  = `soapenv:encodingStyle="http://schemas.xmlsoap.org/soap/encoding/"`
		multiRef = `<multiRef id="%s" soapenc:root="0" ` + encoded + ` xmlns:soapenc="http://schemas.xmlsoap.org/soap/encoding/" %s>%s</multiRef>`
	)
	var accessors, values string
	for i, arg := range args {
		switch arg := arg.(type) {
		case nil:
			accessors += fmt.Sprintf(`<in%d xsi:type="xsd:string" xsi:nil="true"/>`, i)
		case sruMap:
			var items string
			for key, value := range arg {
				items += `<item><key xsi:type="soapenc:string">` + key + `</key><value href="#` + key + `"/></item>`
				values += fmt.Sprintf(multiRef, key, `soapenc:arrayType="xsd:string[1]" xsi:type="soapenc:Array"`,
					`<multiRef xsi:type="xsd:string">`+xmlout.Escape(value[0])+`</multiRef>`)
			}
			accessors += fmt.Sprintf(`<in%d href="#id0"/>`, i)
			values += fmt.Sprintf(multiRef, "id0", `xsi:type="ns2:Map" xmlns:ns2="http://xml.apache.org/xml-soap"`, items)
		default:
			accessors += fmt.Sprintf(`<in%d xsi:type="xsd:string">%s</in%[1]d>`, i, xmlout.Escape(fmt.Sprint(arg)))
		}
	}
	return `<?xml version="1.0" encoding="UTF-8"?><soapenv:Envelope xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/"
		xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">` + header +
		`<soapenv:Body><ns1:` + operation + ` ` + encoded + ` xmlns:ns1="http://www.escidoc.de/services/ItemHandlerService/0.1">` +
		accessors + `</ns1:` + operation + `>` + values + `</soapenv:Body></soapenv:Envelope>`
}

// unwrapped gives the outcome in a SOAP answer. A fault without a type has its
// code for an exception.
func unwrapped(t *testing.T, operation string, r *response) *response {
	t.Helper()
	if r.Find("Body/Fault") == nil {
		if r.OK().Find("Body/"+operation+"Response") == nil {
			t.Fatalf("no answer to %s in %s", operation, r)
		}
		if result := r.Find("Body/" + operation + "Response/" + operation + "Return"); result != nil {
			return hatbandtest.Answer(t, operation, http.StatusOK, "", result.Text())
		}
		return hatbandtest.Answer(t, operation, http.StatusNoContent, "", "")
	}
	status, name := r.Status, r.Text("Body/Fault/faultcode")
	if bean := r.Find("Body/Fault/detail/fault"); bean != nil {
		status, _ = strconv.Atoi(bean.Child("", "httpStatusCode").Text())
		name = bean.Attr(xmlin.Any, "type")
	}
	// SOAP sends each fault as 500. Only one that invites another try keeps its status.
	if status == http.StatusServiceUnavailable {
		equal(t, r.Status, status)
	} else {
		equal(t, r.Status, http.StatusInternalServerError)
	}
	_, name, _ = strings.Cut(name, ":")
	return hatbandtest.Answer(t, operation, status, name, r.Text("Body/Fault/faultstring"))
}

func byAxis(t *testing.T, s *hatbandtest.Server) carrier {
	return func(c *hatbandtest.Client, service, operation string, args ...any) *response {
		t.Helper()
		envelope := axisEnvelope(usernameToken(c.Login, c.Password), operation, args...)
		return unwrapped(t, operation, s.Anonymous.With("SOAPAction", `""`).Post("/axis/services/"+service, envelope))
	}
}

func byZeep(t *testing.T, s *hatbandtest.Server) carrier {
	var problems bytes.Buffer
	python := hatbandtest.Python(t, "testdata/zeep_client.py")
	python.Stderr = &problems
	stdin, err := python.StdinPipe()
	equal(t, err, nil)
	stdout, err := python.StdoutPipe()
	equal(t, err, nil)
	if err := python.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = python.Wait() // The test's context has ended it.
		if problems.Len() > 0 {
			t.Logf("zeep said:\n%s", &problems)
		}
	})
	calls, outcomes := json.NewEncoder(stdin), json.NewDecoder(stdout)
	return func(c *hatbandtest.Client, service, operation string, args ...any) *response {
		t.Helper()
		for i, arg := range args {
			if doc, ok := arg.(fmt.Stringer); ok {
				args[i] = doc.String()
			}
		}
		name, query, _ := strings.Cut(service, "?")
		var got struct {
			Status          int
			Exception, Body string
		}
		err := calls.Encode(map[string]any{
			"WSDL": s.URL + "/axis/services/" + name + "?wsdl&" + query,
			"User": c.Login, "Password": c.Password, "Operation": operation, "Arguments": append([]any{}, args...),
		})
		if err == nil {
			err = outcomes.Decode(&got)
		}
		if err != nil {
			t.Fatalf("%s through zeep: %v", operation, err)
		}
		return hatbandtest.Answer(t, operation, got.Status, got.Exception, got.Body)
	}
}

func objid(r *response) string { return r.OK().XML().Attr("", "objid") }
