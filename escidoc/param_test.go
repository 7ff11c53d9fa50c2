package escidoc_test

import (
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// The Java client sends one param for all tasks, with whatever was last set in it.
func TestTasksIgnoreWhatTheyDoNotTake(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := "/ir/item/" + s.Admin.Put("/ir/item", s.Item("Lenient")).OK().ID()
	const others = `<url>http://example.org/x</url><password/><filter name="a"><id/></filter><keepInSync>true</keepInSync>`

	s.Admin.Task(item, "submit", "<comment>go</comment><pid/><id/>", others).OK()
	equal(t, s.Admin.Get(item).Text("properties/public-status-comment"), "go")
	equal(t, s.Admin.Task(item, "assign-object-pid", others, "<pid>hdl:1/lenient</pid>").OK().Text("pid"), "hdl:1/lenient")
	s.Admin.Task(item, "assign-version-pid", others, "<pid/>").Fails(451, "MissingElementValue")

	param := strings.Replace(hatbandtest.Param(s.Admin.Get(item).Modified()), "<param ", `<param withdraw-comment="x" `, 1)
	s.Admin.Post(item+"/release", param).OK()
	equal(t, s.Admin.Get(item).Text("properties/public-status"), "released")
}

func TestUnreadableParams(t *testing.T) {
	t.Parallel()
	for exact, exception := range map[string]string{"false": "XmlSchemaValidation", "true": "XmlCorrupted"} {
		s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", exact))
		created := s.Admin.Put("/ir/item", s.Item("Untouched")).OK()
		item := "/ir/item/" + created.ID()
		s.Admin.Post(item+"/submit", hatbandtest.Param("yesterday")).Fails(450, exception).Contains("yesterday")
		s.Admin.Post(item+"/submit", `<task last-modification-date="`+created.Modified()+`"/>`).Fails(450, exception).Contains("wrong root")
		equal(t, s.Admin.Get(item).Modified(), created.Modified())
	}
}
