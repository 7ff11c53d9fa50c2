package hatbandtest

import (
	"cmp"

	"hatband/internal/format/xmlout"
)

// StockRelations is the namespace of the predicates that eSciDoc registered.
const StockRelations = "http://www.escidoc.de/ontologies/mpdl-ontologies/content-relations#"

const propNamespace = ` xmlns:prop="http://escidoc.de/core/01/properties/"`

// ContentRelation is the request for one that is a resource.
type ContentRelation struct {
	// Subject and Object are paths. Predicate is hasPart if it is empty.
	Subject, Predicate, Object string
	Description                string
	Records                    []Record
}

func (r ContentRelation) String() string {
	var records string
	for _, record := range r.Records {
		records += `<md:md-record name="` + record.Name + `">` + record.XML + `</md:md-record>`
	}
	if records != "" {
		records = `<md:md-records xmlns:md="http://www.escidoc.de/schemas/metadatarecords/0.5">` + records + `</md:md-records>`
	}
	return `<r:content-relation xmlns:r="http://www.escidoc.de/schemas/content-relation/0.1" xmlns:xlink="` + XLink + `"` + propNamespace + `>` +
		`<r:properties><prop:description>` + xmlout.Escape(r.Description) + `</prop:description></r:properties>` +
		`<r:type>` + cmp.Or(r.Predicate, StockRelations+"hasPart") + `</r:type>` +
		`<r:subject xlink:href="` + r.Subject + `"/><r:object xlink:href="` + r.Object + `"/>` + records + `</r:content-relation>`
}

// SetDefinition is the request for a set for harvesters.
type SetDefinition struct{ Spec, Query, Name, Description string }

func (d SetDefinition) String() string {
	var description string
	if d.Description != "" {
		description = `<prop:description>` + xmlout.Escape(d.Description) + `</prop:description>`
	}
	return `<set-definition xmlns="http://www.escidoc.de/schemas/setdefinition/0.1"` + propNamespace + `>` +
		`<properties><prop:name>` + xmlout.Escape(cmp.Or(d.Name, d.Spec)) + `</prop:name>` + description + `</properties>` +
		`<specification>` + xmlout.Escape(d.Spec) + `</specification><query>` + xmlout.Escape(d.Query) + `</query></set-definition>`
}
