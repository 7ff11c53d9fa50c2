package trident

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// generalTypes are offered where the rules admit any type.
var generalTypes = []string{"Image", "MovingImage", "Sound", "Text", "TEI", "Dataset"}

// componentType goes by the MIME type for a component that another protocol added.
func componentType(k *model.Component) string {
	family, format, _ := strings.Cut(strings.ToLower(k.MIMEType), "/")
	byFormat := map[string]string{"tei+xml": "TEI", "pdf": "Text"}
	byFamily := map[string]string{"image": "Image", "video": "MovingImage", "audio": "Sound", "text": "Text"}
	return cmp.Or(k.Type, byFormat[format], byFamily[family], "Dataset")
}

// componentMap is what a request says of a component. What it leaves out is empty.
type componentMap struct {
	ID, Title, Category, Visibility string
	model.Place
}

// isMap goes by the root alone, so that a damaged map is refused and not stored as a file.
func isMap(head []byte, charset string) bool {
	root, err := xmlin.NewDecoder(bytes.NewReader(head), xmlin.Options{Charset: charset}).Root()
	return err == nil && root.Is("", "component")
}

func (c *call) readMap() (m componentMap, _ error) {
	e, _, err := c.document("componentmap")
	if err != nil {
		return m, err
	}
	m = componentMap{
		ID: childText(e, "identifier"), Title: childText(e, "label"), Category: childText(e, "copy"), Visibility: childText(e, "visibility"),
		Place: model.Place{Type: childText(e, "type"), Relation: childText(e, "relation")},
	}
	if order := childText(e, "order"); order != "" {
		n, err := strconv.ParseUint(order, 10, 31)
		if m.Order = int(n); err != nil || n == 0 {
			return m, invalid("a component's order is a number from 1 on, not %.40q", order)
		}
	}
	switch {
	case e.Local != "component":
		return m, invalid("a component map's root is component, not %.40s", e.Local)
	case !slices.Contains([]string{"", model.Public, model.Audience, model.Private}, m.Visibility):
		return m, invalid("a component's visibility is public, audience or private, not %.40q", m.Visibility)
	}
	return m, nil
}

// apply leaves alone what a map that was read and sent back only repeats.
func (m componentMap) apply(k *model.Component) {
	if m.Title != "" && m.Title != k.Label() {
		k.Title = m.Title
	}
	if m.Type != "" && (k.ID == "" || m.Type != componentType(k)) {
		k.Type = m.Type
	}
	k.Category, k.Visibility = cmp.Or(m.Category, k.Category), cmp.Or(m.Visibility, k.Visibility)
	k.Order, k.Relation = cmp.Or(m.Order, k.Order), cmp.Or(m.Relation, k.Relation)
}

func (c *call) writeMap(w *xmlout.Writer, o *model.Object, k model.Component) {
	w.Open("component")
	for pair := range slices.Chunk(xmlout.Given(
		"identifier", k.ID, "label", k.Label(), "order", strconv.Itoa(k.Order), "copy", k.Category, "type", componentType(&k),
		"relation", cmp.Or(k.Relation, "isPartOf"), "visibility", k.Visibility, "filename", k.FileName, "mimetype", k.MIMEType,
		"size", sizeOf(&k), "content", c.itemLink(o, "components", k.ID, "content"),
	), 2) {
		w.Leaf(pair[0], pair[1])
	}
	w.Close()
}
