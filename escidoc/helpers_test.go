package escidoc_test

import (
	"reflect"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

type (
	file     = hatbandtest.Component
	response = hatbandtest.Response
)

// The schemas of the answers, below data/escidoc/xsd/rest.
const (
	itemXSD       = "item/0.10/item.xsd"
	componentsXSD = "item/0.9/components.xsd"
	containerXSD  = "container/0.9/container.xsd"
	contextXSD    = "context/0.7/context.xsd"
	modelXSD      = "content-model/0.1/content-model.xsd"
	unitXSD       = "organizational-unit/0.8/organizational-unit.xsd"
	recordsXSD    = "common/0.5/md-records.xsd"
	streamsXSD    = "common/0.7/content-streams.xsd"
	relationsXSD  = "common/0.3/relations.xsd"
	parentsXSD    = "common/0.9/parents.xsd"
	historyXSD    = "common/0.4/version-history.xsd"
	resultXSD     = "common/0.1/result.xsd"
)

const (
	isPartOf = "http://www.escidoc.de/ontologies/mpdl-ontologies/content-relations#isPartOf"
	longAgo  = "1967-08-13T12:00:00.000+01:00"
	reason   = "<withdraw-comment>Retracted.</withdraw-comment>"

	commonNamespaces = ` xmlns:prop="http://escidoc.de/core/01/properties/"` +
		` xmlns:srel="http://escidoc.de/core/01/structural-relations/" xmlns:xlink="http://www.w3.org/1999/xlink"`
)

// valid demands a successful answer that is valid under a schema.
func valid(t *testing.T, schema string, r *response) *response {
	t.Helper()
	hatbandtest.ValidXML(t, "data/escidoc/xsd/rest/"+schema, r.OK().Body)
	return r
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

// replaced changes the first occurrence of a text, which must be there.
func replaced(t *testing.T, doc interface{ String() string }, from, to string) text {
	t.Helper()
	if !strings.Contains(doc.String(), from) {
		t.Fatalf("no %q in\n%s", from, doc)
	}
	return text(strings.Replace(doc.String(), from, to, 1))
}

// without removes an element, given with its prefix.
func without(t *testing.T, doc interface{ String() string }, name string) text {
	t.Helper()
	before, rest, _ := strings.Cut(doc.String(), "<"+name+" ")
	_, after, ok := strings.Cut(rest, "</"+name+">")
	if !ok {
		t.Fatalf("no <%s> in\n%s", name, doc)
	}
	return text(before + after)
}

type text string

func (s text) String() string { return string(s) }

func hrefOf(e *xmlin.Element) string { return e.Attr(hatbandtest.XLink, "href") }

// hrefs lists the links of an element's children.
func hrefs(list *xmlin.Element) []string {
	var all []string
	for _, e := range list.Elements() {
		all = append(all, hrefOf(e))
	}
	return all
}

func versionOf(r *response) string { return r.OK().Text("properties/version/number") }

func statusOf(r *response) string {
	return r.OK().Text("properties/public-status") + "/" + r.Text("properties/version/status")
}

func dated(modified string) string {
	if modified == "" {
		return ""
	}
	return ` last-modification-date="` + modified + `"`
}

func record(name, modified, xml string) string {
	return `<m:md-record xmlns:m="http://www.escidoc.de/schemas/metadatarecords/0.5" name="` + name + `"` + dated(modified) + `>` + xml + `</m:md-record>`
}

func contextDocument(name, unit string) string {
	return `<context xmlns="http://www.escidoc.de/schemas/context/0.7"` + commonNamespaces + `><properties>
		<prop:name>` + name + `</prop:name><prop:description>For tests</prop:description><prop:type>test</prop:type>
		<prop:organizational-units><srel:organizational-unit xlink:href="/oum/organizational-unit/` + unit + `"/></prop:organizational-units>
		</properties><admin-descriptors><admin-descriptor name="limits"><limits xmlns="">few</limits></admin-descriptor></admin-descriptors></context>`
}

func modelDocument(name, definitions string) string {
	return `<content-model xmlns="http://www.escidoc.de/schemas/contentmodel/0.1"` + commonNamespaces + `>
		<properties><prop:name>` + name + `</prop:name></properties>` + definitions + `</content-model>`
}
