package faults

import (
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

func (s *scene) relationDocument(word string) hatbandtest.ContentRelation {
	return hatbandtest.ContentRelation{
		Subject: "/ir/context/" + s.Context, Object: "/cmm/content-model/" + s.Model,
		Description: word, Records: []hatbandtest.Record{{Name: "note", XML: "<note>" + word + "</note>"}},
	}
}

func (s *scene) relation() string { return s.made("/ir/content-relation", s.relationDocument(s.old())) }

var relationWrites = []write{
	{name: "create a content relation", prepare: func(s *scene) request { return s.create("/ir/content-relation", s.relationDocument(s.new())) }},
	{name: "update a content relation", prepare: func(s *scene) request { return s.retitle(s.relation()) }},
	{name: "delete a released content relation", prepare: func(s *scene) request { return remove(s.after(s.relation(), "submit", "release")) }},
	{name: "adopt a content relation", prepare: func(s *scene) request {
		e := s.eSciDoc()
		s.fedoraDates = true
		id := e.NewRelation(replay.Statement{
			Subject: e.Context, Predicate: isPartOf, Object: e.Unit, Status: "pending", Description: s.old(), Record: "<note>" + s.old() + "</note>",
		})
		s.Front.Written(s.t.Context(), id)
		s.warm(e.Unit, e.Context, e.Model)
		return s.retitle(s.watch("/ir/content-relation/" + id))
	}},
}
