package hatbandtest

import (
	"html"
	"strings"
)

// The actions of the three rules that Islandora's editor writes. It names more for managing.
var (
	Viewing     = []string{"api-a", "getDatastreamHistory", "listObjectInResourceIndexResults"}
	Downloading = []string{"getDatastreamDissemination"}
	Managing    = []string{"addDatastream", "modifyDatastreamByValue", "modifyObject", "purgeObject", "getNextPid", "dsstate"}
)

// Rule denies actions to all but some users and roles, and Fedora's administrator.
// With ids, types or patterns it is only about those datastreams.
type Rule struct {
	Actions, Users, Roles                []string
	IDs, Types, IDPatterns, TypePatterns []string
}

const (
	oasis      = "urn:oasis:names:tc:xacml:1.0:"
	fedoraName = "urn:fedora:names:fedora:2.1:"
	ofString   = ` DataType="http://www.w3.org/2001/XMLSchema#string"`
)

// Policy is a POLICY in the shape that Islandora's editor gives it.
func Policy(rules ...Rule) Datastream {
	doc := `<Policy xmlns="` + oasis + `policy" PolicyId="islandora-xacml-editor-v1" RuleCombiningAlgId="` +
		oasis + `rule-combining-algorithm:first-applicable">` + policyTarget("", "")
	for _, r := range rules {
		doc += "\n" + r.xml()
	}
	doc += `<Rule RuleId="allow-everything-else" Effect="Permit">` + policyTarget("", "") + `</Rule></Policy>`
	return Datastream{ID: "POLICY", MIMEType: "application/xml", Content: doc}
}

func (r Rule) xml() string {
	const id, mimeType = "resource:datastream:id", "resource:datastream:mimeType"
	resources := policyMatches("Resource", "string-equal", mimeType, r.Types...) + policyMatches("Resource", "string-equal", id, r.IDs...) +
		policyMatches("Resource", "regexp-string-match", id, r.IDPatterns...) + policyMatches("Resource", "regexp-string-match", mimeType, r.TypePatterns...)
	var actions string
	for _, action := range r.Actions {
		if strings.HasPrefix(action, "api-") {
			actions += policyMatches("Action", "string-equal", "action:api", fedoraName+"action:"+action)
		} else {
			actions += policyMatches("Action", "string-equal", "action:id", fedoraName+"action:id-"+action)
		}
	}
	return `<Rule RuleId="deny" Effect="Deny">` + policyTarget(resources, actions) +
		`<Condition FunctionId="` + oasis + `function:not"><Apply FunctionId="` + oasis + `function:or">` +
		oneOf(fedoraName+"subject:loginId", append([]string{"fedoraAdmin"}, r.Users...)) +
		oneOf("fedoraRole", append([]string{"administrator"}, r.Roles...)) + `</Apply></Condition></Rule>`
}

func policyTarget(resources, actions string) string {
	list := func(kind, matches string) string {
		if matches == "" {
			matches = "<Any" + kind + "/>"
		}
		return "<" + kind + "s>" + matches + "</" + kind + "s>"
	}
	return "<Target>" + list("Subject", "") + list("Resource", resources) + list("Action", actions) + "</Target>"
}

func policyMatches(kind, function, attribute string, values ...string) (matches string) {
	for _, v := range values {
		matches += "<" + kind + "><" + kind + `Match MatchId="` + oasis + "function:" + function + `">` + policyValues(v) +
			"<" + kind + `AttributeDesignator AttributeId="` + fedoraName + attribute + `"` + ofString + "/></" + kind + "Match></" + kind + ">"
	}
	return matches
}

func oneOf(attribute string, values []string) string {
	return `<Apply FunctionId="` + oasis + `function:string-at-least-one-member-of"><SubjectAttributeDesignator` + ofString +
		` MustBePresent="false" AttributeId="` + attribute + `"/><Apply FunctionId="` + oasis + `function:string-bag">` +
		policyValues(values...) + `</Apply></Apply>`
}

func policyValues(values ...string) (elements string) {
	for _, v := range values {
		elements += "<AttributeValue" + ofString + ">" + html.EscapeString(v) + "</AttributeValue>"
	}
	return elements
}
