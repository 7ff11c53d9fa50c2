package faults

import (
	"net/http"
	"path"
	"strconv"
	"strings"

	"hatband/internal/testkit/hatbandtest"
)

// This file makes the objects and requests of scenes.

type file = hatbandtest.Component

const (
	schemas    = "http://www.escidoc.de/schemas/"
	namespaces = ` xmlns:prop="http://escidoc.de/core/01/properties/" xmlns:xlink="` + hatbandtest.XLink +
		`" xmlns:srel="http://escidoc.de/core/01/structural-relations/"`
	isPartOf = "http://www.escidoc.de/ontologies/mpdl-ontologies/content-relations#isPartOf"
)

var oldFile = file{Content: "old bytes", FileName: "old.txt"}

func (s *scene) old() string { return "old" + s.word }
func (s *scene) new() string { return "new" + s.word }

func put(path string, body any) request {
	return request{method: http.MethodPut, path: path, body: body}
}
func post(path string, body any) request {
	return request{method: http.MethodPost, path: path, body: body}
}
func remove(path string) request { return request{method: http.MethodDelete, path: path} }

// create is the request for a new object.
func (s *scene) create(below string, doc any) request {
	s.creates = below
	return put(below, doc)
}

func (s *scene) made(below string, doc any) string { return s.watch(s.do(put(below, doc)).Href()) }

func (s *scene) item(files ...file) string { return s.made("/ir/item", s.Item(s.old(), files...)) }

func (s *scene) container(members ...string) string {
	return s.made("/ir/container", s.Container(s.old(), members...))
}

// ruled makes a content model, and returns its id.
func (s *scene) ruled(rules string) string {
	model := s.do(put("/cmm/content-model", modelDocument("Rules", "")))
	s.do(put(model.Href()+"/rules", rules))
	return model.ID()
}

// cascading makes a container of two items whose tasks reach them.
func (s *scene) cascading() string {
	c := s.Container(s.old(), s.item(), s.item())
	c.Model = s.ruled("aggregation: {rules: {submit: members-required, release: members-required, withdraw: members-required}}")
	return s.made("/ir/container", c)
}

// task is the request for a task, with the object's present date.
func (s *scene) task(href, name string, children ...string) request {
	return post(href+"/"+name, hatbandtest.Param(s.admin.Get(href).OK().Modified(), children...))
}

// after does tasks to an object.
func (s *scene) after(href string, tasks ...string) string {
	for _, name := range tasks {
		s.do(s.task(href, name))
	}
	return href
}

// edit is the request that puts a document back with texts replaced, given in pairs.
func (s *scene) edit(href string, pairs ...string) request {
	return put(href, strings.NewReplacer(pairs...).Replace(s.admin.Get(href).OK().String()))
}

func (s *scene) retitle(href string) request { return s.edit(href, ">"+s.old(), ">"+s.new()) }

// rewrite changes both the record and the file of an item.
func (s *scene) rewrite(item string) request {
	return s.edit(item, ">"+s.old(), ">"+s.new(), s.admin.Get(item).ContentHref(), s.Serve("new.txt", "new bytes"))
}

func (s *scene) componentOf(item string) string { return path.Dir(s.admin.Get(item).ContentHref()) }

// dated gives the root of a document its object's present date.
func (s *scene) dated(href, doc string) string {
	return strings.Replace(doc, " ", ` last-modification-date="`+s.admin.Get(href).Modified()+`" `, 1)
}

// newNamespace gives the server a namespace in which nothing has been set up.
func (s *scene) newNamespace() {
	s.useNamespace(s.t, s.Namespace+strconv.Itoa(s.scenes))
}

func id(href string) string { return "<id>" + path.Base(href) + "</id>" }

func relationTo(href string) string {
	return "<relation><targetId>" + path.Base(href) + "</targetId><predicate>" + isPartOf + "</predicate></relation>"
}

func record(name, xml string) string {
	return `<m:md-record xmlns:m="` + schemas + `metadatarecords/0.5" name="` + name + `">` + xml + `</m:md-record>`
}

func modelDocument(name, definitions string) string {
	return `<content-model xmlns="` + schemas + `contentmodel/0.1"` + namespaces + `><properties><prop:name>` + name +
		`</prop:name></properties>` + definitions + `</content-model>`
}

func (s *scene) contextDocument(name string) string {
	return `<context xmlns="` + schemas + `context/0.7"` + namespaces + `><properties><prop:name>` + name + `</prop:name>
		<prop:description>For faults</prop:description><prop:type>test</prop:type><prop:organizational-units>
		<srel:organizational-unit xlink:href="/oum/organizational-unit/` + s.Unit + `"/></prop:organizational-units></properties>
		<admin-descriptors><admin-descriptor name="limits"><limits xmlns="">few</limits></admin-descriptor></admin-descriptors></context>`
}

func (s *scene) context() string { return s.made("/ir/context", s.contextDocument(s.old())) }

func (s *scene) otherContext() string {
	return "<context>" + path.Base(s.after(s.do(put("/ir/context", s.contextDocument(s.word))).Href(), "open")) + "</context>"
}

func unitDocument(title string) string {
	return `<u:organizational-unit xmlns:u="` + schemas + `organizationalunit/0.8"><m:md-records xmlns:m="` + schemas +
		`metadatarecords/0.5">` + record("escidoc", hatbandtest.TitleRecord(title)) + `</m:md-records></u:organizational-unit>`
}
