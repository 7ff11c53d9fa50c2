package store

import (
	"hatband/adapter/model"
	"hatband/rdf"
)

// A content relation that is an object is a reified statement, as eSciDoc stored it.
const (
	nsStatement   = "http://www.escidoc.de/schemas/content-relation/0.1/"
	statementType = nsRDF + "Statement"
	rdfPredicate  = nsRDF + "predicate"
)

// statementEnds has the predicates for each of [model.Statement.Ends].
var statementEnds = []struct{ id, version, kind, item string }{
	{nsRDF + "subject", nsStatement + "subject-version-number", nsHatband + "subject-kind", nsHatband + "subject-item"},
	{nsRDF + "object", nsStatement + "object-version-number", nsHatband + "object-kind", nsHatband + "object-item"},
}

func encodeStatement(w *tripleWriter, s *model.Statement) {
	if s.Ends() == nil {
		return
	}
	w.prefixes[nsStatement] = "crel"
	w.add(rdfType, rdf.IRI(statementType))
	w.add(rdfPredicate, rdf.IRI(s.Predicate))
	for i, end := range s.Ends() {
		w.resource(statementEnds[i].id, end.ID)
		w.number(statementEnds[i].version, end.Version)
		w.text(statementEnds[i].kind, string(end.Kind))
		w.text(statementEnds[i].item, end.Item)
	}
}

func decodeStatement(r *tripleReader) model.Statement {
	r.claim(rdfType, statementType)
	var ends [2]model.End
	for i, end := range statementEnds {
		ends[i].Item = r.text(end.item)
		ends[i].Ref = model.Ref{Kind: model.Kind(r.text(end.kind)), ID: r.id(end.id), Version: r.number(end.version)}
	}
	return model.Statement{Subject: ends[0], Predicate: r.text(rdfPredicate), Object: ends[1]}
}
