package faults

import "strings"

const unitsPath = "/oum/organizational-unit"

// unit makes a unit, with what follows its records.
func (s *scene) unit(rest string) string {
	return s.made(unitsPath, strings.Replace(unitDocument(s.old()), "</u:organizational-unit>", rest+"</u:organizational-unit>", 1))
}

func unitLinks(list, link, href string) string {
	return `<u:` + list + ` xmlns:u="` + schemas + `organizationalunit/0.8" xmlns:srel="http://escidoc.de/core/01/structural-relations/"` +
		` xmlns:xlink="http://www.w3.org/1999/xlink"><srel:` + link + ` xlink:href="` + href + `"/></u:` + list + `>`
}

var unitWrites = []write{
	{name: "give a unit a parent", prepare: func(s *scene) request {
		unit := s.unit("")
		return put(unit+"/parents", s.dated(unit, unitLinks("parents", "parent", s.unit(""))))
	}},
	{name: "replace the records of a unit", prepare: func(s *scene) request { return s.retitle(s.unit("") + "/md-records") }},
	{name: "delete a unit with a parent and a successor", prepare: func(s *scene) request {
		unit := s.unit(unitLinks("parents", "parent", s.unit("")))
		s.unit(unitLinks("predecessors", `predecessor form="spin-off"`, unit))
		return remove(unit)
	}},
	{name: "delete two related items at once", prepare: func(s *scene) request {
		first, second := s.item(oldFile), s.item()
		s.container(first)
		s.do(s.task(second, "content-relations/add", relationTo(first)))
		return post("/adm/admin/deleteobjects", "<param>"+id(first)+id(second)+"</param>")
	}},
}
