package hatbandtest

import (
	"strings"

	"hatband/internal/format/xmlout"
)

// The documents of eSciDoc's services for accounts.

// Account is the document that creates one.
func Account(login, name string) string {
	return `<user-account xmlns="http://www.escidoc.de/schemas/useraccount/0.7"` + propNamespace + `><properties><prop:name>` +
		xmlout.Escape(name) + `</prop:name><prop:login-name>` + xmlout.Escape(login) + `</prop:login-name></properties></user-account>`
}

// Group is the document that creates one.
func Group(label, name string) string {
	return `<user-group xmlns="http://www.escidoc.de/schemas/usergroup/0.6"` + propNamespace + `><properties><prop:name>` +
		xmlout.Escape(name) + `</prop:name><prop:label>` + xmlout.Escape(label) + `</prop:label></properties></user-group>`
}

// Attribute is the document of one that an account has.
func Attribute(name, value string) string { return namedValue("attribute", name, value) }

// Preference is the document of one.
func Preference(name, value string) string { return namedValue("preference", name, value) }

func namedValue(element, name, value string) string {
	return `<` + element + ` xmlns="http://www.escidoc.de/schemas/` + element + `s/0.1" name="` + xmlout.Escape(name) + `">` +
		xmlout.Escape(value) + `</` + element + `>`
}

// Selector is one as a param holds it.
func Selector(kind, name, value string) string {
	return `<selector type="` + kind + `" name="` + xmlout.Escape(name) + `">` + xmlout.Escape(value) + `</selector>`
}

// Request is one question to the policy decision point. For a creation, the resource is the context.
func Request(subject, action, resource string) string {
	const xacml, escidoc = "urn:oasis:names:tc:xacml:1.0:", "info:escidoc/names:aa:1.0:"
	part := func(element, id, value string) string {
		return `<` + element + `><Attribute AttributeId="` + id + `" DataType="http://www.w3.org/2001/XMLSchema#string"><AttributeValue>` +
			value + `</AttributeValue></Attribute></` + element + `>`
	}
	about := xacml + "resource:resource-id"
	if kind, ok := strings.CutPrefix(action, "create-"); ok {
		about = escidoc + "resource:" + kind + ":context-new"
	}
	return `<Request xmlns="` + xacml + `context">` + part("Subject", xacml+"subject:subject-id", subject) +
		part("Resource", about, resource) + part("Action", xacml+"action:action-id", escidoc+"action:"+action) + `</Request>`
}

// Requests is the document that the policy decision point takes.
func Requests(requests ...string) string {
	return `<r:requests xmlns:r="http://www.escidoc.de/schemas/pdp/0.3/requests">` + strings.Join(requests, "") + `</r:requests>`
}
