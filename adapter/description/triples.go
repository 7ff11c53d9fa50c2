package description

import (
	"bytes"
	"cmp"
	"strings"

	"hatband/rdf"
)

// This file reads the N-Triples that Hydra writes as descMetadata.

const (
	biboNS = "http://purl.org/ontology/bibo/"
	foafNS = "http://xmlns.com/foaf/0.1/"
)

// ReadTriples describes the subject that has the given IRI.
func ReadTriples(content []byte, subject string) (Description, error) {
	graph, err := rdf.ReadNTriples(bytes.NewReader(content))
	if err != nil {
		return Description{}, err
	}
	// A value may be a node of its own, with a name.
	names := make(map[rdf.Term]Text)
	for _, t := range graph {
		_, local, _ := rdf.SplitPredicate(t.Predicate.Value)
		switch local {
		case "name", "label", "prefLabel", "authoritativeLabel", "value", "title":
			if t.Object.Kind == rdf.KindLiteral {
				names[t.Subject] = cmp.Or(names[t.Subject], literal(t.Object))
			}
		}
	}
	var d, other Description
	for _, t := range graph {
		if t.Subject.Kind != rdf.KindIRI || t.Subject.Value != subject {
			continue
		}
		var value term
		switch t.Object.Kind {
		case rdf.KindLiteral:
			value.Text = literal(t.Object)
		case rdf.KindIRI:
			value.Text, value.link = cmp.Or(names[t.Object], Text{Value: t.Object.Value}), t.Object.Value
		default:
			value.Text = names[t.Object]
		}
		// Fedora's own URIs name objects, which may be closed.
		if strings.HasPrefix(value.link, "info:fedora/") {
			continue
		}
		space, local, _ := rdf.SplitPredicate(t.Predicate.Value)
		if value.name = local; isTerm(space, local) {
			d.addTerm(value)
		} else if local == "title" {
			other.addTitle("", value.Text)
		} else {
			d.addProperty(space, local, value)
		}
	}
	return d.Or(other).settled(), nil
}

func literal(t rdf.Term) Text { return Text{spaced(t.Value), t.Language} }

// addProperty takes what Hydra's applications say in other vocabularies than Dublin Core.
func (d *Description) addProperty(space, local string, t term) {
	switch property := space + local; {
	case strings.HasSuffix(space, "/relators/"):
		n := Name{Text: t.Text}
		n.setRoles([]string{local})
		d.addName(n)
	case property == biboNS+"doi", property == biboNS+"handle", property == biboNS+"isbn", property == biboNS+"issn":
		addIdentifier(&d.Identifiers, local, t.Text)
	case property == foafNS+"based_near":
		add(&d.Coverage, t.Text)
	case property == "http://www.w3.org/2000/01/rdf-schema#seeAlso":
		add(&d.Relations, t.Text)
	case property == "http://www.europeana.eu/schemas/edm/rights":
		d.addRights(t.Text, t.link)
	}
}
