package trident

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/routing"
)

// inCollection is membership if the other item is a container.
const inCollection = "isMemberOfCollection"

// relationTypes are the content relations that have short names.
var relationTypes = []string{
	inCollection, "isMemberOfCategory", "isMemberOf", "isPartOf", "hasPart", "isRevisionOf", "isDerivationOf",
	"isAnnotationOf", "isDescriptionOf", "isEquivalentTo",
}

// A relationship has no predicate if it is membership.
type relationship struct{ kind, item, predicate string }

func (c *call) relationships(ctx context.Context, o *model.Object) ([]relationship, error) {
	routing.NoteIndex(ctx, c.w.Header(), c.Repository)
	_, parents, err := c.Repository.Parents(ctx, c.caller, c.ref(o))
	var all []relationship
	for _, parent := range parents {
		all = append(all, relationship{kind: inCollection, item: parent.ID})
	}
	plain := make(map[relationship]bool, len(all))
	for _, r := range all {
		plain[r] = true
	}
	for _, rel := range o.Relations {
		kind := strings.TrimPrefix(rel.Predicate, adapter.StockRelations)
		kind = strings.TrimPrefix(kind, "info:fedora/fedora-system:def/relations-external#")
		if !plain[relationship{kind: kind, item: rel.Target.ID}] {
			all = append(all, relationship{kind, rel.Target.ID, rel.Predicate})
		}
	}
	return all, err
}

func getRelationships(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	all, err := c.relationships(ctx, o)
	if err != nil {
		return err
	}
	kind, other := c.variable("type"), c.variable("itemid")
	all = slices.DeleteFunc(all, func(r relationship) bool { return kind != "" && r.kind != kind || other != "" && r.item != other })
	if other != "" && len(all) == 0 {
		return noRelationship(o, kind, other)
	}
	kinds := slices.Clone(relationTypes)
	return c.sendWithin("response", func(w *xmlout.Writer) {
		w.Open("relationships")
		for _, r := range all {
			if w.Leaf("relation", c.itemLink(o, "rels", r.kind, r.item), "type", r.kind, "item", r.item); !slices.Contains(kinds, r.kind) {
				kinds = append(kinds, r.kind)
			}
		}
		w.Close()
		w.Open("relationtypes")
		for _, kind := range kinds {
			w.Leaf("relations", c.itemLink(o, "rels", kind), "type", kind)
		}
		w.Close()
	})
}

func noRelationship(o *model.Object, kind, other string) error {
	return model.Errorf(model.ErrRelationNotFound, "%s has no relationship %s to %s", o.ID, kind, other)
}

// named returns the item of the path, its relationships, and the one that the parameters name.
func (c *call) named(ctx context.Context) (o *model.Object, all []relationship, r relationship, err error) {
	if o, err = c.item(ctx); err != nil {
		return nil, nil, r, err
	}
	if r.kind, err = c.required("type"); err != nil {
		return nil, nil, r, err
	}
	if r.item, err = c.required("itemid"); err != nil {
		return nil, nil, r, err
	}
	r.kind = strings.TrimPrefix(r.kind, adapter.StockRelations)
	all, err = c.relationships(ctx, o)
	return o, all, r, err
}

func (r relationship) same(other relationship) bool {
	return r.kind == other.kind && r.item == other.item
}

// resolve finds the other item, and how a relationship of that type is kept.
func (c *call) resolve(ctx context.Context, r relationship) (relationship, error) {
	other, err := c.itemNamed(ctx, r.item)
	if err != nil {
		return r, err
	}
	switch r.item = other.ID; {
	case r.kind == inCollection && other.Kind == model.Container && other.Can(model.ListMembers):
	case slices.Contains(relationTypes, r.kind):
		r.predicate = adapter.StockRelations + r.kind
	case strings.Contains(r.kind, ":"):
		r.predicate = r.kind
	default:
		return r, model.Errorf(model.ErrPredicateNotFound, "there is no relationship %.80q; there are %s", r.kind, strings.Join(relationTypes, ", "))
	}
	return r, nil
}

func (r relationship) relations() []model.Relation {
	return []model.Relation{{Predicate: r.predicate, Target: model.Link{ID: r.item}}}
}

func createRelationship(ctx context.Context, c *call) error {
	o, all, r, err := c.named(ctx)
	if err != nil {
		return err
	}
	switch r, err = c.resolve(ctx, r); {
	case err != nil:
	case slices.ContainsFunc(all, r.same):
		err = model.Errorf(model.ErrAlreadyExists, "the relationship exists already")
	case r.predicate == "":
		_, err = c.Repository.AddMembers(ctx, c.caller, model.Ref{ID: r.item}, adapter.Members{IDs: []string{o.ID}})
	default:
		_, err = c.Repository.AddRelations(ctx, c.caller, c.ref(o), time.Time{}, r.relations())
	}
	if err != nil {
		return c.decline("Unable to create relationship", err)
	}
	c.w.Header().Set("Location", c.itemLink(o, "rels", r.kind, r.item))
	return c.succeed(http.StatusCreated, "Relationship created successfully")
}

func deleteRelationship(ctx context.Context, c *call) error {
	o, all, r, err := c.named(ctx)
	if err != nil {
		return err
	}
	// A relationship can outlive the other item, which is therefore looked for second.
	if !slices.ContainsFunc(all, r.same) {
		r, err = c.resolve(ctx, r)
	}
	switch i := slices.IndexFunc(all, r.same); {
	case err != nil:
	case i < 0:
		err = noRelationship(o, r.kind, r.item)
	case all[i].predicate == "":
		_, err = c.Repository.RemoveMembers(ctx, c.caller, model.Ref{ID: r.item}, adapter.Members{IDs: []string{o.ID}})
	default:
		_, err = c.Repository.RemoveRelations(ctx, c.caller, c.ref(o), time.Time{}, all[i].relations())
	}
	if err != nil {
		return c.decline("Unable to delete relationship", err)
	}
	return c.succeed(http.StatusOK, "Relationship deleted successfully")
}
