package hatbandtest

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"time"

	"hatband/fedora"
)

// Datastream is one of a foreign object. It is managed, active and text/xml
// unless its fields say otherwise. With a Location it has no Content.
type Datastream struct {
	ID, Content, Location, MIMEType, Label string
	Group                                  fedora.ControlGroup
	State                                  fedora.State
	AltIDs                                 []string
	Created                                time.Time
}

// Foreign is an object as Islandora or Hydra leave it in Fedora.
type Foreign struct {
	// ID is the part of the PID after the server's namespace.
	ID, Label, Owner string
	State            fedora.State
	Models           []string
	// Triples are elements for RELS-EXT, with the prefixes rel, islandora,
	// embargo and hydra. Without them and Models there is no RELS-EXT.
	Triples     string
	Datastreams []Datastream
}

const relsPrefixes = `xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:model="info:fedora/fedora-system:def/model#"
	xmlns:rel="info:fedora/fedora-system:def/relations-external#" xmlns:islandora="http://islandora.ca/ontology/relsext#"
	xmlns:embargo="info:islandora/islandora-system:def/scholar#" xmlns:hydra="http://projecthydra.org/ns/relations#"`

// Rels is a RELS-EXT or RELS-INT about one PID or PID/DATASTREAM, with triples as in [Foreign].
func Rels(subject, triples string) string {
	return `<rdf:RDF ` + relsPrefixes + `><rdf:Description rdf:about="info:fedora/` + subject + `">` + triples + `</rdf:Description></rdf:RDF>`
}

// Triple is an element that points to a PID.
func Triple(predicate, pid string) string {
	return `<` + predicate + ` rdf:resource="info:fedora/` + pid + `"/>`
}

// MODS is the datastream in which Islandora describes an object.
func MODS(title string) Datastream {
	return Datastream{ID: "MODS", Content: `<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>` + title + `</title></titleInfo></mods>`}
}

// PID returns an id in the server's namespace.
func (s *Server) PID(id string) string { return s.Namespace + ":" + id }

// Plant ingests an object behind Hatband's back, and returns its PID.
func (s *Server) Plant(e Foreign) string {
	s.t.Helper()
	o := e.Object(s.Namespace)
	_, err := s.Fedora.Ingest(s.t.Context(), o, "")
	s.check(err)
	return o.PID
}

// Object returns what Fedora is to ingest.
func (e Foreign) Object(namespace string) *fedora.Object {
	o := &fedora.Object{PID: namespace + ":" + e.ID, Label: e.Label, OwnerID: e.Owner, State: e.State}
	var triples strings.Builder
	for _, model := range e.Models {
		triples.WriteString(Triple("model:hasModel", model))
	}
	all := append([]Datastream{}, e.Datastreams...)
	if triples.WriteString(e.Triples); triples.Len() > 0 {
		all = append(all, Datastream{ID: "RELS-EXT", Group: fedora.Inline, MIMEType: "application/rdf+xml", Content: Rels(o.PID, triples.String())})
	}
	for _, d := range all {
		v := fedora.Version{Label: d.Label, MIMEType: cmp.Or(d.MIMEType, "text/xml"), Location: d.Location, AltIDs: d.AltIDs, Created: d.Created}
		if d.Location == "" {
			v.Content = fedora.Bytes([]byte(d.Content))
		}
		o.Datastreams = append(o.Datastreams,
			fedora.Datastream{ID: d.ID, ControlGroup: d.Group, State: d.State, Versionable: true, Versions: []fedora.Version{v}})
	}
	return o
}

// Overwrite gives a datastream a version behind Hatband's back.
func (s *Server) Overwrite(pid string, d Datastream) {
	s.t.Helper()
	_, err := s.Fedora.ModifyDatastreamByValue(s.t.Context(), pid, d.ID, fedora.Write{Content: fedora.Bytes([]byte(d.Content))})
	s.check(err)
}

// Map restarts the server with a file of mappings, whose entries are given in YAML's flow style.
func (s *Server) Map(entries ...string) {
	s.t.Helper()
	s.Config.Mappings = filepath.Join(s.t.TempDir(), "mappings.yaml")
	s.check(os.WriteFile(s.Config.Mappings, []byte("mappings: ["+strings.Join(entries, ", ")+"]"), 0o600))
	s.Restart()
}
