package store

import (
	"context"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/format/xmlin"
	"hatband/rdf"
)

// schemaSuffix ends the name of the datastream with a record's XML Schema.
const schemaSuffix = "_xsd"

// addLegacyDefinitions adds the record and resource definitions of a content
// model that eSciDoc wrote.
func (s *Store) addLegacyDefinitions(ctx context.Context, o *model.Object, triples rdf.Graph, instant time.Time) error {
	doc, err := s.download(ctx, model.Pin{Object: o.ID, Datastream: compositeModel, Date: instant})
	if err != nil && !missing(err) {
		return err
	}
	if composite, err := xmlin.ParseBytes(doc); err == nil {
		var definitions model.Parts
		for _, e := range composite.All(xmlin.Any, "dsTypeModel") {
			definition := model.Part{Role: model.Schema, Name: e.Attr("", "ID"), Size: -1}
			if schema := o.Parts.Find(model.Schema, definition.Name); schema != nil {
				definition = *schema
			}
			definitions = append(definitions, definition)
		}
		o.Parts.Replace(model.Schema, definitions...)
	}
	prefix := fedoraURI + "sdef:" + strings.ReplaceAll(o.ID, ":", "_") + "-"
	for _, service := range slices.Collect(triples.Objects(resource(o.ID), rdf.IRI(hasService))) {
		name, ok := strings.CutPrefix(service.Value, prefix)
		if !ok {
			continue
		}
		stylesheet, err := s.legacyStylesheet(ctx, strings.TrimPrefix(service.Value, fedoraURI), name)
		if missing(err) {
			continue
		} else if err != nil {
			return failed(err)
		}
		o.Parts.Set(stylesheet)
	}
	return nil
}

// legacyStylesheet reads a resource definition from its service definition object.
func (s *Store) legacyStylesheet(ctx context.Context, sdef, name string) (model.Part, error) {
	xslt, err := s.fedora.GetDatastream(ctx, sdef, "xslt", time.Time{})
	if err != nil {
		return model.Part{}, err
	}
	profile, doc, err := s.currentRelsExt(ctx, sdef)
	if err != nil {
		return model.Part{}, err
	}
	r, err := newTripleReader(sdef, doc, profile.ControlGroup == fedora.Inline)
	if err != nil {
		return model.Part{}, err
	}
	return model.Part{
		Role: model.Stylesheet, Name: name, Type: r.text(transforms), MIMEType: xslt.MIMEType,
		Storage: model.External, Location: xslt.Location, Size: -1,
	}, nil
}
