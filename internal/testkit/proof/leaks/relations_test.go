package leaks

import "hatband/internal/testkit/hatbandtest"

const setDefinition = "/oai/set-definition"

func (s *site) relationDocument(description string, records ...hatbandtest.Record) string {
	return hatbandtest.ContentRelation{
		Subject: s.named["guarded"].path(), Object: s.named["pending"].path(), Description: description, Records: records,
	}.String()
}

// setDocument has a query that would find what is hidden.
func setDocument(spec string) string {
	return hatbandtest.SetDefinition{Spec: spec, Query: "cql.allRecords=1"}.String()
}

// plantRelations leaves a content relation that is pending, public ones of both sorts to a hidden item, and a defined set.
func (s *site) plantRelations() {
	all := s.secrets("relation")
	hidden := s.relationDocument(all("description"), hatbandtest.Record{Name: "note", XML: "<note>" + all("note") + "</note>"})
	s.add(subject{name: "relation", kind: "content-relation", id: s.Admin.Put("/ir/content-relation", hidden).OK().ID(), hidden: true})

	public := s.add(subject{name: "public relation", kind: "content-relation", id: s.Admin.Put("/ir/content-relation", s.relationDocument("Open")).OK().ID()})
	s.Admin.Publish(public.path())

	pointing := s.Item("Pointing")
	pointing.Relations = []hatbandtest.Relation{{Predicate: isPartOf, Href: s.named["pending"].path()}}
	s.owner.Publish(s.deposit("item", pointing).path())

	s.named["set"] = subject{id: s.Admin.Put(setDefinition, setDocument("everything")).OK().ID()}
}
