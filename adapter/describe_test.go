package adapter_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

const voyage = `<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><nonSort>A </nonSort><title>voyage</title></titleInfo><name><namePart type="given">Ida</namePart>` +
	`<namePart type="family">Filz</namePart><affiliation>Luton</affiliation><role><roleTerm>Author</roleTerm></role></name></mods>`

// oaiDC is a DC datastream with the given elements, as in "title=Hats".
func oaiDC(elements ...string) datastream {
	doc := `<o:dc xmlns:o="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">`
	for _, e := range elements {
		name, value, _ := strings.Cut(e, "=")
		doc += "<dc:" + name + ">" + value + "</dc:" + name + ">"
	}
	return datastream{ID: "DC", Group: fedora.Inline, Content: doc + `</o:dc>`}
}

func elementsOf(r *response) string {
	var all []string
	for _, e := range r.OK().XML().Children {
		all = append(all, e.Local+"="+e.Text())
	}
	return strings.Join(all, "|")
}

func TestOneDescriptionServesEveryProtocol(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(allPublic)
	dmr := func(pid, schema string) string { return "/trident/items/" + pid + "/dmr?schema=" + schema }
	inMODS := datastream{ID: "MODS", Content: voyage}
	derived := oaiDC("title=Old name", "contributor=Filz, Ida (Author)", "rights=Free")
	stale := derived
	stale.Created = time.Date(2015, 3, 1, 0, 0, 0, 0, time.UTC)

	for id, c := range map[string]struct {
		datastreams []datastream
		want, fault string
	}{
		"both":       {[]datastream{inMODS, derived}, "title=A voyage|creator=Filz, Ida|rights=Free", ""},
		"stale":      {[]datastream{inMODS, stale}, "title=A voyage|creator=Filz, Ida", ""},
		"collection": {[]datastream{{ID: "MODS", Content: "<modsCollection>" + voyage + "</modsCollection>"}}, "title=A voyage|creator=Filz, Ida", ""},
		"closed":     {[]datastream{{ID: "MODS", Content: voyage, State: fedora.Inactive}, oaiDC("title=Open")}, "title=Open", ""},
		"broken":     {[]datastream{{ID: "MODS", Content: voyage[:90]}, oaiDC("title=Plain")}, "title=Plain", "Its MODS cannot be read"},
		"triples": {[]datastream{{ID: "descMetadata", MIMEType: "text/plain", Content: "<info:fedora/" + s.PID("triples") + `> <http://purl.org/dc/terms/title> "Hydra" .`}},
			"title=Hydra", ""},
	} {
		t.Run(id, func(t *testing.T) {
			pid, public := indexed(t, s, foreign{ID: id, Datastreams: c.datastreams}), s.Anonymous.For(t)
			own := "|identifier=" + pid
			equal(t, "eSciDoc", strings.Replace(elementsOf(public.Get(itemPath(pid)+"/resources/dc/content")), own, "", 1), c.want)
			equal(t, "Trident", strings.Replace(elementsOf(public.Get(dmr(pid, "DC"))), own, "", 1), c.want)
			if record := public.Get(dmr(pid, "MODS")).OK(); strings.Contains(c.want, "voyage") {
				equal(t, "MODS", string(record.XML().Standalone()), voyage)
			}
			o, err := s.Repository.Retrieve(t.Context(), access.System, model.Ref{ID: pid})
			must(t, err)
			if faults := strings.Join(o.Faults, " "); !strings.HasPrefix(faults, c.fault) || c.fault == "" && faults != "" {
				t.Errorf("the faults are %q", faults)
			}
		})
	}
	s.Anonymous.Get("/trident/find?params=" + url.QueryEscape(`dc.creator=="Filz, Ida"`)).OK().Contains(`total="3"`)
	s.Anonymous.Get("/trident/find?params=dc.contributor=Filz").OK().Contains(`total="0"`)

	t.Run("Dublin Core that comes back changes only what differs", func(t *testing.T) {
		item, admin := s.Item(""), s.Admin.For(t)
		item.Records = []hatbandtest.Record{{Name: "escidoc", XML: voyage}}
		for _, pid := range []string{admin.Put("/ir/item", item).OK().ID(), s.PID("stale")} {
			sent := strings.Replace(admin.Get(dmr(pid, "DC")).OK().String(), "A voyage", "Two voyages", 1)
			admin.With("Content-Type", "application/x-www-form-urlencoded").Put(dmr(pid, "DC"), url.Values{"dmr": {sent}}.Encode()).OK()
			equal(t, "Dublin Core", elementsOf(admin.Get(dmr(pid, "DC"))), "title=Two voyages|creator=Filz, Ida")
			admin.Get(dmr(pid, "MODS")).Contains("<affiliation>Luton<")
		}
	})
}

