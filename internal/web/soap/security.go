package soap

import (
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// securitySpaces are that of WS-Security 1.0, and those of the drafts that
// clients of the time also used.
var securitySpaces = []string{
	"http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd",
	"http://schemas.xmlsoap.org/ws/2002/04/secext",
	"http://schemas.xmlsoap.org/ws/2002/07/secext",
	"http://schemas.xmlsoap.org/ws/2002/12/secext",
	"http://schemas.xmlsoap.org/ws/2003/06/secext",
}

func isSecurity(e *xmlin.Element) bool {
	return e.Local == "Security" && slices.Contains(securitySpaces, e.Space)
}

// Token is a UsernameToken with its password in plain text.
type Token struct{ User, Password string }

// Token returns the request's UsernameToken, or nil if it has none.
func (r *Request) Token() (*Token, error) {
	var tokens []*xmlin.Element
	for _, header := range r.headers {
		if isSecurity(header) {
			tokens = append(tokens, header.All(header.Space, "UsernameToken")...)
		}
	}
	if len(tokens) == 0 {
		return nil, nil
	}
	if len(tokens) > 1 {
		return nil, Faultf(Client, "the request has more than one UsernameToken")
	}
	token := tokens[0]
	password := token.Child(token.Space, "Password")
	// A digest could only be checked against a password that is stored in the clear.
	if kind := password.Attr(xmlin.Any, "Type"); kind != "" && !strings.HasSuffix(kind, "PasswordText") {
		return nil, Faultf(Client, "the password is of the type %.200q, but only PasswordText is accepted", kind)
	}
	return &Token{User: strings.TrimSpace(token.Child(token.Space, "Username").Text()), Password: password.Text()}, nil
}
