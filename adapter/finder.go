package adapter

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
)

// Finder searches descriptions and the text of files, and ranks the hits.
type Finder struct{ objects *Repository }

func newFinder(r *Repository, _ Config) *Finder { return &Finder{r} }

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

// The facets that a Finder has besides those of [Repository.Facets].
const (
	// CollectionFacet has the ids of the collections that hits lie in, at any depth.
	CollectionFacet = "collection"
	GenreFacet      = index.Genre
)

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
func (f *Finder) Search(context.Context, access.Caller, Sought) (Findings, error) {
	return Findings{}, errors.ErrUnsupported
}
