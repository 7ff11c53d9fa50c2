package store

import (
	"bytes"
	"cmp"

	"hatband/adapter/dublincore"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/rdf"
)

// describeForeign takes each Dublin Core element from the best datastream that has it.
func describeForeign(o *model.Object, all []*held, label string) {
	var dc dublincore.Record
	for _, h := range all {
		better := dc
		record, err := xmlin.Normalize(h.describing)
		if err != nil {
			record = triplesAsXML(h.describing, o.ID)
		}
		for _, element := range dublincore.Derive(record) {
			if better.First(element.Name) == "" {
				dc = append(dc, element)
			}
		}
	}
	if dc.First("title") == "" {
		dc = dc.With("title", label)
	}
	o.Title = dc.First("title")
	if o.Kind == model.Container {
		o.Name, o.Description = cmp.Or(o.Title, o.ID), dc.First("description")
	}
	o.Parts = append(o.Parts, model.Part{Role: model.DublinCore, MIMEType: xmlType, Data: dc.XML()})
}

// triplesAsXML gives the literals of an object, in the N-Triples that Hydra
// writes as descMetadata, a form that Dublin Core can be derived from.
func triplesAsXML(content []byte, id string) []byte {
	graph, _ := rdf.ReadNTriples(bytes.NewReader(content)) // anything else describes nothing
	var w xmlout.Writer
	w.Open("description")
	for _, t := range graph {
		if space, local, err := rdf.SplitPredicate(t.Predicate.Value); err == nil && t.Subject == resource(id) && t.Object.Kind == rdf.KindLiteral {
			w.Leaf(local, t.Object.Value, "xmlns", space)
		}
	}
	w.Close()
	return w.Bytes()
}
