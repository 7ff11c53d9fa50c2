package leaks

import (
	"path"
	"strings"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
)

const (
	// someDate is enough, since permission is checked before the date.
	someDate    = "2001-01-01T00:00:00.000Z"
	emptyObject = `<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1"/>`
	profile     = `<metadata_application_profile name="duke-core" label="Changed" schema="DC"><fields>` +
		`<field name="title" label="Title" path="dc:title"/></fields></metadata_application_profile>`
)

func dated(doc string) string { return datedAt(someDate, doc) }

func datedAt(modified, doc string) string {
	return strings.Replace(doc, " xmlns", ` last-modification-date="`+modified+`" xmlns`, 1)
}

// body returns what a route takes. It must be good enough to get as far as the check of permission.
func (s *site) body(key string, q request) (contentType, body string) {
	if text, ok := lookUp(append(accountDocuments(), s.documents(q)...), key); ok {
		return "text/xml", s.expand(text, q.about)
	}
	if text, ok := lookUp(s.forms(q), key); ok {
		return actor.FormType, s.expand(text, q.about)
	}
	if pattern(`^POST /fedora/.*upload$|^POST /objects/\{id\}/files$|^P.* /trident/.*/components(/\{component\})?$`).MatchString(key) {
		return actor.Upload("new.txt", "text/plain", "changed", "componentmap", actor.ComponentMap, "visibility", "public", "category", "master")
	}
	s.t.Fatalf("%s has no body", key)
	return "", ""
}

func (s *site) documents(q request) table {
	item, container := s.Item("Changed").String(), s.Container("Changed").String()
	context, model := s.contextDocument("Changed"), actor.ModelDocument("Changed", "")
	unit := `<organizational-unit xmlns="http://www.escidoc.de/schemas/organizationalunit/0.8"><properties/>` +
		`<m:md-records xmlns:m="http://www.escidoc.de/schemas/metadatarecords/0.5">` + actor.Record("escidoc", "", actor.Described("Changed")) +
		`</m:md-records></organizational-unit>`
	file := hatbandtest.Component{Content: "changed"}.String()
	param := func(children string) string { return hatbandtest.Param(someDate, children) }
	return table{
		{`^DELETE |^POST /fedora/((ri)?search|objects/nextPID|.*/relationships/new)|^PUT /fedora/objects/\{pid\}$`, ""},
		{`^PUT /ir/(item|ingest)$|/ir/item/validate$|/create-item$`, item},
		{`^PUT /ir/container$|/ir/container/validate$|/create-container$`, container},
		{`^PUT /ir/context$`, context},
		{`^PUT /ir/content-relation$`, s.relationDocument("Changed")},
		{`^PUT /ir/content-relation/`, dated(s.relationDocument("Changed"))},
		{`^PUT /oai/set-definition`, dated(setDocument("changed"))},
		{`/spo$`, "<param><query>* * *</query><format>N-Triples</format></param>"},
		{`^PUT /cmm/content-model$`, model},
		{`^PUT /oum/organizational-unit$`, unit},
		{`^PUT /ir/item/\{id\}$`, dated(item)},
		{`^PUT /ir/container/\{id\}$`, dated(container)},
		{`^PUT /ir/context/\{id\}$`, dated(context)},
		{`^PUT /cmm/content-model/\{id\}$`, dated(model)},
		{`^PUT /oum/organizational-unit/\{id\}$`, dated(unit)},
		{`^PUT /oum/.*/parents$`, dated(`<parents xmlns="http://www.escidoc.de/schemas/organizationalunit/0.8"/>`)},
		{`/deleteobjects$`, "<param><id>PENDING</id></param>"},
		{`/reindex/`, ""},
		{`^PUT .*/md-record$`, actor.Record("new", "", "<new/>")},
		{`^PUT .*/md-record/\{name\}$`, actor.Record(path.Base(q.path), someDate, "<new/>")},
		{`^PUT .*/md-records$`, dated(`<m:md-records xmlns:m="http://www.escidoc.de/schemas/metadatarecords/0.5">` + actor.Record("new", "", "<new/>") + `</m:md-records>`)},
		{`^PUT .*/admin-descriptor/`, descriptor(someDate, "changed")},
		{`^PUT .*/admin-descriptors$`, dated(`<c:admin-descriptors xmlns:c="http://www.escidoc.de/schemas/context/0.7"/>`)},
		{`^PUT /ir/.*/component$`, file},
		{`^PUT /ir/.*/\{component\}$`, dated(file)},
		{`/rules(/try)?$`, "primaryType: Container"},
		{`^POST /(ir|oum)/.*/(submit|revise|release|withdraw|lock|unlock|open|close|assign-\w+-pid)$`, param("<comment>Changed</comment>")},
		{`/move-to-context$`, param("<context>" + s.otherContext + "</context>")},
		{`/content-relations/`, param("<relation><targetId>" + s.named["guarded"].id + "</targetId><predicate>" + isPartOf + "</predicate></relation>")},
		{`/(members|tocs)/(add|remove)$`, param("<id>" + s.named["guarded"].id + "</id>")},
		{`/ir/contexts/filter`, `<param><filter name="context-type">test</filter></param>`},
		{`/filter`, `<param><filter name="creator">OWNER</filter></param>`},
		{`^PUT /st/staging-file$|^P.* /fedora/.*/\{ds\}$`, "<changed/>"},
		{`/grants/grant$`, s.grantDocument("Changed")},
		{`/revoke-grant$`, param("")},

		{`^POST /scape/entity(-async)?$`, actor.SIP{ID: "new", Title: "Changed", Content: "changed"}.String()},
		{`^PUT /scape/entity/`, actor.SIP{Title: "Changed", Content: "changed"}.String()},
		{`^PUT /scape/representation/`, `<representation xmlns="http://scape-project.eu/model"><title>Changed</title></representation>`},
		{`^PUT /scape/metadata/`, actor.Described("Changed")},
		{`^POST /scape/entity-list$`, "SUBJECT"},

		{`^POST /fedora/objects/(new|\{pid\})$`, emptyObject},
	}
}

