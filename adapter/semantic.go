package adapter

import (
	"context"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// Relations answers questions about the content relations of many objects.
type Relations struct {
	*reader
	objects *Repository
}

// maxSubjects bounds the objects that one query for relations reads.
const maxSubjects = 5000

// Pattern selects relations by the ids of their ends and their predicate. An empty field admits any.
type Pattern struct{ Subject, Predicate, Object string }

func (p Pattern) admits(rel model.Relation) bool {
	return (p.Predicate == "" || p.Predicate == rel.Predicate) && (p.Object == "" || p.Object == rel.Target.ID)
}

func (p Pattern) query() index.Query {
	var all []cql.Node
	if p.Predicate != "" {
		all = append(all, cql.Match(index.RelationPredicate, "==", p.Predicate))
	}
	if p.Object != "" {
		all = append(all, cql.Match(index.RelationTarget, "==", p.Object))
	}
	if all == nil {
		all = append(all, &cql.Clause{Index: index.RelationPredicate, Relation: "=", Term: "*"})
	}
	return index.Query{Kinds: []model.Kind{model.Item, model.Container}, CQL: &cql.Query{Root: cql.And(all...)}}
}

// Triples returns the relations that items and containers have, in the versions that
// the caller sees. The caller must be logged in, and may read both ends of each.
func (r *Relations) Triples(ctx context.Context, c access.Caller, p Pattern) (found []model.Statement, err error) {
	if c.Anonymous() {
		return nil, c.Refusal("query the semantic store")
	}
	if err := r.checkNamespace(p.Predicate); p.Predicate != "" && err != nil {
		return nil, err
	}
	subjects := []string{p.Subject}
	if p.Subject == "" {
		if subjects, err = r.allHits(ctx, c, p.query()); err != nil {
			return nil, err
		}
	}
	err = r.eachSeen(ctx, c, subjects, func(o *model.Object) {
		for _, rel := range o.Relations {
			if p.admits(rel) {
				s := model.Statement{Predicate: rel.Predicate}
				s.Subject.Ref, s.Object.Ref = model.Ref{Kind: o.Kind, ID: o.ID}, model.Ref{Kind: rel.Target.Kind, ID: rel.Target.ID}
				found = append(found, s)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return r.withObjectsInSight(ctx, c, found)
}

func (r *Relations) withObjectsInSight(ctx context.Context, c access.Caller, all []model.Statement) (kept []model.Statement, _ error) {
	ids, inSight := make([]string, len(all)), make(map[string]bool)
	for i, s := range all {
		ids[i] = s.Object.ID
	}
	err := r.eachSeen(ctx, c, slices.Compact(slices.Sorted(slices.Values(ids))), func(o *model.Object) { inSight[o.ID] = true })
	for _, s := range all {
		if inSight[s.Object.ID] {
			kept = append(kept, s)
		}
	}
	return kept, err
}

// StatementsOn returns what those content relations say that the caller may read, and
// that have an object, or the version of it that the caller sees, at one end.
func (r *Relations) StatementsOn(ctx context.Context, c access.Caller, ref model.Ref) (found []model.Statement, _ error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	ids, err := r.allHits(ctx, c, index.Query{Kinds: []model.Kind{model.ContentRelation}, CQL: &cql.Query{
		Root: cql.Or(cql.Match(index.StatementSubject, "==", v.ID), cql.Match(index.StatementObject, "==", v.ID)),
	}})
	if err != nil {
		return nil, err
	}
	names := func(end model.End) bool {
		return end.ID == v.ID && (end.Version == 0 || end.Version == v.Version.Number)
	}
	err = r.eachSeen(ctx, c, ids, func(o *model.Object) {
		if names(o.Statement.Subject) || names(o.Statement.Object) {
			found = append(found, o.Statement)
		}
	})
	return found, err
}

// allHits refuses a query with too many, since an answer that lacks some could not say so.
func (r *Relations) allHits(ctx context.Context, c access.Caller, q index.Query) ([]string, error) {
	q.Limit = maxSubjects
	found, err := inTurn(ctx, r.reader, c, q, r.index.Search)
	if err != nil {
		return nil, err
	} else if found.Total > maxSubjects {
		return nil, model.Errorf(model.ErrInvalidQuery, "%d objects have such relations, but one answer holds those of at most %d", found.Total, maxSubjects)
	}
	return hitIDs(found), nil
}

// eachSeen visits, in order, those of the objects that the caller may read. It holds few at a time.
func (r *Relations) eachSeen(ctx context.Context, c access.Caller, ids []string, visit func(*model.Object)) error {
	for batch := range slices.Chunk(ids, indexPage) {
		objects, err := r.objects.retrieveAll(ctx, c, batch)
		if err != nil {
			return err
		}
		for _, id := range batch {
			if o := objects[id]; o != nil {
				visit(o)
			}
		}
	}
	return nil
}