func TestAHeadingIsNeverABarePID(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(allPublic)
	collection := []string{"islandora:collectionCModel"}
	open := triple("rel:isMemberOfCollection", indexed(t, s, foreign{ID: "open", Label: "Maps", Models: collection}))
	closed := triple("rel:isMemberOfCollection", indexed(t, s, foreign{ID: "closed", Label: "Secrets", Models: collection, State: fedora.Inactive}))
	book := triple("islandora:isPageOf", indexed(t, s, foreign{ID: "book", Label: "A voyage", Models: []string{"islandora:bookCModel"}}))
	page := func(id, label string) foreign {
		return foreign{ID: id, Label: label, Models: []string{"islandora:pageCModel"}, Triples: book + "<islandora:isSequenceNumber>3</islandora:isSequenceNumber>"}
	}
	file := func(label string, state fedora.State) []datastream {
		return []datastream{{ID: "OBJ", Label: label, State: state, MIMEType: "text/plain", Content: "x"}, {ID: "TN", Label: "Thumbnail", MIMEType: "image/png", Content: "x"}}
	}
	heading := func(c *hatbandtest.Client, path string) string {
		return c.Get(path).OK().XML().Attr(hatbandtest.XLink, "title")
	}
	for _, c := range []struct {
		object foreign
		want   string
	}{
		{foreign{ID: "label", Label: "A chart", Datastreams: []datastream{oaiDC("title=" + s.PID("label"))}}, "A chart"},
		{foreign{ID: "file", Label: s.PID("file"), Triples: open, Datastreams: file("chart.txt", "")}, "chart.txt"},
		{foreign{ID: "parent", Triples: open, Datastreams: file("OBJ Datastream", "")}, "Untitled item in Maps"},
		{foreign{ID: "hidden", Triples: closed, Datastreams: file("secret.txt", fedora.Inactive)}, "Untitled item"},
		{foreign{ID: "year", Label: "1984", Triples: open}, "1984"},
		{page("scan", "0007"), "A voyage, page 3"},
		{page("blank", ""), "A voyage, page 3"},
		{page("printed", "[1r]"), "A voyage, page [1r]"},
		{page("plate", "Map of the isles"), "Map of the isles"},
	} {
		equal(t, c.object.ID, heading(s.Anonymous, itemPath(indexed(t, s, c.object))), c.want)
	}
	equal(t, "for staff", heading(s.Admin, itemPath(s.PID("hidden"))), "Untitled item in Secrets")
	s.Anonymous.Get("/trident/find?params=0007").OK().Contains("<title>A voyage, page 3<")

	item := s.Item("", component{Content: "a", FileName: "secret.txt", Visibility: "private"}, component{Content: "b", FileName: "letter.txt"})
	item.Records = []hatbandtest.Record{{Name: "escidoc", XML: "<empty/>"}}
	equal(t, "native", heading(s.Admin, s.Admin.Put("/ir/item", item).OK().Href()), "letter.txt")
}

func TestMETSGivesTheLabelOfTheWholeAndTheOrderOfPages(t *testing.T) {
	s := hatbandtest.Start(t)
	file := func(name string) string {
		return `<file ID="` + name + `"><FLocat xmlns:x="http://www.w3.org/1999/xlink" x:href="` + s.Serve(name, name) + `"/></file>`
	}
	s.Admin.Post("/scape/entity", `<mets xmlns="http://www.loc.gov/METS/" OBJID="issue">
		<dmdSec ID="article"><mdWrap><xmlData>`+voyage+`</xmlData></mdWrap></dmdSec>
		<dmdSec ID="whole"><mdWrap><xmlData><mods xmlns="http://www.loc.gov/mods/v3"><note>Torn</note></mods></xmlData></mdWrap></dmdSec>
		<fileSec><fileGrp>`+file("p10")+file("p2")+`</fileGrp></fileSec>
		<structMap><div LABEL="The Gazette" DMDID="whole"><div ORDER="10" DMDID="article"><fptr FILEID="p10"/></div>
		<div ORDER="2"><fptr FILEID="p2"/></div></div></structMap></mets>`).OK()
	o, err := s.Repository.ItemNamed(t.Context(), access.System, "issue")
	must(t, err)
	item := s.Admin.Get(itemPath(o.ID)).OK()
	equal(t, "heading", item.XML().Attr(hatbandtest.XLink, "title"), "The Gazette")
	equal(t, "first file", s.Admin.Get(item.ContentHref()).OK().String(), "p2")
	equal(t, "Dublin Core", elementsOf(s.Admin.Get("/trident/items/issue/dmr?schema=DC")), "description=Torn")
}
