package oai_test

import (
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// define returns the path of a new set definition.
func (s *site) define(d hatbandtest.SetDefinition) string {
	s.t.Helper()
	return s.Admin.Put("/oai/set-definition", d).OK().Href()
}

func (s *site) retitle(path, from, to string) {
	s.t.Helper()
	s.Admin.Put(path, strings.Replace(s.Admin.Get(path).OK().String(), ">"+from+"<", ">"+to+"<", 1)).OK()
}

func TestHarvestersLearnWhatEntersAndLeavesADefinedSet(t *testing.T) {
	s := start(t)
	felt, feltID := s.publish(s.Item("Felt hat"))
	straw, strawID := s.publish(s.Item("Straw basket"))
	s.Admin.Put("/ir/item", s.Item("Secret hat")).OK()
	left := func(id string) string { return "-" + s.local(id) + "[hats]" }

	changed := s.changes()
	definition := s.define(hatbandtest.SetDefinition{Spec: "hats", Query: "dc.title=hat", Name: "Hats & caps", Description: "For <heads>"})
	equal(t, "after the definition", changed(""), s.line(feltID, "hats"))
	equal(t, "the set", s.list("set=hats"), s.line(feltID, "hats"))
	s.ask("verb=ListSets").Contains("<setName>Hats &amp; caps</setName>", ">For &lt;heads&gt;<")

	changed = s.changes()
	s.retitle(felt, "Felt hat", "Felt slipper")
	s.retitle(straw, "Straw basket", "Straw hat")
	equal(t, "before the releases", changed(""), "")
	s.Admin.Publish(felt)
	s.Admin.Publish(straw)
	equal(t, "the set after them", changed("set=hats"), sorted(left(feltID), s.line(strawID, "hats")))
	equal(t, "all after them", changed(""), sorted(s.line(feltID), s.line(strawID, "hats")))

	changed = s.changes()
	s.Admin.Delete(definition).OK()
	equal(t, "the set without its definition", changed("set=hats"), left(strawID))
	equal(t, "whether it is still listed", strings.Contains(s.sets(), "hats="), false)

	changed = s.changes()
	s.define(hatbandtest.SetDefinition{Spec: "hats", Query: "dc.title=felt"})
	s.Restart()
	equal(t, "the set with another query", changed("set=hats"), s.line(feltID, "hats"))
	s.withdraw(felt)
	equal(t, "after a withdrawal", changed("set=hats"), "-"+s.line(feltID, "hats"))
}

func TestDefinedSetsArePagedWithTheOthersAndTakeTheirNames(t *testing.T) {
	s := start(t, hatbandtest.Setting("oai-page-size", "1"))
	_, hat := s.publish(s.Item("Hat"))
	s.publish(s.Item("Basket"))
	_, shelf := s.publish(s.Container("Shelf"))
	context := "context_" + strings.Replace(s.Context, ":", "_", 1)
	for _, spec := range []string{"b", context, "A"} {
		s.define(hatbandtest.SetDefinition{Spec: spec, Query: "dc.title=hat", Name: "Defined"})
	}
	equal(t, "the sets", s.sets(), sorted("A=Defined", "b=Defined", s.local(context)+"=Defined", s.local(shelf)+"=Shelf"))
	equal(t, "the set that has a context's name", s.list("set="+context), s.line(hat, "A", "b"))
}

func TestTheManualsSetDefinition(t *testing.T) {
	s := start(t)
	_, id := s.publish(s.Item("Felt hat"))
	if out := s.Shell(t, s.Admin, hatbandtest.Example(t, "../docs/protocols/oai.md", "bash")); !strings.Contains(out, id+"</identifier>") {
		t.Errorf("the example printed\n%s", out)
	}
}

func TestADefinitionInESciDocsIndexNames(t *testing.T) {
	s := start(t, hatbandtest.FullText())
	s.define(hatbandtest.SetDefinition{Spec: "all", Query: "escidoc.context.objid=" + s.Context + " and escidoc.title=hat"})
	s.define(hatbandtest.SetDefinition{Spec: "felt", Query: "escidoc.fulltext=felt"})
	file := hatbandtest.Component{Content: "made of felt", MIMEType: "text/plain"}
	_, open := s.publish(s.Item("Hat", file))
	file.Visibility = "private"
	_, closed := s.publish(s.Item("Hat", file))
	s.AwaitText()
	eventually(t, "the records", func() string { return s.list("") }, sorted(s.line(open, "all", "felt"), s.line(closed, "all")))
}
