package faults

import (
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
)

func query(pairs ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		values.Set(pair[0], pair[1])
	}
	return "?" + values.Encode()
}

func form(method, path string, pairs ...string) request {
	return request{method, path, query(pairs...)[1:], "application/x-www-form-urlencoded"}
}

// trident returns the path of an object in Trident, and compares what only that shows.
func (s *scene) trident(href string) string {
	item := "/trident/items/" + path.Base(href)
	s.views = append(s.views, item+"/status", item+"/iteminfo")
	if strings.HasPrefix(href, "/ir/item/") {
		s.views = append(s.views, item+"/components")
	}
	return item
}

func addComponent(item, content string) request {
	const componentMap = "<component><order>1</order><copy>DISPLAY</copy><type>Text</type></component>"
	return request{http.MethodPost, item + "/components" + query("componentmap", componentMap), content, "text/plain"}
}

func (s *scene) tridentComponent() string {
	return strings.TrimPrefix(s.do(addComponent(s.trident(s.item()), "old bytes")).Header.Get("Location"), s.URL)
}

func (s *scene) setStatus(href, status string) request {
	return form(http.MethodPut, s.trident(href)+"/status", "status", status)
}

func profile(name string) request {
	return put("/trident/maps/"+name, `<metadata_application_profile name="`+name+`" label="Short" schema="DC">
		<fields><field name="title" label="Title" path="dc:title"/></fields></metadata_application_profile>`)
}

var tridentWrites = []write{
	{name: "Trident create", prepare: func(s *scene) request {
		s.creates = "/ir/item"
		return form(http.MethodPost, "/trident/items", "type", s.Model, "context", s.Context)
	}},
	{name: "Trident record", prepare: func(s *scene) request {
		return s.edit(s.trident(s.item())+"/dmr", ">"+s.old(), ">"+s.new())
	}},
	{name: "Trident item information", prepare: func(s *scene) request {
		return put(s.trident(s.item())+"/iteminfo", "<itemInfo><note>new</note></itemInfo>")
	}},
	{name: "Trident publish", prepare: func(s *scene) request { return s.setStatus(s.item(), "Published") }},
	{name: "Trident publish with members", prepare: func(s *scene) request { return s.setStatus(s.cascading(), "Published") }},
	{name: "Trident unpublish", prepare: func(s *scene) request { return s.setStatus(s.after(s.item(), "submit", "release"), "Incomplete") }},
	{name: "Trident complete a published item's next version", prepare: func(s *scene) request {
		item := s.after(s.item(), "submit", "release")
		s.do(s.retitle(item))
		return s.setStatus(item, "Complete")
	}},
	{name: "Trident add to a collection", prepare: func(s *scene) request {
		return form(http.MethodPost, s.trident(s.item())+"/rels", "type", "isMemberOfCollection", "itemid", path.Base(s.container()))
	}},
	{name: "Trident remove from a collection", prepare: func(s *scene) request {
		item := s.item()
		return remove(s.trident(item) + "/rels/isMemberOfCollection/" + path.Base(s.container(item)))
	}},
	{name: "Trident remove a relationship", prepare: func(s *scene) request {
		item, target := s.item(), s.item()
		s.do(s.task(item, "content-relations/add", relationTo(target)))
		return remove(s.trident(item) + "/rels" + query("type", "isPartOf", "itemid", path.Base(target)))
	}},
	{name: "Trident add a component", prepare: func(s *scene) request { return addComponent(s.trident(s.item()), "new bytes") }},
	{name: "Trident replace a component", prepare: func(s *scene) request {
		return request{http.MethodPut, s.tridentComponent(), "new bytes", "text/plain"}
	}},
	{name: "Trident component metadata", prepare: func(s *scene) request { return put(s.tridentComponent()+"/amr", `<scan dpi="600"/>`) }},
	{name: "Trident delete a component", prepare: func(s *scene) request { return remove(s.tridentComponent()) }},
	{name: "Trident profile", prepare: func(s *scene) request {
		s.newNamespace()
		s.do(profile("first"))
		s.views = []string{"/trident/maps", "/trident/maps/second"}
		return profile("second")
	}},
}
