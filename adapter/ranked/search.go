package ranked

import (
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/state"
)

// Request is a search for items and containers that have not been withdrawn.
type Request struct {
	Caller access.Caller
	// Admits reports whether the caller is in an [index.File]'s audience. It is not asked where
	// the caller is staff. The component is named only if the caller has a grant on it.
	Admits func(audience, component string) bool

	Query Query
	Field Field
	// From and To are a year, a month or a day.
	From, To string
	// Filters are INDEX:VALUE.
	Filters []string
	// Within is a context, a container or an item that the caller may read. It needs its kind.
	Within model.Ref
	// WithParts makes pages hits of their own.
	WithParts bool

	// Order has no index for the order of relevance.
	Order                 cql.SortKey
	Offset, Limit         int
	Passages, FacetValues int
	Effort                index.Effort
}

// Result is one page of hits.
type Result struct {
	// Total counts the hits, and Parts the parts of works that were left out in their favour.
	Total, Parts int
	// AtLeast says that the counts are lower bounds.
	AtLeast bool
	Hits    []Hit
	Facets  []index.Facet
}

// Hit is an object, with the number of its pages that have any of the words, and the best of them.
type Hit struct {
	ID       string
	Pages    int
	Passages []Passage
}

// Passage is a place in the text of a file.
type Passage struct {
	// Object is the hit or a part of it, and Source is the [index.File]'s.
	Object, Source string
	// Page counts from 1, and is 0 in a file that has only one.
	Page    int
	Snippet []Span
}

// Newest is the order of a search that has neither words nor an order.
var Newest = cql.SortBy("/properties/creation-date", true)

// A search is one request on one sight. After its first error it finds nothing.
type search struct {
	Request
	*Store
	ctx   context.Context
	sight *index.Sight
	err   error
	rows  int

	// These are views that the caller sees.
	visible, pages, books *roaring.Bitmap
	// inside is the book or item that is searched in, or 0.
	inside uint32

	// files is nil if no text is searched.
	files   *ledger
	staffed *roaring.Bitmap
	// granted has the components of the files that the caller has a grant on.
	granted  map[uint32]string
	admitted map[uint32]bool

	// selfDescribed are the views whose descriptions have any wanted term.
	selfDescribed *roaring.Bitmap
	textScores    map[uint32]uint32
	rare          map[string]bool
}

// Search fails as [index.Index.Search] does.
func (s *Store) Search(ctx context.Context, r Request) (result Result, err error) {
	if len(r.Filters) > maxFilters {
		return result, model.Errorf(model.ErrInvalidQuery, "a search takes %d filters at most", maxFilters)
	}
	if _, known := fieldTags[r.Field]; !known {
		r.Field = ""
	}
	err = s.index.Look(ctx, r.Caller.Scope(), r.Effort, func(v *index.Sight) error {
		one := s.begin(ctx, r, v)
		result = one.run()
		return one.err
	})
	return result, err
}

func (s *Store) begin(ctx context.Context, r Request, v *index.Sight) *search {
	return &search{
		Request: r, Store: s, ctx: ctx, sight: v,
		admitted: map[uint32]bool{0: false}, textScores: map[uint32]uint32{}, rare: map[string]bool{},
	}
}

func (s *search) run() (r Result) {
	s.visible, s.pages, s.books = s.matching(nil), s.ofGenre(string(model.Page)), s.ofGenre(bookGenres...)
	if view := s.viewOf(s.Within.ID); s.books.Contains(view) || s.Within.Kind == model.Item {
		s.inside = view
	}
	if s.withText && s.Field == "" && len(s.Query.clauses)+len(s.Query.unwanted) > 0 {
		s.openFiles()
	}
	if s.err == nil {
		s.err = s.engine.begin(s.ctx, s.sight.Tx)
	}
	hits, complete := s.match(s.eligible())
	r.AtLeast, r.Parts = !complete, s.preferWholes(hits)
	r.Total = int(hits.GetCardinality())
	if offset := max(s.Offset, 0); offset < r.Total && s.Limit > 0 && s.err == nil {
		r.Hits = s.hits(s.ordered(hits, offset, min(s.Limit, r.Total-offset)))
	}
	if s.FacetValues > 0 {
		r.Facets = s.facets(hits)
	}
	return r
}

func (s *search) openFiles() {
	s.staffed, s.granted = s.set(func() (*roaring.Bitmap, error) { return s.sight.Staffed(s.Caller.FileScopes()) }), map[uint32]string{}
	for _, id := range s.Caller.FileGrants() {
		var files []uint32
		if s.err == nil {
			files, s.err = state.Column[uint32](s.ctx, s.sight.Tx, `SELECT number FROM ranked_file WHERE component = $1`, id)
		}
		for _, file := range files {
			s.granted[file] = id
		}
	}
	if s.err == nil {
		s.files, s.err = s.ledger.at(s.ctx, s.sight)
	}
}

// preferWholes keeps books from drowning in their parts, unless only those match, and counts
// what it takes out. Words still find the parts that are no pages. Inside a book it is the
// other way round: the book's own text would say again what its pages say.
func (s *search) preferWholes(hits *roaring.Bitmap) int {
	parts := s.pages
	switch {
	case s.inside != 0:
		if hits.GetCardinality() > 1 {
			hits.Remove(s.inside)
		}
		return 0
	case s.WithParts:
		return 0
	case !s.Query.HasWords():
		parts = s.set(s.sight.Parts)
	}
	count := hits.AndCardinality(parts)
	if count == hits.GetCardinality() {
		return 0
	}
	hits.AndNot(parts)
	return int(count)
}

func (s *search) ordered(hits *roaring.Bitmap, offset, limit int) (views []uint32) {
	switch {
	case s.Order.Index == DateIndex:
		return s.byDate(hits, offset, limit)
	case s.Order.Index != "":
		views, s.err = s.sight.Sorted(hits, s.Order, offset, limit)
		return views
	case s.inside != 0:
		views, s.err = s.sight.AsMembers(hits, s.Within.ID)
	case !s.Query.HasWords():
		views, s.err = s.sight.Sorted(hits, Newest, offset, limit)
		return views
	default:
		views = s.byRelevance(hits)
	}
	if s.err != nil {
		return nil
	}
	return slices.Clone(views[offset : offset+limit])
}
