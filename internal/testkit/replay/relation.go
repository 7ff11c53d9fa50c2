package replay

import "strconv"

// Statement is a content relation that is an object. ObjectVersion is 0 for one to the whole object.
type Statement struct {
	Subject, Predicate, Object string
	ObjectVersion              int
	Description, Status        string
	// Record is the XML of its record "escidoc".
	Record string
}

// NewRelation creates one, and returns its id.
func (e *ESciDoc) NewRelation(rel Statement) string {
	id := e.nextID()
	r := e.newRelsExt(id, "ContentRelation", e.User)
	r.user("modified-by", e.User)
	r.text("prop:public-status", rel.Status)
	r.Empty("rdf:type", "rdf:resource", "http://www.w3.org/1999/02/22-rdf-syntax-ns#Statement")
	r.link("rdf:subject", rel.Subject)
	r.link("rdf:object", rel.Object)
	if rel.ObjectVersion != 0 {
		r.Leaf("crel:object-version-number", strconv.Itoa(rel.ObjectVersion), "xmlns:crel", "http://www.escidoc.de/schemas/content-relation/0.1/")
	}
	r.Empty("rdf:predicate", "rdf:resource", rel.Predicate)
	r.text("prop:description", rel.Description)
	e.ingest(id, "Content Relation "+id, streams{"RELS-EXT": r.stream(), "escidoc": inline("md-record", rel.Record, "metadata", "unknown", "unknown")})
	return id
}
