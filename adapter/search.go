package adapter

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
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
	found, err := r.index.Search(ctx, c.Scope(), q)
	if err != nil {
		return 0, nil, err
	}
	ids := make([]string, len(found.Hits))
	for i, hit := range found.Hits {
		ids[i] = hit.ID
	}
	objects, err := r.retrieveAll(ctx, c, ids)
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

// retrieveAll reads each object once, and leaves out what the caller does not see.
func (r *Repository) retrieveAll(ctx context.Context, c access.Caller, ids []string) (map[string]*model.Object, error) {
	var mu sync.Mutex
	objects, started := make(map[string]*model.Object, len(ids)), make(map[string]bool, len(ids))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for _, id := range ids {
		if started[id] {
			continue
		}
		started[id] = true
		group.Go(func() error {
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
// caller may read it.
func (r *Repository) Facets(ctx context.Context, c access.Caller, q index.Query, limit int) ([]index.Facet, error) {
	facets, err := r.index.Facets(ctx, c.Scope(), q, limit)
	if err != nil {
		return nil, err
	}
	var ids []string
	var linked []*index.FacetValue
	for _, f := range facets {
		for i, v := range f.Values {
			if f.Index == index.ContextFacet || f.Index == index.ModelFacet {
				ids, linked = append(ids, v.Value), append(linked, &f.Values[i])
			}
		}
	}
	objects, err := r.retrieveAll(ctx, c, ids)
	if err != nil {
		return nil, err
	}
	for _, v := range linked {
		if o := objects[v.Value]; o != nil {
			v.Label = cmp.Or(o.Name, o.Title, v.Label)
		}
	}
	return facets, nil
}

// Members searches among the members of one version of a container.
func (r *Repository) Members(ctx context.Context, c access.Caller, container model.Ref, q index.Query) (Page, error) {
	v, err := r.view(ctx, c, container)
	if err != nil {
		return Page{}, err
	}
	switch {
	case v.Existing:
		if q.Within, err = r.statedMembers(ctx, v.ID); err != nil {
			return Page{}, err
		}
	case v.Version.Number == v.Latest.Number:
		q.MemberOf = v.ID
	default:
		q.Within = linkIDs(v.Members)
	}
	return r.Search(ctx, c, q)
}

// TOCs is Members for those that are tables of contents.
func (r *Repository) TOCs(ctx context.Context, c access.Caller, container model.Ref, q index.Query) (Page, error) {
	q.Models = []string{}
	models := index.Query{Kinds: []model.Kind{model.ContentModel}, Limit: indexPage}
	for {
		found, err := r.index.Search(ctx, access.System.Scope(), models)
		if err != nil {
			return Page{}, err
		}
		for _, hit := range found.Hits {
			m, err := r.modelOf(ctx, &model.State{Model: model.Link{ID: hit.ID}})
			if err != nil {
				return Page{}, err
			}
			if m.isTOC() {
				q.Models = append(q.Models, m.id)
			}
		}
		if models.Offset += indexPage; models.Offset >= found.Total {
			return r.Members(ctx, c, container, q)
		}
	}
}
