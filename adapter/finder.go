package adapter

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/internal/format/cql"
)

// Finder searches descriptions and the text of files, and ranks the hits.
type Finder struct{ objects *Repository }

// Order is an order of hits.
type Order string

// The orders. Any other is taken for ByRelevance. That is the order of the pages within
// a book, and ByNewest for a search without words.
const (
	ByRelevance Order = "relevance"
	ByNewest    Order = "newest"
	ByTitle     Order = "title"
	// ByDate has the latest date first, and ByOldest the earliest.
	ByDate   Order = "date"
	ByOldest Order = "oldest"
)

var sortKeys = map[Order]cql.SortKey{
	ByNewest: ranked.Newest, ByTitle: cql.SortBy("/title", false), ByDate: cql.SortBy(ranked.DateIndex, true), ByOldest: cql.SortBy(ranked.DateIndex, false),
}

// CollectionFacet is the facet that a Finder has besides those of [Repository.Facets].
const CollectionFacet = ranked.CollectionFacet

// Sought is a search for items and containers that have not been withdrawn. Each field that is set narrows it.
type Sought struct {
	// Words are as they were typed. See [ranked.Parse].
	Words string
	// Field is where the words must be. One that is unknown is ignored.
	Field ranked.Field
	// From and To are a year, a month or a day, as in 1890-05-17. Both are included.
	From, To string
	// Filters are INDEX:VALUE, with the index and a value of a facet.
	Filters []string
	// Within is the id of a context, of a collection, or of a work. In a book or an issue
	// the hits are its pages, and in an item the item itself.
	Within string
	// WithParts makes pages hits of their own, in place of their books.
	WithParts bool

	Order         Order
	Offset, Limit int
	// Passages is the most that a hit comes with, and FacetValues the most of each facet.
	Passages, FacetValues int
}

// Findings is one page of a search's hits.
type Findings struct {
	Total int
	// AtLeast says that the words are on too many pages to go through all. Total and
	// the counts of facets are then lower bounds.
	AtLeast bool
	Hits    []Found
	Facets  []index.Facet
	// Within is the object that was searched in.
	Within *model.Object
	// Parts counts the pages that are left out, and that WithParts would show.
	Parts int
}

// Found is a hit, in the version that the caller sees.
type Found struct {
	*model.Object
	// Passages are the best places at which its text has the words.
	Passages []Passage
	// Pages counts all its pages that have any of the words.
	Pages int
}

// Passage is a place in a text that the caller may read.
type Passage struct {
	// Object has the file. It is the hit, or a page or another part of it.
	Object    *model.Object
	Component string
	// Page counts from 1 in a file that has several, such as a PDF, and is otherwise 0.
	Page    int
	Snippet []ranked.Span
}

// Search takes any words. A date or a filter that makes no sense gives [model.ErrInvalidQuery],
// and a Within that the caller may not read gives what reading it would.
func (f *Finder) Search(ctx context.Context, c access.Caller, s Sought) (found Findings, err error) {
	r := f.objects
	request := ranked.Request{
		Caller: c, Admits: func(audience, component string) bool { return r.inAudience(c, audience, component) },
		Query: ranked.Parse(s.Words), Field: s.Field, From: s.From, To: s.To, Filters: s.Filters, WithParts: s.WithParts,
		Order: sortKeys[s.Order], Offset: s.Offset, Limit: s.Limit, Passages: s.Passages, FacetValues: s.FacetValues,
	}
	if s.Within != "" {
		if found.Within, err = r.Retrieve(ctx, c, model.Ref{ID: s.Within}); err != nil {
			return found, err
		}
		request.Within = model.Ref{ID: found.Within.ID, Kind: found.Within.Kind}
	}
	result, err := inTurn(ctx, r.reader, c, index.Query{}, func(ctx context.Context, _ access.Scope, q index.Query) (ranked.Result, error) {
		request.Effort = q.Effort
		return r.ranked.Search(ctx, request)
	})
	if err != nil {
		return found, err
	}
	found.Total, found.AtLeast, found.Parts = result.Total, result.AtLeast, result.Parts
	if found.Hits, err = f.retrieved(ctx, c, result.Hits); err != nil || result.Facets == nil {
		return found, err
	}
	found.Facets, err = r.labelled(ctx, c, result.Facets)
	return found, err
}

// retrieved checks permission again for each hit and each passage, in case the index is behind.
func (f *Finder) retrieved(ctx context.Context, c access.Caller, hits []ranked.Hit) (all []Found, _ error) {
	var ids []string
	for _, hit := range hits {
		ids = append(ids, hit.ID)
		for _, p := range hit.Passages {
			ids = append(ids, p.Object)
		}
	}
	objects, err := f.objects.retrieveAll(ctx, c, ids)
	if err != nil {
		return nil, err
	}
	for _, hit := range hits {
		found := Found{Object: objects[hit.ID], Pages: hit.Pages}
		for _, p := range hit.Passages {
			if ref, err := f.quotable(ctx, c, objects[p.Object], p.Source); err != nil {
				return nil, err
			} else if ref != nil {
				found.Passages = append(found.Passages, Passage{objects[p.Object], ref.Component, p.Page, p.Snippet})
			}
		}
		if found.Object != nil {
			all = append(all, found)
		}
	}
	return all, nil
}

// quotable returns nil unless the caller may read the very file that a text came from.
func (f *Finder) quotable(ctx context.Context, c access.Caller, o *model.Object, source string) (*model.PartRef, error) {
	file, err := textFileAt(source)
	if err != nil || o == nil {
		return nil, err
	}
	file.ref.ID = o.ID
	now := file
	if now.part, err = f.objects.readablePart(ctx, c, file.ref); err == nil && now.version() == file.version() {
		return &file.ref, nil
	} else if err == nil || unseen(err) || errors.Is(err, model.ErrComponentNotFound) || errors.Is(err, model.ErrRecordNotFound) {
		return nil, nil
	}
	return nil, err
}
