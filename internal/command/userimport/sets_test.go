package userimport_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"hatband/internal/command/backup"
	"hatband/internal/command/userimport"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

func TestSetDefinitionsAreImportedAndOutlastARestore(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.On(testcontainers.New(t)))
	hat := s.Admin.Put("/ir/item", s.Item("Hut")).OK()
	s.Admin.Publish(hat.Href())
	files := userimport.Files{Sets: file(t, "sets",
		"id,specification,name,query,description,creator_id,creator_title,creation_date,last_modification_date",
		`escidoc:71,hats,Hüte,"dc.title=""hut""","Two`+"\n"+`lines",escidoc:7,Jürgen,2010-03-01 10:00:00.25,2011-01-01 00:00:00`,
		"escidoc:72,broken,Broken,(((,,,,,",
		"escidoc:73,no good,Bad,a,,,,,",
		"escidoc:74,hats,Twin,a,,,,,")}
	for _, want := range [][]string{
		{"row-refused sets line 5", "row-refused sets line 6", "set-query sets line 4"},
		{"row-refused sets line 5", "row-refused sets line 6"},
	} {
		_, findings, err := run(t, s, files)
		check(t, err)
		if findings = slices.DeleteFunc(findings, func(f string) bool { return strings.HasPrefix(f, "no-account") }); !slices.Equal(findings, want) {
			t.Errorf("got %q, want %q", findings, want)
		}
	}
	s.Anonymous.Get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc&set=hats").OK().Contains(hat.ID())
	s.Anonymous.Get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc&set=broken").OK().Contains("noRecordsMatch")

	var saved bytes.Buffer
	_, err := backup.Write(t.Context(), s.DB, &saved)
	check(t, err)
	b, err := backup.Read(&saved)
	check(t, err)
	defer b.Close()
	const hats = "/oai/set-definition/escidoc:71"
	imported := s.Anonymous.Get(hats).OK().Contains(">Hüte<", "Two\nlines", `"Jürgen"`, ">2010-03-01T10:00:00.250Z<", `="2011-01-01T00:00:00.000Z"`)
	s.Admin.Delete(hats).OK()
	_, err = b.Restore(t.Context(), s.DB, nil, false)
	check(t, err)
	s.Anonymous.Get(hats).OK().Contains(imported.String())
	s.Anonymous.Get("/oai?verb=ListRecords&metadataPrefix=oai_dc&set=hats").OK().Contains(">Hut<")
}
