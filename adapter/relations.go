package adapter

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// StockRelations is the namespace of content relations that is always admitted.
const StockRelations = store.StockRelations

// AddRelations gives an object more content relations, in a new version.
func (r *Repository) AddRelations(ctx context.Context, c access.Caller, ref model.Ref, seen time.Time, relations []model.Relation) (*model.Object, error) {
	return r.Update(ctx, c, ref, Change{Seen: seen, Comment: "Content relations added.", Edit: func(content *model.Content) error {
		present := relationSet(content.Relations)
		for _, rel := range relations {
			if _, ok := present[keyOf(rel)]; ok {
				return model.Errorf(model.ErrAlreadyExists, "%s has the relation %s to %s already", ref.ID, rel.Predicate, rel.Target.ID)
			}
		}
		content.Relations = append(content.Relations, relations...)
		return nil
	}})
}

// RemoveRelations takes content relations away, in a new version.
func (r *Repository) RemoveRelations(ctx context.Context, c access.Caller, ref model.Ref, seen time.Time, relations []model.Relation) (*model.Object, error) {
	return r.Update(ctx, c, ref, Change{Seen: seen, Comment: "Content relations removed.", Edit: func(content *model.Content) error {
		present, unwanted := relationSet(content.Relations), relationSet(relations)
		for _, rel := range relations {
			if _, ok := present[keyOf(rel)]; !ok {
				return model.Errorf(model.ErrRelationNotFound, "%s has no relation %s to %s", ref.ID, rel.Predicate, rel.Target.ID)
			}
		}
		content.Relations = slices.DeleteFunc(content.Relations, func(rel model.Relation) bool {
			_, ok := unwanted[keyOf(rel)]
			return ok
		})
		return nil
	}})
}

type relationKey struct{ predicate, target string }

func keyOf(rel model.Relation) relationKey { return relationKey{rel.Predicate, rel.Target.ID} }

func relationSet(relations []model.Relation) map[relationKey]model.Relation {
	set := make(map[relationKey]model.Relation)
	for _, rel := range relations {
		set[keyOf(rel)] = rel
	}
	return set
}

func sameRelations(a, b []model.Relation) bool { return maps.Equal(relationSet(a), relationSet(b)) }

// checkRelations returns the relations without repetitions, if the new ones are sound.
func (op *operation) checkRelations(ctx context.Context, before, sent []model.Relation) ([]model.Relation, error) {
	var relations []model.Relation
	stored, seen := relationSet(before), make(map[relationKey]bool)
	for _, rel := range sent {
		if seen[keyOf(rel)] {
			continue
		}
		seen[keyOf(rel)] = true
		checked, ok := stored[keyOf(rel)]
		if !ok {
			var err error
			if checked, err = op.checkRelation(ctx, rel); err != nil {
				return nil, err
			}
		}
		relations = append(relations, checked)
	}
	return relations, nil
}

func (op *operation) checkRelation(ctx context.Context, rel model.Relation) (model.Relation, error) {
	if err := op.checkNamespace(rel.Predicate); err != nil {
		return rel, err
	}
	if err := op.lockPlace(rel.Target.ID, locks.Shared); err != nil {
		return rel, err
	}
	target, err := op.linkable(ctx, rel.Target.ID)
	if err != nil {
		return rel, err
	}
	rel.Target = model.Link{ID: target.ID, Kind: target.Kind}
	return rel, nil
}

// linkable returns an item or container of which the caller may read a version.
func (op *operation) linkable(ctx context.Context, id string) (*store.Commit, error) {
	if model.ParseRef("", id).Version != 0 {
		return nil, model.Errorf(model.ErrInvalidContent, "a link points to an object, not to a version such as %s", id)
	}
	head, err := op.store.Head(ctx, id)
	if errors.Is(err, model.ErrNotFound) {
		return nil, model.Errorf(model.ErrReferenceNotFound, "there is no item or container %q", id)
	} else if err != nil {
		return nil, err
	}
	if !head.Kind.Deposited() {
		return nil, model.Errorf(model.ErrInvalidContent, "%s is a %s, where an item or container is needed", id, head.Kind.Noun())
	}
	return head, op.permitSight(ctx, op.caller, "link to", head)
}
