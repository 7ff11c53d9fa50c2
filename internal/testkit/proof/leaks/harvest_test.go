package leaks

import (
	"net/http"
	"strings"
)

// harvest asks for each subject by name, and looks for it in the lists. Even an
// administrator is given only what is public, and told what no longer is.
func (s *site) harvest() {
	listed := s.Admin.Get("/oai?verb=ListRecords&metadataPrefix=oai_dc").OK().String() + s.Admin.Get("/oai?verb=ListSets").OK().String()
	mapped := s.Admin.Get("/sitemap.xml?page=1").OK().String()
	for _, b := range s.subjects {
		if b.version != 0 || b.strangers || b.kind != "item" && b.kind != "container" {
			continue
		}
		want := "<metadata>"
		switch {
		case b.name == "withdrawn", b.name == "unpublished":
			want = `status="deleted"`
		case b.hidden:
			want = "idDoesNotExist"
		}
		for _, format := range []string{"oai_dc", "mods"} {
			q := request{method: http.MethodGet, path: "/oai?verb=GetRecord&metadataPrefix=" + format + "&identifier=oai:site:" + b.id}
			if answer := s.asStranger(s.Admin, q).String(); !strings.Contains(answer, want) {
				s.t.Errorf("%s in %s lacks %s:\n%s", b.name, format, want, answer)
			}
		}
		id := pattern(strings.Replace(b.id, ":", "[:_]", 1) + `\b`)
		if id.MatchString(listed) != (want != "idDoesNotExist") || id.MatchString(mapped) != (want == "<metadata>") {
			s.t.Errorf("%s: in the lists %t, in the sitemap %t", b.name, id.MatchString(listed), id.MatchString(mapped))
		}
	}
}
