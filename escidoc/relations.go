package escidoc

import (
	"context"
	"errors"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlout"
)

// This file serves content relations as resources, their predicates, and the semantic store.

const (
	predicatesPath = "/ir/content-relations/retrieve-registered-predicates"
	ontologyPath   = "/ontologies/mpdl-ontologies/content-relations.xml"
	triplesPath    = "/ir/semantic-store/spo"
)

func (s *service) relationRoutes() []route {
	relations := []model.Kind{model.ContentRelation}
	return []route{
		{put, relations, "", s.xml(create)},
		{get, relations, "/{id}", s.xml(retrieve)},
		{put, relations, "/{id}", s.xml(update)},
		{del, relations, "/{id}", s.xml(deleteObject)},
		{get, relations, "/{id}/properties", s.xml(section(wire.Dialect.Properties))},
		{get, relations, "/{id}/md-records", s.xml(retrieveRecords)},
		{get, relations, "/{id}/md-records/md-record/{name}", s.xml(retrievePart(model.Record))},
		{get, relations, "/{id}/resources", s.xml(retrieveResources)},
		{post, relations, "/{id}/submit", s.xml(perform(access.Submit))},
		{post, relations, "/{id}/revise", s.xml(perform(access.Revise))},
		{post, relations, "/{id}/release", s.xml(perform(access.Release))},
		{post, relations, "/{id}/lock", s.xml(perform(access.Lock))},
		{post, relations, "/{id}/unlock", s.xml(perform(access.Unlock))},
		{post, relations, "/{id}/assign-object-pid", s.xml(assignPID(adapter.ObjectPID))},
		{get, relations, "s", s.bare(search(objects))},

		{get, nil, predicatesPath, s.xml(retrievePredicates)},
		{get, nil, ontologyPath, s.xml(retrieveOntology)},
		{post, nil, triplesPath, s.bare(retrieveTriples)},
		{post, nil, "/ir/semanticstore/spo", s.bare(retrieveTriples)},
		{post, nil, "/adm/semanticstore/spo", s.bare(retrieveTriples)},
	}
}

var (
	relationHandler = handler{model.ContentRelation, slices.Concat(objectMethods, []method{
		{"retrieveMdRecords", takesID, retrieveRecords, always},
		{"retrieveMdRecord", takesIDName, retrievePart(model.Record), always},
		{"submit", takesIDDocument, perform(access.Submit), always},
		{"revise", takesIDDocument, perform(access.Revise), always},
		{"release", takesIDDocument, perform(access.Release), always},
		{"lock", takesIDDocument, perform(access.Lock), always},
		{"unlock", takesIDDocument, perform(access.Unlock), always},
		{"assignObjectPid", takesIDDocument, assignPID(adapter.ObjectPID), always},
		{"retrieveContentRelations", takesQuery, searchOnly(objects), always},
		{"retrieveRegisteredPredicates", nil, retrievePredicates, always},
	})}
	semanticStoreHandler = handler{"", []method{{"spo", takesDocument, retrieveTriples, verbatim}}}
)

// retrieveRelationsResource lists an object's own relations, as Hatband has released it.
// eSciDoc gives the content relations that have the object at one end instead.
func retrieveRelationsResource(ctx context.Context, c *call) ([]byte, error) {
	if c.dialect.Exact {
		return retrieveStatements(ctx, c)
	}
	return section(wire.Dialect.Relations)(ctx, c)
}

func retrieveStatements(ctx context.Context, c *call) ([]byte, error) {
	c.noteIndex(ctx)
	statements, err := c.repo.Relations.StatementsOn(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	return c.dialect.Statements(statements)
}

func retrievePredicates(context.Context, *call) ([]byte, error) {
	var lines strings.Builder
	for _, p := range adapter.StockPredicates() {
		lines.WriteString(p.IRI() + "\n")
	}
	var w xmlout.Writer
	w.Leaf("predicates", lines.String())
	return w.Bytes(), nil
}

func retrieveOntology(context.Context, *call) ([]byte, error) {
	var w xmlout.Writer
	w.Open("rdf:RDF", "xmlns:rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "xmlns:rdfs", "http://www.w3.org/2000/01/rdf-schema#",
		"xml:base", strings.TrimSuffix(adapter.StockRelations, "#"))
	for _, p := range adapter.StockPredicates() {
		w.Open("rdf:Property", "rdf:ID", p.Name)
		w.Leaf("rdfs:label", p.Label(), "xml:lang", "en-US")
		if p.Parent != "" {
			w.Empty("rdfs:subPropertyOf", "rdf:resource", "#"+p.Parent)
		}
		w.Close()
	}
	w.Close()
	return w.Bytes(), nil
}

// retrieveTriples is sent as XML whatever its format, since eSciDoc's clients insist on that.
func retrieveTriples(ctx context.Context, c *call) ([]byte, error) {
	root, err := c.document()
	if err != nil {
		return nil, err
	}
	q, err := c.dialect.ReadTripleQuery(root)
	if err != nil {
		return nil, err
	}
	var found []model.Statement
	if !q.Void {
		c.noteIndex(ctx)
		found, err = c.repo.Relations.Triples(ctx, c.caller, adapter.Pattern{Subject: q.Subject, Predicate: q.Predicate, Object: q.Object})
	}
	if errors.Is(err, model.ErrPredicateNotFound) || errors.Is(err, model.ErrInvalidQuery) {
		return nil, model.Errorf(wire.ErrTripleQuery, "%w", err)
	} else if err != nil {
		return nil, err
	}
	return q.Answer(found)
}
