package mets_test

import (
	"fmt"
	"strings"
	"testing"

	"hatband/scape/mets"
)

// structured reads a document with the given structMaps. Its records a, b and c
// have titles and m has none. Its files are 1, 10, 2 and 3, and t10 and t2.
func structured(t *testing.T, structMaps string) *mets.Entity {
	t.Helper()
	doc := `<mets xmlns="http://www.loc.gov/METS/"><dmdSec ID="m"><mdWrap><xmlData><mods xmlns=""><note>Box 3</note></mods></xmlData></mdWrap></dmdSec>`
	for _, id := range []string{"a", "b", "c"} {
		doc += fmt.Sprintf(`<dmdSec ID="%s"><mdWrap><xmlData><mods xmlns=""><titleInfo><title>%[1]s</title></titleInfo></mods></xmlData></mdWrap></dmdSec>`, id)
	}
	e, err := read([]byte(doc + `<fileSec><fileGrp USE="master"><file ID="1"/><file ID="10"/><file ID="2"/><file ID="3"/></fileGrp>
		<fileGrp USE="thumbs"><file ID="t10"/><file ID="t2"/></fileGrp></fileSec>` + structMaps + `</mets>`))
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func structMap(kind, divs string) string {
	return `<structMap TYPE="` + kind + `">` + divs + `</structMap>`
}

func TestTheRecordIsThatOfTheWhole(t *testing.T) {
	const elsewhere = `<mptr xmlns:x="http://www.w3.org/1999/xlink" x:href="http://example.org/"/>`
	for name, c := range map[string]struct{ structMaps, want string }{
		"the logical map comes first": {structMap("PHYSICAL", `<div DMDID="a"/>`) + structMap("LOGICAL", `<div DMDID="b"/>`), "b"},
		"a title counts":              {structMap("physical", `<div DMDID="m"><div TYPE="Directory" DMDID="c"/></div>`), "c"},
		"one div names two":           {structMap("", `<div DMDID="m b"/>`), "b"},
		"an issue with one article":   {structMap("", `<div><div TYPE="year"><div DMDID="c"><div TYPE="article" DMDID="a"/></div></div></div>`), "c"},
		"a volume of a larger work":   {structMap("", `<div TYPE="multivolume_work" DMDID="a"><div TYPE="volume" DMDID="b"/></div>`), "b"},
		"pointers to other volumes":   {structMap("", `<div DMDID="a">`+elsewhere+`<div>`+elsewhere+`</div><div DMDID="c"/></div>`), "c"},
		"only the larger work":        {structMap("", `<div TYPE="newspaper" DMDID="b"><div TYPE="issue"/></div>`), "b"},
		"one that no part names":      {structMap("", `<div><div DMDID="a"/><div DMDID="b"/></div>`), "c"},
		"a part that is all there is": {structMap("", `<div><div TYPE="article" DMDID="m b a c"/></div>`), "b"},
		"only parts":                  {structMap("", `<div LABEL="Gazette"><div DMDID="a m"/><div DMDID="b c"/></div>`), "Gazette"},
		"SCAPE's own map":             {structMap("", `<div TYPE="Intellectual entity" DMDID="m a"/>`), "m"},
		"no map":                      {"", "a"},
	} {
		e := structured(t, c.structMaps)
		got, sections := e.Label, len(e.Sections)
		if e.Record != nil {
			got, sections = e.Record.ID, sections+1
		}
		if got != c.want || sections < 4 {
			t.Errorf("%s: got %q and %d sections, want %q", name, got, sections, c.want)
		}
	}
}

func TestFilesComeInTheOrderOfTheStructMap(t *testing.T) {
	page := func(order string, files ...string) string {
		return `<div ORDER="` + order + `"><fptr FILEID="` + strings.Join(files, `"/><fptr FILEID="`) + `"/></div>`
	}
	for name, c := range map[string]struct{ structMaps, want string }{
		"by ORDER":     {structMap("", `<div>`+page("10", "t10", "10")+page("2", "2", "t2")+page("03", "3")+page("1", "1")+`</div>`), "1 2 3 10 t2 t10"},
		"as they come": {structMap("", `<div>`+page("", "3")+page("", "2")+page("", "gone", "10")+page("", "1", "3")+`</div>`), "3 2 10 1 t10 t2"},
		"nested": {structMap("", `<div><div ORDER="2">`+page("2", "1")+page("1", "10")+`</div><div ORDER="1">`+page("2", "2")+page("1", "3")+`</div></div>`),
			"3 2 10 1 t10 t2"},
		"areas": {structMap("", `<div><fptr><par><seq><area FILEID="10" ORDER="2"/><area FILEID="2" ORDER="1"/></seq><area FILEID="1"/></par></fptr></div>`),
			"2 10 1 3 t10 t2"},
		"the physical map first": {structMap("LOGICAL", page("", "10", "3", "2", "1")) + structMap("PHYSICAL", page("", "1", "2", "3")), "1 2 3 10 t10 t2"},
		"some only":              {structMap("", page("", "3", "10")), "1 3 2 10 t10 t2"},
		"SCAPE's own map": {structMap("", `<div TYPE="Intellectual entity"><div ID="master">`+page("2", "1")+page("1", "3", "2", "10")+`</div></div>`),
			"3 2 10 1 t10 t2"},
	} {
		var got []string
		for f := range structured(t, c.structMaps).Files() {
			got = append(got, f.ID)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
