package escidoc_test

import (
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestExamplesOfTheManual(t *testing.T) {
	t.Parallel()
	const page = "../docs/protocols/escidoc.md"
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	equal(t, s.Shell(t, ada, hatbandtest.Example(t, page, "sh")), "Hello, world\n")
	equal(t, ada.Post("/ir/items/filter", hatbandtest.Example(t, page, "xml")).OK().XML().Attr("", "limit"), "50")
}

func TestExamplesOfContentModels(t *testing.T) {
	t.Parallel()
	const page = "../docs/use/content-models.md"
	s := hatbandtest.Start(t)
	equal(t, s.Shell(t, s.Admin, hatbandtest.Example(t, page, "sh")), hatbandtest.Example(t, page, "text"))
	s.Admin.Put("/cmm/content-model/"+s.Model+"/rules", hatbandtest.Example(t, page, "yaml")).OK()
}
