package adapter_test

import (
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestFirstChangeStoresTheStockTypeThatItNames(t *testing.T) {
	t.Run("a create", func(t *testing.T) {
		s := hatbandtest.Start(t, hatbandtest.Empty())
		s.Context, s.Model = s.PID("default-context"), s.PID("type-collection")
		s.User("eve", "audience").Put("/ir/container", s.Container("Refused")).Fails(404, "ContextNotFound")
		equal(t, "objects after a refusal", len(inFedora(t, s)), 0)
		s.User("ada", "depositor").Put("/ir/container", s.Container("First")).OK()
		s.Anonymous.Get("/trident/types").OK().Contains(">Image<", ">Text<", ">Collection<")
	})
	t.Run("new rules", func(t *testing.T) {
		s := hatbandtest.Start(t, hatbandtest.Empty())
		s.Admin.Put("/cmm/content-model/"+s.PID("type-text")+"/rules", "primaryType: Container").OK()
		id := s.Admin.Post("/trident/items?type=Text", nil).OK().Text("itemId")
		s.Admin.Get("/ir/container/" + id).OK()
	})
}
