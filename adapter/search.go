package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/adapter/store"
)

const (
	// parallelReads bounds the objects that one request reads at a time.
	parallelReads = 8
	// indexPage is how many ids a walk through the index takes at a time.
	indexPage = 500
)

// Page is one page of hits, each in the version that the caller sees.
type Page struct {
	Total   int
	Objects []*model.Object
}

// Search finds objects among those that the caller may read.
func (r *Repository) Search(ctx context.Context, c access.Caller, q index.Query) (Page, error) {
	total, hits, err := r.Find(ctx, c, q)
	page := Page{Total: total, Objects: make([]*model.Object, 0, len(hits))}
	for _, hit := range hits {
		if hit.Object != nil {
			page.Objects = append(page.Objects, hit.Object)
		}
	}
	return page, err
}

// Hit is an object in the version that the caller sees, or a piece of it. The
// object is nil if it has gone since it was indexed, and may have lost the piece.
type Hit struct {
	Object *model.Object
	index.Piece
}

// Find is Search for any level. Its hits keep their positions.
func (r *Repository) Find(ctx context.Context, c access.Caller, q index.Query) (total int, _ []Hit, _ error) {
	found, err := inTurn(ctx, r.reader, c, q, r.index.Search)
	if err != nil {
		return 0, nil, err
	}
	ids := hitIDs(found)
	objects, err := r.retrieveAll(ctx, seer(c, q), ids)
	if err != nil {
		return 0, nil, err
	}
	hits := make([]Hit, len(ids))
	for i, id := range ids {
		if hits[i].Object = objects[id]; found.Pieces != nil {
			hits[i].Piece = found.Pieces[i]
		}
	}
	return found.Total, hits, nil
}

// seer is the caller whose versions a query is put to.
func seer(c access.Caller, q index.Query) access.Caller {
	if q.Public {
		return access.Caller{Exact: c.Exact}
	}
	return c
}

// textRequest has what says which files the caller may read.
func (r *reader) textRequest(c access.Caller) ranked.Request {
	return ranked.Request{Caller: c, Admits: func(audience, component string) bool { return r.inAudience(c, audience, component) }}
}

// inTurn puts a caller's query to the index within the share that searches have.
// What a search costs shows only as it runs, so each begins as a brief one.
func inTurn[V any](ctx context.Context, r *reader, c access.Caller, q index.Query,
	search func(context.Context, access.Scope, index.Query) (V, error),
) (found V, err error) {
	run := func(ctx context.Context) (err error) {
		q.Text = r.ranked.Text(ctx, r.textRequest(c))
		found, err = search(ctx, seer(c, q).Scope(), q)
		return err
	}
	if r.searchTurn == nil {
		err = run(ctx)
		return found, err
	}
	q.Effort = index.Brief
	if err = r.searchTurn(ctx, false, run); errors.Is(err, index.ErrLong) {
		q.Effort = index.Long
		err = r.searchTurn(ctx, true, run)
	}
	return found, err
}

// retrieveAll reads each object once, and leaves out what the caller does not see.
// A search has one read of its own at a time, and shares its further ones with all
// others, so that long pages do not take all the calls to Fedora.
func (r *Repository) retrieveAll(ctx context.Context, c access.Caller, ids []string) (map[string]*model.Object, error) {
	var mu sync.Mutex
	objects, started := make(map[string]*model.Object, len(ids)), make(map[string]bool, len(ids))
	group, ctx := errgroup.WithContext(ctx)
	ownRead := make(chan struct{}, 1)
	for _, id := range ids {
		if started[id] {
			continue
		}
		started[id] = true
		place := ownRead
		select {
		case ownRead <- struct{}{}:
		case r.spareReads <- struct{}{}:
			place = r.spareReads
		case <-ctx.Done():
			return nil, cmp.Or(group.Wait(), ctx.Err())
		}
		group.Go(func() error {
			defer func() { <-place }()
			// Retrieve checks permission again, in case the index is behind.
			switch o, err := r.Retrieve(ctx, c, model.Ref{ID: id}); {
			case err == nil:
				mu.Lock()
				defer mu.Unlock()
				objects[id] = o
			case errors.Is(err, model.ErrIntegrity):
				r.log.ErrorContext(ctx, "a damaged object is left out of a list", "object", id, "error", err)
			case !unseen(err):
				return err
			}
			return nil
		})
	}
	return objects, group.Wait()
}

