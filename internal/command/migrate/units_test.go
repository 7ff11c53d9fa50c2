package migrate_test

import (
	"testing"

	"hatband/internal/command/migrate"
)

func TestAUnitsDocumentKeepsItsPredecessors(t *testing.T) {
	const units = "/oum/organizational-unit/"
	s := newSite(t)
	from, e := s.eSciDoc()
	other := e.NewUnit("Other")
	fused := e.NewUnit("Fused", e.Unit, other)
	s.retrieve(from, units+other)
	s.retrieve(from, units+fused)
	s.run(migrate.Options{}).finds()
	s.Anonymous.Get(units+fused+"/predecessors").OK().Contains(`form="fusion"`, units+e.Unit+`"`, units+other+`"`)
	s.Anonymous.Get(units + other + "/resources/successors").OK().Contains(units + fused + `"`)
}
