package iiif_test

import (
	"fmt"
	"image/jpeg"
	"net/http"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/iiif"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

const (
	paintedBy   = "items.items.items.body"
	staffAlone  = `<islandora:isViewableByRole>curator</islandora:isViewableByRole>`
	openIn2999  = `<embargo:embargo-until>2999-03-04T00:00:00Z</embargo:embargo-until>`
	harbourMODS = `<mods xmlns="http://www.loc.gov/mods/v3">
		<titleInfo lang="ger" xml:lang="de"><title>Hafen &lt;b&gt; &amp; Boot</title></titleInfo>
		<name type="personal"><namePart>Roe, Ann</namePart><namePart type="date">1870-1931</namePart><role><roleTerm type="text">photographer</roleTerm></role></name>
		<abstract xml:lang="es-419">&lt;img src=x&gt;</abstract><originInfo><dateIssued>1912-04</dateIssued></originInfo>
		<subject><topic xml:lang="en">Boats</topic></subject><subject><topic>Boote</topic></subject>
		<identifier type="doi">10.5555/harbour</identifier><identifier type="uri">javascript:alert(1)</identifier>
		<accessCondition xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="https://creativecommons.org/licenses/by/4.0/deed.de">Name Ann Roe</accessCondition></mods>`
)

func TestPresentation(t *testing.T) {
	g := newGallery(t)
	g.add("shelf", "The shelf", "islandora:collectionCModel", "")
	g.add("safe", "The safe", "islandora:collectionCModel", staffAlone)
	for _, part := range []struct {
		name string
		run  func(gallery)
	}{
		{"image", gallery.image}, {"book", gallery.book}, {"newspaper", gallery.newspaper}, {"compound", gallery.compound},
		{"recordings", gallery.recordings}, {"collection", gallery.collection}, {"other applications", gallery.others},
		{"own objects", gallery.ownObjects}, {"eSciDoc's", gallery.eSciDocs}, {"sections", gallery.sections},
		{"outage", gallery.outage}, {"judge", gallery.judge},
	} {
		t.Run(part.name, func(t *testing.T) { part.run(g.in(t)) })
	}
}

func (g gallery) onShelf() string { return g.link("rel:isMemberOfCollection", "shelf") }

func (g gallery) embargoOn(id, datastream string) hatbandtest.Datastream {
	return hatbandtest.Datastream{ID: "RELS-INT", Group: fedora.Inline, MIMEType: "application/rdf+xml", Content: hatbandtest.Rels(g.PID(id)+"/"+datastream, openIn2999)}
}

func (g gallery) image() {
	g.add("harbour", "harbour", "islandora:sp_large_image_cmodel", g.onShelf()+g.link("rel:isMemberOfCollection", "safe"),
		hatbandtest.Datastream{ID: "MODS", Content: harbourMODS}, scanOf("OBJ", 80, 60), scanOf("JPG", 40, 30), scanOf("TN", 8, 6),
		hatbandtest.Datastream{ID: "HOCR", MIMEType: "text/html", Content: "<p>boxes"})
	m := g.manifest(g.Anonymous, "harbour").has(
		"type", "Manifest", "id", "/iiif/harbour/manifest", "label.de", "Hafen <b> & Boot", "summary.es", "<span>&lt;img src=x&gt;</span>",
		"metadata.label.en", "Photographer|Date issued|Subject|Rights|DOI|Identifier",
		"metadata.0.value.none", "Roe, Ann (1870-1931)", "metadata.2.value.none", "Boats|Boote",
		"metadata.4.value.none", `<a href="https://doi.org/10.5555/harbour">10.5555/harbour</a>`, "metadata.5.value.none", "javascript:alert(1)",
		"rights", "http://creativecommons.org/licenses/by/4.0/", "requiredStatement.value.none", "Name Ann Roe", "navDate", "1912-04-01T00:00:00Z",
		"partOf.id", "/iiif/shelf/manifest", "partOf.type", "Collection", "homepage.id", "/objects/harbour", "behavior", "", "viewingDirection", "",
		"items.id", "/iiif/harbour/canvas", "items.width", "80", "items.height", "60", "items.items.items.target", "/iiif/harbour/canvas",
		paintedBy+".service.id", "/iiif/harbour/files/OBJ", "rendering.id", "/iiif/harbour/content/JPG|/iiif/harbour/content/OBJ")
	g.manifest(g.Admin, "harbour").has("partOf.label.none", "The safe|The shelf")
	reader := g.Anonymous.For(g.t)
	for _, path := range []string{"thumbnail.id", "items.thumbnail.id", "homepage.id", "seeAlso.id", "provider.id", "rendering.id", "partOf.id"} {
		reader.Get(m.at(path)[0]).OK()
	}
	if size, err := jpeg.DecodeConfig(strings.NewReader(reader.Get(m.at(paintedBy + ".id")[0]).OK().String())); err != nil || size.Width != 80 {
		g.t.Errorf("the painted image is %d wide: %v", size.Width, err)
	}
	g.read(reader, m.at("items.id")[0]).has("id", "/iiif/harbour/canvas", "width", "80")
	g.read(reader, m.at("items.id")[0]+"/JPG").has("id", "/iiif/harbour/canvas/JPG", "width", "40")
	for _, path := range []string{"content/HOCR", "canvas/HOCR", "content/MODS", "canvas/none", "manifest?section=1", "manifest?section=x"} {
		g.refuses(reader, "/iiif/"+g.PID("harbour")+"/"+path, http.StatusNotFound)
	}

	g.add("master", "A closed master", "islandora:sp_large_image_cmodel", "", scanOf("OBJ", 80, 60), scanOf("JPG", 40, 30), g.embargoOn("master", "OBJ"))
	g.manifest(reader, "master").has("items.width", "40", paintedBy+".service.id", "/iiif/master/files/JPG").lacks("OBJ")
	g.manifest(g.Admin, "master").has("items.width", "80")
	for _, path := range []string{"content/OBJ", "canvas/OBJ"} {
		g.refuses(reader, "/iiif/"+g.PID("master")+"/"+path, http.StatusNotFound)
	}
}

func (g gallery) book() {
	g.add("book", "A book", "islandora:bookCModel", g.onShelf()+"<islandora:hasPageProgression>rl</islandora:hasPageProgression>",
		hatbandtest.Datastream{ID: "PDF", MIMEType: "application/pdf", Content: "%PDF-1.4"}, scanOf("TN", 8, 6))
	g.addPage("book", 10, "")
	g.addPage("book", 2, staffAlone)
	g.addPage("book", 1, "")
	g.addPage("book", 4, "", hatbandtest.Datastream{ID: "OBJ", MIMEType: "image/png", Content: "damaged"})
	g.addPage("book", 3, "", scanOf("OBJ", 3, 30), g.embargoOn("book3", "OBJ"))
	g.manifest(g.Anonymous, "book").has(
		"behavior", "paged", "viewingDirection", "right-to-left", "rendering.format", "application/pdf",
		"items.id", "/iiif/book1/canvas|/iiif/book3/canvas|/iiif/book4/canvas|/iiif/book10/canvas", "items.label.none", "1|2|3|4",
		paintedBy+".width", "1|10", "items.1.items", "", "items.1.rendering", "").lacks("book2")
	g.manifest(g.Admin, "book").has(paintedBy+".width", "1|2|3|10")
	g.manifest(g.Anonymous, "book10").has("label.none", "A book, page 10", "partOf.type", "Manifest", "items.id", "/iiif/book10/canvas")

	g.add("diary", "A diary", "islandora:bookCModel", "")
	g.addPage("diary", 1, "")
	g.manifest(g.Anonymous, "diary").has("viewingDirection", "", "items.width", "1")
	g.Overwrite(g.PID("diary"), hatbandtest.Datastream{ID: "RELS-EXT", MIMEType: "application/rdf+xml",
		Content: hatbandtest.Rels(g.PID("diary"), `<hasModel xmlns="info:fedora/fedora-system:def/model#" rdf:resource="info:fedora/islandora:bookCModel"/>`+staffAlone)})
	g.Front.Written(g.t.Context(), g.PID("diary"))
	for _, path := range []string{"/manifest", "1/manifest", "1/canvas", "1/canvas/OBJ", "1/content/OBJ"} {
		g.refuses(g.Anonymous, "/iiif/"+g.PID("diary")+path, http.StatusUnauthorized)
	}
}

func (g gallery) newspaper() {
	g.add("gazette", "The Gazette", "islandora:newspaperCModel", g.onShelf())
	for i, date := range []string{"1914-08-05", "1912-04-16"} {
		issue := fmt.Sprint("issue", i, "-")
		g.add(issue, "Of "+date, "islandora:newspaperIssueCModel", g.link("rel:isMemberOf", "gazette")+"<islandora:dateIssued>"+date+"</islandora:dateIssued>",
			hatbandtest.Datastream{ID: "MODS", Content: `<mods xmlns="http://www.loc.gov/mods/v3"><originInfo><dateIssued>` + date + `</dateIssued></originInfo></mods>`})
		g.addPage(issue, 1, "")
	}
	c := g.manifest(g.Anonymous, "gazette").has("type", "Collection", "items.type", "Manifest|Manifest", "items.items", "",
		"items.navDate", "1912-04-16T00:00:00Z|1914-08-05T00:00:00Z")
	g.read(g.Anonymous, c.at("items.id")[0]).has("behavior", "paged", "items.id", "/iiif/issue1-1/canvas", "partOf.label.none", "The Gazette")
}

func (g gallery) compound() {
	place := func(n int) string {
		name := "islandora:isSequenceNumberOf" + g.Namespace + "_box"
		return g.link("rel:isConstituentOf", "box") + fmt.Sprintf("<%s>%d</%[1]s>", name, n)
	}
	g.add("box", "A box", "islandora:compoundCModel", g.onShelf(), scanOf("TN", 8, 6))
	g.add("voice", "Voice", "islandora:sp-audioCModel", place(3), hatbandtest.Datastream{ID: "OBJ", MIMEType: "audio/wav", Content: g.recording("sound.wav")})
	g.add("lid", "lid", "islandora:sp_basic_image", place(1), scanOf("OBJ", 9, 9), hatbandtest.Datastream{ID: "MODS", Content: harbourMODS})
	g.add("leaflet", "Leaflet", "islandora:bookCModel", place(2))
	g.addPage("leaflet", 1, place(5))
	g.add("list", "List", "islandora:sp_pdf", place(4), hatbandtest.Datastream{ID: "OBJ", MIMEType: "application/pdf", Content: "%PDF-1.4"})
	g.manifest(g.Anonymous, "box").has("type", "Manifest", "behavior", "", "items.id", "/iiif/lid/canvas|/iiif/leaflet1/canvas|/iiif/voice/canvas",
		"items.0.label.de", "Hafen <b> & Boot", "items.0.rights", "http://creativecommons.org/licenses/by/4.0/", "items.2.duration", "2.5")
}

func (g gallery) recordings() {
	const captions = "WEBVTT\n\n00:00.000 --> 00:01.000\nAhoy\n"
	film := g.recording("film.mp4")
	g.add("film", "Launch", "islandora:sp_videoCModel", g.onShelf(), scanOf("TN", 8, 6),
		hatbandtest.Datastream{ID: "OBJ", MIMEType: "video/webm", Content: g.recording("film.webm")},
		hatbandtest.Datastream{ID: "MP4", MIMEType: "video/mp4", Content: film}, hatbandtest.Datastream{ID: "CC", MIMEType: "text/vtt", Content: captions})
	m := g.manifest(g.Anonymous, "film").has("items.duration", "2.5", "items.width", "64", "items.height", "48", "thumbnail.id", "/objects/film/thumbnail",
		paintedBy+".type", "Video", paintedBy+".format", "video/mp4", "items.annotations.items.motivation", "supplementing")
	elsewhere := g.Anonymous.For(g.t).With("Origin", "http://localhost:1")
	part := elsewhere.With("Range", "bytes=30-49").Get(m.at(paintedBy + ".id")[0])
	text := elsewhere.Get(m.at("items.annotations.items.body.id")[0])
	if part.String() != film[30:50] || text.String() != captions || text.Header.Get("Access-Control-Allow-Origin") != "*" {
		g.t.Errorf("a player on another site gets %q and %q, with %v", part, text, text.Header)
	}

	// Fedora knows no size of what another host keeps.
	g.add("song", "Shanty", "islandora:sp-audioCModel", "",
		hatbandtest.Datastream{ID: "PROXY_MP3", MIMEType: "audio/mp3", Group: fedora.External, Location: g.Serve("song", g.recording("bare.mp3"))})
	g.manifest(g.Anonymous, "song").has("items.duration", "2.664", "items.width", "", paintedBy+".type", "Sound", paintedBy+".format", "audio/mpeg")
	g.add("noise", "Noise", "islandora:sp-audioCModel", "", hatbandtest.Datastream{ID: "OBJ", MIMEType: "audio/mpeg", Content: "damaged"})
	g.manifest(g.Anonymous, "noise").has("items.id", "/iiif/noise/canvas", "items.items", "", "rendering.id", "/iiif/noise/content/OBJ")
}

func (g gallery) collection() {
	g.add("room", "A room", "islandora:collectionCModel", "")
	in := g.link("rel:isMemberOfCollection", "room")
	g.add("a", "Empty", "islandora:collectionCModel", in)
	g.add("b", "Picture", "islandora:sp_basic_image", in, scanOf("OBJ", 4, 3))
	g.add("c", "Secret", "islandora:sp_basic_image", in+staffAlone, scanOf("OBJ", 4, 3))
	g.add("d", "Paper", "islandora:sp_pdf", in, hatbandtest.Datastream{ID: "OBJ", MIMEType: "application/pdf", Content: "%PDF-1.4"}, scanOf("TN", 4, 3))
	g.add("e", "No pages", "islandora:bookCModel", in)
	g.manifest(g.Anonymous, "room").has("type", "Collection", "items.label.none", "Empty|Picture", "items.type", "Collection|Manifest",
		"items.thumbnail.id", "/objects/b/thumbnail")
	g.manifest(g.Admin, "room").has("items.label.none", "Empty|Picture|Secret")
	g.Anonymous.For(g.t).Get(g.manifestPath("a")).OK().Contains(`"items":[]`)
	g.manifest(g.Anonymous, "a")
	for _, id := range []string{"d", "e", "absent", g.Context} {
		g.refuses(g.Anonymous, g.manifestPath(id), http.StatusNotFound)
	}
	g.refuses(g.Anonymous, g.manifestPath("safe"), http.StatusUnauthorized)
}

func (g gallery) others() {
	has := func(predicate, id string) string {
		return fmt.Sprintf(`<%s xmlns="%s" rdf:resource="info:fedora/%s"/>`, predicate, kramerius, g.PID(id))
	}
	g.add("set", "Works", "model:monograph", has("hasUnit", "volume"))
	g.add("volume", "Volume 1", "model:monographunit", has("hasPage", "verso")+has("hasPage", "recto"))
	g.add("recto", "[1r]", "model:page", "", scanOf("IMG_THUMB", 4, 3), scanOf("IMG_FULL", 400, 300))
	g.add("verso", "Front cover", "model:page", "", scanOf("IMG_FULL", 50, 30))
	g.manifest(g.Anonymous, "set").has("type", "Collection", "items.id", "/iiif/volume/manifest")
	g.manifest(g.Anonymous, "volume").has("items.label.none", "Front cover|[1r]", "items.width", "50|400")

	g.add("plain", "Without a genre", "site:thing", "", scanOf("JPG", 40, 30), scanOf("MEDIUM_SIZE", 20, 15))
	g.manifest(g.Anonymous, "plain").has("items.id", "/iiif/plain/canvas/JPG")
}

func (g gallery) ownObjects() {
	staff := g.Admin.For(g.t)
	file := func(name, mimeType, content, category, visibility string) hatbandtest.Component {
		return hatbandtest.Component{Href: g.Serve(name, content), FileName: name, MIMEType: mimeType, Category: category, Visibility: visibility}
	}
	leaf := func(n int, category, visibility string) hatbandtest.Component {
		return file(fmt.Sprint(category, n, ".png"), "image/png", greyPNG(n, 30), category, visibility)
	}
	item := staff.Put("/ir/item", g.Item("Leaves", leaf(1, "master", "public"), leaf(2, "master", "private"), leaf(3, "master", "public"), leaf(4, "access", "public"))).OK()
	g.refuses(g.Anonymous, g.manifestPath(item.ID()), http.StatusUnauthorized)
	staff.Publish(item.Href())
	g.manifest(g.Anonymous, item.ID()).has("items.width", "1|3", "items.label.none", "master1.png|master3.png").lacks("master2")
	g.manifest(staff, item.ID()).has("items.width", "1|2|3")

	staff.Put(item.Href(), strings.ReplaceAll(staff.Get(item.Href()).String(), ">Leaves<", ">Unreleased<")).OK()
	public := g.manifest(g.Anonymous, item.ID()).has("label.none", "Leaves", "id", g.manifestPath(item.ID()))
	g.read(g.Anonymous, public.at("items.id")[1]).has("width", "3")
	g.manifest(staff, item.ID()).has("label.none", "Unreleased")
	first := g.manifest(staff, item.ID()+":1").has("label.none", "Leaves")
	if service := first.at(paintedBy + ".service.id")[0]; !strings.Contains(service, item.ID()+":1/files/") {
		g.t.Errorf("a version's manifest leads to %s", service)
	}
	g.refuses(g.Anonymous, g.manifestPath(item.ID()+":2"), http.StatusUnauthorized)

	tape := staff.Put("/ir/item", g.Item("Tape",
		file("a.mp3", "audio/mpeg", g.recording("variable.mp3"), "access", "public"), file("a.ogg", "audio/ogg", g.recording("vorbis.ogg"), "access", "public"),
		file("b.flac", "audio/flac", g.recording("sound.flac"), "access", "public"), file("b.en.vtt", "text/vtt", "WEBVTT", "text", "public"))).OK()
	staff.Publish(tape.Href())
	g.manifest(g.Anonymous, tape.ID()).has("items.duration", "2.534|2.5", paintedBy+".type", "Choice|Sound", paintedBy+".items.format", "audio/mpeg|audio/ogg",
		"items.0.annotations", "", "items.1.annotations.items.body.label.none", "b.en.vtt")

	container := staff.Put("/ir/container", g.Container("Both", tape.Href(), item.Href())).OK()
	staff.Publish(container.Href())
	g.manifest(g.Anonymous, container.ID()).has("type", "Collection", "items.label.none", "Tape|Leaves")
	staff.Task(tape.Href(), "withdraw", "<withdraw-comment>Wrong</withdraw-comment>").OK()
	g.manifest(g.Anonymous, container.ID()).has("items.label.none", "Leaves")
	for _, c := range []*hatbandtest.Client{g.Anonymous, staff} {
		g.refuses(c, g.manifestPath(tape.ID()), http.StatusNotFound)
	}
}

func (g gallery) eSciDocs() {
	e := replay.New(g.t, g.Fedora, g.Namespace+"e", replay.V14)
	var pages []string
	for _, width := range []int{20, 10} {
		page := e.Item(replay.Content{Title: fmt.Sprint("Folio ", width), Components: []replay.Component{{Content: greyPNG(width, 30), MIMEType: "image/png"}}})
		e.Publish(page)
		g.Front.Written(g.t.Context(), page.ID)
		pages = append(pages, page.ID)
	}
	volume := e.Container(replay.Content{Title: "Statutes", Members: pages, Records: map[string]string{
		"escidoc": `<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>Statutes</title></titleInfo><genre>Book</genre></mods>`,
	}})
	e.Publish(volume)
	g.Front.Written(g.t.Context(), volume.ID)
	g.manifest(g.Anonymous, volume.ID).has("type", "Manifest", "behavior", "paged", "items.label.none", "Folio 20|Folio 10", "items.width", "20|10")
}

func (g gallery) sections() {
	iiif.Narrow(g.t, 3, 2)
	g.add("hall", "Hall", "islandora:collectionCModel", "")
	g.add("tome", "Tome", "islandora:bookCModel", "")
	for n := 1; n <= 5; n++ {
		g.addPage("tome", n, g.link("rel:isMemberOfCollection", "hall"))
	}
	tome := g.manifest(g.Anonymous, "tome").has("type", "Collection", "items.type", "Manifest|Manifest", "items.label.none", "Tome, 1–3|Tome, 4–5")
	g.read(g.Anonymous, tome.at("items.id")[0]).has("items.width", "1|2|3", "partOf.id", "/iiif/tome/manifest")
	g.read(g.Anonymous, tome.at("items.id")[1]).has("id", "/iiif/tome/manifest?section=2", "items.width", "4|5", "items.label.none", "4|5")
	hall := g.manifest(g.Anonymous, "hall").has("items.type", "Collection|Collection")
	g.read(g.Anonymous, hall.at("items.id")[1]).has("items.id", "/iiif/tome4/manifest|/iiif/tome5/manifest")
	g.refuses(g.Anonymous, g.manifestPath("hall")+"?section=3", http.StatusNotFound)
}

// A manifest that lacked a page in an outage would be kept by whoever harvests it. A lost file costs only its page.
func (g gallery) outage() {
	g.add("log", "Log", "islandora:bookCModel", "")
	g.addPage("log", 1, "")
	g.addPage("log", 2, "")
	scan := faultproxy.Match(http.MethodGet, "log2/datastreams/OBJ/content")
	g.Proxy.Refuse(scan, http.StatusInternalServerError).Always()
	g.manifest(g.Anonymous, "log").has("items.label.none", "1|2", paintedBy+".width", "1")
	g.Proxy.Reset()
	g.Proxy.Refuse(scan, http.StatusServiceUnavailable).Always()
	if r := g.Anonymous.For(g.t).Get(g.manifestPath("log")); r.Status < http.StatusInternalServerError {
		g.t.Errorf("status %d: %s", r.Status, r)
	}
	g.Proxy.Reset()
	g.manifest(g.Anonymous, "log").has(paintedBy+".width", "1|2")
}

func TestManifestsFollowTheBaseURL(t *testing.T) {
	const base = "https://localhost/library"
	g := newGallery(t, hatbandtest.Setting("base-url", base))
	g.add("shelf", "The shelf", "islandora:collectionCModel", "")
	g.add("a%2Fb", "Odd", "islandora:sp_basic_image", g.onShelf(), scanOf("OBJ", 4, 3))
	path := "/iiif/" + g.PID("a%252Fb") + "/manifest"
	m := g.read(g.Anonymous, "/library"+path).has("id", base+path)
	if document := fmt.Sprint(m.value); strings.Count(document, "id:"+base+"/") != strings.Count(document, "id:") {
		t.Errorf("an id lies elsewhere: %s", document)
	}
}
