package index

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// The values of facets are taken from so many hits, or bytes of them, at most.
const (
	facetSample      = 2000
	facetSampleBytes = 16 << 20
	maxFacetValues   = 50
)

// The indexes of the facets whose values are ids.
const (
	ContextFacet = "/properties/context/id"
	ModelFacet   = "/properties/content-model/id"
)

var facetFields = []field{
	contextField, modelField, kindField, statusField, mimeTypeField,
	fieldsByName["dc.type"], fieldsByName["dc.subject"], fieldsByName["dc.creator"], fieldsByName["dc.language"],
}

// Facet is the commonest values of one index among the hits of a query.
type Facet struct {
	Index, Title string
	Values       []FacetValue
	// More says that the hits have, or may have, other values too.
	More bool
}

// FacetValue is a value, with the exact number of hits that have it.
type FacetValue struct {
	// Label is the value as people know it.
	Value, Label string
	// Clause is the CQL that narrows the query to those hits.
	Clause string
	Count  int
}

// Facets counts values among the objects that [Index.Search] finds, and returns
// up to limit of them for each facet. Order and page are ignored. For a query
// of representations or files, it counts the entities that the query finds.
func (ix *Index) Facets(ctx context.Context, scope access.Scope, q Query, limit int) (facets []Facet, err error) {
	q.Level, q.CQL = min(q.Level, Entities), cmp.Or(q.CQL, new(cql.Query))
	err = ix.view(ctx, func(s *snapshot) error {
		selected, _, err := s.selection(scope, q)
		if err == nil {
			facets, err = s.facets(selected, min(max(limit, 1), maxFacetValues))
		}
		return err
	})
	return facets, searchError(err)
}

func (s *snapshot) facets(selected condition, limit int) ([]Facet, error) {
	hits, err := s.matches(selected)
	if err != nil {
		return nil, err
	}
	key := fmt.Sprint("facets ", s.sequence, limit, selected.key())
	t, ok := cached[tally](s, key)
	if !ok {
		if t, err = s.tally(hits, limit); err != nil {
			return nil, err
		}
		s.keep(key, t, int64(len(facetFields)*limit*4*maxValue))
	}
	facets := make([]Facet, len(facetFields))
	for i, f := range facetFields {
		facets[i] = Facet{Index: f.name, Title: f.title, More: t.partial || len(t.values[i]) > limit}
		for _, v := range t.values[i] {
			if t.partial {
				having, err := s.matches(phrase{patterns: []string{v.term}})
				if err != nil {
					return nil, err
				}
				v.count = int(having.AndCardinality(hits))
			}
			clause := cql.Query{Root: &cql.Clause{Index: f.name, Relation: "==", Term: cql.Escape(v.shown)}}
			facets[i].Values = append(facets[i].Values, FacetValue{Value: v.shown, Label: label(f, v.shown), Clause: clause.String(), Count: v.count})
		}
		slices.SortStableFunc(facets[i].Values, func(a, b FacetValue) int { return b.Count - a.Count })
		facets[i].Values = facets[i].Values[:min(limit, len(facets[i].Values))]
	}
	return facets, nil
}

func label(f field, value string) string {
	for _, kind := range []model.Kind{model.ContentModel, model.OrganizationalUnit} {
		if f == kindField && value == f.normal(string(kind)) {
			return kind.Noun()
		}
	}
	return value
}

// A tally has the commonest values of each facet in the hits that were read.
type tally struct {
	values  [][]counted
	partial bool
}

type counted struct {
	term, shown string
	count       int
	last        doc
}

// tally reads hits that are spread evenly over all. It keeps a few values more
// than limit, as exact counts may change their order.
func (s *snapshot) tally(hits *roaring.Bitmap, limit int) (tally, error) {
	total := hits.GetCardinality()
	sample, err := spread(hits, facetSample)
	if err != nil {
		return tally{}, err
	}
	counts := map[string]map[string]counted{}
	for _, f := range facetFields {
		counts[f.prefix()] = map[string]counted{}
	}
	var d doc
	var terms string
	var read, bytes uint64
	err = s.each(`SELECT doc, terms FROM search_view WHERE doc IN $1 ORDER BY doc`,
		[]any{sample}, []any{&d, &terms}, func() error {
			count(counts, d, terms)
			if read, bytes = read+1, bytes+uint64(len(terms)); bytes > facetSampleBytes {
				return errEnough
			}
			return nil
		})
	t := tally{partial: read < total}
	for _, f := range facetFields {
		values := slices.SortedFunc(maps.Values(counts[f.prefix()]), func(a, b counted) int {
			return cmp.Or(b.count-a.count, strings.Compare(a.term, b.term))
		})
		t.values = append(t.values, slices.Clone(values[:min(len(values), limit+limit/2+1)]))
	}
	return t, err
}

// spread returns so many views at most, at even distances.
func spread(views *roaring.Bitmap, most uint64) (sample []doc, err error) {
	total := views.GetCardinality()
	sample = make([]doc, min(total, most))
	for i := 0; i < len(sample) && err == nil; i++ {
		sample[i], err = views.Select(uint32(uint64(i) * total / uint64(len(sample))))
	}
	return sample, err
}

// count adds one view to the counts, which are by prefix and then by term. A
// value is shown as the first hit spells it.
func count(counts map[string]map[string]counted, d doc, terms string) {
	width, previous := len(idField.prefix()), ""
	for term := range strings.SplitSeq(terms, "\n") {
		if values := counts[term[:min(len(term), width)]]; values != nil {
			v, seen := values[term]
			if !seen {
				spelling, spelled := strings.CutPrefix(previous, spellingMark)
				if !spelled {
					spelling = term[width:]
				}
				v = counted{term: strings.Clone(term), shown: plainValue(spelling)}
			}
			if v.shown != "" && v.last != d {
				v.count, v.last = v.count+1, d
				values[v.term] = v
			}
		}
		previous = term
	}
}