// Facets counts the commonest values among the hits of a search, up to limit for
// each facet. A context or a content model is labelled with its name if the
// caller may read it, and a foreign model with its plain name.
func (r *Repository) Facets(ctx context.Context, c access.Caller, q index.Query, limit int) ([]index.Facet, error) {
	facets, err := inTurn(ctx, r.reader, c, q, func(ctx context.Context, scope access.Scope, q index.Query) ([]index.Facet, error) {
		return r.index.Facets(ctx, scope, q, limit)
	})
	if err != nil {
		return nil, err
	}
	return r.labelled(ctx, c, facets)
}

// labelled labels the values of facets that are ids.
func (r *Repository) labelled(ctx context.Context, c access.Caller, facets []index.Facet) ([]index.Facet, error) {
	var ids []string
	for _, f := range facets {
		for _, v := range f.Values {
			if f.Index == index.ContextFacet || f.Index == index.ModelFacet || f.Index == CollectionFacet {
				ids = append(ids, v.Value)
			}
		}
	}
	// The index goes first, since Fedora would be asked anew each time for what it lacks.
	named, err := r.Search(ctx, c, index.Query{Within: ids, Kinds: []model.Kind{model.Context, model.ContentModel, model.Container}, Limit: len(ids)})
	if err != nil {
		return nil, err
	}
	labels := map[string]string{store.ForeignContext: store.ForeignContextTitle}
	for _, o := range named.Objects {
		labels[o.ID] = o.Label()
	}
	for _, f := range facets {
		for i, v := range f.Values {
			switch f.Index {
			case index.ContextFacet, CollectionFacet:
				f.Values[i].Label = cmp.Or(labels[v.Value], v.Label)
			case index.ModelFacet:
				f.Values[i].Label = cmp.Or(labels[v.Value], r.store.Mappings.NameOf(v.Value))
			}
		}
	}
	return facets, nil
}

// Members searches among the members of one version of a container.
func (r *Repository) Members(ctx context.Context, c access.Caller, container model.Ref, q index.Query) (Page, error) {
	q, err := r.amongMembers(ctx, c, container, q)
	if err != nil {
		return Page{}, err
	}
	return r.Search(ctx, c, q)
}

// amongMembers narrows a query to the members of a version that the caller may read.
func (r *reader) amongMembers(ctx context.Context, c access.Caller, container model.Ref, q index.Query) (index.Query, error) {
	v, err := r.view(ctx, c, container)
	if err != nil {
		return q, err
	}
	return membersOf(v.Object, q), nil
}

// membersOf narrows a query to the members of a version. The index has only those of the latest.
func membersOf(container *model.Object, q index.Query) index.Query {
	if container.Version.Number == container.Latest.Number || !container.Can(model.ListMembers) {
		q.MemberOf = container.ID
	} else {
		q.Within = linkIDs(container.Members)
	}
	return q
}

// Place is where a member stands among those of its container that the caller may see.
type Place struct {
	// Number counts from 1. It is 0 for an object that is not among them.
	Number, Total int
	// Previous and Next are nil at the ends.
	Previous, Next *model.Object
}

// Place finds a member in the order of [Repository.Members].
func (r *Repository) Place(ctx context.Context, c access.Caller, container model.Ref, member string) (Place, error) {
	q, err := r.amongMembers(ctx, c, container, index.Query{})
	if err != nil {
		return Place{}, err
	}
	rank, err := inTurn(ctx, r.reader, c, q, func(ctx context.Context, scope access.Scope, q index.Query) (index.Rank, error) {
		return r.index.Rank(ctx, scope, q, member)
	})
	if err != nil {
		return Place{}, err
	}
	beside, err := r.retrieveAll(ctx, c, slices.DeleteFunc([]string{rank.Previous, rank.Next}, func(id string) bool { return id == "" }))
	if err != nil {
		return Place{}, err
	}
	return Place{Number: rank.Number, Total: rank.Total, Previous: beside[rank.Previous], Next: beside[rank.Next]}, nil
}

// TOCs is Members for those that are tables of contents.
func (r *Repository) TOCs(ctx context.Context, c access.Caller, container model.Ref, q index.Query) (Page, error) {
	found, err := r.index.Search(ctx, c.Scope(), allModels)
	if err != nil {
		return Page{}, err
	}
	q.Models = []string{}
	for _, hit := range found.Hits {
		if m, err := r.modelNamed(ctx, hit.ID); err != nil {
			return Page{}, err
		} else if m.isTOC() {
			q.Models = append(q.Models, m.id)
		}
	}
	return r.Members(ctx, c, container, q)
}

func hitIDs(found index.Page) []string {
	ids := make([]string, len(found.Hits))
	for i, hit := range found.Hits {
		ids[i] = hit.ID
	}
	return ids
}
