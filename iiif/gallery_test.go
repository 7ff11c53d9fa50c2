package iiif_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"os"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// A gallery is a site whose documents of Presentation 3 are all put to the community's library in the end.
type gallery struct {
	*hatbandtest.Server
	t    *testing.T
	seen *[]json.RawMessage
}

const kramerius = "http://www.nsdl.org/ontologies/relationships#"

func newGallery(t *testing.T, options ...hatbandtest.Option) gallery {
	g := gallery{hatbandtest.Start(t, options...), t, new([]json.RawMessage)}
	g.Map(`{model: "islandora:*", public: true, policies: evaluate}`, `{model: "site:*", public: true}`,
		`{model: "model:*", public: true, hasMember: ["`+kramerius+`hasUnit", "`+kramerius+`hasPage"]}`)
	return g
}

func (g gallery) in(t *testing.T) gallery {
	g.t = t
	return g
}

func (g gallery) add(id, label, model, triples string, datastreams ...hatbandtest.Datastream) {
	pid := g.Plant(hatbandtest.Foreign{ID: id, Label: label, Models: []string{model}, Triples: triples, Datastreams: datastreams})
	g.Front.Written(g.t.Context(), pid)
}

func (g gallery) link(predicate, id string) string { return hatbandtest.Triple(predicate, g.PID(id)) }

// addPage adds one whose scan is as many pixels wide as its number.
func (g gallery) addPage(book string, number int, triples string, datastreams ...hatbandtest.Datastream) {
	if datastreams == nil {
		datastreams = append(datastreams, scanOf("OBJ", number, 30))
	}
	triples += g.link("islandora:isPageOf", book) + fmt.Sprint("<islandora:isSequenceNumber>", number, "</islandora:isSequenceNumber>")
	g.add(book+strconv.Itoa(number), fmt.Sprintf("%04d", number), "islandora:pageCModel", triples, datastreams...)
}

func greyPNG(width, height int) string {
	var out bytes.Buffer
	_ = png.Encode(&out, image.NewGray(image.Rect(0, 0, width, height)))
	return out.String()
}

func scanOf(id string, width, height int) hatbandtest.Datastream {
	return hatbandtest.Datastream{ID: id, MIMEType: "image/png", Content: greyPNG(width, height)}
}

func (g gallery) recording(name string) string {
	data, err := os.ReadFile("../internal/format/media/testdata/" + name)
	if err != nil {
		g.t.Fatal(err)
	}
	return string(data)
}

// A tree is JSON in which a test looks things up.
type tree struct {
	t     *testing.T
	value any
	// own are the server's URL and namespace, which are left out of what is compared.
	own *strings.Replacer
}

// manifest takes a whole PID, or one in the server's namespace.
func (g gallery) manifest(c *hatbandtest.Client, id string) tree {
	g.t.Helper()
	return g.read(c, g.manifestPath(id))
}

func (g gallery) manifestPath(id string) string {
	if !strings.Contains(id, ":") {
		id = g.PID(id)
	}
	return "/iiif/" + id + "/manifest"
}

func (g gallery) read(c *hatbandtest.Client, address string) tree {
	g.t.Helper()
	r := c.For(g.t).Get(address).OK()
	d := tree{t: g.t, own: strings.NewReplacer(g.URL, "", g.Namespace+":", "")}
	if err := json.Unmarshal(r.Body, &d.value); err != nil {
		g.t.Fatalf("%s: %v", address, err)
	}
	*g.seen = append(*g.seen, r.Body)
	return d
}

func (g gallery) refuses(c *hatbandtest.Client, address string, status int) {
	g.t.Helper()
	if r := c.For(g.t).Get(address); r.Status != status {
		g.t.Errorf("%s: want status %d, got %d: %s", address, status, r.Status, r)
	}
}

// at returns the values at a path of names and positions. A name goes into each member of a list.
func (d tree) at(path string) []string {
	values := []any{d.value}
	for name := range strings.SplitSeq(path, ".") {
		var inner []any
		for _, v := range values {
			members, _ := v.(map[string]any)
			if i, err := strconv.Atoi(name); err == nil {
				inner = values[min(i, len(values)):min(i+1, len(values))]
			} else if list, ok := members[name].([]any); ok {
				inner = append(inner, list...)
			} else if members[name] != nil {
				inner = append(inner, members[name])
			}
		}
		values = inner
	}
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprint(v)
	}
	return texts
}

// has takes paths, each followed by its values with | between them.
func (d tree) has(pairs ...string) tree {
	d.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if got := d.own.Replace(strings.Join(d.at(pairs[i]), "|")); got != d.own.Replace(pairs[i+1]) {
			d.t.Errorf("%s of %s:\nwant %s\n got %s", pairs[i], d.at("id"), pairs[i+1], got)
		}
	}
	return d
}

func (d tree) lacks(texts ...string) {
	d.t.Helper()
	for _, text := range texts {
		if strings.Contains(fmt.Sprint(d.value), text) {
			d.t.Errorf("%s holds %q", d.at("id"), text)
		}
	}
}

// judge has iiif-prezi3 read what the test has seen, and some documents that it must refuse.
func (g gallery) judge() {
	sound := `{"id":"http://localhost/m","type":"Manifest","label":{"none":["A"]},"items":[{"id":"http://localhost/c","type":"Canvas","width":1,"height":1,"items":[]}]}`
	all := append(*g.seen, json.RawMessage(sound))
	valid := len(all)
	for _, flaw := range [][2]string{
		{`{"none":["A"]}`, `"A"`}, {`"width":1`, `"width":"wide"`}, {`"width":1`, `"breadth":1`}, {`"id":"http://localhost/c",`, ""},
	} {
		all = append(all, json.RawMessage(strings.Replace(sound, flaw[0], flaw[1], 1)))
	}
	input, _ := json.Marshal(all)
	python := hatbandtest.Python(g.t, "testdata/presentation.py")
	python.Stdin = bytes.NewReader(input)
	output, err := python.CombinedOutput()
	var objections []string
	if err != nil || json.Unmarshal(output, &objections) != nil || len(objections) != len(all) {
		g.t.Fatalf("%v: %s", err, output)
	}
	for i, objection := range objections {
		if (objection == "") != (i < valid) {
			g.t.Errorf("iiif-prezi3 says %q of %s", objection, all[i])
		}
	}
}
