package faults

import (
	"path"
	"strings"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

var creates = []write{
	{name: "create an item with files", prepare: func(s *scene) request {
		return s.create("/ir/item", s.Item(s.new(), file{Content: "one"}, file{Content: "two"}))
	}},
	{name: "create an item with a large file", prepare: func(s *scene) request {
		return s.create("/ir/item", s.Item(s.new(), file{Href: s.do(put("/st/staging-file", strings.Repeat("x", 8<<20+1))).Href()}))
	}},
	// Fedora is given an empty file by an upload of its own.
	{name: "create an item with an upload, cold", cold: true, prepare: func(s *scene) request {
		return s.create("/ir/item", s.Item(s.new(), file{Href: s.do(put("/st/staging-file", "")).Href()}))
	}},
	{name: "create a container", prepare: func(s *scene) request {
		return s.create("/ir/container", s.Container(s.new(), s.item()))
	}},
	{name: "create a context", prepare: func(s *scene) request { return s.create("/ir/context", s.contextDocument(s.new())) }},
	{name: "create a content model", prepare: func(s *scene) request {
		return s.create("/cmm/content-model", modelDocument(s.new(), ""))
	}},
	{name: "create a unit", prepare: func(s *scene) request { return s.create("/oum/organizational-unit", unitDocument(s.new())) }},
	{name: "ingest an item", prepare: func(s *scene) request {
		s.creates = "/ir/item"
		return put("/ir/ingest", s.Item(s.new()))
	}},
}

var updates = []write{
	{name: "update a record and a file", prepare: func(s *scene) request { return s.rewrite(s.item(oldFile)) }},
	{name: "update a released item, cold", cold: true, prepare: func(s *scene) request {
		return s.retitle(s.after(s.item(), "submit", "release"))
	}},
	{name: "update without versioning", prepare: func(s *scene) request {
		item := s.Item(s.old(), oldFile)
		item.Model = s.ruled("versioning: none")
		return s.rewrite(s.made("/ir/item", item))
	}},
	{name: "add a record", prepare: func(s *scene) request {
		return put(s.item()+"/md-records/md-record", record("more", "<more/>"))
	}},
	{name: "update a record", prepare: func(s *scene) request { return s.retitle(s.item() + "/md-records/md-record/escidoc") }},
	{name: "add a component", prepare: func(s *scene) request {
		item := s.item()
		return put(item+"/components/component", s.dated(item, file{Content: "new bytes"}.String()))
	}},
	{name: "update a component", prepare: func(s *scene) request {
		return s.edit(s.componentOf(s.item(oldFile)), ">public<", ">private<")
	}},
	{name: "remove a component", prepare: func(s *scene) request { return remove(s.componentOf(s.item(oldFile))) }},
	{name: "remove a component without versioning", prepare: func(s *scene) request {
		item := s.Item(s.old(), oldFile)
		item.Model = s.ruled("versioning: none")
		return remove(s.componentOf(s.made("/ir/item", item)))
	}},
	{name: "replace the records of a context", prepare: func(s *scene) request {
		context := s.context()
		s.do(put(context+"/md-records/md-record", record("escidoc", "<few/>")))
		s.views = []string{context + "/md-records"}
		return s.edit(context+"/md-records", "<few/>", "<many/>")
	}},
	{name: "replace descriptors", prepare: func(s *scene) request { return s.edit(s.context()+"/admin-descriptors", ">few<", ">many<") }},
	{name: "update a descriptor", prepare: func(s *scene) request {
		return s.edit(s.context()+"/admin-descriptors/admin-descriptor/limits", ">few<", ">many<")
	}},
	{name: "set rules", prepare: func(s *scene) request {
		rules := s.made("/cmm/content-model", modelDocument(s.old(), "")) + "/rules"
		s.views = []string{rules}
		return put(rules, "contentStreams: false")
	}},
}

const why = "<withdraw-comment>Why</withdraw-comment>"

var tasks = []write{
	{name: "submit", prepare: func(s *scene) request { return s.task(s.item(), "submit") }},
	{name: "revise", prepare: func(s *scene) request { return s.task(s.after(s.item(), "submit"), "revise") }},
	{name: "release", prepare: func(s *scene) request { return s.task(s.after(s.item(), "submit"), "release") }},
	{name: "withdraw", prepare: func(s *scene) request { return s.task(s.after(s.item(), "submit", "release"), "withdraw", why) }},
	{name: "lock", prepare: func(s *scene) request { return s.task(s.item(), "lock") }},
	{name: "unlock", prepare: func(s *scene) request { return s.task(s.after(s.item(), "lock"), "unlock") }},
	{name: "open", prepare: func(s *scene) request { return s.task(s.context(), "open") }},
	{name: "close", prepare: func(s *scene) request { return s.task(s.after(s.context(), "open"), "close") }},
	{name: "assign an object PID", prepare: func(s *scene) request {
		return s.task(s.item(), "assign-object-pid", "<pid>doi:10.1/"+s.word+"</pid>")
	}},
	{name: "assign a version PID", prepare: func(s *scene) request { return s.task(s.item(), "assign-version-pid") }},
	{name: "assign a content PID", prepare: func(s *scene) request { return s.task(s.componentOf(s.item(oldFile)), "assign-content-pid") }},
	{name: "add a relation", prepare: func(s *scene) request { return s.task(s.item(), "content-relations/add", relationTo(s.item())) }},
	{name: "remove a relation", prepare: func(s *scene) request {
		item, relation := s.item(), relationTo(s.item())
		s.do(s.task(item, "content-relations/add", relation))
		return s.task(item, "content-relations/remove", relation)
	}},
}

var structures = []write{
	{name: "add members", prepare: func(s *scene) request { return s.task(s.container(), "members/add", id(s.item()), id(s.item())) }},
	{name: "remove a member", prepare: func(s *scene) request {
		item := s.item()
		return s.task(s.container(item), "members/remove", id(item))
	}},
	{name: "add a table of contents", prepare: func(s *scene) request {
		toc := s.Item(s.old())
		toc.Model = s.ruled("primaryType: TOC")
		return s.task(s.container(), "tocs/add", id(s.made("/ir/item", toc)))
	}},
	{name: "create a member item", prepare: func(s *scene) request {
		s.creates = "/ir/item"
		return post(s.container()+"/create-item", s.Item(s.new(), file{Content: "one"}))
	}},
	{name: "create a member container", prepare: func(s *scene) request {
		s.creates = "/ir/container"
		return post(s.container()+"/create-container", s.Container(s.new()))
	}},
	{name: "move a container with its member", prepare: func(s *scene) request {
		return s.task(s.container(s.item()), "move-to-context", s.otherContext())
	}},
	{name: "cascade a submission", prepare: func(s *scene) request { return s.task(s.cascading(), "submit") }},
	{name: "cascade a release", prepare: func(s *scene) request { return s.task(s.after(s.cascading(), "submit"), "release") }},
	{name: "cascade a withdrawal", prepare: func(s *scene) request {
		return s.task(s.after(s.cascading(), "submit", "release"), "withdraw", why)
	}},
	{name: "delete a member with a file and a relation to it", prepare: func(s *scene) request {
		item := s.item(oldFile)
		s.container(item)
		s.do(s.task(s.item(), "content-relations/add", relationTo(item)))
		return remove(item)
	}},
	{name: "delete a context", prepare: func(s *scene) request { return remove(s.context()) }},
}

// written makes an item as eSciDoc did.
func (s *scene) written(components ...replay.Component) string {
	e := s.eSciDoc()
	item := e.Item(replay.Content{Title: s.old(), Components: components})
	for _, pid := range []string{e.Unit, e.Context, e.Model, item.ID} {
		s.Front.Written(s.t.Context(), pid)
	}
	s.warm(e.Unit, e.Context, e.Model)
	return s.watch(item.Href())
}

var otherLayouts = []write{
	{name: "adopt and update", prepare: func(s *scene) request { return s.rewrite(s.written(replay.Component{Content: "old bytes"})) }},
	{name: "adopt and submit", prepare: func(s *scene) request { return s.task(s.written(), "submit") }},
	{name: "delete what eSciDoc wrote", prepare: func(s *scene) request { return remove(s.written()) }},
	{name: "update a foreign object", inPlace: true, prepare: func(s *scene) request {
		item := s.watch("/ir/item/" + s.Plant(hatbandtest.Foreign{
			ID: s.word[:len(s.word)-len(s.Namespace)], Models: []string{"islandora:sp_pdf"}, Datastreams: []hatbandtest.Datastream{hatbandtest.MODS(s.old())},
		}))
		s.Front.Written(s.t.Context(), path.Base(item))
		return s.retitle(item)
	}},
}
