package adapter

import (
	"context"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// Neighbour is an object or a component that one triple joins to another object.
type Neighbour struct {
	model.Link
	Predicate string
}

// Neighbourhood is what lies one triple away from an object.
type Neighbourhood struct {
	Object *model.Object
	// In point to the object, and it points to Out.
	In, Out []Neighbour
	// More says that the limit has left some out.
	More bool
}

// Neighbours returns those neighbours of an object that the caller may read, up
// to limit of each sort. What lies in a context or follows a model is not among them.
func (r *Repository) Neighbours(ctx context.Context, c access.Caller, ref model.Ref, limit int) (n Neighbourhood, err error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return n, err
	}
	if n.Object, err = r.Retrieve(ctx, c, ref); err != nil {
		return n, err
	}
	_, parents, err := r.Parents(ctx, c, ref)
	if err != nil {
		return n, err
	}
	referrers, err := r.index.Referrers(ctx, v.ID)
	if err != nil {
		return n, err
	}
	// One more than the limit shows that there are more.
	holder, err := r.withMembers(ctx, c, n.Object, limit+1)
	if err != nil {
		return n, err
	}
	arcs := v.head.Arcs(holder)
	// Referrers do not count: the caller may not be meant to know of them.
	n.More = max(len(arcs), len(parents), len(v.Components)) > limit
	arcs, referrers = atMost(arcs, limit), atMost(referrers, limit)
	ids := append([]string(nil), referrers...)
	for _, a := range arcs {
		ids = append(ids, a.To)
	}
	seen, err := r.retrieveAll(ctx, c, ids)
	if err != nil {
		return n, err
	}
	for _, a := range arcs {
		if o := seen[a.To]; o != nil {
			n.Out = append(n.Out, Neighbour{o.Link(), a.Predicate})
		}
	}
	for _, k := range atMost(v.Components, limit) {
		n.Out = append(n.Out, Neighbour{model.Link{ID: k.ID, Kind: access.Component, Title: k.Caption()}, store.ComponentArc})
	}
	for _, parent := range atMost(parents, limit) {
		n.In = append(n.In, Neighbour{parent, store.MemberArc})
	}
	for _, id := range referrers {
		n.In = append(n.In, relationsTo(v.ID, seen[id])...)
	}
	return n, nil
}

// relationsTo goes by the version that the caller sees, which is nil if there is none.
func relationsTo(id string, from *model.Object) (found []Neighbour) {
	if from == nil {
		return nil
	}
	for _, rel := range from.Relations {
		if rel.Target.ID == id {
			found = append(found, Neighbour{from.Link(), rel.Predicate})
		}
	}
	return found
}

func atMost[T any](list []T, n int) []T { return list[:min(len(list), n)] }
