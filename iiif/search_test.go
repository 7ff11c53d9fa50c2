package iiif_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// search asks the service of one version that a manifest names. Of the second, the judge gets the annotations.
func (g gallery) search(c *hatbandtest.Client, id string, version int, words string) tree {
	g.t.Helper()
	service := g.manifest(c, id).at(map[int]string{1: "service.@id", 2: "service.id"}[version])
	if len(service) != 1 {
		g.t.Fatalf("the manifest of %s names the services %q", id, service)
	}
	return g.matches(c, service[0]+"?q="+url.QueryEscape(words))
}

func (g gallery) matches(c *hatbandtest.Client, address string) tree {
	g.t.Helper()
	answer, seen := g.read(c, address), *g.seen
	var page struct{ Items []json.RawMessage }
	_ = json.Unmarshal(seen[len(seen)-1], &page)
	*g.seen = slices.Concat(seen[:len(seen)-1], page.Items)
	return answer
}

func TestContentSearch(t *testing.T) {
	t.Parallel()
	g := newGallery(t, hatbandtest.FullText())
	// The scans are half as large as the pages that were read.
	scan := scanOf("OBJ", 500, 1000)
	hocr := func(text string) hatbandtest.Datastream {
		return hatbandtest.Datastream{ID: "HOCR", MIMEType: "text/html", Content: hatbandtest.HOCR(text)}
	}
	plain := func(text string) hatbandtest.Datastream {
		return hatbandtest.Datastream{ID: "OCR", MIMEType: "text/plain", Content: text}
	}
	closed := func(id, datastream string) hatbandtest.Datastream {
		return hatbandtest.Datastream{
			ID: "RELS-INT", Group: fedora.Inline, MIMEType: "application/rdf+xml",
			Content: hatbandtest.Rels(g.PID(id)+"/"+datastream, "<embargo:embargo-until>indefinite</embargo:embargo-until>"),
		}
	}
	g.add("log", "A log", "islandora:bookCModel", "")
	g.addPage("log", 1, "", scan, hocr("A felt Hat, <b>lost</b>"), plain("A felt Hat, lost"))
	g.addPage("log", 2, "", scan, hatbandtest.Datastream{ID: "ALTO", Content: hatbandtest.ALTO("hat of straw")})
	g.addPage("log", 3, "", scan, plain("No hat today"))
	g.addPage("log", 4, "", scan, hocr("secret hat"), closed("log4", "HOCR"))
	g.addPage("log", 5, "", scan, hocr("Nothing of note"))
	g.add("long", "A long book", "islandora:bookCModel", "")
	for n := 1; n <= 26; n++ {
		g.addPage("long", n, "", scanOf("OBJ", 100, 200), hocr("ribbon"))
	}
	var leaves []hatbandtest.Component
	for n, text := range []string{"brim", "crown brim", "brim closed", "crown", "band"} {
		image := hatbandtest.Component{Content: greyPNG(500, 1000), MIMEType: "image/png", FileName: fmt.Sprintf("%04d.png", n), Category: "scan"}
		if strings.Contains(text, "closed") {
			image.Visibility = "private"
		}
		leaves = append(leaves, image, hatbandtest.Component{Content: hatbandtest.ALTO(text), MIMEType: "text/xml", FileName: fmt.Sprintf("%04d.alto.xml", n)})
	}
	item := g.Admin.Put("/ir/item", g.Item("Leaves", leaves...)).OK()
	g.Admin.Publish(item.Href())
	g.AwaitText()
	reader := g.Anonymous

	const targets = "/iiif/log1/canvas#xywh=150,100,40,20|/iiif/log2/canvas#xywh=50,100,40,20|/iiif/log3/canvas"
	g.search(reader, "log", 2, "hat").has("items.target", targets, "items.body.value", "Hat,|hat|hat", "next", "",
		"annotations.items.target.selector.prefix", "A felt |No ", "annotations.items.target.selector.suffix", " <b>lost</b>| of straw| today").lacks("secret")
	g.search(reader, "log", 1, "hat").has("resources.on", targets, "hits.match", "Hat,|hat|hat", "within.total", "3").lacks("secret")
	g.search(g.Admin, "log", 2, "secret").has("items.target", "/iiif/log4/canvas#xywh=50,100,40,20")
	g.search(reader, "log", 2, `"felt hat"`).has("items.target", "/iiif/log1/canvas#xywh=100,100,90,20")
	g.search(reader, "log", 2, "stra*").has("items.body.value", "straw")
	g.search(reader, "log2", 2, "hat").has("items.target", "/iiif/log2/canvas#xywh=50,100,40,20")
	for _, words := range []string{"secret", "", "-", `"`, "\x00"} {
		g.search(reader, "log", 2, words).has("items", "")
	}
	g.matches(reader, "/iiif/"+g.PID("log")+"/search?q=straw&user=ada").has("ignored", "user")
	g.refuses(reader, "/iiif/"+g.PID("log4")+"/search?q=secret", http.StatusNotFound)
	g.refuses(reader, "/iiif/"+g.PID("log")+"/search?q=hat&page=last", http.StatusBadRequest)

	first := g.search(reader, "long", 2, "ribbon").has("items.24.target", "/iiif/long25/canvas#xywh=10,20,8,4", "items.25", "", "prev", "")
	g.matches(reader, first.at("next.id")[0]).has("items.target", "/iiif/long26/canvas#xywh=10,20,8,4", "next", "", "prev.id", first.at("id")[0])

	canvases := g.manifest(reader, item.ID()).at("items.id")
	g.search(reader, item.ID(), 2, "brim").has("items.target", canvases[0]+"#xywh=50,100,40,20|"+canvases[1]+"#xywh=100,100,40,20")
	g.judge()

	g.Config.FullText = false
	g.Restart()
	g.manifest(reader, "log").has("service", "")
	g.refuses(reader, "/iiif/"+g.PID("log")+"/search?q=hat", http.StatusNotFound)
}

