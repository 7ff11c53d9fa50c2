package hatbandtest

import (
	"net/http"
	"testing"
)

// Answer makes a [Response] of what came back by other means than REST, such as
// SOAP. The exception is empty for a success.
func Answer(t testing.TB, request string, status int, exception, body string) *Response {
	header := http.Header{}
	header.Set("eSciDocException", exception)
	return &Response{Status: status, Header: header, Body: []byte(body), t: t, request: request}
}
