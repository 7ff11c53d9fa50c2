package escidoc_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// What the Java client does, and Hatband refuses unless it is asked to be exact.
func TestExactAnswersForTheJavaClient(t *testing.T) {
	t.Parallel()
	for _, exact := range []bool{false, true} {
		s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", strconv.FormatBool(exact)))
		answers := func(r *response, ours, eSciDocs string) {
			t.Helper()
			equal(t, outcome(r), map[bool]string{false: ours, true: eSciDocs}[exact])
		}
		without := func(element string, doc string) string {
			return regexp.MustCompile(`(?s)<(\w+:)?`+element+`\b([^>]*/>|.*</(\w+:)?`+element+`>)`).ReplaceAllString(doc, "")
		}
		answers(s.Admin.Put("/ir/item", without("context", s.Item("Nowhere").String())), "MissingElementValue", "XmlCorrupted")

		bare := s.Admin.Put("/ir/item", s.Item("Described")).OK()
		answers(s.Admin.Put("/ir/item", without("md-records", s.Item("Never described").String())), "MissingMdRecord", "MissingMdRecord")
		answers(s.Admin.Put(bare.Href(), replaced(t, bare, `name="escidoc"`, `name="other"`)), "MissingMdRecord", "MissingMdRecord")
		answers(s.Admin.Put(bare.Href(), without("md-records", bare.String())), "MissingMdRecord", "OK")
		equal(t, valid(t, itemXSD, s.Admin.Get(bare.Href())).Find("md-records/md-record") == nil, exact)
		s.Admin.Get(bare.Href() + ":1").OK().Contains("Described")

		origin := s.Admin.Put("/ir/item", s.Item("Origin", file{Content: "first"})).OK()
		s.Admin.Publish(origin.Href())
		doc := s.Item("Surrogate")
		doc.Origin = origin.ID()
		surrogate := s.Admin.Put("/ir/item", doc).OK().Contains(` inherited="true"`)
		answers(s.Admin.Put(surrogate.Href(), strings.ReplaceAll(surrogate.String(), ` inherited="true"`, "")), "ComponentNotFound", "OK")
		equal(t, len(s.Admin.Get(surrogate.Href()).Contains(` inherited="true"`).Find("components").Children), 1)

		answers(s.Admin.Put(origin.Href()+"/components/component", file{Content: "second"}), "InvalidStatus", "OK")
		equal(t, len(s.Anonymous.Get(origin.Href()).OK().Find("components").Children), 1)
	}
}