func TestOneVisitorsLargeAnswersLeaveRoomForOthers(t *testing.T) {
	t.Parallel()
	g := newGallery(t, hatbandtest.FullText(), hatbandtest.Alone(), hatbandtest.Empty(),
		hatbandtest.Setting("search-timeout", "2s"), hatbandtest.Setting("trusted-proxies", "127.0.0.1"))
	g.add("log", "A log", "islandora:bookCModel", "")
	g.add("both", "Two things", "islandora:compoundCModel", "", scanOf("OBJ", 10, 10))
	g.addPage("log", 1, "", scanOf("OBJ", 100, 200), hatbandtest.Datastream{ID: "HOCR", MIMEType: "text/html", Content: hatbandtest.HOCR("hat")})
	g.AwaitText()
	search, eager, other := "/iiif/"+g.PID("log")+"/search?q=hat", g.Anonymous.From("192.0.2.1"), g.Anonymous.From("192.0.2.2")

	var running sync.WaitGroup
	var held []*faultproxy.Held
	for i := range 2 {
		held = append(held, g.Proxy.Hold(faultproxy.Match(http.MethodGet, "/HOCR/content")))
		running.Go(func() { eager.Get(search) })
		<-held[i].Arrived()
	}
	var refused sync.WaitGroup
	for _, path := range []string{search, g.manifestPath("both")} {
		refused.Go(func() { g.refuses(eager, path, http.StatusServiceUnavailable) })
	}
	g.manifest(eager, "log").has("items.width", "100")
	g.matches(other, search).has("items.body.value", "hat")
	refused.Wait()
	for _, h := range held {
		h.Release()
	}
	running.Wait()
	for range 3 {
		g.matches(eager, search).has("items.body.value", "hat")
		g.manifest(eager, "both").has("items.width", "10")
	}
}

func TestATechnicalImageDoesNotTakeThePlaceOfAnother(t *testing.T) {
	t.Parallel()
	g := newGallery(t, hatbandtest.Empty())
	g.Map(`{model: "*", public: true, datastreams: [{id: TARGET, technical: true, category: access}]}`)
	target := hatbandtest.Datastream{ID: "TARGET", MIMEType: "image/tiff", Content: greyPNG(90, 90)}
	g.add("hat", "A hat", "islandora:sp_large_image_cmodel", "", target, scanOf("OBJ", 40, 30))
	g.manifest(g.Anonymous, "hat").has("items.width", "40").lacks("TARGET")
	if page := g.Anonymous.Get("/objects/" + g.PID("hat")).OK(); strings.Contains(page.String(), "TARGET") {
		t.Errorf("the page names it:\n%s", page)
	}
}
