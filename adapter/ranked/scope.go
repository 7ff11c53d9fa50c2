package ranked

import (
	"cmp"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// This file finds the views that a request is about, whatever its words.

const maxFilters = 32

// CollectionFacet has the ids of the collections that a hit lies in, at any depth.
const CollectionFacet = "collection"

var (
	// bookGenres are those of the works that are searched as a whole with all their parts.
	bookGenres = []string{string(model.Book), string(model.Issue), string(model.Compound)}

	containers = cql.OneOf("/type", string(model.Container))
	standing   = cql.Not(cql.OneOf("/type", string(model.Item), string(model.Container)), cql.OneOf("/properties/public-status", string(model.Withdrawn)))
)

// matching returns the views that a query finds among all that the search may find.
func (s *search) matching(query cql.Node) *roaring.Bitmap {
	return s.set(func() (*roaring.Bitmap, error) { return s.sight.Matching(cql.And(standing, query)) })
}

// set returns an empty set once the search has failed.
func (s *search) set(find func() (*roaring.Bitmap, error)) (views *roaring.Bitmap) {
	if s.err == nil {
		views, s.err = find()
	}
	if s.err != nil {
		return roaring.New()
	}
	return views
}

func (s *search) ofGenre(genres ...string) *roaring.Bitmap {
	return s.matching(cql.OneOf(index.Genre, genres...))
}

// viewOf returns the caller's view of an object, or 0.
func (s *search) viewOf(id string) uint32 {
	if id = strings.TrimSpace(id); id == "" {
		return 0
	}
	if views := s.matching(cql.OneOf("/id", id)); !views.IsEmpty() {
		return views.Minimum()
	}
	return 0
}

// seen returns the caller's view of an object's number, or 0.
func (s *search) seen(object uint32) uint32 {
	for view := 2 * object; view < 2*object+2; view++ {
		if s.visible.Contains(view) {
			return view
		}
	}
	return 0
}

// below goes only through containers that the caller sees. It passes books and issues
// by, whose pages are many, unless those are asked for.
func (s *search) below(container uint32) *roaring.Bitmap {
	if container == 0 {
		return roaring.New()
	}
	through := containers
	if !s.WithParts {
		through = cql.Not(containers, cql.OneOf(index.Genre, string(model.Book), string(model.Issue)))
	}
	open := s.matching(through)
	return s.set(func() (*roaring.Bitmap, error) { return s.sight.Below(container, open) })
}

// eligible returns the views that pass all of the request but its words.
func (s *search) eligible() *roaring.Bitmap {
	var query cql.Node
	var narrower []*roaring.Bitmap
	for _, filter := range s.Filters {
		if name, value, _ := strings.Cut(filter, ":"); name == CollectionFacet {
			narrower = append(narrower, s.below(s.viewOf(value)))
		} else {
			query = cql.And(query, cql.Match(name, "==", value))
		}
	}
	switch {
	case s.Within.Kind == model.Context:
		query = cql.And(query, cql.OneOf(index.ContextFacet, s.Within.ID))
	case s.inside != 0:
		narrower = append(narrower, roaring.Or(s.below(s.inside), roaring.BitmapOf(s.inside)))
	case s.Within.ID != "":
		narrower = append(narrower, s.below(s.viewOf(s.Within.ID)))
	}
	if from, to := strings.TrimSpace(s.From), strings.TrimSpace(s.To); from+to != "" && s.err == nil {
		narrower = append(narrower, s.dated(from, to, s.visible))
	}
	return roaring.FastAnd(append(narrower, s.matching(query))...)
}

func (s *search) facets(hits *roaring.Bitmap) (facets []index.Facet) {
	if s.err == nil {
		facets, s.err = s.sight.Facets(hits, s.FacetValues)
	}
	return append(facets, s.collections(hits))
}

// collections counts exactly for those that a sample of the hits makes likely.
func (s *search) collections(hits *roaring.Bitmap) index.Facet {
	f := index.Facet{Index: CollectionFacet, Title: "Collection"}
	open, works := s.matching(containers), s.ofGenre(model.WorkGenres()...)
	var likely []uint32
	if s.err == nil {
		likely, s.err = s.sight.Above(hits, open)
	}
	likely = slices.DeleteFunc(likely, works.Contains)
	likely = likely[:min(len(likely), s.FacetValues+s.FacetValues/2+1)]
	for i, ref := range s.refs(likely) {
		if n := hits.AndCardinality(s.below(likely[i])); n > 0 {
			f.Values = append(f.Values, index.FacetValue{Value: ref.ID, Label: ref.ID, Count: int(n)})
		}
	}
	slices.SortFunc(f.Values, func(a, b index.FacetValue) int { return cmp.Or(b.Count-a.Count, strings.Compare(a.Value, b.Value)) })
	f.More, f.Values = len(f.Values) > s.FacetValues, f.Values[:min(len(f.Values), s.FacetValues)]
	return f
}

func (s *search) refs(views []uint32) (refs []model.Ref) {
	if s.err == nil && len(views) > 0 {
		refs, s.err = s.sight.Refs(views)
	}
	return refs
}
