package adapter

import (
	"context"
	"errors"
	"slices"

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
	found, err := r.index.Search(ctx, c.Scope(), q)
	if err != nil {
		return Page{}, err
	}
	objects := make([]*model.Object, len(found.Hits))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for i, hit := range found.Hits {
		group.Go(func() (err error) {
			// Retrieve checks permission again, in case the index is behind.
			objects[i], err = r.Retrieve(ctx, c, model.Ref{ID: hit.ID})
			if errors.Is(err, model.ErrIntegrity) {
				r.log.ErrorContext(ctx, "a damaged object is left out of a list", "object", hit.ID, "error", err)
			} else if !unseen(err) {
				return err
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return Page{}, err
	}
	return Page{found.Total, slices.DeleteFunc(objects, func(o *model.Object) bool { return o == nil })}, nil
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
