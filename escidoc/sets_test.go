package escidoc_test

import (
	"net/url"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

const setPath = "/oai/set-definition"

var hatSet = hatbandtest.SetDefinition{Spec: "hats", Query: `dc.title="hat"`, Name: "Hats & caps", Description: "For <heads>"}

func TestTheLifeOfASetDefinition(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	created := s.Admin.Put(setPath, hatSet).OK()
	href := created.Href()
	equal(t, []string{created.Text("specification"), created.Text("query"), created.Text("properties/name"), created.Text("properties/description")},
		[]string{hatSet.Spec, hatSet.Query, hatSet.Name, hatSet.Description})
	equal(t, created.Text("properties/creation-date"), created.Modified())
	equal(t, s.Anonymous.Get(href).OK().String(), created.String())

	// The specification and the query are read-only, and a description that is left out stays.
	unchanged := replaced(t, replaced(t, created, ">hats<", ">caps<"), "dc.title", "dc.type")
	unchanged = replaced(t, unchanged, "<prop:description>For &lt;heads&gt;</prop:description>", "")
	equal(t, s.Admin.Put(href, unchanged).OK().String(), created.String())
	renamed := s.Admin.Put(href, replaced(t, created, ">Hats", ">Bonnets")).OK().Contains(">Bonnets")
	s.Admin.Put(href, created).Fails(409, "OptimisticLocking")
	s.Admin.Put(href, hatSet).Fails(451, "MissingAttributeValue")

	inspector := s.User("inspector", "system-inspector")
	inspector.Put(setPath, replaced(t, hatSet, ">hats<", ">mine<")).Fails(302, "Authorization")
	inspector.Put(href, created).Fails(302, "Authorization")
	inspector.Delete(href).Fails(302, "Authorization")
	equal(t, s.Anonymous.Get(href).OK().String(), renamed.String())

	s.Admin.Delete(href).OK()
	s.Admin.Get(href).Fails(404, "ResourceNotFound")
	s.Admin.Delete(href).Fails(404, "ResourceNotFound")
}

func TestTheListOfSetDefinitions(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	for _, spec := range []string{"hats", "top-hats", "caps"} {
		s.Admin.Put(setPath, hatbandtest.SetDefinition{Spec: spec, Query: "hat"}).OK()
	}
	for query, want := range map[string]string{
		``:                                    "3",
		`"/properties/specification"="%hats"`: "2",
		`"/properties/specification"="hats`:   "1",
		`"/properties/name"=caps and "/properties/created-by/id"=` + s.Admin.ID: "1",
	} {
		equal(t, s.Anonymous.Get(setPath+"s?query="+url.QueryEscape(query)).OK().Text("numberOfRecords"), want)
	}
	s.Anonymous.Get(setPath + "s?operation=explain").OK().Contains("/properties/specification")
	s.Anonymous.Get(setPath+"s?query=brim%3Dwide").Fails(450, "InvalidSearchQuery")
}

func TestBadSetDefinitionsAreRefused(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	s.Admin.Put(setPath, hatbandtest.SetDefinition{Spec: "a:b", Query: "hat"}).Fails(450, "XmlSchemaValidation")
	s.Admin.Put(setPath, hatbandtest.SetDefinition{Spec: "a", Query: "hat", Name: " "}).Fails(450, "XmlCorrupted")
	for _, query := range []string{"", "(hat", "no.such=index"} {
		s.Admin.Put(setPath, hatbandtest.SetDefinition{Spec: "hats", Query: query}).Fails(450, "InvalidSearchQuery")
	}
	s.Admin.Put(setPath, hatSet).OK()
	s.Admin.Put(setPath, hatSet).Fails(409, "UniqueConstraintViolation")
}

func TestSOAPSetDefinitions(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		sets := newSession(t, s, call, "SetDefinitionHandlerService")
		created := sets.do("create", hatSet)
		id := objid(created)
		sets.do("update", id, replaced(t, created, ">Hats", ">Bonnets"))
		sets.do("retrieve", id).Contains(">Bonnets")
		sets.do("retrieveSetDefinitions", byID(id)).Contains(">Bonnets")
		sets.do("delete", id)
		call(s.Admin, sets.service, "retrieve", id).Fails(404, "ResourceNotFound")
		sets.finish()
	})
}