func (s *site) forms(q request) table {
	form := actor.Form
	return table{
		{`^POST /oai2?$`, "verb=ListRecords&metadataPrefix=oai_dc"},
		{`^POST /srw/`, "version=1.1"},
		{`^POST /trident/items$`, form("type", "MODEL", "context", "CONTEXT")},
		{`/trident/.*/status$`, form("status", "Complete")},
		{`/trident/.*/iteminfo$`, form("iteminfo", "<changed/>")},
		{`/trident/.*/rels$`, form("type", "isDerivationOf", "itemid", s.named["guarded"].id)},
		{`/trident/.*/dmr$`, form("dmr", actor.Described("Changed"))},
		{`/trident/.*/amr$`, form("amr", "<changed/>")},
		{`/trident/maps/`, form("map", profile)},
		{`/trident/(find|.*/metadataform)$`, form("rows", "100")},

		{`^POST (/aa)?/(login|logout|j_spring)`, form("next", "/")},
		{`^POST /deposit$`, form("type", "MODEL", "context", "CONTEXT", "m.title", "Changed")},
		{`^POST /objects/.*/edit$`, form("seen", s.modified(q.about), "m.title", "Changed")},
		{`^POST /objects/.*/\{file\}$`, form("seen", someDate, "visibility", "public")},
		{`^POST /objects/.*/members$`, form("remove", s.named["guarded"].id)},
		{`^POST /objects/.*/\{task\}$`, form("seen", someDate, "comment", "Changed")},
		{`^POST /admin$`, form("give-up", "any")},
		{`^POST /admin/accounts$`, form("login", "eve", "name", "Eve", "password", "changed")},
		{`^POST /admin/accounts/`, form("do", "grant", "role", "system-inspector")},
		{`^POST /admin/groups$`, form("name", "changed")},
		{`^POST /admin/groups/`, form("do", "add-members", "members", "bob")},
		{`^POST /admin/contexts`, form("do", "describe", "seen", someDate, "name", "Changed", "type", "test", "unit", s.Unit)},
		{`^POST /admin/models/`, form("seen", someDate, "rules", "primaryType: Container")},
	}
}

// modified is for the one form that compares dates before it asks for permission.
func (s *site) modified(b subject) string {
	if b.kind != "item" && b.kind != "container" {
		return someDate
	}
	return s.Admin.Get(b.path()).OK().Modified()
}
