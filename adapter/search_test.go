package adapter_test

import (
	"fmt"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/hatbandtest"
)

func TestFacetsAreLabelled(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Item("Map")
	item.Context = s.NewContext("Old maps")
	s.Admin.Publish(s.Admin.Put("/ir/item", item).OK().Href())
	s.Admin.Put("/ir/item", s.Item("Unreleased")).OK()

	facets, err := s.Repository.Facets(t.Context(), access.Caller{}, index.Query{Kinds: []model.Kind{model.Item}}, 10)
	must(t, err)
	equal(t, "contexts", fmt.Sprint(facets[0].Values), fmt.Sprint([]index.FacetValue{
		{Value: item.Context, Label: "Old maps", Clause: `"/properties/context/id" == "` + item.Context + `"`, Count: 1},
	}))
}
